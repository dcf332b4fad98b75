// What the files of the Abaqus reader share. A function named Start takes the deck's current keyword.
#pragma once

#include "formats/abaqus/deck.h"
#include "import/draft.h"

// A part, an instance, or what the deck has outside those.
typedef struct {
  IsoName name;
  int num_struts, num_spans;
  IsoSpan *spans;
} IsoDeckMesh;

typedef struct {
  IsoName name;
  IsoSource source;
} IsoDeckMention;

typedef struct {
  IsoDraftSet open;  // that the data lines add to; it may have no name
  int num_opened;
  IsoNameTable defined[2];  // of elements and of nodes: the count of opened sets when each was first opened
  int num_early[2];
  IsoDeckMention *early[2];  // names that were used before any set had them
} IsoDeckSets;

typedef enum { ISO_ABAQUS, ISO_CALCULIX } IsoDialect;

// Something that shows which program a deck is for. The other program passes over a sign, and refuses a proof.
typedef struct {
  enum { ISO_NO_EVIDENCE, ISO_HINT, ISO_SIGN, ISO_PROOF } weight;
  char what[64];
} IsoEvidence;

typedef struct {
  // Of the open section.
  IsoKeywordRole role;
  bool is_round, has_moduli;
  int size_line;

  double first_young;     // of the deck's general sections
  IsoSource lone_number;  // the first circle that has one number
  bool has_any;
  IsoEvidence evidence[2];  // by dialect
} IsoDeckSections;

// Something of one kind that the deck has and the graph lacks.
typedef struct {
  IsoName what;
  const char *effect;
  IsoSource first;
  int count;
} IsoOmission;

typedef struct IsoDeckReader IsoDeckReader;

struct IsoDeckReader {
  IsoImport *import;
  IsoDeck deck;
  bool (*read_data)(IsoDeckReader *reader);  // for the lines of the latest keyword; or NULL
  int num_lines;                             // of those, so far

  int num_parts;
  IsoDeckMesh *parts, instance, top;
  IsoDeckMesh *mesh;        // that is being filled
  IsoNameTable part_names;  // to indices
  IsoNameTable instances;   // to 1 + the draft's mesh; or 0 for one that is not placed
  int original;             // the instance's part
  IsoTransform placement;

  int element[4], element_size, num_filled;  // an id and its nodes, which may take several lines
  IsoName truss, other_type;                 // element types that the deck has
  bool has_quadratic;
  IsoSource truss_source;

  IsoDeckSets sets;
  IsoDeckSections sections;
  int num_omissions;
  IsoOmission *omissions;
  bool has_analysis;
};

static inline bool IsoDeckRefuse(const IsoDeckReader *reader, const char *cause) {
  return IsoFail(reader->import->error, reader->deck.source, "%s", cause);
}

// sets.c

// Opens the set that the keyword's parameter `nset` or `elset` names, if it has that.
void IsoDeckOpenSet(IsoDeckReader *reader, bool is_node_set);
void IsoDeckAddToSet(IsoDeckReader *reader, int id);
bool IsoDeckStartSet(IsoDeckReader *reader);
// Points `members` to the set that a word such as LEGS or FRAME-1.LEGS names.
void IsoDeckReferToSet(IsoDeckReader *reader, const char *word, IsoDraftMembers *members);
// Warns of names that no set has, and makes sets for the places that are named as INSTANCE.SET.
void IsoDeckFinishSets(IsoDeckReader *reader);
void IsoDeckSetsDestroy(IsoDeckSets *sets);

// sections.c

bool IsoDeckStartSection(IsoDeckReader *reader);
// Looks at the current keyword, whichever it is, for signs of the program that the deck is for.
void IsoDeckWeighKeyword(IsoDeckReader *reader);
// Decides what one number on a circle means, and says so.
void IsoDeckFinishSections(IsoDeckReader *reader);

// omissions.c

// Counts something on the current line that is left out. `effect` is static.
void IsoDeckOmit(IsoDeckReader *reader, const char *effect, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
// Counts the current keyword if it is not read, and else those of its parameters that we do not know.
void IsoDeckOmitUnread(IsoDeckReader *reader);
void IsoDeckReportOmissions(IsoDeckReader *reader);
