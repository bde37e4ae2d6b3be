      * Lists an account's transactions, the latest first.
       IDENTIFICATION DIVISION.
       PROGRAM-ID. ACCTTXN.
       DATA DIVISION.
       WORKING-STORAGE SECTION.
           EXEC SQL INCLUDE SQLCA END-EXEC.
           EXEC SQL INCLUDE DCLACCT END-EXEC.
           EXEC SQL INCLUDE DCLPOST END-EXEC.
           EXEC SQL
               DECLARE POSTINGS CURSOR FOR
                SELECT * FROM BANK.POSTING
                 WHERE ACCOUNT_ID = :AC-ACCOUNT-ID
                 ORDER BY TRANSACTION_ID DESC
                 FETCH FIRST 20 ROWS ONLY
                   FOR FETCH ONLY
           END-EXEC.
       01  WS-WANTED                   PIC S9(04) COMP.
       01  WS-AT                       PIC S9(04) COMP VALUE 0.
       LINKAGE SECTION.
       01  DFHCOMMAREA                 PIC X.
       COPY "accttxn.cpy".
       PROCEDURE DIVISION.
           EXEC SQL WHENEVER SQLERROR GO TO SQL-FAILED END-EXEC
      *    The reply takes the request's place in the commarea.
           SET ADDRESS OF ACCTTXN-REQUEST TO ADDRESS OF DFHCOMMAREA
           SET ADDRESS OF ACCTTXN-REPLY TO ADDRESS OF DFHCOMMAREA
           IF EIBCALEN < 12 + 20 * LENGTH OF TRANSACTIONS(1)
               EXEC CICS ABEND ABCODE('BKLN') NODUMP END-EXEC
           END-IF
           MOVE ACCOUNT-ID OF ACCTTXN-REQUEST TO AC-ACCOUNT-ID
           MOVE MAX-COUNT TO WS-WANTED
           MOVE 0 TO TRANSACTION-COUNT
           EXEC SQL
               SELECT FROZEN INTO :AC-FROZEN
                 FROM BANK.ACCOUNT
                WHERE ACCOUNT_ID = :AC-ACCOUNT-ID
           END-EXEC
           IF SQLCODE = 100
               SET ACCOUNT-NOT-FOUND TO TRUE
           ELSE
               SET RESULT-OK TO TRUE
               EXEC SQL OPEN POSTINGS END-EXEC
               PERFORM ADD-ENTRY
                   UNTIL SQLCODE = 100 OR WS-AT >= WS-WANTED
               EXEC SQL CLOSE POSTINGS END-EXEC
           END-IF
           EXEC CICS RETURN END-EXEC.

       ADD-ENTRY.
           EXEC SQL FETCH POSTINGS INTO :DCLPOSTING END-EXEC
           IF SQLCODE = 0
               ADD 1 TO WS-AT
               MOVE WS-AT TO TRANSACTION-COUNT
               MOVE PO-TRANSACTION-ID TO TRANSACTION-ID (WS-AT)
               MOVE PO-POSTED-DATE TO POSTED-DATE (WS-AT)
               MOVE PO-AMOUNT TO AMOUNT (WS-AT)
               MOVE PO-NARRATIVE TO NARRATIVE (WS-AT)
           END-IF.

       SQL-FAILED.
           EXEC CICS ABEND ABCODE('BKDB') END-EXEC.
