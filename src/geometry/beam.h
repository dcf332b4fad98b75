// Single beams: straight, mitred, exactly circular, or any NURBS solid.
#pragma once

#include "geometry/solid.h"
#include "geometry/structure.h"

typedef enum { ISO_BEAM_POLYLINE, ISO_BEAM_ARC, ISO_BEAM_SOLID } IsoBeamShape;

typedef enum { ISO_MODEL_AUTO, ISO_MODEL_STRUT, ISO_MODEL_CONTINUUM } IsoSolidModel;

typedef struct {
  char *name;
  IsoBeamShape shape;
  int num_points;  // a line is a polyline of two points
  double (*points)[3];
  bool multi_patch;
  double start[3], center[3], axis[3], angle;  // of an arc; the angle is in degrees
  IsoSolid solid;        // with its axis third, and right-handed. It stands for `section`, `taper` and `up` too
  IsoSolidList patches;  // instead, where they make no strut; each is right-handed
  const char *misfit;    // why they make none
  int num_named;         // the boundaries that its file names
  const IsoNamedFace *named;
  IsoSolidModel model;
  IsoSection section;
  double taper;  // the section's size at the end over that at the start
  bool has_up;
  double up[3];
  int elements;  // 0 asks for the default
  int degree;    // of a continuum; likewise
  int material;
  IsoSource source;
} IsoBeam;

// Beams whose ends meet are joined. A beam is split into patches at each of `places` that lies part-way along it.
// Solids that struts cannot model, or that lack one of the places, become a continuum.
// Returns NULL with `error` set on bad input. The structure keeps no pointer to the arguments.
IsoStructure *IsoBeamStructureCreate(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                     const IsoElementOptions *element, IsoNotes *notes, IsoError *error);
// The same as one part of a composite (composite.h): all are struts, and any kink may be tied or held.
IsoStructure *IsoBeamPartCreate(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                const IsoElementOptions *element, IsoNotes *notes, IsoError *error);
// With the default degree of beams.
IsoElementOptions IsoBeamOptions(const IsoElementOptions *element);
