/* SHA-512 and the checking of Ed25519 signatures (RFC 8032), by the C of the package ed25519-supercop. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HASH_SIZE 64
#define SIGNATURE_SIZE 64
#define KEY_SIZE 32

/* One hash is under way at a time. Checking a signature does not disturb it. */
void hashStart(void);
void hashAdd(const uint8_t *bytes, size_t length);
void hashFinish(uint8_t hash[HASH_SIZE]);

bool signatureIsGood(const uint8_t signature[SIGNATURE_SIZE], const uint8_t *message, size_t length,
                     const uint8_t key[KEY_SIZE]);
