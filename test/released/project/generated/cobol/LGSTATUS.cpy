       01  LEGATE-STATUS.
      * After LG-UNKNOWN the service may have run the call.
           05  LG-OUTCOME PIC X.
               88  LG-OK VALUE 'S'.
               88  LG-NOT-SENT VALUE 'N'.
               88  LG-FAILED VALUE 'F'.
               88  LG-UNKNOWN VALUE 'U'.
      * What went wrong.
           05  LG-CODE PIC X(32).
               88  LG-SOAP-FAULT VALUE 'soap-fault'.
               88  LG-HTTP-ERROR VALUE 'http-error'.
               88  LG-TIMED-OUT VALUE 'service-timeout'.
               88  LG-UNREACHABLE VALUE 'service-unreachable'.
               88  LG-BAD-REQUEST VALUE 'invalid-request'.
               88  LG-BAD-REPLY VALUE 'bad-reply'.
               88  LG-GATEWAY-ERROR VALUE 'gateway-error'.
      * The service's status for a fault or an HTTP error, else 0.
           05  LG-HTTP-STATUS PIC 9(3).
      * A fault's code with no prefix, or the code of a JSON error.
           05  LG-FAULT-CODE PIC X(64).
      * The element in a fault's detail.
           05  LG-FAULT-NAME PIC X(64).
      * The call's id in the gateway's log.
           05  LG-REQUEST-ID PIC X(64).
      * For people. If it is too long, it ends with three dots.
           05  LG-MESSAGE PIC X(512).
      * A fault's detail, or an error's body. Likewise.
           05  LG-DETAIL PIC X(1024).
      * Written by legate generate. Do not edit.
