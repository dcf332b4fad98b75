// Beam and truss models in Abaqus and CalculiX input decks.
#include <stdlib.h>
#include <string.h>

#include "base/tensor.h"
#include "import/abaqus_deck.h"
#include "import/formats.h"

enum { MAX_PARTS = 10000 };

// A part, an instance, or what the deck has outside those.
typedef struct {
  IsoName name;
  int num_struts, num_spans;
  IsoSpan *spans;
} Mesh;

typedef struct Reader Reader;

struct Reader {
  IsoImport *import;
  IsoDeck deck;
  int num_parts, num_instances;
  Mesh *parts, instance, top;
  Mesh *mesh;    // that is being filled
  int original;  // the instance's part
  IsoTransform placement;
  // What the last keyword said about its data lines.
  bool (*read_data)(Reader *reader);
  int num_lines;
  IsoName set;
  bool is_quadratic, generates, is_area;
  IsoName other_type;  // of elements that were left out
};

static bool Refuse(const Reader *reader, const char *cause) {
  return IsoFail(reader->import->error, reader->deck.source, "%s", cause);
}

static bool ReadIntegers(Reader *reader, int count, int values[]) {
  for (int i = 0; i < count; i++) {
    if (!IsoRequireInteger(reader->deck.fields.words[i], reader->deck.source, &values[i], reader->import->error))
      return false;
  }
  return true;
}

// An empty field is 0.
static bool ReadNumbers(Reader *reader, int count, double values[]) {
  for (int i = 0; i < count; i++) {
    const char *word = reader->deck.fields.words[i];
    if (!IsoImportNumber(reader->import, *word ? word : "0", reader->deck.source, &values[i])) return false;
  }
  return true;
}

// Three more numbers may give a normal. Anything else is a coordinate that a decimal comma has split.
static bool ReadNode(Reader *reader) {
  const IsoFields *fields = &reader->deck.fields;
  int id = 0;
  double values[7] = {0};
  if (!ReadIntegers(reader, 1, &id) || (fields->count > 4 && !ReadNumbers(reader, 7, values))) return false;
  const bool has_normal = fields->count == 7 && fabs(IsoNorm(values + 4) - 1) < 0.01;
  if (fields->count > 4 && !has_normal)
    return Refuse(reader, "a node has an id and three coordinates; use decimal points");
  const char *words[3];
  for (int i = 0; i < 3; i++) words[i] = *fields->words[i + 1] ? fields->words[i + 1] : "0";
  return IsoImportNode(reader->import, id, words, reader->deck.source);
}

static void AddToSet(Reader *reader, const char *inner, int first, int last, int step) {
  if (!IsoNameKeyIsSet(reader->set.key)) return;
  IsoDraftAddSet(&reader->import->draft,
                 &(IsoDraftSet){.members = {IsoNameOf(inner).key, first, last, step}, .name = reader->set});
}

// A quadratic element lists an end, its middle and the other end. A further node only orients the section.
static bool ReadElement(Reader *reader) {
  int row[4] = {0};
  const int num_nodes = reader->is_quadratic ? 3 : 2;
  if (!ReadIntegers(reader, 1 + num_nodes, row)) return false;
  for (int i = 1; i < num_nodes; i++) {
    IsoDraftAddStrut(&reader->import->draft, row[i], row[i + 1], reader->deck.source.line)->element = row[0];
  }
  AddToSet(reader, NULL, row[0], row[0], 1);
  return true;
}

