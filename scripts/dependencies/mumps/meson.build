# The coarse factorisation calls the MUMPS that PETSc itself was linked with, and METIS. Adds both to `deps` if found.
petsc_libraries = run_command(pkg_config, '--static', '--libs', 'petsc', env: search, check: true).stdout().split()
mumps_flags = []
foreach flag : petsc_libraries
  if flag.startswith('-L') or flag.startswith('-lsmumps') or flag.startswith('-ldmumps')
    mumps_flags += flag
  endif
endforeach
mumps = declare_dependency(link_args: mumps_flags)
calls_mumps = has['HAVE_MUMPS'] and cc.links('''
  #include <dmumps_c.h>
  #include <smumps_c.h>
  int main(void) { smumps_c(0); dmumps_c(0); }''', dependencies: [petsc, mumps], name: 'MUMPS in both precisions')
metis = cc.find_library('metis', dirs: has_petsc_dir ? [folders[0] / 'lib'] : [], required: false)
calls_metis = calls_mumps and metis.found() and cc.has_header('metis.h', dependencies: petsc)
if calls_mumps
  deps += mumps
  add_project_arguments('-DISO_CALLS_MUMPS', language: 'c')
endif
if calls_metis
  deps += metis
  add_project_arguments('-DISO_CALLS_METIS', language: 'c')
endif
summary({
  'MUMPS in single precision': calls_mumps ? 'yes' : 'no: large lattices take up to twice the time',
  'METIS': calls_metis ? 'yes' : 'no: MUMPS orders the coarse problem itself, which may be slower',
}, section: 'Libraries')
