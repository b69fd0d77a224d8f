# Traffic over ../network.yaml, for `shunt plan` and `shunt simulate`.
version: 1

demands:
  - {name: backup, from: pe1, to: pe2, bandwidth: 40M}
  - {name: video, from: pe1, to: pe2, bandwidth: 70M, priority: 3}
  - {name: voice, from: pe1, to: pe2, bandwidth: 5M, priority: 0, max-delay: 5ms}
  - {name: replies, from: pe2, to: pe1, bandwidth: 30M, avoid: p1}
