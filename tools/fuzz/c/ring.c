/* A board's receive ring, named by RING, against a plain queue. */
#include "input.h"
#include RING

#define MOST_PUT (1 << 15)

static Ring ring;
static int16_t queue[MOST_PUT];
static size_t head, tail;

static void put(int entry) {
  if (tail == MOST_PUT) return;
  size_t room = RING_SIZE - (tail - head);
  if (room > 0) queue[tail++] = room == 1 ? MARK_OVERRUN : entry;
  promise(room > 0 || queue[tail - 1] == MARK_OVERRUN, "something was lost unmarked");
  ringPut(&ring, entry);
}

/* A block of the exact size, so that the sanitizer sees one byte too many. */
static void take(int32_t most) {
  uint8_t *into = malloc(most);
  int32_t got = ringRead(&ring, into, most);
  if (head < tail && queue[head] < 0) {
    promise(got == queue[head++], "a mark is out of its place");
  } else {
    int32_t count = 0;
    for (; count < most && head < tail && queue[head] >= 0; count++) {
      promise(count < got && into[count] == queue[head++], "a character is missing or wrong");
    }
    promise(got == count, "a character came from nowhere");
  }
  free(into);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Input input = {data, size};
  head = tail = 0;
  /* The counters wrap within the run. */
  ring.in = ring.out = -takeBytes(&input, 2);
  while (input.left > 0) {
    uint8_t action = takeByte(&input);
    uint8_t value = takeByte(&input);
    int scale = action & 4 ? 9 : 1;
    if ((action & 3) == 0) put(value & 1 ? MARK_SILENCE : MARK_DAMAGED);
    else if ((action & 3) == 1) take(value * scale);
    else for (int i = 0; i < value * scale; i++) put((action + i) & 0xff);
    promise(ringCount(&ring) == tail - head, "the count is wrong");
  }
  return 0;
}
