// The key `solid` of a beam: NURBS patches from a file, or written out.
#include "case/parts.h"
#include "import/nurbs.h"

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
  IsoNurbs nurbs = {.num_points = IsoGetLength(reader, points), .source = degrees->source};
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
  if (path && !reader->failed) reader->failed = !IsoNurbsRead(path, file->source, list, reader->error);
}

// The arena takes over the numbers, and the fingerprint takes them in.
static void Keep(IsoReader *reader, double *values, int count) {
  IsoArenaAdopt(reader->arena, values);
  IsoHashNumbers(reader, values, (size_t)count);
}

void IsoReadSolid(IsoReader *reader, const IsoNode *owner, const IsoCase *input, IsoBeam *beam) {
  IsoForbid(reader, owner, ISO_WORDS("section", "taper", "up", "patches"),
            "does not go with 'solid', which is the whole shape");
  const IsoNode *map = IsoGetMap(reader, IsoFind(owner, "solid"),
                                 ISO_WORDS("file", "patches", "degrees", "knots", "points", "weights", "axis"));
  const int axis = IsoGetChoice(reader, IsoFind(map, "axis"), ISO_WORDS("auto", "u", "v", "w"), 0) - 1;
  IsoSolidList list = {0};
  beam->shape = ISO_BEAM_SOLID;
  ReadPatches(reader, map, input, &list);
  if (!reader->failed) reader->failed = !IsoSolidAssemble(&list, axis, &beam->solid, reader->error);
  IsoSolidListDestroy(&list);
  if (reader->failed) return;
  Keep(reader, beam->solid.points, 3 * IsoSolidCountPoints(&beam->solid));
  for (const IsoAxis *line = beam->solid.axes; line < beam->solid.axes + 3; line++) {
    Keep(reader, line->knots, line->num_stations + line->degree + 1);
    Keep(reader, line->weights, line->num_stations);
  }
}

int IsoFindSolidFace(const char *word) {
  const char *const *faces = ISO_WORDS("umin", "umax", "vmin", "vmax", "wmin", "wmax");
  for (int face = 0; faces[face]; face++) {
    if (IsoSameWord(word, faces[face])) return face;
  }
  return -1;
}

void IsoCheckSolidFace(IsoReader *reader, const IsoCase *input, const IsoPlace *place, int face) {
  const IsoBeam *beam = input->beams;
  if (!place->name) return;
  while (beam->name != place->name) beam++;
  if (beam->shape != ISO_BEAM_SOLID) {
    IsoRefuse(reader, place->source, "beam '%.60s' is no solid; its faces are .start and .end", beam->name);
  } else if (beam->solid.labels[2] != face / 2) {
    IsoRefuse(reader, place->source,
              "that is a side of '%.60s', whose axis is %c, and supports, loads and probes act on whole sections only; "
              "'axis: %c' would make it an end face",
              beam->name, "uvw"[beam->solid.labels[2]], "uvw"[face / 2]);
  }
}
