// A catalogue record's radii. They are listed by relative density, and not for its bars but for its fundamental edges:
// the struts of the endless lattice, of which the bars are the pieces inside the cell.
#pragma once

#include "import/draft.h"

typedef struct {
  int nodes[2], line;
  double radius;  // before the cell's transform; or 0
} IsoCatalogueBar;

// Zero-initialise to start.
typedef struct {
  int num_nodes, num_bars, num_edges, num_shifts;
  double (*nodes)[3];  // in fractions of the periods
  IsoCatalogueBar *bars, *edges;
  double (*shifts)[6];  // by edge: the periods that are added to its start and to its end

  int num_lists, num_radii;
  double latest_density, density;  // the latter is that of the list that is kept
  double *radii;                   // by edge
  IsoSource radii_source;
} IsoCatalogueCell;

// Takes a line of the block of radii, and keeps the list that is nearest to the case's relative density.
bool IsoCatalogueReadRadii(IsoImport *import, char *line, IsoSource source, IsoCatalogueCell *cell);
// Gives each bar the radius of the edge that it lies on, if the record has radii.
bool IsoCatalogueSizeBars(IsoImport *import, const IsoTransform *from_fractions, IsoCatalogueCell *cell);
void IsoCatalogueCellDestroy(IsoCatalogueCell *cell);
