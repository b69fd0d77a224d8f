project('shunt', 'c',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: [
    'c_std=gnu11',
    'warning_level=2',
    'werror=true',
    'optimization=2',
    'debug=true',
  ])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DSHUNT_VERSION="@0@"'.format(meson.project_version()),
  '-march=x86-64-v2',
  '-Wshadow', '-Wmissing-prototypes', '-Wstrict-prototypes', '-Wformat=2', '-Wundef',
  language: 'c')

# Every include is written from the top of the tree: "lb/graph.h".
top = include_directories('.')

manual_folder = get_option('datadir') / 'doc/shunt'

libm = cc.find_library('m')
jansson = dependency('jansson')

subdir('lb')
subdir('config')
subdir('dataplane')
subdir('control')

# Declared here so that both programs land at the top of the build folder, side by side.
shuntd = executable('shuntd', shuntd_main, dependencies: control_dep, install: true)
shunt = executable('shunt', cli_sources, dependencies: cli_deps, install: true)

subdir('docs')
subdir('deploy')

if get_option('tests')
  subdir('tests')
endif
