#include <stdlib.h>

#include "base/memory.h"
#include "base/search.h"
#include "joint/union_pad.h"
#include "skin/grid.h"

// The element at a point, and its functions there. A footprint that overhangs the skins a little sees their field
// continued.
static IsoHex SampleSkins(const IsoContinuum *continuum, const double point[3], IsoSolidSample *sample) {
  IsoHex hex = {0};
  double least = INFINITY, at[3] = {0};
  for (const IsoContinuumPatch *patch = continuum->patches; patch < continuum->patches + continuum->num_patches;
       patch++) {
    double shares[3], outside = 0;
    for (int k = 0; k < 3; k++) {
      shares[k] = (point[k] - patch->solid.points[k]) / patch->lengths[k];
      outside += fmax(0, fabs(shares[k] - 0.5) - 0.5) * patch->lengths[k];
    }
    if (outside >= least) continue;
    least = outside;
    hex.patch = patch;
    for (int k = 0; k < 3; k++) at[k] = shares[k];
  }

  for (int k = 0; k < 3; k++) hex.first[k] = IsoAxisFindElement(&hex.patch->solid.axes[k], at[k]);
  IsoSolidEvaluate(&hex.patch->solid, hex.first, at, sample);
  return hex;
}

// A control point's function at one point of a footprint.
typedef struct {
  int node, point;
  double value;
} Term;

static Term *ListTerms(const IsoContinuum *continuum, const IsoJoint *joint, const IsoStubCellPoints *list,
                       int *count) {
  // The layers below the surface have values that are rounding errors.
  const double rounding = 1e-13;
  Term *terms = NULL;
  IsoSolidSample sample;
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  for (int q = 0; q < list->count; q++) {
    double point[3];
    for (int d = 0; d < 3; d++) point[d] = joint->position[d] + list->points[q].position[d];
    const IsoHex hex = SampleSkins(continuum, point, &sample);
    for (int a = IsoHexGetNodes(&hex, nodes) - 1; a >= 0; a--) {
      if (fabs(sample.values[0][a]) > rounding) ISO_APPEND(terms, *count) = (Term){nodes[a], q, sample.values[0][a]};
    }
  }
  return terms;
}

// Each row says that a function of the pad equals something of `num_others` more nodes, which the caller fills in.
static IsoBond CreateBond(const IsoStructure *skinned, IsoId id, const IsoJoint *joint, int index, int num_others) {
  const IsoPad pad = IsoJointGetPad(joint, skinned->kinds, index);
  const int first = IsoJointFirstPadFunction(joint, skinned->kinds, index), n = pad.num_functions;
  IsoBond bond = {.num_nodes = n + num_others, .num_rows = n, .size = sqrt(pad.area), .material = joint->material};
  bond.nodes = IsoAllocate((size_t)bond.num_nodes, sizeof *bond.nodes);
  bond.weights = IsoAllocate((size_t)n * bond.num_nodes, sizeof(double));
  for (int a = 0; a < n; a++) {
    bond.nodes[a] = (IsoNodeId){id, first + a};
    bond.weights[a * bond.num_nodes + a] = -1;
  }
  return bond;
}

static IsoBond BondFootprint(const IsoStructure *skinned, IsoId id, const IsoJoint *joint, int index) {
  const IsoContinuum *continuum = skinned->continuum;
  const IsoStubCellPoints list = IsoJointSampleFootprint(joint, skinned->kinds, index);
  double *fit = IsoPadCreateFit(&joint->seat.footprints[index].pad, &list);
  int num_terms = 0;
  Term *terms = ListTerms(continuum, joint, &list, &num_terms);

  int *nodes = IsoAllocate((size_t)num_terms, sizeof *nodes);
  for (int t = 0; t < num_terms; t++) nodes[t] = terms[t].node;
  const int num_nodes = IsoSortUnique(nodes, num_terms, sizeof *nodes, IsoCompareInts);

  const IsoBond bond = CreateBond(skinned, id, joint, joint->seat.num_ribs + index, num_nodes);
  for (int t = 0; t < num_terms; t++) {
    const int column = bond.num_rows + IsoFindInt(terms[t].node, nodes, num_nodes, sizeof *nodes);
    bond.nodes[column] = (IsoNodeId){.joint = continuum->first_id + terms[t].node};
    for (int a = 0; a < bond.num_rows; a++) {
      bond.weights[a * bond.num_nodes + column] += fit[a * list.count + terms[t].point] * terms[t].value;
    }
  }

  free(list.points);
  free(fit);
  free(terms);
  free(nodes);
  return bond;
}

// The two ends have one centre, but differ in size along a tapered rib.
static IsoBond BondRib(const IsoStructure *skinned, const IsoSeatedList *seated, IsoId id, const IsoJoint *joint,
                       int index) {
  const IsoPort *port = &joint->ports[joint->num_ports + index];
  const IsoSeatedJoint *found = IsoSeatedListFind(seated, port->neighbour);
  IsoJoint next;
  IsoSeatedListGet(seated, found, &next);
  const int next_index = IsoSeatedListFindPort(seated, found, port->strut, 1) - next.num_ports;
  const int first = IsoJointFirstPadFunction(&next, skinned->kinds, next_index);

  const IsoPad own = IsoJointGetPad(joint, skinned->kinds, index);
  IsoPad other = IsoJointGetPad(&next, skinned->kinds, next_index);
  for (int d = 0; d < 3; d++) other.center[d] = own.center[d];
  double *mixing = IsoPadCreateMixing(&other, &own);

  const int n = own.num_functions;
  const IsoBond bond = CreateBond(skinned, id, joint, index, n);
  for (int b = 0; b < n; b++) {
    bond.nodes[n + b] = (IsoNodeId){port->neighbour, first + b};
    for (int a = 0; a < n; a++) bond.weights[a * bond.num_nodes + n + b] = mixing[a * n + b];
  }
  free(mixing);
  return bond;
}

int IsoSkinGetBonds(const IsoStructure *skinned, const IsoSeatedList *seated, IsoId id, const IsoJoint *joint,
                    IsoBond **bonds) {
  int count = 0;
  *bonds = IsoAllocate((size_t)IsoJointCountPads(joint), sizeof **bonds);
  for (int f = 0; f < joint->seat.num_footprints; f++) (*bonds)[count++] = BondFootprint(skinned, id, joint, f);
  for (int r = 0; r < joint->seat.num_ribs; r++) {
    const IsoPort *port = &joint->ports[joint->num_ports + r];
    if (port->side == 0 && port->neighbour != id) (*bonds)[count++] = BondRib(skinned, seated, id, joint, r);
  }
  return count;
}
