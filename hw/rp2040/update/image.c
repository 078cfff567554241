#include "image.h"

#include <stddef.h>

#include "bytes.h"
#include "nor.h"

#define CRC_SIZE 4

const ImageStart *imageAt(uint32_t place) {
  return (const ImageStart *)norBytes(place);
}

static bool hasLength(const ImageStart *image) {
  uint32_t length = image->length;
  if (image->magic != PLAN_IMAGE_MAGIC) return false;
  return length >= sizeof *image + CRC_SIZE && length <= PLAN_SLOT_SIZE && length % 4 == 0;
}

bool imageIsWhole(uint32_t place) {
  const ImageStart *image = imageAt(place);
  if (!hasLength(image)) return false;
  if (image->stack <= PLAN_RAM || image->stack > PLAN_RAM + PLAN_RAM_SIZE) return false;
  if (image->entry % 2 == 0 || image->entry - (PLAN_FLASH + PLAN_SLOT_1) >= image->length) return false;
  uint32_t covered = image->length - CRC_SIZE;
  return bytesCrc32(norBytes(place), covered, 0) == *(const uint32_t *)norBytes(place + covered);
}

uint32_t imageSectors(uint32_t place) {
  const ImageStart *image = imageAt(place);
  return ((hasLength(image) ? image->length : PLAN_SLOT_SIZE) + PLAN_SECTOR_SIZE - 1) / PLAN_SECTOR_SIZE;
}

void imageSpoil(uint32_t place) {
  const uint32_t zero = 0;
  if (imageAt(place)->magic == PLAN_IMAGE_MAGIC) norProgram(place + offsetof(ImageStart, magic), &zero, sizeof zero);
}
