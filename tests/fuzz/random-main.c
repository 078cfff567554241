/* Stands in for libFuzzer, which GCC lacks. Half of the bytes are small, since those pick actions and lengths. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int argc, char **argv) {
  int inputs = 0;
  srand(1);
  for (; argc == 2 && inputs < atoi(argv[1]); inputs++) {
    size_t size = rand() % 400;
    uint8_t *data = malloc(size);
    for (size_t i = 0; i < size; i++) data[i] = rand() % (rand() % 2 ? 256 : 4);
    LLVMFuzzerTestOneInput(data, size);
    free(data);
  }
  printf("%d inputs\n", inputs);
  return 0;
}
