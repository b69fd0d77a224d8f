cmocka = dependency('cmocka')

subdir('lb')
subdir('config')
subdir('dataplane')
subdir('control')
subdir('rib')
