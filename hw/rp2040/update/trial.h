/* The running image's side of an update. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* `Boot` of hw/board.ts. */
typedef enum { BOOT_SETTLED, BOOT_TRIAL, BOOT_ROLLED_BACK } Boot;

Boot trialState(void);
/* To be called before each write to the second slot. Returns false in a trial, when it must not be written. */
bool trialReleaseSlot(void);
/* `install` and `confirm` of `Updater` in hw/board.ts. */
bool trialRequest(uint32_t length);
bool trialConfirm(void);
