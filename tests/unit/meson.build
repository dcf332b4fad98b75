cmocka = dependency('cmocka', required: false, disabler: true)

foreach name : [
]
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [isobeam_dep, cmocka]), timeout: 300)
endforeach
