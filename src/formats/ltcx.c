// nTop lattice graphs: <graph> holds <node id x y z r> and <beam n1 n2>.
#include "formats/readers.h"
#include "text/xml.h"

typedef struct {
  IsoImport *import;
  int num_graphs, num_faces;
  bool is_wanted, has_type;
  const char *other_type;  // of a graph whose beams are not round; or NULL
  const char *unknown;     // the first element or attribute in the graph that is not read; or NULL
} Ltcx;

static void MarkUnknown(Ltcx *ltcx, const char *name) {
  if (!ltcx->unknown) ltcx->unknown = IsoArenaCopyText(ltcx->import->arena, name);
}

// A node of a rib has the two ends of the rib's section as well.
static void CheckAttributes(Ltcx *ltcx, const IsoXmlElement *element) {
  static const char *const read[] = {"id", "name", "x", "y", "z", "n1", "n2", "r", "rad", "radius", "d", NULL};
  static const char *const of_ribs[] = {"xs", "ys", "zs", "xe", "ye", "ze", NULL};
  for (int i = 0; i < element->num_attributes; i++) {
    if (IsoIsOneOf(element->keys[i], read)) continue;
    if (!IsoIsOneOf(element->keys[i], of_ribs)) {
      MarkUnknown(ltcx, element->keys[i]);
    } else if (!ltcx->has_type) {
      ltcx->other_type = "rib";
    }
  }
}

// The first specification had a diameter, `d`.
static bool ReadRadius(IsoImport *import, const IsoXmlElement *element, double *radius) {
  double diameter = 0;
  if (!IsoImportRadius(import, IsoXmlAttribute(element, "d"), element->source, &diameter)) return false;
  *radius = diameter / 2;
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

  const char *type = IsoXmlAttribute(element, "type");
  ltcx->has_type = type && *type;
  if (ltcx->has_type && !IsoSameWord(type, "rnd")) ltcx->other_type = IsoArenaCopyText(import->arena, type);
  const char *units = IsoXmlAttribute(element, "units");
  return IsoImportUnit(import, units ? units : IsoXmlAttribute(element, "unit"), element->source);
}

static bool Visit(void *context, const IsoXmlElement *element) {
  Ltcx *ltcx = context;
  if (IsoXmlIs(element, "graph")) return StartGraph(ltcx, element);
  if (!ltcx->is_wanted) return true;
  const bool is_node = IsoXmlIs(element, "node");
  if (is_node || IsoXmlIs(element, "beam")) {
    CheckAttributes(ltcx, element);
    return (is_node ? ReadNode : ReadBeam)(ltcx->import, element);
  }

  static const char *const harmless[] = {"nodegroup", "beamgroup", "facegroup", "face", "metadata", NULL};
  if (!IsoIsOneOf(element->name, harmless) && !IsoSameWord(element->parent, "metadata"))
    MarkUnknown(ltcx, element->name);
  ltcx->num_faces += IsoXmlIs(element, "face");
  return true;
}

static void WarnOfOmissions(const Ltcx *ltcx, const char *path) {
  IsoNotes *notes = ltcx->import->notes;
  if (ltcx->other_type) {
    IsoWarn(notes,
            "%.400s: the graph is of the type '%.60s', whose sections are not read; its beams are taken as round, or "
            "with the lattice's 'section', and a real rib is far stiffer in its plane",
            path, ltcx->other_type);
  }
  if (ltcx->num_faces) {
    IsoWarn(notes, "%.400s: left out %d faces; only beams are read, so a part with those walls is far stiffer", path,
            ltcx->num_faces);
  }
  if (ltcx->unknown) {
    IsoWarn(notes, "%.400s: ignored '%.60s', which ltcx does not define; the result is wrong if it shapes the lattice",
            path, ltcx->unknown);
  }
}

bool IsoReadLtcx(IsoImport *import, IsoText *text) {
  Ltcx ltcx = {.import = import};
  if (!IsoXmlVisit(text, NULL, Visit, &ltcx, import->error)) return false;
  if (!ltcx.num_graphs && !import->request->name) {
    return IsoFail(import->error, (IsoSource){text->path, 0}, "this XML is neither an ltcx graph nor a 3MF model");
  }
  WarnOfOmissions(&ltcx, text->path);
  return IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}
