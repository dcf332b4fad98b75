#include "formats/graph_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/abaqus/keywords.h"
#include "formats/catalogue/index.h"
#include "formats/readers.h"
#include "import/layout.h"

enum { FIRST_BYTES = 1 << 16 };  // that are looked at to tell the format
static const char AFTER_TAG_NAME[] = " \t\n/>";

typedef bool (*Reader)(IsoImport *import, IsoText *text);

// The root is the first tag that is no declaration or comment.
static const char *FindRoot(const char *xml) {
  while (xml && (xml[0] != '<' || xml[1] == '?' || xml[1] == '!')) {
    xml = IsoStartsWith(xml, "<!--") ? strstr(xml, "-->") : strchr(xml + 1, '<');
  }
  return xml;
}

// The tag may have a namespace prefix.
static bool IsTag(const char *tag, const char *name) {
  const size_t length = strcspn(tag, AFTER_TAG_NAME), wanted = strlen(name);
  return length > wanted && strchr("<:", tag[length - wanted - 1]) && IsoStartsWith(tag + length - wanted, name);
}

static Reader XmlReader(IsoText *text) {
  for (size_t wanted = FIRST_BYTES;; wanted *= 2) {
    const bool has_ended = IsoTextFill(text, wanted) < wanted;
    const char *root = FindRoot(text->data + text->next);
    if (has_ended || (root && strpbrk(root, AFTER_TAG_NAME))) {
      if (root && IsTag(root, "xml")) return IsoReadGismoCurves;
      return root && IsTag(root, "model") ? IsoRead3mf : IsoReadLtcx;
    }
  }
}

static Reader ReaderOfLine(const char *line) {
  if (IsoIsDeckLine(line)) return IsoReadAbaqus;
  if (IsoStartsWith(line, "$MeshFormat") || IsoStartsWith(line, "$NOD")) return IsoReadGmsh;
  if (IsoStartsWith(line, "Normalized unit cell parameters")) return IsoReadCatalogue;
  const bool is_vertex = IsoStartsWith(line, "v ") || IsoStartsWith(line, "v\t");
  return is_vertex && strspn(line + 1 + strspn(line + 1, " \t"), "+-.0123456789") ? IsoReadObj : NULL;
}

// Returns NULL for an empty text.
static Reader ChooseReader(IsoText *text) {
  const char first = IsoTextSkipSpace(text);
  if (!first) return NULL;
  if (first == '<') return XmlReader(text);
  IsoTextFill(text, FIRST_BYTES);
  if (IsoIsJson(text->data + text->next)) return IsoReadJson;
  for (const char *line = IsoTextNextLine(text); line; line = IsoTextNextLine(text)) {
    const Reader reader = ReaderOfLine(line);
    if (reader) return reader;
  }
  return IsoReadTables;
}

static bool ReadContent(IsoImport *import, IsoText *text) {
  const IsoGraphRequest *request = import->request;
  IsoTextFill(text, FIRST_BYTES);
  const bool is_binary_mesh = IsoStartsWith(text->data, "$MeshFormat") && memchr(text->data, 0, text->size);
  Reader reader = IsoIsZip(text) ? IsoRead3mf : is_binary_mesh ? IsoReadGmsh : NULL;
  if (!reader) {
    if (!IsoTextDecode(text, import->error)) return false;
    reader = ChooseReader(text);
    IsoTextRestart(text);
  }
  if (!reader) return IsoFail(import->error, (IsoSource){text->path, 0}, "the file is empty");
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
  const bool ok = IsoTextOpen(request->path, request->source, &text, import->error) && ReadContent(import, &text);
  return IsoTextClose(&text, ok, import->error);
}

