// Files for other programs.
#include "lattice/export_3mf.h"
#include "output/card.h"
#include "run/job.h"

static bool Export(const IsoJob *job, IsoError *error) {
  const IsoOutputOptions *wanted = &job->input->output;
  char *lattice = IsoFolderPath(job->folder, ISO_3MF_FILE), *card = IsoFolderPath(job->folder, ISO_CARD_FILE);
  bool ok = !wanted->lattice_3mf || IsoWrite3mf(job->simulation.structure, lattice, error);
  if (ok && wanted->material_card && job->result->has_stiffness) {
    ok = IsoCardWrite(card, job->input->title, job->result->stiffness, job->result->relative_density, error);
  }
  free(lattice);
  free(card);
  return ok;
}

PetscErrorCode IsoJobExport(IsoJob *job) {
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(job->comm, &rank));
  job->ok = rank > 0 || Export(job, &job->result->error);
  PetscCall(IsoAgree(job->comm, &job->ok, &job->result->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
