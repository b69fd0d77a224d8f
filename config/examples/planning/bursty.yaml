# On/off sources over ../network.yaml, for `shunt plan --algorithm olp-e`.
version: 1

demands:
  - {name: camera, from: pe1, to: pe2, peak: 10M, on: 100ms, off: 400ms, buffer: 1 Mbit, loss: 0.1%}
  - {name: calls, from: pe1, to: pe2, peak: 10M, on: 100ms, off: 400ms, queue-delay: 50ms}
  - {name: mirror, from: pe1, to: pe2, peak: 120M, on: 2s, off: 1s, queue-delay: 1s, max-paths: 2}
