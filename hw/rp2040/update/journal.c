#include "journal.h"

#include <stddef.h>
#include <string.h>

#include "bytes.h"
#include "nor.h"

/* "MEJ1" */
#define MAGIC 0x314a454d
#define ERASED 0xffffffff

typedef struct {
  Request request;
  uint32_t marks[STEP_COUNT];
} Journal;

_Static_assert(sizeof(Journal) <= PLAN_JOURNAL_SIZE && PLAN_JOURNAL_SIZE == PLAN_SECTOR_SIZE, "one sector must hold it");

static const Journal *journal(void) {
  return (const Journal *)norBytes(PLAN_JOURNAL);
}

static uint32_t crcOf(const Request *request) {
  return bytesCrc32((const uint8_t *)request, offsetof(Request, crc), 0);
}

static bool isValid(const Request *request) {
  if (request->magic != MAGIC || request->crc != crcOf(request)) return false;
  return request->oldSectors <= SLOT_SECTORS && request->newSectors <= SLOT_SECTORS;
}

const Request *journalRequest(void) {
  return &journal()->request;
}

void journalCancel(void) {
  const Request zeros = {0};
  norProgram(PLAN_JOURNAL, &zeros, sizeof zeros);
}

bool journalBegin(uint32_t oldSectors, uint32_t newSectors) {
  /* An erase that is cut short could otherwise leave the last request with only some of its marks. */
  journalCancel();
  norErase(PLAN_JOURNAL);
  for (int step = 0; step < STEP_COUNT; step++) {
    if (journal()->marks[step] != ERASED) return false;
  }
  Request request = {.magic = MAGIC, .oldSectors = oldSectors, .newSectors = newSectors};
  request.crc = crcOf(&request);
  norProgram(PLAN_JOURNAL, &request, sizeof request);
  return memcmp(journalRequest(), &request, sizeof request) == 0;
}

/* A mark that was cut short may count either way. Going by the majority means that no one bad bit changes it. */
static bool isMarked(uint32_t mark) {
  return mark != ERASED && __builtin_popcount(mark) < 16;
}

bool journalHas(int step) {
  return isMarked(journal()->marks[step]);
}

int journalLastStep(void) {
  if (!isValid(journalRequest())) return STEP_NONE;
  const uint32_t *marks = journal()->marks;
  int step = STEP_COUNT - 1;
  while (step > STEP_REQUESTED && !isMarked(marks[step])) step--;
  return step;
}

bool journalMark(int step) {
  if (step == STEP_REQUESTED) {
    norProgram(PLAN_JOURNAL, journalRequest(), sizeof(Request));
    return isValid(journalRequest());
  }
  const uint32_t zero = 0;
  norProgram(PLAN_JOURNAL + offsetof(Journal, marks) + step * sizeof zero, &zero, sizeof zero);
  return journalHas(step);
}
