      * Moves money between two accounts. It takes no syncpoint, so its
      * caller's commit covers all of its work.
       IDENTIFICATION DIVISION.
       PROGRAM-ID. ACCTXFR.
       DATA DIVISION.
       WORKING-STORAGE SECTION.
           EXEC SQL INCLUDE SQLCA END-EXEC.
           EXEC SQL INCLUDE DCLACCT END-EXEC.
           EXEC SQL INCLUDE DCLPOST END-EXEC.
       01  WS-FOUND                    PIC 9 VALUE 0.
       01  WS-FROZEN                   PIC X VALUE 'N'.
       01  WS-FROM-BALANCE             PIC S9(11)V99 COMP-3.
       01  WS-TO-BALANCE               PIC S9(11)V99 COMP-3.
       01  WS-POSTING-LOCK             PIC X(12) VALUE 'BANK.POSTING'.
       LINKAGE SECTION.
       COPY "acctxfr.cpy"
           REPLACING ACCTXFR-COMMAREA BY DFHCOMMAREA.
       PROCEDURE DIVISION.
           EXEC SQL WHENEVER SQLERROR GO TO SQL-FAILED END-EXEC
           IF EIBCALEN < LENGTH OF DFHCOMMAREA
               EXEC CICS ABEND ABCODE('BKLN') NODUMP END-EXEC
           END-IF
      *    One transfer runs at a time. The syncpoint ends the lock.
           EXEC CICS ENQ RESOURCE(WS-POSTING-LOCK) LENGTH(12) END-EXEC
           MOVE TO-ACCOUNT TO AC-ACCOUNT-ID
           PERFORM READ-ACCOUNT
           MOVE AC-BALANCE TO WS-TO-BALANCE
           MOVE FROM-ACCOUNT TO AC-ACCOUNT-ID
           PERFORM READ-ACCOUNT
           MOVE AC-BALANCE TO WS-FROM-BALANCE
           MOVE SPACES TO REJECTION
           EVALUATE TRUE
               WHEN WS-FOUND < 2
                   SET ACCOUNT-NOT-FOUND TO TRUE
                   MOVE 'XFR0004E' TO MESSAGE-ID
                   MOVE 'NO SUCH ACCOUNT' TO MESSAGE-TEXT
               WHEN AMOUNT NOT NUMERIC OR AMOUNT <= 0
                       OR FROM-ACCOUNT = TO-ACCOUNT
                   SET TRANSFER-NOT-ALLOWED TO TRUE
                   MOVE 'XFR0012E' TO MESSAGE-ID
                   MOVE 'NEEDS TWO ACCOUNTS AND AN AMOUNT OVER 0'
                       TO MESSAGE-TEXT
               WHEN WS-FROZEN = 'Y'
                   SET TRANSFER-NOT-ALLOWED TO TRUE
                   MOVE 'XFR0013E' TO MESSAGE-ID
                   MOVE 'ACCOUNT IS FROZEN' TO MESSAGE-TEXT
               WHEN AMOUNT > AC-BALANCE + AC-OVERDRAFT-LIMIT
                   SET INSUFFICIENT-FUNDS TO TRUE
                   MOVE 'XFR0008E' TO MESSAGE-ID
                   MOVE 'INSUFFICIENT FUNDS' TO MESSAGE-TEXT
               WHEN OTHER
                   PERFORM MOVE-MONEY
           END-EVALUATE
           EXEC CICS RETURN END-EXEC.

       READ-ACCOUNT.
           MOVE 0 TO AC-BALANCE AC-OVERDRAFT-LIMIT
           EXEC SQL
               SELECT * INTO :DCLACCOUNT
                 FROM BANK.ACCOUNT
                WHERE ACCOUNT_ID = :AC-ACCOUNT-ID
           END-EXEC
           IF SQLCODE = 0
               ADD 1 TO WS-FOUND
               IF AC-FROZEN = 'Y'
                   MOVE 'Y' TO WS-FROZEN
               END-IF
           END-IF.

       MOVE-MONEY.
           EXEC SQL
               UPDATE BANK.CONTROL SET LAST_ID = LAST_ID + 1
           END-EXEC
           EXEC SQL
               SELECT LAST_ID, BUSINESS_DATE
                 INTO :PO-TRANSACTION-ID, :PO-POSTED-DATE
                 FROM BANK.CONTROL
           END-EXEC
           MOVE NARRATIVE TO PO-NARRATIVE
           MOVE FROM-ACCOUNT TO PO-ACCOUNT-ID
           COMPUTE PO-AMOUNT = - AMOUNT
           PERFORM POST-CHANGE
           MOVE TO-ACCOUNT TO PO-ACCOUNT-ID
           MOVE AMOUNT TO PO-AMOUNT
           PERFORM POST-CHANGE
           SET RESULT-OK TO TRUE
           MOVE PO-TRANSACTION-ID TO TRANSACTION-ID
           COMPUTE FROM-BALANCE = WS-FROM-BALANCE - AMOUNT
           COMPUTE TO-BALANCE = WS-TO-BALANCE + AMOUNT.

       POST-CHANGE.
           EXEC SQL
               UPDATE BANK.ACCOUNT SET BALANCE = BALANCE + :PO-AMOUNT
                WHERE ACCOUNT_ID = :PO-ACCOUNT-ID
           END-EXEC
           EXEC SQL
               INSERT INTO BANK.POSTING VALUES (:DCLPOSTING)
           END-EXEC.

       SQL-FAILED.
           EXEC CICS ABEND ABCODE('BKDB') END-EXEC.
