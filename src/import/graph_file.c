#include "import/graph_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "import/formats.h"

enum { MAX_COMPARED_PIECES = 1000 };

typedef bool (*Reader)(IsoImport *import, IsoText *text);

typedef struct {
  double lower[3], upper[3];
} Box;

double IsoLengthUnit(const char *name) {
  static const struct {
    const char *names[4];
    double metres;
  } units[] = {{{"um", "micron", "micrometer", "micrometre"}, 1e-6},
               {{"mm", "millimeter", "millimetre", "millimeters"}, 1e-3},
               {{"cm", "centimeter", "centimetre", "centimeters"}, 1e-2},
               {{"m", "meter", "metre", "meters"}, 1},
               {{"in", "inch", "inches"}, 0.0254},
               {{"ft", "foot", "feet"}, 0.3048}};
  for (size_t u = 0; u < sizeof units / sizeof *units; u++) {
    for (int i = 0; i < 4 && units[u].names[i]; i++) {
      if (IsoSameWord(name, units[u].names[i])) return units[u].metres;
    }
  }
  return 0;
}

// The root is the first tag that is no declaration or comment.
static Reader XmlReader(const char *xml) {
  while (xml && (xml[0] != '<' || xml[1] == '?' || xml[1] == '!')) {
    xml = IsoStartsWith(xml, "<!--") ? strstr(xml, "-->") : strchr(xml + 1, '<');
  }
  return xml && IsoStartsWith(xml, "<model") ? IsoRead3mf : IsoReadLtcx;
}

static Reader ReaderOfLine(const char *line) {
  if (*line == '*') {
    line += 1 + strspn(line + 1, " ");
    return IsoStartsWith(line, "node") || IsoStartsWith(line, "include") ? IsoReadAbaqus : NULL;
  }
  if (IsoStartsWith(line, "$MeshFormat") || IsoStartsWith(line, "$NOD")) return IsoReadGmsh;
  if (IsoStartsWith(line, "Normalized unit cell parameters")) return IsoReadCatalogue;
  const bool is_vertex = IsoStartsWith(line, "v ") || IsoStartsWith(line, "v\t");
  return is_vertex && strspn(line + 1 + strspn(line + 1, " \t"), "+-.0123456789") ? IsoReadObj : NULL;
}

static Reader ChooseReader(const IsoText *text) {
  const char *line = text->data + strspn(text->data, " \t\n");
  if (*line == '<') return XmlReader(line);
  while (*line) {
    const Reader reader = ReaderOfLine(line);
    if (reader) return reader;
    line += strcspn(line, "\n");
    line += strspn(line, " \t\n");
  }
  return IsoReadTables;
}

static bool ReadContent(IsoImport *import, IsoText *text) {
  const IsoGraphRequest *request = import->request;
  const IsoSource file = {text->path, 0};
  const bool is_binary =
      IsoIsZip(text) || (IsoStartsWith(text->data, "$MeshFormat") && memchr(text->data, 0, text->size));
  if (!is_binary && !IsoTextDecode(text, import->error)) return false;
  if (!text->data[strspn(text->data, " \t\n")]) return IsoFail(import->error, file, "the file is empty");
  const Reader reader = IsoIsZip(text) ? IsoRead3mf : ChooseReader(text);
  if (request->struts_path && reader != IsoReadTables) {
    return IsoFail(import->error, request->source, "%.400s is not a node table; name it under 'file'", text->path);
  }
  return reader(import, text);
}

static bool ReadFile(IsoImport *import) {
  const IsoGraphRequest *request = import->request;
  const IsoCatalogueIndex *index = request->struts_path ? NULL : IsoCatalogueIndexRecall(request->path);
  if (index) return IsoReadIndexedCatalogue(import, index);
  IsoText text;
  if (!IsoTextLoad(request->path, request->source, &text, import->error)) return false;
  const bool ok = ReadContent(import, &text);
  IsoTextDestroy(&text);
  return ok;
}

static bool ReadDraft(IsoImport *import) {
  const IsoGraphRequest *request = import->request;
  const IsoSource file = {request->path, 0};
  if (!ReadFile(import) || !IsoCheckDecimalMark(&import->decimals, import->error)) return false;
  if (request->name && !import->used_name) {
    return IsoFail(import->error, request->source,
                   "%.400s has no record, instance or object with struts named '%.100s'", request->path, request->name);
  }
  if (import->draft.num_struts > ISO_MAX_IMPORTED) {
    return IsoFail(import->error, file, "the file is past the limit of %d struts", ISO_MAX_IMPORTED);
  }
  return import->draft.num_struts > 0 || IsoFail(import->error, file, "the file holds no struts");
}

static Box BoxOfPiece(const IsoDraft *draft, int piece) {
  const int end = piece + 1 < draft->num_pieces ? draft->pieces[piece + 1].first_strut : draft->num_struts;
  Box box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (int s = 2 * draft->pieces[piece].first_strut; s < 2 * end; s++) {
    const double *position = draft->nodes[draft->struts[s / 2].nodes[s % 2]].position;
    for (int i = 0; i < 3; i++) {
      box.lower[i] = fmin(box.lower[i], position[i]);
      box.upper[i] = fmax(box.upper[i], position[i]);
    }
  }
  return box;
}

