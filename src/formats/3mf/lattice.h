// The vertices and the beam lattice of one 3MF object, while they are read into the draft.
#pragma once

#include "formats/3mf/objects.h"

// The radii that meet at a vertex, each 0 if there is none.
typedef struct {
  float widest, second;  // of its beams
  float cap, ball;
} Iso3mfJunction;

typedef enum { ISO_3MF_NO_BALLS, ISO_3MF_LISTED_BALLS, ISO_3MF_ALL_BALLS } Iso3mfBallMode;

// Set the first four members to start.
typedef struct {
  IsoImport *import;
  Iso3mfProperties *properties;
  Iso3mfObject *object;
  const IsoClippingMesh *clip;  // without it, the beams of a clipped lattice are passed over

  int num_vertices, num_beams, num_cuts;
  double (*vertices)[3];  // only with `clip`
  int num_junctions;
  Iso3mfJunction *junctions;  // by vertex

  double radius, min_length, ball_radius;
  int cap, ball_mode;
  Iso3mfPropertyId property;

  const char *set_names[2];  // its name and its identifier
  int run_start, run_end;    // consecutive beams of the set that have no label yet
} Iso3mfLattice;

// Takes each element inside the object.
bool Iso3mfLatticeVisit(Iso3mfLattice *lattice, const IsoXmlElement *element);
// Gives the object, if there is one, its span of the draft. Leaves the lattice zero.
void Iso3mfLatticeFinish(Iso3mfLattice *lattice);

// A step of Iso3mfLatticeVisit: adds what `clip` leaves of a beam, and clears `keeps_end` for an end
// that it takes.
bool Iso3mfLatticeClipBeam(Iso3mfLattice *lattice, const IsoDraftStrut *beam, IsoSource source, bool keeps_end[2]);
