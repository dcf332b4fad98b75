sources += files(
  'face_load.c',
  'plain_element.c',
  'section.c',
  'strut_kernel.c',
  'strut_tables.c',
)

# One kernel, compiled for each instruction set. The program picks one when it starts.
lane_sources = files('lanes/condense.c', 'lanes/force.c', 'lanes/geometric.c', 'lanes/report.c', 'lanes/shear_factor.c', 'lanes/strain.c',
                     'lanes/stress.c', 'lanes/strut.c', 'lanes/tangent.c')
instruction_sets = {'generic': ['-DLANES=2']}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {'avx2': ['-DLANES=4', '-mavx2', '-mfma'], 'avx512': ['-DLANES=8', '-mavx512f', '-mfma']}
endif
# Short loops over tensor components must be unrolled whole, for their values to stay in registers.
unrolling = cc.get_supported_arguments('--param=max-completely-peel-times=36',
                                       '--param=max-completely-peeled-insns=1000')
foreach name, flags : instruction_sets
  kernels += static_library('kernel_' + name, lane_sources, c_args: flags + unrolling, include_directories: includes,
                            gnu_symbol_visibility: 'hidden', pic: true)
endforeach
