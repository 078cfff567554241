/*
 * The record of one update: a request, and then a mark for each step, which is written once the step is done. The last
 * mark alone says where things stand. A boot stage is never replaced, so every later image must keep to this format.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "memory-plan.h"

#define SLOT_SECTORS (PLAN_SLOT_SIZE / PLAN_SECTOR_SIZE)
#define SETTINGS_SECTORS (PLAN_SETTINGS_SIZE / PLAN_SECTOR_SIZE)

/* A later step outranks an earlier one. Steps that do not apply are left unmarked. */
enum {
  /* No valid request. */
  STEP_NONE = -2,
  STEP_REQUESTED = -1,
  /* One for each sector. */
  STEP_KEEP_SETTINGS = 0,
  /* Two for each sector: the old one is saved, and the new one takes its place. */
  STEP_SWAP = STEP_KEEP_SETTINGS + SETTINGS_SECTORS,
  STEP_TRIED = STEP_SWAP + 2 * SLOT_SECTORS,
  STEP_CONFIRMED,
  STEP_GIVEN_UP,
  /* Shows that STEP_CONFIRMED was written to its end. It outranks a STEP_GIVEN_UP that was not. */
  STEP_SETTLED,
  /* One for each sector. */
  STEP_RESTORE_IMAGE,
  STEP_RESTORE_SETTINGS = STEP_RESTORE_IMAGE + SLOT_SECTORS,
  STEP_ROLLED_BACK = STEP_RESTORE_SETTINGS + SETTINGS_SECTORS,
  STEP_COUNT,
};

typedef struct {
  uint32_t magic;
  uint32_t oldSectors;
  uint32_t newSectors;
  /* Of the words before it. */
  uint32_t crc;
} Request;

/* Replaces the journal with a request that has no marks. Returns whether that is on flash. */
bool journalBegin(uint32_t oldSectors, uint32_t newSectors);
/* Leaves no valid request. */
void journalCancel(void);
/* It makes sense only if the last step is not STEP_NONE. */
const Request *journalRequest(void);
int journalLastStep(void);
bool journalHas(int step);
/* Returns whether the mark is on flash. Marking a step again is harmless, and so is marking STEP_REQUESTED. */
bool journalMark(int step);
