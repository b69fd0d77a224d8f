lb_testbed = static_library('lb_testbed', 'testbed.c', dependencies: lb_dep)

foreach name : [
  'agent',
  'agent_alone',
  'agent_faults',
  'auto_bandwidth',
  'balancer',
  'buckets',
  'candidates',
  'claims',
  'classes',
  'constrained',
  'convergence',
  'dlb',
  'follow',
  'ecmp',
  'gauge',
  'joint',
  'level',
  'meter',
  'olp',
  'optimal',
  'paths',
  'placement',
  'preempt',
  'sim',
  'splitters',
  'trees',
]
  test('lb_' + name,
    executable('test_' + name, 'test_' + name + '.c',
      link_with: lb_testbed, dependencies: [lb_dep, cmocka]),
    suite: 'lb', timeout: 120)
endforeach

# These read published networks, and skip such tests where the files are absent.
foreach name : ['joint_networks', 'placers']
  test('lb_' + name,
    executable('test_' + name, 'test_' + name + '.c',
      c_args: '-DSHARED_DATA="@0@/../shared"'.format(meson.project_source_root()),
      dependencies: [config_dep, cmocka]),
    suite: 'lb', timeout: 120)
endforeach

foreach name : ['flood', 'flood_faults', 'inherit']
  test('lb_' + name,
    executable('test_' + name, 'test_' + name + '.c', 'mesh.c',
      link_with: lb_testbed, dependencies: [lb_dep, cmocka]),
    suite: 'lb', timeout: 120)
endforeach
