# A head end that splits traffic over two fixed LSPs, and keeps their links equally loaded.
version: 1
router: {name: pe1, id: 10.255.0.1}

ports:
  west:
    device: tap:west0
    addresses: [10.0.1.1/24, "2001:db8:1::1/64"]
  north:
    device: tap:north0
    addresses: [10.0.2.1/30]
    mpls: true
    bandwidth: 100 Mbit/s
  south:
    device: tap:south0
    addresses: [10.0.3.1/30]
    mpls: true
    bandwidth: 50 Mbit/s

neighbors:
  - {port: west, address: 10.0.1.2, mac: "02:00:00:00:01:02"}
  - {port: north, address: 10.0.2.2, mac: "02:00:00:00:02:02"}
  - {port: south, address: 10.0.3.2, mac: "02:00:00:00:03:02"}

lsps:
  upper: {port: north, via: 10.0.2.2, out: [201]}
  lower: {port: south, via: 10.0.3.2, out: [202, 900]}

groups:
  to-pe2:
    members: {upper: 80, lower: 20}
    balance: auto
    interval: 200ms

labels:
  102: {lookup: true}

routes:
  198.51.100.0/24: {group: to-pe2}
  "2001:db8:2::/48": {group: to-pe2}
  192.0.2.0/24: {port: west, via: 10.0.1.2}
