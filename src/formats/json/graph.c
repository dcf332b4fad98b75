// JSON as scripts write it: a list of segments, or a map with lists of struts and perhaps nodes, inside any other maps.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/json/lists.h"
#include "formats/readers.h"

static const char NODE_KEYS[] =
    " nodes points vertices verts joints coordinates coords positions nodalpositions nodecoordinates nodepositions ";
static const char STRUT_KEYS[] =
    " struts beams edges links bars members elements segments lines connectivity connections edgeadjacency ";

enum { MAX_WRAPPERS = 4 };

// The way to a map: which member to enter at each level.
typedef struct {
  int depth, members[MAX_WRAPPERS];
  char name[64];  // the key of the last
} Place;

// For the outermost map with struts, or the one that the request names.
typedef struct {
  const char *wanted;
  int count;  // of those at the depth of `found`
  Place found;
} Search;

static bool IsContainer(const IsoJsonStream *stream) {
  return stream->token == ISO_JSON_LIST || stream->token == ISO_JSON_MAP;
}

static void Offer(Search *search, const Place *place) {
  if (search->count > 0 && place->depth > search->found.depth) return;
  if (search->count > 0 && place->depth < search->found.depth) search->count = 0;
  if (search->count++ == 0) search->found = *place;
}

static bool IsOver(const Search *search) { return search->count > 0 && search->found.depth == 0; }

static void SearchMap(IsoJsonStream *stream, const Place *place, bool is_wanted, Search *search) {
  bool has_struts = false;
  char *key;
  for (int member = 0; !IsOver(search) && (key = IsoJsonNextMember(stream)); member++, free(key)) {
    const bool is_struts = IsContainer(stream) && IsoNameIsAmong(key, STRUT_KEYS);
    if (is_struts && is_wanted && !has_struts) Offer(search, place);
    has_struts |= is_struts;

    if (stream->token == ISO_JSON_MAP && !is_struts && place->depth < MAX_WRAPPERS) {
      Place inner = *place;
      inner.members[inner.depth++] = member;
      (void)snprintf(inner.name, sizeof inner.name, "%s", key);
      SearchMap(stream, &inner, !search->wanted || IsoSameWord(key, search->wanted), search);
    } else if (!IsOver(search)) {
      IsoJsonSkip(stream);
    }
  }
}

static bool FindLattice(IsoImport *import, IsoText *text, Place *place) {
  const IsoGraphRequest *request = import->request;
  Search search = {.wanted = request->name};
  IsoJsonStream stream;
  IsoJsonStreamOpen(text, import->error, &stream);
  if (stream.token == ISO_JSON_MAP) {
    SearchMap(&stream, &(Place){0}, !request->name, &search);
  } else {
    if (!IsContainer(&stream)) IsoJsonRefuse(&stream, "not valid JSON: there is text before the first bracket");
    search.count = !request->name;
  }
  if (!IsoJsonStreamClose(&stream)) return false;

  *place = search.found;
  import->used_name = true;
  if (search.count == 1) return true;
  if (search.count > 1) {
    return IsoFail(import->error, (IsoSource){text->path, 0},
                   "this holds %d lattices; choose one with the cell's 'name' (the first is '%s')", search.count,
                   place->name);
  }
  if (request->name)
    return IsoFail(import->error, request->source, "%.400s has no lattice under the key '%.100s'", text->path,
                   request->name);
  return IsoFail(import->error, (IsoSource){text->path, 0},
                 "this JSON has no list of struts, as in {\"nodes\": [[0, 0, 0], [1, 0, 0]], \"struts\": [[0, 1]]}");
}

