# The style sheet becomes a C string, so that the program needs no file beside it.
style = configuration_data()
style.set_quoted('PAGE_STYLE',
  import('fs').read('page.css').replace('\\', '\\\\').replace('\n', '\\n'))
configure_file(output: 'style.h', configuration: style)

cli_sources += files(
  'bands.c',
  'chart.c',
  'html.c',
  'loads.c',
  'map.c',
  'names.c',
  'page.c',
  'rows.c',
  'scale.c',
)
