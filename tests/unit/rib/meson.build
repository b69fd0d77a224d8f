foreach name : ['rib', 'frr_answers']
  test('control/' + name,
    executable('test_' + name, 'test_' + name + '.c', '../config/scratch.c',
      dependencies: [control_dep, dpdk, cmocka]),
    workdir: meson.current_source_dir(), suite: 'control', timeout: 120)
endforeach
