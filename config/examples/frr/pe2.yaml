# Labels, routes and neighbors are all learned. FRR's side is in pe2.conf; see docs/frr.md.
version: 1
router: {name: pe2, id: 10.255.0.3}

ports:
  west:
    device: af-packet:west
    addresses: [10.0.23.3/24]
    mpls: true
  east:
    device: af-packet:east
    addresses: [10.0.3.1/24, 198.51.100.1/24]

frr: {pathspace: pe2}
