foreach name : ['echo', 'netlink', 'packet']
  test('control/' + name,
    executable('test_control_' + name, 'test_' + name + '.c',
      dependencies: [control_dep, cmocka]),
    suite: 'control')
endforeach
