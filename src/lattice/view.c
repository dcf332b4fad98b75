#include "lattice/view.h"

#include <stdlib.h>

#include "base/memory.h"
#include "lattice/pruning.h"

// A cell of so few edges costs a rank less memory than ten of its struts do in the solver.
enum { MOST_EDGES_SEEN_WHOLE = 1000, STRUTS_AT_ONCE = 2048 };

typedef struct {
  int count;
  IsoId *ids;
} Joints;

typedef struct {
  int number, rank;  // that asks
} Question;

bool IsoTilingSeesAll(const IsoTiling *tiling) {
  return IsoTeamIsAlone(&tiling->cell->team) || tiling->num_edges <= MOST_EDGES_SEEN_WHOLE;
}

int IsoTilingGetNeighbours(const IsoTiling *tiling, IsoId joint, IsoId neighbours[]) {
  const IsoSite site = IsoTilingSite(tiling, joint);
  IsoStrutEnd ends[ISO_MAX_PORTS];
  const int count = IsoTilingGetPorts(tiling, &site, ends);
  for (int p = 0; p < count; p++) neighbours[p] = IsoTilingJointId(tiling, &ends[p].strut.ends[1 - ends[p].side]);
  return count;
}

void IsoTilingResetView(IsoTiling *tiling) {
  const int count = IsoTilingSeesAll(tiling) ? tiling->num_edges : 0;
  int *edges = IsoAllocate((size_t)count, sizeof(int));
  for (int e = 0; e < count; e++) edges[e] = e;
  IsoTilingShow(tiling, edges, count);
}

// Sends each number to its owner in a list of which this rank has `own`. Returns what this rank is asked, as indices
// into its slice.
static Question *Ask(const IsoTeam *team, int own, const int numbers[], int *count) {
  IsoSpread spread = IsoSpreadCreate(team, own);
  IsoMail mail = {.team = team, .size = sizeof(Question)};
  for (int i = 0; i < *count; i++) {
    const int owner = IsoSpreadOwner(&spread, numbers[i]);
    IsoMailPost(&mail, owner, &(Question){numbers[i] - spread.starts[owner], team->rank});
  }
  IsoSpreadDestroy(&spread);
  return IsoMailDeliver(&mail, count);
}

static void AnswerNodes(const IsoTiling *tiling, int count, const int nodes[], IsoMail *answers) {
  const IsoStars *stars = &tiling->stars;
  Question *questions = Ask(answers->team, tiling->cell->num_nodes, nodes, &count);
  for (const Question *question = questions; question < questions + count; question++) {
    for (int i = stars->first[question->number]; i < stars->first[question->number + 1]; i++) {
      IsoMailPost(answers, question->rank, &(int){stars->ends[i] / 2});
    }
  }
  free(questions);
}

// Finds the edges of starts; or of crossings, which are all starts but each edge's first.
static void AnswerStops(const IsoTiling *tiling, int count, const int numbers[], bool are_crossings, IsoMail *answers) {
  const int num_edges = tiling->cell->num_edges, first_edge = (int)IsoTeamSumBefore(answers->team, num_edges);
  int *firsts = IsoAllocate((size_t)num_edges + 1, sizeof(int));
  for (int e = 0; e <= num_edges; e++)
    firsts[e] = tiling->first_starts[e] - tiling->first_starts[0] - are_crossings * e;
  Question *questions = Ask(answers->team, firsts[num_edges], numbers, &count);
  for (const Question *question = questions; question < questions + count; question++) {
    const int e = IsoLowerBound(&(int){question->number + 1}, firsts, num_edges, sizeof(int), IsoCompareInts) - 1;
    IsoMailPost(answers, question->rank, &(int){first_edge + e});
  }
  free(questions);
  free(firsts);
}

static void ShowMore(IsoTiling *tiling, IsoMail *answers) {
  const IsoWindow *window = &tiling->window;
  for (int e = 0; e < window->cell.num_edges; e++) IsoMailPost(answers, answers->team->rank, &window->edge_ids[e]);
  int count;
  int *edges = IsoMailDeliver(answers, &count);
  IsoTilingShow(tiling, edges, count);
}

// Adds all edges at the points wished for, and empties the list. Returns false if no rank wished for any.
static bool Widen(IsoTiling *tiling, IsoWishes *wishes) {
  IsoMail answers = {.team = &tiling->cell->team, .size = sizeof(int)};
  if (!IsoTeamAny(answers.team, wishes->count > 0)) return false;
  int *points = wishes->points, num_nodes = 0;
  const int count = IsoSortUnique(points, wishes->count, sizeof(int), IsoCompareInts);
  for (int i = 0; i < count; i++) {
    if (points[i] < tiling->num_nodes) {
      num_nodes++;
    } else {
      points[i] -= tiling->num_nodes;
    }
  }
  AnswerNodes(tiling, num_nodes, points, &answers);
  AnswerStops(tiling, count - num_nodes, count ? points + num_nodes : NULL, true, &answers);
  ShowMore(tiling, &answers);
  free(points);
  *wishes = (IsoWishes){0};
  return true;
}

