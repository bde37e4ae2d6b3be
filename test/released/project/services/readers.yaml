name: readers
host: desk
operations:
  getLoan:
    program: LOANINQ
    request: bindings/loan.xsd
    method: GET
    path: /readers/{id}/loan
    hook: services/hook.js
    input:
      fields:
        READER-ID: { path: id }
        READER-PIN: { header: X-Pin }
        MEDIUM: { constant: B }
    output:
      hide: [READER-PIN, RESULT, NOTE-COUNT]
      flatten: [FILM]
      add: { noteText: X(20) }
      fields:
        MEDIUM: { name: kind, codes: { book: B, film: F } }
    rules:
      - { when: NO-READER, status: 404, code: no-reader, message: "There is no reader {READER-ID}" }