// Whether a piece stands apart from all later ones, and they are copies of it.
static bool IsSeparateCopy(const IsoDraft *draft, const Box boxes[], int piece) {
  const Box *own = &boxes[piece];
  for (int p = piece + 1; p < draft->num_pieces; p++) {
    bool is_apart = false;
    for (int i = 0; i < 3; i++) {
      const double gap = fmax(boxes[p].lower[i] - own->upper[i], own->lower[i] - boxes[p].upper[i]);
      is_apart |= gap > 0.01 * (own->upper[i] - own->lower[i]);
    }
    if (!is_apart || draft->pieces[p].original != draft->pieces[piece].original) return false;
  }
  return true;
}

// Copies of one lattice side by side, with gaps, are a study of several radii. A cell is any one of them. Whether one
// part is meant or all of them, which carry more, cannot be told.
static bool ChoosePieces(IsoImport *import) {
  IsoDraft *draft = &import->draft;
  const IsoGraphRequest *request = import->request;
  if (draft->num_pieces < 2 || (!request->is_cell && draft->num_pieces > MAX_COMPARED_PIECES)) return true;
  Box *boxes = IsoAllocate((size_t)draft->num_pieces, sizeof *boxes);
  for (int p = 0; p < draft->num_pieces; p++) boxes[p] = BoxOfPiece(draft, p);
  bool are_separate = true;
  for (int p = 0; p < (request->is_cell ? 1 : draft->num_pieces) && are_separate; p++) {
    are_separate = IsSeparateCopy(draft, boxes, p);
  }
  free(boxes);
  if (!are_separate) return true;
  if (!request->is_cell) {
    return IsoFail(import->error, (IsoSource){request->path, 0},
                   "this holds %d separate copies of one lattice, and a part has to be in one piece; choose an "
                   "instance with the cell's 'name' (the first is '%.100s'), or save one copy alone",
                   draft->num_pieces, draft->pieces[0].name);
  }
  IsoNote(import->notes,
          "%.400s holds %d separate copies of one lattice; took the first, '%.100s' (choose with the cell's 'name')",
          request->path, draft->num_pieces, draft->pieces[0].name);
  draft->num_struts = draft->pieces[1].first_strut;
  while (draft->num_labels && draft->labels[draft->num_labels - 1].first >= draft->num_struts) draft->num_labels--;
  return true;
}

static double UnitFactor(const IsoImport *import) {
  const IsoGraphRequest *request = import->request;
  const double factor = import->unit == 0 ? 1 : import->unit / (request->unit != 0 ? request->unit : 1e-3);
  if (factor != 1) {
    IsoNote(import->notes, "%.400s: its lengths are multiplied by %g, to give %s", request->path, factor,
            request->unit != 0 ? "the cell's 'unit'" : "millimetres; the cell's 'unit' chooses another");
  }
  return factor;
}

// Nodes that no strut uses, such as reference points, are left out: they would enlarge the cell's box.
static bool Deliver(IsoImport *import) {
  IsoDraft *draft = &import->draft;
  IsoGraph *graph = &import->file->graph;
  const double factor = UnitFactor(import), largest = 1e60;
  bool is_finite = true;
  for (int n = 0; n < draft->num_nodes; n++) draft->nodes[n].id = -1;
  for (int s = 0; s < 2 * draft->num_struts; s++) draft->nodes[draft->struts[s / 2].nodes[s % 2]].id = 0;
  graph->nodes = IsoArenaAllocate(import->arena, (size_t)draft->num_nodes, sizeof *graph->nodes);
  for (int n = 0; n < draft->num_nodes; n++) {
    if (draft->nodes[n].id < 0) continue;
    for (int i = 0; i < 3; i++) {
      graph->nodes[graph->num_nodes][i] = factor * draft->nodes[n].position[i];
      is_finite &= fabs(draft->nodes[n].position[i]) < largest;
    }
    draft->nodes[n].id = graph->num_nodes++;
  }
  for (int s = 0; s < 2 * draft->num_struts; s++) {
    IsoGraphStrut *strut = &draft->struts[s / 2];
    strut->nodes[s % 2] = draft->nodes[strut->nodes[s % 2]].id;
    strut->radius[s % 2] *= factor;
    is_finite &= strut->radius[s % 2] < largest;
  }
  graph->num_struts = draft->num_struts;
  graph->struts = IsoArenaAdopt(import->arena, draft->struts);
  import->file->num_labels = draft->num_labels;
  import->file->labels = IsoArenaAdopt(import->arena, draft->labels);
  draft->struts = NULL;
  draft->labels = NULL;
  return is_finite || IsoFail(import->error, graph->source, "a coordinate or radius is above %g", largest);
}

bool IsoGraphFileRead(const IsoGraphRequest *request, IsoArena *arena, IsoGraphFile *file, IsoNotes *notes,
                      IsoError *error) {
  *file = (IsoGraphFile){.graph.source.file = request->struts_path ? request->struts_path : request->path};
  IsoImport import = {.request = request, .arena = arena, .notes = notes, .error = error, .file = file};
  bool ok = ReadDraft(&import);
  if (ok && request->unit != 0 && import.unit == 0) {
    ok = IsoFail(error, request->source, "%.400s states no unit to convert from; use 'scale', not 'unit'",
                 request->path);
  }
  ok = ok && ChoosePieces(&import) && Deliver(&import);
  IsoDraftDestroy(&import.draft);
  return ok;
}
