dpdk = dependency('libdpdk', include_type: 'system')
numa = cc.find_library('numa')

fast_paths = []
# Single features, since the -march in DPDK's own flags would override one of ours.
foreach name, flags : {'baseline': [], 'avx2': ['-mavx2', '-mbmi', '-mbmi2', '-mmovbe']}
  fast_paths += static_library('fast_path_' + name, 'forward.c',
    c_args: ['-DFAST_PATH=' + name] + flags,
    include_directories: top,
    dependencies: dpdk)
endforeach

dataplane_lib = static_library('dataplane',
  'bucket_store.c',
  'builtin.c',
  'dataplane.c',
  'drop.c',
  'entries.c',
  'fast_path.c',
  'fib.c',
  'interfaces.c',
  'io/device.c',
  'io/runtime.c',
  'io/worker.c',
  'io/workers.c',
  'offline.c',
  'rcu.c',
  'region.c',
  'slots.c',
  'totals.c',
  link_with: fast_paths,
  include_directories: top,
  dependencies: [dpdk, numa, dependency('threads')])

# The headers that control/ uses include none of DPDK's.
dataplane_dep = declare_dependency(link_with: dataplane_lib, include_directories: top)
