/*
 * Makes a pseudo-terminal, prints its name, and answers reads of holding registers there as a slave at 19200 baud would:
 * a request takes its time on the wire, and the reply comes a character at a time. It stops at a request that is too early.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/prctl.h>
#include <termios.h>
#include <unistd.h>

#include "common.h"

enum { REQUEST = 8 };

static unsigned crcOf(const unsigned char *bytes, int length) {
  unsigned crc = 0xffff;
  for (int bit = 0; bit < 8 * length; bit++) crc = (crc ^ bytes[bit / 8] >> bit % 8) & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
  return crc;
}

int main(void) {
  int line = posix_openpt(O_RDWR | O_NOCTTY);
  require(line >= 0 && grantpt(line) == 0 && unlockpt(line) == 0, "no pseudo-terminal");
  /* Holding the far end open keeps the line up between masters. */
  int far = open(ptsname(line), O_RDWR | O_NOCTTY);
  struct termios raw;
  tcgetattr(far, &raw);
  cfmakeraw(&raw);
  tcsetattr(far, TCSANOW, &raw);
  prctl(PR_SET_TIMERSLACK, 1);
  printf("ready %s\n", ptsname(line));
  fflush(stdout);

  for (double ended = 0;;) {
    unsigned char request[REQUEST], reply[256] = {0};
    require(read(line, request, REQUEST) == REQUEST && crcOf(request, REQUEST) == 0, "a bad request");
    double began = seconds();
    require(began - ended >= FRAME_GAP && request[5] <= 125, "a frame gap was cut short");
    int length = 5 + 2 * request[5];
    reply[0] = request[0];
    reply[1] = request[1];
    reply[2] = 2 * request[5];
    unsigned crc = crcOf(reply, length - 2);
    reply[length - 2] = crc;
    reply[length - 1] = crc >> 8;
    for (int i = 0; i < length; i++) {
      sleepUntil(began + FRAME_GAP + (REQUEST + i + 1) * CHARACTER);
      ended = seconds();
      require(write(line, reply + i, 1) == 1, "no write");
    }
  }
}
