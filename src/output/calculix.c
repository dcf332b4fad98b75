// In a homogenized model, three nodes without elements carry the macroscopic state. With L the cube root of the volume,
// node j moves by L times column j of F - I, and a held stress loads it with L^2 times column j of P. CalculiX prints
// no reaction for such nodes, so P has to come from the forces on the nodes that are tied to them.
#include "output/calculix.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "output/calculix_mesh.h"
#include "output/card.h"
#include "output/file.h"

#define DECK_FORMAT 1

typedef struct {
  const IsoCase *input;
  const IsoStructure *structure;
  IsoBrickMesh mesh;
  FILE *stream;
  int64_t macro_node;  // the first of the three
  double length;       // L
  int num_shifts;
  int (*shifts)[3];  // the distinct `period` of struts that end on an image
} Deck;

// Moves `id` on to the next joint of a place. Start it at -1.
static bool NextJoint(const Deck *deck, const IsoPlace *place, IsoId *id, IsoJoint *joint) {
  const IsoStructure *structure = deck->structure;
  while (++*id < structure->num_joint_ids) {
    if (!structure->get_joint(structure, *id, joint)) continue;
    if (!place || structure->is_in_place(structure, place, *id, joint)) return true;
  }
  return false;
}

static void WriteRange(const Deck *deck, int64_t first, int count) {
  (void)fprintf(deck->stream, "%" PRId64 ",%" PRId64 "\n", first, first + count - 1);
}

static void WriteNodeSet(const Deck *deck, const char *stem, int index, const IsoPlace *place) {
  IsoJoint joint;
  (void)fprintf(deck->stream, "*NSET, NSET=%s_%d, GENERATE\n", stem, index + 1);
  for (IsoId id = -1; NextJoint(deck, place, &id, &joint);) {
    WriteRange(deck, deck->mesh.joint_first[id], IsoBrickMeshCountJointNodes(&deck->mesh, &joint));
  }
}

// With a density of 1, gravity is the force per undeformed volume.
static void WriteMaterials(const Deck *deck) {
  int64_t count = 0;
  for (int m = 0; m < deck->input->num_materials; m++) {
    const int64_t before = count;
    IsoBrickMeshWriteElements(&deck->mesh, m, &count, deck->stream);
    if (count == before) continue;
    (void)fprintf(deck->stream, "*MATERIAL, NAME=MATERIAL_%d\n*ELASTIC\n" ISO_DECK_NUMBER "," ISO_DECK_NUMBER "\n",
                  m + 1, deck->input->materials[m].young, deck->input->materials[m].poisson);
    (void)fprintf(deck->stream, "*DENSITY\n1.\n*SOLID SECTION, ELSET=MATERIAL_%d, MATERIAL=MATERIAL_%d\n", m + 1,
                  m + 1);
  }
  (void)fprintf(deck->stream, "*ELSET, ELSET=BRICKS, GENERATE\n1,%" PRId64 "\n", count);
}

// Three equations: sum_i weights[i] u(nodes[i]) = (F - I) lever.
static void WriteEquations(const Deck *deck, int count, const int64_t nodes[], const double weights[],
                           const double lever[3]) {
  for (int x = 1; x <= 3; x++) {
    const int terms = count + (lever[0] != 0) + (lever[1] != 0) + (lever[2] != 0);
    (void)fprintf(deck->stream, "%d\n", terms);
    for (int i = 0, written = 0; i < count + 3; i++) {
      const double weight = i < count ? weights[i] : -lever[i - count] / deck->length;
      if (weight == 0) continue;
      written++;
      (void)fprintf(deck->stream, "%" PRId64 ",%d," ISO_DECK_NUMBER "%s",
                    i < count ? nodes[i] : deck->macro_node + i - count, x, weight,
                    written % 3 == 0 || written == terms ? "\n" : ",");
    }
  }
}

