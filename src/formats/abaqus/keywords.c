#include "formats/abaqus/keywords.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include "text/text.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const IsoKeyword READ[] = {
    {ISO_KEYWORD_NODE, "NODE", .parameters = "NSET,SYSTEM,INPUT"},
    {ISO_KEYWORD_ELEMENT, "ELEMENT", .parameters = "TYPE,ELSET,INPUT"},
    {ISO_KEYWORD_NSET, "NSET", .parameters = "NSET,ELSET,GENERATE,INSTANCE,INTERNAL,UNSORTED"},
    {ISO_KEYWORD_ELSET, "ELSET", .parameters = "ELSET,GENERATE,INSTANCE,INTERNAL,UNSORTED"},
    {ISO_KEYWORD_BEAM_SECTION, "BEAM SECTION",
     .parameters = "ELSET,MATERIAL,SECTION,OFFSET1,OFFSET2,NODALTHICKNESS,ORIENTATION,POISSON,TEMPERATURE,"
                   "ROTARYINERTIA,LUMPED"},
    {ISO_KEYWORD_GENERAL_SECTION, "BEAM GENERAL SECTION",
     .parameters =
         "ELSET,MATERIAL,SECTION,TAPER,OFFSET1,OFFSET2,POISSON,DENSITY,DEPENDENCIES,ZERO,ROTARYINERTIA,LUMPED"},
    {ISO_KEYWORD_GENERAL_SECTION, "FRAME SECTION", .parameters = "ELSET,SECTION,DENSITY,DEPENDENCIES,ZERO"},
    {ISO_KEYWORD_SOLID_SECTION, "SOLID SECTION", .parameters = "ELSET,MATERIAL,ORIENTATION,CONTROLS"},
    {ISO_KEYWORD_PART, "PART", .parameters = "NAME"},
    {ISO_KEYWORD_END_PART, "END PART", .parameters = ""},
    {ISO_KEYWORD_INSTANCE, "INSTANCE", .parameters = "NAME,PART"},
    {ISO_KEYWORD_END_INSTANCE, "END INSTANCE", .parameters = ""},
    {ISO_KEYWORD_SYSTEM, "SYSTEM", .parameters = ""},
    {ISO_KEYWORD_INCLUDE, "INCLUDE", .parameters = "INPUT"},
    {ISO_KEYWORD_PARAMETER, "PARAMETER", .parameters = ""},
};

// A keyword that is not listed earns a warning too, so only those that change nothing have to be here.
static const struct {
  IsoKeywordRole role;
  const char *effect;
  const char *const *names;
} UNREAD[] = {
    {ISO_KEYWORD_HEADING, NULL, ISO_WORDS("HEADING")},
    {ISO_KEYWORD_HARMLESS, NULL,
     ISO_WORDS("ASSEMBLY", "END ASSEMBLY", "PREPRINT", "RESTART", "OUTPUT", "NODE OUTPUT", "ELEMENT OUTPUT",
               "ENERGY OUTPUT", "CONTACT OUTPUT", "INTEGRATED OUTPUT", "NODE PRINT", "EL PRINT", "ENERGY PRINT",
               "CONTACT PRINT", "SECTION PRINT", "NODE FILE", "EL FILE", "ENERGY FILE", "CONTACT FILE", "FILE FORMAT",
               "PRINT", "MONITOR", "TIME POINTS", "SECTION POINTS", "CONTROLS", "SOLVER CONTROLS", "SECTION CONTROLS",
               "AMPLITUDE", "ORIENTATION", "TRANSFORM", "NORMAL", "SURFACE", "SURFACE INTERACTION", "SURFACE BEHAVIOR",
               "FRICTION", "PHYSICAL CONSTANTS", "SHELL SECTION", "SHELL GENERAL SECTION", "MEMBRANE SECTION")},
    {ISO_KEYWORD_ANALYSIS, NULL,
     ISO_WORDS("MATERIAL", "ELASTIC", "HYPERELASTIC", "PLASTIC", "DENSITY", "EXPANSION", "CONDUCTIVITY",
               "SPECIFIC HEAT", "DAMPING", "USER MATERIAL", "DEPVAR", "CREEP", "VISCOELASTIC", "VISCO", "MODAL DYNAMIC",
               "STEADY STATE DYNAMICS", "DAMAGE INITIATION", "DAMAGE EVOLUTION", "STEP", "END STEP", "STATIC", "BUCKLE",
               "FREQUENCY", "DYNAMIC", "HEAT TRANSFER", "NO ANALYSIS", "BULK VISCOSITY", "FIXED MASS SCALING",
               "VARIABLE MASS SCALING", "LOAD CASE", "END LOAD CASE", "BOUNDARY", "CLOAD", "DLOAD", "DSLOAD",
               "TEMPERATURE", "CFLUX", "DFLUX")},
    {ISO_KEYWORD_STRUCTURAL, "the nodes that it joins move freely, so the structure may be many times too soft",
     ISO_WORDS("MPC", "TIE", "COUPLING", "KINEMATIC", "DISTRIBUTING", "KINEMATIC COUPLING", "DISTRIBUTING COUPLING",
               "RIGID BODY", "EMBEDDED ELEMENT", "SHELL TO SOLID COUPLING", "CONNECTOR SECTION", "SPRING")},
    {ISO_KEYWORD_STRUCTURAL,
     "the nodes that it joins move freely, so the structure may be many times too soft, unless it only makes a cell "
     "periodic, as 'homogenization' does",
     ISO_WORDS("EQUATION")},
    {ISO_KEYWORD_STRUCTURAL, "the structure is perfect, so it may buckle too late; the case can give imperfections",
     ISO_WORDS("IMPERFECTION")},
    {ISO_KEYWORD_STRUCTURAL, "its hinges are rigid joints, so the structure may be many times too stiff",
     ISO_WORDS("RELEASE")},
    {ISO_KEYWORD_STRUCTURAL, "the elements that it removes stay, so the structure may be too stiff; delete them",
     ISO_WORDS("MODEL CHANGE")},
    {ISO_KEYWORD_STRUCTURAL, "the struts do not have the sizes that it gives; set them with the cell's 'groups'",
     ISO_WORDS("NODAL THICKNESS")},
    {ISO_KEYWORD_STRUCTURAL, "each section is centred on its nodes, so bending stiffness may be far off",
     ISO_WORDS("BEAM SECTION OFFSET", "CENTROID", "SHEAR CENTER")},
    {ISO_KEYWORD_STRUCTURAL, "the deck's contacts do not act, so the structure may be too soft",
     ISO_WORDS("CONTACT", "CONTACT PAIR", "CONTACT INCLUSIONS", "GAP")},
    {ISO_KEYWORD_STRUCTURAL, "the structure starts at rest and without stress",
     ISO_WORDS("INITIAL CONDITIONS", "PRE-TENSION SECTION")},
    {ISO_KEYWORD_GENERATOR, NULL,
     ISO_WORDS("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRIC MODEL GENERATION")},
};

