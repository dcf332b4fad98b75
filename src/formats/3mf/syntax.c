#include "formats/3mf/syntax.h"

#include <string.h>

static bool IsUnderstood(const char *uri) {
  // Slices and sets of triangles are understood in that they say nothing of beams.
  static const char *const endings[] = {"core/2015/02",        "beamlattice/2017/02", "beamlattice/balls/2020/07",
                                        "material/2015/02",    "production/2015/06",  "slice/2015/07",
                                        "trianglesets/2021/07"};
  static const char stem[] = "schemas.microsoft.com/3dmanufacturing/";
  const char *start = strstr(uri, stem);
  for (size_t i = 0; start && i < sizeof endings / sizeof *endings; i++) {
    if (IsoStartsWith(start + strlen(stem), endings[i])) return true;
  }
  return false;
}

// A model without 3MF's own namespace was typed by hand, and its names are taken as they are.
static bool IsKnown(const char *root_uri, const char *uri) { return !IsUnderstood(root_uri) || IsUnderstood(uri); }

bool Iso3mfVisit(IsoImport *import, IsoText *text, IsoXmlVisitor visit, void *context) {
  IsoTextRestart(text);
  return IsoXmlVisit(text, IsKnown, visit, context, import->error);
}

// Returns the prefix itself if it is not declared.
static const char *FindNamespace(const IsoXmlElement *root, const char *prefix) {
  for (int i = 0; i < root->num_declared; i++) {
    const char *const *pair = root->declared + 2 * i;
    if (pair[0] && pair[1] && strcmp(pair[0], prefix) == 0) return pair[1];
  }
  return prefix;
}

bool Iso3mfCheckExtensions(IsoImport *import, const IsoXmlElement *root) {
  const char *prefixes = IsoXmlAttribute(root, "requiredextensions");
  char *rest = IsoArenaCopyText(import->arena, prefixes ? prefixes : "");
  for (const char *prefix = IsoNextWord(&rest); prefix; prefix = IsoNextWord(&rest)) {
    const char *uri = FindNamespace(root, prefix);
    const bool is_official = strstr(uri, "/3dmanufacturing/");
    if (is_official ? IsUnderstood(uri) : IsKnown(root->uri, uri)) continue;
    return IsoFail(import->error, root->source,
                   "the model requires the extension %.200s, which is not read; export it as a plain beam lattice",
                   uri);
  }
  return true;
}

const char *Iso3mfCopyAttribute(IsoImport *import, const IsoXmlElement *element, const char *key) {
  const char *value = IsoXmlAttribute(element, key);
  return value ? IsoArenaCopyText(import->arena, value) : NULL;
}

bool Iso3mfInteger(IsoImport *import, const IsoXmlElement *element, const char *key, int *value) {
  const char *word = IsoXmlAttribute(element, key);
  if (!word) return IsoFail(import->error, element->source, "<%.60s> lacks '%s'", element->name, key);
  return IsoImportInteger(import, word, element->source, value);
}

bool Iso3mfOptionalInteger(IsoImport *import, const IsoXmlElement *element, const char *key, int *value) {
  const char *word = IsoXmlAttribute(element, key);
  return !word || IsoImportInteger(import, word, element->source, value);
}

bool Iso3mfVertexIndex(IsoImport *import, const IsoXmlElement *element, const char *key, int count, int *index) {
  if (!Iso3mfInteger(import, element, key, index)) return false;
  return (*index >= 0 && *index < count) ||
         IsoFail(import->error, element->source, "no vertex %d: the object's %d vertices count from 0", *index, count);
}

bool Iso3mfPosition(IsoImport *import, const IsoXmlElement *vertex, double position[3]) {
  static const char *const keys[3] = {"x", "y", "z"};
  for (int i = 0; i < 3; i++) {
    if (!IsoImportNumber(import, IsoXmlAttribute(vertex, keys[i]), vertex->source, &position[i])) return false;
  }
  return true;
}

bool Iso3mfChoice(IsoImport *import, const IsoXmlElement *element, const char *key, const char *const words[],
                  int *choice) {
  const char *word = IsoXmlAttribute(element, key);
  if (!word) return true;
  *choice = IsoFindWord(word, words);
  return *choice >= 0 || IsoFail(import->error, element->source, "3MF has no %s '%.60s'", key, word);
}
