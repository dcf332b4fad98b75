// Joints whose body is a plain total-Lagrangian brick: the paper's cube, and the point joint.
#pragma once

#include "joint/body.h"

// The cube takes the degree and elements of its struts' section. Its edges follow port 0.
IsoJointBody *IsoCubeJointCreate(const IsoJoint *joint, const IsoStrutKind kinds[], const IsoMaterial *material);
// An affine field, so much stiffer than its struts that they turn together. It stays elastic: of a law with
// history it takes only the small-strain constants.
IsoJointBody *IsoPointJointCreate(const IsoJoint *joint, const IsoMaterial *material);

// The first function of a brick is 1. These are the coefficients of X - position, [num_functions][3].
void IsoBrickGetOffsets(const IsoJointBody *body, double *offsets);
// The mean of each function over the brick.
void IsoBrickGetMeans(const IsoJointBody *body, double *means);
// The port's section coefficients from the brick's, [section functions][num_functions].
void IsoBrickGetTie(const IsoJointBody *body, const IsoPort *port, const IsoSectionSpace *section, double *weights);
