      * The host variables for a row of BANK.POSTING.
       01  DCLPOSTING.
           10  PO-ACCOUNT-ID           PIC X(8).
           10  PO-TRANSACTION-ID       PIC S9(9) COMP.
           10  PO-POSTED-DATE          PIC S9(7) COMP-3.
           10  PO-AMOUNT               PIC S9(11)V9(2) COMP-3.
           10  PO-NARRATIVE            PIC X(24).
