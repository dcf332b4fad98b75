#include "formats/3mf/clipping.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/search.h"
#include "base/tensor.h"

// A ray that passes this near a triangle's edge, as a share of the triangle, might count it twice or not at all.
static const double EDGE_SHARE = 1e-9;
// A closed surface needs one good ray. An open one is put to a vote, since a ray may leave through a hole.
enum { MAX_RAYS = 32, NUM_VOTES = 7 };

// Twice the area long.
static void GetNormal(const IsoTriangle *triangle, double normal[3]) {
  double first[3], second[3];
  IsoSubtract(triangle->corners[1], triangle->corners[0], first);
  IsoSubtract(triangle->corners[2], triangle->corners[0], second);
  IsoCross(first, second, normal);
}

// Above the triangle's plane, in units of 1 / |normal|.
static double Height(const IsoTriangle *triangle, const double normal[3], const double point[3]) {
  double offset[3];
  IsoSubtract(point, triangle->corners[0], offset);
  return IsoDot(normal, offset);
}

// By position, since a mesh may repeat its vertices.
static uint64_t HashPoint(const double point[3]) {
  uint64_t hash = 0;
  for (int i = 0; i < 3; i++) {
    const double value = point[i] == 0 ? 0 : point[i];
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    hash = IsoHash(hash ^ bits);
  }
  return hash;
}

// In a closed surface each edge is run through once each way, so a sum over them that changes sign with the way is 0.
void IsoClippingPrepare(IsoClippingMesh *mesh) {
  IsoBox *boxes = IsoAllocate((size_t)mesh->num_triangles, sizeof *boxes);
  uint64_t edge_sum = 0;
  double volume = 0;
  for (const IsoTriangle *triangle = mesh->triangles; triangle < mesh->triangles + mesh->num_triangles; triangle++) {
    IsoBox *box = &boxes[triangle - mesh->triangles];
    *box = ISO_EMPTY_BOX;
    double normal[3];
    GetNormal(triangle, normal);
    volume -= Height(triangle, normal, mesh->triangles->corners[0]);
    for (int c = 0; c < 3; c++) {
      const uint64_t from = HashPoint(triangle->corners[c]), to = HashPoint(triangle->corners[(c + 1) % 3]);
      edge_sum += IsoHash(from ^ IsoHash(to)) - IsoHash(to ^ IsoHash(from));
      IsoBoxInclude(box, triangle->corners[c], 0);
    }
  }
  mesh->is_closed = edge_sum == 0;
  mesh->sense = volume < 0 ? -1 : 1;
  mesh->tree = IsoBoxTreeCreate(mesh->num_triangles, boxes);
  free(boxes);
}

// The least barycentric coordinate of the point's foot in the plane: positive inside the triangle.
static double LeastWeight(const IsoTriangle *triangle, const double normal[3], const double point[3]) {
  double least = INFINITY;
  for (int c = 0; c < 3; c++) {
    double first[3], second[3], area[3];
    IsoSubtract(triangle->corners[c], point, first);
    IsoSubtract(triangle->corners[(c + 1) % 3], triangle->corners[c], second);
    IsoCross(first, second, area);
    least = fmin(least, IsoDot(area, normal) / IsoDot(normal, normal));
  }
  return least;
}

static bool IsNearTriangle(const IsoTriangle *triangle, const double point[3], double distance) {
  double normal[3];
  GetNormal(triangle, normal);
  if (fabs(Height(triangle, normal, point)) > distance * IsoNorm(normal)) return false;
  if (IsoNorm(normal) > 0 && LeastWeight(triangle, normal, point) >= 0) return true;
  for (int c = 0; c < 3; c++) {
    if (IsoDistanceToSegment(point, triangle->corners[c], triangle->corners[(c + 1) % 3]) <= distance) return true;
  }
  return false;
}

bool IsoClippingIsNear(const IsoClippingMesh *mesh, const double point[3], double distance) {
  IsoBoxSearch search = {.tree = &mesh->tree, .from = point, .to = point, .margin = distance};
  for (int t; (t = IsoBoxSearchNext(&search)) >= 0;) {
    if (IsNearTriangle(&mesh->triangles[t], point, distance)) return true;
  }
  return false;
}

typedef struct {
  double normal[3];
  double fraction, point[3];  // of the segment
  int way;                    // 1 along the normal, and -1 against it
} Crossing;

// Whether a segment passes the plane of a triangle.
static bool CrossPlane(const IsoTriangle *triangle, const double start[3], const double end[3], Crossing *crossing) {
  GetNormal(triangle, crossing->normal);
  const double before = Height(triangle, crossing->normal, start), after = Height(triangle, crossing->normal, end);
  if ((before < 0) == (after < 0)) return false;
  crossing->fraction = before / (before - after);
  crossing->way = before < 0 ? 1 : -1;
  IsoInterpolate(start, end, crossing->fraction, crossing->point);
  return true;
}

