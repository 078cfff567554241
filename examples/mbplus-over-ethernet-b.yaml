# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, example 4: two Modbus Plus networks, joined by SY/MAX Ethernet.
# This is gateway B. mbplus-over-ethernet-a.yaml is the other.
format: 1

ethernet:
  mode: both # The Modbus Plus bridge comes in by Modbus/TCP.
  drop: 87
  unit:
    16: ethernet,33,16 modbus # The Quantum, for Modbus Plus route 34.5.33.16.

mbplus:
  drop: 34
  bridge: 192.0.2.51
  on-ethernet: on
