#include "probes.h"

#define PAINT 0x5a
/* No call leaves a gap of this many slots. */
#define UNTOUCHED_RUN 16

void paintStack(txMachine *the) {
  memset(the->stackBottom, PAINT, (the->stack - the->stackBottom) * sizeof(txSlot));
}

/* This looks down from the top, because XS borrows the bottom of the stack when it turns a number into text. */
static txSize peakStackSlots(txMachine *the) {
  txSlot *deepest = the->stack;
  for (txSlot *slot = deepest; slot > the->stackBottom && deepest - slot < UNTOUCHED_RUN;)
    if ((--slot)->kind != PAINT) deepest = slot;
  return (txSize)(the->stackTop - deepest);
}

static txSize countCopies(txMachine *the) {
  txSize copies = 0;
  for (txID i = 0; i < the->aliasCount; i++) copies += the->aliasArray[i] != NULL;
  return copies;
}

static void print(txMachine *the) {
  puts(mxArgc > 0 ? fxToString(the, mxArgv(0)) : "");
}

static void collectGarbage(txMachine *the) {
  fxCollectGarbage(the);
  const struct {
    txString name;
    txSize value;
  } figures[] = {
    {"slots", the->currentHeapCount},
    {"chunkBytes", the->currentChunksSize},
    {"peakSlots", the->peakHeapCount},
    {"peakChunkBytes", the->peakChunksSize},
    {"peakStackSlots", peakStackSlots(the)},
    {"aliases", the->aliasCount},
    {"copies", countCopies(the)},
  };
  fxNewObject(the);
  mxPullSlot(mxResult);
  for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
    txID id = fxID(the, figures[i].name);
    mxPushInteger(figures[i].value);
    mxPushSlot(mxResult);
    mxSetID(id);
    mxPop();
  }
}

static void stackSlots(txMachine *the) {
  returnInteger(the, (int32_t)(the->stackTop - the->stack));
}

static void micros(txMachine *the) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  fxNumber(the, mxResult, now.tv_sec * 1e6 + now.tv_nsec / 1e3);
}

const Native PROBE_NATIVES[] = {
  {"host.print", print},
  {"host.collectGarbage", collectGarbage},
  {"host.stackSlots", stackSlots},
  {"host.micros", micros},
  {NULL, NULL},
};
