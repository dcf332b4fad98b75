#include "output/fields.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "output/painter.h"
#include "output/series.h"
#include "output/spline_group.h"

enum { FORMAT_VERSION = 1 };
// Above this many points, about 160 MB a step, `auto` writes the light form.
enum { MAX_AUTO_SOLID_POINTS = 1000000 };

struct IsoFields {
  const IsoMesh *mesh;
  const IsoFolder *folder;
  IsoNotes *notes;
  int rank;
  bool has_form, is_light;
  IsoGridSize size;  // of this rank's drawing, which is the same in every state
  IsoSeries series;  // on rank 0
};

// What goes into one file.
typedef struct {
  IsoPainter painter;
  IsoSplineGroup spline;  // of the solid form, except for modes
} Snapshot;

// About the distance between neighbouring struts.
static double Spacing(const IsoMesh *mesh) {
  const bool has_box = mesh->structure->is_lattice && mesh->box_volume > 0;
  return has_box ? cbrt(mesh->box_volume / (double)mesh->total_struts) : mesh->structure->extent / 3;
}

static IsoPainter CreatePainter(const IsoFields *fields) {
  const IsoMesh *mesh = fields->mesh;
  return (IsoPainter){.mesh = mesh,
                      .wrap = IsoWrapCreate(mesh->structure, 0.17 * Spacing(mesh)),
                      .is_light = fields->is_light,
                      .scale = 1};
}

