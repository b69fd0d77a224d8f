# Each program is compiled for BPF, and then spelled out as numbers, which shuntd's source includes.
clang = find_program('clang')
bpf_flags = ['-target', 'bpf', '-O2', '-g', '-Wall', '-Wextra', '-Werror', '-ffreestanding',
  '-I' + meson.project_source_root(),
  '-idirafter', '/usr/include/' + host_machine.cpu() + '-linux-gnu']

bpf_objects = []
foreach name : ['steer']
  object = custom_target(input: name + '.bpf.c', output: name + '.o', depfile: name + '.d',
    command: [clang, bpf_flags, '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@'])
  bpf_objects += custom_target(input: object, output: name + '.inc', capture: true,
    command: ['sh', '-c', 'od -An -v -tu1 "$0" | sed -E "s/[0-9]+/&,/g"', '@INPUT@'])
endforeach
