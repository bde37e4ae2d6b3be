/* Written by legate generate. Do not edit. */
/* Posts a record to the gateway for a GnuCOBOL program: one HTTP/1.0 request, which is never sent again. */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

enum { NOT_SENT = -1, UNKNOWN = -2, LONGEST_HEAD = 8192, DEFAULT_SECONDS = 60 };

struct gateway {
  char authority[300], host[256], port[8];
  const char *base;
  int base_length;
};

/* Where the reply goes. After a failure it holds the reason. */
struct reply {
  char *bytes;
  int room;
  int *length;
};

static int fail(struct reply reply, int outcome, const char *what, const char *why) {
  snprintf(reply.bytes, (size_t)reply.room, "%s: %s", what, why);
  *reply.length = (int)strlen(reply.bytes);
  return outcome;
}

static const char *last_error(void) {
  return errno == EAGAIN || errno == EINPROGRESS ? "the time is up" : errno ? strerror(errno) : "it closed";
}

static int read_url(const char *url, struct gateway *gateway) {
  int used = 0;
  if (!url || strpbrk(url, " \r\n@") || sscanf(url, "http://%299[^/]%n", gateway->authority, &used) != 1)
    return 0;
  gateway->base = url + used;
  gateway->base_length = (int)strlen(gateway->base);
  if (gateway->base_length > 0 && gateway->base[gateway->base_length - 1] == '/') gateway->base_length--;
  strcpy(gateway->port, "80");
  return sscanf(gateway->authority, "[%255[^]]]:%7[0-9]", gateway->host, gateway->port) > 0 ||
         sscanf(gateway->authority, "%255[^:]:%7[0-9]", gateway->host, gateway->port) > 0;
}

static int connect_to(const struct addrinfo *addresses) {
  const char *seconds = getenv("LEGATE_TIMEOUT");
  struct timeval limit = {seconds && atoi(seconds) > 0 ? atoi(seconds) : DEFAULT_SECONDS, 0};
  for (const struct addrinfo *address = addresses; address; address = address->ai_next) {
    int peer = socket(address->ai_family, address->ai_socktype, address->ai_protocol);
    if (peer < 0) continue;
    setsockopt(peer, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    setsockopt(peer, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    if (connect(peer, address->ai_addr, address->ai_addrlen) == 0) return peer;
    int cause = errno;
    close(peer);
    errno = cause;
  }
  return -1;
}

/* Sends or receives exactly `size` bytes. */
static int transfer(int peer, char *bytes, size_t size, int is_sending) {
  while (size > 0) {
    errno = 0;
    ssize_t done = is_sending ? send(peer, bytes, size, MSG_NOSIGNAL) : recv(peer, bytes, size, 0);
    if (done < 0 && errno == EINTR) continue;
    if (done <= 0) return 0;
    bytes += done;
    size -= (size_t)done;
  }
  return 1;
}

static int receive(int peer, struct reply reply) {
  char head[LONGEST_HEAD] = "";
  size_t size = 0;
  int status = 0;
  long length = -1;
  while (size < 4 || memcmp(head + size - 4, "\r\n\r\n", 4) != 0) {
    if (size == sizeof head - 1) return fail(reply, UNKNOWN, "the gateway's answer", "its head is too long");
    if (!transfer(peer, head + size++, 1, 0))
      return fail(reply, UNKNOWN, "no answer from the gateway", last_error());
  }
  for (const char *line = strchr(head, '\n'); line; line = strchr(line + 1, '\n'))
    if (strncasecmp(line + 1, "Content-Length:", 15) == 0) length = strtol(line + 16, NULL, 10);
  if (sscanf(head, "HTTP/1.%*d %3d", &status) != 1 || status < 100 || length < 0 || length > reply.room)
    return fail(reply, UNKNOWN, "the gateway's answer", "it is no record of the right size");
  if (!transfer(peer, reply.bytes, (size_t)length, 0))
    return fail(reply, UNKNOWN, "the gateway's answer ends too soon", last_error());
  *reply.length = (int)length;
  return status;
}

/* Gives the HTTP status, NOT_SENT or UNKNOWN. `target` ends with a NUL. `*length` comes in as the room. */
int legate_post(const char *target, char *request, const int *request_length, char *buffer, int *length) {
  struct reply reply = {buffer, *length, length};
  struct addrinfo wanted = {.ai_socktype = SOCK_STREAM}, *addresses;
  struct gateway gateway;
  char head[LONGEST_HEAD];
  const char *key = getenv("LEGATE_API_KEY");
  if (!key) key = "";
  if (!read_url(getenv("LEGATE_URL"), &gateway))
    return fail(reply, NOT_SENT, "LEGATE_URL", "set it to the gateway's address, as http://HOST:PORT");
  int size = snprintf(head, sizeof head,
                      "POST %.*s%s HTTP/1.0\r\nHost: %s\r\nContent-Type: application/octet-stream\r\n"
                      "Content-Length: %d\r\n%s%s%s\r\n",
                      gateway.base_length, gateway.base, target, gateway.authority, *request_length,
                      *key ? "X-API-Key: " : "", key, *key ? "\r\n" : "");
  if (size >= (int)sizeof head || strpbrk(key, "\r\n"))
    return fail(reply, NOT_SENT, "LEGATE_URL and LEGATE_API_KEY", "each must be one short line");
  int error = getaddrinfo(gateway.host, gateway.port, &wanted, &addresses);
  if (error) return fail(reply, NOT_SENT, "the gateway cannot be found", gai_strerror(error));
  int peer = connect_to(addresses);
  int status = peer < 0 ? fail(reply, NOT_SENT, "the gateway cannot be reached", last_error()) : 0;
  freeaddrinfo(addresses);
  if (peer < 0) return status;
  /* A gateway that refuses a record answers before it has read it all, so the answer is read in any case. */
  if (transfer(peer, head, (size_t)size, 1)) transfer(peer, request, (size_t)*request_length, 1);
  status = receive(peer, reply);
  close(peer);
  return status;
}
