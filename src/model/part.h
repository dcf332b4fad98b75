// A model is a list of parts: struts, joints, solids, bonds and loads. Each holds one rank's elements of its kind, and
// never communicates.
#pragma once

#include "element/body_job.h"
#include "load/schedule.h"
#include "mesh/mesh.h"

// A vector as the parts see it: this rank's entries, and the skeleton's with their ghosts. The entries of a strut's
// interior are in `owned`. Those of nodes are read from `ghosted`, and added to it.
typedef struct {
  double *owned, *ghosted;
} IsoField;

// One element's share of the skeleton's matrix.
typedef struct {
  IsoNodes nodes;
  double *values;                // square, by rows; NULL where only the couplings are asked for
  const IsoMeshStrut *crossing;  // the strut, if it ends on the periodic image of a joint
} IsoBlock;

// Takes the blocks one at a time, and may spoil their values.
typedef struct {
  PetscErrorCode (*take)(void *context, IsoBlock block);
  void *context;
} IsoSink;

// An evaluation at the end of a step. The first group is given, and the parts add to the second.
typedef struct {
  IsoField displacement, previous;  // see IsoBodyJob for these four
  const double *old_history;
  double *new_history;
  double time_step;
  IsoLoading loading;
  const double *metric;
  double shift;  // the tangent gets this times the metric on its diagonal

  IsoField force;  // internal less external; NULL if it is not wanted
  IsoSink sink;    // for the tangent, with interiors condensed; NULL if it is not wanted
  IsoPeaks *peaks;
  double energy, bond_energy;  // the second is a part of the first
  PetscInt negative_pivots;    // of the interiors
  bool has_failed;             // an element is inverted, or outside its material's domain
} IsoPartJob;

typedef struct {
  const IsoMeshStrut *strut;
  const IsoStrutKind *kind;
  const double *displacement;  // a net
  // From the assumed and enhanced strains, at the quadrature points: [element][degree + 1 Gauss points][section point].
  const IsoPointState *points;
} IsoStrutView;

// Takes the results, until a function returns false.
typedef struct {
  bool (*strut)(void *context, const IsoStrutView *view);
  // A joint or an element of a solid, which lies at `position` as far as periodic images go. It may be NULL.
  bool (*body)(void *context, const IsoDrawing *drawing, const double position[3]);
  void *context;
  bool is_light;     // joints are left out, and an element of a solid is one cell
  bool with_points;  // of struts
} IsoVisitor;

typedef struct IsoPart IsoPart;

// All but the first two and the last may be NULL.
typedef struct {
  // Gives the sink the nodes of every block that `evaluate` can give it.
  PetscErrorCode (*couplings)(IsoPart *part, IsoSink sink);
  // After a failure the sink still gets all blocks, so that a matrix keeps its pattern.
  PetscErrorCode (*evaluate)(IsoPart *part, IsoPartJob *job);

  // With the interior of the last tangent. `condense` carries its load to the nodes, `expand` completes a solution
  // that is known at the nodes, and `multiply` gives what the blocks leave out of the tangent times a vector.
  void (*condense)(IsoPart *part, IsoField vector);
  void (*expand)(IsoPart *part, IsoField vector);
  void (*multiply)(IsoPart *part, IsoField vector, IsoField product);

  // Adds the integral of each function over the material, to all three of its unknowns.
  void (*integrate)(IsoPart *part, IsoField volumes);
  // Returns false if the visitor has had enough.
  bool (*report)(IsoPart *part, const IsoPartJob *job, const IsoVisitor *visitor);
  void (*destroy)(IsoPart *part);
} IsoPartMethods;

// An implementation embeds this as its first member.
struct IsoPart {
  const IsoPartMethods *methods;
  const IsoMesh *mesh;
};