// Counts how much more often a ray leaves the region than it enters. Returns false if the ray grazes an edge.
static bool Wind(const IsoClippingMesh *mesh, const double point[3], int ray, int *winding) {
  const IsoBox *all = &mesh->tree.nodes->box;
  const double length = 2 * (IsoDistance(all->lower, all->upper) + IsoDistance(point, all->lower));
  double direction[3], end[3];
  for (int i = 0; i < 3; i++) direction[i] = IsoUniform(0, (uint64_t)ray, (uint64_t)i) - 0.5;
  IsoNormalize(direction);
  for (int i = 0; i < 3; i++) end[i] = point[i] + length * direction[i];

  *winding = 0;
  IsoBoxSearch search = {.tree = &mesh->tree, .from = point, .to = end, .margin = EDGE_SHARE * length};
  for (int t; (t = IsoBoxSearchNext(&search)) >= 0;) {
    const IsoTriangle *triangle = &mesh->triangles[t];
    Crossing crossing;
    if (!CrossPlane(triangle, point, end, &crossing)) continue;
    const double weight = LeastWeight(triangle, crossing.normal, crossing.point);
    if (fabs(weight) <= EDGE_SHARE) return false;
    if (weight > 0) *winding += crossing.way;
  }
  return true;
}

// Shells that overlap make a union, by 3MF's positive fill rule. Without a consistent turn, only parity is left.
static bool IsInside(const IsoClippingMesh *mesh, const double point[3]) {
  int balance = 0;
  for (int ray = 0, num_votes = 0; ray < MAX_RAYS && num_votes < (mesh->is_closed ? 1 : NUM_VOTES); ray++) {
    int winding;
    if (!Wind(mesh, point, ray, &winding)) continue;
    const bool is_inside = mesh->is_closed ? mesh->sense * winding > 0 : winding % 2 != 0;
    balance += is_inside ? 1 : -1;
    num_votes++;
  }
  return balance > 0;
}

// A stretch does not cross the surface, but may touch it. Any point that is clear of it tells the side.
static IsoSide FindSide(const IsoClippingMesh *mesh, const double start[3], const double end[3], double tolerance) {
  static const double fractions[] = {0.5, 0.1, 0.9};
  for (size_t i = 0; i < sizeof fractions / sizeof *fractions; i++) {
    double point[3];
    IsoInterpolate(start, end, fractions[i], point);
    if (!IsoClippingIsNear(mesh, point, tolerance)) return IsInside(mesh, point) ? ISO_CLIP_INSIDE : ISO_CLIP_OUTSIDE;
  }
  return ISO_ON_SURFACE;
}

// Returns the fractions at which the segment may cross the surface, ascending, and then 1.
static double *FindCuts(const IsoClippingMesh *mesh, const double start[3], const double end[3], double tolerance,
                        int *count) {
  double *cuts = NULL;
  *count = 0;
  IsoBoxSearch search = {.tree = &mesh->tree, .from = start, .to = end, .margin = tolerance};
  for (int t; (t = IsoBoxSearchNext(&search)) >= 0;) {
    const IsoTriangle *triangle = &mesh->triangles[t];
    Crossing crossing;
    if (CrossPlane(triangle, start, end, &crossing) && IsNearTriangle(triangle, crossing.point, tolerance))
      ISO_APPEND(cuts, *count) = crossing.fraction;
  }
  IsoSort(cuts, *count, sizeof *cuts, IsoCompareDoubles);
  ISO_APPEND(cuts, *count) = 1;
  return cuts;
}

IsoStretch *IsoClipSegment(const IsoClippingMesh *mesh, const double start[3], const double end[3], double tolerance,
                           int *count) {
  int num_cuts;
  double *cuts = FindCuts(mesh, start, end, tolerance, &num_cuts);
  IsoStretch *stretches = IsoAllocate((size_t)num_cuts, sizeof *stretches);
  const double least = tolerance / IsoDistance(start, end);

  *count = 0;
  double from = 0;
  for (int c = 0; c < num_cuts; c++) {
    const double to = cuts[c];
    if (c < num_cuts - 1 && (to - from <= least || 1 - to <= least)) continue;
    double ends[2][3];
    IsoInterpolate(start, end, from, ends[0]);
    IsoInterpolate(start, end, to, ends[1]);
    stretches[(*count)++] = (IsoStretch){from, to, FindSide(mesh, ends[0], ends[1], tolerance)};
    from = to;
  }
  free(cuts);
  return stretches;
}
