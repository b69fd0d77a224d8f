# Two ways from pe1 to pe2: a short one through p1, and a thinner, longer one through p2.
#
#        +-- p1 --+
#   pe1 -+        +- pe2
#        +-- p2 --+
version: 1

nodes:
  pe1: {id: 10.255.0.1, label: 16001}
  p1: {id: 10.255.0.2}
  p2: {id: 10.255.0.3}
  pe2: {id: 10.255.0.4, label: 16004}

links:
  - a: {node: pe1, port: north, address: 10.0.2.1, label: 1001}
    b: {node: p1, port: west, address: 10.0.2.2, label: 1001}
    bandwidth: 100M
    delay: 2ms
  - a: {node: p1, port: east, address: 10.0.4.1, label: 1002}
    b: {node: pe2, port: north, address: 10.0.4.2, label: 1001}
    bandwidth: 100M
    delay: 2ms
  - a: {node: pe1, port: south, address: 10.0.3.1, label: 1002}
    b: {node: p2, port: west, address: 10.0.3.2, label: 1001}
    bandwidth: 50M
    delay: 5ms
    metric: 2
  - a: {node: p2, port: east, address: 10.0.5.1, label: 1002}
    b: {node: pe2, port: south, address: 10.0.5.2, label: 1002}
    bandwidth: 50M
    delay: 5ms
    metric: 2
