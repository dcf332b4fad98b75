// NURBS solids as a continuum: plain solid elements, with the control points as joints.
//
// It is for what struts cannot model: branches, general weights, and places that are not whole sections. Every rank
// holds all of it.
#pragma once

#include "geometry/beam.h"
#include "geometry/solid_sample.h"

typedef struct {
  IsoSolid solid;    // refined, right-handed, and with `weights`
  int *nodes;        // [k][j][i]: the joint of each control point
  bool is_outer[6];  // the face has an area, and is joined to no other
  bool is_block;     // it is the whole of its beam, whose axis is its third direction
  double lengths[3];
  double gauss[3][ISO_MAX_DEGREE + 1], gauss_weights[3][ISO_MAX_DEGREE + 1];  // degree + 1 points on [-1, 1]
  char *name;                                                                 // of its beam
  int material;
  int elements, degree;  // as its beam asks; or 0
} IsoContinuumPatch;

// An element: one knot span in each direction of a patch.
typedef struct {
  const IsoContinuumPatch *patch;
  int first[3];  // its first control point
  double range[3][2];
} IsoHex;

struct IsoContinuum {
  IsoId first_id;  // node n is the structure's joint first_id + n
  int num_patches, num_hexes, num_nodes;
  IsoContinuumPatch *patches;
  IsoHex *hexes;
  double (*positions)[3];  // [node]
  double *volumes;         // [node]: the integral of its function
  double bounds[2][3];     // of the control points
  bool falls_short[6];     // of xmin to zmax, because another part of the structure reaches further
  bool is_apart;           // from a lattice beside it, whose faces umin to wmax are not its own
  double thickness;        // the shortest side of any patch
  double tolerance;        // within which a point lies at a place
};

// All the beams must be solids. Returns NULL with `error` set on bad input.
IsoStructure *IsoContinuumStructureCreate(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[],
                                          const IsoElementOptions *element, IsoNotes *notes, IsoError *error);

int IsoHexCountNodes(const IsoHex *hex);
// Lists the joints in the order of a sample's functions, and returns their number.
int IsoHexGetNodes(const IsoHex *hex, int nodes[]);
// Gauss point q, of as many as there are nodes. Returns the volume that it stands for.
double IsoHexEvaluateGauss(const IsoHex *hex, int q, IsoSolidSample *sample);
// Whether a face of the element lies on the continuum's surface.
bool IsoHexFaceIsOuter(const IsoHex *hex, int face);
