// The deformable body of a joint.
//
// A joint's unknowns are the vector coefficients of scalar functions, [num_functions][3]. A strut's end station is a
// linear combination of them, the same for x, y and z, so the tie holds under any rotation.
#pragma once

#include "element/body_job.h"
#include "geometry/drawing.h"

typedef struct IsoJointBody IsoJointBody;

typedef struct {
  // Returns false if the body is inverted or outside the material's domain. Only cubes raise the job's peaks: a point
  // joint's stiffness is artificial, and the sharp crotches of a union have no finite stress.
  bool (*evaluate)(const IsoJointBody *body, const IsoBodyJob *job);
  // Appends the body's true shape with its results, placed at `position`. May be NULL.
  void (*draw)(const IsoJointBody *body, const double position[3], const double *displacement, IsoDrawing *drawing);
  void (*destroy)(IsoJointBody *body);
} IsoJointMethods;

// An implementation embeds this as its first member.
struct IsoJointBody {
  const IsoJointMethods *methods;
  IsoMaterial material;
  int num_functions;
  int history_size;  // in doubles
};
