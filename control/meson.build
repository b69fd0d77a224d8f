subdir('cli')

control_deps = [
  config_dep,
  dataplane_dep,
  lb_dep,
  jansson,
  dependency('libevent_core'),
  dependency('libpcap'),
  dependency('threads'),
]

control_lib = static_library('control',
  'api/requests.c',
  'api/server.c',
  'api/view_forwarding.c',
  'api/view_io.c',
  'api/view_te.c',
  'api/views.c',
  'daemon.c',
  'log.c',
  'packet.c',
  'ports/cores.c',
  'ports/devices.c',
  'ports/dpdk_log.c',
  'ports/eal.c',
  'ports/identity.c',
  'ports/kinds.c',
  'replay/inputs.c',
  'replay/outputs.c',
  'replay/replay.c',
  'replay/summary.c',
  'router.c',
  'tables/entries.c',
  'tables/groups.c',
  'tables/interfaces.c',
  'tables/lsps.c',
  'tables/nexthops.c',
  'te/balancing.c',
  'te/decisions.c',
  'te/domain.c',
  'te/measure.c',
  'te/placement.c',
  'te/resizing.c',
  'unix_socket.c',
  dependencies: control_deps)

control_dep = declare_dependency(link_with: control_lib, dependencies: control_deps)
shuntd_main = files('main.c')
