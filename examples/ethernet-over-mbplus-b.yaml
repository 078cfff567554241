# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, example 3: two SY/MAX Ethernet networks, joined by Modbus Plus.
# This is gateway B. ethernet-over-mbplus-a.yaml is the other.
format: 1

ethernet:
  mode: both # The Modbus Plus bridge comes in by Modbus/TCP.
  drop: 50
  unit:
    51: ethernet,51 # The Model 450, for Modbus Plus route 34.4.51.

mbplus:
  drop: 34
  bridge: 198.51.100.50
  on-ethernet: on
