// The readers of a case's sections. Each takes the root of the tree, and may rely on those declared before it.
#pragma once

#include "case/case.h"
#include "case/value.h"
#include "formats/graph_file.h"

#define ISO_AXIS_NAMES ISO_WORDS("x", "y", "z")
#define ISO_MAX_ELEMENTS 100000

void IsoReadMaterials(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadElement(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadBeams(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadLattice(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadHomogenization(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadLoading(IsoReader *reader, const IsoNode *root, IsoCase *input);  // supports, loads and probes
void IsoReadControl(IsoReader *reader, const IsoNode *root, IsoCase *input);  // steps, stability and output

// Once all of them are read.
void IsoSetConditions(IsoArena *arena, IsoCase *input);

// The index of an entry of `materials`, or -1.
int IsoFindMaterial(const IsoNode *root, const char *name);
// The index of the material that `owner` names under "material", or else that of the default.
int IsoReadMaterialName(IsoReader *reader, const IsoNode *root, const IsoNode *owner);
// With `may_omit_size`, a shape on its own is a circle or square of half width 1.
IsoSection IsoReadSection(IsoReader *reader, const IsoNode *node, const IsoElementOptions *element, bool may_omit_size);
// A `cell` that is a map: a graph written out, or a file.
void IsoReadGraph(IsoReader *reader, const IsoNode *root, IsoCase *input);
IsoGraphFile IsoReadGraphFile(IsoReader *reader, const IsoNode *root, const IsoNode *cell, const IsoCase *input);
// The `solid` of the beam `owner`.
void IsoReadSolid(IsoReader *reader, const IsoNode *owner, const IsoCase *input, IsoBeam *beam);
// Makes the place these faces of a beam's solid; or an end of the beam, if they are just that.
void IsoSetSolidFaces(IsoReader *reader, const IsoBeam *beam, int count, const IsoPatchFace faces[], IsoPlace *place);
// The same for a boundary that the solid's file names.
void IsoSetSolidBoundary(IsoReader *reader, const IsoBeam *beam, const char *name, IsoPlace *place);
// Refuses a place that is given along the axis, or by the block's directions, of patches that form no block.
void IsoRequireBlock(IsoReader *reader, const IsoBeam *beam, const IsoPlace *place);
// The sets that places name, each once. The file is read before the places are, and looks for just these.
const IsoPlaceName *IsoListPlaceSets(IsoReader *reader, const IsoNode *root, int *count);
bool IsoIsFaceName(const char *text);
IsoPlace IsoReadPlace(IsoReader *reader, const IsoNode *node, const IsoCase *input);

// A path relative to the case file.
const char *IsoReadPath(IsoReader *reader, const IsoNode *node, const IsoCase *input);

// Turns a cell's `name: all` into a sweep over the catalogue's records.
void IsoExpandCatalogue(IsoReader *reader, IsoNode *root, const IsoCase *input);

// Turns the `directions` of a biaxial load into a sweep over its angle.
void IsoExpandDirections(IsoReader *reader, IsoNode *root);

// Adds what a file held to the fingerprint.
void IsoHashNumbers(IsoReader *reader, const double *numbers, size_t count);
uint64_t IsoFingerprint(const IsoNode *root, uint64_t files_hash);

typedef struct {
  int count, num_probes;  // those of the probes come last
  IsoPlace *places;
} IsoPlaces;

// The kinds of IsoCaseCreateStructure. Beams alone become mixed where struts cannot model them all.
IsoStructure *IsoCaseCreateLattice(const IsoCase *input, IsoPlaces places, IsoNotes *notes, IsoError *error);
IsoStructure *IsoCaseCreateBeams(const IsoCase *input, IsoPlaces places, IsoNotes *notes, IsoError *error);
IsoStructure *IsoCaseCreateMixed(const IsoCase *input, IsoPlaces places, IsoNotes *notes, IsoError *error);

static inline bool IsoCaseIsPeriodic(const IsoCase *input) {
  return input->homogenization.enabled && !input->homogenization.affine;
}
