cli_sources += files(
  'command.c',
  'sketch.c',
  'words.c',
  '../../replay/reader.c',
)
