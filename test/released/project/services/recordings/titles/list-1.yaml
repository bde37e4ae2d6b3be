format: 1
operation: titles.list
target: LIB.TITLES 8b65731c
request:
  minPrice: 5
  limit: 1
sent:
  - name: request
    bytes:
      - minPrice 00500C
      - LIMIT    000000001F
      - AFTER    FF*32
received:
  - name: items
    bytes:
      - TITLE-ID   F0F0F0F2
      - TITLE-TEXT C2C1D3D3C1C4E24040404040
      - PRICE      00950C
  - name: (record)
    bytes:
      - NEXT 312E322E5863556F3836414138584B2020202020202020202020202020202020
response:
  status: 200
  body:
    items:
      - titleId: 2
        titleText: BALLADS
        price: 9.5
    next: 1.2.XcUo86AA8XK
