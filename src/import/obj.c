// Wavefront OBJ: vertices `v`, polylines `l`, and the curves of degree 1 that CAD programs write for lines.
#include <string.h>

#include "import/formats.h"

typedef struct {
  IsoImport *import;
  IsoText *text;
  const char *group;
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

static bool ReadVertex(Obj *obj, char *rest) {
  const char *words[3];
  for (int i = 0; i < 3; i++) words[i] = NextWord(obj, &rest);
  IsoDraft *draft = &obj->import->draft;
  return IsoImportNode(obj->import, draft, draft->num_nodes + 1, words, IsoTextSource(obj->text));
}

// A negative index counts back from the last vertex so far.
static bool ReadPolyline(Obj *obj, char *rest) {
  IsoImport *import = obj->import;
  IsoDraft *draft = &import->draft;
  const int first = draft->num_struts;
  int previous = 0;
  for (char *word = NextWord(obj, &rest); word; word = NextWord(obj, &rest)) {
    int index = 0;
    word[strcspn(word, "/")] = '\0';
    if (!IsoRequireInteger(word, IsoTextSource(obj->text), &index, import->error)) return false;
    if (index < 0) index += draft->num_nodes + 1;
    if (index <= 0) return IsoFail(import->error, IsoTextSource(obj->text), "no vertex %.20s; OBJ counts from 1", word);
    if (previous) IsoDraftAddStrut(draft, previous, index, obj->text->line);
    previous = index;
  }
  IsoDraftLabel(draft, obj->group, first, false);
  return draft->num_struts > first || IsoFail(import->error, IsoTextSource(obj->text), "a line needs two vertices");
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
  if (IsoSameWord(keyword, "g") || IsoSameWord(keyword, "o"))
    obj->group = IsoArenaCopyText(import->arena, IsoTrim(rest));
  obj->num_faces += IsoSameWord(keyword, "f") || IsoSameWord(keyword, "surf");
  // Skipping a mistyped vertex would renumber all that follow.
  const bool is_mistyped = strchr("vVlL", keyword[0]) && keyword[1] && strchr("+-.,;0123456789", keyword[1]);
  return !is_mistyped ||
         IsoFail(import->error, source, "'%.60s' is no OBJ statement; part its words by spaces", keyword);
}

bool IsoReadObj(IsoImport *import, IsoText *text) {
  Obj obj = {.import = import, .text = text};
  for (char *line = IsoTextNextLine(text); line; line = IsoTextNextLine(text)) {
    if (!ReadStatement(&obj, line)) return false;
  }
  if (obj.num_faces && !import->draft.num_struts) {
    return IsoFail(import->error, (IsoSource){text->path, 0}, "this OBJ is a surface; export the struts' centrelines");
  }
  if (obj.num_faces)
    IsoNote(import->notes, "%.400s: left out %d faces; only lines are read", text->path, obj.num_faces);
  return IsoDraftResolve(&import->draft, text->path, import->error);
}
