cli_sources += files(
  'options.c',
  'ping.c',
  'probing.c',
  'traceroute.c',
)
