# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, example 2: three PowerLogic circuit monitors, read from SY/MAX Ethernet and Modbus Plus.
# From Ethernet drop 42, monitor 1 is 42,71,143,1, and Modbus Plus node 16 is 42,71,15,16.
format: 1

ethernet:
  mode: both # The Modbus Plus bridge comes in by Modbus/TCP.
  drop: 71
  unit:
    1-3: port1,N # The monitors, for Modbus Plus routes 15.1.1 to 15.1.3.
    42: ethernet,42 # The Model 650, for 15.6.42 and 15.7.42.

port1:
  mode: plogic
  drop: 143
  line: 9600 8E1

mbplus:
  drop: 15
  bridge: 192.0.2.50
