// Qhull triangulates the points with a margin of their periodic images. The centre of each Delaunay cell's sphere is a
// Voronoi vertex, and an edge joins those of two cells that share a face.
#include "lattice/voronoi.h"

#include <libqhull_r/qhull_ra.h>
#include <stdbool.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"

// The margin must hold every empty sphere that touches a point. Among random points few are wider than this.
static const double FIRST_MARGIN = 3, MARGIN_GROWTH = 1.5;
enum { MAX_MARGINS = 5 };
// Edges are ordered along a direction that no symmetry of the box makes ties in.
static const double ORDER_DIRECTION[3] = {0.1 * M_SQRT2, 0.1 * M_PI, 1};

// The points and their images, about the box's centre. They are ordered by point and then by period, so that the first
// of any set of them stays the first when the set moves by a period.
typedef struct {
  double half_box[3], margin;
  int count;
  double (*sites)[3];
  bool *is_image;
} Cloud;

static void AddImages(Cloud *cloud, const double point[3]) {
  double at[3], period[3];
  int lowest[3], highest[3];
  for (int k = 0; k < 3; k++) {
    const double reach = cloud->half_box[k] + cloud->margin;
    at[k] = point[k] - cloud->half_box[k];
    period[k] = 2 * cloud->half_box[k];
    lowest[k] = (int)ceil((-reach - at[k]) / period[k]);
    highest[k] = (int)floor((reach - at[k]) / period[k]);
  }

  for (int x = lowest[0]; x <= highest[0]; x++) {
    for (int y = lowest[1]; y <= highest[1]; y++) {
      for (int z = lowest[2]; z <= highest[2]; z++) {
        const int image[3] = {x, y, z};
        cloud->sites = IsoGrow(cloud->sites, cloud->count, sizeof *cloud->sites);
        for (int k = 0; k < 3; k++) cloud->sites[cloud->count][k] = at[k] + image[k] * period[k];
        ISO_APPEND(cloud->is_image, cloud->count) = x != 0 || y != 0 || z != 0;
      }
    }
  }
}

// Qhull lifts the sites onto the paraboloid w = |x|^2, where a sphere about c is a plane with the normal (2 c, -1).
static void GetCentre(const facetT *facet, double centre[3]) {
  for (int k = 0; k < 3; k++) centre[k] = -facet->normal[k] / (2 * facet->normal[3]);
}

// A cell is one of the periodic triangulation if its sphere lies within the margin, where no image is missing.
static bool IsTrueCell(const Cloud *cloud, const facetT *facet) {
  if (facet->upperdelaunay) return false;
  double centre[3];
  GetCentre(facet, centre);
  const double radius = IsoDistance(centre, SETfirstt_(facet->vertices, vertexT)->point);
  for (int k = 0; k < 3; k++) {
    if (fabs(centre[k]) + radius > cloud->half_box[k] + cloud->margin) return false;
  }
  return true;
}

static bool HasWideMargin(qhT *qh, const Cloud *cloud) {
  facetT *facet;
  vertexT *vertex, **vertexp;
  FORALLfacets {
    FOREACHvertex_(facet->vertices) {
      if (!cloud->is_image[qh_pointid(qh, vertex->point)] && !IsTrueCell(cloud, facet)) return false;
    }
  }
  return true;
}

// Of all periodic copies of the face between two cells, one has a point itself, not an image, as its first site.
static bool IsChosenCopy(qhT *qh, const Cloud *cloud, const facetT *facet, const facetT *neighbor) {
  int first = cloud->count;
  vertexT *vertex, **vertexp;
  FOREACHvertex_(facet->vertices) {
    const int site = qh_pointid(qh, vertex->point);
    if (site < first && qh_setin(neighbor->vertices, vertex)) first = site;
  }
  return first < cloud->count && !cloud->is_image[first];
}

static IsoVoronoiEdge EdgeBetween(const Cloud *cloud, const facetT *facet, const facetT *neighbor) {
  double centres[2][3];
  GetCentre(facet, centres[0]);
  GetCentre(neighbor, centres[1]);
  const bool is_reversed = IsoDot(ORDER_DIRECTION, centres[0]) > IsoDot(ORDER_DIRECTION, centres[1]);

  IsoVoronoiEdge edge;
  for (int end = 0; end < 2; end++) {
    for (int k = 0; k < 3; k++) edge.ends[end][k] = centres[end ^ is_reversed][k] + cloud->half_box[k];
  }
  return edge;
}

static IsoVoronoiEdge *ListEdges(qhT *qh, const Cloud *cloud, int *count) {
  IsoVoronoiEdge *edges = NULL;
  facetT *facet, *neighbor, **neighborp;
  FORALLfacets {
    FOREACHneighbor_(facet) {
      if (facet->id > neighbor->id || !IsChosenCopy(qh, cloud, facet, neighbor)) continue;
      ISO_APPEND(edges, *count) = EdgeBetween(cloud, facet, neighbor);
    }
  }
  return edges;
}

// Returns NULL if the margin is too narrow, or Qhull fails. It then explains itself on the standard error stream.
static IsoVoronoiEdge *Tessellate(const Cloud *cloud, int *count) {
  char command[] = "qhull d Pp";  // Delaunay, without reports of the rounding errors that it has dealt with
  qhT *qh = IsoAllocate(1, sizeof *qh);
  qh_zero(qh, stderr);
  const bool ok = qh_new_qhull(qh, 3, cloud->count, (coordT *)cloud->sites, False, command, NULL, stderr) == 0;
  IsoVoronoiEdge *edges = ok && HasWideMargin(qh, cloud) ? ListEdges(qh, cloud, count) : NULL;

  int blocks_left, bytes_left;
  qh_freeqhull(qh, !qh_ALL);
  qh_memfreeshort(qh, &blocks_left, &bytes_left);
  free(qh);
  return edges;
}

static double OrderOf(const IsoVoronoiEdge *edge) {
  return IsoDot(ORDER_DIRECTION, edge->ends[0]) + IsoDot(ORDER_DIRECTION, edge->ends[1]);
}

static int CompareEdges(const void *a, const void *b) { return ISO_COMPARE(OrderOf(a), OrderOf(b)); }

IsoVoronoiEdge *IsoVoronoiEdges(int num_points, const double points[][3], const double box[3], int *num_edges) {
  IsoVoronoiEdge *edges = NULL;
  *num_edges = 0;
  for (int attempt = 0; attempt < MAX_MARGINS && !edges; attempt++) {
    Cloud cloud = {.half_box = {box[0] / 2, box[1] / 2, box[2] / 2},
                   .margin = FIRST_MARGIN * pow(MARGIN_GROWTH, attempt)};
    for (int p = 0; p < num_points; p++) AddImages(&cloud, points[p]);
    edges = Tessellate(&cloud, num_edges);
    free(cloud.sites);
    free(cloud.is_image);
  }

  // Checkpoints and imperfections go by this order, so it must not depend on the version of Qhull.
  if (edges) IsoSort(edges, *num_edges, sizeof *edges, CompareEdges);
  return edges;
}
