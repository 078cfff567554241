# yaml-language-server: $schema=../schema/config.schema.json
# Modbus/TCP clients reach a SY/MAX PLC on port 1, as unit 1.
format: 1

system:
  label: Press line PLC

ethernet:
  dhcp: off
  bootp: off
  address: 192.0.2.7
  mask: 255.255.255.0
  unrouted: refuse
  unit:
    1: port1

port1:
  mode: symax
  line: 9600 8E1
