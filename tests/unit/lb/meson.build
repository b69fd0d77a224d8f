lb_testbed = static_library('lb_testbed', 'testbed.c', dependencies: lb_dep)

foreach name : [
  'auto_bandwidth',
  'balancer',
  'buckets',
  'candidates',
  'claims',
  'constrained',
  'convergence',
  'dlb',
  'follow',
  'ecmp',
  'level',
  'olp',
  'optimal',
  'paths',
  'placement',
  'preempt',
  'sim',
  'splitters',
]
  test('lb_' + name,
    executable('test_' + name, 'test_' + name + '.c',
      link_with: lb_testbed, dependencies: [lb_dep, cmocka]),
    suite: 'lb', timeout: 120)
endforeach

# It reads a published network, and skips that test where the file is absent.
test('lb_placers',
  executable('test_placers', 'test_placers.c',
    c_args: '-DSHARED_DATA="@0@/../shared"'.format(meson.project_source_root()),
    dependencies: [config_dep, cmocka]),
  suite: 'lb', timeout: 120)

foreach name : ['flood', 'flood_faults']
  test('lb_' + name,
    executable('test_' + name, 'test_' + name + '.c', 'mesh.c', dependencies: [lb_dep, cmocka]),
    suite: 'lb', timeout: 120)
endforeach
