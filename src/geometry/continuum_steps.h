// The steps that make a continuum of its patches.
#pragma once

#include "geometry/continuum.h"

// Two faces that coincide: after its turn, each patch has the face as its layer k = 0, point for point.
typedef struct {
  int patches[2];
  IsoSolidTurn turns[2];
} IsoInterface;

typedef struct {
  int count;
  IsoInterface *interfaces;  // the caller frees them, also after a failure
  double tolerance;
} IsoInterfaces;

// Takes over a continuum whose nodes are to be the joints.
IsoStructure *IsoContinuumStructureAdopt(IsoContinuum *continuum);
// Sets the elements and the nodes' volumes, once the patches have their nodes. Refuses an inverted patch.
bool IsoContinuumAddElements(IsoContinuum *continuum, IsoError *error);

// Also sets `is_outer`.
bool IsoContinuumFindInterfaces(IsoContinuum *continuum, IsoInterfaces *list, IsoError *error);
// Raises the degrees, puts C0 knots at the places that need them, and divides the elements, alike across interfaces.
bool IsoContinuumRefine(IsoContinuum *continuum, const IsoInterfaces *list, int num_places, const IsoPlace places[],
                        const IsoElementOptions *element, IsoNotes *notes, IsoError *error);
// Sets the nodes and their positions.
bool IsoContinuumJoin(IsoContinuum *continuum, const IsoInterfaces *list, IsoError *error);
// Refuses patches that touch or overlap without an interface, as they would be solved with a crack between them.
bool IsoContinuumCheckInterfaces(const IsoContinuum *continuum, IsoError *error);
