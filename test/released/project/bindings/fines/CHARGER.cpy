       01  CHARGE-RESPONSE.
           05  RECEIPT PIC X(8).
