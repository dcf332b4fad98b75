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
enum { MAX_AUTO_FULL_POINTS = 1000000 };

struct IsoFields {
  IsoModel *model;
  const IsoMesh *mesh;
  IsoFieldForm form;
  const IsoFolder *folder;
  IsoNotes *notes;
  bool has_form, is_light;
  IsoGridSize size;  // of this rank's drawing, which is the same in every state
  IsoSeries series;  // on rank 0
};

// What goes into one file.
typedef struct {
  IsoPainter painter;
  IsoSplineGroup spline;  // of the solid form, except for modes
  int64_t most_points;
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

static bool VisitStrut(void *context, const IsoStrutView *view) {
  Snapshot *snapshot = context;
  IsoPaintStrut(&snapshot->painter, view);
  if (snapshot->spline.struts) IsoSplineGroupAdd(&snapshot->spline, view);
  return snapshot->painter.grid.size.points <= snapshot->most_points;
}

static bool VisitBody(void *context, const IsoDrawing *drawing, const double position[3]) {
  Snapshot *snapshot = context;
  IsoPaintBody(&snapshot->painter, drawing, position);
  return snapshot->painter.grid.size.points <= snapshot->most_points;
}

static PetscErrorCode Paint(const IsoFields *fields, const IsoInstant *instant, Snapshot *snapshot) {
  const IsoVisitor visitor = {VisitStrut, VisitBody, snapshot, fields->is_light, snapshot->painter.with_stress};
  PetscFunctionBeginUser;
  PetscCall(IsoPainterTake(&snapshot->painter, instant->unknowns));
  PetscCall(IsoModelReport(fields->model, instant, &visitor));
  IsoPainterDestroy(&snapshot->painter);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Sets the size by drawing onto nothing, but gives up beyond `most_points`.
static PetscErrorCode Count(IsoFields *fields, const IsoInstant *instant, int64_t most_points) {
  Snapshot snapshot = {.painter = CreatePainter(fields), .most_points = most_points};
  PetscFunctionBeginUser;
  PetscCall(Paint(fields, instant, &snapshot));
  fields->size = snapshot.painter.grid.size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Waits for the first file, since drawing a solid joint solves its shape again.
static PetscErrorCode ChooseForm(IsoFields *fields, const IsoInstant *instant) {
  PetscFunctionBeginUser;
  const bool has_chunks = fields->mesh->structure->unresolved;
  const IsoFieldForm form = has_chunks && fields->form == ISO_FORM_AUTO ? ISO_FORM_FULL : fields->form;
  if (has_chunks && form == ISO_FORM_LIGHT)
    IsoNote(fields->notes, "the light form leaves out resolved lengths of struts");
  fields->has_form = true;
  fields->is_light = form == ISO_FORM_LIGHT;
  PetscCall(Count(fields, instant, form == ISO_FORM_AUTO ? MAX_AUTO_FULL_POINTS : INT64_MAX));
  const int64_t points = IsoTeamSum(&fields->mesh->team, fields->size.points);
  if (form == ISO_FORM_AUTO && points > MAX_AUTO_FULL_POINTS) {
    fields->is_light = true;
    PetscCall(Count(fields, instant, INT64_MAX));
    IsoNote(fields->notes,
            "the true shape would take over %d points a step, so fields are written as centrelines with radius and "
            "peak stress; set output.form to solid for all of it",
            MAX_AUTO_FULL_POINTS);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

IsoFields *IsoFieldsCreate(IsoModel *model, IsoFieldForm form, const IsoFolder *folder, IsoNotes *notes) {
  const IsoFields fields = {.model = model, .mesh = model->mesh, .form = form, .folder = folder, .notes = notes};
  return IsoCopy(&fields, 1, sizeof fields);
}

void IsoFieldsDestroy(IsoFields *fields) {
  if (fields) free(fields->series.entries);
  free(fields);
}

bool IsoFieldsResume(IsoFields *fields, int last_step, IsoError *error) {
  const IsoTeam *team = &fields->mesh->team;
  return IsoTeamAgree(team, team->rank != 0 || IsoSeriesResume(&fields->series, fields->folder, last_step, error),
                      error);
}

// `mode_scale` multiplies the displacements of a mode, and is 0 for a true state.
static PetscErrorCode Write(IsoFields *fields, const char *name, const IsoInstant *instant, double mode_scale, bool *ok,
                            IsoError *error) {
  PetscFunctionBeginUser;
  const IsoMesh *mesh = fields->mesh;
  if (!fields->has_form) PetscCall(ChooseForm(fields, instant));
  double load;
  PetscCall(IsoGetLoad(mesh, instant->unknowns, &load));
  char *path = IsoFolderPath(fields->folder, "%s", name);
  IsoHdf *file = IsoHdfCreate(&mesh->team, path);
  free(path);
  Snapshot snapshot = {.painter = CreatePainter(fields), .most_points = INT64_MAX};
  IsoPainter *painter = &snapshot.painter;
  painter->with_stress = mode_scale == 0;
  if (mode_scale != 0) painter->scale = mode_scale;
  IsoGridDeclare(&mesh->team, file, fields->size, IsoPainterFields(painter), &painter->grid);
  IsoHdfDeclareConstant(file, "VTKHDF/FieldData/load", H5T_NATIVE_DOUBLE, 1, 1, &load);
  if (!fields->is_light && mode_scale == 0) snapshot.spline = IsoSplineGroupDeclare(file, mesh);
  IsoHdfArray *macro = NULL;
  if (mesh->structure->is_periodic) {
    IsoHdfDeclareConstant(file, "Cell/periods", H5T_NATIVE_DOUBLE, 3, 3, mesh->structure->periods);
    macro = IsoHdfDeclare(file, "Cell/displacement_gradient", H5T_NATIVE_DOUBLE, 3, mesh->team.rank == 0 ? 3 : 0);
  }
  PetscCall(IsoHdfOpen(file, ok, error));
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);

  IsoHdfSetAttribute(file, "/", "format_version", H5T_NATIVE_INT, 0, (int[]){FORMAT_VERSION});
  IsoGridBegin(&painter->grid, file);
  PetscCall(Paint(fields, instant, &snapshot));
  PetscCall(IsoSplineGroupAddNodes(&snapshot.spline, mesh, instant->unknowns));
  for (int i = 0; i < 9; i++) painter->macro[i] *= painter->scale;
  if (macro && mesh->team.rank == 0) IsoHdfAppend(macro, 3, painter->macro);
  *ok = IsoHdfFinish(file, error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFieldsWriteInstant(IsoFields *fields, const char *name, const IsoInstant *instant, bool *ok,
                                     IsoError *error) {
  return Write(fields, name, instant, 0, ok, error);
}

PetscErrorCode IsoFieldsWriteStep(IsoFields *fields, int step, double time, const IsoInstant *instant, bool *ok,
                                  IsoError *error) {
  PetscFunctionBeginUser;
  char *name = IsoFormat(ISO_STEP_FILE, step);
  PetscCall(Write(fields, name, instant, 0, ok, error));
  free(name);
  if (*ok && fields->mesh->team.rank == 0)
    *ok = IsoSeriesAdd(&fields->series, fields->folder, (IsoSeriesEntry){step, time}, error);
  *ok = IsoTeamAgree(&fields->mesh->team, *ok, error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool MeasureStrut(void *context, const IsoStrutView *view) {
  double *largest = context;
  for (int i = 0; i < IsoNetSize(view->kind); i += 3) *largest = fmax(*largest, IsoNorm(view->displacement + i));
  return true;
}

static bool MeasureBody(void *context, const IsoDrawing *drawing, const double position[3]) {
  double *largest = context;
  (void)position;
  for (int64_t p = 0; p < drawing->num_points; p++) *largest = fmax(*largest, IsoNorm(drawing->points[p].displacement));
  return true;
}

// Joints draw finite rotations, so the mode is drawn very small and magnified afterwards. Its entries are lengths, and
// pure numbers on the macro joint: both have to be small.
PetscErrorCode IsoFieldsWriteMode(IsoFields *fields, int critical_point, int number, double load,
                                  const IsoInstant *mode, bool *ok, IsoError *error) {
  const IsoMesh *mesh = fields->mesh;
  IsoInstant small = *mode;
  double norm, largest = 0;
  PetscFunctionBeginUser;
  PetscCall(VecNorm(mode->unknowns, NORM_INFINITY, &norm));
  PetscCall(VecDuplicate(mode->unknowns, &small.unknowns));
  PetscCall(VecAXPBY(small.unknowns, norm > 0 ? 1e-6 * fmin(1, Spacing(mesh)) / norm : 0, 0, mode->unknowns));
  PetscCall(IsoSetLoad(mesh, small.unknowns, load));
  PetscCall(
      IsoModelReport(fields->model, &small, &(IsoVisitor){MeasureStrut, MeasureBody, &largest, .is_light = true}));
  largest = IsoTeamMax(&mesh->team, largest);

  char *name = IsoFormat(ISO_MODE_FILE, critical_point, number);
  PetscCall(Write(fields, name, &small, largest > 0 ? 0.3 * Spacing(mesh) / largest : 1, ok, error));
  free(name);
  PetscCall(VecDestroy(&small.unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}