// Collective. Sets the size by drawing the undeformed shape onto nothing, but gives up beyond `max_points`.
static PetscErrorCode Count(IsoFields *fields, int64_t max_points) {
  PetscFunctionBeginUser;
  const IsoMesh *mesh = fields->mesh;
  Vec state;
  PetscCall(IsoMeshCreateState(mesh, &state));
  double *nodes = NULL;
  if (fields->is_light) PetscCall(IsoGatherNodes(mesh, state, &nodes));
  PetscCall(VecDestroy(&state));
  IsoPainter painter = CreatePainter(fields);
  painter.nodes = nodes;
  for (PetscInt s = 0; s < mesh->num_struts && painter.grid.size.points <= max_points; s++) {
    const IsoStrutKind *kind = &mesh->structure->kinds[mesh->struts[s].kind];
    double *zero = IsoAllocate((size_t)IsoNetSize(kind), sizeof(double));
    IsoPaintStrut(&painter, &(IsoStrutView){.strut = &mesh->struts[s], .kind = kind, .displacement = zero});
    free(zero);
  }
  for (PetscInt j = 0; j < mesh->num_owned_joints && painter.grid.size.points <= max_points; j++) {
    double *zero = IsoAllocate(3 * (size_t)mesh->joints[j].num_functions, sizeof(double));
    if (j != mesh->macro) IsoPaintJoint(&painter, &mesh->joints[j], zero);
    free(zero);
  }
  fields->size = painter.grid.size;
  IsoPainterDestroy(&painter);
  free(nodes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Waits for the first file, since drawing a solid joint solves its shape again.
static PetscErrorCode ChooseForm(IsoFields *fields) {
  PetscFunctionBeginUser;
  const IsoFieldForm form = fields->mesh->input->output.form;
  fields->has_form = true;
  fields->is_light = form == ISO_FORM_LIGHT;
  PetscCall(Count(fields, form == ISO_FORM_AUTO ? MAX_AUTO_SOLID_POINTS : INT64_MAX));
  int64_t points = fields->size.points;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &points, 1, MPI_INT64_T, MPI_SUM, fields->mesh->comm));
  if (form == ISO_FORM_AUTO && points > MAX_AUTO_SOLID_POINTS) {
    fields->is_light = true;
    PetscCall(Count(fields, INT64_MAX));
    IsoNote(fields->notes,
            "the true shape would take over %d points a step, so fields are written as centrelines with radius and "
            "peak stress; set output.form to solid for all of it",
            MAX_AUTO_SOLID_POINTS);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFieldsCreate(const IsoMesh *mesh, const IsoFolder *folder, IsoNotes *notes, IsoFields **pointer) {
  PetscFunctionBeginUser;
  IsoFields *fields = *pointer = IsoAllocate(1, sizeof *fields);
  *fields = (IsoFields){.mesh = mesh, .folder = folder, .notes = notes};
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &fields->rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFieldsDestroy(IsoFields **fields) {
  PetscFunctionBeginUser;
  if (*fields) free((*fields)->series.entries);
  free(*fields);
  *fields = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFieldsResume(IsoFields *fields, int last_step, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  *ok = fields->rank != 0 || IsoSeriesResume(&fields->series, fields->folder, last_step, error);
  PetscCall(IsoAgree(fields->mesh->comm, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void VisitStrut(const IsoStrutView *view, void *context) {
  Snapshot *snapshot = context;
  IsoPaintStrut(&snapshot->painter, view);
  if (snapshot->spline.struts) IsoSplineGroupAdd(&snapshot->spline, view);
}

static void VisitJoint(const IsoMeshJoint *joint, const double *displacement, void *context) {
  Snapshot *snapshot = context;
  IsoPaintJoint(&snapshot->painter, joint, displacement);
  if (snapshot->spline.node_displacement) IsoHdfAppend(snapshot->spline.node_displacement, 1, displacement);
}

// `mode_scale` multiplies the displacements of a mode, and is 0 for a true state.
static PetscErrorCode Write(IsoFields *fields, const char *name, double load, Vec state, double mode_scale, bool *ok,
                            IsoError *error) {
  PetscFunctionBeginUser;
  const IsoMesh *mesh = fields->mesh;
  if (!fields->has_form) PetscCall(ChooseForm(fields));
  char *path = IsoFolderPath(fields->folder, "%s", name);
  IsoHdf *file = IsoHdfCreate(mesh->comm, path);
  free(path);
  Snapshot snapshot = {.painter = CreatePainter(fields)};
  IsoPainter *painter = &snapshot.painter;
  painter->with_stress = mode_scale == 0;
  if (mode_scale != 0) painter->scale = mode_scale;
  PetscCall(IsoGridDeclare(mesh->comm, file, fields->size, IsoPainterFields(painter), &painter->grid));
  IsoHdfDeclareConstant(file, "VTKHDF/FieldData/load", H5T_NATIVE_DOUBLE, 1, 1, &load);
  if (!fields->is_light && mode_scale == 0) snapshot.spline = IsoSplineGroupDeclare(file, mesh);
  IsoHdfArray *macro = NULL;
  if (mesh->structure->is_periodic) {
    IsoHdfDeclareConstant(file, "Cell/periods", H5T_NATIVE_DOUBLE, 3, 3, mesh->structure->periods);
    macro = IsoHdfDeclare(file, "Cell/displacement_gradient", H5T_NATIVE_DOUBLE, 3, fields->rank == 0 ? 3 : 0);
  }
  PetscCall(IsoHdfOpen(&file, ok, error));
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);

  IsoHdfSetAttribute(file, "/", "format_version", H5T_NATIVE_INT, 0, (int[]){FORMAT_VERSION});
  IsoGridBegin(&painter->grid, file);
  double *nodes = NULL;
  if (fields->is_light) PetscCall(IsoGatherNodes(mesh, state, &nodes));
  painter->nodes = nodes;
  PetscCall(IsoMeshVisit(mesh, state, &(IsoVisitor){VisitStrut, VisitJoint, &snapshot}, painter->macro));
  for (int i = 0; i < 9; i++) painter->macro[i] *= painter->scale;
  if (macro && fields->rank == 0) IsoHdfAppend(macro, 3, painter->macro);
  free(nodes);
  IsoPainterDestroy(painter);
  PetscCall(IsoHdfFinish(&file, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFieldsWriteState(IsoFields *fields, const char *name, double load, Vec state, bool *ok,
                                   IsoError *error) {
  PetscFunctionBeginUser;
  PetscCall(Write(fields, name, load, state, 0, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFieldsWriteStep(IsoFields *fields, int step, double load, Vec state, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  char *name = IsoFormat(ISO_STEP_FILE, step);
  PetscCall(Write(fields, name, load, state, 0, ok, error));
  free(name);
  // ParaView sorts by time, so a load that may turn back cannot serve as one.
  const IsoSeriesEntry entry = {step, fields->mesh->input->steps.arc_length ? step : load};
  if (*ok && fields->rank == 0) *ok = IsoSeriesAdd(&fields->series, fields->folder, entry, error);
  PetscCall(IsoAgree(fields->mesh->comm, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureStrut(const IsoStrutView *view, void *context) {
  double *largest = context;
  for (int i = 0; i < IsoNetSize(view->kind); i += 3) *largest = fmax(*largest, IsoNorm(view->displacement + i));
}

static void MeasureJoint(const IsoMeshJoint *joint, const double *displacement, void *context) {
  double *largest = context;
  if (joint->type == ISO_JOINT_CONTROL) *largest = fmax(*largest, IsoNorm(displacement));
}

PetscErrorCode IsoFieldsWriteMode(IsoFields *fields, int critical_point, int number, double load, Vec mode, bool *ok,
                                  IsoError *error) {
  PetscFunctionBeginUser;
  const IsoMesh *mesh = fields->mesh;
  // Joints draw finite rotations, so the mode is drawn very small and magnified afterwards. Its entries are lengths,
  // and pure numbers on the macro joint: both have to be small.
  Vec small;
  double norm, largest = 0, macro[9];
  PetscCall(VecNorm(mode, NORM_INFINITY, &norm));
  PetscCall(VecDuplicate(mode, &small));
  PetscCall(VecAXPBY(small, norm > 0 ? 1e-6 * fmin(1, Spacing(mesh)) / norm : 0, 0, mode));
  PetscCall(IsoMeshVisit(mesh, small, &(IsoVisitor){MeasureStrut, MeasureJoint, &largest}, macro));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, mesh->comm));
  char *name = IsoFormat(ISO_MODE_FILE, critical_point, number);
  PetscCall(Write(fields, name, load, small, largest > 0 ? 0.3 * Spacing(mesh) / largest : 1, ok, error));
  free(name);
  PetscCall(VecDestroy(&small));
  PetscFunctionReturn(PETSC_SUCCESS);
}
