lb_sources = files(
  'auto_bandwidth.c',
  'buckets.c',
  'graph.c',
  'live/balancer.c',
  'live/choose.c',
  'live/cluster.c',
  'live/decide.c',
  'live/estimate.c',
  'live/evict.c',
  'live/report.c',
  'paths.c',
  'place/dlb.c',
  'place/ledger.c',
  'place/placers.c',
  'place/plan.c',
  'place/routes.c',
  'place/rslb.c',
  'place/tslb.c',
  'split/level.c',
  'partition.c',
  'split/prices.c',
  'split/splitters.c',
)

lb_lib = static_library('lb', lb_sources, include_directories: top, dependencies: libm)
lb_dep = declare_dependency(link_with: lb_lib, include_directories: top, dependencies: libm)
