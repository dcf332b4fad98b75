// The key `solid` of a beam: NURBS patches from a file, or written out.
#include <limits.h>
#include <math.h>
#include <string.h>

#include "case/readers.h"
#include "formats/nurbs/nurbs.h"
#include "geometry/sheet.h"

static const double *ReadNumbers(IsoReader *reader, const IsoNode *node, int *count) {
  *count = IsoGetLength(reader, node);
  double *values = IsoArenaAllocate(reader->arena, (size_t)*count, sizeof(double));
  for (int i = 0; i < *count; i++) values[i] = IsoGetNumber(reader, &node->items[i], ISO_ANY, 0);
  return values;
}

static void ReadPatch(IsoReader *reader, const IsoNode *map, IsoSolidList *list) {
  const IsoNode *degrees = IsoRequire(reader, map, "degrees"), *knots = IsoRequire(reader, map, "knots");
  const IsoNode *points = IsoRequire(reader, map, "points"), *weights = IsoFind(map, "weights");
  if (!IsoHasLength(reader, degrees, 3, "3 degrees") || !IsoHasLength(reader, knots, 3, "3 knot vectors")) return;
  IsoNurbs nurbs = {.num_points = IsoGetLength(reader, points), .source = degrees->source, .number = list->count + 1};
  for (int d = 0; d < 3; d++) {
    nurbs.degrees[d] = IsoGetInteger(reader, &degrees->items[d], 1, ISO_MAX_DEGREE, 1);
    nurbs.knots[d] = ReadNumbers(reader, &knots->items[d], &nurbs.num_knots[d]);
  }
  double *coordinates = IsoArenaAllocate(reader->arena, 3 * (size_t)nurbs.num_points, sizeof(double));
  for (int p = 0; p < nurbs.num_points; p++)
    IsoGetVector(reader, &points->items[p], ISO_ANY, coordinates + 3 * (size_t)p);
  nurbs.points = coordinates;
  int num_weights = 0;
  if (IsoHasLength(reader, weights, nurbs.num_points, "one weight for each point"))
    nurbs.weights = ReadNumbers(reader, weights, &num_weights);
  if (!reader->failed) reader->failed = !IsoSolidListAdd(list, &nurbs, reader->error);
}

static void ReadPatches(IsoReader *reader, const IsoNode *map, const IsoCase *input, IsoSolidList *list) {
  const int form = IsoRequireOneOf(reader, map, ISO_WORDS("points", "patches", "file"));
  if (form == 0) {
    ReadPatch(reader, map, list);
    return;
  }
  IsoForbid(reader, map, ISO_WORDS("degrees", "knots", "weights"), "belongs beside 'points'");
  const IsoNode *patches = IsoFind(map, "patches"), *file = IsoFind(map, "file");
  if (patches && IsoGetLength(reader, patches) == 0) IsoRefuse(reader, patches->source, "'patches' is empty");
  for (int p = 0; !reader->failed && p < IsoCount(patches); p++) {
    ReadPatch(reader, IsoGetMap(reader, &patches->items[p], ISO_WORDS("degrees", "knots", "points", "weights")), list);
  }
  const char *path = file ? IsoReadPath(reader, file, input) : NULL;
  if (path && !reader->failed) reader->failed = !IsoNurbsRead(path, file->source, list, reader->notes, reader->error);
}

// The arena takes over the numbers, and the fingerprint takes them in.
static void Keep(IsoReader *reader, double *values, int count) {
  IsoArenaAdopt(reader->arena, values);
  IsoHashNumbers(reader, values, (size_t)count);
}

static void KeepSolid(IsoReader *reader, const IsoSolid *solid) {
  Keep(reader, solid->points, 3 * IsoSolidCountPoints(solid));
  for (const IsoAxis *line = solid->axes; line < solid->axes + 3; line++) {
    Keep(reader, line->knots, line->num_stations + line->degree + 1);
    Keep(reader, line->weights, line->num_stations);
  }
  if (solid->weights) Keep(reader, solid->weights, IsoSolidCountPoints(solid));
  IsoArenaAdopt(reader->arena, solid->parts);
}

// Makes one block of the patches if it can, and else keeps them as they are.
static void Assemble(IsoReader *reader, IsoSolidList *list, int axis, IsoBeam *beam) {
  IsoSolidList copy = IsoSolidListCopy(list);
  IsoError misfit;
  if (IsoSolidAssemble(&copy, axis, &beam->solid, &misfit)) {
    KeepSolid(reader, &beam->solid);
    return;
  }
  for (int p = 0; !reader->failed && p < list->count; p++) {
    reader->failed = !IsoSolidOrient(&list->solids[p], axis, reader->error);
  }
  if (reader->failed) return;
  beam->misfit = IsoArenaCopyText(reader->arena, misfit.message);
  beam->patches = *list;
  for (int p = 0; p < list->count; p++) KeepSolid(reader, &list->solids[p]);
  IsoArenaAdopt(reader->arena, list->solids);
  *list = (IsoSolidList){0};
}

