#include "output/painter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "mesh/joints.h"

// Segments to a strut: enough for a half wave in a lattice, and for a full circle in a beam.
enum { LATTICE_SEGMENTS = 8, LIGHT_LATTICE_SEGMENTS = 4, BEAM_SEGMENTS = 48 };

const IsoGridField *IsoPainterFields(const IsoPainter *painter) {
  static const IsoGridField fields[2][2][ISO_MAX_GRID_FIELDS] = {
      {{{0}}, {{"cauchy_stress", 6}, {"strain", 6}, {"von_mises", 1}}},
      {{{"radius", 1}}, {{"radius", 1}, {"peak_von_mises", 1}}},
  };
  return fields[painter->is_light][painter->with_stress];
}

void IsoPainterDestroy(IsoPainter *painter) {
  IsoSamplerDestroy(painter->sampler);
  free(painter->nodes);
}

// The image of a point: u(X + shift) = u(X) + H shift.
static void Translate(const IsoPainter *painter, const double shift[3], double position[3], double displacement[3]) {
  for (size_t i = 0; i < 3; i++) {
    position[i] += shift[i];
    displacement[i] += IsoDot(painter->macro + 3 * i, shift);
  }
}

static void AddImage(IsoPainter *painter, const double position[3], const double displacement[3], const double shift[3],
                     const float values[]) {
  double image[3], motion[3];
  memcpy(image, position, sizeof image);
  memcpy(motion, displacement, sizeof motion);
  Translate(painter, shift, image, motion);
  for (int i = 0; i < 3; i++) motion[i] *= painter->scale;
  IsoGridAddPoint(&painter->grid, image, motion, values);
}

static void AddFullPoints(IsoPainter *painter, int64_t count, const IsoDrawingPoint *points, const double shift[3]) {
  static const int voigt[6] = {0, 1, 2, 5, 3, 4};  // of VTK's order xx, yy, zz, xy, yz, xz
  for (const IsoDrawingPoint *point = points; point < points + count; point++) {
    float values[13];
    for (int c = 0; c < 6; c++) {
      values[c] = (float)point->state.cauchy[voigt[c]];
      values[6 + c] = (float)point->state.strain[voigt[c]];
    }
    values[12] = (float)IsoVonMises(point->state.cauchy);
    AddImage(painter, point->position, point->displacement, shift, values);
  }
}

// The rings that are drawn: all of them, or a few in the light form of a lattice.
static int CountSegments(const IsoPainter *painter) {
  const bool is_coarse = painter->is_light && painter->mesh->structure->is_lattice;
  return is_coarse ? LIGHT_LATTICE_SEGMENTS : painter->sampler->num_rings - 1;
}

static int RingOfVertex(const IsoPainter *painter, int vertex) {
  return (int)((int64_t)vertex * (painter->sampler->num_rings - 1) / CountSegments(painter));
}

// The largest von Mises stress in the rings nearest to a vertex.
static double PeakStress(const IsoPainter *painter, int vertex) {
  const IsoSampler *sampler = painter->sampler;
  const int ring = RingOfVertex(painter, vertex);
  const int first = (ring + RingOfVertex(painter, PetscMax(vertex - 1, 0)) + 1) / 2;
  const int last = (ring + RingOfVertex(painter, PetscMin(vertex + 1, CountSegments(painter)))) / 2;
  double peak = 0;
  for (int i = first * sampler->ring_size; i < (last + 1) * sampler->ring_size; i++) {
    const double stress = IsoVonMises(sampler->points[i].state.cauchy);
    if (stress > peak) peak = stress;
  }
  return peak;
}

static void AddVertex(IsoPainter *painter, int vertex, const double shift[3]) {
  const IsoSampler *sampler = painter->sampler;
  const size_t index = (size_t)RingOfVertex(painter, vertex);
  if (painter->is_light) {
    const IsoRing *ring = &sampler->rings[index];
    const float values[2] = {(float)ring->radius, painter->with_stress ? (float)PeakStress(painter, vertex) : 0};
    AddImage(painter, ring->position, ring->displacement, shift, values);
  } else {
    AddFullPoints(painter, sampler->ring_size, sampler->points + index * sampler->ring_size, shift);
  }
}

// Joins the two vertices that were added last.
static void AddSegment(IsoPainter *painter, IsoId strut) {
  const IsoSampler *sampler = painter->sampler;
  IsoGrid *grid = &painter->grid;
  if (painter->is_light) {
    IsoGridAddCell(grid, &(IsoDrawingCell){ISO_DRAWN_LINE, strut, {0, 1}}, grid->size.points - 2);
    return;
  }
  IsoDrawingCell cell = {.type = ISO_DRAWN_HEXAHEDRON, .strut = strut};
  for (int q = 0; q < sampler->num_quads; q++) {
    for (int i = 0; i < 8; i++) cell.points[i] = sampler->quads[q][i % 4] + i / 4 * sampler->ring_size;
    IsoGridAddCell(grid, &cell, grid->size.points - 2 * (int64_t)sampler->ring_size);
  }
}

