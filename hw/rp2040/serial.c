/*
 * The PL011s run with their FIFOs off. Each character then raises an interrupt of its own, which gives its time; with
 * the FIFO on, the last few of a frame would be reported 32 bits late. All four interrupts have the same priority, so
 * no handler interrupts another.
 */
#include "serial.h"

#include <string.h>

#include "alarm.h"
#include "hardware/gpio.h"
#include "hardware/regs/intctrl.h"
#include "hardware/resets.h"
#include "hardware/structs/uart.h"
#include "hardware/sync.h"
#include "pins.h"
#include "ring.h"
#include "startup.h"

#define LONGEST_QUIET (1 << 30)
#define HIGHEST_THRESHOLD 256
/* Leaves the processor some time between two looks at BUSY. */
#define SHORTEST_POLL_MICROS 4
/* In steps of the timer, so at least one whole microsecond. */
#define DRIVER_LEAD_MICROS 2
#define DAMAGE (UART_UARTDR_FE_BITS | UART_UARTDR_PE_BITS | UART_UARTDR_BE_BITS)
/* In 64ths, as the two divisor registers hold it together. */
#define LOWEST_DIVISOR 64
#define HIGHEST_DIVISOR (65535 * 64)

typedef enum {
  CLOSED,
  IDLE,
  /* The UART has not yet taken the last character into its shift register. */
  FEEDING,
  /* It has. There is no interrupt for the end of that, so an alarm looks at BUSY twice in each bit. */
  DRAINING,
} State;

typedef struct {
  uart_hw_t *uart;
  uint32_t resetBit;
  uint8_t alarm;
  uint8_t event;
  uint8_t txPin, rxPin, ctsPin, rtsPin, driverPin;
} Wiring;

typedef struct {
  Wiring wiring;
  volatile State state;
  volatile Hold hold;
  uint32_t holdEnd;
  bool awaitingSilence;
  LineSettings line;
  uint32_t pollMicros;
  /* A character is reported in the middle of its first stop bit, this long before it ends. */
  uint32_t tailMicros;
  /* One that is reported this soon after we stop sending began before we did. */
  uint32_t overlapMicros;
  uint32_t silenceAt;
  uint32_t sendEnded;
  volatile uint32_t lastActive;
  uint32_t threshold;
  /* The ring's `in` when the reader last had a look. */
  uint32_t seen;
  uint32_t sent;
  uint32_t length;
  Ring ring;
  uint8_t outgoing[SERIAL_LONGEST_SEND];
} Port;

static const Wiring WIRING[SERIAL_PORTS] = {
  {uart0_hw, RESETS_RESET_UART0_BITS, ALARM_PORT1, 1, PIN_PORT1_TX, PIN_PORT1_RX, PIN_PORT1_CTS, PIN_PORT1_RTS,
   PIN_PORT1_DRIVER},
  {uart1_hw, RESETS_RESET_UART1_BITS, ALARM_PORT2, 2, PIN_PORT2_TX, PIN_PORT2_RX, PIN_PORT2_CTS, PIN_PORT2_RTS,
   PIN_PORT2_DRIVER},
};

static Port ports[SERIAL_PORTS];
volatile uint32_t serialEvents;

static __force_inline void setPin(unsigned pin, bool high) {
  if (high) sio_hw->gpio_set = 1u << pin;
  else sio_hw->gpio_clr = 1u << pin;
}

static __force_inline void wake(Port *port) {
  serialEvents |= port->wiring.event;
}

static __force_inline void mark(Port *port, int kind) {
  ringPut(&port->ring, kind);
  if (port->hold != HOLD_WAITING) wake(port);
}

static __force_inline void receive(Port *port, uint32_t data, uint32_t now) {
  if (port->line.deafWhileSending && (port->state != IDLE || now - port->sendEnded < port->overlapMicros)) return;
  if (port->hold == HOLD_WAITING) {
    port->hold = HOLD_WITHDRAWN;
    wake(port);
  }
  port->lastActive = now + port->tailMicros;
  /* The next character will be reported as early as this one was, so the tail does not count here. */
  port->silenceAt = now + port->line.silenceMicros;
  port->awaitingSilence = true;
  if (data & UART_UARTDR_OE_BITS) mark(port, MARK_OVERRUN);
  if (data & DAMAGE) mark(port, MARK_DAMAGED);
  else ringPut(&port->ring, data & ((1u << port->line.dataBits) - 1));
  if (ringCount(&port->ring) >= port->threshold) wake(port);
}

static __force_inline void feed(Port *port) {
  uart_hw_t *uart = port->wiring.uart;
  if (port->sent < port->length) {
    uart->dr = port->outgoing[port->sent++];
  } else {
    uart->imsc = UART_UARTIMSC_RXIM_BITS;
    port->state = DRAINING;
  }
}

/* A PL011 raises its transmit interrupt on becoming empty, not on being empty, so the first character goes from here. */
static __force_inline void startSending(Port *port) {
  port->sent = 0;
  port->state = FEEDING;
  feed(port);
  port->wiring.uart->imsc = UART_UARTIMSC_RXIM_BITS | UART_UARTIMSC_TXIM_BITS;
}

