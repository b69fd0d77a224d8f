version: 1
router: {name: r1, id: 10.255.0.1}
ports:
  west: {device: 'tap:west', mac: '02:00:00:00:01:01', mpls: true, addresses: 10.0.1.1/24}
  east: {device: 'tap:east', mac: '02:00:00:00:02:01', mpls: true, addresses: 10.0.2.1/24}
neighbors:
- {port: west, address: 10.0.1.2, mac: '02:00:00:00:01:02'}
- {port: east, address: 10.0.2.2, mac: '02:00:00:00:02:02'}
labels:
  100:
    port: east
    via: 10.0.2.2
    out: [200]
routes:
  198.51.100.0/24:
    port: east
    via: 10.0.2.2
    out: [200]