// A strut runs from port to port, but its centreline has to meet its neighbours'.
static void ExtendToNodes(IsoPainter *painter, const IsoMeshStrut *strut) {
  IsoRing *ends[2] = {painter->sampler->rings, painter->sampler->rings + painter->sampler->num_rings - 1};
  for (int side = 0; side < 2; side++) {
    const double *node = painter->nodes + painter->mesh->joints[strut->ties[side].joint].local;
    memcpy(ends[side]->position, node, sizeof ends[side]->position);
    memcpy(ends[side]->displacement, node + 3, sizeof ends[side]->displacement);
  }
  Translate(painter, strut->shift, ends[1]->position, ends[1]->displacement);
}

static void AddStrut(IsoPainter *painter, IsoId id, unsigned image) {
  painter->grid.is_copy = image != 0;
  const IsoRing *rings = painter->sampler->rings, *last = rings + painter->sampler->num_rings - 1;
  double shift[3], previous[3] = {NAN, NAN, NAN};
  for (int segment = 0; segment < CountSegments(painter); segment++) {
    IsoWrapSegment(&painter->wrap, rings->position, last->position, rings[RingOfVertex(painter, segment)].position,
                   rings[RingOfVertex(painter, segment + 1)].position, image, shift);
    const bool is_continued = shift[0] == previous[0] && shift[1] == previous[1] && shift[2] == previous[2];
    if (!is_continued) AddVertex(painter, segment, shift);
    AddVertex(painter, segment + 1, shift);
    AddSegment(painter, id);
    memcpy(previous, shift, sizeof previous);
  }
}

void IsoPaintStrut(IsoPainter *painter, const IsoStrutView *view) {
  if (!painter->sampler || painter->sampler->kind != view->kind) {
    IsoSamplerDestroy(painter->sampler);
    const int lattice_segments = painter->is_light ? LIGHT_LATTICE_SEGMENTS : LATTICE_SEGMENTS;
    painter->sampler =
        IsoSamplerCreate(view->kind, painter->mesh->structure->is_lattice ? lattice_segments : BEAM_SEGMENTS);
  }
  IsoSampleRings(painter->sampler, view->strut->net, view->displacement, !painter->is_light);
  if (painter->with_stress) IsoSampleStates(painter->sampler, view->points);
  if (painter->is_light) ExtendToNodes(painter, view->strut);
  const IsoRing *rings = painter->sampler->rings;
  const unsigned faces = IsoWrapFaces(&painter->wrap, rings->position, rings[painter->sampler->num_rings - 1].position);
  for (unsigned image = 0; image <= faces; image++) {
    if ((image & faces) == image) AddStrut(painter, view->strut->id, image);
  }
}

// A solid has no centreline. Its light form has a radius of zero, and the stress at the corners of its cells.
static void AddLightPoints(IsoPainter *painter, const IsoDrawing *drawing, const double shift[3]) {
  for (const IsoDrawingPoint *point = drawing->points; point < drawing->points + drawing->num_points; point++) {
    AddImage(painter, point->position, point->displacement, shift,
             (float[]){0, (float)IsoVonMises(point->state.cauchy)});
  }
}

void IsoPaintBody(IsoPainter *painter, const IsoDrawing *drawing, const double position[3]) {
  const unsigned faces = IsoWrapFaces(&painter->wrap, position, position);
  for (unsigned image = 0; image <= faces; image++) {
    const int64_t first_point = painter->grid.size.points;
    double shift[3];
    if ((image & faces) != image) continue;
    IsoWrapSegment(&painter->wrap, position, position, position, position, image, shift);
    painter->grid.is_copy = image != 0;
    if (painter->is_light) {
      AddLightPoints(painter, drawing, shift);
    } else {
      AddFullPoints(painter, drawing->num_points, drawing->points, shift);
    }
    for (int64_t i = 0; i < drawing->num_cells; i++) IsoGridAddCell(&painter->grid, &drawing->cells[i], first_point);
  }
}

// A joint of struts has at least three functions, and so room for six entries.
static PetscErrorCode GatherNodes(IsoPainter *painter, const double *unknowns) {
  const IsoMesh *mesh = painter->mesh;
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof(double));
  PetscFunctionBeginUser;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    if (joint->num_functions < 2) continue;
    memcpy(owned + joint->local, joint->position, sizeof joint->position);
    IsoJointMean(joint, unknowns, owned + joint->local + 3);
  }
  painter->nodes = IsoAllocate((size_t)mesh->ghosted_size, sizeof(double));
  PetscCall(IsoMeshGather(mesh, owned, painter->nodes));
  free(owned);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPainterTake(IsoPainter *painter, Vec unknowns) {
  const IsoMesh *mesh = painter->mesh;
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(unknowns, &values));
  for (int e = 0; e < 9 && IsoMeshOwnsMacroJoint(mesh); e++) painter->macro[e] = values[IsoMeshMacroUnknown(mesh, e)];
  PetscCallMPI(MPI_Bcast(painter->macro, 9, MPI_DOUBLE, 0, mesh->comm));
  if (painter->is_light) PetscCall(GatherNodes(painter, values));
  PetscCall(VecRestoreArrayRead(unknowns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
