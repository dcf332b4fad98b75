// The solid-beam element and the condensation of a strut's interior, on a batch of struts of one kind.
//
// Each strut of a batch takes one lane of the CPU's vector registers. So arrays are interleaved, [entry][lane], and are
// allocated with IsoAllocateAligned. Every lane must hold a valid strut: repeat one to fill a short batch.
#pragma once

#include "element/strut_tables.h"
#include "material/material.h"

#define ISO_MAX_LANES 8

typedef struct {
  const IsoMaterial *material;
  const double *reference, *displacement;  // nets
  // The Newton iterate before this one. The material is evaluated at the strain linearised there, and that stress goes
  // into the geometric stiffness (MIP). With `previous` equal to `displacement`, force and tangent are the exact ones.
  const double *previous;

  // The law goes from `old_history` over `time_step`. `new_history` is that of `displacement`, or NULL if it is not
  // wanted. They are separate arrays, [IsoStrutHistorySize][lane]. After a failure the new one holds nothing of use.
  const double *old_history;
  double *new_history;
  double time_step;

  double *energy;  // [lane]
  double *force;   // a net
  double *matrix;  // [matrix_size], the tangent; or NULL
  // NULL, or for each lane (NULL to skip it) the results at [element][Gauss point][section point].
  IsoPointState *const *points;
  IsoPeaks *peaks;  // raised to the values on the surface of any lane's strut; or NULL
} IsoStrutJob;

// In doubles, for one strut.
static inline int IsoStrutHistorySize(const IsoStrutTables *tables, const IsoMaterial *material) {
  return tables->num_elements * tables->num_gauss * tables->section->num_points * material->law->num_history;
}

typedef struct IsoStrutWork IsoStrutWork;

typedef struct {
  const char *name;  // of the instruction set
  int lanes;
  // Scratch space for `evaluate`. It borrows the tables, and is released with free().
  IsoStrutWork *(*create_work)(const IsoStrutTables *tables);
  // Returns false if a strut is inverted or outside its material's domain.
  bool (*evaluate)(IsoStrutWork *work, const IsoStrutJob *job);
  // Eliminates the interior in place (L D L^T), after adding shift[lane] to its diagonal. The entries between the two
  // end stations become the condensed matrix. Counts the negative pivots of each lane.
  void (*condense)(const IsoStrutTables *tables, double *matrix, const double *shift, int negative[]);
  // The two halves of a solve. `forward` carries the interior's load to the ends. `backward` takes that result, with
  // the solution in place of the ends' entries, and completes it.
  void (*forward)(const IsoStrutTables *tables, const double *matrix, double *vector);
  void (*backward)(const IsoStrutTables *tables, const double *matrix, double *vector);
  // The tangent times `vector`, less the part that the condensed matrix gives.
  void (*multiply)(const IsoStrutTables *tables, const double *matrix, const double *vector, double *product);
} IsoStrutKernel;

// The widest kernel that this CPU runs; or the one of that name, or NULL if it is unknown or the CPU cannot run it.
const IsoStrutKernel *IsoStrutKernelSelect(const char *name);

// One lane of the condensed matrix, over the first and last stations, square and by rows.
void IsoStrutGetCondensed(const IsoStrutTables *tables, const double *matrix, int lanes, int lane, double *condensed);
