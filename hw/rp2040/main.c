/* Starts the preloaded program, and then gives it a turn whenever it has something to do. */
#include "alarm.h"
#include "diagnostics.h"
#include "hardware/sync.h"
#include "machine.h"
#include "natives.h"
#include "panel.h"
#include "serial.h"
#include "sleep.h"
#include "startup.h"
#include "w5500.h"

/* `Event` of board.ts. The serial ports have the bits below. */
#define EVENT_NETWORK 4
/* Keeps every time that is compared well within half of the clock's range. */
#define LONGEST_WAIT_MICROS 60000000

const Native *const IMAGE_NATIVES[] = {
  BYTES_NATIVES, BOARD_NATIVES, FLASH_NATIVES, PANEL_NATIVES, SERIAL_NATIVES, UPDATER_NATIVES, W5500_NATIVES, NULL,
};

static uint32_t takeEvents(void) {
  uint32_t network = w5500Poll() ? EVENT_NETWORK : 0;
  disable_interrupts();
  uint32_t serial = serialEvents;
  serialEvents = 0;
  enable_interrupts();
  return network | serial;
}

/* Returns the microseconds until the next turn is due. */
static int32_t takeTurn(txMachine *the, txSlot *turn, uint32_t events) {
  mxPushUndefined();
  mxPushSlot(turn);
  mxCall();
  mxPushInteger(events);
  mxRunCount(1);
  int32_t wait = fxToInteger(the, the->stack);
  mxPop();
  return MAX(0, MIN(wait, LONGEST_WAIT_MICROS));
}

static _Noreturn void loop(txMachine *the, txSlot *turn) {
  for (uint32_t due = micros();;) {
    uint32_t events = takeEvents();
    if (events || hasCome(due, micros())) {
      int32_t wait = takeTurn(the, turn, events);
      due = micros() + wait;
    }
    if (diagnostics->measure) diagnosticsMeasure(the);
    serialAge();
    uint32_t patience = w5500SleepMicros();
    uint32_t poll = micros() + MIN(patience, LONGEST_WAIT_MICROS);
    sleepUntil(hasCome(due, poll) ? due : poll);
  }
}

int main(void) {
  panelInit();
  serialInit();
  w5500Init();
  sleepInit();

  txSize half = (uintptr_t)heapBytes / 2;
  const HeapLimits limits = {.slots = half / sizeof(txSlot), .chunkBytes = half, .stackSlots = PLAN_HEAP_STACK_SLOTS};
  const Image *image = (const Image *)arenaStart;
  txMachine *the = machineStart(image, &limits);
  fxBeginHost(the);
  mxTry(the) {
    mxPushUndefined();
    mxPushReference(image->exports);
    mxGetID(fxID(the, "main"));
    mxCall();
    mxRunCount(0);
    /* The result stays on the stack, where the collector sees it. */
    loop(the, the->stack);
  }
  mxCatch(the) {
    machineFail(the, "uncaught");
  }
}
