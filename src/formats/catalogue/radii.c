#include "formats/catalogue/radii.h"

#include <string.h>

#include "base/tensor.h"

// In fractions of the cell, whose positions have four or five digits.
static const double ON_EDGE = 1e-3;
// An edge is followed through this many periods along each axis. Each bar is compared with each edge.
enum { MAX_PERIODS = 8, MAX_PAIRS = 100000000 };

// As in "-> at relative density 0.01:".
static bool ReadDensity(IsoImport *import, char *line, IsoSource source, double *density) {
  line[strcspn(line, ":")] = '\0';
  const char *word = NULL;
  for (const char *next = IsoNextWord(&line); next; next = IsoNextWord(&line)) word = next;
  return IsoImportNumber(import, word, source, density);
}

bool IsoCatalogueReadRadii(IsoImport *import, char *line, IsoSource source, IsoCatalogueCell *cell) {
  if (IsoStartsWith(line, "->")) return ReadDensity(import, line, source, &cell->latest_density);
  const double wanted = import->request->relative_density;
  const bool is_nearer = wanted > 0 && fabs(log(cell->latest_density / wanted)) < fabs(log(cell->density / wanted));
  if (cell->num_lists++ > 0 && !is_nearer) return true;

  cell->density = cell->latest_density;
  cell->radii_source = source;
  cell->num_radii = 0;
  for (char *comma = strchr(line, ','); comma; comma = strchr(comma, ',')) *comma = ' ';
  for (const char *word = IsoNextWord(&line); word; word = IsoNextWord(&line)) {
    if (!IsoImportRadius(import, word, source, &ISO_APPEND(cell->radii, cell->num_radii))) return false;
  }
  return true;
}

// Gives the start of a bar or an edge, and the way to its end.
static bool GetSegment(const IsoCatalogueCell *cell, const IsoCatalogueBar *bar, int first_node, const double shifts[6],
                       double start[3], double along[3]) {
  for (int end = 0; end < 2; end++) {
    if (bar->nodes[end] < first_node || bar->nodes[end] - first_node >= cell->num_nodes) return false;
  }
  for (int i = 0; i < 3; i++) {
    start[i] = cell->nodes[bar->nodes[0] - first_node][i] + shifts[i];
    along[i] = cell->nodes[bar->nodes[1] - first_node][i] + shifts[3 + i] - start[i];
  }
  return true;
}

// Whether some image of a bar lies on an edge. Each period along the edge's longest axis has one image that might.
static bool LiesOn(const double bar_start[3], const double bar[3], const double edge_start[3], const double edge[3]) {
  int axis = 0;
  for (int i = 1; i < 3; i++) axis = fabs(edge[i]) > fabs(edge[axis]) ? i : axis;
  if (edge[axis] == 0 || fabs(edge[axis]) > MAX_PERIODS) return false;

  const double gap = bar_start[axis] - edge_start[axis];
  const int reach = (int)fabs(edge[axis]) + 1;
  for (int period = -reach; period <= reach; period++) {
    const double fraction = (gap - round(gap) + period) / edge[axis];
    double start[3], end[3];
    for (int i = 0; i < 3; i++) {
      start[i] = bar_start[i] - edge_start[i];
      start[i] -= round(start[i] - fraction * edge[i]);
      end[i] = start[i] + bar[i];
    }
    const double origin[3] = {0};
    if (fmax(IsoDistanceToSegment(start, origin, edge), IsoDistanceToSegment(end, origin, edge)) <= ON_EDGE)
      return true;
  }
  return false;
}

// The transform will scale a section's area by its determinant over the stretch along the bar, which this undoes.
static bool SizeBar(const IsoCatalogueCell *cell, int first_node, const IsoTransform *transform, IsoCatalogueBar *bar) {
  double start[3], along[3], image[3], edge_start[3], edge[3];
  if (!GetSegment(cell, bar, first_node, (double[6]){0}, start, along)) return false;
  IsoMultiplyVector(transform->matrix, along, image);
  const double stretch = IsoNorm(along) > 0 ? IsoNorm(image) / IsoNorm(along) : 1;

  for (int e = 0; e < cell->num_edges; e++) {
    if (!GetSegment(cell, &cell->edges[e], first_node, cell->shifts[e], edge_start, edge)) return false;
    if (!LiesOn(start, along, edge_start, edge)) continue;
    bar->radius = cell->radii[e] * sqrt(stretch / fabs(IsoDeterminant(transform->matrix)));
    return true;
  }
  return false;
}

static int FindFirstNode(const IsoGraphRequest *request, const IsoCatalogueCell *cell) {
  if (request->has_first_node) return request->first_node;
  for (int end = 0; end < 2 * cell->num_bars; end++) {
    if (cell->bars[end / 2].nodes[end % 2] == 0) return 0;
  }
  return 1;
}

// Equal radii say nothing that a relative density does not.
static bool NeedsRadii(const IsoGraphRequest *request, const IsoCatalogueCell *cell) {
  bool are_equal = true;
  for (int e = 1; e < cell->num_radii; e++) are_equal &= cell->radii[e] == cell->radii[0];
  return cell->num_lists > 0 && !(are_equal && request->relative_density > 0);
}

static bool CheckLists(IsoImport *import, const IsoCatalogueCell *cell) {
  if (cell->num_radii != cell->num_edges || cell->num_shifts != cell->num_edges) {
    return IsoFail(import->error, cell->radii_source,
                   "these %d radii need as many fundamental edges and tesselation vectors, which are %d and %d",
                   cell->num_radii, cell->num_edges, cell->num_shifts);
  }
  if ((int64_t)cell->num_bars * cell->num_edges > MAX_PAIRS) {
    return IsoFail(import->error, cell->radii_source,
                   "the cell is too large for radii by fundamental edge; use tables");
  }
  return cell->num_lists == 1 || import->request->relative_density > 0 ||
         IsoFail(import->error, cell->radii_source,
                 "the record has radii for %d relative densities; give the lattice a 'relative_density', or a "
                 "'section' that replaces them",
                 cell->num_lists);
}

bool IsoCatalogueSizeBars(IsoImport *import, const IsoTransform *from_fractions, IsoCatalogueCell *cell) {
  const IsoGraphRequest *request = import->request;
  const char *path = cell->radii_source.file;
  if (!NeedsRadii(request, cell)) return true;
  if (request->drops_radii) {
    IsoNote(import->notes, "%.400s: the case replaces the radii on line %d; 'radii: file' in the cell keeps them", path,
            cell->radii_source.line);
    return true;
  }
  if (!CheckLists(import, cell)) return false;

  const int first_node = FindFirstNode(request, cell);
  for (IsoCatalogueBar *bar = cell->bars; bar < cell->bars + cell->num_bars; bar++) {
    if (SizeBar(cell, first_node, from_fractions, bar)) continue;
    return IsoFail(
        import->error, (IsoSource){path, bar->line},
        "this bar lies on no fundamental edge, so it has no radius; 'radii: ignore' in the cell drops all radii");
  }
  IsoNote(import->notes, "%.400s:%d: took the radii that are listed for the relative density %g", path,
          cell->radii_source.line, cell->density);
  return true;
}

void IsoCatalogueCellDestroy(IsoCatalogueCell *cell) {
  ISO_FREE_EACH(cell->nodes, cell->bars, cell->edges, cell->shifts, cell->radii);
  *cell = (IsoCatalogueCell){0};
}