/* The driver goes on first, so that the transceiver has a moment before the start bit. */
static __force_inline void endHold(Port *port) {
  setPin(port->wiring.driverPin, true);
  setPin(port->wiring.rtsPin, false);
  port->hold = HOLD_STARTED;
  for (uint32_t began = micros(); micros() - began < DRIVER_LEAD_MICROS;) {}
  startSending(port);
}

static __force_inline uint32_t sooner(uint32_t a, uint32_t b) {
  return hasCome(a, b) ? a : b;
}

static __force_inline void finishSending(Port *port, uint32_t now) {
  if (port->line.releaseDriver) setPin(port->wiring.driverPin, false);
  if (port->line.pushToTalk) setPin(port->wiring.rtsPin, true);
  port->lastActive = port->sendEnded = now;
  port->state = IDLE;
  wake(port);
}

/* Serves the UART and its alarm alike, from their state, so it does not matter which of them interrupted or why. */
static void __no_inline_not_in_flash_func(serve)(Port *port) {
  uart_hw_t *uart = port->wiring.uart;
  alarmClear(port->wiring.alarm);
  if (port->state == CLOSED) return;
  uint32_t flags = uart->fr;
  uint32_t now = micros();

  if (port->awaitingSilence && hasCome(port->silenceAt, now)) {
    port->awaitingSilence = false;
    mark(port, MARK_SILENCE);
  }
  if (!(flags & UART_UARTFR_RXFE_BITS)) receive(port, uart->dr, now);
  if (port->state == FEEDING && (flags & UART_UARTFR_TXFE_BITS)) feed(port);
  if (port->state == DRAINING && !(flags & UART_UARTFR_BUSY_BITS)) finishSending(port, now);
  if (port->hold == HOLD_WAITING && hasCome(port->holdEnd, now)) endHold(port);

  uint32_t due = port->state == DRAINING ? now + port->pollMicros : port->holdEnd;
  if (port->state == DRAINING || port->hold == HOLD_WAITING)
    alarmSet(port->wiring.alarm, port->awaitingSilence ? sooner(port->silenceAt, due) : due);
  else if (port->awaitingSilence) alarmSet(port->wiring.alarm, port->silenceAt);
}

static void __not_in_flash_func(servePort1)(void) {
  serve(&ports[0]);
}

static void __not_in_flash_func(servePort2)(void) {
  serve(&ports[1]);
}

static void startOutput(unsigned pin, bool high) {
  setPin(pin, high);
  gpio_set_dir(pin, GPIO_OUT);
  gpio_set_function(pin, GPIO_FUNC_SIO);
}

void serialInit(void) {
  for (unsigned i = 0; i < SERIAL_PORTS; i++) {
    const Wiring *wiring = &WIRING[i];
    ports[i].wiring = *wiring;
    serialClose(i);
    startOutput(wiring->driverPin, false);
    startOutput(wiring->rtsPin, true);
    /* A transceiver whose receiver is off leaves RX floating, which must read as an idle line. */
    gpio_pull_up(wiring->rxPin);
    gpio_pull_up(wiring->txPin);
    gpio_pull_down(wiring->ctsPin);
    gpio_set_function(wiring->txPin, GPIO_FUNC_UART);
    gpio_set_function(wiring->rxPin, GPIO_FUNC_UART);
    gpio_set_function(wiring->ctsPin, GPIO_FUNC_UART);
    hw_set_bits(&timer_hw->inte, 1u << wiring->alarm);
  }
  startInterrupt(UART0_IRQ, servePort1);
  startInterrupt(TIMER_IRQ_0 + ALARM_PORT1, servePort1);
  startInterrupt(UART1_IRQ, servePort2);
  startInterrupt(TIMER_IRQ_0 + ALARM_PORT2, servePort2);
}

void serialClose(unsigned index) {
  Port *port = &ports[index];
  uint32_t interrupts = save_and_disable_interrupts();
  port->state = CLOSED;
  port->hold = HOLD_WITHDRAWN;
  port->awaitingSilence = false;
  port->ring.out = port->seen = port->ring.in;
  serialEvents &= ~port->wiring.event;
  setPin(port->wiring.driverPin, false);
  setPin(port->wiring.rtsPin, true);
  /* Only a reset stops a PL011 in the middle of a character. */
  reset_block_mask(port->wiring.resetBit);
  restore_interrupts(interrupts);
  unreset_block_mask_wait_blocking(port->wiring.resetBit);
}

static uint32_t formatBits(const LineSettings *line) {
  return (line->dataBits - 5) << UART_UARTLCR_H_WLEN_LSB | (line->stopBits == 2 ? UART_UARTLCR_H_STP2_BITS : 0) |
         (line->parity != PARITY_NONE ? UART_UARTLCR_H_PEN_BITS : 0) |
         (line->parity == PARITY_EVEN ? UART_UARTLCR_H_EPS_BITS : 0);
}

