format: 1
operation: loans.inquire
target: LOANINQ
request:
  readerId: 1001
  readerPin: "****"
sent:
  - name: commarea
    bytes:
      - READER-ID  F0F0F1F0F0F1
      - READER-PIN 5C5C5C5C masked
      - RESULT     40
      - DUE-DATE   F0F0F0F0F0F0F0F0
      - RENEWED    40
      - FINE       0000000C
      - MEDIUM     40
      - PAGES      F0F0F0F0
      - SHELF      40404040
      - NOTE-COUNT F0
received:
  - name: commarea
    bytes:
      - READER-ID  F0F0F1F0F0F1
      - READER-PIN 5C5C5C5C masked
      - RESULT     E8
      - DUE-DATE   F2F0F2F7F0F1F1F5
      - RENEWED    E8
      - FINE       0001250C
      - MEDIUM     C6
      - MINUTES    F0F9F4
      - FILLER     4040404040
      - NOTE-COUNT F2
      - NOTES(1)   D3C1E3C54040
      - NOTES(2)   E6C5E3404040
      - FILLER     000000000000 masked
response:
  status: 200
  body:
    readerId: 1001
    readerPin: "****"
    result: Y
    dueDate: 2027-01-15
    renewed: true
    amountOwed: 12.5
    medium: F
    film:
      minutes: 94
    noteCount: 2
    notes:
      - LATE
      - WET
