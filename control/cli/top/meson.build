cli_sources += files(
  'command.c',
  'frame.c',
  'layout.c',
  'reading.c',
  'terminal.c',
)
