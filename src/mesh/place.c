#include "mesh/place.h"

#include "base/memory.h"

// Returns the area of their struts, over all ranks.
static double FindJointsOfStruts(const IsoMesh *mesh, const IsoPlace *place, IsoMeshPlace *found) {
  const IsoStructure *structure = mesh->structure;
  IsoJoint described;
  double area = 0;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    if (joint->id < 0 || joint->type == ISO_JOINT_CONTROL) continue;
    structure->get_joint(structure, joint->id, &described);
    if (!structure->is_in_place(structure, place, joint->id, &described)) continue;
    found->members[j] = ISO_INSIDE;
    area += found->shares[j] = joint->area;
  }
  return IsoTeamSumInOrder(&mesh->team, 1, &area);
}

// Returns the area of the region, or 0 with `error` set. A point or a line counts as much as a small square.
static double FindControlPoints(const IsoMesh *mesh, const IsoPlace *place, IsoMeshPlace *found, IsoError *error) {
  const IsoContinuum *continuum = mesh->structure->continuum;
  IsoRegion region;
  const bool exists = IsoRegionCreate(continuum, place, &region, error);
  const double area = !exists ? 0 : region.num_points ? region.area : pow(continuum->thickness, 2);
  for (PetscInt j = 0; exists && j < mesh->num_owned_joints; j++) {
    if (mesh->joints[j].type != ISO_JOINT_CONTROL) continue;
    const IsoId node = mesh->joints[j].id - continuum->first_id;
    found->members[j] = region.nodes[node];
    found->shares[j] = area * region.shares[node];
  }
  IsoRegionDestroy(&region);
  return area;
}

bool IsoMeshPlaceCreate(const IsoMesh *mesh, const IsoPlace *place, IsoMeshPlace *found, IsoError *error) {
  *found = (IsoMeshPlace){IsoAllocate((size_t)mesh->num_owned_joints, sizeof(IsoMembership)),
                          IsoAllocate((size_t)mesh->num_owned_joints, sizeof(double))};
  if (place->coupling) {
    const PetscInt handle = IsoMeshHandle(mesh, place);
    if (handle < mesh->num_owned_joints) found->members[handle] = ISO_INSIDE;
    if (handle < mesh->num_owned_joints) found->shares[handle] = 1;
    return true;
  }

  IsoError why;
  IsoFail(&why, place->source, "no joint or strut end lies at this place");
  double area = FindJointsOfStruts(mesh, place, found);
  if (mesh->structure->continuum) area += FindControlPoints(mesh, place, found, &why);

  for (PetscInt j = 0; area > 0 && j < mesh->num_owned_joints; j++) found->shares[j] /= area;
  if (area == 0) *error = why;
  return area > 0;
}

void IsoMeshPlaceDestroy(IsoMeshPlace *place) {
  free(place->members);
  free(place->shares);
}
