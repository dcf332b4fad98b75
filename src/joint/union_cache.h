// Finds the reduced shape that a joint is congruent to.
#pragma once

#include "joint/union.h"
#include "joint/union_shape.h"

typedef struct IsoCachedShape IsoCachedShape;

// A point x of the shape lies at scale * rotation x from the joint's node.
typedef struct {
  IsoCachedShape *entry;
  const IsoUnionShape *shape;
  double scale;
  double rotation[9];                          // by rows; it may be a reflection
  unsigned char terminals[ISO_MAX_TERMINALS];  // the shape's terminal for each of the joint's
} IsoShapePlacement;

// Reduces the joint's shape if no congruent one is known.
bool IsoUnionJointCachePlace(IsoUnionJointCache *cache, const IsoJoint *joint, const IsoStrutKind kinds[],
                             const IsoMaterial *material, IsoShapePlacement *placement, IsoError *error);

// As IsoUnionShapeCreateFields. The cache keeps the fields of a few shapes; these are valid until the next call.
const double *IsoUnionJointCacheGetFields(IsoUnionJointCache *cache, IsoCachedShape *entry);
