version: 1
router: {name: r2, id: 10.255.0.2}
network: network.yaml
reports: {key-file: shunt.key, interval: 10ms}
ports:
  west: {device: tap:west, addresses: 10.0.2.2/24}
  east: {device: tap:east, addresses: 10.0.4.1/24}
neighbors:
  - {port: west, address: 10.0.2.1, mac: "02:00:00:00:02:01"}
  - {port: east, address: 10.0.4.2, mac: "02:00:00:00:04:02"}
lsps:
  far: {to: b, bandwidth: 2M}
groups:
  to-a: {to: a, balance: auto}
