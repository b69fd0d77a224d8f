fuzz_support = static_library('fuzz_support', 'support.c', 'live_router.c',
  dependencies: control_dep, build_by_default: false)

# Each with its own flags for the linker.
fuzzers = {
  'api': [], 'bfd': [], 'config': [], 'demands': [], 'echo': [], 'flood': [],
  'frames': ['-Wl,--wrap=heap_buffer_make'], 'frr': [], 'http': [], 'netlink': [], 'network': [],
  'records': [],
}
programs = []
foreach name, flags : fuzzers
  programs += executable('fuzz-' + name, name + '.c',
    link_with: fuzz_support,
    link_args: flags + '-fsanitize=fuzzer',
    dependencies: [control_dep, dpdk],
    build_by_default: false)
endforeach
alias_target('fuzzers', programs)
