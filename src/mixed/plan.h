// The steps that decide how the parts of a composite are tied. Every rank takes them alike, on the struts that come
// near another part.
#pragma once

#include "base/team.h"
#include "geometry/locator.h"
#include "material/material.h"
#include "mixed/strand.h"

// A joint that is to be made: a bare section.
#define ISO_NEW_JOINT ((IsoId)-1)

// A joint at the end of a strand.
typedef struct {
  IsoId id;
  IsoJointType type;
  double position[3];
  bool touches_solid;  // so it gives way to ties of its struts
  bool takes_beams;    // it is a lattice's, and gets further ports
  IsoId merged_into;   // the lattice's joint that takes the place of a beam's; or its own id
} IsoPlanNode;

// Where a strand is cut, or ends.
typedef struct {
  double at;
  IsoId joint;
  bool is_tied;  // to a solid
} IsoStrandStop;

// A stretch of a strand that no solid buries.
typedef struct {
  IsoStrandStop ends[2];
} IsoBareSpan;

typedef struct {
  int beam;
  double range[2];
} IsoBeamStretch;

typedef struct {
  IsoStrand strand;
  IsoPlanNode *nodes[2];
  int num_stops;
  IsoStrandStop *stops;  // where it is to be cut between its ends, in any order
  int num_spans;
  IsoBareSpan *spans;
} IsoPlanStrut;

// How many of something there are, where the first is, and how much the worst amounts to.
typedef struct {
  int count;
  double position[3], worst;
} IsoFinding;

typedef struct {
  const IsoStructure *composite;
  const IsoLocator *solids;
  const IsoMaterial *materials;
  IsoId num_beams;              // the composite's first struts
  IsoJointType lattice_joints;  // as the case asks for them
  bool has_skins;               // the solids are the lattice's own, and it is tied to them already
  IsoBoxTree beam_tree;         // of short stretches of the beams
  int num_stretches;
  IsoBeamStretch *stretches;
  int num_struts, num_nodes;
  IsoPlanStrut *struts;  // by ascending id, so the beams come first
  IsoPlanNode *nodes;    // likewise
  IsoFinding grazes, near_misses, ribs, reinforcements, stubs, overlaps;
} IsoPlan;

void IsoFindingAdd(IsoFinding *finding, const double position[3], double amount);

// Collective. Lists the struts and nodes, and leaves them in focus. The first six members must be set.
void IsoPlanSurvey(IsoPlan *plan, const IsoTeam *team);
void IsoPlanDestroy(IsoPlan *plan);
// NULL for a joint that is at no strand.
IsoPlanNode *IsoPlanFindNode(const IsoPlan *plan, IsoId id);

// Sets the spans, and the stops of struts that run along a solid.
void IsoPlanMeetSolids(IsoPlan *plan);
// Leads the beams into the lattice's joints that lie on them.
bool IsoPlanMeetLattice(IsoPlan *plan, IsoError *error);

// Whether a line or an arc touches a solid, other than by a section that it shares.
bool IsoLinesTouchSolids(const IsoStructure *beams, const IsoLocator *solids);
