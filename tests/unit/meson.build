cmocka = dependency('cmocka', required: false, disabler: true)

foreach name : [
  'beam',
  'brick',
  'case',
  'face_load',
  'graph_file',
  'history',
  'json',
  'lattice',
  'lattice_graph',
  'material',
  'peaks',
  'sampler',
  'seated_joint',
  'section',
  'solid',
  'solid_geometry',
  'union_joint',
  'spline',
  'strut',
  'strut_batch',
]
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [isobeam_dep, cmocka]), timeout: 300)
endforeach

# The layers on PETSc, on one rank and on three. The settings are Open MPI's, for containers and small machines.
mpiexec = find_program('mpiexec', required: false, disabler: true)
crowded = ['OMPI_MCA_rmaps_base_oversubscribe=1', 'OMPI_MCA_hwloc_base_binding_policy=none',
           'OMPI_MCA_mpi_yield_when_idle=1']
foreach name : ['linear', 'model', 'path']
  program = executable('test_' + name, 'test_' + name + '.c', dependencies: [isobeam_dep, cmocka])
  test(name, program, timeout: 300)
  test(name + ' on 3 ranks', mpiexec, args: ['-n', '3', program], env: crowded, is_parallel: false, timeout: 300)
endforeach
