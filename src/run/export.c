// Files for other programs.
#include "lattice/export_3mf.h"
#include "output/calculix.h"
#include "output/card.h"
#include "run/job.h"

static bool Export(const IsoJob *job, IsoError *error) {
  const IsoOutputOptions *wanted = &job->input->output;
  char *lattice = IsoFolderPath(job->folder, ISO_3MF_FILE), *card = IsoFolderPath(job->folder, ISO_CARD_FILE);
  char *deck = IsoFolderPath(job->folder, ISO_CALCULIX_FILE);
  bool ok = !wanted->lattice_3mf || IsoWrite3mf(job->simulation.structure, lattice, error);
  if (ok && wanted->material_card && job->result->has_stiffness) {
    ok = IsoCardWrite(card, job->input->title, job->result->stiffness, job->result->relative_density, error);
  }
  if (ok && wanted->calculix) ok = IsoCalculixWrite(job->input, job->simulation.structure, deck, error);
  free(deck);
  free(lattice);
  free(card);
  return ok;
}

PetscErrorCode IsoJobCheckExport(IsoJob *job) {
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  if (!job->input->output.calculix) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(job->comm, &rank));
  job->ok = rank > 0 || IsoCalculixCheck(job->input, job->simulation.structure, &job->result->error);
  PetscCall(IsoAgree(job->comm, &job->ok, &job->result->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoJobExport(IsoJob *job) {
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(job->comm, &rank));
  job->ok = rank > 0 || Export(job, &job->result->error);
  PetscCall(IsoAgree(job->comm, &job->ok, &job->result->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
