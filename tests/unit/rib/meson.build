foreach name : ['rib', 'frr_answers']
  test('control/' + name,
    executable('test_' + name, 'test_' + name + '.c', '../config/scratch.c',
      dependencies: [control_dep, dpdk, cmocka]),
    workdir: meson.current_source_dir(), suite: 'control', timeout: 120)
endforeach

test('control/batch',
  executable('test_batch', 'test_batch.c', '../config/scratch.c',
    link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=reallocarray',
    dependencies: [control_dep, dpdk, cmocka]),
  suite: 'control', timeout: 120)
