       01  CHARGE-REQUEST.
           05  READER PIC X(6).
           05  CENTS PIC S9(4) COMP-3.
