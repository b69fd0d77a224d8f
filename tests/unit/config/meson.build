config_test_deps = [config_dep, cmocka]

foreach name : ['address', 'diff', 'key', 'network', 'print', 'router', 'store', 'text', 'units']
  test('config/' + name,
    executable('test_config_' + name, 'test_' + name + '.c', 'scratch.c',
      dependencies: config_test_deps))
endforeach

test('config/no_memory',
  executable('test_config_no_memory', 'test_no_memory.c', 'scratch.c',
    dependencies: config_test_deps,
    link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=reallocarray'))
