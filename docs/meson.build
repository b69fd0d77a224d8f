install_subdir('.', install_dir: manual_folder, strip_directory: true,
  exclude_directories: 'man', exclude_files: 'meson.build')

man_pages = []
foreach page, program : {'shunt.1': shunt, 'shuntd.8': shuntd}
  man_pages += custom_target(input: ['man/generate.py', 'man' / page + '.in'], output: page,
    command: [find_program('python3'), '@INPUT@', program, get_option('prefix') / manual_folder],
    capture: true, install: true, install_dir: get_option('mandir') / 'man' + page.split('.')[1])
endforeach
alias_target('manual', man_pages)
