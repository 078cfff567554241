/* Goes through the C preprocessor first. */
#include "memory-plan.h"

#define RESERVED (PLAN_MALLOC_RESERVE + 16 * PLAN_HEAP_STACK_SLOTS)

MEMORY {
  FLASH (rx) : ORIGIN = 0x10000000 + PLAN_SLOT_1, LENGTH = PLAN_SLOT_SIZE
  RAM (rwx) : ORIGIN = PLAN_RAM, LENGTH = PLAN_RAM_SIZE
}

ENTRY(resetHandler)

SECTIONS {
  .start : {
    KEEP(*(.vectors))
    . = PLAN_IMAGE_HEADER;
    LONG(PLAN_IMAGE_MAGIC)
    /* The length and the label, which the build fills in once the arena is made. */
    LONG(0)
    . += PLAN_IMAGE_LABEL_SIZE;
  } > FLASH

  .stack (NOLOAD) : {
    stackBottom = .;
    . += PLAN_STACK_SIZE;
    stackTop = .;
  } > RAM

  /* Copied to RAM with the data: what runs while the flash is busy, and the interpreter, which is twice the flash's cache. */
  .data : ALIGN(256) {
    dataStart = .;
    *(.data.ramVectors)
    *(.text.fxRunID .rodata.gxBytes.* .text.fxOrdinaryGetProperty .text.fxOrdinarySetProperty .text.fxGetPrototype)
    *(.time_critical.* .data .data.*)
    . = ALIGN(8);
    dataEnd = .;
  } > RAM AT > FLASH
  dataInFlash = LOADADDR(.data);

  .text : {
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(8);
    arenaStart = .;
  } > FLASH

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
