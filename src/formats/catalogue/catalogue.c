// Records in the layout of the unit-cell catalogue of Lumpe and Stankovic: a name, six cell parameters, fractional
// nodal positions and bar connectivities.
#include <stdlib.h>
#include <string.h>

#include "base/tensor.h"
#include "formats/catalogue/index.h"
#include "formats/catalogue/radii.h"
#include "formats/readers.h"

typedef enum { IN_OTHER, IN_PARAMETERS, IN_NODES, IN_BARS, IN_RADII, IN_EDGES, IN_SHIFTS } Part;

// a lies along x, and b in the x-y plane.
static bool SetVectors(const double parameters[6], double vectors[3][3]) {
  double cosine[3];
  for (int k = 0; k < 3; k++) {
    if (!(parameters[k] > 0 && parameters[k] < 1e30 && parameters[3 + k] > 0 && parameters[3 + k] < 180)) return false;
    cosine[k] = sin((90 - parameters[3 + k]) * M_PI / 180);  // exactly 0 at a right angle
  }
  const double sine = sqrt(1 - cosine[2] * cosine[2]), lean = (cosine[0] - cosine[1] * cosine[2]) / sine;
  const double height_squared = 1 - cosine[1] * cosine[1] - lean * lean;
  if (!(height_squared > 1e-12)) return false;
  const double directions[3][3] = {{1, 0, 0}, {cosine[2], sine, 0}, {cosine[1], lean, sqrt(height_squared)}};
  for (int k = 0; k < 9; k++) vectors[k / 3][k % 3] = parameters[k / 3] * directions[k / 3][k % 3];
  return true;
}

static bool ReadNumbers(IsoImport *import, const IsoWords *fields, IsoSource source, double numbers[]) {
  for (int i = 0; i < fields->count; i++) {
    if (!IsoImportNumber(import, fields->words[i], source, &numbers[i])) return false;
  }
  return true;
}

static bool ReadParameters(IsoImport *import, const IsoWords *fields, IsoSource source) {
  double parameters[6] = {0};
  if (!ReadNumbers(import, fields, source, parameters)) return false;
  import->file->graph.has_vectors = SetVectors(parameters, import->file->graph.vectors);
  return import->file->graph.has_vectors || IsoFail(import->error, source, "these lengths and angles make no cell");
}

static bool ReadBar(IsoImport *import, const IsoWords *fields, IsoSource source, IsoCatalogueBar *bar) {
  *bar = (IsoCatalogueBar){.line = source.line};
  return IsoImportInteger(import, fields->words[0], source, &bar->nodes[0]) &&
         IsoImportInteger(import, fields->words[1], source, &bar->nodes[1]);
}

// Three numbers shift the end of an edge, and six its start and its end.
static bool ReadShifts(IsoImport *import, const IsoWords *fields, IsoSource source, IsoCatalogueCell *cell) {
  double *shifts = memset(ISO_APPEND(cell->shifts, cell->num_shifts), 0, sizeof *cell->shifts);
  return ReadNumbers(import, fields, source, shifts + 6 - fields->count);
}

static bool ReadRow(IsoImport *import, Part part, char *line, IsoSource source, IsoCatalogueCell *cell) {
  static const int widths[] = {[IN_PARAMETERS] = 6, [IN_NODES] = 3, [IN_BARS] = 2, [IN_EDGES] = 2, [IN_SHIFTS] = 3};
  IsoWords fields;
  IsoSplitWords(line, &fields);
  if (fields.count != widths[part] && !(part == IN_SHIFTS && fields.count == 6)) {
    return IsoFail(import->error, source, "expected %d numbers, found %d", widths[part], fields.count);
  }
  if (part == IN_PARAMETERS) return ReadParameters(import, &fields, source);
  if (part == IN_SHIFTS) return ReadShifts(import, &fields, source, cell);
  if (part == IN_EDGES) return ReadBar(import, &fields, source, &ISO_APPEND(cell->edges, cell->num_edges));
  if (part == IN_BARS) return ReadBar(import, &fields, source, &ISO_APPEND(cell->bars, cell->num_bars));

  double *position = ISO_APPEND(cell->nodes, cell->num_nodes);
  return ReadNumbers(import, &fields, source, position) &&
         IsoImportPosition(import, cell->num_nodes - 1, position, source);
}

// A heading is a rule of dashes or starts with a word. A mistyped number is none, so that it gets an error.
static bool IsHeading(const char *line) {
  return IsoStartsWith(line, "--") || (strcspn(line, "0123456789") > 2 && !IsoStartsWith(line, "nan"));
}

static Part PartAfter(const char *heading) {
  static const char *const starts[] = {[IN_PARAMETERS] = "Normalized unit cell parameters",
                                       [IN_NODES] = "Nodal positions",
                                       [IN_BARS] = "Bar connectivities",
                                       [IN_RADII] = "Fundamental edge radii start",
                                       [IN_EDGES] = "Fundamental edge adjacency",
                                       [IN_SHIFTS] = "Fundamental tessel"};
  for (Part part = IN_PARAMETERS; part <= IN_SHIFTS; part++) {
    if (IsoStartsWith(heading, starts[part])) return part;
  }
  return IN_OTHER;
}

