name: fines
url: ${FINES_URL:-https://fines.example.com/}
mapping: bindings/fines/mapping.json
operations:
  charge:
    request: bindings/fines/CHARGEQ.xsd
    response: bindings/fines/CHARGER.xsd
    client: CHARGEC
    legstarName: fines
