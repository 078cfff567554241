/* Usage: libmodbus-master DEVICE REGISTERS SECONDS. Prints reads a second. libmodbus leaves the frame gap to its caller. */
#include <modbus/modbus.h>

#include "common.h"

int main(int argc, char **argv) {
  require(argc == 4, "three arguments are needed");
  modbus_t *line = modbus_new_rtu(argv[1], 19200, 'N', 8, 1);
  require(line && modbus_set_slave(line, 1) == 0 && modbus_connect(line) == 0, "no line");
  uint16_t values[MODBUS_MAX_READ_REGISTERS];
  long reads = 0;
  double began = seconds();
  for (; seconds() - began < atof(argv[3]); reads++) {
    require(modbus_read_registers(line, 0, atoi(argv[2]), values) > 0, "no answer");
    sleepUntil(seconds() + FRAME_GAP);
  }
  printf("%f\n", reads / (seconds() - began));
  modbus_close(line);
  return 0;
}