static bool ReadSet(Reader *reader) {
  const IsoFields *fields = &reader->deck.fields;
  if (fields->count > ISO_MAX_FIELDS) return Refuse(reader, "a line of a set is past the limit of 64 entries");
  if (reader->generates) {
    int range[3] = {0, 0, 1};
    if (!ReadIntegers(reader, fields->count > 2 ? 3 : 2, range)) return false;
    AddToSet(reader, NULL, range[0], range[1], range[2]);
    return range[2] > 0 || Refuse(reader, "the increment must be positive");
  }
  for (int i = 0; i < fields->count; i++) {
    int id = 0;
    const char *word = fields->words[i];
    const bool is_name = word[strspn(word, "0123456789")];
    if (!*word) continue;
    if (!is_name && !IsoRequireInteger(word, reader->deck.source, &id, reader->import->error)) return false;
    AddToSet(reader, is_name ? word : NULL, id, id, 1);
  }
  return true;
}

// For a circle Abaqus takes the radius, and CalculiX the two diameters. A truss has its area.
static bool ReadSectionSize(Reader *reader) {
  const IsoFields *fields = &reader->deck.fields;
  double sizes[2] = {0};
  reader->read_data = NULL;
  for (int i = 0; i < 2; i++) {
    if (!IsoImportRadius(reader->import, fields->words[i], reader->deck.source, &sizes[i])) return false;
  }
  double *radius = &((IsoDraftSet *)IsoDraftLatest(&reader->import->draft, ISO_SETS))->radius;
  if (fields->count == 1) *radius = reader->is_area ? sqrt(sizes[0] / M_PI) : sizes[0];
  if (fields->count == 2 && sizes[0] == sizes[1]) *radius = sizes[0] / 2;
  return true;
}

// A shift, and then perhaps two points of an axis and the angle to turn about it.
static bool ReadPlacement(Reader *reader) {
  const int count = reader->num_lines == 0 ? 3 : 7;
  if (reader->num_lines > 1 || reader->deck.fields.count > count)
    return Refuse(reader, "expected a shift or a rotation");
  if (reader->num_lines == 0) return ReadNumbers(reader, 3, reader->placement.shift);
  double values[7] = {0}, axis[3];
  if (!ReadNumbers(reader, 7, values)) return false;
  for (int i = 0; i < 3; i++) axis[i] = values[3 + i] - values[i];
  if (IsoNormalize(axis) == 0) return Refuse(reader, "the two points of the axis coincide");
  const double cosine = cos(values[6] * M_PI / 180), sine = sin(values[6] * M_PI / 180);
  const double cross[9] = {0, -axis[2], axis[1], axis[2], 0, -axis[0], -axis[1], axis[0], 0};
  IsoTransform rotation;
  for (int k = 0; k < 9; k++) {
    rotation.matrix[k] = (k % 4 ? 0 : cosine) + sine * cross[k] + (1 - cosine) * axis[k / 3] * axis[k % 3];
  }
  for (int i = 0; i < 3; i++) rotation.shift[i] = values[i] - IsoDot(rotation.matrix + 3 * i, values);
  reader->placement = IsoTransformCompose(&rotation, &reader->placement);
  return true;
}

static bool StartNodes(Reader *reader) {
  const char *system = IsoDeckParameter(&reader->deck, "system");
  reader->read_data = ReadNode;
  return !system || IsoSameWord(system, "R") || Refuse(reader, "only Cartesian coordinates are read");
}

static bool StartElements(Reader *reader) {
  // The digit after the dimension is 2 for a quadratic beam, and a truss's is its number of nodes.
  static const struct {
    const char *prefix;
    char quadratic;
  } families[] = {{"B2", '2'}, {"B3", '2'}, {"PIPE2", '2'}, {"PIPE3", '2'}, {"FRAME", 0}, {"T2D", '3'}, {"T3D", '3'}};
  const char *type = IsoDeckParameter(&reader->deck, "type");
  if (!type) return Refuse(reader, "*Element lacks its type");
  reader->set = IsoNameOf(IsoDeckParameter(&reader->deck, "elset"));
  for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
    if (!IsoStartsWith(type, families[i].prefix)) continue;
    reader->is_quadratic = families[i].quadratic && type[strlen(families[i].prefix)] == families[i].quadratic;
    reader->read_data = ReadElement;
    return true;
  }
  reader->other_type = IsoNameOf(type);
  return true;
}

