/* The flash of hw/rp2040/memory-plan.h in miniature, so that every pair of power cuts can be tried. */
#pragma once

#define PLAN_FLASH_SIZE 0xf00
#define PLAN_SECTOR_SIZE 0x100
#define PLAN_PAGE_SIZE 0x80
#define PLAN_JOURNAL 0x100
#define PLAN_JOURNAL_SIZE 0x100
#define PLAN_SLOT_1 0x200
#define PLAN_SLOT_SIZE 0x400
#define PLAN_SPARE 0x600
#define PLAN_SLOT_2 0x700
#define PLAN_KEPT_SETTINGS 0xb00
#define PLAN_SETTINGS 0xd00
#define PLAN_SETTINGS_SIZE 0x200

#define PLAN_IMAGE_HEADER 0x10
#define PLAN_IMAGE_MAGIC 0x3142454d

#define PLAN_FLASH 0x10000000
#define PLAN_RAM 0x20000000
#define PLAN_RAM_SIZE 0x40000
