# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, the last example: two Modbus Plus networks, joined by Modbus/TCP through routers.
# This is gateway A. mbplus-over-tcp-b.yaml is the other.
format: 1

ethernet:
  drop: 21
  dhcp: off
  bootp: off
  address: 192.0.2.7
  gateway: 192.0.2.1
  outbound:
    1: 198.51.100.7 # The other gateway.
  unit:
    1: mbplus,16 modbus # Our own PLC, for the other gateway.
    2: ethernet,1,1 modbus # The far PLC, for Modbus Plus route 33.4.1.1.

mbplus:
  drop: 33
  bridge: 192.0.2.50
