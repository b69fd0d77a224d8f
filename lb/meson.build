lb_sources = files(
  'auto_bandwidth.c',
  'buckets.c',
  'graph.c',
)

lb_lib = static_library('lb', lb_sources, include_directories: top, dependencies: libm)
lb_dep = declare_dependency(link_with: lb_lib, include_directories: top, dependencies: libm)
