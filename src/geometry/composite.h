// One structure made of beams, a lattice and solids that stand side by side. mixed/tied.h joins them.
#pragma once

#include "geometry/structure.h"

// In the order of their joints, struts and kinds.
typedef enum { ISO_PART_BEAMS, ISO_PART_LATTICE, ISO_PART_SOLIDS, ISO_NUM_PARTS } IsoCompositePart;

// Takes over the parts, of which any may be NULL. The beams are a structure of patches (patch.h). Only the last part
// may have a continuum. xmin to zmax are the sides of the box around all of them.
IsoStructure *IsoCompositeCreate(IsoStructure *parts[ISO_NUM_PARTS]);
// Says which parts a side takes in, and refuses a place that has no clear meaning.
bool IsoCompositeCheckPlace(IsoStructure *composite, const IsoPlace *place, IsoNotes *notes, IsoError *error);