typedef enum { DIFFERENT, CUT_SHORT, SAME } Match;

static Match MatchName(const char *word, const char *name) {
  for (;; word++, name++) {
    word += strspn(word, " \t");
    name += *name == ' ';
    if (!*word || *word == ',') return *name ? CUT_SHORT : SAME;
    if (toupper((unsigned char)*word) != *name) return DIFFERENT;
  }
}

// The keywords that a word could be the start of.
typedef struct {
  IsoKeyword same, first;
  bool has_same, is_mixed;  // the latter: they differ in what we do about them
  int count;
} Candidates;

static void Consider(Candidates *candidates, const char *word, IsoKeyword keyword) {
  const Match match = MatchName(word, keyword.name);
  if (match == SAME) {
    candidates->same = keyword;
    candidates->has_same = true;
  } else if (match == CUT_SHORT) {
    if (candidates->count++ == 0) candidates->first = keyword;
    candidates->is_mixed |= keyword.role != candidates->first.role;
  }
}

// *ELEM is *ELEMENT, and not *ELEMENT OUTPUT: a keyword that is read goes before those that are not.
IsoKeyword IsoFindKeyword(const char *word) {
  if (MatchName(word, "") == SAME) return (IsoKeyword){.role = ISO_KEYWORD_UNKNOWN};

  Candidates read = {0}, unread = {0};
  for (int k = 0; k < COUNT(READ); k++) Consider(&read, word, READ[k]);
  if (read.has_same) return read.same;

  for (int k = 0; k < COUNT(UNREAD); k++) {
    for (const char *const *name = UNREAD[k].names; *name; name++) {
      Consider(&unread, word, (IsoKeyword){UNREAD[k].role, *name, .effect = UNREAD[k].effect});
    }
  }
  if (unread.has_same) return unread.same;

  if (read.count > 0) return read.count == 1 ? read.first : (IsoKeyword){.role = ISO_KEYWORD_AMBIGUOUS};
  return unread.count > 0 && !unread.is_mixed ? unread.first : (IsoKeyword){.role = ISO_KEYWORD_UNKNOWN};
}

const char *IsoFindKeywordParameter(const IsoKeyword *keyword, const char *word) {
  const size_t length = strcspn(word, "=");
  const char *found = NULL;
  for (const char *name = keyword->parameters; length > 0 && name && *name; name += *name == ',') {
    if (strncasecmp(name, word, length) == 0) {
      if (found) return NULL;
      found = name;
    }
    name += strcspn(name, ",");
  }
  return found;
}

// A heading counts, since the free text after it could pass for any format.
bool IsoIsDeckLine(const char *line) {
  if (*line != '*') return false;
  const IsoKeyword keyword = IsoFindKeyword(line + 1);
  return IsoKeywordIsRead(&keyword) || keyword.role == ISO_KEYWORD_HEADING;
}
