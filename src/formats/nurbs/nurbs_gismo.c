// The solids of a G+Smo file.
#include <math.h>

#include "base/memory.h"
#include "formats/nurbs/gismo.h"
#include "formats/nurbs/nurbs.h"

// A patch and a side, twice; how the three directions map; and whether each is reversed.
enum { INTERFACE_SIZE = 10 };

typedef struct {
  IsoNurbsImport *import;
  int positions[ISO_MAX_SOLID_PATCHES];  // of the list's solids in the MultiPatch
} Reader;

// The patches stay in the order of the MultiPatch, since the first names the directions of the whole.
static bool AddPatch(void *context, const IsoGismoSpline *spline) {
  Reader *reader = context;
  IsoSolidList *list = reader->import->list;
  if (spline->dimension != 3) {
    return IsoFail(reader->import->error, spline->nurbs.source,
                   "a geometry of type '%.40s' is no TensorNurbs3 or TensorBSpline3 solid%s", spline->type,
                   spline->dimension == 1 ? "; centrelines are read by 'lattice: {cell: {file: ...}}'" : "");
  }
  if (!IsoSolidListAdd(list, &spline->nurbs, reader->import->error)) return false;

  int at = list->count - 1;
  const IsoSolid added = list->solids[at];
  for (; at > 0 && reader->positions[at - 1] > spline->position; at--) {
    list->solids[at] = list->solids[at - 1];
    reader->positions[at] = reader->positions[at - 1];
  }
  list->solids[at] = added;
  reader->positions[at] = spline->position;
  return true;
}

static void AddInterfaces(IsoNurbsImport *import, const IsoGismoTopology *topology) {
  if (topology->count % INTERFACE_SIZE != 0) {
    IsoWarn(import->notes,
            "%.400s:%d: the <interfaces> are not %d numbers each, and were not read. Patches are joined just where "
            "their faces coincide; check that this is meant",
            topology->source.file, topology->source.line, INTERFACE_SIZE);
    return;
  }
  for (int i = 0; i < topology->count; i += INTERFACE_SIZE) {
    const double *values = topology->values + i;
    ISO_APPEND(import->interfaces, import->num_interfaces) =
        (IsoListedInterface){{values[0], values[2]}, {values[1], values[3]}, topology->source};
  }
}

// Pairs of a patch's id and a side.
static void AddBoundary(IsoSolidList *list, const IsoGismoTopology *boundary) {
  const bool ok = boundary->count % 2 == 0;
  for (int i = 0; ok && i < boundary->count; i += 2) {
    IsoSolidListName(list, boundary->name, boundary->values[i], boundary->values[i + 1], boundary->source);
  }
  if (!ok) IsoSolidListName(list, boundary->name, NAN, NAN, boundary->source);
}

static void AddTopology(void *context, const IsoGismoTopology *topology) {
  IsoNurbsImport *import = ((Reader *)context)->import;
  import->has_topology |= topology->count > 0;
  if (topology->is_interfaces) {
    AddInterfaces(import, topology);
  } else if (topology->name) {
    AddBoundary(import->list, topology);
  }
}

bool IsoNurbsReadGismo(IsoText *text, IsoNurbsImport *import) {
  Reader reader = {.import = import};
  return IsoGismoVisit(text, &(IsoGismoVisitor){AddPatch, AddTopology, &reader}, import->notes, import->error);
}
