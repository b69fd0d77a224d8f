# Labels, routes and neighbors are all learned. FRR's side is in pe1.conf; see docs/frr.md.
version: 1
router: {name: pe1, id: 10.255.0.1}

ports:
  west:
    device: af-packet:west
    addresses: [10.0.1.1/24, 192.0.2.1/24]
  east:
    device: af-packet:east
    addresses: [10.0.12.1/24]
    mpls: true

frr: {pathspace: pe1}