static bool ReadDraft(IsoImport *import) {
  const IsoGraphRequest *request = import->request;
  if (!ReadFile(import) || !IsoCheckDecimalMark(&import->decimals, import->error)) return false;
  if (request->name && !import->used_name) {
    return IsoFail(import->error, request->source,
                   "%.400s has no record, instance or object with struts named '%.100s'", request->path, request->name);
  }
  if (request->circle != ISO_CIRCLE_BY_EVIDENCE && !import->used_circle) {
    return IsoFail(import->error, request->source, "'circle' is only for Abaqus and CalculiX decks, and %.400s is none",
                   request->path);
  }
  if (import->draft.dealer.is_full) {
    return IsoFail(import->error, (IsoSource){request->path, 0},
                   "the file is past the limit of %d struts, or of twice as many entries of sets", ISO_MAX_IMPORTED);
  }
  return request->unit == 0 || import->unit != 0 ||
         IsoFail(import->error, request->source, "%.400s states no unit to convert from; use 'scale', not 'unit'",
                 request->path);
}

// Rank 0 reads, while the others take their shares. They then learn what else it found.
static bool DealDraft(IsoImport *import) {
  const IsoTeam *team = &import->request->team;
  IsoGraph *graph = &import->file->graph;
  const int first_note = import->notes ? import->notes->count : 0;
  const bool ok = team->rank > 0 || ReadDraft(import);
  IsoDealerFinish(&import->draft.dealer);
  IsoTeamBroadcast(team, 0, import->draft.num_copied, sizeof import->draft.num_copied);
  IsoTeamBroadcast(team, 0, &import->draft.id_shift, sizeof import->draft.id_shift);
  IsoTeamBroadcast(team, 0, &import->unit, sizeof import->unit);
  IsoTeamBroadcast(team, 0, &graph->has_vectors, sizeof graph->has_vectors);
  IsoTeamBroadcast(team, 0, graph->vectors, sizeof graph->vectors);
  IsoTeamBroadcast(team, 0, &graph->source.line, sizeof graph->source.line);
  return IsoTeamReport(team, ok, first_note, import->notes, import->error);
}

