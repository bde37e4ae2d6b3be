/*
 * Runs GnuCOBOL programs for the gnucobol transport, one task at a time, on descriptor 3.
 *
 * The gateway sends orders, and the runner reports events: src/transports/gnucobol/runner.ts is the other end.
 * A translated EXEC statement calls LGEXEC, which reports its arguments and then takes orders until RESUME.
 * So all that CICS and Db2 would do is done in the gateway. Numbers are four bytes, big-endian, and an address
 * is eight bytes as this machine has them.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif
#include <libcob.h>

enum { GATEWAY = 3, LONGEST = 32767, GUARD_SIZE = 32768, GUARD = 0xA5, EIB_SIZE = 96 };
enum { MOST_LEVELS = 64, MOST_ARGUMENTS = 192, LONGEST_INLINE = 256, DIGITS = 38 };
enum { POKE, PEEK, SET_NUMBER, ALLOCATE, CALL, CANCEL, RESUME, LEAVE, BEGIN, END };
enum { READY, COMMAND, RETURNED, NOT_FOUND, CRASHED, DATA };
enum { BYTES, DECIMAL, BINARY, FLOAT };
enum { INTACT, SPOILED, OVERRAN };

static _Alignas(16) unsigned char commarea[LONGEST + GUARD_SIZE], eib[EIB_SIZE];
static unsigned char guard[GUARD_SIZE];
static size_t commarea_length;

/* The programs that have set up their storage, and the task's allocations. */
struct list { void **items; size_t count; };
static struct list started, allocations;

/* A level is one running program of a chain of LINKs. */
static struct { sigjmp_buf start; size_t started_before; } levels[MOST_LEVELS];
static int depth;

/* Set when only a new process would give the next task fresh storage. */
static int is_spoiled;
static char crash[1024];

static void append(struct list *list, void *item) {
  list->items = realloc(list->items, (list->count + 1) * sizeof item);
  if (!list->items || !item) abort();
  list->items[list->count++] = item;
}

/* Each program calls this when it sets up its storage, so it shows which to cancel, subprograms included. */
void cob_set_cancel(cob_module *module) {
  static void (*original)(cob_module *);
  if (!original) original = (void (*)(cob_module *))dlsym(RTLD_NEXT, "cob_set_cancel");
  append(&started, strdup(module->module_name));
  original(module);
}

/* CANCEL leaves EXTERNAL items as they are, so only a new process has them fresh. */
void *cob_external_addr(const char *name, const int size) {
  is_spoiled = 1;
  return ((void *(*)(const char *, int))dlsym(RTLD_NEXT, "cob_external_addr"))(name, size);
}

/* The same holds for a user-defined function's storage. */
void *cob_resolve_func(const char *name) {
  is_spoiled = 1;
  return ((void *(*)(const char *))dlsym(RTLD_NEXT, "cob_resolve_func"))(name);
}

/* ---- The socket. An event is its kind, its length and its content. */

static FILE *orders;
static unsigned char *event;
static size_t event_size, event_room;

static void take(void *bytes, size_t size) {
  if (size > 0 && fread(bytes, size, 1, orders) != 1) {
    depth = 0;
    cob_stop_run(0);
  }
}

static uint32_t take_number(void) {
  unsigned char b[4];
  take(b, 4);
  return (uint32_t)b[0] << 24 | b[1] << 16 | b[2] << 8 | b[3];
}

static void *take_address(void) {
  uint64_t address;
  take(&address, 8);
  return (void *)(uintptr_t)address;
}

/* Reads bytes with a length in front. They last until the next call. */
static char *take_bytes(size_t *size) {
  static char *bytes;
  *size = take_number();
  if (!(bytes = realloc(bytes, *size + 1))) abort();
  take(bytes, *size);
  bytes[*size] = 0;
  return bytes;
}

static void put(const void *bytes, size_t size) {
  if (event_size + size > event_room && !(event = realloc(event, event_room = 2 * (event_size + size)))) abort();
  if (size > 0) memcpy(event + event_size, bytes, size);
  event_size += size;
}

static void put_number(uint32_t number) {
  put((unsigned char[]){number >> 24, number >> 16, number >> 8, number}, 4);
}

static void put_address(const void *pointer) {
  put(&(uint64_t){(uintptr_t)pointer}, 8);
}

static void put_bytes(const void *bytes, size_t size) {
  put_number(size);
  put(bytes, size);
}

