cli_sources += files(
  'capture.c',
  'command.c',
  'frame.c',
  'prefixes.c',
  'recipe.c',
  'ways.c',
  '../../packet.c',
  '../../ports/identity.c',
)
