// Patches: struts with a shape of their own, and the structure that a list of them makes.
#pragma once

#include "geometry/structure.h"

// The patches of one beam follow each other in a list, from its start to its end.
typedef struct {
  IsoStrutKind kind;    // owned
  double *net;          // owned
  char *name;           // of its beam; owned
  double fractions[2];  // of the beam's length, at the patch's ends
  // An end that exists only so that a place can name it. It joins nothing but the next patch of its beam, and no box or
  // face holds it: adding a probe must not change the model.
  bool is_mark[2];
  bool is_solid;  // its sections are any shape, not a centre and two directors
  IsoSource source;
} IsoPatch;

typedef struct {
  int count;
  IsoPatch *patches;
} IsoPatchList;

void IsoPatchDestroy(IsoPatch *patch);
void IsoPatchListDestroy(IsoPatchList *list);

// The first or last station of the net: [num_functions][3].
double *IsoPatchEnd(const IsoPatch *patch, int side);
// Sets the centre, axis and directors of the port at its `side`, as seen from a joint at `position`.
void IsoPatchGetPort(const IsoPatch *patch, const double position[3], IsoPort *port);
// The station at a knot parameter within an element, and its derivative. Both are [num_functions][3].
void IsoPatchEvaluate(const IsoPatch *patch, int first, double parameter, double *station, double *slope);
// Negative for a left-handed patch.
double IsoPatchVolume(const IsoPatch *patch);
// Whether the Jacobian fails to be positive inside the patch, or is negative on its surface.
bool IsoPatchIsInverted(const IsoPatch *patch);

// Raises the elements of `count` pieces, from at least one each, until they add up to `total`. Each further element
// goes to the piece whose elements are longest.
void IsoShareElements(int count, const double lengths[], int total, int elements[]);

// Joins the ends that lie within `tolerance` of each other. Takes over the patches, also when it fails and returns
// NULL.
IsoStructure *IsoPatchStructureCreate(IsoPatchList *list, double extent, double tolerance, IsoNotes *notes,
                                      IsoError *error);
// Warns of a box that takes in more or less than end sections.
void IsoWarnOfLooseBox(const IsoStructure *structure, const IsoPlace *box, IsoNotes *notes);
// Whether the end sections that such a structure finds for a box or a side are what the place names, or else why not.
bool IsoPatchStructureCheckPlace(const IsoStructure *structure, const IsoPlace *place, IsoError *why);