// As in the solver, the mean of the first joint follows F, which removes the free translation.
static void WriteAnchor(const Deck *deck) {
  IsoJoint joint;
  IsoId id = -1;
  NextJoint(deck, NULL, &id, &joint);
  const int count = IsoBrickMeshCountJointNodes(&deck->mesh, &joint);
  int64_t *nodes = IsoAllocate((size_t)count, sizeof *nodes);
  double *weights = IsoAllocate((size_t)count, sizeof *weights);
  for (int i = 0; i < count; i++) {
    nodes[i] = deck->mesh.joint_first[id] + i;
    weights[i] = IsoBrickMeshGetWeight(&deck->mesh, &joint, i);
  }
  WriteEquations(deck, count, nodes, weights, joint.position);
  free(nodes);
  free(weights);
}

static void GetShift(const IsoStructure *structure, const int period[3], double shift[3]) {
  IsoMultiplyTransposed((const double *)structure->periods, (double[]){period[0], period[1], period[2]}, shift);
}

static void AddShift(Deck *deck, const int period[3]) {
  for (int s = 0; s < deck->num_shifts; s++) {
    if (memcmp(deck->shifts[s], period, sizeof *deck->shifts) == 0) return;
  }
  memcpy(ISO_APPEND(deck->shifts, deck->num_shifts), period, sizeof *deck->shifts);
}

static void WriteImageSet(const Deck *deck, int index) {
  const IsoStructure *structure = deck->structure;
  IsoStrut strut;
  double shift[3];
  GetShift(structure, deck->shifts[index], shift);
  (void)fprintf(deck->stream, "** Shift %.12g %.12g %.12g\n*NSET, NSET=IMAGE_%d, GENERATE\n", shift[0], shift[1],
                shift[2], index + 1);
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    if (!structure->get_strut(structure, id, &strut)) continue;
    if (memcmp(strut.period, deck->shifts[index], sizeof strut.period) != 0) continue;
    WriteRange(deck, IsoBrickMeshImageLayer(&deck->mesh, id, &strut), IsoBrickMeshLayerSize(&deck->mesh));
  }
}

static void WritePeriodicity(Deck *deck) {
  const IsoStructure *structure = deck->structure;
  const int size = IsoBrickMeshLayerSize(&deck->mesh);
  int64_t *originals = IsoAllocate((size_t)size, sizeof *originals);
  IsoStrut strut;
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    if (!structure->get_strut(structure, id, &strut) || !IsoStrutEndsOnImage(&strut)) continue;
    const int64_t image = IsoBrickMeshImageLayer(&deck->mesh, id, &strut);
    double shift[3];
    GetShift(structure, strut.period, shift);
    AddShift(deck, strut.period);
    IsoBrickMeshGetEnd(&deck->mesh, &strut, 1, originals);
    for (int i = 0; i < size; i++)
      WriteEquations(deck, 2, (int64_t[]){image + i, originals[i]}, (double[]){1, -1}, shift);
  }
  free(originals);
  WriteAnchor(deck);
  (void)fputs("** P is the sum, over the sets IMAGE_n, of total force (outer) shift / L^3.\n", deck->stream);
  for (int s = 0; s < deck->num_shifts; s++) WriteImageSet(deck, s);
}

static void WriteAffineBoundary(const Deck *deck) {
  IsoJoint joint;
  const IsoPlace boundary = {.type = ISO_PLACE_BOUNDARY};
  for (IsoId id = -1; NextJoint(deck, &boundary, &id, &joint);) {
    for (int i = 0; i < IsoBrickMeshCountJointNodes(&deck->mesh, &joint); i++) {
      double position[3];
      IsoBrickMeshGetPosition(&deck->mesh, &joint, i, position);
      WriteEquations(deck, 1, (int64_t[]){deck->mesh.joint_first[id] + i}, (double[]){1}, position);
    }
  }
  (void)fputs("** P is the sum, over the nodes of BOUNDARY_1, of force (outer) position / L^3.\n", deck->stream);
  WriteNodeSet(deck, "BOUNDARY", 0, &boundary);
}

static void WriteMacroNodes(Deck *deck) {
  (void)fprintf(deck->stream,
                "** Node j of MACRO moves by L times column j of F - I.\n"
                "** L = " ISO_DECK_NUMBER "\n*NODE, NSET=MACRO\n",
                deck->length);
  for (int j = 0; j < 3; j++) (void)fprintf(deck->stream, "%" PRId64 ",0.,0.,0.\n", deck->macro_node + j);
  (void)fputs("*EQUATION\n", deck->stream);
  if (deck->input->homogenization.affine) {
    WriteAffineBoundary(deck);
  } else {
    WritePeriodicity(deck);
  }
}

