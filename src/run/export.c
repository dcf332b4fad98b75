// Files for other programs.
#include "lattice/export_3mf.h"
#include "mesh/tour.h"
#include "output/calculix.h"
#include "output/card.h"
#include "run/job.h"

static bool Export(const IsoStructure *structure, void *context) {
  const IsoJob *job = context;
  IsoError *error = &job->result->error;
  const IsoOutputOptions *wanted = &job->input->output;
  char *lattice = IsoFolderPath(job->folder, ISO_3MF_FILE), *card = IsoFolderPath(job->folder, ISO_CARD_FILE);
  char *deck = IsoFolderPath(job->folder, ISO_CALCULIX_FILE);
  bool ok = !wanted->lattice_3mf || IsoWrite3mf(structure, lattice, error);
  if (ok && wanted->material_card && job->result->has_stiffness) {
    ok = IsoCardWrite(card, job->input->title, job->result->stiffness, job->result->relative_density, error);
  }
  if (ok && wanted->calculix) ok = IsoCalculixWrite(job->input, structure, deck, error);
  free(deck);
  free(lattice);
  free(card);
  return ok;
}

static bool Check(const IsoStructure *structure, void *context) {
  const IsoJob *job = context;
  return IsoCalculixCheck(job->input, structure, &job->result->error);
}

static void OnFirstRank(IsoJob *job, IsoTourWork *work) {
  const IsoMesh *mesh = job->simulation.mesh;
  job->ok = IsoTeamAgree(&mesh->team, IsoMeshTour(mesh, work, job), &job->result->error);
}

void IsoJobCheckExport(IsoJob *job) {
  if (job->input->output.calculix) OnFirstRank(job, Check);
}

void IsoJobExport(IsoJob *job) {
  const IsoOutputOptions *wanted = &job->input->output;
  if (wanted->lattice_3mf || wanted->material_card || wanted->calculix) OnFirstRank(job, Export);
}
