// A lattice's `cell` as a file.
#include "case/readers.h"
#include "case/settings.h"
#include "text/text.h"

const char *IsoReadPath(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  return IsoArenaAdopt(reader->arena, IsoPathBeside(input->path, IsoGetText(reader, node, "")));
}

static bool IsCell(const IsoNode *root) {
  const IsoNode *repeat = IsoFind(IsoFind(root, "lattice"), "repeat");
  bool repeats = IsoIsType(repeat, ISO_NODE_SCALAR) && !IsoIsWord(repeat, "1");
  for (int k = 0; k < IsoCount(repeat); k++) repeats = repeats || !IsoIsWord(&repeat->items[k], "1");
  return repeats || IsoFind(root, "homogenization");
}

// A section with dimensions replaces the file's radii, unless `radii: file` keeps them.
static bool KeepsRadii(IsoReader *reader, const IsoNode *root, const IsoNode *cell) {
  const IsoNode *section = IsoFind(IsoFind(root, "lattice"), "section");
  return IsoGetChoice(reader, IsoFind(cell, "radii"), ISO_WORDS("ignore", "file"), IsoCount(section) <= 1);
}

static IsoGraphRequest ReadRequest(IsoReader *reader, const IsoNode *root, const IsoNode *cell, const IsoCase *input) {
  const IsoNode *file = IsoFind(cell, "file"), *unit = IsoFind(cell, "unit");
  if (file)
    IsoForbid(reader, cell, ISO_WORDS("nodes", "struts"),
              "does not go with 'file'; two tables are 'nodes: PATH' and 'struts: PATH'");
  IsoGraphRequest request = {.is_cell = IsCell(root) && !IsoFind(cell, "piece"),
                             .source = file ? file->source : cell->source,
                             .team = reader->team};
  request.path = IsoReadPath(reader, file ? file : IsoFind(cell, "nodes"), input);
  if (!file) request.struts_path = IsoReadPath(reader, IsoRequire(reader, cell, "struts"), input);
  request.name = IsoGetText(reader, IsoFind(cell, "name"), NULL);
  request.has_first_node = IsoFind(cell, "first_node");
  request.first_node = IsoGetInteger(reader, IsoFind(cell, "first_node"), 0, 1, 0);
  request.drops_radii = !KeepsRadii(reader, root, cell);
  request.relative_density = IsoGetBetween(reader, IsoFind(IsoFind(root, "lattice"), "relative_density"), 0, 1, 0);
  if (IsoFind(cell, "circle")) {
    const bool is_diameter = IsoGetChoice(reader, IsoFind(cell, "circle"), ISO_WORDS("radius", "diameter"), 0);
    request.circle = is_diameter ? ISO_CIRCLE_DIAMETER : ISO_CIRCLE_RADIUS;
  }
  request.places = IsoListPlaceSets(reader, root, &request.num_places);
  request.unit = IsoLengthUnit(IsoGetText(reader, unit, ""));
  if (unit && request.unit == 0) {
    IsoRefuseUnknown(reader, unit->source, "unit", unit->text, ISO_WORDS("um", "mm", "cm", "m", "inch", "foot"));
  }
  return request;
}

static void Scale(IsoGraph *graph, double factor) {
  for (int k = 0; k < 9; k++) graph->vectors[k / 3][k % 3] *= factor;
  for (int n = 0; n < graph->num_nodes; n++) {
    for (int i = 0; i < 3; i++) graph->nodes[n][i] *= factor;
  }
  for (int s = 0; s < 2 * graph->num_struts; s++) graph->struts[s / 2].radius[s % 2] *= factor;
}

// A file in which all radii are 0 holds centre lines, and leaves their size to the case.
static void DropRadiiIfAllZero(IsoReader *reader, IsoGraph *graph) {
  bool has_zero = false, has_other = false;
  for (int end = 0; end < 2 * graph->num_struts; end++) {
    const double radius = graph->struts[end / 2].radius[end % 2];
    has_zero |= IsoIsZeroRadius(radius);
    has_other |= radius > 0 && !IsoIsZeroRadius(radius);
  }
  if (!IsoTeamAny(&reader->team, has_zero) || IsoTeamAny(&reader->team, has_other)) return;

  for (int end = 0; end < 2 * graph->num_struts; end++) graph->struts[end / 2].radius[end % 2] = 0;
  IsoNote(reader->notes, "all radii in %.400s are 0, so the case gives the size of its struts", graph->source.file);
}

static void ReportOtherSection(IsoReader *reader, const IsoNode *root, const IsoNode *cell, const IsoGraphFile *file) {
  const IsoSource source = file->other_section;
  if (!source.file) return;
  if (!IsoFind(IsoFind(root, "lattice"), "section")) {
    IsoRefuse(reader, source, "this is %s, and only plain circular sections are read; give the lattice a 'section'",
              file->other_shape);
  }
  if (reader->failed || IsoIsWord(IsoFind(cell, "radii"), "ignore")) return;
  IsoWarn(reader->notes,
          "%.400s:%d: %s is not read, so its struts take the lattice's 'section', whatever their area and stiffness "
          "were; if that is meant, give the cell 'radii: ignore'",
          source.file, source.line, file->other_shape);
}

