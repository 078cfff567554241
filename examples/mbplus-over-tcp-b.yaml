# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, the last example: two Modbus Plus networks, joined by Modbus/TCP through routers.
# This is gateway B. mbplus-over-tcp-a.yaml is the other.
format: 1

ethernet:
  drop: 87
  dhcp: off
  bootp: off
  address: 198.51.100.7
  gateway: 198.51.100.1
  outbound:
    1: 192.0.2.7 # The other gateway.
  unit:
    1: mbplus,17 modbus # Our own PLC, for the other gateway.
    2: ethernet,1,1 modbus # The far PLC, for Modbus Plus route 34.5.1.1.

mbplus:
  drop: 34
  bridge: 198.51.100.50
