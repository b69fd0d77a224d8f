# A core router on two NICs, with a worker on each of two cores.
version: 1
router: {name: p1, id: 10.255.0.2}
workers: [2, 3]
control: 1

ports:
  west: {device: pci:0000:03:00.0, addresses: [10.0.2.2/30], mpls: true, mtu: 9000}
  east: {device: pci:0000:03:00.1, addresses: [10.0.4.1/30], mpls: true, mtu: 9000}
  east.20: {parent: east, vlan: 20, addresses: [10.0.20.1/30], mpls: true}

neighbors:
  - {port: west, address: 10.0.2.1, mac: "02:00:00:00:02:01"}
  - {port: east, address: 10.0.4.2, mac: "02:00:00:00:04:02"}
  - {port: east.20, address: 10.0.20.2, mac: "02:00:00:00:04:02"}

labels:
  201: {port: east, via: 10.0.4.2, out: [301]}          # swap
  202: {port: east.20, via: 10.0.20.2, out: [500, 302]} # swap, and push 500 on top
  203: {port: west, via: 10.0.2.1, out: []}             # pop, as the penultimate hop
