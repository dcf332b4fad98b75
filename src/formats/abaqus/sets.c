// A deck's sets of elements and of nodes, in parts, instances and the assembly.
#include <stdlib.h>
#include <string.h>

#include "formats/abaqus/reader.h"

// What a set has in an instance that is not placed.
static const IsoDraftMembers NO_MEMBERS = {.first = 1, .last = 0, .step = 1};

static bool IsInAssembly(const IsoDeckReader *reader) {
  return reader->mesh == &reader->top && reader->instances.count > 0;
}

void IsoDeckOpenSet(IsoDeckReader *reader, bool is_node_set) {
  IsoDeckSets *sets = &reader->sets;
  sets->open = (IsoDraftSet){.members = {.step = 1, .are_nodes = is_node_set},
                             .name = IsoNameOf(IsoDeckParameter(&reader->deck, is_node_set ? "nset" : "elset")),
                             .is_node_set = is_node_set,
                             .is_of_assembly = IsInAssembly(reader)};

  IsoNameTable *defined = &sets->defined[is_node_set];
  const IsoNameKey key = sets->open.name.key;
  sets->num_opened++;
  if (IsoNameKeyIsSet(key) && IsoNameTableFind(defined, key) < 0) IsoNameTableSet(defined, key, sets->num_opened);
}

static void Add(IsoDeckReader *reader, IsoDraftMembers members) {
  IsoDraftSet set = reader->sets.open;
  set.members = members;
  if (IsoNameKeyIsSet(set.name.key)) IsoImportSet(reader->import, &set);
}

void IsoDeckAddToSet(IsoDeckReader *reader, int id) {
  IsoDraftMembers members = reader->sets.open.members;
  members.first = members.last = id;
  Add(reader, members);
}

// If the word starts with an instance and a dot, returns what follows, and gives that instance's entry in the table.
static const char *PassInstance(const IsoDeckReader *reader, const char *word, int *instance) {
  const char *dot = strchr(word, '.');
  if (!dot) return word;

  char *name = IsoCopyText(word);
  name[dot - word] = '\0';
  const int found = IsoNameTableFind(&reader->instances, IsoNameOf(name).key);
  free(name);
  if (found < 0) return word;
  *instance = found;
  return dot + 1;
}

// Returns whether an earlier keyword has defined the set.
static bool Mention(IsoDeckReader *reader, const IsoName *name, bool is_node_set) {
  IsoDeckSets *sets = &reader->sets;
  const int keyword = IsoNameTableFind(&sets->defined[is_node_set], name->key);
  if (keyword >= 0) return keyword < sets->num_opened;
  ISO_APPEND(sets->early[is_node_set], sets->num_early[is_node_set]) = (IsoDeckMention){*name, reader->deck.source};
  return false;
}

void IsoDeckReferToSet(IsoDeckReader *reader, const char *word, IsoDraftMembers *members) {
  int instance = -1;
  const IsoName name = IsoNameOf(PassInstance(reader, word, &instance));
  members->inner = name.key;
  members->are_as_yet = Mention(reader, &name, members->are_nodes);
  if (instance > 0) members->other_mesh = instance;
  if (instance == 0) *members = NO_MEMBERS;
}

// An entry of a list is an id or a set, perhaps after an instance: 7, LEGS, FRAME-1.7 or FRAME-1.LEGS.
static bool ReadEntry(IsoDeckReader *reader, const char *word) {
  IsoDraftMembers members = reader->sets.open.members;
  int instance = -1;
  const char *id = PassInstance(reader, word, &instance);
  if (id[strspn(id, "0123456789.")]) {
    IsoDeckReferToSet(reader, word, &members);
  } else {
    if (!IsoRequireInteger(id, reader->deck.source, &members.first, reader->import->error)) return false;
    members.last = members.first;
    if (instance > 0) members.other_mesh = instance;
  }

  if (instance != 0) Add(reader, members);
  return true;
}

// An instance and its set may each have quotes of their own.
static bool ReadQuotedEntry(IsoDeckReader *reader, const char *word) {
  char *plain = IsoAllocate(strlen(word) + 1, 1);
  for (char *out = plain; *word; word++) {
    if (*word != '"') *out++ = *word;
  }
  const bool ok = ReadEntry(reader, plain);
  free(plain);
  return ok;
}

