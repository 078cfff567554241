/* Goes through the C preprocessor first. */
#include "memory-plan.h"

#define RESERVED (PLAN_MALLOC_RESERVE + 16 * PLAN_HEAP_STACK_SLOTS)

MEMORY {
  FLASH (rx) : ORIGIN = 0x10000000 + PLAN_SLOT_1, LENGTH = PLAN_SLOT_SIZE
  RAM (rwx) : ORIGIN = PLAN_RAM, LENGTH = PLAN_RAM_SIZE
}

ENTRY(resetHandler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    . = PLAN_IMAGE_HEADER;
    LONG(PLAN_IMAGE_MAGIC)
    /* The length and the label, which the build fills in once the arena is made. */
    LONG(0)
    . += PLAN_IMAGE_LABEL_SIZE;
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
  } > FLASH

  .stack (NOLOAD) : {
    stackBottom = .;
    . += PLAN_STACK_SIZE;
    stackTop = .;
  } > RAM

  /* What runs while the flash is busy is copied to RAM with the data. */
  .data : ALIGN(256) {
    dataStart = .;
    *(.data.ramVectors)
    *(.time_critical.* .data .data.*)
    . = ALIGN(8);
    dataEnd = .;
  } > RAM AT > FLASH
  dataInFlash = LOADADDR(.data);
  arenaStart = ALIGN(dataInFlash + SIZEOF(.data), 8);

  .bss (NOLOAD) : {
    bssStart = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(8);
    bssEnd = .;
  } > RAM AT > RAM
  heapEnd = ORIGIN(RAM) + LENGTH(RAM);
  /* A size, not an address. */
  heapBytes = ABSOLUTE(MAX(heapEnd - ABSOLUTE(bssEnd), RESERVED) - RESERVED) & ~31;

  /* Nothing unwinds, and resetHandler calls what the SDK would have run from these tables. */
  /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame .preinit_array* .init_array* .fini_array*) }
}
