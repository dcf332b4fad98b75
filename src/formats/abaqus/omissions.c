// What a deck has and the graph lacks, gathered into one warning for each kind.
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "formats/abaqus/reader.h"

enum { MAX_KINDS = 50, LONGEST_SHOWN = 30 };

static const char UNKNOWN_EFFECT[] = "if it changes the structure, the results are wrong";

static IsoOmission *FindKind(IsoDeckReader *reader, const char *what) {
  const IsoNameKey key = IsoNameOf(what).key;
  for (int i = 0; i < reader->num_omissions; i++) {
    if (IsoNameKeyCompare(reader->omissions[i].what.key, key) == 0) return &reader->omissions[i];
  }
  return NULL;
}

void IsoDeckOmit(IsoDeckReader *reader, const char *effect, const char *format, ...) {
  char what[sizeof(IsoName){0}.text];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(what, sizeof what, format, arguments);
  va_end(arguments);

  IsoOmission *omission = FindKind(reader, what);
  if (!omission && reader->num_omissions >= MAX_KINDS) {
    (void)snprintf(what, sizeof what, "still more is not read");
    effect = UNKNOWN_EFFECT;
    omission = FindKind(reader, what);
  }
  if (!omission) {
    omission = &ISO_APPEND(reader->omissions, reader->num_omissions);
    *omission = (IsoOmission){IsoNameOf(what), effect, reader->deck.source, 0};
  }
  omission->count++;
}

void IsoDeckOmitUnread(IsoDeckReader *reader) {
  const IsoKeyword *keyword = &reader->deck.keyword;
  const IsoWords *fields = &reader->deck.fields;
  reader->has_analysis |= keyword->role == ISO_KEYWORD_ANALYSIS;
  if (keyword->role == ISO_KEYWORD_STRUCTURAL) IsoDeckOmit(reader, keyword->effect, "*%s is not read", keyword->name);
  if (keyword->role == ISO_KEYWORD_UNKNOWN) IsoDeckOmit(reader, UNKNOWN_EFFECT, "*%.40s is not read", fields->words[0]);

  for (int i = 1; i < fields->count && IsoKeywordIsRead(keyword); i++) {
    const char *word = fields->words[i];
    if (!*word || IsoFindKeywordParameter(keyword, word)) continue;
    const size_t length = strcspn(word, "=");
    IsoDeckOmit(reader, UNKNOWN_EFFECT, "the parameter %.*s of *%s is not read",
                (int)(length < LONGEST_SHOWN ? length : LONGEST_SHOWN), word, keyword->name);
  }
}

// Mesh generators write every line as a truss. Only a deck with sections means the pins.
static void ReportTrusses(IsoDeckReader *reader) {
  IsoNotes *notes = reader->import->notes;
  const IsoSource source = reader->truss_source;
  if (!source.file) return;

  if (reader->sections.has_any) {
    IsoWarn(notes,
            "%.400s:%d: the truss elements (%.20s) became beams with rigid joints, which bend and buckle; a frame that "
            "is not triangulated is far stiffer than with pins",
            source.file, source.line, reader->truss.text);
  } else {
    IsoNote(notes, "%.400s:%d: the truss elements (%.20s) became beams with rigid joints", source.file, source.line,
            reader->truss.text);
  }
}

void IsoDeckReportOmissions(IsoDeckReader *reader) {
  IsoImport *import = reader->import;
  for (int i = 0; i < reader->num_omissions; i++) {
    const IsoOmission *omission = &reader->omissions[i];
    char repeats[48] = "";
    if (omission->count > 1) (void)snprintf(repeats, sizeof repeats, " (%d times in all)", omission->count);
    IsoWarn(import->notes, "%.400s:%d: %s%s: %s", omission->first.file, omission->first.line, omission->what.text,
            repeats, omission->effect);
  }

  ReportTrusses(reader);
  if (reader->has_analysis) {
    IsoNote(import->notes, "%.400s: material constants, supports, loads and steps come from the case, not the deck",
            import->request->path);
  }
}
