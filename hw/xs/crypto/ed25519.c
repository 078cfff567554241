/* The package's files are compiled as part of this one, so that each board's build has a single file to list. */
#include "ed25519.h"

#include <string.h>

/* ESP-IDF has functions of these names. */
#define sha512_init ed25519_sha512_init
#define sha512_update ed25519_sha512_update
#define sha512_final ed25519_sha512_final
#define sha512 ed25519_sha512
/* The C library has this one. */
#define select ed25519_select

#include "../../../firmware/node_modules/ed25519-supercop/vendor/ed25519/src/fe.c"
#include "../../../firmware/node_modules/ed25519-supercop/vendor/ed25519/src/ge.c"
#include "../../../firmware/node_modules/ed25519-supercop/vendor/ed25519/src/sha512.c"
#include "../../../firmware/node_modules/ed25519-supercop/vendor/ed25519/src/verify.c"
/* fe.c has static functions of the same names. */
#define load_3 sc_load_3
#define load_4 sc_load_4
#include "../../../firmware/node_modules/ed25519-supercop/vendor/ed25519/src/sc.c"

#define SCALAR_SIZE 32

static sha512_context hashing;

void hashStart(void) {
  sha512_init(&hashing);
}

void hashAdd(const uint8_t *bytes, size_t length) {
  sha512_update(&hashing, bytes, length);
}

void hashFinish(uint8_t hash[HASH_SIZE]) {
  sha512_final(&hashing, hash);
}

/* RFC 8032, 5.1.7, wants S below the group's order. The package looks only at its top three bits. */
static bool isReduced(const uint8_t scalar[SCALAR_SIZE]) {
  uint8_t reduced[2 * SCALAR_SIZE] = {0};
  memcpy(reduced, scalar, SCALAR_SIZE);
  sc_reduce(reduced);
  return memcmp(reduced, scalar, SCALAR_SIZE) == 0;
}

bool signatureIsGood(const uint8_t signature[SIGNATURE_SIZE], const uint8_t *message, size_t length,
                     const uint8_t key[KEY_SIZE]) {
  return isReduced(signature + SIGNATURE_SIZE - SCALAR_SIZE) && ed25519_verify(signature, message, length, key);
}
