version: 1
demands:
  - name: news
    from: studio
    to: [north, east, south]
    bandwidth: 30M
    class: video
    channel: [192.0.2.1, 232.1.1.1]
  - {name: archive, from: studio, to: north, bandwidth: 50M}
