       IDENTIFICATION DIVISION.
       PROGRAM-ID. LGLINK.
      * Legate's host program. CICS web support starts it under the
      * caller's user. It links to one allowed program, commits, and
      * only then answers. On any failure it rolls back and says why.
      * README.md describes the frame and the ledger.
       DATA DIVISION.
       WORKING-STORAGE SECTION.
       COPY LGALLOW.
       01  REQUEST-HEAD.
           05  RQ-MARK             PIC X(6).
           05  RQ-ACTION           PIC X.
               88  RQ-COMMAREA     VALUE 'L'.
               88  RQ-CHANNEL      VALUE 'C'.
               88  RQ-SETTLE       VALUE 'S'.
               88  RQ-PURGE        VALUE 'D'.
               88  RQ-ECHO         VALUE 'E'.
               88  RQ-FIND         VALUE 'F'.
           05  RQ-SYNC             PIC X.
           05  RQ-PROGRAM          PIC X(8).
           05  RQ-CHANNEL-NAME     PIC X(16).
           05  RQ-SYSID            PIC X(4).
           05  RQ-TRANSID          PIC X(4).
           05  RQ-CALL-ID.
               10  RQ-DAY          PIC 9(5).
               10  FILLER          PIC X(27).
           05  RQ-TRACE-ID         PIC X(16).
           05  RQ-AREA-LENGTH      PIC 9(5).
           05  RQ-DATA-LENGTH      PIC 9(8).
       01  REPLY-HEAD.
           05  RP-MARK             PIC X(6) VALUE 'LGLK01'.
           05  RP-STATUS           PIC X VALUE 'R'.
               88  RP-DONE         VALUE 'D'.
               88  RP-REFUSED      VALUE 'R'.
               88  RP-ROLLED-BACK  VALUE 'F'.
               88  RP-BARRED       VALUE 'B'.
               88  RP-UNKNOWN      VALUE 'U'.
           05  RP-STEP             PIC X(8) VALUE 'FRAME'.
           05  RP-RESP             PIC 9(4) VALUE 0.
           05  RP-RESP2            PIC 9(8) VALUE 0.
           05  RP-ABEND            PIC X(4) VALUE SPACES.
           05  RP-ABEND-PROGRAM    PIC X(8) VALUE SPACES.
       01  PART-HEAD.
           05  PART-WAY            PIC X.
               88  PART-IN         VALUE 'I'.
               88  PART-OUT        VALUE 'O'.
           05  PART-NAME           PIC X(16).
           05  PART-LENGTH         PIC 9(8).
      * Record 0 of a call has its state. Later ones hold its reply.
       01  LEDGER-RECORD.
           05  LG-KEY.
               10  LG-CALL-ID      PIC X(32).
               10  LG-NUMBER       PIC 9(4).
           05  LG-DATA             PIC X(4000).
           05  FILLER REDEFINES LG-DATA.
               10  LG-STATE        PIC X.
                   88  LG-STARTED  VALUE 'S'.
                   88  LG-DONE     VALUE 'D'.
                   88  LG-BARRED   VALUE 'B'.
               10  LG-USER         PIC X(8).
               10  LG-COUNT        PIC 9(4).
       01  STATE-LENGTH            PIC S9(4) COMP-5 VALUE 49.
       01  RECORD-LENGTH           PIC S9(4) COMP-5.
       01  RECORD-KEY              PIC X(36).
       01  RECORD-COUNT            PIC 9(4).
       01  BODY-LENGTH             PIC S9(8) COMP-5.
       01  REPLY-LENGTH            PIC S9(8) COMP-5.
       01  DATA-LENGTH             PIC S9(8) COMP-5.
       01  AREA-LENGTH             PIC S9(4) COMP-5.
       01  PLACE                   PIC S9(8) COMP-5.
       01  LONGEST                 PIC S9(8) COMP-5 VALUE 4000000.
       01  HTTP-METHOD             PIC X(16) VALUE SPACES.
       01  METHOD-LENGTH           PIC S9(8) COMP-5 VALUE 16.
       01  MEDIA                   PIC X(56)
                                   VALUE 'application/octet-stream'.
       01  OWN-CHANNEL             PIC X(16) VALUE 'LGLINK-OWN'.
       01  OWN-REPLY               PIC X(16) VALUE 'REPLY'.
       01  NULL-BYTE               PIC X VALUE LOW-VALUE.
       01  CALLER                  PIC X(8).
       01  NOW                     PIC S9(15) COMP-3.
       01  TODAY                   PIC 9(5).
       01  UOW-BEFORE              PIC X(16) VALUE LOW-VALUES.
       01  UOW-AFTER               PIC X(16) VALUE HIGH-VALUES.
       01  PASS                    PIC X.
           88  PUTTING             VALUE 'I'.
           88  GETTING             VALUE 'O'.
       LINKAGE SECTION.
       01  BODY                    PIC X(4000000).
       01  REPLY                   PIC X(4000000).
       01  PART                    PIC X(4000000).
       PROCEDURE DIVISION.
       MAIN.
           EXEC CICS HANDLE ABEND LABEL(ON-ABEND) END-EXEC
           PERFORM READ-REQUEST
           EVALUATE TRUE
               WHEN RQ-COMMAREA
               WHEN RQ-CHANNEL  PERFORM RUN-CALL
               WHEN RQ-SETTLE   PERFORM SETTLE-CALL
               WHEN RQ-PURGE    PERFORM PURGE-LEDGER
               WHEN RQ-FIND     PERFORM FIND-PROGRAM
               WHEN RQ-ECHO     PERFORM ECHO-DATA
               WHEN OTHER       GO TO GIVE-UP
           END-EVALUATE
           GO TO COMMIT-AND-ANSWER.

       READ-REQUEST.
           EXEC CICS WEB EXTRACT HTTPMETHOD(HTTP-METHOD)
                METHODLENGTH(METHOD-LENGTH) NOHANDLE END-EXEC
           PERFORM CHECK-RESP
      *    A GET is the probe. It gets our version, and nothing runs.
           IF HTTP-METHOD NOT = 'POST'
               SET RP-DONE TO TRUE
               GO TO ANSWER-HEAD
           END-IF
           EXEC CICS WEB RECEIVE SET(ADDRESS OF BODY) NOSRVCONVERT
                LENGTH(BODY-LENGTH) MAXLENGTH(LONGEST) NOHANDLE END-EXEC
           PERFORM CHECK-RESP
           IF BODY-LENGTH < LENGTH OF REQUEST-HEAD
           OR BODY-LENGTH > LONGEST
               GO TO GIVE-UP
           END-IF
           MOVE BODY(1:LENGTH OF REQUEST-HEAD) TO REQUEST-HEAD
           IF RQ-MARK NOT = RP-MARK OR RQ-AREA-LENGTH NOT NUMERIC
           OR RQ-DATA-LENGTH NOT NUMERIC
               GO TO GIVE-UP
           END-IF
           IF RQ-DATA-LENGTH + LENGTH OF REQUEST-HEAD NOT = BODY-LENGTH
               GO TO GIVE-UP
           END-IF
           COMPUTE PLACE = LENGTH OF REQUEST-HEAD + 1
           EXEC CICS ASSIGN USERID(CALLER) END-EXEC
           EXEC CICS ASKTIME ABSTIME(NOW) END-EXEC
           DIVIDE NOW BY 86400000 GIVING TODAY
           MOVE 'D' TO RP-STATUS
           EXEC CICS PUT CONTAINER(OWN-REPLY) CHANNEL(OWN-CHANNEL)
                FROM(REPLY-HEAD) BIT NOHANDLE END-EXEC
           SET RP-REFUSED TO TRUE
           PERFORM CHECK-RESP.

      * LGALLOW lists whole names, and starts of names.
       CHECK-ALLOWED.
           MOVE 'ALLOWED' TO RP-STEP
           IF RQ-PROGRAM = 'LGLINK' OR RQ-PROGRAM(1:3) = 'DFH'
               GO TO GIVE-UP
           END-IF
           SET ALLOWED-AT TO 1
           SEARCH ALLOWED-ENTRY AT END GO TO GIVE-UP
               WHEN RQ-PROGRAM(1:ALLOWED-LENGTH(ALLOWED-AT)) =
                    ALLOWED-NAME(ALLOWED-AT)
                        (1:ALLOWED-LENGTH(ALLOWED-AT))
                   CONTINUE
           END-SEARCH.

       RUN-CALL.
           PERFORM CHECK-ALLOWED
           IF RQ-COMMAREA
               PERFORM MAKE-COMMAREA
           ELSE
               SET PUTTING TO TRUE
               PERFORM MOVE-CONTAINERS
           END-IF
           IF RQ-CALL-ID NOT = SPACES
               PERFORM OPEN-ENTRY
           END-IF
      *    If this unit of work ends early, the program has ended it.
           EXEC CICS INQUIRE TASK(EIBTASKN) UOW(UOW-BEFORE) NOHANDLE
                END-EXEC
           SET RP-ROLLED-BACK TO TRUE
           MOVE 'LINK' TO RP-STEP
           IF RQ-COMMAREA
               PERFORM LINK-WITH-COMMAREA
               PERFORM CHECK-RESP
               MOVE AREA-LENGTH TO DATA-LENGTH
               PERFORM APPEND-PART
           ELSE
               PERFORM LINK-WITH-CHANNEL
               PERFORM CHECK-RESP
               SET GETTING TO TRUE
               PERFORM MOVE-CONTAINERS
           END-IF
           IF RQ-CALL-ID NOT = SPACES
               PERFORM CLOSE-ENTRY
           END-IF.

       MAKE-COMMAREA.
           MOVE 'LENGTH' TO RP-STEP
           IF RQ-AREA-LENGTH > 32763 OR RQ-AREA-LENGTH < RQ-DATA-LENGTH
               GO TO GIVE-UP
           END-IF
           MOVE RQ-AREA-LENGTH TO AREA-LENGTH
           COMPUTE DATA-LENGTH = RQ-AREA-LENGTH + 1
           EXEC CICS GETMAIN SET(ADDRESS OF PART) FLENGTH(DATA-LENGTH)
                INITIMG(NULL-BYTE) NOHANDLE END-EXEC
           PERFORM CHECK-RESP
           IF RQ-DATA-LENGTH > 0
               MOVE BODY(PLACE:RQ-DATA-LENGTH) TO PART(1:RQ-DATA-LENGTH)
           END-IF.

      * The data lists the containers to put, and those to bring back.
       MOVE-CONTAINERS.
           MOVE 'CHANNEL' TO RP-STEP
           IF RQ-CHANNEL-NAME = OWN-CHANNEL
               GO TO GIVE-UP
           END-IF
           COMPUTE PLACE = LENGTH OF REQUEST-HEAD + 1
           PERFORM UNTIL PLACE > BODY-LENGTH
               IF PLACE + LENGTH OF PART-HEAD > BODY-LENGTH + 1
                   GO TO GIVE-UP
               END-IF
               MOVE BODY(PLACE:LENGTH OF PART-HEAD) TO PART-HEAD
               IF PART-LENGTH NOT NUMERIC OR NOT (PART-IN OR PART-OUT)
                   GO TO GIVE-UP
               END-IF
               IF PLACE + LENGTH OF PART-HEAD + PART-LENGTH
                  > BODY-LENGTH + 1
                   GO TO GIVE-UP
               END-IF
               MOVE PART-LENGTH TO DATA-LENGTH
               SET ADDRESS OF PART TO ADDRESS OF BODY(PLACE:1)
               COMPUTE PLACE = PLACE + LENGTH OF PART-HEAD + PART-LENGTH
               IF PART-IN AND PUTTING
                   EXEC CICS PUT CONTAINER(PART-NAME)
                        CHANNEL(RQ-CHANNEL-NAME) FROM(PART(26:1))
                        FLENGTH(DATA-LENGTH) BIT NOHANDLE END-EXEC
                   PERFORM CHECK-RESP
               END-IF
               IF PART-OUT AND GETTING
                   PERFORM GET-CONTAINER
               END-IF
           END-PERFORM.

       GET-CONTAINER.
           EXEC CICS GET CONTAINER(PART-NAME) CHANNEL(RQ-CHANNEL-NAME)
                SET(ADDRESS OF PART) FLENGTH(DATA-LENGTH) NOHANDLE
                END-EXEC
           IF EIBRESP NOT = DFHRESP(CONTAINERERR)
               PERFORM CHECK-RESP
               MOVE DATA-LENGTH TO PART-LENGTH
               EXEC CICS PUT CONTAINER(OWN-REPLY) CHANNEL(OWN-CHANNEL)
                    FROM(PART-HEAD) APPEND NOHANDLE END-EXEC
               PERFORM CHECK-RESP
               PERFORM APPEND-PART
           END-IF.

       APPEND-PART.
           MOVE 'REPLY' TO RP-STEP
           EXEC CICS PUT CONTAINER(OWN-REPLY) CHANNEL(OWN-CHANNEL)
                FROM(PART) FLENGTH(DATA-LENGTH) APPEND NOHANDLE END-EXEC
           PERFORM CHECK-RESP.

       FETCH-REPLY.
           MOVE 'REPLY' TO RP-STEP
           EXEC CICS GET CONTAINER(OWN-REPLY) CHANNEL(OWN-CHANNEL)
                SET(ADDRESS OF REPLY) FLENGTH(REPLY-LENGTH) NOHANDLE
                END-EXEC
           PERFORM CHECK-RESP
           IF REPLY-LENGTH > LONGEST
               GO TO GIVE-UP
           END-IF.

      * SYSID, TRANSID and SYNCONRETURN are keywords, hence the repeats.
       LINK-WITH-COMMAREA.
           EVALUATE RQ-SYSID ALSO RQ-TRANSID ALSO RQ-SYNC
           WHEN SPACES ALSO SPACES ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN SPACES ALSO SPACES ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN SPACES ALSO ANY ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    TRANSID(RQ-TRANSID)
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN SPACES ALSO ANY ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    TRANSID(RQ-TRANSID)
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN ANY ALSO SPACES ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    SYSID(RQ-SYSID)
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN ANY ALSO SPACES ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    SYSID(RQ-SYSID)
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN ANY ALSO ANY ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    SYSID(RQ-SYSID) TRANSID(RQ-TRANSID)
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           WHEN ANY ALSO ANY ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    SYSID(RQ-SYSID) TRANSID(RQ-TRANSID)
                    COMMAREA(PART) LENGTH(AREA-LENGTH) END-EXEC
           END-EVALUATE.

       LINK-WITH-CHANNEL.
           EVALUATE RQ-SYSID ALSO RQ-TRANSID ALSO RQ-SYNC
           WHEN SPACES ALSO SPACES ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN SPACES ALSO SPACES ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN SPACES ALSO ANY ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    TRANSID(RQ-TRANSID)
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN SPACES ALSO ANY ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    TRANSID(RQ-TRANSID)
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN ANY ALSO SPACES ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    SYSID(RQ-SYSID)
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN ANY ALSO SPACES ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    SYSID(RQ-SYSID)
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN ANY ALSO ANY ALSO 'Y'
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE SYNCONRETURN
                    SYSID(RQ-SYSID) TRANSID(RQ-TRANSID)
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           WHEN ANY ALSO ANY ALSO ANY
               EXEC CICS LINK PROGRAM(RQ-PROGRAM) NOHANDLE
                    SYSID(RQ-SYSID) TRANSID(RQ-TRANSID)
                    CHANNEL(RQ-CHANNEL-NAME) END-EXEC
           END-EVALUATE.

      * An id starts with its day. Entries outlive the ids that we take.
       WRITE-STATE.
           MOVE 'CALL-ID' TO RP-STEP
           IF RQ-DAY NOT NUMERIC
               GO TO GIVE-UP
           END-IF
           IF RQ-DAY + 7 < TODAY OR RQ-DAY > TODAY + 1
               GO TO GIVE-UP
           END-IF
           MOVE 'LEDGER' TO RP-STEP
           MOVE RQ-CALL-ID TO LG-CALL-ID
           MOVE 0 TO LG-NUMBER
           MOVE CALLER TO LG-USER
      *    This waits while another task has the same id uncommitted.
           EXEC CICS WRITE FILE('LGLEDGER') FROM(LEDGER-RECORD)
                LENGTH(STATE-LENGTH) RIDFLD(LG-KEY) NOHANDLE END-EXEC.

       READ-STATE.
           MOVE RQ-CALL-ID TO RECORD-KEY
           MOVE '0000' TO RECORD-KEY(33:4)
           MOVE STATE-LENGTH TO RECORD-LENGTH
           EXEC CICS READ FILE('LGLEDGER') INTO(LEDGER-RECORD) UPDATE
                LENGTH(RECORD-LENGTH) RIDFLD(RECORD-KEY) NOHANDLE
                END-EXEC.

       OPEN-ENTRY.
           MOVE 'S        0000' TO LG-DATA
           PERFORM WRITE-STATE
           IF EIBRESP = DFHRESP(DUPREC)
               GO TO REPEAT-ANSWER
           END-IF
           PERFORM CHECK-RESP
      *    The program will commit apart from us, so this must stay.
           IF RQ-SYNC = 'Y'
               EXEC CICS SYNCPOINT NOHANDLE END-EXEC
               PERFORM CHECK-RESP
           END-IF.

       CLOSE-ENTRY.
           PERFORM FETCH-REPLY
           MOVE 'LEDGER' TO RP-STEP
           MOVE RQ-CALL-ID TO LG-CALL-ID
           MOVE 0 TO RECORD-COUNT
           PERFORM VARYING PLACE FROM 1 BY 4000
                   UNTIL PLACE > REPLY-LENGTH
               ADD 1 TO RECORD-COUNT
               MOVE RECORD-COUNT TO LG-NUMBER
               COMPUTE DATA-LENGTH =
                   FUNCTION MIN(4000, REPLY-LENGTH - PLACE + 1)
               MOVE REPLY(PLACE:DATA-LENGTH) TO LG-DATA
               COMPUTE RECORD-LENGTH = LENGTH OF LG-KEY + DATA-LENGTH
               EXEC CICS WRITE FILE('LGLEDGER') FROM(LEDGER-RECORD)
                    LENGTH(RECORD-LENGTH) RIDFLD(LG-KEY) NOHANDLE
                    END-EXEC
               PERFORM CHECK-RESP
           END-PERFORM
           PERFORM READ-STATE
      *    The program's own rollback has taken our record with it.
           IF EIBRESP = DFHRESP(NOTFND)
               SET LG-DONE TO TRUE
               MOVE RECORD-COUNT TO LG-COUNT
               PERFORM WRITE-STATE
           ELSE
               PERFORM CHECK-RESP
               IF NOT LG-STARTED
                   GO TO GIVE-UP
               END-IF
               SET LG-DONE TO TRUE
               MOVE RECORD-COUNT TO LG-COUNT
               EXEC CICS REWRITE FILE('LGLEDGER') FROM(LEDGER-RECORD)
                    LENGTH(STATE-LENGTH) NOHANDLE END-EXEC
           END-IF
           PERFORM CHECK-RESP.

      * If the id is free, taking it bars a late copy of the call.
       SETTLE-CALL.
           MOVE 'B        0000' TO LG-DATA
           PERFORM WRITE-STATE
           IF EIBRESP = DFHRESP(DUPREC)
               GO TO REPEAT-ANSWER
           END-IF
           PERFORM CHECK-RESP
           EXEC CICS SYNCPOINT NOHANDLE END-EXEC
           PERFORM CHECK-RESP
           SET RP-BARRED TO TRUE
           GO TO ANSWER-HEAD.

       REPEAT-ANSWER.
           SET RP-UNKNOWN TO TRUE
           PERFORM READ-STATE
           PERFORM CHECK-RESP
           IF LG-BARRED
               SET RP-BARRED TO TRUE
               GO TO ANSWER-HEAD
           END-IF
           IF LG-STARTED OR LG-USER NOT = CALLER
               MOVE 'STARTED' TO RP-STEP
               GO TO ANSWER-HEAD
           END-IF
           MOVE LG-COUNT TO RECORD-COUNT
           EXEC CICS DELETE CONTAINER(OWN-REPLY) CHANNEL(OWN-CHANNEL)
                END-EXEC
           SET ADDRESS OF PART TO ADDRESS OF LG-DATA
           PERFORM RECORD-COUNT TIMES
               ADD 1 TO LG-NUMBER
               MOVE LG-KEY TO RECORD-KEY
               MOVE LENGTH OF LEDGER-RECORD TO RECORD-LENGTH
               EXEC CICS READ FILE('LGLEDGER') INTO(LEDGER-RECORD)
                    LENGTH(RECORD-LENGTH) RIDFLD(RECORD-KEY) NOHANDLE
                    END-EXEC
               PERFORM CHECK-RESP
               COMPUTE DATA-LENGTH = RECORD-LENGTH - LENGTH OF LG-KEY
               PERFORM APPEND-PART
           END-PERFORM
           GO TO COMMIT-AND-ANSWER.

      * Deletes up to 500 records that are over nine days old. The
      * reply has one byte of data if there may be more.
       PURGE-LEDGER.
           MOVE 'LEDGER' TO RP-STEP
           SUBTRACT 9 FROM TODAY
           PERFORM 500 TIMES
               MOVE LOW-VALUES TO RECORD-KEY
               MOVE LENGTH OF LEDGER-RECORD TO RECORD-LENGTH
               EXEC CICS READ FILE('LGLEDGER') INTO(LEDGER-RECORD) GTEQ
                    LENGTH(RECORD-LENGTH) RIDFLD(RECORD-KEY) NOHANDLE
                    END-EXEC
               IF EIBRESP = DFHRESP(NOTFND)
                   GO TO COMMIT-AND-ANSWER
               END-IF
               PERFORM CHECK-RESP
               IF LG-KEY(1:5) NOT < TODAY
                   GO TO COMMIT-AND-ANSWER
               END-IF
               EXEC CICS DELETE FILE('LGLEDGER') RIDFLD(LG-KEY) NOHANDLE
                    END-EXEC
               PERFORM CHECK-RESP
           END-PERFORM
           SET ADDRESS OF PART TO ADDRESS OF NULL-BYTE
           MOVE 1 TO DATA-LENGTH
           PERFORM APPEND-PART.

       FIND-PROGRAM.
           PERFORM CHECK-ALLOWED
           MOVE 'LOAD' TO RP-STEP
           EXEC CICS LOAD PROGRAM(RQ-PROGRAM) NOHANDLE END-EXEC
           PERFORM CHECK-RESP.

       ECHO-DATA.
           SET ADDRESS OF PART TO ADDRESS OF BODY
           MOVE BODY-LENGTH TO DATA-LENGTH
           PERFORM APPEND-PART.

       CHECK-RESP.
           IF EIBRESP NOT = DFHRESP(NORMAL)
               MOVE EIBRESP TO RP-RESP
               MOVE EIBRESP2 TO RP-RESP2
               GO TO GIVE-UP
           END-IF.

       COMMIT-AND-ANSWER.
           PERFORM FETCH-REPLY
           MOVE 'COMMIT' TO RP-STEP
           EXEC CICS SYNCPOINT NOHANDLE END-EXEC
           PERFORM CHECK-RESP
           GO TO ANSWER.

       ON-ABEND.
           EXEC CICS ASSIGN ABCODE(RP-ABEND) ABPROGRAM(RP-ABEND-PROGRAM)
                END-EXEC.

      * A handled abend would commit at RETURN, so this must roll back.
       GIVE-UP.
           EXEC CICS INQUIRE TASK(EIBTASKN) UOW(UOW-AFTER) NOHANDLE
                END-EXEC
           EXEC CICS SYNCPOINT ROLLBACK NOHANDLE END-EXEC
           IF EIBRESP NOT = DFHRESP(NORMAL)
               EXEC CICS ABEND ABCODE('LGRB') CANCEL END-EXEC
           END-IF
           IF RP-ROLLED-BACK
           AND (UOW-AFTER NOT = UOW-BEFORE OR RQ-SYNC = 'Y')
               SET RP-UNKNOWN TO TRUE
      *        Some work may be committed, so the id must not look free.
               IF RQ-CALL-ID NOT = SPACES
                   MOVE RQ-CALL-ID TO LG-CALL-ID
                   MOVE 0 TO LG-NUMBER
                   MOVE 'S        0000' TO LG-DATA
                   EXEC CICS WRITE FILE('LGLEDGER') FROM(LEDGER-RECORD)
                        LENGTH(STATE-LENGTH) RIDFLD(LG-KEY) NOHANDLE
                        END-EXEC
               END-IF
           END-IF.

       ANSWER-HEAD.
           SET ADDRESS OF REPLY TO ADDRESS OF REPLY-HEAD
           MOVE LENGTH OF REPLY-HEAD TO REPLY-LENGTH.

       ANSWER.
           EXEC CICS HANDLE ABEND CANCEL END-EXEC
           EXEC CICS WEB SEND FROM(REPLY) FROMLENGTH(REPLY-LENGTH)
                MEDIATYPE(MEDIA) NOSRVCONVERT NOHANDLE END-EXEC
           EXEC CICS RETURN END-EXEC.
