#include "lattice/graph.h"

#include <stdlib.h>

void IsoGraphDestroy(IsoGraph *graph) {
  free(graph->nodes);
  free(graph->struts);
  *graph = (IsoGraph){0};
}
