// What a case asks of a graph file, and what it gets.
#pragma once

#include "base/arena.h"
#include "base/team.h"
#include "lattice/graph.h"
#include "text/name.h"

// A radius of 0 means that none is given. So where a file does give a size of 0, this stands for it, and can still be
// told after any scaling, or as the root of an area. The case has to replace it.
#define ISO_ZERO_RADIUS 1e-200
static inline bool IsoIsZeroRadius(double radius) { return radius > 0 && radius < 1e-70; }

// What one number on a deck's circular section is.
typedef enum { ISO_CIRCLE_BY_EVIDENCE, ISO_CIRCLE_RADIUS, ISO_CIRCLE_DIAMETER } IsoCircleNumber;

// A set of the file that the case uses as a place.
typedef struct {
  const char *name;
  IsoSource source;
} IsoPlaceName;

typedef struct {
  const char *path;
  const char *struts_path;  // of a second table; or NULL
  const char *name;         // the catalogue record, instance or object to take; or NULL
  bool is_cell;             // it will be repeated or made periodic
  double unit;              // the case's unit of length in metres, for files that state theirs; 0 means millimetres
  bool has_first_node;      // else the number of the first row of a node table without ids is inferred
  int first_node;
  bool drops_radii;         // the case will replace the file's radii
  double relative_density;  // of the case, for a file that lists radii by density; or 0
  IsoSource source;         // of the request
  IsoTeam team;
  IsoCircleNumber circle;
  int num_places;              // at most ISO_MAX_PLACE_SETS
  const IsoPlaceName *places;  // in the order of the bits of the graph's marks
} IsoGraphRequest;

// A run of this rank's struts that the file names. Several runs may share a name. Labels are in the order of the file.
typedef struct {
  const IsoName *name;
  int first, count;
  int order;  // the same for all runs of one entry in the file
  bool is_material;
  bool is_of_assembly;  // of a deck, whose parts may have another set of this name
} IsoStrutLabel;

typedef struct {
  IsoGraph graph;  // this rank's slices
  int num_labels;
  IsoStrutLabel *labels;
  IsoSource other_section;  // where the file gives a section that is not a circle; `file` is NULL if nowhere
  const char *other_shape;  // what that is, such as "a tapered section"
} IsoGraphFile;
