/* The two serial ports. Each function is the method of the same name of `Uart` in hw/board.ts. Ports count from 0. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SERIAL_PORTS 2
#define SERIAL_LONGEST_SEND 520

typedef enum { PARITY_NONE, PARITY_ODD, PARITY_EVEN } Parity;
typedef enum { HOLD_WAITING, HOLD_STARTED, HOLD_WITHDRAWN } Hold;

typedef struct {
  /* Tenths of a baud, for the sake of 134.5. */
  uint32_t decibaud;
  uint32_t dataBits;
  Parity parity;
  uint32_t stopBits;
  bool releaseDriver;
  bool deafWhileSending;
  bool pushToTalk;
  uint32_t silenceMicros;
} LineSettings;

/* Bit n is set when port n has something to be woken for. Clear it only with interrupts off. */
extern volatile uint32_t serialEvents;

void serialInit(void);
/* Call at least every few minutes, so that the time since the last character cannot wrap. */
void serialAge(void);

/* Returns false, and changes nothing, if the hardware cannot do that. */
bool serialOpen(unsigned port, const LineSettings *line);
void serialClose(unsigned port);
int32_t serialRead(unsigned port, uint8_t *into, int32_t max);
void serialWakeAfter(unsigned port, int32_t count);
/* Returns false if the port is closed or sending. */
bool serialSend(unsigned port, const uint8_t *from, uint32_t length);
bool serialSending(unsigned port);
bool serialHold(unsigned port, uint32_t silence, const uint8_t *from, uint32_t length);
Hold serialHolding(unsigned port);
int32_t serialQuietMicros(unsigned port);
void serialSetRts(unsigned port, bool on);
bool serialCts(unsigned port);
