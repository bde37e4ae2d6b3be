format: 1
name: loans
host: desk
legstar: { name: library }
operations:
  inquire:
    program: LOANINQ
    request: bindings/loan.xsd
  enrol:
    program: ENROL
    request: bindings/card.xsd
