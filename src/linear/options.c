#include "linear/options.h"

#include <ctype.h>
#include <fnmatch.h>

#include "base/memory.h"

// Each list is of shell patterns, and ends with NULL.
static const char *const PRINTING[] = {"*_monitor*", "*_view*", "*_converged_reason*", "*_converged_rate", NULL};
// These leave a factorisation exact. MUMPS's are its messages, orderings and memory.
static const char *const EXACT[] = {"*pc_factor_mat_ordering_type", "*mat_mumps_icntl_[12347]", "*mat_mumps_icntl_14",
                                    "*mat_mumps_icntl_2[2389]",     "*mat_mumps_ooc_tmpdir",    NULL};
static const char *const OF_NEWTON[] = {"-snes_rtol", "-snes_max_it", "-snes_linesearch_*", "-snes_test_jacobian*",
                                        NULL};
static const char *const NONE[] = {NULL};

static const struct {
  const char *const *patterns, *const *exceptions;
  const char *reason;
} UNSAFE[] = {
    {(const char *const[]){"-snes_*", "-npc_*", "-condensed_*", NULL}, OF_NEWTON,
     "stability is judged on Newton's own tangent and convergence test, so -snes_rtol, -snes_max_it and "
     "-snes_linesearch_* alone tune that method"},
    {(const char *const[]){"-stability_*", "-rescue_*", "-eps_*", "-st_*", NULL}, EXACT,
     "the solvers that judge stability and count modes are not to be tuned"},
    {(const char *const[]){"*ksp_diagonal_scale*", "*pc_factor_in_place", NULL}, NONE,
     "it would overwrite the tangent, which is needed again"},
};

static bool Matches(const char *name, const char *const patterns[]) {
  for (; *patterns; patterns++) {
    if (fnmatch(*patterns, name, 0) == 0) return true;
  }
  return false;
}

// The names of all options, each with its dash, and in lower case: PETSc ignores the case too.
typedef struct {
  char *text;
  int count;
  char **names;
} Names;

static PetscErrorCode ListNames(Names *list) {
  char *rest = NULL;
  PetscFunctionBeginUser;
  *list = (Names){0};
  PetscCall(PetscOptionsGetAll(NULL, &list->text));
  for (char *c = list->text; *c; c++) *c = (char)tolower((unsigned char)*c);
  for (char *word = strtok_r(list->text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
    if (word[0] == '-' && isalpha((unsigned char)word[1]) && !Matches(word, PRINTING))
      ISO_APPEND(list->names, list->count) = word;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyNames(Names *list) {
  free(list->names);
  return PetscFree(list->text);
}

PetscErrorCode IsoDropUnsafeOptions(IsoNotes *notes) {
  Names list;
  PetscFunctionBeginUser;
  PetscCall(ListNames(&list));
  for (char **name = list.names; name < list.names + list.count; name++) {
    for (size_t u = 0; u < sizeof UNSAFE / sizeof *UNSAFE; u++) {
      if (!Matches(*name, UNSAFE[u].patterns) || Matches(*name, UNSAFE[u].exceptions)) continue;
      PetscCall(PetscOptionsClearValue(NULL, *name));
      IsoNote(notes, "the option %.80s is ignored: %s", *name, UNSAFE[u].reason);
      break;
    }
  }
  PetscCall(DestroyNames(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoOptionsTuneSolver(const char *prefix, bool *tune) {
  static const char *const of_solver[] = {"ksp_*", "pc_*", "mat_mumps_*", "mg_*", "redundant_*", NULL};
  const size_t length = strlen(prefix);
  Names list;
  PetscFunctionBeginUser;
  *tune = false;
  PetscCall(ListNames(&list));
  for (char **name = list.names; name < list.names + list.count; name++) {
    if (strncmp(*name + 1, prefix, length) != 0) continue;
    const char *rest = *name + 1 + length;
    *tune |= Matches(rest, of_solver) && !Matches(rest, EXACT) && strcmp(rest, "pc_type") != 0;
  }
  PetscCall(DestroyNames(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoOptionsMatch(const char *pattern, bool *match) {
  Names list;
  PetscFunctionBeginUser;
  *match = false;
  PetscCall(ListNames(&list));
  for (int n = 0; n < list.count; n++) *match |= fnmatch(pattern, list.names[n], 0) == 0;
  PetscCall(DestroyNames(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}