// Any other heading that speaks of sizes has a layout that is not known.
static void WarnOfSizes(IsoImport *import, const char *heading, IsoSource source) {
  if (import->request->drops_radii || IsoStartsWith(heading, "Fundamental edge radii")) return;
  for (const char *c = heading; *c; c++) {
    if (!IsoStartsWith(c, "radi") && !IsoStartsWith(c, "diameter") && !IsoStartsWith(c, "thickness")) continue;
    IsoWarn(import->notes,
            "%.400s:%d: ignored '%.60s', so the struts do not have those sizes; only 'Fundamental edge radii' are read",
            source.file, source.line, heading);
    return;
  }
}

static bool ReadLines(IsoImport *import, IsoText *body, IsoCatalogueCell *cell) {
  Part part = IN_OTHER;
  for (char *line = IsoTextNextLine(body); line; line = IsoTextNextLine(body)) {
    const IsoSource source = IsoTextSource(body);
    if (*line == '#' || *line == '%') continue;
    if (part == IN_RADII && (IsoStartsWith(line, "->") || !IsHeading(line))) {
      if (!IsoCatalogueReadRadii(import, line, source, cell)) return false;
    } else if (IsHeading(line)) {
      part = PartAfter(line);
      WarnOfSizes(import, line, source);
    } else if (part != IN_OTHER && !ReadRow(import, part, line, source, cell)) {
      return false;
    }
  }
  return true;
}

static bool PlaceCell(IsoImport *import, IsoCatalogueCell *cell) {
  const IsoGraph *graph = &import->file->graph;
  if (!graph->has_vectors) return IsoFail(import->error, graph->source, "this record has no unit cell parameters");
  IsoTransform from_fractions = {0};
  for (int k = 0; k < 9; k++) from_fractions.matrix[k] = graph->vectors[k % 3][k / 3];

  if (!IsoCatalogueSizeBars(import, &from_fractions, cell)) return false;
  for (const IsoCatalogueBar *bar = cell->bars; bar < cell->bars + cell->num_bars; bar++) {
    double *radius = IsoDraftAddStrut(&import->draft, bar->nodes[0], bar->nodes[1], bar->line)->strut.radius;
    radius[0] = radius[1] = bar->radius;
  }
  return IsoDraftNumberNodes(import, import->request->path) && IsoDraftPlaceAll(import, &from_fractions);
}

static bool ReadBody(IsoImport *import, IsoText *body) {
  IsoCatalogueCell cell = {0};
  import->file->graph.source = IsoTextSource(body);
  const bool ok = ReadLines(import, body, &cell) && PlaceCell(import, &cell);
  IsoCatalogueCellDestroy(&cell);
  return ok;
}

// By the full name, or else by the base name that derived catalogues extend with "_p_...".
static const IsoCatalogueRecord *ChooseRecord(IsoImport *import, const IsoCatalogueRecord *records, int count) {
  const IsoGraphRequest *request = import->request;
  if (!request->name && count == 1) return records;
  for (int by_base = 0; by_base < 2 && request->name; by_base++) {
    const IsoCatalogueRecord *found = NULL;
    for (int i = 0; i < count; i++) {
      if (!IsoStartsWith(records[i].name, request->name)) continue;
      const char *suffix = records[i].name + strlen(request->name);
      if (by_base ? !IsoStartsWith(suffix, "_p_") : *suffix != '\0') continue;
      if (found) {
        IsoFail(import->error, (IsoSource){request->path, records[i].line}, "'%.100s' also names the record on line %d",
                request->name, found->line);
        return NULL;
      }
      found = &records[i];
    }
    if (found) return found;
  }
  IsoFail(import->error, request->source, "'name' must be 'all' or one of the %d records of %.400s, such as '%.100s'",
          count, request->path, records[0].name);
  return NULL;
}

bool IsoReadIndexedCatalogue(IsoImport *import, const IsoCatalogueIndex *index) {
  const IsoCatalogueRecord *record = ChooseRecord(import, index->records, index->count);
  if (!record) return false;
  import->used_name = true;
  if (record->is_starred) {
    IsoWarn(
        import->notes,
        "the catalogue marks %.100s with a star, for numerical problems; look at the cell before you trust its moduli",
        record->name);
  }
  IsoText body = {.path = import->request->path,
                  .data = IsoCopyText(record->body),
                  .size = strlen(record->body),
                  .line = record->line};
  const bool ok = ReadBody(import, &body);
  IsoTextDestroy(&body);
  return ok;
}

bool IsoReadCatalogue(IsoImport *import, IsoText *text) {
  return IsoTextReadRest(text, import->error) && IsoReadIndexedCatalogue(import, IsoCatalogueIndexCreate(text));
}