static void Wish(const IsoWindow *window, int point_id, IsoWishes *wishes) {
  const int point = IsoFindInt(point_id, window->point_ids, window->num_points, sizeof(int));
  if (point < 0 || !IsoWindowHasStar(window, point)) ISO_APPEND(wishes->points, wishes->count) = point_id;
}

void IsoTilingShowOwnStars(IsoTiling *tiling) {
  IsoWishes wishes = {0};
  for (int end = 0; end < 2 * tiling->cell->num_edges; end++) {
    Wish(&tiling->window, tiling->cell->edges[end / 2].nodes[end % 2], &wishes);
  }
  Widen(tiling, &wishes);
}

// Widens the window until it gives the ports of these joints, and returns their neighbours. Whether a strut is missing
// depends on a search round it, which may run out of the window: such a joint is then tried again. It takes over
// `joints`.
static Joints Explore(IsoTiling *tiling, Joints joints) {
  Joints next = {0};
  IsoWishes wishes = {0};
  for (int j = 0; j < joints.count; j++) Wish(&tiling->window, (int)(joints.ids[j] % tiling->num_points), &wishes);
  Widen(tiling, &wishes);
  tiling->wishes = &wishes;
  do {
    int left = 0;
    for (int j = 0; j < joints.count; j++) {
      IsoId neighbours[ISO_MAX_PORTS];
      const int known = wishes.count, count = IsoTilingGetNeighbours(tiling, joints.ids[j], neighbours);
      if (wishes.count > known) joints.ids[left++] = joints.ids[j];
      for (int p = 0; p < count && wishes.count == known; p++) ISO_APPEND(next.ids, next.count) = neighbours[p];
    }
    joints.count = left;
  } while (Widen(tiling, &wishes));
  tiling->wishes = NULL;
  free(joints.ids);
  next.count = IsoSortUnique(next.ids, next.count, sizeof(IsoId), IsoCompareIds);
  return next;
}

static void ExploreRings(IsoTiling *tiling, Joints joints, int rings) {
  for (int ring = 0; ring <= rings; ring++) joints = Explore(tiling, joints);
  free(joints.ids);
}

void IsoTilingViewJoints(IsoTiling *tiling, int count, const IsoId joints[], int rings) {
  if (IsoTilingSeesAll(tiling)) return;
  IsoTilingResetView(tiling);
  ExploreRings(tiling, (Joints){count, IsoCopy(joints, (size_t)count, sizeof *joints)}, rings);
}

static void ShowStruts(IsoTiling *tiling, int count, const IsoId struts[]) {
  IsoTilingResetView(tiling);
  IsoMail answers = {.team = &tiling->cell->team, .size = sizeof(int)};
  int *starts = IsoAllocate((size_t)count, sizeof(int));
  for (int s = 0; s < count; s++) starts[s] = (int)(struts[s] % tiling->num_starts);
  AnswerStops(tiling, count, starts, false, &answers);
  ShowMore(tiling, &answers);
  free(starts);
}

void IsoTilingViewStruts(IsoTiling *tiling, int count, const IsoId struts[], int rings) {
  if (IsoTilingSeesAll(tiling)) return;
  ShowStruts(tiling, count, struts);
  Joints ends = {0};
  for (int s = 0; s < count; s++) {
    IsoTiledStrut strut;
    if (!IsoTilingGetStrut(tiling, struts[s], &strut)) continue;
    for (int side = 0; side < 2; side++) ISO_APPEND(ends.ids, ends.count) = IsoTilingJointId(tiling, &strut.ends[side]);
  }
  ExploreRings(tiling, ends, rings);
}

// The answers of the last round count, as no search ran out of the window there.
static void MarkStruts(IsoTiling *tiling, int count, const IsoId struts[], IsoEdge edges[]) {
  IsoWishes wishes = {0};
  tiling->wishes = &wishes;
  do {
    for (int s = 0; s < count; s++) {
      IsoTiledStrut strut;
      edges[s].is_missing = IsoTilingGetStrut(tiling, struts[s], &strut) && IsoTilingIsMissing(tiling, &strut);
    }
  } while (Widen(tiling, &wishes));
  tiling->wishes = NULL;
}

void IsoTilingMarkMissing(IsoTiling *tiling, IsoCell *cell) {
  if (tiling->missing == 0 || tiling->num_strut_ids != tiling->num_edges) return;
  IsoTilingResetView(tiling);
  for (int done = 0, count; IsoTeamAny(&cell->team, done < cell->num_edges); done += count) {
    IsoId struts[STRUTS_AT_ONCE];
    for (count = 0; count < STRUTS_AT_ONCE && done + count < cell->num_edges; count++) {
      struts[count] = tiling->first_starts[done + count];
    }
    if (!IsoTilingSeesAll(tiling)) ShowStruts(tiling, count, struts);
    MarkStruts(tiling, count, struts, cell->edges + done);
  }
  tiling->is_marked = true;
}
