/*
 * Takes a box through an update again and again, with the power cut in different places, and checks each start.
 *
 *   life confirm|fail|decay OLD NEW once|pairs|dead|STRIDE
 *
 * OLD and NEW are the images' sizes in sectors. The new image wrecks the settings, and then confirms or restarts. With
 * "decay" it confirms, and later loses a bit. Prints its figures as JSON, or else what went wrong.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bytes.h"
#include "chip.h"
#include "update/image.h"
#include "update/nor.h"
#include "update/swap.h"
#include "update/trial.h"
#include "watchdog.h"

/* Enough for weak bits to be read both ways. */
#define LATER_STARTS 2
#define MOST_STARTS 20

typedef struct {
  uint32_t length;
  uint8_t bytes[PLAN_SLOT_SIZE] __attribute__((aligned(4)));
} Image;

static Image earlier, old, new;
static bool confirms, decays;
static uint8_t beforeUpdate[PLAN_FLASH_SIZE];
static long lives, mostErases, longestUnfed, endedNew;

/* What the owner knows. */
static struct {
  bool requested, tried, confirming, confirmed, decayed;
  int starts, laterStarts;
  uint8_t oldSettings[PLAN_SETTINGS_SIZE], newSettings[PLAN_SETTINGS_SIZE];
} story;

static void require(bool holds, const char *what) {
  if (holds) return;
  fprintf(stderr, "%s, at start %d, with cuts at %ld (tear %d) and %ld (tear %d), and sector %u dead\n", what,
          story.starts, chip.cuts[0].operation, chip.cuts[0].tear, chip.cuts[1].operation, chip.cuts[1].tear,
          chip.deadSector);
  exit(1);
}

static void makeImage(Image *image, int sectors) {
  image->length = sectors * PLAN_SECTOR_SIZE - 24;
  for (uint32_t i = 0; i < image->length; i++) image->bytes[i] = chipRandom();
  ImageStart *start = (ImageStart *)image->bytes;
  start->stack = PLAN_RAM + 0x4000;
  start->entry = PLAN_FLASH + PLAN_SLOT_1 + sizeof *start + 1;
  start->magic = PLAN_IMAGE_MAGIC;
  start->length = image->length;
  uint32_t crc = bytesCrc32(image->bytes, image->length - 4, 0);
  memcpy(image->bytes + image->length - 4, &crc, 4);
}

static bool runs(const Image *image) {
  return memcmp(chip.bytes + PLAN_SLOT_1, image->bytes, image->length) == 0;
}

/* Each call leaves different settings. The old image keeps half of them erased. */
static void changeSettings(uint8_t *record, uint32_t length) {
  memset(record, 0xff, PLAN_SETTINGS_SIZE);
  memset(record, story.starts, length);
  memcpy(chip.bytes + PLAN_SETTINGS, record, PLAN_SETTINGS_SIZE);
}

static bool settingsAre(const uint8_t *record) {
  return memcmp(chip.bytes + PLAN_SETTINGS, record, PLAN_SETTINGS_SIZE) == 0;
}

static bool upload(const Image *image) {
  for (uint32_t at = 0; at < image->length; at += PLAN_PAGE_SIZE) {
    require(trialReleaseSlot(), "the slot was not released");
    if (at % PLAN_SECTOR_SIZE == 0) norErase(PLAN_SLOT_2 + at);
    norProgram(PLAN_SLOT_2 + at, image->bytes + at, PLAN_PAGE_SIZE);
    watchdogFeed();
  }
  require(!trialRequest(image->length - 4), "a wrong length was taken");
  return trialRequest(image->length);
}

/* These two return whether the update is over. */
static bool runOld(void) {
  require(trialState() != BOOT_TRIAL, "the old image is on trial");
  require(!story.confirmed || story.decayed, "a confirmed image was taken back");
  require(settingsAre(story.decayed ? story.newSettings : story.oldSettings), "the old image lost its settings");
  if (!story.decayed) changeSettings(story.oldSettings, PLAN_SETTINGS_SIZE / 2);
  if (story.requested || story.tried) {
    require(trialState() == BOOT_ROLLED_BACK, "a rollback was not reported");
    return true;
  }
  story.requested = upload(&new);
  require(story.requested || chip.deadSector, "a good image was refused");
  return !story.requested;
}

