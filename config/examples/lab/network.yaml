# The network of scripts/demo. The narrow links all end at pe3, out of the head ends' sight.
version: 1

nodes: {pe1: {}, pe2: {}, p1: {}, p2: {}, p3: {}, pe3: {}}

links:
  - {a: pe1, b: p1, bandwidth: 40M, metric: 2}
  - {a: pe1, b: p2, bandwidth: 40M}
  - {a: pe2, b: p1, bandwidth: 40M}
  - {a: p1, b: p3, bandwidth: 40M}
  - {a: p1, b: pe3, bandwidth: 8M}
  - {a: p2, b: pe3, bandwidth: 12M}
  - {a: p3, b: pe3, bandwidth: 12M}
