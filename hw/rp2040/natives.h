/* The C functions that the board's TypeScript binds. */
#pragma once

#include "native.h"

extern const Native BOARD_NATIVES[];
extern const Native FLASH_NATIVES[];
extern const Native PANEL_NATIVES[];
extern const Native SERIAL_NATIVES[];
extern const Native UPDATER_NATIVES[];

/* Every table of the image, ended by a null. */
extern const Native *const IMAGE_NATIVES[];
