#include "pool.h"

#include "chip.h"
#include "events.h"
#include "hardware/timer.h"
#include "tcp.h"

/* `maxInbound` of ../network.ts. */
#define MODBUS_PLACES 4
#define NO_LISTENER 0xff

/* How good a listener's claim to one socket is. The lowest wins. */
enum { RANK_MODBUS_PLACE, RANK_FIRST_HTTP, RANK_FIRST_TELNET, RANK_MODBUS_NEWCOMER, RANK_EXTRA };

/* 0 for a listener that is not in use. */
static uint16_t ports[LISTENERS];
static Service services[LISTENERS];
static bool changed;

void poolInit(void) {
  for (int n = 0; n < SOCKETS; n++) sockets[n] = (Socket){.number = n, .role = ROLE_FREE, .state = STATE_CLOSED};
}

static int countOf(Role role, int listener) {
  int count = 0;
  for EACH_SOCKET(socket) count += socket->role == role && socket->listener == listener;
  return count;
}

static int armedFor(int listener) {
  return countOf(ROLE_LISTENING, listener);
}

/* The rank of the last socket that a listener would have, given `more` than it has now. */
static int rankOf(int listener, int more) {
  int nth = armedFor(listener) + countOf(ROLE_WAITING, listener) + countOf(ROLE_STREAM, listener) + more;
  switch (services[listener]) {
    case SERVICE_MODBUS:
      if (nth <= MODBUS_PLACES) return RANK_MODBUS_PLACE;
      return nth == MODBUS_PLACES + 1 ? RANK_MODBUS_NEWCOMER : RANK_EXTRA + nth;
    case SERVICE_HTTP:
      return nth <= 1 ? RANK_FIRST_HTTP : RANK_EXTRA + nth;
    default:
      return nth <= 1 ? RANK_FIRST_TELNET : RANK_EXTRA + 2 * nth;
  }
}

/* The listener in use that should have the next socket, or -1. One whose clients are being refused comes first. */
static int neediest(void) {
  int found = -1, best = 0;
  for (int listener = 0; listener < LISTENERS; listener++) {
    if (!ports[listener]) continue;
    int need = rankOf(listener, 1) + (armedFor(listener) > 0 ? 0x100 : 0);
    if (found >= 0 && need >= best) continue;
    found = listener;
    best = need;
  }
  return found;
}

/* `listener` is -1 for any. */
static Socket *oldest(Role role, int listener) {
  Socket *found = NULL;
  for EACH_SOCKET(socket) {
    if (socket->role != role || (listener >= 0 && socket->listener != listener)) continue;
    if (!found || (int32_t)(socket->since - found->since) < 0) found = socket;
  }
  return found;
}

/*
 * A socket whose listener has others, and a rank worse than `rank`. The chip is asked, since a client may have reached
 * it this moment.
 */
static Socket *spare(int rank) {
  Socket *found = NULL;
  for EACH_SOCKET(socket) {
    if (socket->role != ROLE_LISTENING || armedFor(socket->listener) < 2) continue;
    int its = rankOf(socket->listener, 0);
    if (its <= rank || busRead8(REGISTERS_OF(socket->number), Sn_SR) != SOCK_LISTEN) continue;
    found = socket;
    rank = its;
  }
  return found;
}

/* The socket that gives way to a claim of this rank, if any does. A Modbus client that has been accepted never does. */
static Socket *weakest(int rank) {
  Socket *found = NULL;
  for (int listener = 0; listener < LISTENERS; listener++) {
    Socket *socket = oldest(ROLE_LISTENING, listener);
    if (!socket) socket = oldest(ROLE_WAITING, listener);
    if (!socket && services[listener] != SERVICE_MODBUS) socket = oldest(ROLE_STREAM, listener);
    int its = rankOf(listener, 0);
    if (!socket || its <= rank) continue;
    found = socket;
    rank = its;
  }
  return found;
}

Socket *poolTake(void) {
  Socket *socket = oldest(ROLE_FREE, -1);
  if (!socket) socket = spare(-1);
  if (!socket) socket = oldest(ROLE_LINGERING, -1);
  if (!socket) socket = weakest(-1);
  if (!socket) return NULL;
  poolRelease(socket);
  socket->listener = NO_LISTENER;
  return socket;
}

void poolRelease(Socket *socket) {
  if (socket->state != STATE_CLOSED) socketShut(socket);
  socket->role = ROLE_FREE;
  eventsDrop(socket->number);
  changed = true;
}

static void arm(Socket *socket, int listener) {
  /* Without MR_ND the chip holds an acknowledgement back for the whole retry time. */
  socketOpen(socket, MR_TCP | MR_ND, ports[listener]);
  busCommand(socket->number, CR_LISTEN);
  socket->role = ROLE_LISTENING;
  socket->state = STATE_CONNECTING;
  socket->listener = listener;
}

bool poolNeedsArming(void) {
  return changed && !busFailed() && chipAddress()->address != 0;
}

/* Whether a socket is about to be free, so that no connection need be ended for one. */
static bool anyClosing(void) {
  for EACH_SOCKET(socket) {
    bool lost = socket->role == ROLE_STREAM && socket->state == STATE_CLOSED && socket->listener != NO_LISTENER;
    if (lost || socket->role == ROLE_LINGERING) return true;
  }
  return false;
}

/* A socket for a listener that has none. One that JavaScript holds comes later, once it has been closed there. */
static Socket *seize(int rank) {
  Socket *socket = spare(-1);
  if (!socket && rank < RANK_EXTRA) socket = weakest(rank);
  if (!socket || socket->role == ROLE_LISTENING) return socket;
  if (anyClosing()) return NULL;
  if (socket->role == ROLE_WAITING) return socket;
  tcpLose(socket);
  return NULL;
}

void poolArm(void) {
  if (!poolNeedsArming()) return;
  for (int listener; (listener = neediest()) >= 0;) {
    int rank = rankOf(listener, 1);
    Socket *socket = oldest(ROLE_FREE, -1);
    if (!socket) socket = armedFor(listener) == 0 ? seize(rank) : spare(rank);
    if (!socket) break;
    poolRelease(socket);
    arm(socket, listener);
  }
  changed = false;
}

bool poolStarved(void) {
  int listener = neediest();
  return listener >= 0 && armedFor(listener) == 0 && rankOf(listener, 1) < RANK_EXTRA;
}

void poolConnected(Socket *socket) {
  socket->role = ROLE_WAITING;
  socket->since = time_us_32();
  eventsPost(SOCKETS + socket->listener);
  changed = true;
}

int poolListen(uint16_t port, Service service) {
  /* A service gets the place that it had before, since the connections that outlived its listener still name it. */
  for (int i = 0; i < LISTENERS && port != 0; i++) {
    int listener = (service + i) % LISTENERS;
    if (ports[listener]) continue;
    ports[listener] = port;
    services[listener] = service;
    changed = true;
    return SOCKETS + listener;
  }
  return NO_HANDLE;
}

int poolAccept(int handle) {
  Socket *socket = oldest(ROLE_WAITING, handle - SOCKETS);
  if (!socket) return NO_HANDLE;
  socket->role = ROLE_STREAM;
  return socket->number;
}

void poolStopListening(int handle) {
  int listener = handle - SOCKETS;
  ports[listener] = 0;
  eventsDrop(handle);
  for EACH_SOCKET(socket) {
    bool unaccepted = socket->role == ROLE_LISTENING || socket->role == ROLE_WAITING;
    if (unaccepted && socket->listener == listener) poolRelease(socket);
  }
}
