sources = []
kernels = []
# A folder includes only those before it, which scripts/check-layers verifies.
foreach folder : [
  'base',
  'text',
  'spline',
  'material',
  'element',
  'geometry',
  'joint',
  'chunk',
  'load',
  'lattice',
  'skin',
  'mixed',
  'import',
  'formats',
  'case',
  'mesh',
  'model',
  'linear',
  'path',
  'analysis',
  'output',
  'run',
]
  subdir(folder)
endforeach

# The shared library exports only what include/isobeam declares. The program and the tests link the code itself.
code = static_library('isobeam_code', sources, link_whole: kernels, include_directories: includes, dependencies: deps,
                      gnu_symbol_visibility: 'hidden', pic: true)
library('isobeam', link_whole: code, dependencies: deps, version: meson.project_version(), install: true,
        install_rpath: run_path)
isobeam_dep = declare_dependency(link_with: code, include_directories: includes, dependencies: deps)
