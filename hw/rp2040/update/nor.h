/* The flash chip, which is all that the files of this folder know of the hardware. Places are offsets into it. */
#pragma once

#include <stdint.h>

/* The contents, from `place` to the end of the chip. */
const uint8_t *norBytes(uint32_t place);
/* Sets one sector to FF. */
void norErase(uint32_t place);
/* Clears the bits that are clear in `from`, which may itself lie in the flash. A failure shows only in what is read. */
void norProgram(uint32_t place, const void *from, uint32_t length);
