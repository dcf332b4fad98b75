// Builds a lattice, checks that its struts and joints agree with each other, and counts what it has.
#pragma once

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/lattice.h"
#include "lattice/node_sets.h"
#include "near.h"

typedef struct {
  bool ok;
  char messages[4096];  // the error, or all notes
  int struts, joints, elements, fallbacks;
  int of_type[4], of_valence[ISO_MAX_PORTS + 1], on_face[6];
  double length;  // from port to port
  double volume;
} Census;

static const IsoElementOptions DEFAULT_ELEMENT = {.section_degree = 1, .section_elements = 1};

static inline IsoLattice RoundStruts(char *cell_name, double radius, IsoJointType joints, int repeat) {
  return (IsoLattice){.cell_name = cell_name,
                      .repeat = {repeat, repeat, repeat},
                      .has_section = true,
                      .section = {ISO_CIRCLE, radius, radius, 0},
                      .taper = 1,
                      .grading = {1, 1, 1},
                      .joints = joints,
                      .source = {"case.yaml", 3}};
}

static inline void CheckEnd(const IsoStructure *structure, IsoId id, const IsoStrut *strut, int side,
                            const double *station) {
  IsoJoint joint;
  assert_true(structure->get_joint(structure, strut->joints[side], &joint));
  assert_in_range(strut->ports[side], 0, joint.num_ports - 1);
  const IsoPort *port = &joint.ports[strut->ports[side]];
  assert_true(port->strut == id && port->side == side && port->kind == strut->kind);
  assert_true(port->neighbour == strut->joints[1 - side]);
  for (int i = 0; i < 3; i++) {
    double center = joint.position[i] + port->center[i];
    for (int k = 0; k < 3; k++) center += side * strut->period[k] * structure->periods[k][i];
    ASSERT_NEAR(station[i], center, 1e-13 * structure->extent);
    for (int d = 0; d < 2; d++) ASSERT_NEAR(station[3 + 3 * d + i], port->directors[d][i], 1e-14 * structure->extent);
  }
  double normal[3];
  IsoCross(port->directors[0], port->directors[1], normal);
  IsoNormalize(normal);
  ASSERT_NEAR(IsoDot(normal, port->axis), side ? -1 : 1, 1e-12);
}

static inline void CountStruts(const IsoStructure *structure, Census *census, IsoNodeSet pieces[]) {
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    IsoStrut strut;
    double net[1024], chord[3];
    if (!structure->get_strut(structure, id, &strut)) continue;
    const IsoStrutKind *kind = &structure->kinds[strut.kind];
    const double *last = net + IsoNetSize(kind) - IsoStationSize(kind);
    structure->get_net(structure, id, net);
    CheckEnd(structure, id, &strut, 0, net);
    CheckEnd(structure, id, &strut, 1, last);
    for (int i = 0; i < 3; i++) chord[i] = last[i] - net[i];
    census->struts++;
    census->length += IsoNorm(chord);
    census->elements += IsoAxisCountElements(&kind->axis);
    IsoNodeSetsJoin(pieces, (int)strut.joints[0], (int)strut.joints[1], (int[3]){0}, (int[3]){0});
  }
}

static inline void CountJoints(const IsoStructure *structure, Census *census, const IsoNodeSet pieces[]) {
  int num_ports = 0, num_pieces = 0;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    IsoJoint joint;
    if (!structure->get_joint(structure, id, &joint)) continue;
    census->joints++;
    census->of_type[joint.type]++;
    census->of_valence[joint.num_ports]++;
    census->volume += structure->get_volume(structure, id, &joint);
    census->fallbacks += structure->get_fallback(structure, id, &joint) != NULL;
    for (int face = 0; face < 6; face++) {
      const IsoPlace place = {.type = ISO_PLACE_FACE, .face = face};
      census->on_face[face] += structure->is_in_place(structure, &place, id, &joint);
    }
    num_ports += joint.num_ports;
    num_pieces += pieces[id].parent == id;
  }
  assert_int_equal(num_ports, 2 * census->struts);
  assert_int_equal(num_pieces, 1);
}

static inline Census TakeCensus(const IsoLattice *lattice, bool periodic) {
  Census census = {0};
  IsoNotes notes = {0};
  IsoError error;
  IsoStructure *structure = IsoLatticeStructureCreate(lattice, periodic, &DEFAULT_ELEMENT, &notes, &error);
  census.ok = structure;
  for (int i = 0; i < (structure ? notes.count : 1); i++) {
    strncat(census.messages, structure ? notes.lines[i] : error.message,
            sizeof census.messages - strlen(census.messages) - 1);
  }
  IsoNotesDestroy(&notes);
  if (!structure) return census;
  IsoNodeSet *pieces = IsoNodeSetsCreate((int)structure->num_joint_ids);
  CountStruts(structure, &census, pieces);
  CountJoints(structure, &census, pieces);
  free(pieces);
  structure->destroy(structure);
  return census;
}

static inline void AssertSays(const Census *census, bool ok, const char *text) {
  if (census->ok != ok || !strstr(census->messages, text)) fail_msg("'%s' is not in '%s'", text, census->messages);
}
