# A router between two ports of a machine that runs Pktgen: see docs/pktgen.md.
version: 1
router: {name: dut, id: 10.255.0.1}
workers: [1]
control: 0

ports:
  west:
    device: pci:0000:03:00.0
    mac: "02:00:00:00:01:01"
    addresses: [10.0.1.1/24]
    mpls: true
  east:
    device: pci:0000:03:00.1
    mac: "02:00:00:00:02:01"
    addresses: [10.0.2.1/24]

# Pktgen's port 1. It is promiscuous, so any address will do.
neighbors:
  - {port: east, address: 10.0.2.2, mac: "02:00:00:00:02:02"}

lsps:
  first: {port: east, via: 10.0.2.2, out: [201]}
  second: {port: east, via: 10.0.2.2, out: [202]}
  third: {port: east, via: 10.0.2.2, out: [203]}
  fourth: {port: east, via: 10.0.2.2, out: [204]}

groups:
  split: {members: {first: 10, second: 20, third: 30, fourth: 40}}

labels:
  100: {port: east, via: 10.0.2.2, out: [200]}  # swap
  101: {port: east, via: 10.0.2.2, out: []}     # pop
  102: {group: split}

routes:
  198.19.0.0/16: {group: split}                 # push
  "2001:2:0:8000::/49": {group: split}
