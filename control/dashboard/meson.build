# The page's files become C strings, so that the daemon needs no file beside it.
page_files = [
  'chart.js',
  'dom.js',
  'drops.js',
  'format.js',
  'geometry.js',
  'icon.svg',
  'index.html',
  'main.js',
  'map.js',
  'panels.css',
  'parts.js',
  'problems.js',
  'reader.js',
  'recorder.js',
  'splits.js',
  'tables.js',
  'theme.css',
  'tiles.js',
]
media_types = {
  'css': 'text/css',
  'html': 'text/html',
  'js': 'text/javascript',
  'svg': 'image/svg+xml',
}

entries = []
foreach name : page_files
  text = import('fs').read('page' / name).replace('\\', '\\\\').replace('\n', '\\n')
  entries += '{"@0@", "@1@; charset=utf-8", "@2@"}'.format(
    name, media_types[name.split('.')[-1]], text.replace('"', '\\"').replace('?', '\\?'))
endforeach
configure_file(output: 'page_files.h', configuration: {'PAGE_FILES': ', '.join(entries)})
