project('isobeam', 'c', version: '0.1.0', meson_version: '>=0.63',
        default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'])

fs = import('fs')
cc = meson.get_compiler('c')
add_project_arguments('-D_XOPEN_SOURCE=700', '-fno-math-errno', '-ffp-contract=fast',
                      '-DISO_VERSION="@0@"'.format(meson.project_version()), language: 'c')

subdir('scripts/dependencies')
subdir('scripts/dependencies/mumps')
includes = include_directories('src', 'include')
run_path = ':'.join(['$ORIGIN/..' / get_option('libdir')] + library_folders)

subdir('src')
executable('isobeam', 'src/main.c', dependencies: isobeam_dep, install: true, install_rpath: run_path)
executable('benchmark_element', 'scripts/benchmark_element.c', dependencies: isobeam_dep)
if get_option('tests')
  subdir('tests/unit')
endif

install_data('scripts/isobeam-plot', 'scripts/isobeam-render', install_dir: get_option('bindir'),
             install_mode: 'rwxr-xr-x')
install_man('doc/isobeam.1')
install_subdir('inputs', install_dir: get_option('datadir') / 'isobeam')
install_subdir('doc', install_dir: get_option('datadir') / 'doc/isobeam', strip_directory: true,
               exclude_files: 'isobeam.1')
install_subdir('include/isobeam', install_dir: get_option('includedir'))
import('pkgconfig').generate(name: 'isobeam', description: 'Slender structures and strut lattices at finite strain',
                             libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-lisobeam'] + link_args,
                             extra_cflags: public_flags)
