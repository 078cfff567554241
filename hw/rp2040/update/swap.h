/* The boot stage's side of an update. docs/boot.md explains it. */
#pragma once

#include <stdbool.h>

/*
 * Carries on from wherever the journal stands: installs a requested image, or takes back one that has had its trial.
 * The power may fail at any moment. Returns whether the first slot now holds a whole image.
 */
bool swapPrepareFirstSlot(void);
