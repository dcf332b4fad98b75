// Looks through a block for the joints on its skins, and cuts the struts that lie in them into pieces.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/spread.h"
#include "base/tensor.h"
#include "joint/union.h"
#include "joint/union_stubs.h"
#include "skin/grid.h"

enum { JOINTS_AT_ONCE = 2048, LAST_STATION = -1 };

// A piece of a rib may be as long as this many radii, or this share of the rib.
static const double PIECE_RADII = 4, PIECE_SHARE = 0.25;
// A strut that dips into a skin by less than this share of its half-width is taken to be clear of it.
static const double GRAZING = 0.1;

typedef struct {
  const IsoStructure *block;
  const IsoLattice *lattice;
  IsoSeatedList *list;
  int num_overlaps;
  double first_overlap[3];  // the position of that joint
} Survey;

// With the caps of its ribs.
static void AddJoint(Survey *survey, IsoId id, IsoJoint *joint, const int stations[]) {
  const IsoStrutKind *kinds = survey->block->kinds;
  IsoSeatedListAdd(survey->list, id, joint, kinds, 0, stations);

  for (int k = 0; k < joint->seat.num_planes; k++) {
    const int face = joint->seat.planes[k].face;
    const double thickness = survey->lattice->skins[face].thickness;
    IsoJoint cap;
    int origins[ISO_MAX_PORTS];
    if (thickness == 0 || !IsoCreateCap(joint, kinds, k, thickness, &cap, origins)) continue;
    for (int p = 0; p < cap.seat.num_ribs; p++) origins[p] = stations[origins[p]];
    IsoSeatedListAdd(survey->list, -1, &cap, kinds, 1 + face, origins);
  }
}

static void SampleDirectors(const IsoStrutKind *kind, const double *net, double parameter, double directors[2][3]) {
  const int first = IsoAxisFindElement(&kind->axis, parameter);
  double values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1];
  IsoAxisEvaluate(&kind->axis, first, parameter, values, slopes);
  memset(directors, 0, sizeof(double[2][3]));
  for (int s = 0; s <= kind->axis.degree; s++) {
    const double *station = net + (size_t)(first + s) * IsoStationSize(kind);
    for (size_t d = 0; d < 2; d++) IsoAddScaled(values[s], station + 3 * (1 + d), directors[d]);
  }
}

// A piece is a joint of two stubs, back to back. It lies in those planes of the node that the rib does not leave.
static IsoJoint CreatePiece(const IsoJoint *node, const IsoPort *rib, int material, double half_length) {
  IsoJoint piece = {.type = ISO_JOINT_UNION, .material = material, .ports = {*rib, *rib}, .seat = {.num_ribs = 2}};
  for (int k = 0; k < node->seat.num_planes; k++) {
    if (IsoPortLiesIn(rib, &node->seat.planes[k])) piece.seat.planes[piece.seat.num_planes++] = node->seat.planes[k];
  }

  piece.ports[1].side = 1;
  for (int d = 0; d < 3; d++) {
    piece.ports[1].axis[d] = -rib->axis[d];
    for (int p = 0; p < 2; p++) piece.ports[p].center[d] = half_length * piece.ports[p].axis[d];
  }
  return piece;
}

// `rib` is the port where it starts. The skin keeps it straight, so a bow is left out.
static void AddPieces(Survey *survey, const IsoJoint *node, const IsoPort *rib) {
  const IsoStrutKind *kind = &survey->block->kinds[rib->kind];
  double *net = IsoAllocate((size_t)IsoNetSize(kind), sizeof(double));
  survey->block->get_net(survey->block, rib->strut, net);
  const double length = IsoDistance(net, net + IsoNetSize(kind) - IsoStationSize(kind));
  const double longest = fmax(PIECE_RADII * IsoNorm(rib->directors[0]), PIECE_SHARE * length);
  const int count = IsoCountSteps(survey->lattice->skin_refinement * length / longest);

  IsoJoint piece = CreatePiece(node, rib, kind->material, length / count / 2);
  for (int i = 0; i < count; i++) {
    const double parameter = (i + 0.5) / count;
    for (int d = 0; d < 3; d++) piece.position[d] = net[d] + parameter * length * rib->axis[d];
    for (int p = 0; p < 2; p++) SampleDirectors(kind, net, parameter, piece.ports[p].directors);
    AddJoint(survey, -1, &piece, (int[]){i + 1 < count ? i + 1 : LAST_STATION, i});
  }
  free(net);
}

static void MoveRibsLast(IsoJoint *joint) {
  IsoPort ribs[ISO_MAX_PORTS];
  int kept = 0;
  for (int p = 0; p < joint->num_ports; p++) {
    const IsoPort port = joint->ports[p];
    *(IsoPortIsRib(&port, &joint->seat) ? &ribs[joint->seat.num_ribs++] : &joint->ports[kept++]) = port;
  }
  joint->num_ports = kept;
  memcpy(joint->ports + kept, ribs, (size_t)joint->seat.num_ribs * sizeof *ribs);
}

