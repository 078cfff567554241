/* Where everything lies. The C, the linker scripts, the build and the emulator all read this, so it is plain numbers. */
#pragma once

/* Offsets into the flash chip. */
#define PLAN_FLASH_SIZE 0x200000
#define PLAN_SECTOR_SIZE 0x1000
#define PLAN_PAGE_SIZE 0x100
/* The 256 bytes that the boot ROM loads, then our boot stage. */
#define PLAN_BOOT 0x000000
#define PLAN_BOOT_SIZE 0x004000
/* It lies within what a UF2 writes, so that flashing by USB wipes the record of an earlier update. */
#define PLAN_JOURNAL 0x004000
#define PLAN_JOURNAL_SIZE 0x001000
/* An image holds absolute addresses, so it always runs from the first slot. */
#define PLAN_SLOT_1 0x005000
#define PLAN_SLOT_SIZE 0x0dd000
/* An update waits in the second slot. The swap leaves the old image one sector lower, so it starts in the spare one. */
#define PLAN_SPARE 0x0e2000
#define PLAN_SPARE_SIZE 0x001000
#define PLAN_SLOT_2 0x0e3000
/* The settings as they were before a trial. */
#define PLAN_KEPT_SETTINGS 0x1c0000
#define PLAN_SETTINGS 0x1e0000
#define PLAN_SETTINGS_SIZE 0x020000

/* An image is its vectors, this word, its length, its label, its code, its arena, and a CRC-32 of all that. */
#define PLAN_IMAGE_HEADER 0xc0
#define PLAN_IMAGE_MAGIC 0x3142454d
#define PLAN_IMAGE_LABEL_SIZE 56

/* Addresses. The C stack comes first, so that overflowing it faults instead of overwriting data. */
#define PLAN_FLASH 0x10000000
#define PLAN_RAM 0x20000000
#define PLAN_RAM_SIZE 0x40000
#define PLAN_STACK_SIZE 0x4000
/* The JavaScript heap takes the RAM that is left, half as slots and half as chunks. The build fails below this. */
#define PLAN_LEAST_HEAP 0x20000
/* A slot is 16 bytes. */
#define PLAN_HEAP_STACK_SLOTS 1024
/* For all else that the engine takes from malloc: its machine, aliases, new names, and a number being printed. */
#define PLAN_MALLOC_RESERVE 0x4000
/* A bank of RAM that neither the boot ROM nor the boot stage uses, so that the log outlives a reset. */
#define PLAN_DIAGNOSTICS 0x20040000
#define PLAN_LOG_SIZE 0x800
/* The boot ROM's own stack is here too. */
#define PLAN_BOOT_RAM 0x20041000
#define PLAN_BOOT_RAM_SIZE 0x1000
