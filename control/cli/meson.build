# `shunt` must run where DPDK is not installed, so nothing here may link it.
cli_sources = files(
  'main.c',
)

cli_deps = [
  declare_dependency(include_directories: top),
  jansson,
]
