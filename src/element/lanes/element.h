// The stages of one element (one cell of its section, if it has several), and what they hand to each other.
// Equation numbers in this folder are those of doc/theory.md.
//
// Convective components are in Voigt order over (xi, eta, zeta), with engineering shears. A quadrature point has the
// index g * cell_points + q, for Gauss point g along the axis and section point q; so has a point at any other site.
#pragma once

#include "element/lanes/lanes.h"

// Component c is E_ij = (g_i . g_j - G_i . G_j) * STRAIN_FACTOR[c], with (i, j) = STRAIN_PAIR[c]: eq. (2).
static const int STRAIN_PAIR[6][2] = {{ISO_XI, ISO_XI},    {ISO_ETA, ISO_ETA},       {ISO_ZETA, ISO_ZETA},
                                      {ISO_ETA, ISO_ZETA}, {ISO_XI_SHEAR, ISO_ZETA}, {ISO_XI_SHEAR, ISO_ETA}};
static const double STRAIN_FACTOR[6] = {0.5, 0.5, 0.5, 1, 1, 1};
// Gauss sites give the components in the section's plane; tying sites give those that ANS assumes.
enum { PLANE, TIED };
static const int SITE_COMPONENTS[2][3] = {[PLANE] = {1, 2, 3}, [TIED] = {0, 4, 5}};

typedef Lanes Triple[3];  // a row of an operator, over the x, y and z of one node

typedef struct {
  Lanes basis[ISO_NUM_DIRECTIONS][3];  // g_i, deformed
  Lanes strain[3];                     // of SITE_COMPONENTS, eq. (2)
  Lanes remainder[3];                  // the part of it that is quadratic in the last Newton step, eq. (10)
  Lanes stress[3];                     // times the volume, and carried here from the quadrature points
} SitePoint;

typedef struct {
  Lanes volume;
  Lanes dual[3][3];                                // G^i
  Lanes to_cartesian[6][6];                        // T of eq. (4); its transpose takes stresses back
  Lanes strain[6], remainder[6];                   // Cartesian and assumed; after the material stage, enhanced too
  Lanes mode_scale[3];                             // det J0 / det J; for modes of the area, times the metric
  Lanes shear_rows[2][6];                          // gamma^a of eq. (8) for each convective component
  Lanes shear_stress[2];                           // S_beta . Q_a, times the volume
  Lanes modes[ISO_MAX_ENHANCED_MODES][6];          // B_e of eq. (8), Cartesian
  Lanes mode_stresses[ISO_MAX_ENHANCED_MODES][6];  // volume C B_e
  Lanes stress[6], mixed_stress[6];                // S for the residual, S_beta for the geometric stiffness
  Lanes moduli[6][6];                              // volume C, convective
} QuadraturePoint;

// What the enhanced strain needs of a Gauss site: eq. (8). The index a is eta or zeta.
typedef struct {
  Lanes shears[2][6];                        // Q_a: the Cartesian strain of a unit shear xi a on the axis
  Lanes to_shear[2][6];                      // gamma^a of a Cartesian strain
  Lanes amplitudes[ISO_MAX_ENHANCED_MODES];  // sum_k L_k alpha_ka
} EnhancedSite;

// The term that a shear factor adds to E_xi xi at a tying site: eq. (5).
typedef struct {
  Lanes factor;     // (1 / k - 1) / r^2
  Lanes shear[3];   // the section's mean of each tied component that is a shear
  Lanes stiffness;  // what one point's shear stress gains for each unit of that mean
} Slip;

// An IsoPointState for each lane.
enum { STRAIN = 0, CAUCHY = 6, STATE_SIZE = 12 };
typedef Lanes State[STATE_SIZE];

struct IsoStrutWork {
  const IsoStrutTables *tables;
  int num_points, num_nodes, num_rows;  // a node is a function N_i phi_a; rows are those of `strain_rows`
  int num_triples;                      // of planar unknowns: see tangent.c

  // The element in hand.
  const IsoAxialBasis *axial;  // [site]
  const double *across;        // [section point][direction][function]
  int cell, first;             // `first` is its first unknown
  IsoMaterialPoints law;       // the `material_` arrays below, with the old history of this element

  SitePoint *sites;
  Slip *slips;  // [tying site]
  EnhancedSite *enhanced_sites;
  QuadraturePoint *points;
  Lanes *section_fields;  // [reference, displacement, step][value, slope][function][3], at one site
  Lanes *material_strain, *material_energy, *material_stress, *material_tangent;  // as in IsoMaterialPoints
  Lanes *enhanced_matrix;                                                         // K_alpha_alpha, as L D L^T
  Triple *strain_rows;         // [node][row]: B at the tying sites, and then L^-1 K_au
  Triple *stress_rows;         // [row]: for one node, what multiplies those rows
  Triple *point_rows;          // [point][component]: for one node, the tied or the plane part of B
  Triple *planar_stresses[2];  // plane and tied: [triple][point][component]
  Triple *planar_stiffness;    // [triple][Gauss site][x], for one section function
  Lanes *geometric;            // [node][node]
  Lanes *section_matrix;       // [function][function], twice
  State *section_states;       // [Gauss site, and a spare][function]: the integral of the state times that function
};

