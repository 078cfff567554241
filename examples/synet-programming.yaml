# yaml-language-server: $schema=../schema/config.schema.json
# MEB-RT manual, chapter 28, example 1: from SY/MAX Ethernet to a SY/NET network, through a CRM-510 on port 2.
# From Ethernet drop 76, the processor at drop 36 is 76,19,114,36. Drop 76 must be a Mebgate, with the PC on a port.
format: 1

ethernet:
  mode: symax
  drop: 19

port2:
  mode: net-to-net
  drop: 114 # The same as the CRM-510's port.
  line: 9600 8E1
