# A studio, and three towns that watch it. All that the studio sends crosses studio-hub.
version: 1

classes:
  video: {tc: 4, max-share: 50%}

nodes: {studio: {}, hub: {}, north: {}, east: {}, south: {}, coast: {}}

links:
  - {a: studio, b: hub, bandwidth: 100M}
  - {a: hub, b: north, bandwidth: 100M}
  - {a: hub, b: east, bandwidth: 100M}
  - {a: hub, b: south, bandwidth: 100M, max-share: {video: 10%}}
  - {a: east, b: coast, bandwidth: 100M}
  - {a: coast, b: south, bandwidth: 100M}
