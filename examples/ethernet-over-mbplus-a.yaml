# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, example 3: two SY/MAX Ethernet networks, joined by Modbus Plus.
# This is gateway A. ethernet-over-mbplus-b.yaml is the other.
format: 1

ethernet:
  mode: both # The Modbus Plus bridge comes in by Modbus/TCP.
  drop: 44
  unit:
    42: ethernet,42 # The Model 650, for Modbus Plus route 33.4.42.

mbplus:
  drop: 33
  bridge: 192.0.2.50
  on-ethernet: on
