/*
 * The boot stage on a flash that holds anything, also under good checksums. tests/boot cuts the power in orderly
 * updates; this looks for a journal or an image header that leads the code astray.
 */
#include <string.h>

#include "bytes.h"
#include "input.h"
#include "update/image.h"
#include "update/journal.h"
#include "update/nor.h"
#include "update/swap.h"
#include "update/trial.h"
#include "watchdog.h"

/* Many times what an install and its rollback take. */
#define MOST_OPERATIONS 2000

enum { WRITE_IMAGE, WRITE_REQUEST, WRITE_MARK, POKE, WEAR_OUT, START, REQUEST, CONFIRM, RELEASE, ACTIONS };

static uint8_t *flash;
static int operations;
/* Sector 0 is the boot stage's, so it stands for none. */
static uint32_t deadSector;

void watchdogFeed(void) {}

const uint8_t *norBytes(uint32_t place) {
  return flash + place;
}

static bool begin(uint32_t place) {
  promise(place >= PLAN_JOURNAL, "the boot stage was overwritten");
  promise(++operations < MOST_OPERATIONS, "a start never ends");
  return place / PLAN_SECTOR_SIZE != deadSector;
}

void norErase(uint32_t place) {
  promise(place % PLAN_SECTOR_SIZE == 0, "an erase is not at the start of a sector");
  if (begin(place)) memset(flash + place, 0xff, PLAN_SECTOR_SIZE);
}

void norProgram(uint32_t place, const void *from, uint32_t length) {
  promise(place % PLAN_PAGE_SIZE + length <= PLAN_PAGE_SIZE, "a program crosses a page");
  if (!begin(place)) return;
  for (uint32_t i = 0; i < length; i++) flash[place + i] &= ((const uint8_t *)from)[i];
}

/* With zeros from the input it is whole. */
static void writeImage(Input *input) {
  static const uint32_t PLACES[] = {PLAN_SLOT_2, PLAN_SLOT_1, PLAN_SPARE};
  uint8_t *image = flash + PLACES[takeByte(input) % 3];
  uint32_t length = PLAN_SLOT_SIZE - 4 * takeByte(input);
  memset(image, takeByte(input), length);
  ImageStart start = {PLAN_RAM + PLAN_RAM_SIZE, PLAN_FLASH + PLAN_SLOT_1 + 1, {0}, PLAN_IMAGE_MAGIC, length};
  uint8_t place = takeByte(input) % sizeof start;
  ((uint8_t *)&start)[place] ^= takeByte(input);
  memcpy(image, &start, sizeof start);
  uint32_t crc = bytesCrc32(image, length - sizeof crc, 0);
  memcpy(image + length - sizeof crc, &crc, sizeof crc);
}

static void writeRequest(Input *input) {
  Request request = {.magic = 0x314a454d};
  request.oldSectors = (int8_t)takeByte(input) / 16;
  request.newSectors = (int8_t)takeByte(input) / 16;
  request.crc = bytesCrc32((const uint8_t *)&request, offsetof(Request, crc), 0);
  memcpy(flash + PLAN_JOURNAL, &request, sizeof request);
}

static void start(void) {
  static uint8_t before[PLAN_FLASH_SIZE];
  memcpy(before, flash, sizeof before);
  bool atRest = journalLastStep() == STEP_NONE && imageIsWhole(PLAN_SLOT_1);
  bool bootable = swapPrepareFirstSlot();
  promise(bootable == imageIsWhole(PLAN_SLOT_1), "the boot stage would start an image that is not whole");
  promise(!atRest || memcmp(before, flash, sizeof before) == 0, "a start with nothing to do changed the flash");
  promise(bootable || deadSector || !imageIsWhole(PLAN_SPARE), "a whole image was passed over");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Input input = {data, size};
  flash = memset(malloc(PLAN_FLASH_SIZE), 0xff, PLAN_FLASH_SIZE);
  deadSector = 0;
  for (int steps = 0; input.left > 0 && steps < 64; steps++) {
    operations = 0;
    int action = takeByte(&input) % ACTIONS;
    if (action == WRITE_IMAGE) writeImage(&input);
    if (action == WRITE_REQUEST) writeRequest(&input);
    if (action == WRITE_MARK) memset(flash + PLAN_JOURNAL + sizeof(Request) + 4 * (takeByte(&input) % STEP_COUNT), 0, 4);
    if (action == POKE) flash[takeBytes(&input, 2) % PLAN_FLASH_SIZE] ^= 0x81;
    if (action == WEAR_OUT) deadSector = takeByte(&input) % (PLAN_FLASH_SIZE / PLAN_SECTOR_SIZE);
    if (action == START) start();
    if (action == REQUEST) trialRequest(imageAt(PLAN_SLOT_2)->length);
    if (action == CONFIRM) trialConfirm();
    if (action == RELEASE) trialReleaseSlot();
  }
  free(flash);
  return 0;
}
