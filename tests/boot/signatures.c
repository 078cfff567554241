/*
 * hw/xs/crypto/ed25519.c as a command. Each line of input is one of these, in hex, and gets one line of output:
 *
 *   hash PIECE...                    the SHA-512 of the pieces
 *   verify KEY SIGNATURE [MESSAGE]   1 or 0
 */
#include <stdio.h>
#include <string.h>

#include "ed25519.h"

#define LONGEST 4096

/* Takes the next word of the line. Returns its length in bytes, or 0 if there is none. */
static size_t take(uint8_t *bytes) {
  const char *word = strtok(NULL, " \n");
  size_t length = word ? strlen(word) / 2 : 0;
  for (size_t i = 0; i < length; i++) sscanf(word + 2 * i, "%2hhx", bytes + i);
  return length;
}

int main(void) {
  static char line[2 * LONGEST];
  static uint8_t key[LONGEST], signature[LONGEST], message[LONGEST];
  while (fgets(line, sizeof line, stdin)) {
    if (strcmp(strtok(line, " \n"), "hash") == 0) {
      hashStart();
      for (size_t length; (length = take(message)) > 0;) hashAdd(message, length);
      hashFinish(message);
      for (int i = 0; i < HASH_SIZE; i++) printf("%02x", message[i]);
    } else {
      take(key);
      take(signature);
      size_t length = take(message);
      printf("%d", signatureIsGood(signature, message, length, key));
    }
    putchar('\n');
  }
  return 0;
}
