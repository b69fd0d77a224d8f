# A head end that finds its own paths over network.yaml, and reroutes them as their traffic grows.
version: 1
router: {name: pe1, id: 10.255.0.1}
network: network.yaml

ports:
  west: {device: tap:west0, addresses: [10.0.1.1/24]}
  north: {device: tap:north0, addresses: [10.0.2.1/30], mpls: true}
  south: {device: tap:south0, addresses: [10.0.3.1/30], mpls: true}

neighbors:
  - {port: north, address: 10.0.2.2, mac: "02:00:00:00:02:02"}
  - {port: south, address: 10.0.3.2, mac: "02:00:00:00:03:02"}

lsps:
  video: {to: pe2, bandwidth: 20M}
  bulk-1: {to: pe2, bandwidth: 60M, auto-bandwidth: true, interval: 5s, max-bandwidth: 100M}
  bulk-2: {to: pe2, bandwidth: 30M, auto-bandwidth: true, interval: 5s}

groups:
  bulk: {members: [bulk-1, bulk-2], balance: auto}

routes:
  203.0.113.0/24: {lsp: video}
  198.51.100.0/24: {group: bulk}
