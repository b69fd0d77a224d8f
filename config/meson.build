config_sources = files(
  'address.c',
  'network/load.c',
  'network/yaml.c',
  'report.c',
  'router/device.c',
  'router/groups.c',
  'router/labels.c',
  'router/load.c',
  'router/lsps.c',
  'router/nexthops.c',
  'router/ports.c',
  'router/print.c',
  'router/routes.c',
  'router/settings.c',
  'router/subnets.c',
  'router/target.c',
  'router/topology.c',
  'store/arena.c',
  'store/intern.c',
  'suggest.c',
  'symbols.c',
  'text.c',
  'units.c',
  'yaml/document.c',
  'yaml/events.c',
  'yaml/keys.c',
  'yaml/tree.c',
  'yaml/value.c',
)

config_deps = [lb_dep, dependency('yaml-0.1')]
config_lib = static_library('config', config_sources, dependencies: config_deps)
config_dep = declare_dependency(link_with: config_lib, dependencies: config_deps)
