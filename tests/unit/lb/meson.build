lb_testbed = static_library('lb_testbed', 'testbed.c', dependencies: lb_dep)

foreach name : [
  'auto_bandwidth',
  'balancer',
  'buckets',
  'convergence',
  'dlb',
  'level',
  'paths',
  'placement',
]
  test('lb_' + name,
    executable('test_' + name, 'test_' + name + '.c',
      link_with: lb_testbed, dependencies: [lb_dep, cmocka]),
    suite: 'lb', timeout: 120)
endforeach
