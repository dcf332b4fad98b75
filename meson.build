project('isobeam', 'c', version: '0.1.0', meson_version: '>=0.63',
        default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'])

cc = meson.get_compiler('c')
add_project_arguments('-D_XOPEN_SOURCE=700', '-fno-math-errno', '-ffp-contract=fast',
                      '-DISO_VERSION="@0@"'.format(meson.project_version()), language: 'c')

deps = [cc.find_library('m')]
foreach name : ['PETSc', 'SLEPc', 'ompi-c', 'hdf5-openmpi', 'yaml-0.1', 'libxml-2.0', 'libzip', 'lapacke', 'openblas']
  deps += dependency(name, include_type: 'system')
endforeach
includes = include_directories('src')

subdir('src')
subdir('tests/unit')
