#include "trial.h"

#include "image.h"
#include "journal.h"

Boot trialState(void) {
  int last = journalLastStep();
  if (last == STEP_TRIED) return BOOT_TRIAL;
  return last == STEP_ROLLED_BACK ? BOOT_ROLLED_BACK : BOOT_SETTLED;
}

/* The boot stage goes by a CRC, so nothing may lead it to bytes that have changed since their signature was checked. */
bool trialReleaseSlot(void) {
  int last = journalLastStep();
  if (last == STEP_TRIED) return false;
  if (last == STEP_REQUESTED) journalCancel();
  imageSpoil(PLAN_SPARE);
  return true;
}

bool trialRequest(uint32_t length) {
  if (trialState() == BOOT_TRIAL || imageAt(PLAN_SLOT_2)->length != length || !imageIsWhole(PLAN_SLOT_2)) return false;
  return journalBegin(imageSectors(PLAN_SLOT_1), imageSectors(PLAN_SLOT_2));
}

bool trialConfirm(void) {
  if (trialState() == BOOT_TRIAL && journalMark(STEP_CONFIRMED)) journalMark(STEP_SETTLED);
  return trialState() == BOOT_SETTLED;
}