static inline bool IsAlongAxis(int direction) { return direction == ISO_XI || direction == ISO_XI_SHEAR; }

// The section functions' factor in a derivative along `direction`, at section point q.
static inline const double *Across(const IsoStrutWork *work, int q, int direction) {
  return work->across + (ptrdiff_t)(q * ISO_NUM_DIRECTIONS + direction) * work->tables->section->num_functions;
}

// M_a of eq. (8) at section point q of the cell in hand, without its `mode_scale`: eta eta, zeta zeta, 2 eta zeta.
static inline const double *ModeShape(const IsoStrutWork *work, int q, int mode) {
  const IsoStrutTables *tables = work->tables;
  const ptrdiff_t in_section = work->cell * tables->section->cell_points + q;
  return tables->modes->shapes + 3 * (in_section * tables->num_modes + mode);
}

// A symmetric tensor in the section's plane, stored as a mode's shape is, times a vector in that plane.
static inline void ApplyInPlane(const Lanes tensor[3], const Lanes vector[2], Lanes product[2]) {
  const Lanes mixed = 0.5 * tensor[2];
  product[0] = tensor[0] * vector[0] + mixed * vector[1];
  product[1] = mixed * vector[0] + tensor[1] * vector[1];
}

// C times a strain.
static inline void ApplyTangent(const IsoStrutWork *work, int point, const Lanes strain[6], Lanes stress[6]) {
  const Lanes *tangent = work->material_tangent + point;
  const ptrdiff_t stride = work->num_points;
  for (int v = 0; v < 6; v++) {
    Lanes sum = ZERO;
    for (int w = 0; w < 6; w++) sum += tangent[(6 * v + w) * stride] * strain[w];
    stress[v] = sum;
  }
}

static inline bool HasShearFactor(const IsoStrutWork *work) { return work->tables->shear_factor < 1; }

// With a shear factor, these complete the strains, the stresses, and one node's rows of B and of C B at tying site t.
void IsoSlipStrain(IsoStrutWork *work, int t, Lanes squared_radius) PER_ISA(IsoSlipStrain);
void IsoSlipStress(IsoStrutWork *work, int t) PER_ISA(IsoSlipStress);
void IsoSlipStrainRows(const IsoStrutWork *work, int t, Triple *rows) PER_ISA(IsoSlipStrainRows);
void IsoSlipStressRows(const IsoStrutWork *work, int t, Triple *rows, Triple *stress_rows) PER_ISA(IsoSlipStressRows);

// Kinematics and ANS. Returns false if the element is inverted.
bool IsoElementStrain(IsoStrutWork *work, const IsoStrutJob *job) PER_ISA(IsoElementStrain);
// Calls the law at the points' strains. `new_history` may be NULL. Returns false outside the law's domain.
bool IsoElementMaterial(IsoStrutWork *work, const IsoMaterial *material, double *new_history)
    PER_ISA(IsoElementMaterial);
// Material, EAS and MIP. Adds to `energy`. Returns false outside the material's domain.
bool IsoElementStress(IsoStrutWork *work, const IsoMaterial *material, Lanes *energy) PER_ISA(IsoElementStress);
// Fills the sites' stresses from the points' `stress`, or from their `mixed_stress`.
void IsoElementTieStress(IsoStrutWork *work, bool mixed) PER_ISA(IsoElementTieStress);
// Fills `geometric`, for pairs of nodes of which the first is at the same station or a later one.
void IsoElementGeometricStiffness(IsoStrutWork *work) PER_ISA(IsoElementGeometricStiffness);
// Both add to the strut's arrays.
void IsoElementForce(IsoStrutWork *work, Lanes *force) PER_ISA(IsoElementForce);
void IsoElementTangent(IsoStrutWork *work, Lanes *matrix) PER_ISA(IsoElementTangent);
// Gives the job its points' results. If it wants peaks, adds the cell in hand to `section_states`.
void IsoElementReport(IsoStrutWork *work, const IsoStrutJob *job, int element) PER_ISA(IsoElementReport);
// Once all cells of the element are reported.
void IsoElementRaisePeaks(IsoStrutWork *work, IsoPeaks *peaks) PER_ISA(IsoElementRaisePeaks);