static void start_event(unsigned char kind) {
  event_size = 0;
  put(&kind, 1);
  put_number(0);
}

static void send_event(void) {
  size_t left = event_size;
  event_size = 1;
  put_number(left - 5);
  for (unsigned char *next = event; left > 0;) {
    ssize_t moved = write(GATEWAY, next, left);
    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) cob_stop_run(0);
    next += moved;
    left -= moved;
  }
}

/* ---- Arguments. A number travels as its units in decimal digits, so libcob does all the converting. */

static int get_kind(const cob_field *field) {
  switch (field->attr->type) {
    case COB_TYPE_NUMERIC_DISPLAY: case COB_TYPE_NUMERIC_PACKED: return DECIMAL;
    case COB_TYPE_NUMERIC_BINARY: case COB_TYPE_NUMERIC_COMP5: return COB_FIELD_IS_POINTER(field) ? BYTES : BINARY;
    case COB_TYPE_NUMERIC_FLOAT: case COB_TYPE_NUMERIC_DOUBLE: return FLOAT;
    default: return BYTES;
  }
}

/* Moves between a field and a sign with DIGITS digits. A binary field holds whatever fits its bytes. */
static void move_number(const cob_field *field, char *text, int is_storing) {
  cob_field_attr own = *field->attr;
  cob_field_attr plain = {COB_TYPE_NUMERIC_DISPLAY, DIGITS, own.scale,
                          COB_FLAG_HAVE_SIGN | COB_FLAG_SIGN_SEPARATE | COB_FLAG_SIGN_LEADING, NULL};
  if (get_kind(field) == BINARY) own.digits = 20;
  cob_field stored = {field->size, field->data, &own}, digits = {DIGITS + 1, (unsigned char *)text, &plain};
  cob_move(is_storing ? &digits : &stored, is_storing ? &stored : &digits);
}

static void put_argument(const cob_field *field) {
  char text[DIGITS + 2] = "";
  int kind = get_kind(field);
  put_address(field->data);
  put_number(field->size);
  put((unsigned char[]){kind, field->attr->digits, field->attr->scale, !!COB_FIELD_HAVE_SIGN(field)}, 4);
  if (!field->data) return put_bytes("", 0);
  if (kind == BYTES) return put_bytes(field->data, field->size > LONGEST_INLINE ? 0 : field->size);
  if (kind != FLOAT) move_number(field, text, 0);
  else if (field->size == sizeof(float)) snprintf(text, sizeof text, "%.9g", *(float *)field->data);
  else snprintf(text, sizeof text, "%.17g", *(double *)field->data);
  put_bytes(text, strlen(text));
}

static void set_number(const cob_field *field, char *text) {
  if (get_kind(field) != FLOAT) move_number(field, text, 1);
  else if (field->size == sizeof(float)) *(float *)field->data = strtof(text, NULL);
  else *(double *)field->data = strtod(text, NULL);
}

/* ---- Running programs. */

/* Ends the innermost level at a failed run-time check or a bad address. Outer levels can go on. */
static int on_error(char *message) {
  if (depth == 0) return 1;
  snprintf(crash, sizeof crash, "%s", message);
  is_spoiled = 1;
  siglongjmp(levels[depth - 1].start, CRASHED);
}

static void on_signal(int number) {
  on_error(strsignal(number));
  _exit(128 + number);
}

static void call(void) {
  cob_global *global = cob_get_global_ptr();
  cob_module *const caller = global->cob_current_module;
  void *arguments[2];
  size_t size;
  int is_again = take_number(), count = take_number();
  for (int index = 0; index < count; index++) arguments[index] = take_address();
  char *const name = strdup(take_bytes(&size));
  if (depth == MOST_LEVELS) abort();
  if (!is_again) levels[depth].started_before = started.count;
  volatile int ending = cob_resolve(name) ? 0 : NOT_FOUND;
  if (ending) snprintf(crash, sizeof crash, "%s", cob_resolve_error());
  depth++;
  if (!ending && !(ending = sigsetjmp(levels[depth - 1].start, 1))) {
    cob_call(name, count, arguments);
    ending = RETURNED;
  }
  depth--;
  /* After a jump, libcob still takes the programs that were left for active. */
  for (cob_module *left = global->cob_current_module; left && left != caller; left = left->next) {
    left->module_active = 0;
    if (left->module_ref_count && *left->module_ref_count) --*left->module_ref_count;
  }
  global->cob_current_module = caller;
  free(name);
  fflush(stdout);
  start_event(ending);
  if (ending != RETURNED) put(crash, strlen(crash));
  send_event();
}

