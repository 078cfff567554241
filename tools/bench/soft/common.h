#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline void require(int kept, const char *what) {
  if (kept) return;
  fprintf(stderr, "%s\n", what);
  exit(1);
}

static inline double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static inline void sleepUntil(double time) {
  struct timespec due = {time, (time - (long)time) * 1e9};
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) != 0) {}
}

/* At 19200 baud, 8E1. */
#define CHARACTER (11 / 19200.0)
#define FRAME_GAP (3.5 * CHARACTER)