static bool ReadRange(IsoDeckReader *reader) {
  const IsoWords *fields = &reader->deck.fields;
  IsoDraftMembers members = reader->sets.open.members;
  int *const values[3] = {&members.first, &members.last, &members.step};
  if (fields->count > 3) return IsoDeckRefuse(reader, "a generated set has a first, a last and an increment a line");
  for (int i = 0; i < (fields->count == 3 ? 3 : 2); i++) {
    if (!IsoRequireInteger(fields->words[i], reader->deck.source, values[i], reader->import->error)) return false;
  }

  if (members.step <= 0) return IsoDeckRefuse(reader, "the increment must be positive");
  if (members.last < members.first) return IsoDeckRefuse(reader, "this range ends before it starts");
  Add(reader, members);
  return true;
}

static void AddNodesOfElements(IsoDeckReader *reader, const char *name) {
  IsoDraftMembers members = reader->sets.open.members;
  members.are_nodes = false;
  IsoDeckReferToSet(reader, name, &members);
  Add(reader, members);
}

static bool ReadList(IsoDeckReader *reader) {
  const IsoWords *fields = &reader->deck.fields;
  if (fields->count > ISO_MAX_WORDS) return IsoDeckRefuse(reader, "a line of a set is past the limit of 64 entries");
  for (int i = 0; i < fields->count; i++) {
    if (*fields->words[i] && !ReadQuotedEntry(reader, fields->words[i])) return false;
  }
  return true;
}

bool IsoDeckStartSet(IsoDeckReader *reader) {
  const IsoDeck *deck = &reader->deck;
  const bool is_node_set = deck->keyword.role == ISO_KEYWORD_NSET;
  IsoDeckOpenSet(reader, is_node_set);
  if (is_node_set && reader->import->request->num_places == 0) return true;
  if (!IsoNameKeyIsSet(reader->sets.open.name.key)) return IsoDeckRefuse(reader, "the set lacks its name");

  const char *instance = IsoDeckParameter(deck, "instance");
  if (instance) {
    const int mesh = IsoNameTableFind(&reader->instances, IsoNameOf(instance).key);
    if (mesh < 0) return IsoFail(deck->error, deck->source, "no instance before this is named '%.60s'", instance);
    if (mesh == 0) return true;
    reader->sets.open.members.other_mesh = mesh;
  }

  reader->read_data = IsoDeckParameter(deck, "generate") ? ReadRange : ReadList;
  const char *elements = is_node_set ? IsoDeckParameter(deck, "elset") : NULL;
  if (elements) AddNodesOfElements(reader, elements);
  return true;
}

static void WarnOfUndefined(IsoDeckReader *reader, bool is_node_set) {
  const IsoDeckSets *sets = &reader->sets;
  for (int m = 0; m < sets->num_early[is_node_set]; m++) {
    const IsoDeckMention *mention = &sets->early[is_node_set][m];
    if (IsoNameTableFind(&sets->defined[is_node_set], mention->name.key) >= 0) continue;
    IsoWarn(reader->import->notes,
            "%.400s:%d: the deck has no %s set '%.60s', so what refers to it is incomplete; define it or mend the name",
            mention->source.file, mention->source.line, is_node_set ? "node" : "element", mention->name.text);
    return;
  }
}

static void AddSetOfInstance(IsoDeckReader *reader, const char *name) {
  int instance = -1;
  const IsoNameKey inner = IsoNameOf(PassInstance(reader, name, &instance)).key;
  for (int of_nodes = 0; of_nodes < 2 && instance > 0; of_nodes++) {
    IsoImportSet(reader->import,
                 &(IsoDraftSet){.members = {.inner = inner, .other_mesh = instance, .are_nodes = of_nodes},
                                .name = IsoNameOf(name),
                                .is_node_set = of_nodes,
                                .is_of_assembly = true});
  }
}

void IsoDeckFinishSets(IsoDeckReader *reader) {
  const IsoGraphRequest *request = reader->import->request;
  WarnOfUndefined(reader, false);
  WarnOfUndefined(reader, true);
  for (int p = 0; p < request->num_places; p++) AddSetOfInstance(reader, request->places[p].name);
}

void IsoDeckSetsDestroy(IsoDeckSets *sets) {
  for (int kind = 0; kind < 2; kind++) {
    IsoNameTableDestroy(&sets->defined[kind]);
    free(sets->early[kind]);
  }
}
