// Drives the public interface from a script, for test_api.py. Each line of the script is `COMMAND CELL [ARGUMENT]`, and
// gets one line of JSON from rank 0. With -host_petsc the driver starts PETSc itself, with the options that follow.
#include <isobeam/cell.h>
#include <petscsys.h>

enum { LINE = 4096, CELLS = 4 };

static void PrintNumbers(FILE *out, const char *name, int count, const double *numbers) {
  fprintf(out, "\"%s\": [", name);
  for (int i = 0; i < count; i++) fprintf(out, "%s\"%.17g\"", i ? ", " : "", numbers[i]);
  fprintf(out, "], ");
}

// The argument is `COMMUNICATOR|PATH|OVERRIDES|OPTIONS`.
static IsoCellStatus Create(char *argument, IsoUnitCell **cell) {
  char *parts[4] = {argument};
  for (int p = 1; p < 4; p++) {
    parts[p] = strchr(parts[p - 1], '|');
    *parts[p]++ = '\0';
  }
  return IsoUnitCellCreate(strcmp(parts[0], "self") ? MPI_COMM_WORLD : MPI_COMM_SELF, parts[1], parts[2], parts[3],
                           cell);
}

static IsoCellStatus Obey(const char *command, char *argument, IsoUnitCell **cell, FILE *out) {
  IsoCellStatus status = ISO_CELL_OK;
  IsoCellResponse response;
  double numbers[81];
  if (!strcmp(command, "create")) return Create(argument, cell);
  if (!strcmp(command, "commit")) return IsoUnitCellCommit(*cell);
  if (!strcmp(command, "rollback")) return IsoUnitCellRollBack(*cell);
  if (!strcmp(command, "destroy")) IsoUnitCellDestroy(cell);
  if (!strcmp(command, "apply")) {
    for (int e = 0; e < 9; e++) numbers[e] = strtod(argument, &argument);
    return IsoUnitCellApply(*cell, numbers);
  }
  if (!strcmp(command, "notes")) {
    int count = 0;
    for (; count < 80 && IsoUnitCellNote(*cell, count); count++)
      numbers[count] = IsoUnitCellNoteIsWarning(*cell, count);
    numbers[count] = IsoUnitCellNoteIsWarning(*cell, count);
    PrintNumbers(out, "is_warning", count + 1, numbers);
  }
  if (!strcmp(command, "tangent")) {
    status = IsoUnitCellGetTangent(*cell, numbers);
    PrintNumbers(out, "A", 81, numbers);
  }
  if (!strcmp(command, "response")) {
    status = IsoUnitCellGetResponse(*cell, &response);
    PrintNumbers(out, "F", 9, response.gradient);
    PrintNumbers(out, "P", 9, response.stress);
    PrintNumbers(out, "energy", 1, &response.energy);
    fprintf(out, "\"critical_points\": %d, ", response.critical_points);
  }
  return status;
}

int main(int argc, char **argv) {
  const int hosts_petsc = argc > 2 && !strcmp(argv[2], "-host_petsc");
  IsoUnitCell *cells[CELLS] = {0};
  char line[LINE];
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (hosts_petsc) PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  FILE *script = fopen(argv[1], "r"), *out = rank ? tmpfile() : stdout;
  while (fgets(line, LINE, script)) {
    const char *command = strtok(line, " ");
    IsoUnitCell **cell = &cells[atoi(strtok(NULL, " "))];
    fprintf(out, "{");
    const IsoCellStatus status = Obey(command, strtok(NULL, "\n"), cell, out);
    fprintf(out, "\"status\": %d, \"message\": \"", status);
    for (const char *c = IsoUnitCellMessage(*cell); *c; c++) fputc(strchr("\"\\\n", *c) ? ' ' : *c, out);
    fprintf(out, "\"}\n");
  }
  fclose(script);
  for (int c = 0; c < CELLS; c++) IsoUnitCellDestroy(&cells[c]);
  // The library leaves PETSc as it found it.
  if ((int)PetscInitializeCalled != hosts_petsc) return 1;
  if (hosts_petsc) PetscCall(PetscFinalize());
  return MPI_Finalize();
}
