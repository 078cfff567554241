/* The SDK's routines run from RAM, and interrupts stay on: see `startInterrupt`. */
#include "update/nor.h"

#include <string.h>

#include "hardware/flash.h"

const uint8_t *norBytes(uint32_t place) {
  return (const uint8_t *)(XIP_BASE + place);
}

void norErase(uint32_t place) {
  flash_range_erase(place, FLASH_SECTOR_SIZE);
}

void norProgram(uint32_t place, const void *bytes, uint32_t length) {
  const uint8_t *from = bytes;
  /* The boot ROM programs whole pages, from RAM. Programming FF leaves a byte as it is. */
  uint8_t page[FLASH_PAGE_SIZE] __attribute__((aligned(4)));
  while (length > 0) {
    uint32_t skipped = place % FLASH_PAGE_SIZE;
    uint32_t count = MIN(length, FLASH_PAGE_SIZE - skipped);
    memset(page, 0xff, sizeof page);
    memcpy(page + skipped, from, count);
    flash_range_program(place - skipped, page, sizeof page);
    place += count;
    from += count;
    length -= count;
  }
}
