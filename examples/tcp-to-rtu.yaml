# yaml-language-server: $schema=../schema/config.schema.json
# Modbus/TCP clients reach Modbus RTU slaves on port 1.
format: 1

system:
  label: Pump house

ethernet:
  dhcp: off
  bootp: off
  address: 192.0.2.7
  mask: 255.255.255.0
  unrouted: refuse # A mistyped unit gets exception 0A, and not the gateway's mailbox.
  unit:
    1-32: port1,N # Each unit is the slave with the same address.

port1:
  mode: modbus-gate
  line: 19200 8E1
  driver: two-wire
  timeout: 500ms
