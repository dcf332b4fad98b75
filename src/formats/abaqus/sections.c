// A deck's sections, and which program it is for: one number on a circle is a radius in Abaqus, and a diameter in
// CalculiX.
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "formats/abaqus/reader.h"

static const char *const DIALECT_NAMES[2] = {"Abaqus", "CalculiX"};

static void Weigh(IsoDeckReader *reader, IsoDialect dialect, int weight, const char *kind, const char *name) {
  IsoEvidence *evidence = &reader->sections.evidence[dialect];
  if (weight <= (int)evidence->weight) return;
  evidence->weight = weight;
  (void)snprintf(evidence->what, sizeof evidence->what, "%s%.30s", kind, name);
}

static void WeighElementType(IsoDeckReader *reader, const char *type) {
  static const char *const only_abaqus[] = {"B22", "B23", "B31H", "B31OS", "B32H", "B32OS", "B33", "PIPE", "FRAME"};
  if (IsoSameWord(type, "B31R") || IsoSameWord(type, "B32R")) Weigh(reader, ISO_CALCULIX, ISO_PROOF, "elements ", type);
  for (size_t i = 0; i < sizeof only_abaqus / sizeof *only_abaqus; i++) {
    if (IsoStartsWith(type, only_abaqus[i])) Weigh(reader, ISO_ABAQUS, ISO_PROOF, "elements ", type);
  }
}

void IsoDeckWeighKeyword(IsoDeckReader *reader) {
  // Abaqus has *NODE FILE and *EL FILE too, but few use them there.
  static const struct {
    const char *keyword;
    IsoDialect dialect;
    int weight;
  } signs[] = {{"PART", ISO_ABAQUS, ISO_SIGN},        {"ASSEMBLY", ISO_ABAQUS, ISO_SIGN},
               {"PREPRINT", ISO_ABAQUS, ISO_SIGN},    {"PARAMETER", ISO_ABAQUS, ISO_PROOF},
               {"NODE FILE", ISO_CALCULIX, ISO_HINT}, {"EL FILE", ISO_CALCULIX, ISO_HINT}};
  const IsoKeyword *keyword = &reader->deck.keyword;
  for (size_t i = 0; keyword->name && i < sizeof signs / sizeof *signs; i++) {
    if (IsoSameWord(keyword->name, signs[i].keyword))
      Weigh(reader, signs[i].dialect, signs[i].weight, "*", keyword->name);
  }

  const char *type = keyword->role == ISO_KEYWORD_ELEMENT ? IsoDeckParameter(&reader->deck, "type") : NULL;
  if (type) WeighElementType(reader, type);
}

static bool ReadSize(IsoDeckReader *reader) {
  const IsoWords *fields = &reader->deck.fields;
  IsoDeckSections *sections = &reader->sections;
  double sizes[2] = {0};
  for (int i = 0; i < 2; i++) {
    if (!IsoImportRadius(reader->import, fields->words[i], reader->deck.source, &sizes[i])) return false;
  }

  IsoDraftSet *section = IsoDraftLatest(&reader->import->draft, ISO_SETS);
  if (fields->count == 1) {
    section->radius = sections->role == ISO_KEYWORD_SOLID_SECTION ? sqrt(sizes[0] / M_PI) : sizes[0];
    section->may_be_diameter = sections->role == ISO_KEYWORD_BEAM_SECTION;
    if (section->may_be_diameter && !sections->lone_number.file) sections->lone_number = reader->deck.source;
  } else if (fields->count == 2 && sections->role != ISO_KEYWORD_SOLID_SECTION) {
    if (sizes[0] == sizes[1]) section->radius = sizes[0] / 2;
    section->shape = "an elliptical section";
    Weigh(reader, ISO_CALCULIX, ISO_SIGN, "two diameters on a circle", "");
  }
  return true;
}

// Such sections name no material, so nothing else would show that they are of several.
static void CompareModuli(IsoDeckReader *reader) {
  double young = 0;
  if (!IsoParseDecimal(reader->deck.fields.words[0], &young)) return;
  if (reader->sections.first_young == 0) reader->sections.first_young = young;
  if (young == reader->sections.first_young) return;
  IsoDeckOmit(reader, "all struts get one material unless the cell's 'groups' give them theirs",
              "the general sections differ in their moduli, which are not read");
}

// A general section has its sizes, the direction of its first axis, and its moduli. The second line may be blank.
static bool ReadSectionLine(IsoDeckReader *reader) {
  IsoDeckSections *sections = &reader->sections;
  if (reader->num_lines == 0) {
    sections->size_line = reader->deck.source.line;
    return !sections->is_round || ReadSize(reader);
  }

  const bool is_third = reader->num_lines == 2 || reader->deck.source.line == sections->size_line + 2;
  if (!sections->has_moduli || !is_third) return true;
  reader->read_data = NULL;
  CompareModuli(reader);
  return true;
}