static void ChooseRadii(IsoReader *reader, const IsoNode *root, const IsoNode *cell, IsoGraphFile *file) {
  const bool keep = KeepsRadii(reader, root, cell);
  ReportOtherSection(reader, root, cell, file);
  bool has_radii = file->other_section.file;
  for (int s = 0; s < file->graph.num_struts && !keep; s++) {
    double *radius = file->graph.struts[s].radius;
    has_radii = has_radii || radius[0] > 0;
    radius[0] = radius[1] = 0;
  }
  if (IsoTeamAny(&reader->team, has_radii) && !keep && !IsoFind(cell, "radii")) {
    IsoNote(reader->notes, "the lattice's section replaces the radii in %.400s; 'radii: file' in the cell keeps them",
            file->graph.source.file);
  }
}

// The entry of a map that bears a name from the file, or NULL.
static const IsoNode *FindByName(const IsoNode *map, const IsoName *name) {
  for (int i = 0; IsoIsType(map, ISO_NODE_MAP) && i < map->count; i++) {
    if (IsoNameIs(name, map->items[i].key)) return &map->items[i];
  }
  return NULL;
}

static bool HasOtherMaterial(const IsoTeam *team, const IsoGraphFile *file, const IsoName *name) {
  bool has_other = false;
  for (const IsoStrutLabel *label = file->labels; label < file->labels + file->num_labels; label++) {
    has_other |= label->is_material && IsoNameKeyCompare(label->name->key, name->key) != 0;
  }
  return IsoTeamAny(team, has_other);
}

static bool NamesAllMaterials(const IsoTeam *team, const IsoGraphFile *file) {
  int64_t num_unnamed = file->graph.num_struts;
  for (int l = 0; l < file->num_labels; l++) num_unnamed -= file->labels[l].is_material ? file->labels[l].count : 0;
  return !IsoTeamAny(team, num_unnamed > 0);
}

// The file's materials go by name to the case's. Several of them must not become one without a word.
static void AssignMaterials(IsoReader *reader, const IsoNode *root, const IsoNode *cell, IsoGraphFile *file) {
  IsoName unmatched = {0};
  int64_t unmatched_key = ISO_NO_KEY;
  for (const IsoStrutLabel *label = file->labels; label < file->labels + file->num_labels; label++) {
    if (!label->is_material) continue;
    const IsoNode *entry = FindByName(IsoFind(root, "materials"), label->name);
    const int material = entry ? IsoFindMaterial(root, entry->key) : -1;
    if (material < 0 && !IsoFind(FindByName(IsoFind(cell, "groups"), label->name), "material")) {
      unmatched = *label->name;
      unmatched_key = -label->order;
    }
    for (int s = 0; s < label->count; s++) file->graph.struts[label->first + s].material = material;
  }
  const bool has_unmatched = IsoTeamChoose(&reader->team, unmatched_key, &unmatched, sizeof unmatched);
  if (!has_unmatched || IsoFind(IsoFind(root, "lattice"), "material")) return;

  if (HasOtherMaterial(&reader->team, file, &unmatched)) {
    IsoRefuse(reader, cell->source,
              "the file has several materials; define '%.60s' under 'materials', or name one for the lattice",
              unmatched.text);
  } else if (!NamesAllMaterials(&reader->team, file)) {
    IsoWarn(reader->notes,
            "%.400s gives the material '%.60s' to only some struts, but all got the case's; define it under "
            "'materials' if they differ",
            file->graph.source.file, unmatched.text);
  }
}

IsoGraphFile IsoReadGraphFile(IsoReader *reader, const IsoNode *root, const IsoNode *cell, const IsoCase *input) {
  const IsoGraphRequest request = ReadRequest(reader, root, cell, input);
  const double scale = IsoGetNumber(reader, IsoFind(cell, "scale"), ISO_POSITIVE, 1);
  IsoGraphFile file = {0};
  reader->failed = reader->failed || !IsoGraphFileRead(&request, reader->arena, &file, reader->notes, reader->error);
  if (reader->failed) return (IsoGraphFile){0};
  file.graph.num_sets = request.num_places;
  file.graph.set_names = IsoArenaAllocate(reader->arena, (size_t)request.num_places, sizeof(char *));
  for (int p = 0; p < request.num_places; p++) file.graph.set_names[p] = request.places[p].name;
  Scale(&file.graph, scale);
  DropRadiiIfAllZero(reader, &file.graph);
  ChooseRadii(reader, root, cell, &file);
  AssignMaterials(reader, root, cell, &file);
  return file;
}

void IsoExpandCatalogue(IsoReader *reader, IsoNode *root, const IsoCase *input) {
  const IsoNode *cell = IsoFind(IsoFind(root, "lattice"), "cell"), *name = IsoFind(cell, "name");
  if (reader->failed || !IsoIsWord(name, "all") || !IsoFind(cell, "file")) return;
  const IsoGraphRequest request = ReadRequest(reader, root, cell, input);
  const char **names = NULL;
  const int count = reader->failed ? 0 : IsoCatalogueList(&request, reader->arena, &names, reader->error);
  reader->failed = count == 0;
  IsoAddToSweep(reader, root, "lattice.cell.name", count, names, name);
}
