// Lattices: a cell repeated into a block or a periodic volume.
#pragma once

#include "base/team.h"
#include "geometry/structure.h"
#include "lattice/foam.h"
#include "lattice/graph.h"
#include "lattice/skin.h"

typedef struct {
  uint64_t seed;
  double node_shift;      // standard deviation of each coordinate of a node, a length
  double waviness;        // standard deviation of a strut's half-sine bow, over its length
  double radius_scatter;  // standard deviation of a strut's size, relative
  double missing;         // the share of struts left out
} IsoImperfections;

typedef struct {
  char *cell_name;  // from the library; NULL for `foam` or `graph`
  double angle;     // of the re-entrant cell, in degrees; 0 asks for the default
  IsoFoam foam;
  IsoGraph graph;  // this rank's slice
  IsoGraphDigest digest;
  int piece;         // of the graph, from 1 for the largest; 0 takes all that bear load
  bool drops_links;  // as version 0.1.0 did: small pieces, even if they bear load
  IsoTeam team;
  bool has_size;  // a named cell's edges; on a graph, factors on its three periods
  double size[3];
  int repeat[3];
  bool has_section;  // a graph may give every radius itself
  IsoSection section;
  double relative_density;  // if positive, all sections are scaled to reach it
  double taper;             // a strut's size at its middle over that at its ends; 1 for none
  double grading[3];        // the size at the upper face over that at the lower one, along each period; 1 for none
  IsoJointType joints;
  bool resolves_all;      // solid joints are made of chunks even where they could be reduced
  bool resolves_none;     // or not even where they overlap
  const char *no_chunks;  // what else in the case cannot do with chunks; or NULL
  // The most that the case imposes: an entry of F - I, and a displacement on the faces of each period or elsewhere.
  double imposed_strain, imposed_travel[4];
  IsoTeam builders;    // the ranks that create the structure, even if each has the whole cell
  int joint_fidelity;  // 0 asks for the default
  int elements;        // per whole strut; 0 asks for the default
  int material;
  IsoImperfections imperfections;
  IsoSkin skins[6];        // the lattice only seats its joints on them: see skin/skinned.h
  double skin_refinement;  // divides the size of their elements
  bool meets_solids;       // the case has some beside it
  int num_named_nodes;     // points that places name: a node there stays, even if it only divides a straight strut
  double (*named_nodes)[3];
  int num_places, num_acting_places;  // those of the supports and loads come first, and then those of the probes
  const IsoPlace *places;
  IsoSource source;
} IsoLattice;

// The library's cells; the last entry is NULL.
extern const char *const ISO_CELL_NAMES[];

// Returns NULL with `error` set on bad input. The structure keeps no pointer to the arguments.
// Collective over the lattice's team.
IsoStructure *IsoLatticeStructureCreate(const IsoLattice *lattice, bool periodic, const IsoElementOptions *element,
                                        IsoNotes *notes, IsoError *error);
