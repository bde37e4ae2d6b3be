      * The host variables for a row of BANK.ACCOUNT.
       01  DCLACCOUNT.
           10  AC-ACCOUNT-ID           PIC X(8).
           10  AC-HOLDER-NAME          PIC X(30).
           10  AC-ACCOUNT-TYPE         PIC X(1).
           10  AC-CURRENCY-CODE        PIC X(3).
           10  AC-BALANCE              PIC S9(11)V9(2) COMP-3.
           10  AC-OVERDRAFT-LIMIT      PIC S9(7)V9(2) COMP-3.
           10  AC-OPENED               PIC X(10).
           10  AC-FROZEN               PIC X(1).