void IsoReadSolid(IsoReader *reader, const IsoNode *owner, const IsoCase *input, IsoBeam *beam) {
  IsoForbid(reader, owner, ISO_WORDS("section", "taper", "up", "patches"),
            "does not go with 'solid', which is the whole shape");
  const IsoNode *map =
      IsoGetMap(reader, IsoFind(owner, "solid"),
                ISO_WORDS("file", "patches", "degrees", "knots", "points", "weights", "axis", "model", "mesh_degree"));
  const int axis = IsoGetChoice(reader, IsoFind(map, "axis"), ISO_WORDS("auto", "u", "v", "w"), 0) - 1;
  IsoSolidList list = {0};
  beam->shape = ISO_BEAM_SOLID;
  beam->model = (IsoSolidModel)IsoGetChoice(reader, IsoFind(map, "model"), ISO_WORDS("auto", "strut", "continuum"), 0);
  beam->degree = IsoGetInteger(reader, IsoFind(map, "mesh_degree"), 2, ISO_MAX_DEGREE, 0);
  if (beam->degree && beam->model != ISO_MODEL_CONTINUUM) {
    IsoRefuse(reader, IsoFind(map, "mesh_degree")->source, "'mesh_degree' needs 'model: continuum'");
  }
  ReadPatches(reader, map, input, &list);
  beam->num_named = list.num_named;
  beam->named = IsoArenaAdopt(reader->arena, list.named);
  list.named = NULL;
  list.num_named = 0;
  if (!reader->failed) Assemble(reader, &list, axis, beam);
  IsoSolidListDestroy(&list);
}

void IsoRequireBlock(IsoReader *reader, const IsoBeam *beam, const IsoPlace *place) {
  if (beam->patches.count <= 1) return;
  IsoRefuse(
      reader, place->source,
      "the patches of '%.60s' make no single strut, so it has no axis or sides of its own; name a patch's face, as "
      "in %.60s.patch%d.umin",
      beam->name, beam->name, beam->patches.solids[0].parts[0].number);
}

// Refuses a number that no patch has, or that several have.
static void CheckPatchNumber(IsoReader *reader, const IsoBeam *beam, IsoSolidList solids, int number,
                             IsoSource source) {
  int lowest = INT_MAX, highest = 0, matches = 0;
  for (const IsoSolid *solid = solids.solids; solid < solids.solids + solids.count; solid++) {
    for (const IsoSolidPiece *part = solid->parts; part < solid->parts + solid->num_parts; part++) {
      matches += part->number == number;
      lowest = part->number < lowest ? part->number : lowest;
      highest = part->number > highest ? part->number : highest;
    }
  }
  if (matches == 1) return;
  IsoRefuse(reader, source, "'%.60s' has %s patch %d; its patches are numbered from %d to %d", beam->name,
            matches ? "more than one" : "no", number, lowest, highest);
}

// The share of an end of the block that a sheet covers, by the parameters; NaN if it lies elsewhere.
static double ShareOfEnd(const IsoSheet *sheet, int side) {
  if (sheet->direction != 2 || sheet->range[2][0] != side) return NAN;
  return (sheet->range[0][1] - sheet->range[0][0]) * (sheet->range[1][1] - sheet->range[1][0]);
}

void IsoSetSolidFaces(IsoReader *reader, const IsoBeam *beam, int count, const IsoPatchFace faces[], IsoPlace *place) {
  if (beam->shape != ISO_BEAM_SOLID) {
    IsoRefuse(reader, place->source, "beam '%.60s' is no solid; its faces are .start and .end", beam->name);
    return;
  }
  const IsoSolidList solids =
      beam->patches.count ? beam->patches : (IsoSolidList){.count = 1, .solids = (IsoSolid *)&beam->solid};
  double(*keys)[7] = IsoArenaAllocate(reader->arena, (size_t)count, sizeof *keys);
  double covered[2] = {0};
  for (int f = 0; f < count; f++) {
    if (faces[f].patch == ISO_WHOLE_SOLID) IsoRequireBlock(reader, beam, place);
    if (faces[f].patch != ISO_WHOLE_SOLID) CheckPatchNumber(reader, beam, solids, faces[f].patch, place->source);
    if (reader->failed) return;
    IsoSheet sheet;
    int solid = 0;
    while (!IsoSheetOfFace(&solids.solids[solid], faces[f].patch, faces[f].face, &sheet)) solid++;
    for (int side = 0; side < 2; side++) covered[side] += ShareOfEnd(&sheet, side);
    memcpy(keys[f], sheet.range, sizeof sheet.range);
    keys[f][6] = solid;
  }
  for (int side = 0; side < 2; side++) {
    place->fraction = side;
    if (solids.count == 1 && fabs(covered[side] - 1) < 1e-9) return;
  }
  place->type = ISO_PLACE_PATCHES;
  place->num_faces = count;
  place->faces = memcpy(IsoArenaAllocate(reader->arena, (size_t)count, sizeof *faces), faces, count * sizeof *faces);
  // Which face a number or a name means depends on the file, and not on the shape alone.
  IsoHashNumbers(reader, (const double *)keys, 7 * (size_t)count);
}

void IsoSetSolidBoundary(IsoReader *reader, const IsoBeam *beam, const char *name, IsoPlace *place) {
  IsoPatchFace *faces = IsoArenaAllocate(reader->arena, (size_t)beam->num_named, sizeof *faces);
  int count = 0;
  if (beam->num_named > ISO_MAX_NAMED_FACES) {
    IsoRefuse(reader, beam->named->source, "the boundaries may list at most %d faces", ISO_MAX_NAMED_FACES);
  }
  for (const IsoNamedFace *named = beam->named; !reader->failed && named < beam->named + beam->num_named; named++) {
    if (!IsoSameWord(named->name, name)) continue;
    if (named->face.face < 0) {
      IsoRefuse(reader, named->source, "boundary '%.60s' is not a whole list of patches, each with a side from 1 to 6",
                name);
    }
    int same = 0;
    while (same < count && (faces[same].patch != named->face.patch || faces[same].face != named->face.face)) same++;
    if (same == count) faces[count++] = named->face;
  }
  if (count == 0) IsoRefuse(reader, place->source, "the file of '%.60s' names no boundary '%.60s'", beam->name, name);
  if (!reader->failed) IsoSetSolidFaces(reader, beam, count, faces, place);
}
