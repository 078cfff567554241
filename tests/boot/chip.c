#include "chip.h"

#include <assert.h>
#include <string.h>

#include "update/nor.h"
#include "watchdog.h"

/* The W25Q16JV's worst times. */
#define ERASE_MILLIS 400
#define PROGRAM_MILLIS 3

Chip chip;
jmp_buf powerFailed;

/* For each cut: the bits of one page that were left half programmed. */
static struct {
  uint32_t page;
  uint8_t bits[PLAN_PAGE_SIZE];
  bool readProgrammed;
} weak[MAX_CUTS];
static uint32_t seed;
static long unfedMillis;

uint32_t chipRandom(void) {
  seed = seed * 1664525 + 1013904223;
  return seed >> 16;
}

void chipNew(void) {
  memset(&chip, 0, sizeof chip);
  memset(chip.bytes, 0xff, sizeof chip.bytes);
  memset(weak, 0, sizeof weak);
  seed = 1;
}

void chipPowerOn(void) {
  unfedMillis = 0;
  for (int i = 0; i < MAX_CUTS; i++) {
    if (!weak[i].page) continue;
    weak[i].readProgrammed = !weak[i].readProgrammed;
    uint8_t *page = chip.bytes + weak[i].page;
    for (int at = 0; at < PLAN_PAGE_SIZE; at++) {
      page[at] = weak[i].readProgrammed ? page[at] & ~weak[i].bits[at] : page[at] | weak[i].bits[at];
    }
  }
}

void watchdogFeed(void) {
  unfedMillis = 0;
}

const uint8_t *norBytes(uint32_t place) {
  assert(place < PLAN_FLASH_SIZE);
  return chip.bytes + place;
}

/* Returns which cut falls on this operation, or -1. */
static int begin(uint32_t place, long millis) {
  assert(place >= PLAN_JOURNAL && place < PLAN_FLASH_SIZE);
  unfedMillis += millis;
  if (unfedMillis > chip.longestUnfedMillis) chip.longestUnfedMillis = unfedMillis;
  chip.operations++;
  for (int i = 0; i < MAX_CUTS; i++) {
    if (chip.cuts[i].operation == chip.operations) return i;
  }
  return -1;
}

/* The bits of one byte that the operation gets to. */
static uint8_t reached(Tear tear, uint32_t at, uint32_t length) {
  if (tear == SOME_BITS) return chipRandom();
  if (tear == FIRST_HALF) return at < length / 2 ? 0xff : 0;
  if (tear == ALL_BUT_THE_START) return at > length / 8 ? 0xff : 0;
  return tear == FINISHED ? 0xff : 0;
}

void norErase(uint32_t place) {
  assert(place % PLAN_SECTOR_SIZE == 0);
  int cut = begin(place, ERASE_MILLIS);
  Tear tear = cut < 0 ? FINISHED : chip.cuts[cut].tear;
  uint32_t sector = place / PLAN_SECTOR_SIZE;
  if (sector != chip.deadSector && tear != NOT_BEGUN) {
    chip.erases[sector]++;
    for (int i = 0; i < MAX_CUTS; i++) {
      if (weak[i].page / PLAN_SECTOR_SIZE == sector) weak[i].page = 0;
    }
    uint8_t *bytes = chip.bytes + place;
    if (tear == FINISHED) memset(bytes, 0xff, PLAN_SECTOR_SIZE);
    else if (tear == FADING || tear == APPEARING) memset(bytes, 0, PLAN_SECTOR_SIZE);
    else for (uint32_t at = 0; at < PLAN_SECTOR_SIZE; at++) bytes[at] |= reached(tear, at, PLAN_SECTOR_SIZE);
  }
  if (cut >= 0) longjmp(powerFailed, 1);
}

void norProgram(uint32_t place, const void *bytes, uint32_t length) {
  const uint8_t *from = bytes;
  uint32_t skipped = place % PLAN_PAGE_SIZE;
  uint32_t page = place - skipped;
  assert(skipped + length <= PLAN_PAGE_SIZE);
  int cut = begin(place, PROGRAM_MILLIS);
  Tear tear = cut < 0 ? FINISHED : chip.cuts[cut].tear;
  if (place / PLAN_SECTOR_SIZE == chip.deadSector) length = 0;
  if (tear == FADING || tear == APPEARING) {
    weak[cut].page = page;
    weak[cut].readProgrammed = tear == APPEARING;
    for (uint32_t at = 0; at < length; at++) weak[cut].bits[skipped + at] = chip.bytes[place + at] & ~from[at];
    /* Bits that were weak already go by the later cut alone. */
    for (int i = 0; i < cut; i++) {
      for (uint32_t at = 0; weak[i].page == page && at < length; at++) {
        weak[cut].bits[skipped + at] |= weak[i].bits[skipped + at] & ~from[at];
        weak[i].bits[skipped + at] &= from[at];
      }
    }
  } else {
    for (uint32_t at = 0; at < length; at++) {
      uint8_t cleared = ~from[at] & reached(tear, at, length);
      chip.bytes[place + at] &= ~cleared;
      for (int i = 0; i < MAX_CUTS; i++) {
        if (weak[i].page == page) weak[i].bits[skipped + at] &= ~cleared;
      }
    }
  }
  if (cut >= 0) longjmp(powerFailed, 1);
}
