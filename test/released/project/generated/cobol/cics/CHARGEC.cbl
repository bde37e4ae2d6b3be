      * Written by legate generate. Do not edit.
      * Calls a web service through the gateway. Test LG-OK afterwards.
       IDENTIFICATION DIVISION.
       PROGRAM-ID. CHARGEC.
       DATA DIVISION.
       WORKING-STORAGE SECTION.
       01  LG-SENT     PIC S9(9) COMP-5.
       01  LG-RECEIVED PIC S9(9) COMP-5.
       01  LG-BUFFER   PIC X(1764).
       01  LG-ANSWER   PIC S9(4) COMP-5.
       01  LG-SESSION  PIC X(8).
       01  LG-RESP     PIC S9(8) COMP-5.
       01  LG-RESP2    PIC S9(8) COMP-5.
       01  LG-SHOWN    PIC 9(4).
       01  LG-SHOWN2   PIC 9(4).
       01  LG-TEXT     PIC X(256).
       01  LG-TEXT-LEN PIC S9(8) COMP-5.
       01  LG-MEDIA    PIC X(56).
       01  LG-PATH.
           05  PIC X(22) VALUE '/outbound/fines/charge'.
       01  LG-QUERY.
           05  PIC X(15) VALUE 'layout=ec13b63e'.
       LINKAGE SECTION.
       COPY CHARGEQ.
       COPY CHARGER.
       COPY LGSTATUS.
      * The translator puts DFHEIBLK and DFHCOMMAREA first.
       PROCEDURE DIVISION USING
           CHARGE-REQUEST
           CHARGE-RESPONSE
           LEGATE-STATUS.
           INITIALIZE LEGATE-STATUS
           INITIALIZE CHARGE-RESPONSE
           SET LG-UNKNOWN TO TRUE
           SET LG-GATEWAY-ERROR TO TRUE
           MOVE LENGTH OF CHARGE-REQUEST TO LG-SENT
           MOVE LENGTH OF LG-BUFFER TO LG-RECEIVED
           MOVE LENGTH OF LG-TEXT TO LG-TEXT-LEN
           MOVE 'application/octet-stream' TO LG-MEDIA
           EXEC CICS WEB OPEN URIMAP('LEGATE')
               SESSTOKEN(LG-SESSION) RESP(LG-RESP) RESP2(LG-RESP2)
           END-EXEC
           IF LG-RESP NOT = DFHRESP(NORMAL)
               SET LG-NOT-SENT TO TRUE
               PERFORM LG-NAME-CONDITION
               GOBACK
           END-IF
           EXEC CICS WEB CONVERSE SESSTOKEN(LG-SESSION) POST
               PATH(LG-PATH) PATHLENGTH(LENGTH OF LG-PATH)
               QUERYSTRING(LG-QUERY) QUERYSTRLEN(LENGTH OF LG-QUERY)
               MEDIATYPE(LG-MEDIA) NOCLICONVERT
               FROM(CHARGE-REQUEST)
               FROMLENGTH(LG-SENT)
               INTO(LG-BUFFER) MAXLENGTH(LENGTH OF LG-BUFFER)
               TOLENGTH(LG-RECEIVED) STATUSCODE(LG-ANSWER)
               STATUSTEXT(LG-TEXT) STATUSLEN(LG-TEXT-LEN)
               RESP(LG-RESP) RESP2(LG-RESP2)
           END-EXEC
           IF LG-RESP = DFHRESP(NORMAL)
               PERFORM LG-TAKE-ANSWER
           ELSE
               PERFORM LG-NAME-CONDITION
           END-IF
           EXEC CICS WEB CLOSE SESSTOKEN(LG-SESSION) NOHANDLE
           END-EXEC
           GOBACK.
       LG-NAME-CONDITION.
           MOVE LG-RESP TO LG-SHOWN
           MOVE LG-RESP2 TO LG-SHOWN2
           STRING 'EXEC CICS WEB failed with RESP ' LG-SHOWN
               ' and RESP2 ' LG-SHOWN2
               DELIMITED BY SIZE INTO LG-MESSAGE.
       LG-TAKE-ANSWER.
           EVALUATE TRUE
               WHEN LG-ANSWER = 200 AND LG-RECEIVED =
                       LENGTH OF CHARGE-RESPONSE
                   MOVE LG-BUFFER(1:LG-RECEIVED)
                       TO CHARGE-RESPONSE
                   MOVE SPACES TO LG-CODE
                   SET LG-OK TO TRUE
               WHEN LG-ANSWER >= 400
                       AND LG-RECEIVED = LENGTH OF LEGATE-STATUS
                       AND (LG-BUFFER(1:1) = 'N' OR 'F' OR 'U')
                   MOVE LG-BUFFER(1:LG-RECEIVED) TO LEGATE-STATUS
               WHEN OTHER
                   MOVE LG-ANSWER TO LG-HTTP-STATUS
                   MOVE 'the answer is no record of this operation'
                       TO LG-MESSAGE
           END-EVALUATE.
