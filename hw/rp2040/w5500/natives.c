/* Binds the driver to XS, with the signatures of ../network.ts. A handle of the wrong kind counts as none. */
#include "../board.h"
#include "../w5500.h"
#include "driver.h"
#include "events.h"
#include "pool.h"
#include "tcp.h"
#include "udp.h"

static Socket *anySocket(txMachine *the) {
  uint32_t handle = integerArgument(the, 0);
  return handle < SOCKETS ? &sockets[handle] : NULL;
}

static Socket *socketOf(txMachine *the, Role role) {
  Socket *socket = anySocket(the);
  return socket && socket->role == role ? socket : NULL;
}

static bool isListener(int handle) {
  return handle >= SOCKETS && handle < SOCKETS + LISTENERS;
}

/* A handle is followed by an array, an offset and a length. */
static uint8_t *span(txMachine *the, int32_t *length, Access access) {
  *length = integerArgument(the, 3);
  return spanArgument(the, 1, integerArgument(the, 2), *length, access);
}

static void returnHandle(txMachine *the, const Socket *socket) {
  returnInteger(the, socket ? socket->number : NO_HANDLE);
}

static void nextEvent(txMachine *the) {
  returnInteger(the, eventsTake());
}

static void mac(txMachine *the) {
  boardMac(spanArgument(the, 0, 0, 6, WRITE));
}

static void linkUp(txMachine *the) {
  returnBoolean(the, chipLinkUp());
}

static void conflictHeard(txMachine *the) {
  returnBoolean(the, chipTakeConflict());
}

static void setAddress(txMachine *the) {
  driverSetAddress((Address){bitsArgument(the, 0), bitsArgument(the, 1), bitsArgument(the, 2)});
}

static void listenOn(txMachine *the) {
  returnInteger(the, poolListen(integerArgument(the, 0), integerArgument(the, 1)));
}

static void acceptNext(txMachine *the) {
  int handle = integerArgument(the, 0);
  returnInteger(the, isListener(handle) ? poolAccept(handle) : NO_HANDLE);
}

static void connectTo(txMachine *the) {
  returnHandle(the, tcpConnect(bitsArgument(the, 0), integerArgument(the, 1)));
}

static void state(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_STREAM);
  returnInteger(the, socket ? socket->state : STATE_CLOSED);
}

static void peerAddress(txMachine *the) {
  Socket *socket = anySocket(the);
  fxUnsigned(the, mxResult, socket ? socket->peerAddress : 0);
}

static void peerPort(txMachine *the) {
  Socket *socket = anySocket(the);
  returnInteger(the, socket ? socket->peerPort : 0);
}

static void peek(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_STREAM);
  int32_t max;
  uint8_t *into = span(the, &max, WRITE);
  returnInteger(the, socket ? tcpPeek(socket, into, max) : 0);
}

static void skip(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_STREAM);
  uint32_t count = integerArgument(the, 1);
  if (!socket) return;
  if (count > socket->cached) mxRangeError("skip past what peek has shown");
  tcpSkip(socket, count);
}

static void unsent(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_STREAM);
  returnInteger(the, socket ? tcpUnsent(socket) : 0);
}

static void writeBytes(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_STREAM);
  int32_t length;
  const uint8_t *from = span(the, &length, READ);
  if (socket && !tcpWrite(socket, from, length)) mxRangeError("write past the socket's capacity");
}

static void openDatagrams(txMachine *the) {
  returnHandle(the, udpOpen(integerArgument(the, 0), bitsArgument(the, 1)));
}

static void receiveDatagram(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_DATAGRAMS);
  int32_t max;
  uint8_t *into = span(the, &max, WRITE);
  returnInteger(the, socket ? udpReceive(socket, into, max) : -1);
}

static void sendDatagram(txMachine *the) {
  Socket *socket = socketOf(the, ROLE_DATAGRAMS);
  int32_t length;
  const uint8_t *from = span(the, &length, READ);
  if (length < 1 || length > MAX_DATAGRAM) mxRangeError("a datagram is 1 to %d bytes", MAX_DATAGRAM);
  if (socket) udpSend(socket, bitsArgument(the, 4), integerArgument(the, 5), from, length);
}

static void closeHandle(txMachine *the) {
  int handle = integerArgument(the, 0);
  Socket *socket = anySocket(the);
  if (isListener(handle)) poolStopListening(handle);
  else if (socket && socket->role == ROLE_STREAM) tcpClose(socket);
  else if (socket && socket->role == ROLE_DATAGRAMS) udpClose(socket);
}

const Native W5500_NATIVES[] = {
    {"w5500.nextEvent", nextEvent},
    {"w5500.mac", mac},
    {"w5500.linkUp", linkUp},
    {"w5500.conflictHeard", conflictHeard},
    {"w5500.setAddress", setAddress},
    {"w5500.listen", listenOn},
    {"w5500.accept", acceptNext},
    {"w5500.connect", connectTo},
    {"w5500.state", state},
    {"w5500.peerAddress", peerAddress},
    {"w5500.peerPort", peerPort},
    {"w5500.peek", peek},
    {"w5500.skip", skip},
    {"w5500.unsent", unsent},
    {"w5500.write", writeBytes},
    {"w5500.openDatagrams", openDatagrams},
    {"w5500.receive", receiveDatagram},
    {"w5500.send", sendDatagram},
    {"w5500.close", closeHandle},
    {NULL, NULL},
};