static bool StartSet(Reader *reader) {
  if (IsoDeckParameter(&reader->deck, "instance")) return true;
  reader->set = IsoNameOf(IsoDeckParameter(&reader->deck, "elset"));
  reader->generates = IsoDeckParameter(&reader->deck, "generate");
  reader->read_data = ReadSet;
  return true;
}

static bool StartSection(Reader *reader) {
  const IsoDeck *deck = &reader->deck;
  const char *shape = IsoDeckParameter(deck, "section"), *set = IsoDeckParameter(deck, "elset");
  if (!set) return Refuse(reader, "the section lacks its elset");
  IsoDraftAddSet(&reader->import->draft, &(IsoDraftSet){.members.inner = IsoNameOf(set).key,
                                                        .name = IsoNameOf(IsoDeckParameter(deck, "material")),
                                                        .is_material = true,
                                                        .is_section = true,
                                                        .source = deck->source});
  reader->is_area = IsoSameWord(deck->fields.words[0], "SolidSection");
  const bool is_circle = shape && IsoSameWord(shape, "circ") && !IsoDeckParameter(deck, "taper");
  if (reader->is_area || is_circle) reader->read_data = ReadSectionSize;
  return true;
}

static void AddSpan(Mesh *mesh, IsoSpan span) {
  if (!span.count[ISO_NODES] && !span.count[ISO_STRUTS] && !span.count[ISO_SETS]) return;
  ISO_APPEND(mesh->spans, mesh->num_spans) = span;
  mesh->num_struts += span.count[ISO_STRUTS];
}

static void SwitchTo(Reader *reader, Mesh *mesh) {
  AddSpan(reader->mesh, IsoDraftCutSpan(&reader->import->draft));
  reader->mesh = mesh;
}

static bool StartPart(Reader *reader) {
  const char *name = IsoDeckParameter(&reader->deck, "name");
  if (reader->mesh != &reader->top) return Refuse(reader, "the part or instance before this has no *End");
  if (!name || reader->num_parts == MAX_PARTS)
    return Refuse(reader, "a part needs a name, and a deck at most 10000 parts");
  SwitchTo(reader, &ISO_APPEND(reader->parts, reader->num_parts));
  *reader->mesh = (Mesh){.name = IsoNameOf(name)};
  return true;
}

static bool EndPart(Reader *reader) {
  if (reader->mesh == &reader->instance) return Refuse(reader, "expected *End Instance");
  SwitchTo(reader, &reader->top);
  return true;
}

static bool StartInstance(Reader *reader) {
  const char *name = IsoDeckParameter(&reader->deck, "name");
  const IsoNameKey part = IsoNameOf(IsoDeckParameter(&reader->deck, "part")).key;
  if (reader->mesh != &reader->top) return Refuse(reader, "the part or instance before this has no *End");
  for (int p = 0; name && p < reader->num_parts; p++) {
    if (IsoNameKeyCompare(reader->parts[p].name.key, part) != 0) continue;
    reader->num_instances++;
    SwitchTo(reader, &reader->instance);
    reader->instance.name = IsoNameOf(name);
    for (int s = 0; s < reader->parts[p].num_spans; s++) AddSpan(&reader->instance, reader->parts[p].spans[s]);
    reader->original = p;
    reader->placement = ISO_NO_TRANSFORM;
    reader->read_data = ReadPlacement;
    return true;
  }
  return Refuse(reader, "an instance needs a name, and a part that is defined before it");
}

// `original` is the part that the mesh is a copy of, or -1.
static bool Place(Reader *reader, const Mesh *mesh, int original, const IsoTransform *placement) {
  IsoImport *import = reader->import;
  const char *wanted = import->request->name;
  const bool is_wanted =
      !wanted || IsoNameIs(&mesh->name, wanted) || (original >= 0 && IsoNameIs(&reader->parts[original].name, wanted));
  if (mesh->num_struts == 0 || !is_wanted) return true;
  import->used_name = true;
  IsoDraftStartPiece(&import->draft, mesh->name, (uintptr_t)original);
  return IsoDraftPlace(import, mesh->num_spans, mesh->spans, placement, reader->deck.source);
}

