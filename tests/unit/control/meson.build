foreach name : ['bfd_message', 'bfd_session', 'echo', 'failover', 'item', 'keys', 'netlink', 'orders', 'packet',
                'story']
  test('control/' + name,
    executable('test_control_' + name, 'test_' + name + '.c',
      c_args: '-DSHARED_DATA="@0@/../shared"'.format(meson.project_source_root()),
      dependencies: [control_dep, cmocka]),
    suite: 'control')
endforeach

test('control/admission',
  executable('test_control_admission', 'test_admission.c', '../config/scratch.c',
    dependencies: [control_dep, dpdk, cmocka]),
  suite: 'control', timeout: 120)

test('control/store',
  executable('test_control_store', 'test_store.c', '../config/scratch.c',
    dependencies: [control_dep, cmocka], link_args: '-Wl,--wrap=fsync,--wrap=renameat'),
  suite: 'control')
