/* Runs a module's body in a machine that lies in the arena, so that what it defines costs no RAM. */
#pragma once

#include "arena.h"
#include "machine.h"
#include "native.h"

typedef struct {
  /* Trusted, and not needed afterwards. See bytecode.h. */
  const uint8_t *bytecode;
  size_t bytecodeSize;
  /* The tables that `native(name)` searches, ended by a null. */
  const Native *const *natives;
  /* Null, or one more table, of functions that may be called only while the module loads. */
  const Native *loadTimeNatives;
  /* Room in the arena for the built-ins and the module's objects. */
  txSize slots;
  txSize chunkBytes;
} Program;

/* Returns the image, which is the first thing that it takes from the arena. Any failure is fatal. */
const Image *preload(const Program *program, Arena *arena);
