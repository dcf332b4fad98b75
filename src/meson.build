sources = []
kernels = []
# A folder includes only those before it.
foreach folder : ['base', 'spline', 'material', 'element', 'geometry', 'joint', 'load', 'lattice', 'skin', 'mixed', 'import',
                  'case', 'mesh', 'model', 'linear', 'path', 'analysis', 'output', 'run']
  subdir(folder)
endforeach

libisobeam = library('isobeam', sources, link_whole: kernels, include_directories: includes, dependencies: deps,
                     version: meson.project_version(), install: true, install_rpath: run_path)
isobeam_dep = declare_dependency(link_with: libisobeam, include_directories: includes, dependencies: deps)
