#include "output/painter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/hex.h"
#include "mesh/hexes.h"

// Segments to a strut: enough for a half wave in a lattice, and for a full circle in a beam.
enum { LATTICE_SEGMENTS = 8, LIGHT_LATTICE_SEGMENTS = 4, BEAM_SEGMENTS = 48 };
enum { HEX_SEGMENTS = 3 };  // along each edge of a continuum's element

const IsoGridField *IsoPainterFields(const IsoPainter *painter) {
  static const IsoGridField fields[2][2][ISO_MAX_GRID_FIELDS] = {
      {{{0}}, {{"cauchy_stress", 6}, {"strain", 6}, {"von_mises", 1}}},
      {{{"radius", 1}}, {{"radius", 1}, {"peak_von_mises", 1}}},
  };
  return fields[painter->is_light][painter->with_stress];
}

void IsoPainterDestroy(IsoPainter *painter) {
  IsoSamplerDestroy(painter->sampler);
  painter->sampler = NULL;
  IsoDrawingDestroy(&painter->drawing);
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

static void AddSolidPoints(IsoPainter *painter, int64_t count, const IsoDrawingPoint *points, const double shift[3]) {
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
    AddSolidPoints(painter, sampler->ring_size, sampler->points + index * sampler->ring_size, shift);
  }
}

// Joins the two vertices that were added last.
static void AddSegment(IsoPainter *painter, IsoId strut) {
  const IsoSampler *sampler = painter->sampler;
  IsoGrid *grid = &painter->grid;
  if (painter->is_light) {
    IsoGridAddCell(grid, &(IsoDrawingCell){ISO_CELL_LINE, strut, {0, 1}}, grid->size.points - 2);
    return;
  }
  IsoDrawingCell cell = {.type = ISO_CELL_HEXAHEDRON, .strut = strut};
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

static void AddJoint(IsoPainter *painter, const double position[3], unsigned image) {
  const IsoDrawing *drawing = &painter->drawing;
  double shift[3];
  IsoWrapSegment(&painter->wrap, position, position, position, position, image, shift);
  painter->grid.is_copy = image != 0;
  const int64_t first_point = painter->grid.size.points;
  AddSolidPoints(painter, drawing->num_points, drawing->points, shift);
  for (int64_t i = 0; i < drawing->num_cells; i++) IsoGridAddCell(&painter->grid, &drawing->cells[i], first_point);
}

// A continuum has no centreline. Its light form is one cell for each element, with the stress at its corners.
static void AddLightHex(IsoPainter *painter) {
  const IsoDrawing *drawing = &painter->drawing;
  for (const IsoDrawingPoint *point = drawing->points; point < drawing->points + drawing->num_points; point++) {
    AddImage(painter, point->position, point->displacement, (double[3]){0},
             (float[]){0, (float)IsoVonMises(point->state.cauchy)});
  }
  IsoGridAddCell(&painter->grid, drawing->cells, painter->grid.size.points - drawing->num_points);
}

static void PaintHexes(IsoPainter *painter, const IsoMeshJoint *anchor, const double *displacement) {
  const IsoMesh *mesh = painter->mesh;
  const int segments = painter->is_light ? 1 : HEX_SEGMENTS;
  for (; painter->next_hex < mesh->num_hexes; painter->next_hex++) {
    const IsoMeshHex *hex = &mesh->hexes[painter->next_hex];
    if (&mesh->joints[hex->anchor] != anchor) return;
    double entries[3 * ISO_MAX_SOLID_FUNCTIONS] = {0};
    if (painter->grid.positions) IsoHexGather(hex, displacement - anchor->local, entries);
    painter->drawing.num_points = painter->drawing.num_cells = 0;
    IsoHexDraw(hex->hex, &mesh->input->materials[hex->hex->patch->material], segments, entries, &painter->drawing);
    if (painter->is_light) {
      AddLightHex(painter);
    } else {
      AddJoint(painter, anchor->position, 0);
    }
  }
}

void IsoPaintJoint(IsoPainter *painter, const IsoMeshJoint *joint, const double *displacement) {
  if (joint->type == ISO_JOINT_CONTROL) PaintHexes(painter, joint, displacement);
  if (painter->is_light || !joint->body || !joint->body->methods->draw) return;
  IsoDrawing *drawing = &painter->drawing;
  drawing->num_points = drawing->num_cells = 0;
  joint->body->methods->draw(joint->body, joint->position, displacement, drawing);
  const unsigned faces = IsoWrapFaces(&painter->wrap, joint->position, joint->position);
  for (unsigned image = 0; image <= faces; image++) {
    if ((image & faces) == image) AddJoint(painter, joint->position, image);
  }
}

PetscErrorCode IsoGatherNodes(const IsoMesh *mesh, Vec state, double **nodes) {
  PetscFunctionBeginUser;
  const double *unknowns;
  PetscCall(VecGetArrayRead(state, &unknowns));
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof(double));
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (j == mesh->macro || mesh->structure->continuum) continue;
    const IsoMeshJoint *joint = &mesh->joints[j];
    double *node = owned + joint->local;  // a joint has at least three functions, so nine entries
    memcpy(node, joint->position, sizeof joint->position);
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      node[3 + i % 3] += joint->mean[i / 3] * unknowns[joint->local + i];
    }
  }
  PetscCall(VecRestoreArrayRead(state, &unknowns));
  *nodes = IsoAllocate((size_t)mesh->ghosted_size, sizeof(double));
  PetscCall(IsoMeshGather(mesh, owned, *nodes));
  free(owned);
  PetscFunctionReturn(PETSC_SUCCESS);
}
