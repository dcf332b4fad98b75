// Wavefront OBJ: vertices `v`, polylines `l`, and the curves of degree 1 that CAD programs write for lines.
#include <stdlib.h>
#include <string.h>

#include "import/formats.h"

typedef struct {
  IsoImport *import;
  IsoText *text;
  char *group;
  int degree, num_faces;
} Obj;

// A backslash continues a line, and '#' starts a comment.
static char *NextWord(Obj *obj, char **rest) {
  char *word = *rest ? IsoNextWord(rest) : NULL;
  while (word && IsoSameWord(word, "\\")) {
    *rest = IsoTextNextLine(obj->text);
    word = *rest ? IsoNextWord(rest) : NULL;
  }
  if (word && *word == '#') *rest = NULL;
  return *rest ? word : NULL;
}

// The words are copied, since the vertex may go on in another line.
static bool ReadVertex(Obj *obj, char *rest) {
  char *words[3];
  for (int i = 0; i < 3; i++) {
    const char *word = NextWord(obj, &rest);
    words[i] = word ? IsoCopyText(word) : NULL;
  }
  const int id = IsoDraftCount(&obj->import->draft, ISO_NODES) + 1;
  const bool ok = IsoImportNode(obj->import, id, (const char *const *)words, IsoTextSource(obj->text));
  for (int i = 0; i < 3; i++) free(words[i]);
  return ok;
}

// A negative index counts back from the last vertex so far.
static bool ReadPolyline(Obj *obj, char *rest) {
  IsoImport *import = obj->import;
  IsoDraft *draft = &import->draft;
  const int first = IsoDraftCount(draft, ISO_STRUTS);
  int previous = 0;
  for (char *word = NextWord(obj, &rest); word; word = NextWord(obj, &rest)) {
    int index = 0;
    word[strcspn(word, "/")] = '\0';
    if (!IsoRequireInteger(word, IsoTextSource(obj->text), &index, import->error)) return false;
    if (index < 0) index += IsoDraftCount(draft, ISO_NODES) + 1;
    if (index <= 0) return IsoFail(import->error, IsoTextSource(obj->text), "no vertex %.20s; OBJ counts from 1", word);
    if (previous) IsoDraftAddStrut(draft, previous, index, obj->text->line);
    previous = index;
  }
  const int last = IsoDraftCount(draft, ISO_STRUTS) - 1;
  IsoDraftLabel(draft, obj->group, first, last, false);
  return last >= first || IsoFail(import->error, IsoTextSource(obj->text), "a line needs two vertices");
}

static bool ReadStatement(Obj *obj, char *rest) {
  IsoImport *import = obj->import;
  const IsoSource source = IsoTextSource(obj->text);
  const char *keyword = NextWord(obj, &rest);
  if (!keyword) return true;
  if (IsoSameWord(keyword, "v")) return ReadVertex(obj, rest);
  if (IsoSameWord(keyword, "l")) return ReadPolyline(obj, rest);
  if (IsoSameWord(keyword, "deg")) return IsoRequireInteger(NextWord(obj, &rest), source, &obj->degree, import->error);
  if (IsoSameWord(keyword, "curv")) {
    if (obj->degree != 1)
      return IsoFail(import->error, source, "a curve of degree %d is no straight strut", obj->degree);
    for (int i = 0; i < 2; i++) NextWord(obj, &rest);  // the range of the parameter
    return ReadPolyline(obj, rest);
  }
  if (IsoSameWord(keyword, "g") || IsoSameWord(keyword, "o")) {
    free(obj->group);
    obj->group = IsoCopyText(IsoTrim(rest));
  }
  obj->num_faces += IsoSameWord(keyword, "f") || IsoSameWord(keyword, "surf");
  // Skipping a mistyped vertex would renumber all that follow.
  const bool is_mistyped = strchr("vVlL", keyword[0]) && keyword[1] && strchr("+-.,;0123456789", keyword[1]);
  return !is_mistyped ||
         IsoFail(import->error, source, "'%.60s' is no OBJ statement; part its words by spaces", keyword);
}

bool IsoReadObj(IsoImport *import, IsoText *text) {
  Obj obj = {.import = import, .text = text};
  char *line = IsoTextNextLine(text);
  while (line && ReadStatement(&obj, line)) line = IsoTextNextLine(text);
  free(obj.group);
  if (line) return false;
  if (obj.num_faces && !IsoDraftCount(&import->draft, ISO_STRUTS)) {
    return IsoFail(import->error, (IsoSource){text->path, 0}, "this OBJ is a surface; export the struts' centrelines");
  }
  if (obj.num_faces)
    IsoNote(import->notes, "%.400s: left out %d faces; only lines are read", text->path, obj.num_faces);
  return IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
