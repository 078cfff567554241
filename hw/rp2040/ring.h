/* Received characters, with marks in their places among them. An interrupt handler fills it, and one reader empties it. */
#pragma once

#include "pico.h"

/* Holds 512 characters even with a silence after each. A power of two. */
#define RING_SIZE 2048

/* `Mark` of hw/board.ts. An entry is one of these, or a character. */
enum { MARK_SILENCE = -1, MARK_DAMAGED = -2, MARK_OVERRUN = -3 };

typedef struct {
  volatile uint32_t in;
  volatile uint32_t out;
  volatile int16_t entries[RING_SIZE];
} Ring;

static __force_inline uint32_t ringCount(const Ring *ring) {
  return ring->in - ring->out;
}

/* The last free place takes an overrun mark, so a full ring always ends with one and nothing is lost unmarked. */
static __force_inline void ringPut(Ring *ring, int entry) {
  uint32_t count = ringCount(ring);
  if (count == RING_SIZE) return;
  ring->entries[ring->in % RING_SIZE] = count == RING_SIZE - 1 ? MARK_OVERRUN : entry;
  ring->in++;
}

/* As `Uart.read` of hw/board.ts. */
static inline int32_t ringRead(Ring *ring, uint8_t *into, int32_t max) {
  uint32_t in = ring->in;
  uint32_t out = ring->out;
  if (out != in && ring->entries[out % RING_SIZE] < 0) {
    int32_t mark = ring->entries[out % RING_SIZE];
    ring->out = out + 1;
    return mark;
  }
  int32_t count = 0;
  if (in - out < (uint32_t)max) max = in - out;
  for (int entry; count < max && (entry = ring->entries[(out + count) % RING_SIZE]) >= 0; count++) into[count] = entry;
  ring->out = out + count;
  return count;
}
