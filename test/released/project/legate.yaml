format: 1
title: Library
hosts:
  desk:
    transport: simulator
    encoding: cp037
    timeout: 5s
    programs:
      LOANINQ: services/desk.js#inquire
      ENROL: services/desk.js#enrol
  unloads:
    transport: files
    encoding: cp037
    dataSets:
      LIB.TITLES: data/titles.dat
idempotency: { keep: 24h }