static void WriteModel(Deck *deck) {
  const IsoCase *input = deck->input;
  (void)fprintf(deck->stream, "** From isobeam " ISO_VERSION ", deck format %d, in the units of its case\n",
                DECK_FORMAT);
  if (input->title && *input->title) IsoPrintDeckComment(deck->stream, input->title);
  (void)fputs("*NODE, NSET=NODES\n", deck->stream);
  IsoBrickMeshWriteNodes(&deck->mesh, deck->stream);
  WriteMaterials(deck);
  for (int s = 0; s < input->conditions.num_supports; s++)
    WriteNodeSet(deck, "SUPPORT", s, &input->conditions.supports[s].at);
  for (int p = 0; p < input->num_probes; p++) {
    IsoPrintDeckComment(deck->stream, input->probes[p].name);
    WriteNodeSet(deck, "PROBE", p, &input->probes[p].at);
  }
  if (input->homogenization.enabled) WriteMacroNodes(deck);
  (void)fputs("*TIME POINTS, NAME=RESULTS\n", deck->stream);
  for (int k = 1; k <= input->steps.count; k++) {
    (void)fprintf(deck->stream, ISO_DECK_NUMBER "\n", (double)k / input->steps.count);
  }
}

static void WriteSupports(const Deck *deck, const IsoLoading *loading) {
  for (int s = 0; s < deck->input->conditions.num_supports; s++) {
    const IsoSupport *support = &deck->input->conditions.supports[s];
    for (int x = 0; x < 3; x++) {
      if (!support->fixed[x]) continue;
      (void)fprintf(deck->stream, "*BOUNDARY\nSUPPORT_%d,%d,%d," ISO_DECK_NUMBER "\n", s + 1, x + 1, x + 1,
                    loading->ramped * support->displacement[x]);
    }
  }
}

static void WriteMacroLoading(const Deck *deck, const IsoLoading *loading) {
  for (int e = 0; e < 9; e++) {
    const int64_t node = deck->macro_node + e % 3;
    const int x = e / 3 + 1;
    if (deck->input->conditions.is_free[e]) {
      (void)fprintf(deck->stream, "*CLOAD\n%" PRId64 ",%d," ISO_DECK_NUMBER "\n", node, x,
                    deck->length * deck->length * loading->stress[e]);
    } else {
      (void)fprintf(deck->stream, "*BOUNDARY\n%" PRId64 ",%d,%d," ISO_DECK_NUMBER "\n", node, x, x,
                    deck->length * loading->gradient[e]);
    }
  }
}

// Up to a common factor.
static double PortArea(const IsoJoint *joint) {
  double area = 0, normal[3];
  for (const IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
    IsoCross(port->directors[0], port->directors[1], normal);
    area += IsoNorm(normal);
  }
  return area;
}

// As in the solver, the joints of a place share a force by the area of their struts.
static void WriteForce(const Deck *deck, const IsoLoad *load, double factor) {
  IsoJoint joint;
  double area = 0;
  if (IsoNorm(load->value) == 0) return;
  for (IsoId id = -1; NextJoint(deck, &load->at, &id, &joint);) area += PortArea(&joint);
  (void)fputs("*CLOAD\n", deck->stream);
  for (IsoId id = -1; NextJoint(deck, &load->at, &id, &joint);) {
    for (int i = 0; i < 3 * IsoBrickMeshCountJointNodes(&deck->mesh, &joint); i++) {
      if (load->value[i % 3] == 0) continue;
      const double share = PortArea(&joint) / area * IsoBrickMeshGetWeight(&deck->mesh, &joint, i / 3);
      (void)fprintf(deck->stream, "%" PRId64 ",%d," ISO_DECK_NUMBER "\n", deck->mesh.joint_first[id] + i / 3, i % 3 + 1,
                    factor * share * load->value[i % 3]);
    }
  }
}

