/* Runs a preloaded program in a heap of fixed size. */
#pragma once

#include "xsAll.h"

typedef struct {
  void *first;
  size_t count;
} Table;

/*
 * A program whose module body has run. It lies in the arena, with everything that it points to.
 * tools/firmware/arena/ reads and writes this too.
 */
typedef struct {
  txSlot *exports;
  size_t aliasCount;
  /* Slots: the engine's list of its own objects, last first. */
  Table builtIns;
  /* Pointers to slots: each name or symbol by its ID, and then the buckets in which they are looked up. */
  Table keys;
  Table names;
  Table symbols;
  /* Bytes. Functions and strings point into these, and only the build needs to know where they are. */
  Table bytecode;
} Image;

typedef struct {
  /* A slot is 16 bytes on a 32-bit processor and 32 on a 64-bit one. */
  txSize slots;
  txSize chunkBytes;
  txSize stackSlots;
} HeapLimits;

/* Each host defines this. It must not return: the machine cannot go on. */
_Noreturn void hostFatal(const char *what, const char *why);

/* Takes the heap and the stack from malloc, once. */
txMachine *machineStart(const Image *image, const HeapLimits *limits);

/* Calls an exported function, with `text` unless that is null. Returns its result as an integer. A throw is fatal. */
int32_t machineCall(txMachine *the, const Image *image, const char *name, const char *text);

/* For use in mxCatch: ends in `hostFatal`, with the exception in words. */
_Noreturn void machineFail(txMachine *the, const char *what);
