subdir('unit')
subdir('bench')
subdir('fuzz')

executable('shuntd-scarce', shuntd_main, 'system/live/scarcity.c',
  dependencies: control_dep,
  link_args: '-Wl,--wrap=apply_start,--wrap=malloc,--wrap=calloc,--wrap=reallocarray')
