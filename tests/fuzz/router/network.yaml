# r1 and r2 can push so few labels that each needs a binding from the other for its longest path.
version: 1
classes:
  voice: {tc: 5, max-share: 50%}
nodes:
  r1: {id: 10.255.0.1, max-depth: 1}
  r2: {id: 10.255.0.2, max-depth: 1}
  a: {id: 10.255.0.3}
  b: {id: 10.255.0.4}
  c: {id: 10.255.0.5}
  d: {id: 10.255.0.6}
links:
  - a: {node: r1, port: east, address: 10.0.2.1, label: 1001}
    b: {node: r2, port: west, address: 10.0.2.2, label: 1001}
    bandwidth: 10M
  - a: {node: r1, port: west, address: 10.0.1.1, label: 1002}
    b: {node: a, address: 10.0.1.2, label: 1002}
    bandwidth: 10M
    delay: 2ms
  - {a: {node: a, label: 1003}, b: {node: b, label: 1003}, bandwidth: 10M, metric: 2}
  - {a: {node: a, label: 1006}, b: {node: b, label: 1006}, bandwidth: 10M}
  - a: {node: r2, port: east, address: 10.0.4.1, label: 1004}
    b: {node: c, address: 10.0.4.2, label: 1004}
    bandwidth: 10M
  - {a: {node: c, label: 1005}, b: {node: d, label: 1005}, bandwidth: 10M}
