// nTop lattice graphs: <graph> holds <node id x y z r> and <beam n1 n2>.
#include "import/formats.h"
#include "import/xml.h"

typedef struct {
  IsoImport *import;
  int num_graphs, num_faces;
  bool is_wanted;
} Ltcx;

static bool ReadRadius(IsoImport *import, const IsoXmlElement *element, double *radius) {
  return IsoImportRadius(import, IsoXmlAttribute(element, "r"), element->source, radius) &&
         IsoImportRadius(import, IsoXmlAttribute(element, "rad"), element->source, radius) &&
         IsoImportRadius(import, IsoXmlAttribute(element, "radius"), element->source, radius);
}

static bool ReadNode(IsoImport *import, const IsoXmlElement *element) {
  const char *const words[3] = {IsoXmlAttribute(element, "x"), IsoXmlAttribute(element, "y"),
                                IsoXmlAttribute(element, "z")};
  int id = 0;
  return IsoImportInteger(import, IsoXmlAttribute(element, "id"), element->source, &id) &&
         IsoImportNode(import, id, words, element->source) &&
         ReadRadius(import, element, &((IsoDraftNode *)IsoDraftLatest(&import->draft, ISO_NODES))->radius);
}

static bool ReadBeam(IsoImport *import, const IsoXmlElement *element) {
  int start = 0, end = 0;
  if (!IsoImportInteger(import, IsoXmlAttribute(element, "n1"), element->source, &start) ||
      !IsoImportInteger(import, IsoXmlAttribute(element, "n2"), element->source, &end)) {
    return false;
  }
  double *radius = IsoDraftAddStrut(&import->draft, start, end, element->source.line)->strut.radius;
  if (!ReadRadius(import, element, &radius[0])) return false;
  radius[1] = radius[0];
  return true;
}

static bool StartGraph(Ltcx *ltcx, const IsoXmlElement *element) {
  IsoImport *import = ltcx->import;
  const char *wanted = import->request->name, *name = IsoXmlAttribute(element, "name");
  ltcx->is_wanted = !wanted || (name && IsoSameWord(name, wanted));
  if (!ltcx->is_wanted) return true;
  import->used_name = true;
  if (ltcx->num_graphs++)
    return IsoFail(import->error, element->source, "a second graph; choose with the cell's 'name'");
  const char *units = IsoXmlAttribute(element, "units");
  return IsoImportUnit(import, units ? units : IsoXmlAttribute(element, "unit"), element->source);
}

static bool Visit(void *context, const IsoXmlElement *element) {
  Ltcx *ltcx = context;
  if (IsoXmlIs(element, "graph")) return StartGraph(ltcx, element);
  if (!ltcx->is_wanted) return true;
  if (IsoXmlIs(element, "node")) return ReadNode(ltcx->import, element);
  if (IsoXmlIs(element, "beam")) return ReadBeam(ltcx->import, element);
  ltcx->num_faces += IsoXmlIs(element, "face");
  return true;
}

bool IsoReadLtcx(IsoImport *import, IsoText *text) {
  Ltcx ltcx = {.import = import};
  if (!IsoXmlVisit(text, Visit, &ltcx, import->error)) return false;
  if (!ltcx.num_graphs && !import->request->name) {
    return IsoFail(import->error, (IsoSource){text->path, 0}, "this XML is neither an ltcx graph nor a 3MF model");
  }
  if (ltcx.num_faces)
    IsoNote(import->notes, "%.400s: left out %d faces; only beams are read", text->path, ltcx.num_faces);
  return IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
