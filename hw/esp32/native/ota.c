/*
 * The functions of ota.d.ts. The slot is written as a partition, since an `esp_ota_handle_t` would not outlive a
 * restart, and an upload is to resume.
 */
#include "native.h"

#include "esp_ota_ops.h"
#include "esp_partition.h"
#include "esp_system.h"

enum { BOOT_SETTLED, BOOT_TRIAL, BOOT_ROLLED_BACK };

static const esp_partition_t *spare(void) {
  return esp_ota_get_next_update_partition(NULL);
}

static esp_ota_img_states_t stateOf(const esp_partition_t *slot) {
  esp_ota_img_states_t state;
  return esp_ota_get_state_partition(slot, &state) == ESP_OK ? state : ESP_OTA_IMG_UNDEFINED;
}

static uint32_t offsetArgument(txMachine *the, int32_t length) {
  int32_t offset = integerArgument(the, 0);
  if (offset < 0 || length < 0 || length > (int32_t)spare()->size - offset) mxRangeError("outside the slot");
  return offset;
}

void xs_ota_runningSlot(txMachine *the) {
  returnInteger(the, esp_ota_get_running_partition()->subtype - ESP_PARTITION_SUBTYPE_APP_OTA_MIN);
}

void xs_ota_boot(txMachine *the) {
  if (stateOf(esp_ota_get_running_partition()) == ESP_OTA_IMG_PENDING_VERIFY) returnInteger(the, BOOT_TRIAL);
  else returnInteger(the, stateOf(spare()) == ESP_OTA_IMG_ABORTED ? BOOT_ROLLED_BACK : BOOT_SETTLED);
}

void xs_ota_size(txMachine *the) {
  returnInteger(the, spare()->size);
}

/* These three ignore a failure, which the digest of the slot then shows. */
void xs_ota_read(txMachine *the) {
  int32_t length = integerArgument(the, 3);
  uint32_t offset = offsetArgument(the, length);
  esp_partition_read(spare(), offset, spanArgument(the, 1, integerArgument(the, 2), length, WRITE), length);
}

void xs_ota_program(txMachine *the) {
  int32_t length = integerArgument(the, 3);
  uint32_t offset = offsetArgument(the, length);
  esp_partition_write(spare(), offset, spanArgument(the, 1, integerArgument(the, 2), length, READ), length);
}

void xs_ota_erase(txMachine *the) {
  uint32_t length = spare()->erase_size;
  esp_partition_erase_range(spare(), offsetArgument(the, length), length);
}

void xs_ota_select(txMachine *the) {
  returnBoolean(the, esp_ota_set_boot_partition(spare()) == ESP_OK);
}

void xs_ota_confirm(txMachine *the) {
  returnBoolean(the, esp_ota_mark_app_valid_cancel_rollback() == ESP_OK);
}

void xs_ota_restart(txMachine *the) {
  esp_restart();
}
