/* The signature check as JavaScript calls it, on a good signature with any changes, and arrays of any size. */
#include "call.h"
#include "input.h"
#include "xs/crypto/crypto.h"

/* RFC 8032, 7.1, test 2: the signature, the message and the key. */
static const char *const VECTOR[] = {
  "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da"
  "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00",
  "72",
  "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c",
};

enum { SIGNATURE, MESSAGE, KEY, PARTS };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Input input = {data, size};
  Array arrays[PARTS];
  txSlot arguments[PARTS];
  bool isShort = false, isChanged = false;
  /* One part at a time: a key of small order, with a signature to match, would rightly pass. */
  int victim = takeByte(&input) % PARTS;
  for (int part = 0; part < PARTS; part++) {
    Array *array = &arrays[part];
    int right = strlen(VECTOR[part]) / 2;
    array->offset = takeByte(&input) & 7;
    array->size = part == victim ? right ^ takeByte(&input) : right;
    array->buffer = malloc(array->offset + array->size);
    isShort |= part != MESSAGE && array->size < right;
    isChanged |= part == MESSAGE && array->size != right;
    for (int i = 0; i < array->size; i++) {
      uint8_t byte = 0, change = part == victim ? takeByte(&input) : 0;
      if (i < right) sscanf(VECTOR[part] + 2 * i, "%2hhx", &byte);
      array->buffer[array->offset + i] = byte ^ change;
      isChanged |= change && i < right;
    }
    arguments[part] = arraySlot(array, true);
  }

  txSlot result;
  Ending ending = call(xs_crypto_verify, arguments, PARTS, &result);
  promise(ending == (isShort ? RANGE_ERROR : RETURNED), "a call ended the wrong way");
  promise(isShort || !result.value.boolean == isChanged, "only the signature that was made may pass");
  for (int part = 0; part < PARTS; part++) free(arrays[part].buffer);
  return 0;
}
