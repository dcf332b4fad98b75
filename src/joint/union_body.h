// A solid joint at finite strain and rotation.
//
// Let X_a be the ports' reference coefficients about their centroid, and u_a their displacements. The affine map that
// fits them best over the ports' faces has the gradient F = I + H, H = sum_a u_a (x) g_a, and the strain E. With w_a
// what that map leaves of u_a, the pseudo-displacement
//
//   v_a = E X_a + F^T w_a
//
// is unchanged by rigid motion, and is a quadratic function of u. Its small strain is the Green-Lagrange strain of u,
// but for the square of the gradient of w. So the joint's energy is that of linear elasticity in v.
#pragma once

#include "joint/union_cache.h"

// Where a terminal's functions begin, in the joint and in its shape, and how the former combine into the latter.
typedef struct {
  int count, first, shape_first;
  double *mixing;  // [count][count]
} IsoPortMap;

typedef struct {
  IsoJointBody base;
  IsoUnionJointCache *cache;
  IsoShapePlacement placement;
  IsoPortMap *ports;
  double centroid[3];      // from the node
  double (*reference)[3];  // X_a
  double (*fit)[3];        // g_a
  double *shares;          // of each coefficient in the mean displacement
} IsoUnionBody;

typedef struct {
  double mean[3];
  double gradient[9], strain[9];  // H and E, by rows
  double deformation[9];          // F
} IsoAffineFit;

// `pseudo` is v, [num_functions][3].
IsoAffineFit IsoUnionBodyFit(const IsoUnionBody *body, const double *displacement, double *pseudo);
// From v to the unknowns of the body's shape.
void IsoUnionBodyToShape(const IsoUnionBody *body, const double *pseudo, double *unknowns);

// Appends the inner modes to the shape's `unknowns`, and adds what a nonlinear law has beyond its linear part to the
// energy and its derivatives by the unknowns. `stiffness` may be NULL, and so may `energy` and `force` together.
bool IsoUnionBodyAddNonlinearPart(const IsoUnionBody *body, double *unknowns, double *energy, double *force,
                                  double *stiffness);

bool IsoUnionBodyEvaluate(const IsoJointBody *base, const IsoBodyJob *job);
void IsoUnionBodyDraw(const IsoJointBody *base, const double position[3], const double *displacement,
                      IsoDrawing *drawing);
