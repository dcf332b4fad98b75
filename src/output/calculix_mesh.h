// The mesh of a CalculiX deck: C3D8I bricks on rectangular struts, cube joints and end faces.
//
// A section has `across` bricks along each side. Nodes are numbered from 1: each joint's grid, then each strut's inner
// layers. A strut that ends on a periodic image of its joint has that last layer to itself too.
#pragma once

#include <stdio.h>

#include "geometry/structure.h"

// CalculiX reads no more than 20 characters of a number.
#define ISO_DECK_NUMBER "%.12e"

typedef struct {
  const IsoStructure *structure;
  int across;
  int whole_elements;                  // of a lattice's strut that no face cuts
  int64_t *joint_first, *strut_first;  // by id: the first node
  int64_t num_nodes;
} IsoBrickMesh;

// Holds eight bytes an id. Every strut must be rectangular, and every joint a cube or a face.
IsoBrickMesh IsoBrickMeshCreate(const IsoStructure *structure);
void IsoBrickMeshDestroy(IsoBrickMesh *mesh);

// `index` counts the nodes of one joint, from 0.
int IsoBrickMeshCountJointNodes(const IsoBrickMesh *mesh, const IsoJoint *joint);
void IsoBrickMeshGetPosition(const IsoBrickMesh *mesh, const IsoJoint *joint, int index, double position[3]);
// The node's weight in the mean over its cube or face.
double IsoBrickMeshGetWeight(const IsoBrickMesh *mesh, const IsoJoint *joint, int index);

static inline int IsoBrickMeshLayerSize(const IsoBrickMesh *mesh) { return (mesh->across + 1) * (mesh->across + 1); }
// The joint's nodes under the end of a strut, and the first node of the strut's own last layer, if it has one.
void IsoBrickMeshGetEnd(const IsoBrickMesh *mesh, const IsoStrut *strut, int side, int64_t nodes[]);
int64_t IsoBrickMeshImageLayer(const IsoBrickMesh *mesh, IsoId id, const IsoStrut *strut);

static inline bool IsoStrutEndsOnImage(const IsoStrut *strut) {
  return strut->period[0] || strut->period[1] || strut->period[2];
}

// The lines of a *NODE card.
void IsoBrickMeshWriteNodes(const IsoBrickMesh *mesh, FILE *stream);
// The *ELEMENT card of one material, as the set MATERIAL_n with n from 1; nothing if it is not in use.
// `count` holds the number of elements written so far.
void IsoBrickMeshWriteElements(const IsoBrickMesh *mesh, int material, int64_t *count, FILE *stream);
