#include "swap.h"

#include <string.h>

#include "image.h"
#include "journal.h"
#include "nor.h"
#include "watchdog.h"

#define ATTEMPTS 3

_Static_assert(PLAN_SPARE + PLAN_SECTOR_SIZE == PLAN_SLOT_2, "the old image moves into the place that the new one leaves");

static bool isWhole(uint32_t place) {
  watchdogFeed();
  return imageIsWhole(place);
}

static bool isErased(uint32_t page) {
  const uint32_t *words = (const uint32_t *)norBytes(page);
  for (uint32_t i = 0; i < PLAN_PAGE_SIZE / sizeof *words; i++) {
    if (~words[i]) return false;
  }
  return true;
}

static bool areEqual(uint32_t a, uint32_t b) {
  return memcmp(norBytes(a), norBytes(b), PLAN_SECTOR_SIZE) == 0;
}

/*
 * A sector that already matches is not erased, since its mark may have been cut short and could yet be read as written.
 * It is programmed all the same, since its last page may have been cut short and could yet fade.
 */
static bool copySector(uint32_t toArea, uint32_t fromArea, uint32_t sector) {
  uint32_t to = toArea + sector * PLAN_SECTOR_SIZE;
  uint32_t from = fromArea + sector * PLAN_SECTOR_SIZE;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    watchdogFeed();
    if (!areEqual(to, from)) norErase(to);
    for (uint32_t at = 0; at < PLAN_SECTOR_SIZE; at += PLAN_PAGE_SIZE) {
      if (!isErased(from + at)) norProgram(to + at, norBytes(from + at), PLAN_PAGE_SIZE);
    }
    if (areEqual(to, from)) return true;
  }
  return false;
}

/* A step's source stays as it is until the step is marked, so any step can be done again. */
static bool copyStep(int step, int last, uint32_t toArea, uint32_t fromArea, uint32_t sector) {
  return step <= last || (copySector(toArea, fromArea, sector) && journalMark(step));
}

static int savingStep(uint32_t sector) {
  return STEP_SWAP + 2 * sector;
}

static bool install(int last) {
  const Request *request = journalRequest();
  if (last == STEP_REQUESTED && !isWhole(PLAN_SLOT_2)) return false;
  for (uint32_t i = 0; i < SETTINGS_SECTORS; i++) {
    if (!copyStep(STEP_KEEP_SETTINGS + i, last, PLAN_KEPT_SETTINGS, PLAN_SETTINGS, i)) return false;
  }
  for (uint32_t i = 0; i < SLOT_SECTORS; i++) {
    if (i < request->oldSectors && !copyStep(savingStep(i), last, PLAN_SPARE, PLAN_SLOT_1, i)) return false;
    if (i < request->newSectors && !copyStep(savingStep(i) + 1, last, PLAN_SLOT_1, PLAN_SLOT_2, i)) return false;
  }
  return isWhole(PLAN_SLOT_1) && journalMark(STEP_TRIED);
}

/* It goes on past a sector that fails, as nothing better is left to do. */
static void rollBack(int last) {
  if (last < STEP_GIVEN_UP) journalMark(STEP_GIVEN_UP);
  for (uint32_t i = 0; i < SLOT_SECTORS; i++) {
    /* A sector that was never saved was never overwritten. */
    if (journalHas(savingStep(i))) copyStep(STEP_RESTORE_IMAGE + i, last, PLAN_SLOT_1, PLAN_SPARE, i);
  }
  for (uint32_t i = 0; i < SETTINGS_SECTORS && journalHas(STEP_TRIED); i++) {
    copyStep(STEP_RESTORE_SETTINGS + i, last, PLAN_SETTINGS, PLAN_KEPT_SETTINGS, i);
  }
  journalMark(STEP_ROLLED_BACK);
}

static void followJournal(void) {
  int last = journalLastStep();
  if (last == STEP_NONE || last == STEP_SETTLED || last == STEP_ROLLED_BACK) return;
  /* If the power failed while this was written, it must not fade once the next step relies on it. */
  journalMark(last);
  if (last < STEP_TRIED) {
    if (!install(last)) rollBack(last);
  } else if (last == STEP_CONFIRMED) {
    journalMark(STEP_SETTLED);
  } else if (last != STEP_TRIED || isWhole(PLAN_SPARE)) {
    /* With no old image to go back to, the trial goes on. */
    rollBack(last);
  }
}

/* For a first slot that has decayed. It needs no journal: until it has finished, the slot is still not whole. */
static bool fallBack(void) {
  if (!isWhole(PLAN_SPARE)) return false;
  if (journalLastStep() != STEP_NONE) journalMark(STEP_ROLLED_BACK);
  for (uint32_t i = 0; i < imageSectors(PLAN_SPARE); i++) copySector(PLAN_SLOT_1, PLAN_SPARE, i);
  return isWhole(PLAN_SLOT_1);
}

bool swapPrepareFirstSlot(void) {
  followJournal();
  return isWhole(PLAN_SLOT_1) || fallBack();
}
