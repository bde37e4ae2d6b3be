//LGLEDGER JOB (ACCOUNT),'DEFINE LEDGER',CLASS=A,MSGCLASS=X
//* Only for ledger: true. A call takes 85 bytes and its reply, and
//* stays for ten days. LOG(UNDO) makes the file recoverable under RLS.
//DEFINE   EXEC PGM=IDCAMS
//SYSPRINT DD SYSOUT=*
//SYSIN    DD *
  DEFINE CLUSTER (NAME(YOUR.LEGATE.LEDGER) INDEXED -
         KEYS(36 0) RECORDSIZE(400 4036) CYLINDERS(100 100) -
         SHAREOPTIONS(2 3) LOG(UNDO))
/*
