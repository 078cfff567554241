#include "bytes.h"

#include <string.h>

void bytesCopy(uint8_t *to, const uint8_t *from, size_t length) {
  memmove(to, from, length);
}

bool bytesEqual(const uint8_t *a, const uint8_t *b, size_t length) {
  return memcmp(a, b, length) == 0;
}

ptrdiff_t bytesFind(const uint8_t *bytes, size_t length, uint8_t value) {
  const uint8_t *found = memchr(bytes, value, length);
  return found ? found - bytes : -1;
}

void bytesSwap(uint8_t *bytes, size_t words) {
  for (; words > 0; words--, bytes += 2) {
    uint8_t first = bytes[0];
    bytes[0] = bytes[1];
    bytes[1] = first;
  }
}

void bytesCopyBits(uint8_t *to, size_t toBit, const uint8_t *from, size_t fromBit, size_t count) {
  /* Each turn fills what is left of one target byte, from one or two source bytes. */
  while (count > 0) {
    unsigned toShift = toBit & 7;
    unsigned fromShift = fromBit & 7;
    unsigned width = count < 8 - toShift ? (unsigned)count : 8 - toShift;
    const uint8_t *source = from + (fromBit >> 3);
    uint8_t *target = to + (toBit >> 3);
    unsigned bits = source[0] >> fromShift;
    if (fromShift + width > 8) bits |= (unsigned)source[1] << (8 - fromShift);
    unsigned mask = ((1u << width) - 1) << toShift;
    *target = (uint8_t)((*target & ~mask) | ((bits << toShift) & mask));
    toBit += width;
    fromBit += width;
    count -= width;
  }
}

uint8_t bytesSum8(const uint8_t *bytes, size_t length) {
  unsigned sum = 0;
  while (length-- > 0) sum += *bytes++;
  return (uint8_t)sum;
}

/* The compiler works the tables out from the polynomials, so that they lie in flash. */
#define SHIFT1(crc, polynomial) (((crc) >> 1) ^ ((crc) & 1 ? (polynomial) : 0))
#define SHIFT2(crc, polynomial) SHIFT1(SHIFT1(crc, polynomial), polynomial)
#define SHIFT4(crc, polynomial) SHIFT2(SHIFT2(crc, polynomial), polynomial)
#define TIMES4(entry, n) entry(n), entry(n + 1), entry(n + 2), entry(n + 3)
#define TIMES16(entry, n) TIMES4(entry, n), TIMES4(entry, n + 4), TIMES4(entry, n + 8), TIMES4(entry, n + 12)
#define TIMES64(entry, n) TIMES16(entry, n), TIMES16(entry, n + 16), TIMES16(entry, n + 32), TIMES16(entry, n + 48)
#define CRC16_OF_BYTE(n) SHIFT4(SHIFT4(n, 0xa001u), 0xa001u)
#define CRC32_OF_BYTE(n) SHIFT4(SHIFT4(n, 0xedb88320u), 0xedb88320u)
#define TIMES256(entry) TIMES64(entry, 0u), TIMES64(entry, 64u), TIMES64(entry, 128u), TIMES64(entry, 192u)

static const uint16_t CRC16_TABLE[256] = {TIMES256(CRC16_OF_BYTE)};
static const uint32_t CRC32_TABLE[256] = {TIMES256(CRC32_OF_BYTE)};

uint16_t bytesCrc16(const uint8_t *bytes, size_t length, uint16_t seed) {
  unsigned crc = seed;
  while (length-- > 0) crc = (crc >> 8) ^ CRC16_TABLE[(crc ^ *bytes++) & 0xff];
  return (uint16_t)crc;
}

uint32_t bytesCrc32(const uint8_t *bytes, size_t length, uint32_t previous) {
  uint32_t crc = ~previous;
  for (const uint8_t *end = bytes + length; bytes != end;) crc = (crc >> 8) ^ CRC32_TABLE[(uint8_t)(crc ^ *bytes++)];
  return ~crc;
}

void bytesToHex(uint8_t *to, const uint8_t *from, size_t length) {
  static const uint8_t DIGITS[] = "0123456789ABCDEF";
  while (length-- > 0) {
    uint8_t byte = *from++;
    *to++ = DIGITS[byte >> 4];
    *to++ = DIGITS[byte & 15];
  }
}

static int digitValue(uint8_t character) {
  if (character >= '0' && character <= '9') return character - '0';
  int lower = character | 0x20;
  return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

bool bytesFromHex(uint8_t *to, const uint8_t *from, size_t length) {
  for (; length > 0; length--, from += 2) {
    int high = digitValue(from[0]);
    int low = digitValue(from[1]);
    if (high < 0 || low < 0) return false;
    *to++ = (uint8_t)(high << 4 | low);
  }
  return true;
}
