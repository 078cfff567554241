/* An image in the flash, as tools/firmware/image.ts lays it out. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "memory-plan.h"

typedef struct {
  uint32_t stack;
  uint32_t entry;
  uint8_t otherVectors[PLAN_IMAGE_HEADER - 8];
  uint32_t magic;
  /* A multiple of 4, which counts the CRC. */
  uint32_t length;
} ImageStart;

const ImageStart *imageAt(uint32_t place);
/* Whether a slot's worth of flash at `place` starts with an image that would run from the first slot. */
bool imageIsWhole(uint32_t place);
/* How many sectors it takes, or a whole slot's if its length makes no sense. */
uint32_t imageSectors(uint32_t place);
/* Makes it no longer whole, without an erase. */
void imageSpoil(uint32_t place);
