#include "output/spline_group.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { KIND_COLUMNS = 9, LINE_COLUMNS = 4, PATCH_COLUMNS = 8 };

typedef struct {
  int64_t count;
  double *values;
} List;

// Returns where the new values begin.
static int64_t Extend(List *list, int count, const double *values) {
  list->values = IsoResize(list->values, (size_t)(list->count + count), sizeof(double));
  memcpy(list->values + list->count, values, (size_t)count * sizeof(double));
  list->count += count;
  return list->count - count;
}

static void DeclareList(IsoHdf *file, const char *name, List *list) {
  IsoHdfDeclareConstant(file, name, H5T_NATIVE_DOUBLE, 1, list->count, list->values);
  free(list->values);
}

static void DeclareKinds(IsoHdf *file, const IsoStructure *structure) {
  int64_t(*table)[KIND_COLUMNS] = IsoAllocate((size_t)structure->num_kinds, sizeof *table);
  List knots = {0}, weights = {0}, mixing = {0}, bores = {0};
  for (int k = 0; k < structure->num_kinds; k++) {
    const IsoAxis *axis = &structure->kinds[k].axis;
    const IsoSectionSpace *section = structure->kinds[k].section;
    const int64_t row[KIND_COLUMNS] = {
        axis->degree,
        axis->num_stations,
        Extend(&knots, axis->num_stations + axis->degree + 1, axis->knots),
        Extend(&weights, axis->num_stations, axis->weights),
        section->shape,
        section->degree,
        section->elements,
        section->num_functions,
        Extend(&mixing, section->num_functions * section->num_functions, section->mixing),
    };
    memcpy(table[k], row, sizeof row);
    Extend(&bores, 1, &section->bore);
  }
  IsoHdfDeclareConstant(file, "Spline/kinds", H5T_NATIVE_INT64, KIND_COLUMNS, structure->num_kinds, table);
  free(table);
  DeclareList(file, "Spline/knots", &knots);
  DeclareList(file, "Spline/weights", &weights);
  DeclareList(file, "Spline/mixing", &mixing);
  DeclareList(file, "Spline/bores", &bores);
}

// The bases across a NURBS solid. A row stays zero where the section has the standard functions.
static void DeclareSectionLines(IsoHdf *file, const IsoStructure *structure) {
  int64_t(*table)[LINE_COLUMNS] = IsoAllocate(2 * (size_t)structure->num_kinds, sizeof *table);
  List knots = {0}, weights = {0};
  for (int k = 0; k < 2 * structure->num_kinds; k++) {
    const IsoSectionSpace *section = structure->kinds[k / 2].section;
    const IsoAxis *line = &section->lines[k % 2];
    if (line->num_stations == 0) continue;
    const int64_t row[LINE_COLUMNS] = {
        line->num_stations,
        Extend(&knots, line->num_stations + line->degree + 1, line->knots),
        Extend(&weights, line->num_stations, line->weights),
        section->closed[k % 2],
    };
    memcpy(table[k], row, sizeof row);
  }
  if (knots.count > 0) {
    IsoHdfDeclareConstant(file, "Spline/section_lines", H5T_NATIVE_INT64, LINE_COLUMNS, 2 * structure->num_kinds,
                          table);
    DeclareList(file, "Spline/section_knots", &knots);
    DeclareList(file, "Spline/section_weights", &weights);
  }
  free(table);
}

static void DeclareContinuum(IsoHdf *file, const IsoContinuum *continuum) {
  int64_t(*table)[PATCH_COLUMNS] = IsoAllocate((size_t)continuum->num_patches, sizeof *table);
  List knots = {0}, weights = {0};
  int *nodes = NULL;
  for (int p = 0; p < continuum->num_patches; p++) {
    const IsoSolid *solid = &continuum->patches[p].solid;
    const int count = IsoSolidCountPoints(solid);
    table[p][6] = knots.count;
    table[p][7] = Extend(&weights, count, solid->weights);
    for (int d = 0; d < 3; d++) {
      const IsoAxis *axis = &solid->axes[d];
      table[p][d] = axis->degree;
      table[p][3 + d] = axis->num_stations;
      Extend(&knots, axis->num_stations + axis->degree + 1, axis->knots);
    }
    nodes = IsoResize(nodes, (size_t)weights.count, sizeof *nodes);
    memcpy(nodes + table[p][7], continuum->patches[p].nodes, (size_t)count * sizeof *nodes);
  }
  IsoHdfDeclareConstant(file, "Spline/patches", H5T_NATIVE_INT64, PATCH_COLUMNS, continuum->num_patches, table);
  IsoHdfDeclareConstant(file, "Spline/patch_nodes", H5T_NATIVE_INT, 1, weights.count, nodes);
  DeclareList(file, "Spline/patch_knots", &knots);
  DeclareList(file, "Spline/patch_weights", &weights);
  IsoHdfDeclareConstant(file, "Spline/node_reference", H5T_NATIVE_DOUBLE, 3, continuum->num_nodes,
                        continuum->positions);
  free(table);
  free(nodes);
}

IsoSplineGroup IsoSplineGroupDeclare(IsoHdf *file, const IsoMesh *mesh) {
  DeclareKinds(file, mesh->structure);
  DeclareSectionLines(file, mesh->structure);
  int64_t rows = 0;
  for (PetscInt s = 0; s < mesh->num_struts; s++) rows += IsoNetSize(&mesh->structure->kinds[mesh->struts[s].kind]) / 3;
  IsoSplineGroup group = {0};
  group.struts = IsoHdfDeclare(file, "Spline/struts", H5T_NATIVE_INT64, 3, mesh->num_struts);
  group.reference = IsoHdfDeclare(file, "Spline/reference", H5T_NATIVE_DOUBLE, 3, rows);
  group.displacement = IsoHdfDeclare(file, "Spline/displacement", H5T_NATIVE_DOUBLE, 3, rows);
  if (!mesh->structure->continuum) return group;
  DeclareContinuum(file, mesh->structure->continuum);
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) group.num_nodes += mesh->joints[j].type == ISO_JOINT_CONTROL;
  group.node_displacement = IsoHdfDeclare(file, "Spline/node_displacement", H5T_NATIVE_DOUBLE, 3, group.num_nodes);
  return group;
}

void IsoSplineGroupAdd(IsoSplineGroup *group, const IsoStrutView *view) {
  const int rows = IsoNetSize(view->kind) / 3;
  const int64_t entry[3] = {view->strut->id, view->strut->kind, IsoHdfFirstRow(group->reference) + group->rows};
  IsoHdfAppend(group->struts, 1, entry);
  IsoHdfAppend(group->reference, rows, view->strut->net);
  IsoHdfAppend(group->displacement, rows, view->displacement);
  group->rows += rows;
}

PetscErrorCode IsoSplineGroupAddNodes(IsoSplineGroup *group, const IsoMesh *mesh, Vec unknowns) {
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(unknowns, &values));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    if (group->num_nodes && joint->type == ISO_JOINT_CONTROL)
      IsoHdfAppend(group->node_displacement, 1, values + joint->local);
  }
  PetscCall(VecRestoreArrayRead(unknowns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
