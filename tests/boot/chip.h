/* A NOR flash behind hw/rp2040/update/nor.h that can lose its power in the middle of an operation. */
#pragma once

#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>

#include "memory-plan.h"

#define CHIP_SECTORS (PLAN_FLASH_SIZE / PLAN_SECTOR_SIZE)
#define MAX_CUTS 2

typedef enum {
  NOT_BEGUN,
  FIRST_HALF,
  /* The bits being programmed read as programmed at the next start, as erased at the one after, and so on. */
  FADING,
  /* The same, the other way round. An erase of either kind leaves zeros, as a chip's first phase does. */
  APPEARING,
  ALL_BUT_THE_START,
  SOME_BITS,
  FINISHED,
  TEARS,
} Tear;

typedef struct {
  /* Operations count from 1, through all restarts. */
  long operation;
  Tear tear;
} Cut;

typedef struct {
  uint8_t bytes[PLAN_FLASH_SIZE] __attribute__((aligned(4)));
  long erases[CHIP_SECTORS];
  long operations;
  Cut cuts[MAX_CUTS];
  /* Takes no erase and no program. Sector 0 is the boot stage's, so it stands for none. */
  uint32_t deadSector;
  /* The most that the flash's worst times have added up to between two feeds of the watchdog. */
  long longestUnfedMillis;
} Chip;

extern Chip chip;
/* A cut jumps here. */
extern jmp_buf powerFailed;

/* Erased, with nothing counted and no cuts. */
void chipNew(void);
void chipPowerOn(void);
/* The same sequence after each `chipNew`. */
uint32_t chipRandom(void);
