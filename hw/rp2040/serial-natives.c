/* Binds serial.c to XS. These are methods of `Rp2040Uart`, so that a call passes through no JavaScript. */
#include "natives.h"
#include "serial.h"

/* The object's first property is its port, which saves looking a name up on every call. */
static unsigned portOf(txMachine *the) {
  txSlot *first = mxThis->kind == XS_REFERENCE_KIND ? mxThis->value.reference->next : NULL;
  if (!first || first->kind != XS_INTEGER_KIND || (unsigned)first->value.integer >= SERIAL_PORTS)
    mxTypeError("this is not a UART");
  return first->value.integer;
}

static bool flagArgument(txMachine *the, int index) {
  return index < mxArgc && fxToBoolean(the, mxArgv(index));
}

static void start(txMachine *the) {
  LineSettings line = {
    .decibaud = integerArgument(the, 0),
    .dataBits = integerArgument(the, 1),
    .parity = integerArgument(the, 2),
    .stopBits = integerArgument(the, 3),
    .releaseDriver = flagArgument(the, 4),
    .deafWhileSending = flagArgument(the, 5),
    .pushToTalk = flagArgument(the, 6),
    .silenceMicros = integerArgument(the, 7),
  };
  if (!serialOpen(portOf(the), &line)) mxRangeError("the UART cannot work with these settings");
}

static void stop(txMachine *the) {
  serialClose(portOf(the));
}

static void readRing(txMachine *the) {
  int32_t max = integerArgument(the, 2);
  returnInteger(the, serialRead(portOf(the), spanArgument(the, 0, integerArgument(the, 1), max, WRITE), max));
}

static void wakeAfter(txMachine *the) {
  serialWakeAfter(portOf(the), integerArgument(the, 0));
}

static void send(txMachine *the) {
  int32_t length = integerArgument(the, 2);
  const uint8_t *from = spanArgument(the, 0, integerArgument(the, 1), length, READ);
  if (length > SERIAL_LONGEST_SEND) mxRangeError("too long to send");
  if (!serialSend(portOf(the), from, length)) mxUnknownError("send on a UART that is busy or closed");
}

static void hold(txMachine *the) {
  int32_t length = integerArgument(the, 3);
  const uint8_t *from = spanArgument(the, 1, integerArgument(the, 2), length, READ);
  if (length < 1 || length > SERIAL_LONGEST_SEND) mxRangeError("too long or too short to send");
  returnBoolean(the, serialHold(portOf(the), integerArgument(the, 0), from, length));
}

static void holding(txMachine *the) {
  returnInteger(the, serialHolding(portOf(the)));
}

static void sending(txMachine *the) {
  returnBoolean(the, serialSending(portOf(the)));
}

static void quietMicros(txMachine *the) {
  returnInteger(the, serialQuietMicros(portOf(the)));
}

static void setRts(txMachine *the) {
  serialSetRts(portOf(the), flagArgument(the, 0));
}

static void cts(txMachine *the) {
  returnBoolean(the, serialCts(portOf(the)));
}

const Native SERIAL_NATIVES[] = {
  {"uart.start", start},
  {"uart.stop", stop},
  {"uart.read", readRing},
  {"uart.wakeAfter", wakeAfter},
  {"uart.send", send},
  {"uart.hold", hold},
  {"uart.holding", holding},
  {"uart.sending", sending},
  {"uart.quietMicros", quietMicros},
  {"uart.setRts", setRts},
  {"uart.cts", cts},
  {NULL, NULL},
};
