/* Goes through the C preprocessor first. */
#include "memory-plan.h"

/* The first 256 bytes are the SDK's flash set-up, which ends by jumping through the vectors that follow it. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x10000100 + PLAN_BOOT, LENGTH = PLAN_BOOT_SIZE - 0x100
  RAM (rwx) : ORIGIN = PLAN_BOOT_RAM, LENGTH = PLAN_BOOT_RAM_SIZE
}

ENTRY(bootStage)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
  } > FLASH

  /* What runs while the flash is busy is copied to RAM with the data. */
  .data : ALIGN(4) {
    dataStart = .;
    *(.time_critical.* .data .data.*)
    dataEnd = .;
  } > RAM AT > FLASH
  dataInFlash = LOADADDR(.data);

  .bss (NOLOAD) : {
    bssStart = .;
    *(.bss .bss.* COMMON)
    bssEnd = .;
  } > RAM AT > RAM
  ASSERT(bssEnd <= PLAN_BOOT_RAM + PLAN_BOOT_RAM_SIZE / 2, "the boot stage needs half of its RAM for the stack")

  /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame .preinit_array*) }
}
