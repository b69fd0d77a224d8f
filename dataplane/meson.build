dpdk = dependency('libdpdk', include_type: 'system')
numa = cc.find_library('numa')

# Each of these passes adds instructions to the loop: by packing pairs of stores into vectors, by
# calling memset(), or by computing early, and then spilling, what only some packets need.
lean_code = cc.get_supported_arguments('-fno-tree-vectorize', '-fno-tree-loop-distribute-patterns',
  '-fno-tree-pre', '-fno-code-hoisting')
# Following each variable through so much inlining, for a debugger, would triple the build time.
lean_code += cc.get_supported_arguments('-fno-var-tracking')

if get_option('b_sanitize') != 'none'
  lean_code = ['-DSHUNT_SANITIZED', '-O1']
endif

fast_paths = []
# Single features, since the -march in DPDK's own flags would override one of ours.
foreach name, flags : {'baseline': [], 'avx2': ['-mavx2', '-mbmi', '-mbmi2', '-mmovbe', '-mprfchw']}
  fast_paths += static_library('fast_path_' + name, 'forward.c',
    c_args: ['-DFAST_PATH=' + name] + lean_code + flags,
    include_directories: top,
    dependencies: dpdk)
endforeach

subdir('xdp')
libbpf = dependency('libbpf', version: '>= 1.0')

dataplane_lib = static_library('dataplane',
  'bucket_store.c',
  'builtin.c',
  'capture.c',
  'classes.c',
  'dataplane.c',
  'drop.c',
  'entries.c',
  'fast_path.c',
  'fib.c',
  'heap_buffers.c',
  'interfaces.c',
  'io/device.c',
  'io/disconnect.c',
  'io/runtime.c',
  'io/transmit.c',
  'io/worker.c',
  'io/workers.c',
  'offline.c',
  'policers.c',
  'punt.c',
  'rcu.c',
  'region.c',
  'replicate.c',
  'shaping/pacer.c',
  'shaping/queues.c',
  'shaping/shaper.c',
  'slots.c',
  'sort.c',
  'stops.c',
  'totals.c',
  'trace.c',
  'trees.c',
  'witness.c',
  'xdp/steering.c',
  bpf_objects,
  link_with: fast_paths,
  include_directories: top,
  dependencies: [dpdk, libbpf, numa, dependency('libpcap'), dependency('threads')])

# The headers that control/ uses include none of DPDK's.
dataplane_dep = declare_dependency(link_with: dataplane_lib, include_directories: top)
