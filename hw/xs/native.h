/*
 * What a C function needs in order to be called from JavaScript.
 *
 * Arguments are checked and never coerced. So no JavaScript runs and nothing is allocated while they are read, and a
 * pointer into an array holds until the function itself allocates: only then can the collector move the array.
 */
#pragma once

#include "xsAll.h"

/* A module gets the function with `native(name)` while it loads. A table of these ends with a null name. */
typedef struct {
  const char *name;
  txCallback call;
} Native;

/* The twins of modules/bytes/native.ts. */
extern const Native BYTES_NATIVES[];

typedef enum { READ, WRITE } Access;

/* A whole number, or else a TypeError. One beyond 32 bits becomes the nearest that fits, which no span allows. */
int32_t integerArgument(txMachine *the, int index);

/* The low 32 bits of a number, or else a TypeError. */
uint32_t bitsArgument(txMachine *the, int index);

/* The bytes from `at` of a Uint8Array, or else a TypeError. A RangeError if `length` bytes are not there. */
uint8_t *spanArgument(txMachine *the, int index, int32_t at, int32_t length, Access access);

/* The length of a Uint8Array, or else a TypeError. */
int32_t lengthArgument(txMachine *the, int index);

static inline void returnInteger(txMachine *the, int32_t value) {
  mxResult->kind = XS_INTEGER_KIND;
  mxResult->value.integer = value;
}

static inline void returnBoolean(txMachine *the, bool value) {
  mxResult->kind = XS_BOOLEAN_KIND;
  mxResult->value.boolean = value;
}
