# `shunt` must run where DPDK is not installed, so nothing here may link it.
cli_sources = files(
  'apply.c',
  'balancing.c',
  'check.c',
  'confirm.c',
  'client.c',
  'drain.c',
  'flags.c',
  'frame_words.c',
  'init.c',
  'keygen.c',
  'main.c',
  'outcome.c',
  'replay.c',
  'rollback.c',
  'show.c',
  'table.c',
  '../findings.c',
  '../hex.c',
  '../layout/hop_layout.c',
  '../layout/layout.c',
  '../unix_socket.c',
)

subdir('capture')
subdir('doctor')
subdir('lab')
subdir('ping')
subdir('plan')
subdir('report')
subdir('simulate')
subdir('top')
subdir('trace')
subdir('traffic')

cli_deps = [
  config_dep,
  jansson,
  dependency('libmnl'),
  dependency('libpcap'),
  dependency('threads'),
]
