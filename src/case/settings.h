// Changes to a case's tree before it is read: the -set option, and one run of a sweep.
#pragma once

#include "case/case.h"
#include "case/tree.h"

// Replaces, adds or (for a null value) removes the entry at a dotted `path` such as "loads.0.force".
void IsoTreeSet(IsoReader *reader, IsoNode *root, const char *path, IsoNode value);
// The entry at a dotted path, or NULL.
const IsoNode *IsoTreeGet(IsoReader *reader, const IsoNode *root, const char *path);

// `overrides` is "path=value,path=value".
void IsoApplyOverrides(IsoReader *reader, IsoNode *root, const char *overrides);
// Adds a key and its values to the sweep, on behalf of the entry `cause`.
void IsoAddToSweep(IsoReader *reader, IsoNode *root, const char *key, int count, const char *const values[],
                   const IsoNode *cause);
// Checks the form of any sweep, and gives `input` its tree, its keys and its number of runs.
void IsoSurveySweep(IsoReader *reader, const IsoNode *root, IsoCase *input);
// After that: takes `sweep` out of the tree, applies one of its runs, and gives `input` the values of that run.
void IsoApplySweep(IsoReader *reader, IsoNode *root, int variant, IsoCase *input);
// The `setting_values` of a run that is known to be good, without reading its files.
char **IsoSweepValues(const IsoCase *swept, int variant, IsoArena *arena);