static void OmitOffsets(IsoDeckReader *reader) {
  for (int axis = 0; axis < 2; axis++) {
    const char *word = IsoDeckParameter(&reader->deck, axis ? "offset2" : "offset1");
    double offset = 0;
    if (!word) continue;
    Weigh(reader, ISO_CALCULIX, ISO_PROOF, "the parameter OFFSET", axis ? "2" : "1");
    if (IsoParseNumber(word, &offset) && offset == 0) continue;
    IsoDeckOmit(reader, "each section is centred on its nodes, so bending stiffness may be far off",
                "a section's OFFSET%d is not read", axis + 1);
  }
}

// Returns NULL for a section that one radius describes.
static const char *DescribeShape(IsoDeckReader *reader) {
  const IsoDeck *deck = &reader->deck;
  const char *shape = IsoDeckParameter(deck, "section");
  if (deck->keyword.role == ISO_KEYWORD_SOLID_SECTION) return NULL;
  if (IsoDeckParameter(deck, "nodalthickness")) return "a section with nodal thickness";
  if (IsoDeckParameter(deck, "taper")) return "a tapered section";
  if (!shape) return "a general section";
  if (strlen(shape) > 1 && IsoStartsWith("circular", shape)) return NULL;

  return IsoArenaAdopt(reader->import->arena, IsoFormat("a section of the shape %.30s", shape));
}

bool IsoDeckStartSection(IsoDeckReader *reader) {
  const IsoDeck *deck = &reader->deck;
  const char *set = IsoDeckParameter(deck, "elset"), *material = IsoDeckParameter(deck, "material");
  const char *shape = DescribeShape(reader);
  IsoDraftSet section = {.members.step = 1,
                         .name = IsoNameOf(material),
                         .is_material = true,
                         .is_section = true,
                         .shape = shape ? shape : "a section without its one size",
                         .source = deck->source};
  if (!set) return IsoDeckRefuse(reader, "the section lacks its elset");
  IsoDeckReferToSet(reader, set, &section.members);
  section.members.are_as_yet = false;  // wherever it stands, it takes the whole set
  IsoDealerAdd(&reader->import->draft.dealer, ISO_SETS, &section);
  OmitOffsets(reader);

  IsoDeckSections *sections = &reader->sections;
  sections->role = deck->keyword.role;
  sections->is_round = !shape;
  sections->has_moduli = sections->role == ISO_KEYWORD_GENERAL_SECTION && !material;
  sections->has_any = true;
  reader->read_data = ReadSectionLine;
  return true;
}

// Only a sign or proof that none contradicts is certain.
static void ReportDialect(IsoDeckReader *reader, IsoDialect dialect) {
  const IsoEvidence *taken = &reader->sections.evidence[dialect], *other = &reader->sections.evidence[!dialect];
  const IsoSource source = reader->sections.lone_number;
  const char *const meanings[2] = {"radius", "diameter"};
  char reason[256] = "nothing shows which program the deck is for";
  if (taken->weight) (void)snprintf(reason, sizeof reason, "the deck has %s", taken->what);
  if (other->weight >= ISO_SIGN) {
    (void)snprintf(reason, sizeof reason, "the deck has %s, but also %s", taken->what, other->what);
  }

  if (taken->weight >= ISO_SIGN && other->weight < ISO_SIGN) {
    IsoNote(reader->import->notes,
            "%.400s:%d: a circle's one number is its %s, as in %s (%s); 'circle: %s' in the cell overrides that",
            source.file, source.line, meanings[dialect], DIALECT_NAMES[dialect], reason, meanings[!dialect]);
  } else {
    IsoWarn(reader->import->notes,
            "%.400s:%d: a circle's one number was taken as its %s, as in %s (%s). In %s it is the %s, which changes "
            "areas by a factor of 4; give the cell 'circle: radius' or 'circle: diameter'",
            source.file, source.line, meanings[dialect], DIALECT_NAMES[dialect], reason, DIALECT_NAMES[!dialect],
            meanings[!dialect]);
  }
}

void IsoDeckFinishSections(IsoDeckReader *reader) {
  IsoImport *import = reader->import;
  const IsoGraphRequest *request = import->request;
  const IsoEvidence *evidence = reader->sections.evidence;
  import->used_circle = true;
  if (!reader->sections.lone_number.file || request->drops_radii) return;

  if (request->circle != ISO_CIRCLE_BY_EVIDENCE) {
    import->draft.rules.takes_diameters = request->circle == ISO_CIRCLE_DIAMETER;
    IsoNote(import->notes, "%.400s: a circle's one number is its %s, as the cell's 'circle' says", request->path,
            import->draft.rules.takes_diameters ? "diameter" : "radius");
    return;
  }

  // CalculiX refuses a circle on a linear beam.
  if (!reader->has_quadratic && evidence[ISO_CALCULIX].weight < ISO_PROOF) {
    Weigh(reader, ISO_ABAQUS, ISO_PROOF, "circles on linear beams", "");
  }
  const IsoDialect dialect = evidence[ISO_CALCULIX].weight > evidence[ISO_ABAQUS].weight ? ISO_CALCULIX : ISO_ABAQUS;
  import->draft.rules.takes_diameters = dialect == ISO_CALCULIX;
  ReportDialect(reader, dialect);
}
