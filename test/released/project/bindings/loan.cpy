       01 LOAN.
          05 READER-ID      PIC 9(6).
          05 READER-PIN     PIC X(4).
          05 RESULT         PIC X.
             88 NO-READER   VALUE 'N'.
          05 DUE-DATE       PIC 9(8).
          05 RENEWED        PIC X.
          05 FINE           PIC S9(5)V99 COMP-3.
          05 MEDIUM         PIC X.
          05 BOOK.
             10 PAGES       PIC 9(4).
             10 SHELF       PIC X(4).
          05 FILM REDEFINES BOOK.
             10 MINUTES     PIC 9(3).
             10 FILLER      PIC X(5).
          05 NOTE-COUNT     PIC 9.
          05 NOTES          PIC X(6) OCCURS 0 TO 3
                            DEPENDING ON NOTE-COUNT.
