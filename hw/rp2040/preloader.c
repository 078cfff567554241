/*
 * Runs only while the image is built, in an emulator whose flash can be written like RAM. It is not part of the image.
 * See tools/firmware/preload.ts.
 */
#include "natives.h"
#include "preload.h"
#include "startup.h"

/* For the tables of names and the list of built-ins, which go into the arena last. */
#define TABLE_BYTES (40 * 1024)
/* Chunks get this part of the heap, and slots the rest. A program that is loading needs about these shares. */
#define CHUNK_SHARE 5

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
  /* The build packs the arena afterwards, so the heap may as well take all the room. */
  size_t others = job->bytecodeSize + job->pageSize + TABLE_BYTES;
  size_t heap = arena.size > others ? arena.size - others : 0;
  Program program = {
    .bytecode = job->inputs,
    .bytecodeSize = job->bytecodeSize,
    .natives = IMAGE_NATIVES,
    .loadTimeNatives = LOAD_TIME_NATIVES,
    .slots = (heap - heap / CHUNK_SHARE) / sizeof(txSlot),
    .chunkBytes = heap / CHUNK_SHARE + job->pageSize,
  };
  preload(&program, &arena);
  job->done = true;
}