static uint32_t halfBitsToMicros(const LineSettings *line, uint32_t halfBits) {
  return (halfBits * 5000000 + line->decibaud - 1) / line->decibaud;
}

bool serialOpen(unsigned index, const LineSettings *line) {
  if (line->decibaud == 0 || line->dataBits < 5 || line->dataBits > 8 || line->parity > PARITY_EVEN) return false;
  if (line->stopBits < 1 || line->stopBits > 2 || line->silenceMicros > LONGEST_QUIET) return false;
  /* The UART divides its clock by 16 times the divisor. */
  uint32_t divisor = (PERIPHERAL_HZ * 40u + line->decibaud / 2) / line->decibaud;
  if (divisor < LOWEST_DIVISOR || divisor > HIGHEST_DIVISOR) return false;

  serialClose(index);
  Port *port = &ports[index];
  port->line = *line;
  port->pollMicros = MAX(halfBitsToMicros(line, 1), SHORTEST_POLL_MICROS);
  port->tailMicros = halfBitsToMicros(line, 2 * line->stopBits - 1);
  port->overlapMicros = halfBitsToMicros(line, 2 * (line->dataBits + (line->parity != PARITY_NONE)));
  port->threshold = 1;
  port->lastActive = micros();
  port->sendEnded = port->lastActive - LONGEST_QUIET;

  uart_hw_t *uart = port->wiring.uart;
  uart->ibrd = divisor / 64;
  uart->fbrd = divisor % 64;
  /* This write is also what makes the divisor count. */
  uart->lcr_h = formatBits(line);
  uart->cr = UART_UARTCR_UARTEN_BITS | UART_UARTCR_TXE_BITS | UART_UARTCR_RXE_BITS | UART_UARTCR_CTSEN_BITS;
  setPin(port->wiring.driverPin, !line->releaseDriver);
  __compiler_memory_barrier();
  port->state = IDLE;
  uart->imsc = UART_UARTIMSC_RXIM_BITS;
  return true;
}

int32_t serialRead(unsigned index, uint8_t *into, int32_t max) {
  Port *port = &ports[index];
  port->seen = port->ring.in;
  return ringRead(&port->ring, into, max);
}

void serialWakeAfter(unsigned index, int32_t count) {
  Port *port = &ports[index];
  uint32_t interrupts = save_and_disable_interrupts();
  port->threshold = MAX(1, MIN(count, HIGHEST_THRESHOLD));
  /* What came since the last read was measured against the old threshold. */
  if (port->seen != port->ring.in && ringCount(&port->ring) >= port->threshold) wake(port);
  port->seen = port->ring.in;
  restore_interrupts(interrupts);
}

bool serialSend(unsigned index, const uint8_t *from, uint32_t length) {
  Port *port = &ports[index];
  if (port->state != IDLE || port->hold == HOLD_WAITING) return false;
  if (length == 0) return true;
  /* The copy gives the transceiver a moment to turn on before the start bit. */
  setPin(port->wiring.driverPin, true);
  memcpy(port->outgoing, from, length);
  uint32_t interrupts = save_and_disable_interrupts();
  port->length = length;
  startSending(port);
  restore_interrupts(interrupts);
  return true;
}

bool serialHold(unsigned index, uint32_t silence, const uint8_t *from, uint32_t length) {
  Port *port = &ports[index];
  if (port->state != IDLE || port->hold == HOLD_WAITING) return false;
  memcpy(port->outgoing, from, length);
  uint32_t interrupts = save_and_disable_interrupts();
  bool taken = ringCount(&port->ring) == 0;
  if (taken) {
    port->length = length;
    /* The timer may have been about to step when `lastActive` was read. */
    port->holdEnd = port->lastActive + silence + 1;
    port->hold = HOLD_WAITING;
    serve(port);
  }
  restore_interrupts(interrupts);
  return taken;
}

Hold serialHolding(unsigned index) {
  return ports[index].hold;
}

bool serialSending(unsigned index) {
  return ports[index].state >= FEEDING;
}

int32_t serialQuietMicros(unsigned index) {
  if (serialSending(index)) return 0;
  /* The clock is read first, so that a character which arrives in between gives 0 and not a long silence. */
  uint32_t now = micros();
  int32_t quiet = now - ports[index].lastActive;
  return MAX(0, MIN(quiet, LONGEST_QUIET));
}

void serialAge(void) {
  uint32_t interrupts = save_and_disable_interrupts();
  uint32_t oldest = micros() - LONGEST_QUIET;
  for (Port *port = ports; port < ports + SERIAL_PORTS; port++) {
    if (hasCome(port->lastActive, oldest)) port->lastActive = oldest;
    if (hasCome(port->sendEnded, oldest)) port->sendEnded = oldest;
  }
  restore_interrupts(interrupts);
}

void serialSetRts(unsigned index, bool on) {
  setPin(ports[index].wiring.rtsPin, !on);
}

bool serialCts(unsigned index) {
  return !gpio_get(ports[index].wiring.ctsPin);
}
