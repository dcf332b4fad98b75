// Beam and truss models in Abaqus and CalculiX input decks: their nodes, elements, parts and instances.
#include <stdlib.h>
#include <string.h>

#include "base/tensor.h"
#include "formats/abaqus/reader.h"
#include "formats/readers.h"

enum { MAX_PARTS = 10000 };

// How far from 1 the length of a node's normal may be.
static const double NORMAL_TOLERANCE = 0.01;

// An empty field is 0.
static bool ReadNumbers(IsoDeckReader *reader, int count, double values[]) {
  for (int i = 0; i < count; i++) {
    const char *word = reader->deck.fields.words[i];
    if (!IsoImportNumber(reader->import, *word ? word : "0", reader->deck.source, &values[i])) return false;
  }
  return true;
}

// Three more numbers may give a normal. Anything else is a coordinate that a decimal comma has split.
static bool ReadNode(IsoDeckReader *reader) {
  const IsoWords *fields = &reader->deck.fields;
  int id = 0;
  double values[7] = {0};
  if (!IsoRequireInteger(fields->words[0], reader->deck.source, &id, reader->import->error)) return false;
  if (fields->count > 4 && !ReadNumbers(reader, 7, values)) return false;
  const bool has_normal = fields->count == 7 && fabs(IsoNorm(values + 4) - 1) < NORMAL_TOLERANCE;
  if (fields->count > 4 && !has_normal)
    return IsoDeckRefuse(reader, "a node has an id and three coordinates; use decimal points");

  const char *words[3];
  for (int i = 0; i < 3; i++) words[i] = *fields->words[i + 1] ? fields->words[i + 1] : "0";
  IsoDeckAddToSet(reader, id);
  return IsoImportNode(reader->import, id, words, reader->deck.source);
}

static bool StartNodes(IsoDeckReader *reader) {
  const char *system = IsoDeckParameter(&reader->deck, "system");
  IsoDeckOpenSet(reader, true);
  reader->read_data = ReadNode;
  return !system || IsoStartsWith("rectangular", system) ||
         IsoDeckRefuse(reader, "only Cartesian coordinates are read");
}

// A quadratic element lists an end, its middle and the other end. A further node only orients the section.
static bool ReadElement(IsoDeckReader *reader) {
  const IsoDeck *deck = &reader->deck;
  int *element = reader->element;
  const int num_given = reader->num_filled + deck->fields.count;
  if (num_given > reader->element_size + 1) return IsoDeckRefuse(reader, "this element has more nodes than its type");
  for (int i = 0; i < deck->fields.count && reader->num_filled < reader->element_size; i++) {
    if (!IsoRequireInteger(deck->fields.words[i], deck->source, &element[reader->num_filled++], deck->error))
      return false;
  }
  if (num_given < reader->element_size)
    return deck->ends_in_comma || IsoDeckRefuse(reader, "this element lacks a node");

  for (int i = 1; i + 1 < reader->element_size; i++) {
    IsoDraftStrut *strut = IsoDraftAddStrut(&reader->import->draft, element[i], element[i + 1], deck->source.line);
    strut->element = element[0];
    strut->is_second_half = i > 1;
  }
  IsoDeckAddToSet(reader, element[0]);
  reader->num_filled = 0;
  return true;
}

static bool StartElements(IsoDeckReader *reader) {
  // The digit after the dimension is 2 for a quadratic beam, and a truss's is its number of nodes.
  static const struct Family {
    const char *prefix;
    char quadratic;
    bool is_plane, is_truss;
  } families[] = {{"B2", '2', true, false},     {"B3", '2', false, false},  {"PIPE2", '2', true, false},
                  {"PIPE3", '2', false, false}, {"FRAME2", 0, true, false}, {"FRAME3", 0, false, false},
                  {"T2D", '3', true, true},     {"T3D", '3', false, true},  {NULL, 0, false, false}};
  const char *type = IsoDeckParameter(&reader->deck, "type");
  if (!type) return IsoDeckRefuse(reader, "*Element lacks its type");
  IsoDeckOpenSet(reader, false);

  const struct Family *family = families;
  while (family->prefix && !IsoStartsWith(type, family->prefix)) family++;
  if (!family->prefix) {
    reader->other_type = IsoNameOf(type);
    IsoDeckOmit(reader, "only beams and trusses are read, so the structure may be many times too soft",
                "the %.30s elements are left out", type);
    return true;
  }

  if (family->is_plane) {
    IsoDeckOmit(reader, "they can bend and buckle out of their plane, unless supports hold them in it",
                "the plane elements %.30s became beams in space", type);
  }
  if (family->is_truss && !reader->truss_source.file) {
    reader->truss = IsoNameOf(type);
    reader->truss_source = reader->deck.source;
  }

  const bool is_quadratic = family->quadratic && type[strlen(family->prefix)] == family->quadratic;
  reader->has_quadratic |= is_quadratic;
  reader->element_size = is_quadratic ? 4 : 3;
  reader->read_data = ReadElement;
  return true;
}

