subdir('unit')
subdir('bench')
subdir('fuzz')

executable('shuntd-scarce', shuntd_main, 'system/live/hoarding.c', 'system/live/scarcity.c',
  dependencies: [control_dep, dpdk],
  link_args: '-Wl,--wrap=apply_start,--wrap=malloc,--wrap=calloc,--wrap=reallocarray,--wrap=nanosleep')
