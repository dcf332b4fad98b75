# Finds the libraries. Gives `deps`, `public_flags` for users of libisobeam, and `library_folders` for the run path.
pkg_config = find_program('pkg-config')
folders = run_command('find-petsc', meson.project_build_root(), check: true).stdout().strip().split('\n')
has_petsc_dir = folders.length() == 2
search = environment()
if has_petsc_dir
  search.set('PKG_CONFIG_LIBDIR', folders[0] / 'lib/pkgconfig', folders[1] / 'lib/pkgconfig')
  search.set('PKG_CONFIG_PATH', '')
endif

# Only the given folders are searched, because a SLEPc built for another PETSc would link and then crash.
found = {}
foreach name : ['petsc', 'slepc', 'hdf5']
  query = run_command(pkg_config, '--cflags', '--libs', name, env: search, check: false)
  found += {name: query.returncode() == 0 ? query.stdout().split() : []}
endforeach
if found['petsc'].length() == 0
  error(has_petsc_dir ? 'There is no lib/pkgconfig/petsc.pc in @0@: check PETSC_DIR and PETSC_ARCH'.format(folders[0])
                      : 'PETSc was not found: run scripts/install-dependencies, or set PETSC_DIR and PETSC_ARCH')
endif
petsc_version = run_command(pkg_config, '--modversion', 'petsc', env: search, check: true).stdout().strip()
if petsc_version.version_compare('<3.18')
  error('PETSc 3.18 or later is needed; this is ' + petsc_version)
endif

# The compiler wrapper that built PETSc tells which MPI goes with it.
found += {'mpi': []}
if not cc.has_function('MPI_Init', prefix: '#include <mpi.h>')
  wrapper = run_command(pkg_config, '--variable=ccompiler', 'petsc', env: search, check: true).stdout().split()
  beside_petsc = has_petsc_dir and wrapper == ['mpicc'] ? [folders[0] / 'bin/mpicc'] : []
  found += {'mpi': run_command(find_program(beside_petsc, wrapper, 'mpicc'), '-show', check: true).stdout().split()}
endif

has_slepc = found['slepc'].length() > 0 and not get_option('slepc').disabled()
if get_option('slepc').enabled() and not has_slepc
  error('No SLEPc was found for this PETSc: set SLEPC_DIR')
endif

# An HDF5 that came with PETSc is the one that PETSc itself has loaded.
has_own_hdf5 = has_petsc_dir and fs.exists(folders[0] / 'include/hdf5.h')
own_hdf5 = found['hdf5'].length() > 0 ? found['hdf5'] : ['-lhdf5']

compile_args = []
link_args = []
public_flags = []
library_folders = []
foreach flag : (has_slepc ? found['slepc'] : []) + found['petsc'] + (has_own_hdf5 ? own_hdf5 : []) + found['mpi']
  if flag.startswith('-I') and flag != '-I/usr/include' and flag not in public_flags
    public_flags += flag
    compile_args += '-isystem' + flag.substring(2)
  elif flag.startswith('-L') and flag not in link_args
    link_args += [flag, '-Wl,-rpath,' + flag.substring(2)]
    library_folders += flag.substring(2)
  elif flag.startswith('-l') and flag not in link_args
    link_args += flag
  endif
endforeach
petsc = declare_dependency(compile_args: compile_args, link_args: link_args)

deps = [petsc, cc.find_library('m'), cc.find_library('rt', required: false)]
if not has_own_hdf5
  is_open_mpi = cc.get_define('OPEN_MPI', prefix: '#include <mpi.h>', dependencies: petsc) != ''
  deps += dependency(is_open_mpi ? 'hdf5-openmpi' : 'hdf5-mpich', 'hdf5', include_type: 'system')
endif
if cc.get_define('H5_HAVE_PARALLEL', prefix: '#include <H5pubconf.h>', dependencies: deps) == ''
  error('This HDF5 is serial. Put a parallel one, built with the same MPI as PETSc, first in PKG_CONFIG_PATH')
endif
foreach names : [['yaml-0.1'], ['libxml-2.0'], ['libzip'], ['qhull_r'],
                 ['openblas', 'flexiblas', 'cblas', 'blas']]
  deps += dependency(names, include_type: 'system')
endforeach
# A prefix from conda or Spack may bring GNU libiconv, whose header then hides that of the C library.
if not cc.links('#include <iconv.h>\nint main(void) { iconv_open("", ""); }', dependencies: deps, name: 'iconv')
  deps += cc.find_library('iconv', dirs: library_folders)
endif
# Many builds of OpenBLAS include LAPACKE.
deps += dependency('lapacke', include_type: 'system', required: not cc.has_function('LAPACKE_dsyev', dependencies: deps))

if has_slepc
  add_project_arguments('-DISO_HAVE_SLEPC', language: 'c')
endif

has = {}
foreach part : ['HAVE_MUMPS', 'HAVE_PTSCOTCH', 'HAVE_PARMETIS', 'USE_64BIT_INDICES']
  has += {part: cc.get_define('PETSC_' + part, prefix: '#include <petscconf.h>', dependencies: petsc) != ''}
endforeach

# Debian links its PETSc with 64-bit indices to a PT-Scotch with 32-bit ones. See src/mesh/scotch.h.
if has['USE_64BIT_INDICES'] and has['HAVE_PTSCOTCH']
  scotch = declare_dependency(compile_args: '-idirafter/usr/include/scotch',
                              dependencies: cc.find_library('ptscotch', required: false))
  scotch_header = '#include <stdio.h>\n#include <mpi.h>\n#include <ptscotch.h>'
  if (cc.sizeof('SCOTCH_Num', prefix: scotch_header, dependencies: [petsc, scotch]) == 4
      and cc.has_function('SCOTCH_dgraphPart', prefix: scotch_header, dependencies: [petsc, scotch]))
    deps += scotch
    add_project_arguments('-DISO_CALL_PTSCOTCH', language: 'c')
  endif
endif

summary({
  'PETSc': '@0@, @1@-bit indices'.format(petsc_version, has['USE_64BIT_INDICES'] ? 64 : 32),
  'SLEPc': has_slepc ? 'yes' : 'no: a multiple buckling mode is reported as a single one',
  'MUMPS': has['HAVE_MUMPS'] ? 'yes' : 'no: every rank repeats each direct solve, which limits the size of models',
  'PT-Scotch or ParMETIS': has['HAVE_PTSCOTCH'] or has['HAVE_PARMETIS'] ? 'yes' : 'no: ranks communicate more',
}, section: 'Libraries')
