// The keywords of Abaqus and CalculiX that we know, and what each means for the structure.
#pragma once

#include <stdbool.h>

typedef enum {
  // These are read.
  ISO_KEYWORD_NODE,
  ISO_KEYWORD_ELEMENT,
  ISO_KEYWORD_NSET,
  ISO_KEYWORD_ELSET,
  ISO_KEYWORD_BEAM_SECTION,
  ISO_KEYWORD_GENERAL_SECTION,  // it holds its own moduli
  ISO_KEYWORD_SOLID_SECTION,
  ISO_KEYWORD_PART,
  ISO_KEYWORD_END_PART,
  ISO_KEYWORD_INSTANCE,
  ISO_KEYWORD_END_INSTANCE,
  ISO_KEYWORD_SYSTEM,
  ISO_KEYWORD_INCLUDE,
  ISO_KEYWORD_PARAMETER,
  // These are not.
  ISO_KEYWORD_HEADING,
  ISO_KEYWORD_HARMLESS,    // output, controls, and definitions that do nothing until another keyword uses them
  ISO_KEYWORD_ANALYSIS,    // materials, supports, loads and steps, which the case gives
  ISO_KEYWORD_STRUCTURAL,  // it earns a warning
  ISO_KEYWORD_GENERATOR,   // it is refused
  ISO_KEYWORD_UNKNOWN,
  ISO_KEYWORD_AMBIGUOUS,  // it is cut too short
} IsoKeywordRole;

typedef struct {
  IsoKeywordRole role;
  const char *name;        // in full, in capitals and without the star; NULL for the last two roles
  const char *parameters;  // of one that is read: all that we know, parted by commas and without spaces
  const char *effect;      // of a structural one: what leaving it out does
} IsoKeyword;

static inline bool IsoKeywordIsRead(const IsoKeyword *keyword) { return keyword->role < ISO_KEYWORD_HEADING; }

// `word` ends at a comma or NUL. Its spaces and letter case do not count, and it may be cut short.
IsoKeyword IsoFindKeyword(const char *word);
// Which of the keyword's parameters a word such as `GEN` or `ELSET=A` stands for: a pointer into its list, or NULL if
// it is none of them, or several.
const char *IsoFindKeywordParameter(const IsoKeyword *keyword, const char *word);
// Whether a line shows that its file is a deck.
bool IsoIsDeckLine(const char *line);