// A shift, and then perhaps two points of an axis and the angle to turn about it.
static bool ReadPlacement(IsoDeckReader *reader) {
  const int count = reader->num_lines == 0 ? 3 : 7;
  if (reader->num_lines > 1 || reader->deck.fields.count > count)
    return IsoDeckRefuse(reader, "expected a shift or a rotation");
  if (reader->num_lines == 0) return ReadNumbers(reader, 3, reader->placement.shift);

  double values[7] = {0}, axis[3];
  if (!ReadNumbers(reader, 7, values)) return false;
  for (int i = 0; i < 3; i++) axis[i] = values[3 + i] - values[i];
  if (IsoNormalize(axis) == 0) return IsoDeckRefuse(reader, "the two points of the axis coincide");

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

static void AddSpan(IsoDeckMesh *mesh, IsoSpan span) {
  if (!span.count[ISO_NODES] && !span.count[ISO_STRUTS] && !span.count[ISO_SETS]) return;
  ISO_APPEND(mesh->spans, mesh->num_spans) = span;
  mesh->num_struts += span.count[ISO_STRUTS];
}

static void SwitchTo(IsoDeckReader *reader, IsoDeckMesh *mesh) {
  AddSpan(reader->mesh, IsoDraftCutSpan(&reader->import->draft));
  reader->mesh = mesh;
}

static bool StartPart(IsoDeckReader *reader) {
  const IsoName name = IsoNameOf(IsoDeckParameter(&reader->deck, "name"));
  if (reader->mesh != &reader->top) return IsoDeckRefuse(reader, "the part or instance before this has no *End");
  if (!IsoNameKeyIsSet(name.key) || reader->num_parts == MAX_PARTS)
    return IsoDeckRefuse(reader, "a part needs a name, and a deck at most 10000 parts");
  if (IsoNameTableFind(&reader->part_names, name.key) >= 0)
    return IsoDeckRefuse(reader, "an earlier part has this name");

  IsoNameTableSet(&reader->part_names, name.key, reader->num_parts);
  SwitchTo(reader, &ISO_APPEND(reader->parts, reader->num_parts));
  *reader->mesh = (IsoDeckMesh){.name = name};
  return true;
}

static bool EndPart(IsoDeckReader *reader) {
  if (reader->mesh == &reader->instance) return IsoDeckRefuse(reader, "expected *End Instance");
  SwitchTo(reader, &reader->top);
  return true;
}

static bool StartInstance(IsoDeckReader *reader) {
  const char *name = IsoDeckParameter(&reader->deck, "name");
  const int part = IsoNameTableFind(&reader->part_names, IsoNameOf(IsoDeckParameter(&reader->deck, "part")).key);
  if (reader->mesh != &reader->top) return IsoDeckRefuse(reader, "the part or instance before this has no *End");
  if (!name || part < 0) return IsoDeckRefuse(reader, "an instance needs a name, and a part that is defined before it");

  SwitchTo(reader, &reader->instance);
  reader->instance.name = IsoNameOf(name);
  for (int s = 0; s < reader->parts[part].num_spans; s++) AddSpan(&reader->instance, reader->parts[part].spans[s]);
  reader->original = part;
  reader->placement = ISO_NO_TRANSFORM;
  reader->read_data = ReadPlacement;
  return true;
}

// `original` is the part that the mesh is a copy of, or -1.
static bool HasWantedStruts(const IsoDeckReader *reader, const IsoDeckMesh *mesh, int original) {
  const char *wanted = reader->import->request->name;
  if (mesh->num_struts == 0) return false;
  return !wanted || IsoNameIs(&mesh->name, wanted) ||
         (original >= 0 && IsoNameIs(&reader->parts[original].name, wanted));
}

static bool Place(IsoDeckReader *reader, const IsoDeckMesh *mesh, int original, const IsoTransform *placement) {
  IsoImport *import = reader->import;
  if (!HasWantedStruts(reader, mesh, original)) return true;
  import->used_name = true;
  IsoDraftStartPiece(&import->draft, mesh->name, (uintptr_t)original);
  return IsoDraftPlace(import, mesh->num_spans, mesh->spans, placement, reader->deck.source);
}

// The assembly's sets reach into the instances, and a place may hold a reference point, which it then has to report.
static bool PlaceWithoutStruts(IsoDeckReader *reader, IsoDeckMesh *mesh) {
  for (int s = 0; s < mesh->num_spans; s++) mesh->spans[s].count[ISO_STRUTS] = 0;
  return IsoDraftPlace(reader->import, mesh->num_spans, mesh->spans, &ISO_NO_TRANSFORM, reader->deck.source);
}

static bool EndInstance(IsoDeckReader *reader) {
  if (reader->mesh != &reader->instance) return IsoDeckRefuse(reader, "no instance is open");
  SwitchTo(reader, &reader->top);

  IsoDeckMesh *instance = &reader->instance;
  const IsoDraft *draft = &reader->import->draft;
  const int num_meshes = draft->num_meshes;
  const bool only_for_places = instance->num_struts == 0 && reader->import->request->num_places > 0;
  const bool ok = only_for_places ? PlaceWithoutStruts(reader, instance)
                                  : Place(reader, instance, reader->original, &reader->placement);
  IsoNameTableSet(&reader->instances, instance->name.key, draft->num_meshes > num_meshes ? draft->num_meshes : 0);

  free(instance->spans);
  *instance = (IsoDeckMesh){0};
  return ok;
}

static bool RefuseGenerator(IsoDeckReader *reader) {
  return IsoDeckRefuse(reader, "this keyword generates or moves nodes or elements; write the mesh out in full");
}

// Abaqus/CAE writes an empty *System, which changes nothing.
static bool StartSystem(IsoDeckReader *reader) {
  reader->read_data = RefuseGenerator;
  return true;
}

static bool RefuseAmbiguous(IsoDeckReader *reader) {
  return IsoDeckRefuse(reader, "this could be the start of several keywords; write it out");
}

static bool RequireWholeElement(const IsoDeckReader *reader) {
  return reader->num_filled == 0 || IsoDeckRefuse(reader, "the last element before this lacks a node");
}

static bool ReadKeyword(IsoDeckReader *reader) {
  static bool (*const starts[])(IsoDeckReader * reader) = {[ISO_KEYWORD_NODE] = StartNodes,
                                                           [ISO_KEYWORD_ELEMENT] = StartElements,
                                                           [ISO_KEYWORD_NSET] = IsoDeckStartSet,
                                                           [ISO_KEYWORD_ELSET] = IsoDeckStartSet,
                                                           [ISO_KEYWORD_BEAM_SECTION] = IsoDeckStartSection,
                                                           [ISO_KEYWORD_GENERAL_SECTION] = IsoDeckStartSection,
                                                           [ISO_KEYWORD_SOLID_SECTION] = IsoDeckStartSection,
                                                           [ISO_KEYWORD_PART] = StartPart,
                                                           [ISO_KEYWORD_END_PART] = EndPart,
                                                           [ISO_KEYWORD_INSTANCE] = StartInstance,
                                                           [ISO_KEYWORD_END_INSTANCE] = EndInstance,
                                                           [ISO_KEYWORD_SYSTEM] = StartSystem,
                                                           [ISO_KEYWORD_GENERATOR] = RefuseGenerator,
                                                           [ISO_KEYWORD_AMBIGUOUS] = RefuseAmbiguous};
  if (!RequireWholeElement(reader)) return false;
  reader->read_data = NULL;
  reader->num_lines = 0;
  IsoDeckOmitUnread(reader);
  IsoDeckWeighKeyword(reader);

  const IsoKeywordRole role = reader->deck.keyword.role;
  return !starts[role] || starts[role](reader);
}

// A deck without instances means its parts as they are.
static bool PlaceRest(IsoDeckReader *reader) {
  IsoDeckFinishSets(reader);
  SwitchTo(reader, &reader->top);
  for (int p = 0; p < reader->num_parts && reader->instances.count == 0; p++) {
    if (!Place(reader, &reader->parts[p], p, &ISO_NO_TRANSFORM)) return false;
  }

  if (HasWantedStruts(reader, &reader->top, -1)) return Place(reader, &reader->top, -1, &ISO_NO_TRANSFORM);
  return reader->instances.count == 0 || PlaceWithoutStruts(reader, &reader->top);
}

static bool ReadDeck(IsoDeckReader *reader) {
  IsoImport *import = reader->import;
  while (IsoDeckAdvance(&reader->deck)) {
    if (reader->deck.is_keyword ? !ReadKeyword(reader) : reader->read_data && !reader->read_data(reader)) return false;
    reader->num_lines += !reader->deck.is_keyword;
  }
  if (reader->deck.failed || !RequireWholeElement(reader)) return false;
  if (reader->mesh != &reader->top) return IsoDeckRefuse(reader, "the file ends inside a part or instance");
  if (!PlaceRest(reader)) return false;

  if (IsoNameKeyIsSet(reader->other_type.key) && !import->draft.num_copied[ISO_STRUTS] && !import->request->name) {
    return IsoFail(import->error, (IsoSource){import->request->path, 0}, "the model has %.60s elements, but no beams",
                   reader->other_type.text);
  }
  IsoDeckReportOmissions(reader);
  IsoDeckFinishSections(reader);
  return true;
}

static void Destroy(IsoDeckReader *reader) {
  IsoDeckDestroy(&reader->deck);
  IsoDeckSetsDestroy(&reader->sets);
  IsoNameTableDestroy(&reader->part_names);
  IsoNameTableDestroy(&reader->instances);
  for (int p = 0; p < reader->num_parts; p++) free(reader->parts[p].spans);
  free(reader->parts);
  free(reader->instance.spans);
  free(reader->top.spans);
  free(reader->omissions);
}

bool IsoReadAbaqus(IsoImport *import, IsoText *text) {
  IsoDeckReader reader = {
      .import = import,
      .deck = {.arena = import->arena, .error = import->error, .files = {*text}, .keyword.role = ISO_KEYWORD_HEADING},
      .top.name = IsoNameOf("")};
  reader.mesh = &reader.top;
  import->draft.rules.takes_last_definition = true;

  const bool ok = ReadDeck(&reader);
  *text = reader.deck.files[0];
  Destroy(&reader);
  return ok;
}