// Counts of the lists, and what NetworkX writes of any graph, change nothing.
static void ReadOtherMember(IsoJsonStream *stream, const char *key, IsoJsonLists *lists) {
  if (IsoNameIsAmong(key, " unit units lengthunit ") && IsoLengthUnit(stream->word) > 0) {
    stream->failed |= !IsoImportUnit(lists->import, stream->word, stream->source);
  } else if (IsoNameIsAmong(key,
                            " id directed multigraph numnodes numstruts numedges numbeams nnodes nstruts nedges ")) {
    IsoJsonSkip(stream);
  } else if (stream->token == ISO_JSON_MAP &&
             IsoNameIsAmong(key, " metadata meta info header graph parameters params ")) {
    for (char *inner; (inner = IsoJsonNextMember(stream)); free(inner)) ReadOtherMember(stream, inner, lists);
  } else {
    IsoJsonIgnore(stream, key, &lists->ignored);
  }
}

static void ReadLatticeMember(IsoJsonStream *stream, const char *key, IsoJsonLists *lists) {
  if (stream->token == ISO_JSON_NULL) return;
  if (IsContainer(stream) && IsoNameIsAmong(key, NODE_KEYS)) {
    IsoJsonReadList(stream, lists, &lists->nodes);
  } else if (IsContainer(stream) && IsoNameIsAmong(key, STRUT_KEYS)) {
    IsoJsonReadList(stream, lists, &lists->struts);
  } else if (IsoNameIsAmong(key, " r radius radii strutradius strutradii beamradius beamradii edgeradii ")) {
    IsoJsonReadSizes(stream, lists, &lists->struts, ISO_COLUMN_RADIUS);
  } else if (IsoNameIsAmong(key, " d diameter diameters strutdiameter strutdiameters beamdiameter ")) {
    IsoJsonReadSizes(stream, lists, &lists->struts, ISO_COLUMN_DIAMETER);
  } else if (IsoNameIsAmong(key, " noderadii ")) {
    IsoJsonReadSizes(stream, lists, &lists->nodes, ISO_COLUMN_RADIUS);
  } else {
    ReadOtherMember(stream, key, lists);
  }
}

static void ReadMap(IsoJsonStream *stream, const Place *place, int depth, IsoJsonLists *lists) {
  char *key;
  for (int member = 0; (key = IsoJsonNextMember(stream)); member++, free(key)) {
    if (depth == place->depth) {
      ReadLatticeMember(stream, key, lists);
    } else if (member == place->members[depth]) {
      ReadMap(stream, place, depth + 1, lists);
    } else if (lists->import->request->name && stream->token == ISO_JSON_MAP && depth == place->depth - 1) {
      IsoJsonSkip(stream);  // a lattice that was not chosen
    } else {
      ReadOtherMember(stream, key, lists);
    }
  }
}

static bool ReadOnce(IsoText *text, const Place *place, IsoJsonLists *lists) {
  IsoJsonStream stream;
  IsoJsonStreamOpen(text, lists->import->error, &stream);
  if (stream.token == ISO_JSON_MAP) {
    ReadMap(&stream, place, 0, lists);
  } else {
    IsoJsonReadList(&stream, lists, &lists->struts);
  }
  return IsoJsonStreamClose(&stream);
}

bool IsoReadJson(IsoImport *import, IsoText *text) {
  Place place;
  IsoJsonLists lists = {.import = import};
  const bool ok = FindLattice(import, text, &place) && ReadOnce(text, &place, &lists) && IsoJsonSettleLists(&lists) &&
                  ReadOnce(text, &place, &lists) && IsoJsonPlaceLists(&lists);
  IsoJsonListsDestroy(&lists);
  return ok;
}

// A table's title may be in brackets too, but has no second bracket or quote after the first.
bool IsoIsJson(const char *start) {
  while (*start && strchr("#/`", *start)) {
    start += strcspn(start, "\n");  // a comment, or a fence from Markdown
    start += strspn(start, " \t\n");
  }
  const char *second = start + 1 + strspn(start + 1, " \t\n");
  return *second && ((*start == '{' && strchr("\"'}", *second)) || (*start == '[' && strchr("[]{", *second)));
}
