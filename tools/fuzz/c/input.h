/* What the C targets share. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  const uint8_t *next;
  size_t left;
} Input;

/* Zeros follow the end. */
static inline uint8_t takeByte(Input *input) {
  if (input->left == 0) return 0;
  input->left--;
  return *input->next++;
}

static inline uint32_t takeBytes(Input *input, int count) {
  uint32_t value = 0;
  while (count-- > 0) value = value << 8 | takeByte(input);
  return value;
}

static inline void promise(int kept, const char *what) {
  if (kept) return;
  fprintf(stderr, "Finding: %s\n", what);
  abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
