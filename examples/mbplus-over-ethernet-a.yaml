# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, example 4: two Modbus Plus networks, joined by SY/MAX Ethernet.
# This is gateway A. mbplus-over-ethernet-b.yaml is the other.
format: 1

ethernet:
  mode: both # The Modbus Plus bridge comes in by Modbus/TCP.
  drop: 21
  unit:
    17: ethernet,34,17 modbus # The Compact 984, for Modbus Plus route 33.4.34.17.

mbplus:
  drop: 33
  bridge: 192.0.2.50
  on-ethernet: on