// CalculiX adds the loads of one step, and replaces those of earlier steps. It tells gravities apart by their
// direction, so each axis has its own.
static void WriteLoads(const Deck *deck, const IsoLoading *loading) {
  double body_force[3] = {0};
  bool has_body_force[3] = {false};
  for (const IsoLoad *load = deck->input->conditions.loads;
       load < deck->input->conditions.loads + deck->input->conditions.num_loads; load++) {
    const double factor = load->ramp ? loading->ramped : loading->constant;
    if (load->type == ISO_LOAD_FORCE) WriteForce(deck, load, factor);
    for (int x = 0; x < 3 && load->type == ISO_LOAD_BODY_FORCE; x++) {
      body_force[x] += factor * load->value[x];
      has_body_force[x] |= load->value[x] != 0;
    }
  }
  for (int x = 0; x < 3; x++) {
    if (!has_body_force[x]) continue;
    (void)fprintf(deck->stream, "*DLOAD\nBRICKS,GRAV," ISO_DECK_NUMBER ",%d.,%d.,%d.\n", body_force[x], x == 0, x == 1,
                  x == 2);
  }
}

static void WritePrint(const Deck *deck, const char *stem, int index, const char *request) {
  (void)fprintf(deck->stream, "*NODE PRINT, NSET=%s_%d, TIME POINTS=RESULTS%s\n", stem, index + 1, request);
}

static void WriteRequests(const Deck *deck) {
  const IsoCase *input = deck->input;
  const char *const total_force = ", TOTALS=ONLY\nRF";
  for (int p = 0; p < input->num_probes; p++) {
    WritePrint(deck, "PROBE", p, "\nU");
    if (!input->homogenization.enabled) WritePrint(deck, "PROBE", p, total_force);
  }
  if (input->homogenization.enabled) (void)fputs("*NODE PRINT, NSET=MACRO, TIME POINTS=RESULTS\nU\n", deck->stream);
  if (input->homogenization.affine) WritePrint(deck, "BOUNDARY", 0, "\nRF");
  for (int s = 0; s < deck->num_shifts; s++) WritePrint(deck, "IMAGE", s, total_force);
  if (input->output.fields == ISO_FIELDS_NONE) return;
  (void)fputs("*NODE FILE, NSET=NODES, TIME POINTS=RESULTS\nU\n*EL FILE, TIME POINTS=RESULTS\nS\n", deck->stream);
}

// The step that ends at `load`. The one that ends at 0 applies the loads that are not ramped.
static void WriteStep(const Deck *deck, int load) {
  IsoLoading loading = IsoScheduleAt(&deck->input->conditions.schedule, load);
  loading.constant = 1;
  const double increment = 1.0 / deck->input->steps.count;
  (void)fprintf(deck->stream, "** To load %d\n*STEP, NLGEOM, INC=1000000\n*STATIC\n", load);
  (void)fprintf(deck->stream, ISO_DECK_NUMBER ",1.," ISO_DECK_NUMBER "," ISO_DECK_NUMBER "\n", increment,
                1e-4 * increment, increment);
  WriteSupports(deck, &loading);
  WriteLoads(deck, &loading);
  if (deck->input->homogenization.enabled) WriteMacroLoading(deck, &loading);
  if (load > 0) WriteRequests(deck);
  (void)fputs("*END STEP\n", deck->stream);
}

bool IsoCalculixWrite(const IsoCase *input, const IsoStructure *structure, const char *path, IsoError *error) {
  IsoFile file;
  if (!IsoFileBegin(&file, path, error)) return false;
  Deck deck = {.input = input, .structure = structure, .mesh = IsoBrickMeshCreate(structure), .stream = file.stream};
  deck.length = cbrt(IsoBoxVolume(structure->periods));
  deck.macro_node = deck.mesh.num_nodes + 1;
  bool has_preload = false;
  for (int l = 0; l < input->conditions.num_loads; l++) has_preload |= !input->conditions.loads[l].ramp;
  WriteModel(&deck);
  for (int load = has_preload ? 0 : 1; load <= input->conditions.schedule.num_legs; load++) WriteStep(&deck, load);
  free(deck.shifts);
  IsoBrickMeshDestroy(&deck.mesh);
  return IsoFileCommit(&file, error);
}
