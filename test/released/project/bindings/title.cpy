       01 TITLE-RECORD.
          05 TITLE-ID       PIC 9(4).
          05 TITLE-TEXT     PIC X(12).
          05 PRICE          PIC S9(3)V99 COMP-3.
