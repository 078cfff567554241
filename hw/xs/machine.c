#include "machine.h"

#include "arena.h"

/* Property names that the program's text does not hold. XS never frees one. */
#define RUN_TIME_KEYS 32

/* Only a machine that preloads has a context, which is its arena. */
static void *allocate(Arena *arena, size_t size) {
  void *memory = arena ? arenaTake(arena, size) : malloc(size);
  if (!memory) hostFatal("XS", "no RAM for the heap");
  return memory;
}

void *fxAllocateChunks(txMachine *the, txSize size) {
  return allocate(the->context, size);
}

txSlot *fxAllocateSlots(txMachine *the, txSize count) {
  /* The first call is for the stack, of which preloading keeps only a small part. */
  return allocate(the->stackBottom ? the->context : NULL, count * sizeof(txSlot));
}

void fxFreeChunks(txMachine *the, void *chunks) {
  if (!the->context) free(chunks);
}

void fxFreeSlots(txMachine *the, void *slots) {
  if (!the->context) free(slots);
}

static const char *abortReason(txMachine *the, int status) {
  switch (status) {
  case XS_NOT_ENOUGH_MEMORY_EXIT:
    return the->firstHeap && !the->freeHeap ? "out of slots" : "out of chunks";
  case XS_STACK_OVERFLOW_EXIT:
    return "stack overflow";
  case XS_NO_MORE_KEYS_EXIT:
    return "too many property names";
  case XS_UNHANDLED_EXCEPTION_EXIT:
  case XS_UNHANDLED_REJECTION_EXIT:
    return "unhandled exception";
  default:
    return "internal error";
  }
}

void fxAbort(txMachine *the, int status) {
  hostFatal(the->context ? "preload" : "XS", abortReason(the, status));
}

txMachine *machineStart(const Image *image, const HeapLimits *limits) {
  /* The increments stay 0, which forbids growth. */
  txCreation creation = {
    .initialChunkSize = limits->chunkBytes,
    .initialHeapCount = limits->slots,
    .stackCount = limits->stackSlots,
    .initialKeyCount = RUN_TIME_KEYS,
    .nameModulo = image->names.count,
    .symbolModulo = image->symbols.count,
  };
  /* All that the engine reads of the machine that it clones. It does so only now. */
  txMachine preloaded = {
    .stackTop = (txSlot *)image->builtIns.first + image->builtIns.count,
    .keyArray = image->keys.first,
    .keyIndex = image->keys.count,
    .nameTable = image->names.first,
    .symbolTable = image->symbols.first,
    .aliasCount = image->aliasCount,
  };
  txMachine *the = fxCloneMachine(&creation, &preloaded, "mebgate", NULL);
  if (!the) hostFatal("XS", "no RAM for the machine");
  the->sharedMachine = NULL;
  return the;
}

int32_t machineCall(txMachine *the, const Image *image, const char *name, const char *text) {
  volatile int32_t result = 0;
  fxBeginHost(the);
  mxTry(the) {
    mxPushUndefined();
    mxPushReference(image->exports);
    mxGetID(fxID(the, (txString)name));
    mxCall();
    if (text) mxPushStringC((txString)text);
    mxRunCount(text ? 1 : 0);
    result = fxToInteger(the, the->stack);
  }
  mxCatch(the) {
    machineFail(the, name);
  }
  fxEndHost(the);
  return result;
}

void machineFail(txMachine *the, const char *what) {
  /* An error's stack starts with its name and message, and goes on to name the functions that it passed. */
  mxPush(mxException);
  if (mxIsReference(the->stack)) mxGetID(mxID(_stack));
  if (mxIsUndefined(the->stack)) mxPush(mxException);
  hostFatal(what, fxToString(the, the->stack));
}
