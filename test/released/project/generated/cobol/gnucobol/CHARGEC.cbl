      * Written by legate generate. Do not edit.
      * Calls a web service through the gateway. Test LG-OK afterwards.
       IDENTIFICATION DIVISION.
       PROGRAM-ID. CHARGEC.
       DATA DIVISION.
       WORKING-STORAGE SECTION.
       01  LG-SENT     PIC S9(9) COMP-5.
       01  LG-RECEIVED PIC S9(9) COMP-5.
       01  LG-BUFFER   PIC X(1764).
       01  LG-ANSWER   PIC S9(9) COMP-5.
       01  LG-TARGET.
           05  PIC X(32) VALUE '/outbound/fines/charge?layout=ec'.
           05  PIC X(23) VALUE '13b63e&profile=gnucobol'.
           05  PIC X VALUE LOW-VALUE.
       LINKAGE SECTION.
       COPY CHARGEQ.
       COPY CHARGER.
       COPY LGSTATUS.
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
           CALL 'legate_post' USING LG-TARGET
               CHARGE-REQUEST LG-SENT
               LG-BUFFER LG-RECEIVED RETURNING LG-ANSWER
           IF LG-ANSWER > 0
               PERFORM LG-TAKE-ANSWER
           ELSE
               MOVE LG-BUFFER(1:LG-RECEIVED) TO LG-MESSAGE
           END-IF
           IF LG-ANSWER = -1
               SET LG-NOT-SENT TO TRUE
           END-IF
           GOBACK.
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
