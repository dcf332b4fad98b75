// The patches of a beam that is given as a NURBS solid.
#pragma once

#include "geometry/beam.h"
#include "geometry/patch.h"

// Refines the solid to the degrees of `element` and to about `elements` along its axis, never below its own, and
// appends it to the list, cut at those of `places` that name a fraction of it.
bool IsoSolidAddPatches(const IsoBeam *beam, int elements, int num_places, const IsoPlace places[],
                        const IsoElementOptions *element, IsoPatchList *list, IsoNotes *notes, IsoError *error);
