# Labels, routes and neighbors are all learned. FRR's side is in p.conf; see docs/frr.md.
version: 1
router: {name: p, id: 10.255.0.2}

ports:
  west:
    device: af-packet:west
    addresses: [10.0.12.2/24]
    mpls: true
  east:
    device: af-packet:east
    addresses: [10.0.23.2/24]
    mpls: true

frr: {pathspace: p}