static void AddNode(Survey *survey, IsoId id, IsoJoint *node) {
  int stations[ISO_MAX_PORTS];
  MoveRibsLast(node);
  for (int p = 0; p < IsoJointCountStubs(node); p++) stations[p] = node->ports[p].side ? LAST_STATION : 0;
  AddJoint(survey, id, node, stations);

  for (int p = node->num_ports; p < IsoJointCountStubs(node); p++) {
    if (node->ports[p].side == 0) AddPieces(survey, node, &node->ports[p]);
  }
}

static bool SitsOn(const IsoJoint *joint, int face) {
  for (int k = 0; k < joint->seat.num_planes; k++) {
    if (joint->seat.planes[k].face == face) return true;
  }
  return false;
}

// Whether a stub or its strut reaches into a skin where no footprint joins them.
static bool Overlaps(const IsoStructure *block, const IsoJoint *joint, const IsoPort *port, int face) {
  const int k = face / 2;
  double normal[3] = {0};
  normal[k] = face % 2 ? -1 : 1;
  const bool is_seated = SitsOn(joint, face);
  if (is_seated && IsoPortIsRib(port, &joint->seat)) return false;

  const double node_height = normal[k] * (joint->position[k] - block->origin[k] - face % 2 * block->periods[k][k]);
  const double rise = IsoDot(normal, port->center);
  return node_height + (is_seated ? rise : fmin(rise, 0)) <
         (1 - GRAZING) * IsoPortHalfWidth(port, block->kinds, normal);
}

static void CountOverlaps(Survey *survey, const IsoJoint *joint) {
  for (int face = 0; face < 6; face++) {
    for (int p = 0; survey->lattice->skins[face].thickness > 0 && p < joint->num_ports; p++) {
      if (!Overlaps(survey->block, joint, &joint->ports[p], face)) continue;
      if (survey->num_overlaps++ == 0) memcpy(survey->first_overlap, joint->position, sizeof joint->position);
    }
  }
}

static void Visit(Survey *survey) {
  const IsoTeam *team = &survey->lattice->team;
  IsoSpread slice = IsoSpreadCreateEven(team, (int)survey->block->num_joint_ids);
  for (int done = 0; IsoTeamAny(team, done < slice.count);) {
    IsoId ids[JOINTS_AT_ONCE];
    int count = 0;
    while (count < JOINTS_AT_ONCE && done < slice.count) ids[count++] = slice.first + done++;
    IsoStructureFocus(survey->block, ISO_FOCUS_JOINTS, count, ids);

    for (int j = 0; j < count; j++) {
      IsoJoint joint;
      if (!survey->block->get_joint(survey->block, ids[j], &joint)) continue;
      CountOverlaps(survey, &joint);
      if (joint.seat.num_planes > 0) AddNode(survey, ids[j], &joint);
    }
  }
  IsoSpreadDestroy(&slice);
}

static void WarnOfOverlaps(Survey *survey, IsoNotes *notes) {
  const IsoTeam *team = &survey->lattice->team;
  const double *at = survey->first_overlap;
  if (!IsoTeamChooseFirst(team, survey->num_overlaps > 0, survey->first_overlap, sizeof survey->first_overlap)) return;

  IsoWarn(notes,
          "%lld strut end(s) reach into a skin where they are not joined to it, because their node lies just off the "
          "face or they leave it at a shallow angle; the first is at (%g, %g, %g). The core is too soft there, at "
          "worst as if those struts did not touch the skin, and the overlap counts twice in the volume. Move such "
          "nodes onto the face, or further from it than their struts' radius",
          (long long)IsoTeamSum(team, survey->num_overlaps), at[0], at[1], at[2]);
}

static bool CheckReach(const Survey *survey, int face, IsoError *error) {
  bool is_touched = survey->lattice->skins[face].thickness == 0;
  for (int j = 0; j < survey->list->num_joints; j++) {
    const IsoSeat *seat = &survey->list->joints[j].seat;
    for (int f = 0; f < seat->num_footprints; f++) is_touched |= seat->planes[seat->footprints[f].plane].face == face;
  }
  return IsoTeamAny(&survey->lattice->team, is_touched) ||
         IsoFail(error, survey->lattice->skins[face].source, "no strut ends on the face %s, so nothing holds its skin",
                 ISO_FACE_NAMES[face]);
}

bool IsoSurveySkins(const IsoStructure *block, const IsoLattice *lattice, IsoSeatedList *list, IsoNotes *notes,
                    IsoError *error) {
  Survey survey = {.block = block, .lattice = lattice, .list = list};
  *list = (IsoSeatedList){.refinement = lattice->skin_refinement};
  Visit(&survey);
  WarnOfOverlaps(&survey, notes);

  bool ok = true;
  for (int face = 0; ok && face < 6; face++) ok = CheckReach(&survey, face, error);
  return ok;
}
