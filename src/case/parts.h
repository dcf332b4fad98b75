// The readers of a case's parts. Each takes the root of the tree, and may rely on those declared before it.
#pragma once

#include "case/case.h"
#include "case/value.h"

#define ISO_AXIS_NAMES ISO_WORDS("x", "y", "z")
#define ISO_MAX_ELEMENTS 100000

void IsoReadMaterials(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadElement(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadBeams(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadLattice(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadHomogenization(IsoReader *reader, const IsoNode *root, IsoCase *input);
void IsoReadLoading(IsoReader *reader, const IsoNode *root, IsoCase *input);  // supports, loads and probes
void IsoReadControl(IsoReader *reader, const IsoNode *root, IsoCase *input);  // steps, stability and output

// The index of the material that `owner` names under "material", or else that of the default.
int IsoReadMaterialName(IsoReader *reader, const IsoNode *root, const IsoNode *owner);
// If `default_size` is positive the dimensions may be left out, and it stands for the radius or half width.
IsoSection IsoReadSection(IsoReader *reader, const IsoNode *node, const IsoElementOptions *element,
                          double default_size);
// A `cell` that is a map: a graph written out, or a file.
void IsoReadGraph(IsoReader *reader, const IsoNode *root, IsoCase *input);
IsoPlace IsoReadPlace(IsoReader *reader, const IsoNode *node, const IsoCase *input);

uint64_t IsoFingerprint(const IsoNode *root, uint64_t files_hash);

static inline bool IsoCaseIsPeriodic(const IsoCase *input) {
  return input->homogenization.enabled && !input->homogenization.affine;
}
