# A router that has something of everything.
version: 1
router: {name: r1, id: 10.255.0.1, host-stack: false, class-model: uniform, accept-entropy: true}
network: network.yaml
reports: {key-file: shunt.key, interval: 10ms}
http: {listen: 9100}
icmp: {rate: 100, extensions: true}
classes:
  voice: {tc: 5, dscp: [ef]}
  video: {tc: 4, dscp: [af41, 32-33]}
ports:
  west: {device: tap:west, mpls: true, addresses: [10.0.1.1/24, "2001:db8:1::1/64"]}
  east:
    device: tap:east
    mpls: true
    addresses: 10.0.2.1/24
    bandwidth: 10M
    shape: {priority: voice, weights: {video: 3}}
  edge: {device: tap:edge, mtu: 1280, addresses: [10.0.3.1/24, "2001:db8:3::1/64"]}
  east.7: {parent: east, vlan: 7, mtu: 1300, mpls: true, addresses: 10.0.7.1/24}
neighbors:
  - {port: west, address: 10.0.1.2, mac: "02:00:00:00:01:02"}
  - {port: east, address: 10.0.2.2, mac: "02:00:00:00:02:02"}
  - {port: edge, address: 10.0.3.2, mac: "02:00:00:00:03:02"}
  - {port: east.7, address: 10.0.7.2, mac: "02:00:00:00:07:02"}
lsps:
  one: {port: east, via: 10.0.2.2, out: [201], fec: 10.255.0.9/32, entropy: true}
  two: {port: east.7, via: 10.0.7.2, out: [202, 203], ttl-model: short-pipe}
  mute: {port: west, via: 10.0.1.9, out: [204], backup: one}
  tight: {port: east, via: 10.0.2.2, out: [205], bandwidth: 8k, police: {burst: 2 kB}}
  far: {to: d, bandwidth: 1M, class: voice, auto-bandwidth: true}
  bursts:
    to: r2
    bursty: {peak: 1M, on: 100ms, off: 400ms, buffer: 1 Mbit, loss: 0.1%}
groups:
  both: {members: [one, two], balance: auto, flowlets: 5ms}
  to-c: {to: c, balance: auto}
labels:
  100: {port: east, via: 10.0.2.2, out: [200], fec: 10.255.0.9/32}
  101: {port: edge, via: 10.0.3.2}
  102: {lookup: true, fec: 10.255.0.1/32}
  103: {group: both}
  104: {from: west, replicate: [one, two], lookup: true}
  105: {lsp: mute}
  106: {lsp: tight}
routes:
  0.0.0.0/0: {port: west, via: 10.0.1.2}
  198.51.100.0/24: {group: both, classes: {voice: {lsp: tight}}}
  203.0.113.0/24: {lsp: two}
  ::/0: {group: both}
channels:
  - {source: 192.0.2.9, group: 232.1.1.1, ports: [edge]}
  - {source: "2001:db8:200::9", group: "ff3e::1", from: west, replicate: [two], ports: [edge]}
