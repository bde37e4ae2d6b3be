/*
 * Stands in for IBM's libmqm_r. Its queues are files in $MQ_FOLDER, each an MQMD and then the data, and the
 * test plays the bridge. A file fail-VERB there holds a reason code for that verb to give.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <cmqc.h>
#include <cmqxc.h>

static char *path(char *into, const char *name, const MQBYTE *id) {
  int at = sprintf(into, "%s/%s", getenv("MQ_FOLDER"), name);
  for (int index = 0; id && index < MQ_MSG_ID_LENGTH; index++) at += sprintf(into + at, "%02x", id[index]);
  return into;
}

static int fails(const char *name, PMQLONG code, PMQLONG reason) {
  char file[1024];
  FILE *order = fopen(path(file, name, NULL), "r");
  *reason = MQRC_NONE;
  if (order && fscanf(order, "%d", reason)) fclose(order);
  return *code = *reason ? MQCC_FAILED : MQCC_OK;
}

#define NOTE(...) { char file[1024]; FILE *log = fopen(path(file, "log", NULL), "a"); fprintf(log, __VA_ARGS__); fclose(log); }

void MQCONNX(PMQCHAR name, PMQCNO options, PMQHCONN connection, PMQLONG code, PMQLONG reason) {
  PMQCD channel = options->ClientConnPtr;
  PMQCSP user = options->SecurityParmsPtr;
  NOTE("connect %s\n", name);
  if (channel) NOTE("channel %.20s %.40s %.32s\n", channel->ChannelName, channel->ConnectionName, channel->SSLCipherSpec);
  if (options->SSLConfigPtr) NOTE("keys %.256s\n", options->SSLConfigPtr->KeyRepository);
  if (user) NOTE("user %s %s\n", (char *)user->CSPUserIdPtr, (char *)user->CSPPasswordPtr);
  *connection = 1;
  fails("fail-connect", code, reason);
}

void MQDISC(PMQHCONN connection, PMQLONG code, PMQLONG reason) {
  NOTE("disconnect\n");
  fails("fail-disconnect", code, reason);
}

void MQOPEN(MQHCONN connection, PMQVOID queue, MQLONG options, PMQHOBJ object, PMQLONG code, PMQLONG reason) {
  NOTE("open %.48s\n", ((PMQOD)queue)->ObjectName);
  *object = 2;
  fails("fail-open", code, reason);
}

void MQPUT(MQHCONN connection, MQHOBJ object, PMQVOID md, PMQVOID options, MQLONG size, PMQVOID data, PMQLONG code, PMQLONG reason) {
  char draft[1024], file[1024];
  if (fails("fail-put", code, reason)) return;
  FILE *message = fopen(path(draft, "draft-", ((PMQMD)md)->MsgId), "w");
  fwrite(md, sizeof(MQMD), 1, message);
  fwrite(data, 1, size, message);
  fclose(message);
  rename(draft, path(file, "request-", ((PMQMD)md)->MsgId));
}

void MQGET(MQHCONN connection, MQHOBJ object, PMQVOID md, PMQVOID gmo, MQLONG room, PMQVOID data, PMQLONG size, PMQLONG code, PMQLONG reason) {
  PMQGMO options = gmo;
  char file[1024];
  *size = 0;
  if (fails("fail-get", code, reason)) return;
  *code = MQCC_FAILED;
  *reason = MQRC_GMO_ERROR;
  if (options->Options & MQGMO_CONVERT || options->MatchOptions != MQMO_MATCH_CORREL_ID) return;
  *reason = MQRC_NO_MSG_AVAILABLE;
  path(file, "reply-", ((PMQMD)md)->CorrelId);
  for (int waited = 0; access(file, R_OK) != 0; waited += 2) {
    if (waited >= options->WaitInterval) return;
    usleep(2000);
  }
  FILE *message = fopen(file, "r");
  if (fread(md, sizeof(MQMD), 1, message)) *size = fread(data, 1, room, message);
  fclose(message);
  unlink(file);
  *code = *reason = 0;
}

/* Gives the number in the file bothresh, or 0. */
void MQINQ(MQHCONN connection, MQHOBJ object, MQLONG count, PMQLONG selectors, MQLONG numbers, PMQLONG values, MQLONG size, PMQCHAR text, PMQLONG code, PMQLONG reason) {
  fails("bothresh", code, values);
  if (fails("fail-inquire", code, reason) || selectors[0] == MQIA_BACKOUT_THRESHOLD) return;
  *code = MQCC_FAILED;
  *reason = MQRC_SELECTOR_ERROR;
}
