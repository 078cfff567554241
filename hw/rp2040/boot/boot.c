/* The boot stage: carries on with any update, and starts the first slot. With no whole image it shows the USB drive. */
#include <string.h>

#include "hardware/structs/scb.h"
#include "memory-plan.h"
#include "pico/bootrom.h"
#include "pico/runtime_init.h"
#include "update/image.h"
#include "update/swap.h"
#include "watchdog.h"

extern uint8_t dataStart[], dataEnd[], dataInFlash[], bssStart[], bssEnd[];

static _Noreturn void waitForUsb(void) {
  watchdogStop();
  ((rom_reset_usb_boot_fn)rom_func_lookup_inline(ROM_FUNC_RESET_USB_BOOT))(0, 0);
}

_Noreturn void bootStage(void) {
  watchdogStart();
  memcpy(dataStart, dataInFlash, dataEnd - dataStart);
  memset(bssStart, 0, bssEnd - bssStart);
  /* On the ring oscillator the CRC would take seconds. */
  runtime_init_clocks();

  if (!swapPrepareFirstSlot()) waitForUsb();
  watchdogFeed();
  const ImageStart *image = imageAt(PLAN_SLOT_1);
  scb_hw->vtor = (uintptr_t)image;
  __asm volatile("msr msp, %0\n bx %1" : : "r"(image->stack), "r"(image->entry));
  __builtin_unreachable();
}

/* The SDK ends here when one of its checks fails. */
void panic(const char *format, ...) {
  (void)format;
  watchdogResetNow();
}

void hard_assertion_failure(void) {
  watchdogResetNow();
}

/* No interrupt is enabled, so only NMI and HardFault follow the reset vector. */
__attribute__((section(".vectors"), used)) static void (*const VECTORS[])(void) = {
  (void (*)(void))(PLAN_BOOT_RAM + PLAN_BOOT_RAM_SIZE),
  bootStage,
  watchdogResetNow,
  watchdogResetNow,
};