static bool CountStruts(IsoImport *import, const IsoDraftLayout *layout) {
  const IsoGraphRequest *request = import->request;
  int num_short = 0;
  for (int s = 0; s < layout->num_struts; s++) num_short += !layout->is_kept[s];
  num_short = (int)IsoTeamSum(&request->team, num_short);
  if (num_short) IsoNote(import->notes, "%.400s: left out %d beams below its minlength", request->path, num_short);
  return import->draft.num_copied[ISO_STRUTS] > num_short ||
         IsoFail(import->error, (IsoSource){request->path, 0}, "the file holds no struts");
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

static void DeliverStruts(IsoImport *import, const IsoDraftLayout *layout, double factor) {
  IsoGraphFile *file = import->file;
  IsoGraph *graph = &file->graph;
  int *kept_before = IsoAllocate((size_t)layout->num_struts + 1, sizeof(int));
  graph->struts = IsoArenaAllocate(import->arena, (size_t)layout->num_struts, sizeof(IsoGraphStrut));
  for (int s = 0; s < layout->num_struts; kept_before[++s] = graph->num_struts) {
    if (!layout->is_kept[s]) continue;
    IsoGraphStrut *strut = &graph->struts[graph->num_struts++];
    *strut = layout->struts[s].strut;
    for (int end = 0; end < 2; end++) strut->radius[end] *= factor;
  }
  file->labels = IsoArenaAllocate(import->arena, (size_t)layout->num_labels, sizeof(IsoStrutLabel));
  for (int l = 0; l < layout->num_labels; l++) {
    IsoStrutLabel label = layout->labels[l];
    label.count = kept_before[label.first + label.count] - kept_before[label.first];
    label.first = kept_before[label.first];
    if (label.count > 0) file->labels[file->num_labels++] = label;
  }
  free(kept_before);
}

// Nodes that no strut uses, such as reference points, are left out: they would enlarge the cell's box.
static void DeliverNodes(IsoImport *import, const IsoDraftLayout *layout, double factor) {
  IsoGraph *graph = &import->file->graph;
  IsoSpread nodes = IsoSpreadCreate(&import->request->team, layout->num_nodes);
  int *ends = IsoAllocate(2 * (size_t)graph->num_struts, sizeof(int));
  for (int end = 0; end < 2 * graph->num_struts; end++) ends[end] = graph->struts[end / 2].nodes[end % 2];
  int *uses = IsoSpreadTally(&nodes, 2 * graph->num_struts, ends);
  int *numbers = IsoTeamNumberKept(&nodes.team, nodes.count, uses);
  int *new_ends = IsoSpreadFetch(&nodes, numbers, sizeof(int), 2 * graph->num_struts, ends);
  for (int end = 0; end < 2 * graph->num_struts; end++) graph->struts[end / 2].nodes[end % 2] = new_ends[end];
  graph->nodes = IsoArenaAllocate(import->arena, (size_t)nodes.count, sizeof *graph->nodes);
  for (int n = 0; n<nodes.count; graph->num_nodes += uses[n++]> 0) {
    for (int i = 0; i < 3; i++) graph->nodes[graph->num_nodes][i] = factor * layout->nodes[n].position[i];
  }
  if (layout->marks) graph->marks = IsoArenaAllocate(import->arena, (size_t)graph->num_nodes, sizeof *graph->marks);
  for (int n = 0, kept = 0; n < nodes.count && layout->marks; n++) {
    if (uses[n]) graph->marks[kept++] = layout->marks[n];
  }
  ISO_FREE_EACH(ends, uses, numbers, new_ends);
  IsoSpreadDestroy(&nodes);
}

static bool Deliver(IsoImport *import, const IsoDraftLayout *layout) {
  const IsoGraph *graph = &import->file->graph;
  const double factor = UnitFactor(import), largest = 1e60;
  DeliverStruts(import, layout, factor);
  DeliverNodes(import, layout, factor);
  bool is_finite = true;
  for (int i = 0; i < 3 * graph->num_nodes; i++) is_finite &= fabs(graph->nodes[i / 3][i % 3]) < factor * largest;
  for (int end = 0; end < 2 * graph->num_struts; end++) is_finite &= graph->struts[end / 2].radius[end % 2] < largest;
  return !IsoTeamAny(&import->request->team, !is_finite) ||
         IsoFail(import->error, graph->source, "a coordinate or radius is above %g", largest);
}

bool IsoGraphFileRead(const IsoGraphRequest *request, IsoArena *arena, IsoGraphFile *file, IsoNotes *notes,
                      IsoError *error) {
  *file = (IsoGraphFile){.graph.source.file = request->struts_path ? request->struts_path : request->path};
  IsoImport import = {.request = request,
                      .arena = arena,
                      .notes = notes,
                      .error = error,
                      .draft = IsoDraftCreate(&request->team),
                      .file = file};
  IsoDraftLayout layout = {0};
  const bool ok = DealDraft(&import) && IsoDraftLayoutCreate(&import, &layout) && CountStruts(&import, &layout) &&
                  IsoDraftLayoutChoosePieces(&import, &layout) && IsoDraftLayoutMarkPlaces(&import, &layout) &&
                  Deliver(&import, &layout);
  IsoDraftLayoutDestroy(&layout);
  IsoDealerDestroy(&import.draft.dealer);
  return ok;
}

int IsoCatalogueList(const IsoGraphRequest *request, IsoArena *arena, const char ***names, IsoError *error) {
  const IsoCatalogueIndex *index = IsoCatalogueIndexRecall(request->path);
  if (!index) {
    IsoText text;
    if (!IsoTextRead(request->path, request->source, &text, error)) return 0;
    index = IsoCatalogueIndexCreate(&text);
    IsoTextDestroy(&text);
  }
  if (index->records->line == 0) {
    IsoFail(error, request->source, "'name: all' needs a catalogue, and %.400s is none", request->path);
    return 0;
  }
  *names = IsoArenaAllocate(arena, (size_t)index->count, sizeof(char *));
  for (int i = 0; i < index->count; i++) (*names)[i] = IsoArenaCopyText(arena, index->records[i].name);
  return index->count;
}