static void cancel(void) {
  while (started.count > levels[depth].started_before) {
    char *program = started.items[--started.count];
    cob_cancel(program);
    free(program);
  }
}

static void end_task(void) {
  int has_overrun = memcmp(commarea + commarea_length, guard, GUARD_SIZE) != 0;
  while (allocations.count > 0) free(allocations.items[--allocations.count]);
  start_event(DATA);
  put((unsigned char[]){has_overrun ? OVERRAN : is_spoiled ? SPOILED : INTACT}, 1);
  put(commarea, commarea_length);
  send_event();
}

/* Carries out orders until RESUME, whose number it returns. */
static int obey(const cob_field *arguments) {
  for (;;) {
    size_t size;
    char *bytes;
    void *address;
    uint32_t number;
    switch (take_number()) {
      case POKE:
        address = take_address();
        bytes = take_bytes(&size);
        memcpy(address, bytes, size);
        break;
      case PEEK:
        address = take_address();
        size = take_number();
        start_event(DATA);
        put(address, size);
        send_event();
        break;
      case SET_NUMBER:
        number = take_number();
        set_number(&arguments[number], take_bytes(&size));
        break;
      case ALLOCATE:
        /* A program may describe an area as longer than it is, and its start is read as an argument. */
        append(&allocations, address = calloc(1, take_number() + LONGEST_INLINE));
        start_event(DATA);
        put_address(address);
        send_event();
        break;
      case BEGIN:
        bytes = take_bytes(&commarea_length);
        if (commarea_length > LONGEST) abort();
        memcpy(commarea, bytes, commarea_length);
        memcpy(commarea + commarea_length, guard, GUARD_SIZE);
        break;
      case CALL: call(); break;
      case CANCEL: cancel(); break;
      case END: end_task(); break;
      case LEAVE: siglongjmp(levels[depth - 1].start, RETURNED);
      case RESUME: return take_number();
      default: abort();
    }
  }
}

/* Reports the arguments of the CALL that is in progress. `routine` is empty for an EXEC statement. */
static int report(const char *routine) {
  static const cob_field_attr nothing = {COB_TYPE_ALPHANUMERIC, 0, 0, 0, NULL};
  cob_global *global = cob_get_global_ptr();
  cob_field arguments[MOST_ARGUMENTS];
  start_event(COMMAND);
  put_bytes(routine, strlen(routine));
  for (int index = 0; index < global->cob_call_params && index < MOST_ARGUMENTS; index++) {
    const cob_field *given = global->cob_current_module->cob_procedure_params[index];
    arguments[index] = given ? *given : (cob_field){0, NULL, &nothing};
    put_argument(&arguments[index]);
  }
  send_event();
  return obey(arguments);
}

int LGEXEC(void) { return report(""); }

/* Language Environment's routines, for translated programs, whose calls are renamed to these. */
#define ROUTINE(name) int LG##name(void) { return report(#name); }
ROUTINE(CEE3ABD) ROUTINE(CEEDATE) ROUTINE(CEEDATM) ROUTINE(CEEDAYS) ROUTINE(CEEDYWK)
ROUTINE(CEEGMT) ROUTINE(CEEGMTO) ROUTINE(CEELOCT) ROUTINE(CEESECS) ROUTINE(CEEUTC)

int main(void) {
  int (*handler)(char *) = on_error;
#ifdef __linux__
  /* A program that loops must not outlive a gateway that is killed. */
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
  fcntl(GATEWAY, F_SETFD, FD_CLOEXEC);
  if (!(orders = fdopen(GATEWAY, "r"))) return 2;
  memset(guard, GUARD, GUARD_SIZE);
  cob_init(0, NULL);
  cob_sys_error_proc("", &handler);
  signal(SIGSEGV, on_signal);
  signal(SIGBUS, on_signal);
  signal(SIGFPE, on_signal);
  /* A service manager signals every process. The gateway ends us, once our call is done. */
  signal(SIGTERM, SIG_IGN);
  start_event(READY);
  put_address(commarea);
  put_address(eib);
  send_event();
  obey(NULL);
  return 2;
}
