# The generator has to outrun every device, and it writes lines that another core holds.
executable('memif-generator',
  files(
    'generator/channel.c',
    'generator/histogram.c',
    'generator/link_client.c',
    'generator/link_server.c',
    'generator/main.c',
    'generator/messages.c',
    'generator/traffic.c',
    'generator/trial.c',
  ),
  c_args: '-mprfchw',
  include_directories: top,
  dependencies: jansson)

# It is loaded into VPP, which has no sanitizer's runtime.
shared_module('huge_heap', 'huge_heap.c',
  c_args: '-U_FILE_OFFSET_BITS',
  override_options: ['b_sanitize=none'])

test('generator',
  executable('test_generator',
    files('test_generator.c', 'generator/histogram.c', 'generator/traffic.c'),
    include_directories: top,
    dependencies: cmocka),
  suite: 'bench')

executable('placement-speed', 'placement_speed.c', dependencies: [lb_dep, jansson])

executable('stage-costs', 'stage_costs.c', 'generator/traffic.c',
  c_args: '-mprfchw',
  dependencies: [dataplane_dep, dpdk, dependency('threads')])
