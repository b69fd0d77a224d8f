version: 1
router: {name: r1, id: 10.255.0.1, host-stack: false}
ports:
  west: {device: tap:west, mpls: true, addresses: [10.0.1.1/24, "2001:db8:1::1/64"]}
  east: {device: tap:east, mpls: true, addresses: 10.0.2.1/24}
  edge: {device: tap:edge, mtu: 576, addresses: 10.0.3.1/24}
neighbors:
  - {port: east, address: 10.0.2.2, mac: "02:00:00:00:02:02"}
  - {port: edge, address: 10.0.3.2, mac: "02:00:00:00:03:02"}
icmp: {rate: 100}
lsps:
  one: {port: east, via: 10.0.2.2, out: [201]}
  two: {port: east, via: 10.0.2.2, out: [202, 203], ttl-model: short-pipe}
groups:
  both: {members: [one, two]}
labels:
  100: {port: east, via: 10.0.2.2, out: [200]}
  101: {port: edge, via: 10.0.3.2}
  102: {lookup: true}
  103: {group: both}
routes:
  0.0.0.0/0: {lsp: one}
  198.51.100.0/24: {group: both}
  ::/0: {group: both}
