name: titles
host: unloads
operations:
  list:
    dataSet: LIB.TITLES
    record: bindings/title.cpy
    where: TITLE-ID > 1
    filters: [{ field: PRICE, is: ">=", name: minPrice }]