static bool runNew(void) {
  if (trialState() == BOOT_TRIAL) {
    require(!story.tried, "the new image had a second trial");
    story.tried = true;
    require(settingsAre(story.oldSettings), "the new image did not get the settings");
    require(!trialReleaseSlot() && !trialRequest(new.length), "the old image was not protected");
    changeSettings(story.newSettings, PLAN_SETTINGS_SIZE);
    story.confirming = confirms;
    if (confirms) require(story.confirmed = trialConfirm(), "confirming failed");
    return false;
  }
  require(story.confirming && trialState() == BOOT_SETTLED, "the new image stayed without being confirmed");
  require(settingsAre(story.newSettings), "the new image lost its settings");
  story.confirmed = true;
  changeSettings(story.newSettings, PLAN_SETTINGS_SIZE);
  if (!decays) return true;
  require(!story.decayed, "a decayed image was mended");
  chip.bytes[PLAN_SLOT_1 + new.length / 2] ^= 0x10;
  story.decayed = true;
  return false;
}

/* Returns how many flash operations there were. */
static long live(Cut first, Cut second, uint32_t deadSector) {
  chipNew();
  memcpy(chip.bytes, beforeUpdate, sizeof beforeUpdate);
  memset(&story, 0, sizeof story);
  changeSettings(story.oldSettings, PLAN_SETTINGS_SIZE / 2);
  chip.cuts[0] = first;
  chip.cuts[1] = second;
  chip.deadSector = deadSector;
  setjmp(powerFailed);
  while (story.laterStarts <= LATER_STARTS) {
    require(++story.starts <= MOST_STARTS, "the box does not settle");
    chipPowerOn();
    require(swapPrepareFirstSlot(), "there is no image to start");
    require(runs(&old) || runs(&new), "the image is neither the old nor the new");
    if (runs(&old) ? runOld() : runNew()) story.laterStarts++;
  }
  if (!first.operation && !deadSector) {
    require(story.tried && runs(confirms && !decays ? &new : &old), "the update did not end as it should");
    for (int i = 0; i < CHIP_SECTORS; i++) mostErases = chip.erases[i] > mostErases ? chip.erases[i] : mostErases;
  }
  if (chip.longestUnfedMillis > longestUnfed) longestUnfed = chip.longestUnfedMillis;
  lives++;
  endedNew += runs(&new);
  return chip.operations;
}

/* The old image came by an update too, so the journal and the second slot are not blank. */
static void prepare(int oldSectors, int newSectors) {
  chipNew();
  makeImage(&earlier, newSectors);
  makeImage(&old, oldSectors);
  makeImage(&new, newSectors);
  memcpy(chip.bytes + PLAN_SLOT_1, earlier.bytes, earlier.length);
  require(upload(&old) && swapPrepareFirstSlot() && trialConfirm() && runs(&old), "the first update failed");
  memcpy(beforeUpdate, chip.bytes, sizeof beforeUpdate);
}

int main(int count, char **arguments) {
  if (count != 5) return 2;
  decays = strcmp(arguments[1], "decay") == 0;
  confirms = strcmp(arguments[1], "fail") != 0;
  prepare(atoi(arguments[2]), atoi(arguments[3]));
  const char *plan = arguments[4];
  const Cut none = {0, NOT_BEGUN};
  long operations = live(none, none, 0);

  if (strcmp(plan, "dead") == 0) {
    for (uint32_t sector = 1; sector < PLAN_SETTINGS / PLAN_SECTOR_SIZE; sector++) live(none, none, sector);
  } else if (atoi(plan) > 0) {
    for (long at = 1; at <= operations; at += atoi(plan)) live((Cut){at, lives % TEARS}, none, 0);
  } else {
    for (long at = 1; at <= operations; at++) {
      for (Tear tear = 0; tear < TEARS; tear++) {
        long later = live((Cut){at, tear}, none, 0);
        for (long next = at + 1; strcmp(plan, "pairs") == 0 && next <= later; next++) {
          for (Tear second = 0; second <= APPEARING; second++) live((Cut){at, tear}, (Cut){next, second}, 0);
        }
      }
    }
  }
  printf("{\"operations\": %ld, \"lives\": %ld, \"endedNew\": %ld, \"mostErases\": %ld, \"longestUnfedMillis\": %ld}\n",
         operations, lives, endedNew, mostErases, longestUnfed);
  return 0;
}
