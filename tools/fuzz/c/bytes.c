/*
 * The byte helpers as JavaScript calls them, with any arguments. A call must throw if and only if a span leaves its
 * array, and otherwise do what a loop that is written here, a bit or a byte at a time, does.
 */
#include <ctype.h>

#include "call.h"
#include "input.h"

/* In the order of BYTES_NATIVES. */
enum { COPY, EQUAL, FIND, SWAP, COPY_BITS, SUM, CRC16, CRC32, TO_HEX, FROM_HEX, HELPERS };

#define MOST_BYTES 300

typedef struct {
  Array array;
  /* What the buffer must hold after the call. */
  uint8_t expected[MOST_BYTES];
} Subject;

static uint8_t *make(Subject *subject, Input *input) {
  Array *array = &subject->array;
  array->offset = takeByte(input) & 7;
  array->size = takeByte(input);
  array->buffer = malloc(array->offset + array->size);
  uint8_t style = takeByte(input);
  for (int i = 0; i < array->offset + array->size; i++) {
    uint8_t byte = style & 2 && i < 16 ? takeByte(input) : (uint8_t)(style * i + (style >> 2));
    array->buffer[i] = subject->expected[i] = style & 1 ? (uint8_t)"0123456789abcdefABCDEF"[byte % 22] : byte;
  }
  return subject->expected + array->offset;
}

/* Mostly small, but also at each edge of 32 bits, and beyond them. */
static double takeNumber(Input *input) {
  static const double EDGES[] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1 << 28, 1 << 30, INT32_MAX, INT32_MIN, 4294967296.0, -1e15};
  uint8_t style = takeByte(input);
  return EDGES[style & 15] + (style >> 4 == 15 ? (int16_t)takeBytes(input, 2) : takeByte(input) >> (style >> 6));
}

static txSlot slotOf(double number, bool asDouble) {
  return asDouble || number > INT32_MAX || number < INT32_MIN ? numberSlot(number) : integerSlot((int32_t)number);
}

static bool holds(const Subject *subject, double at, double length, int scale) {
  return at >= 0 && length >= 0 && at + length <= (double)subject->array.size * scale;
}

static uint32_t crcOf(const uint8_t *bytes, int length, uint32_t crc, uint32_t polynomial) {
  for (int bit = 0; bit < 8 * length; bit++) crc = (crc >> 1) ^ ((crc ^ (bytes[bit / 8] >> bit % 8)) & 1 ? polynomial : 0);
  return crc;
}

/* For a helper that takes one array. `extra` is the value to find, or the seed. */
static int32_t modelOfOne(int helper, uint8_t *bytes, int at, int length, double extra) {
  uint32_t seed = (uint32_t)(int64_t)extra;
  if (helper == CRC16) return crcOf(bytes + at, length, seed & 0xffff, 0xa001);
  if (helper == CRC32) return ~crcOf(bytes + at, length, ~seed, 0xedb88320);
  uint8_t sum = 0;
  for (int i = 0; i < length; i++) {
    if (helper == FIND && bytes[at + i] == extra) return at + i;
    sum += bytes[at + i];
    if (helper != SWAP) continue;
    uint8_t *word = bytes + at + 2 * i, first = word[0];
    word[0] = word[1];
    word[1] = first;
  }
  return helper == FIND ? -1 : sum;
}

static bool modelOfTwo(int helper, uint8_t *to, int toAt, const uint8_t *from, int fromAt, int length) {
  for (int i = 0; i < length; i++) {
    int target = toAt + i, source = fromAt + i;
    char digits[3] = {0};
    if (helper == COPY) {
      to[target] = from[source];
    } else if (helper == EQUAL) {
      if (to[target] != from[source]) return false;
    } else if (helper == COPY_BITS) {
      to[target / 8] = (to[target / 8] & ~(1 << target % 8)) | (from[source / 8] >> source % 8 & 1) << target % 8;
    } else if (helper == TO_HEX) {
      snprintf(digits, sizeof digits, "%02X", from[source]);
      memcpy(to + target + i, digits, 2);
    } else {
      memcpy(digits, from + source + i, 2);
      if (!isxdigit((uint8_t)digits[0]) || !isxdigit((uint8_t)digits[1])) return false;
      to[target] = strtol(digits, NULL, 16);
    }
  }
  return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Input input = {data, size};
  promise(BYTES_NATIVES[HELPERS].name == NULL, "a helper has no model here");
  int helper = takeByte(&input) % HELPERS;
  uint8_t style = takeByte(&input);
  double at = takeNumber(&input), length = takeNumber(&input), other = takeNumber(&input);
  Subject first, second;
  uint8_t *a = make(&first, &input), *b = make(&second, &input);

  bool two = helper == COPY || helper == EQUAL || helper == COPY_BITS || helper >= TO_HEX;
  bool writes = helper == SWAP || (two && helper != EQUAL);
  bool readOnly = (style & 7) == 7, asDouble = style & 8;
  int scale = helper == COPY_BITS ? 8 : 1;
  bool inside = holds(&first, at, helper == SWAP || helper == TO_HEX ? 2 * length : length, scale) &&
                (!two || holds(&second, other, helper == FROM_HEX ? 2 * length : length, scale));
  txSlot arguments[MOST_ARGUMENTS] = {arraySlot(&first.array, readOnly), slotOf(at, asDouble)};
  arguments[2] = two ? arraySlot(&second.array, true) : slotOf(length, asDouble);
  arguments[3] = slotOf(other, asDouble);
  arguments[4] = slotOf(length, asDouble);
  int count = two ? 5 : helper == SWAP || helper == SUM ? 3 : 4;

  /* Now and then an argument is missing, or is of the wrong kind. */
  int misuse = style >> 4, victim = takeByte(&input) % count;
  bool isSeed = victim == 3 && (helper == CRC16 || helper == CRC32);
  if (misuse == 13) count = victim;
  if (misuse == 14) arguments[victim] = (txSlot){.kind = XS_UNDEFINED_KIND};
  if (misuse == 15 && !isSeed) arguments[victim] = numberSlot(style & 1 ? NAN : 0.5);
  bool misused = misuse == 13 || misuse == 14 || (misuse == 15 && !isSeed) || (readOnly && writes);

  txSlot result;
  Ending ending = call(BYTES_NATIVES[helper].call, arguments, count, &result);
  promise(misused ? ending != RETURNED : ending == (inside ? RETURNED : RANGE_ERROR), "a call ended the wrong way");
  if (ending == RETURNED && two) {
    bool whole = modelOfTwo(helper, a, at, b, other, length);
    promise((helper != EQUAL && helper != FROM_HEX) || !result.value.boolean == !whole, "a result is wrong");
  } else if (ending == RETURNED) {
    int32_t value = modelOfOne(helper, a, at, length, other);
    promise(helper == SWAP || result.value.integer == value, "a result is wrong");
  }
  for (Subject *each = &first; each; each = each == &first ? &second : NULL) {
    const Array *array = &each->array;
    promise(memcmp(array->buffer, each->expected, array->offset + array->size) == 0, "an array holds the wrong bytes");
    free(array->buffer);
  }
  return 0;
}
