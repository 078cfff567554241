/* `Flash` of hw/board.ts, for the settings and for the second slot. */
#include "memory-plan.h"
#include "natives.h"
#include "update/nor.h"
#include "update/trial.h"

typedef enum { SETTINGS, SLOT } Region;

static uint32_t placeArgument(txMachine *the, Region region, int32_t length, int32_t alignment) {
  int32_t offset = integerArgument(the, 0);
  int32_t size = region == SLOT ? PLAN_SLOT_SIZE : PLAN_SETTINGS_SIZE;
  if (offset < 0 || length < 0 || length > size - offset)
    mxRangeError("outside the %s", region == SLOT ? "slot" : "settings");
  if (offset % alignment != 0 || length % alignment != 0) mxRangeError("not a multiple of %d", (int)alignment);
  return (region == SLOT ? PLAN_SLOT_2 : PLAN_SETTINGS) + offset;
}

static void prepareToWrite(txMachine *the, Region region) {
  if (region == SLOT && !trialReleaseSlot()) mxTypeError("the slot holds the old image");
}

static void readBytes(txMachine *the, Region region) {
  int32_t length = integerArgument(the, 3);
  uint32_t place = placeArgument(the, region, length, 1);
  memcpy(spanArgument(the, 1, integerArgument(the, 2), length, WRITE), norBytes(place), length);
}

static void program(txMachine *the, Region region) {
  int32_t length = integerArgument(the, 3);
  uint32_t place = placeArgument(the, region, length, 4);
  const uint8_t *from = spanArgument(the, 1, integerArgument(the, 2), length, READ);
  prepareToWrite(the, region);
  norProgram(place, from, length);
}

static void erase(txMachine *the, Region region) {
  uint32_t place = placeArgument(the, region, PLAN_SECTOR_SIZE, PLAN_SECTOR_SIZE);
  prepareToWrite(the, region);
  norErase(place);
}

#define BIND(name, region, size) \
  static void name##Size(txMachine *the) { returnInteger(the, size); } \
  static void name##Read(txMachine *the) { readBytes(the, region); } \
  static void name##Program(txMachine *the) { program(the, region); } \
  static void name##Erase(txMachine *the) { erase(the, region); }

BIND(settings, SETTINGS, PLAN_SETTINGS_SIZE)
BIND(slot, SLOT, PLAN_SLOT_SIZE)

const Native FLASH_NATIVES[] = {
  {"flash.size", settingsSize},
  {"flash.read", settingsRead},
  {"flash.program", settingsProgram},
  {"flash.erase", settingsErase},
  {"slot.size", slotSize},
  {"slot.read", slotRead},
  {"slot.program", slotProgram},
  {"slot.erase", slotErase},
  {NULL, NULL},
};
