# `shunt` must run where DPDK is not installed, so nothing here may link it.
cli_sources = files(
  'check.c',
  'main.c',
)

cli_deps = [
  config_dep,
  jansson,
]
