// Typed values from a tree. A NULL node gives the fallback, or leaves the output as it is; a bad one is refused.
#pragma once

#include "case/tree.h"
#include "text/text.h"

typedef enum { ISO_ANY, ISO_POSITIVE, ISO_NOT_NEGATIVE } IsoSign;

// Refuses anything but a map whose keys are all in `keys`; NULL `keys` allows any. Returns the map, or else NULL.
const IsoNode *IsoGetMap(IsoReader *reader, const IsoNode *node, const char *const keys[]);
// The length of a list; 0 for anything else.
int IsoGetLength(IsoReader *reader, const IsoNode *node);
// As IsoFind, but a map that lacks the key is refused.
const IsoNode *IsoRequire(IsoReader *reader, const IsoNode *map, const char *key);
// The index of the only one of `keys` that the map has; else -1.
int IsoRequireOneOf(IsoReader *reader, const IsoNode *map, const char *const keys[]);
// Refuses the map if it has any of `keys`, with the message "'key' reason".
void IsoForbid(IsoReader *reader, const IsoNode *map, const char *const keys[], const char *reason);

const char *IsoGetText(IsoReader *reader, const IsoNode *node, const char *fallback);
double IsoGetNumber(IsoReader *reader, const IsoNode *node, IsoSign sign, double fallback);
// Strictly between the bounds.
double IsoGetBetween(IsoReader *reader, const IsoNode *node, double lower, double upper, double fallback);
int IsoGetInteger(IsoReader *reader, const IsoNode *node, int lowest, int highest, int fallback);
bool IsoGetFlag(IsoReader *reader, const IsoNode *node, bool fallback);
// An index into `choices`.
int IsoGetChoice(IsoReader *reader, const IsoNode *node, const char *const choices[], int fallback);
// True for a list of exactly `count` entries. `what` describes them, as in "3 numbers".
bool IsoHasLength(IsoReader *reader, const IsoNode *node, int count, const char *what);
void IsoGetVector(IsoReader *reader, const IsoNode *node, IsoSign sign, double vector[3]);
// A vector whose entries may be the word "free"; those keep their value.
void IsoGetPartialVector(IsoReader *reader, const IsoNode *node, double vector[3], bool is_free[3]);

// True for a scalar that is this word.
bool IsoIsWord(const IsoNode *node, const char *word);
// True if the word is a YAML truth value.
bool IsoParseFlag(const char *word, bool *flag);
// Refuses an unknown `word`, a `noun` such as "key", and suggests the nearest of `known` or lists them.
void IsoRefuseUnknown(IsoReader *reader, IsoSource source, const char *noun, const char *word,
                      const char *const known[]);
