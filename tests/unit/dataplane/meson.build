dataplane_test_deps = [dataplane_dep, dpdk, libbpf, cmocka]

foreach name : ['backlog', 'bucket_store', 'classes', 'fast_path', 'fib', 'flowlets', 'idle',
                'policers', 'queues', 'rcu', 'slots', 'steering']
  test('dataplane/' + name,
    executable('test_dataplane_' + name, 'test_' + name + '.c', 'bed.c',
      dependencies: dataplane_test_deps,
      link_args: '-Wl,--wrap=malloc'),
    suite: 'dataplane', timeout: 120)
endforeach