static bool EndInstance(Reader *reader) {
  if (reader->mesh != &reader->instance) return Refuse(reader, "no instance is open");
  SwitchTo(reader, &reader->top);
  const bool ok = Place(reader, &reader->instance, reader->original, &reader->placement);
  free(reader->instance.spans);
  reader->instance = (Mesh){0};
  return ok;
}

static bool RefuseGenerator(Reader *reader) {
  return Refuse(reader, "this keyword generates or moves nodes or elements; write the mesh out in full");
}

// Abaqus/CAE writes an empty *System, which changes nothing.
static bool StartSystem(Reader *reader) {
  reader->read_data = RefuseGenerator;
  return true;
}

static bool ReadKeyword(Reader *reader) {
  static const struct {
    const char *keyword;
    bool (*start)(Reader *reader);
  } keywords[] = {{"Node", StartNodes},
                  {"Element", StartElements},
                  {"Elset", StartSet},
                  {"BeamSection", StartSection},
                  {"BeamGeneralSection", StartSection},
                  {"SolidSection", StartSection},
                  {"FrameSection", StartSection},
                  {"Part", StartPart},
                  {"EndPart", EndPart},
                  {"Instance", StartInstance},
                  {"EndInstance", EndInstance},
                  {"System", StartSystem},
                  {"Ngen", RefuseGenerator},
                  {"Nfill", RefuseGenerator},
                  {"Ncopy", RefuseGenerator},
                  {"Nmap", RefuseGenerator},
                  {"Elgen", RefuseGenerator},
                  {"Elcopy", RefuseGenerator}};
  reader->read_data = NULL;
  reader->num_lines = 0;
  for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
    if (IsoSameWord(reader->deck.fields.words[0], keywords[i].keyword)) return keywords[i].start(reader);
  }
  return true;
}

static bool ReadDeck(Reader *reader) {
  IsoImport *import = reader->import;
  while (IsoDeckAdvance(&reader->deck)) {
    if (reader->deck.is_keyword ? !ReadKeyword(reader) : reader->read_data && !reader->read_data(reader)) return false;
    reader->num_lines += !reader->deck.is_keyword;
  }
  if (reader->deck.failed) return false;
  if (reader->mesh != &reader->top) return Refuse(reader, "the file ends inside a part or instance");
  SwitchTo(reader, &reader->top);
  for (int p = 0; p < reader->num_parts && reader->num_instances == 0; p++) {
    if (!Place(reader, &reader->parts[p], p, &ISO_NO_TRANSFORM)) return false;
  }
  if (!Place(reader, &reader->top, -1, &ISO_NO_TRANSFORM)) return false;
  if (!IsoNameKeyIsSet(reader->other_type.key)) return true;
  IsoNote(import->notes, "%.400s: left out the elements that are no beams, such as %.60s", import->request->path,
          reader->other_type.text);
  return import->draft.num_meshes || import->request->name ||
         IsoFail(import->error, (IsoSource){import->request->path, 0}, "the model has %.60s elements, but no beams",
                 reader->other_type.text);
}

bool IsoReadAbaqus(IsoImport *import, IsoText *text) {
  Reader reader = {.import = import,
                   .deck = {.arena = import->arena, .error = import->error, .files = {*text}},
                   .top.name = IsoNameOf("")};
  reader.mesh = &reader.top;
  const bool ok = ReadDeck(&reader);
  *text = reader.deck.files[0];
  IsoDeckDestroy(&reader.deck);
  for (int p = 0; p < reader.num_parts; p++) free(reader.parts[p].spans);
  free(reader.parts);
  free(reader.instance.spans);
  free(reader.top.spans);
  return ok;
}
