/*
 * Runs only while the image is built, in an emulator whose flash can be written like RAM. It is not part of the image.
 * See tools/firmware/preload.ts.
 */
#include "natives.h"
#include "preload.h"
#include "startup.h"

/* The build packs what is left of these, so they only have to be enough, and to fit the emulated flash. */
#define SLOTS 45000
#define CHUNK_BYTES (320 * 1024)

/* The build puts this at the end of the flash. */
typedef struct {
  uint32_t bytecodeSize;
  uint32_t pageSize;
  uint32_t done;
  /* The bytecode, and then the page. */
  uint8_t inputs[];
} Job;

static Job *current;

static void page(txMachine *the) {
  fxArrayBuffer(the, mxResult, current->inputs + current->bytecodeSize, current->pageSize, -1);
}

void preloadImage(Job *job) {
  static const Native LOAD_TIME_NATIVES[] = {{"board.page", page}, {NULL, NULL}};
  startMemory();
  current = job;
  Arena arena = {.base = arenaStart, .size = (uint8_t *)job - arenaStart};
  Program program = {job->inputs, job->bytecodeSize, IMAGE_NATIVES, LOAD_TIME_NATIVES, SLOTS, CHUNK_BYTES};
  preload(&program, &arena);
  job->done = true;
}
