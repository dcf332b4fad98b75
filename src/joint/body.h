// The deformable body of a joint.
//
// A joint's unknowns are the vector coefficients of scalar functions, [num_functions][3]. A strut's end station is a
// linear combination of them, the same for x, y and z, so the tie holds under any rotation.
#pragma once

#include "geometry/drawing.h"

typedef struct IsoJointBody IsoJointBody;

typedef struct {
  // `displacement` and `force` are [num_functions][3]; `tangent` is square, symmetric and may be NULL. All three
  // outputs are overwritten. `previous` is the Newton iterate before this one: the geometric stiffness takes its stress
  // from the strain linearised there (MIP). It equals `displacement` for the exact tangent.
  // Returns false if the body is inverted or outside the material's domain.
  bool (*evaluate)(const IsoJointBody *body, const double *displacement, const double *previous, double *energy,
                   double *force, double *tangent);
  // Appends the body's true shape with its results, placed at `position`. May be NULL.
  void (*draw)(const IsoJointBody *body, const double position[3], const double *displacement, IsoDrawing *drawing);
  void (*destroy)(IsoJointBody *body);
} IsoJointMethods;

// An implementation embeds this as its first member.
struct IsoJointBody {
  const IsoJointMethods *methods;
  IsoMaterial material;
  int num_functions;
};
