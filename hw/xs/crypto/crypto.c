#include "crypto.h"

#include "ed25519.h"

void xs_crypto_start(txMachine *the) {
  (void)the;
  hashStart();
}

void xs_crypto_add(txMachine *the) {
  int32_t length = integerArgument(the, 2);
  hashAdd(spanArgument(the, 0, integerArgument(the, 1), length, READ), length);
}

void xs_crypto_finish(txMachine *the) {
  hashFinish(spanArgument(the, 0, integerArgument(the, 1), HASH_SIZE, WRITE));
}

void xs_crypto_verify(txMachine *the) {
  int32_t length = lengthArgument(the, 1);
  const uint8_t *signature = spanArgument(the, 0, 0, SIGNATURE_SIZE, READ);
  const uint8_t *message = spanArgument(the, 1, 0, length, READ);
  returnBoolean(the, signatureIsGood(signature, message, length, spanArgument(the, 2, 0, KEY_SIZE, READ)));
}
