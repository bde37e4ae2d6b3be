format: 1
operation: readers.getLoan
target: LOANINQ
request:
  id: 7
sent:
  - name: commarea
    bytes:
      - READER-ID  F0F0F0F0F0F7
      - READER-PIN 5C5C5C5C masked
      - RESULT     40
      - DUE-DATE   F0F0F0F0F0F0F0F0
      - RENEWED    40
      - FINE       0000000C
      - MEDIUM     C2
      - PAGES      F0F0F0F0
      - SHELF      40404040
      - NOTE-COUNT F0
received:
  - name: commarea
    bytes:
      - READER-ID  F0F0F0F0F0F7
      - READER-PIN 5C5C5C5C masked
      - RESULT     D5
      - DUE-DATE   F0F0F0F0F0F0F0F0
      - RENEWED    40
      - FINE       0000000C
      - MEDIUM     40
      - PAGES      F0F0F0F0
      - SHELF      40404040
      - NOTE-COUNT F0
      - FILLER     00*18 masked
response:
  status: 404
  code: no-reader
  detail: There is no reader 7
