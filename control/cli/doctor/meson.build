cli_sources += files(
  'checkup.c',
  'command.c',
  'cores.c',
  'machine.c',
  'memory.c',
  'nics.c',
  'sysfs.c',
  'uplinks.c',
)
