/*
 * Calls a native with arguments laid out as XS lays them out, but with no engine. Each array is then a block of its own,
 * whose ends the sanitizer guards; in the engine's heap it would have neighbours. tests/xs holds the layout to the engine.
 */
#pragma once

#include "xs/native.h"

#define MOST_ARGUMENTS 5

typedef enum { RETURNED, RANGE_ERROR, TYPE_ERROR } Ending;

/* A Uint8Array of `size` bytes, from `offset` of its buffer. */
typedef struct {
  uint8_t *buffer;
  int32_t offset, size;
  txSlot instance, type, view, link, bufferInstance, storage, info;
} Array;

/* `buffer`, `offset` and `size` are set already. */
txSlot arraySlot(Array *array, bool readOnly);
txSlot integerSlot(int32_t value);
txSlot numberSlot(double value);

Ending call(txCallback native, const txSlot *arguments, int count, txSlot *result);
