// What is to be solved: the content of a case file, validated.
#pragma once

#include "geometry/beam.h"
#include "lattice/lattice.h"
#include "load/conditions.h"
#include "material/material.h"

typedef struct {
  char *name;
  IsoPlace at;
} IsoProbe;

// The end of one straight leg of a macroscopic path. Matrices are by rows.
typedef struct {
  double gradient[9];  // F, where it is not free
  double stress[9];    // held where F is free
} IsoPathPoint;

typedef struct {
  bool enabled;
  bool affine;     // boundary joints follow F, in place of periodicity
  int num_points;  // 0 when only the stiffness is wanted. The load runs from k to k + 1 on the way to point k
  IsoPathPoint *path;
  bool free[9];  // the same on every leg
  bool cauchy;   // `stress` is Cauchy's, not the first Piola stress
  bool stiffness, tangent;
  IsoSource source;
} IsoHomogenization;

typedef struct {
  bool check;
  bool stop;  // at the first critical point, instead of leaving the unstable branch
  bool bloch;
  int bloch_grid;            // wave vectors along each period before refinement; 0 asks for the default
  int modes;                 // the most modes to report at a critical point
  double mode_imperfection;  // if positive: add the first mode to the shape, with this largest offset, and start again
  IsoSource source;
} IsoStability;

typedef struct {
  int count;        // per leg
  int num_factors;  // without homogenization: the load factor at the end of each leg; 0 means one leg, to 1
  double *factors;
  bool arc_length;
  int max_steps;  // of arc-length continuation
} IsoSteps;

typedef enum { ISO_FIELDS_ALL, ISO_FIELDS_LAST, ISO_FIELDS_NONE } IsoFieldSteps;
typedef enum { ISO_FORM_AUTO, ISO_FORM_FULL, ISO_FORM_LIGHT } IsoFieldForm;

typedef struct {
  IsoFieldSteps fields;
  IsoFieldForm form;
  bool lattice_3mf, material_card, calculix;  // `export: [3mf, material_card, calculix]`
  bool error_estimate;
} IsoOutputOptions;

typedef struct {
  char *path, *title;
  char *text;            // the case as solved, in YAML, with overrides applied
  uint64_t fingerprint;  // of everything that defines the model and its loads, files that it names included
  int num_materials;     // material 0 is the default
  IsoMaterial *materials;
  IsoElementOptions element;
  int num_beams;
  IsoBeam *beams;
  bool has_lattice;  // a case has beams, a lattice, or both
  IsoLattice lattice;
  int num_probes;
  IsoProbe *probes;
  IsoConditions conditions;
  IsoHomogenization homogenization;
  IsoStability stability;
  IsoSteps steps;
  IsoOutputOptions output;
  int num_variants;  // runs in the sweep; 0 without one
  int num_settings;  // what this variant set: keys and values as text, the same keys for every variant
  char **setting_keys, **setting_values;
  const struct IsoNode *tree;        // of `text`, with the lines of the file
  const struct IsoNode *swept_tree;  // the case before a run of its sweep was applied
  void *storage;                     // the reader's own
} IsoCase;

// Collective. `overrides` is the text of -set, or NULL. `variant` picks a run of the sweep, from 0, and is ignored
// without one. Each rank gets a slice of a lattice's graph, so the team's communicator has to outlast the structure.
// Returns NULL with `error` set on bad input.
IsoCase *IsoCaseRead(const IsoTeam *team, const char *path, const char *overrides, int variant, IsoNotes *notes,
                     IsoError *error);
// Collective. Another run of the sweep that `swept` is a run of, without parsing the case again. `swept` must outlive
// it.
IsoCase *IsoCaseReadVariant(const IsoTeam *team, const IsoCase *swept, int variant, IsoNotes *notes, IsoError *error);
// Collective. A case, or one run of a sweep, with further overrides. `original` must outlive it.
IsoCase *IsoCaseReadChanged(const IsoTeam *team, const IsoCase *original, const char *overrides, IsoNotes *notes,
                            IsoError *error);
void IsoCaseDestroy(IsoCase *input);

// Collective. The beams and the lattice of a case, tied where they meet. Returns NULL with `error` set on bad input.
IsoStructure *IsoCaseCreateStructure(const IsoCase *input, IsoNotes *notes, IsoError *error);
