# The sample bank again, as CICS and Db2 programs. services and bindings are links to the root's.
format: 2
title: Sample bank
hosts:
  bank:
    transport: gnucobol
    programs: programs
    copyPath: bindings
    sql: db/schema.sql
    # Delete this folder to start afresh.
    database: ${BANK_DATABASE:-.legate/region/bank}
  unloads:
    transport: files
    encoding: cp037
    dataSets:
      BANK.BRANCHES: services/data/branches.dat
