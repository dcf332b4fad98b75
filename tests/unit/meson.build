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
