#include "mesh/members.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/search.h"
#include "mesh/joints.h"

// Every rank has the common joints anyway.
static void Touch(IsoIdList *touched, IsoId id) {
  if (id >= 0) ISO_APPEND(touched->ids, touched->count) = (int)id;
}

// A strut goes with one of its two joints. Choosing by a hash splits those between two ranks evenly.
void IsoCollectStruts(IsoMesh *mesh, const IsoJoint *joint, IsoIdList *touched) {
  for (const IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
    if (port->side != (int)(IsoHash((uint64_t)port->strut) & 1)) continue;
    ISO_APPEND(mesh->struts, mesh->num_struts) = (IsoMeshStrut){.id = port->strut, .kind = port->kind};
    Touch(touched, port->neighbour);
  }
}

void IsoCollectBonds(IsoMesh *mesh, IsoId id, const IsoJoint *joint, IsoIdList *touched) {
  IsoBond *bonds = NULL;
  const int count = mesh->structure->get_bonds ? mesh->structure->get_bonds(mesh->structure, id, joint, &bonds) : 0;
  for (int b = 0; b < count; b++) {
    ISO_APPEND(mesh->bonds, mesh->num_bonds) = (IsoMeshBond){.bond = bonds[b]};
    for (int a = 0; a < bonds[b].num_nodes; a++) Touch(touched, bonds[b].nodes[a].joint);
  }
  free(bonds);
}

// An element goes with the control point in its middle.
static int FindAnchor(const IsoHex *hex) {
  const IsoSolid *solid = &hex->patch->solid;
  int middle[3];
  for (int d = 0; d < 3; d++) middle[d] = hex->first[d] + solid->axes[d].degree / 2;
  return hex->patch->nodes[IsoSolidIndex(solid, NULL, middle[0], middle[1], middle[2])];
}

static int CompareHexes(const void *first, const void *second) {
  const IsoMeshHex *a = first, *b = second;
  return a->anchor != b->anchor ? ISO_COMPARE(a->anchor, b->anchor) : ISO_COMPARE(a->hex, b->hex);
}

void IsoCollectHexes(IsoMesh *mesh, PetscInt first_joint, int first_node, int num_nodes, IsoIdList *touched) {
  const IsoContinuum *continuum = mesh->structure->continuum;
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  for (const IsoHex *hex = continuum->hexes; hex < continuum->hexes + continuum->num_hexes; hex++) {
    const int anchor = FindAnchor(hex) - first_node;
    if (anchor < 0 || anchor >= num_nodes) continue;
    ISO_APPEND(mesh->hexes, mesh->num_hexes) = (IsoMeshHex){.hex = hex, .anchor = first_joint + anchor};
    for (int a = IsoHexGetNodes(hex, nodes) - 1; a >= 0; a--) {
      if (nodes[a] < first_node || nodes[a] >= first_node + num_nodes) Touch(touched, continuum->first_id + nodes[a]);
    }
  }
  IsoSort(mesh->hexes, mesh->num_hexes, sizeof(IsoMeshHex), CompareHexes);
}

// The common joints, whose ids are negative, are the last of their list.
static int CompareJoints(const void *first, const void *second) {
  return ISO_COMPARE((uint64_t)((const IsoMeshJoint *)first)->id, (uint64_t)((const IsoMeshJoint *)second)->id);
}

static PetscInt FindNode(const IsoMesh *mesh, IsoNodeId node) {
  const IsoMeshJoint key = {.id = node.joint};
  const size_t owned = (size_t)mesh->num_owned_joints;
  const IsoMeshJoint *found = bsearch(&key, mesh->joints, owned, sizeof key, CompareJoints);
  if (!found) found = bsearch(&key, mesh->joints + owned, mesh->num_joints - owned, sizeof key, CompareJoints);
  return found->local / 3 + node.function;
}

static int CompareStruts(const void *first, const void *second) {
  const IsoMeshStrut *a = first, *b = second;
  return a->kind != b->kind ? a->kind - b->kind : ISO_COMPARE(a->id, b->id);
}

static void TieStruts(IsoMesh *mesh, PetscInt index) {
  IsoJoint joint;
  mesh->structure->get_joint(mesh->structure, mesh->joints[index].id, &joint);
  for (int p = 0; p < joint.num_ports; p++) {
    const IsoMeshStrut key = {.id = joint.ports[p].strut, .kind = joint.ports[p].kind};
    IsoMeshStrut *strut = bsearch(&key, mesh->struts, (size_t)mesh->num_struts, sizeof key, CompareStruts);
    if (strut) strut->ties[joint.ports[p].side] = IsoJointCreateTie(mesh, &joint, index, p);
  }
}

// The structure need not know of a ghost that only a bond names, so only the joints of struts are asked for.
static void LinkStruts(IsoMesh *mesh) {
  const IsoStructure *structure = mesh->structure;
  int *ends = IsoAllocate(2 * (size_t)mesh->num_struts, sizeof *ends), num_ends = 0;
  IsoSort(mesh->struts, (int)mesh->num_struts, sizeof(IsoMeshStrut), CompareStruts);
  for (IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    IsoStrut described;
    structure->get_strut(structure, strut->id, &described);
    for (int side = 0; side < 2; side++) ends[num_ends++] = (int)described.joints[side];
    for (int k = 0; k < 3; k++) {
      strut->period[k] = described.period[k];
      for (int x = 0; x < 3; x++) strut->shift[x] += described.period[k] * structure->periods[k][x];
    }
    strut->net = IsoAllocate((size_t)IsoNetSize(IsoMeshStrutKind(mesh, strut)), sizeof(double));
    structure->get_net(structure, strut->id, strut->net);
  }

  num_ends = IsoSortUnique(ends, num_ends, sizeof *ends, IsoCompareInts);
  for (PetscInt j = 0; j < mesh->num_joints; j++) {
    if (IsoFindInt((int)mesh->joints[j].id, ends, num_ends, sizeof *ends) >= 0) TieStruts(mesh, j);
  }
  free(ends);
}

static IsoNodes CreateNodes(int count) { return (IsoNodes){count, IsoAllocate((size_t)count, sizeof(PetscInt))}; }

void IsoLinkMembers(IsoMesh *mesh) {
  LinkStruts(mesh);

  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  for (IsoMeshHex *hex = mesh->hexes; hex < mesh->hexes + mesh->num_hexes; hex++) {
    hex->nodes = CreateNodes(IsoHexGetNodes(hex->hex, nodes));
    for (int a = 0; a < hex->nodes.count; a++) {
      hex->nodes.nodes[a] = FindNode(mesh, (IsoNodeId){.joint = mesh->structure->continuum->first_id + nodes[a]});
    }
  }

  for (IsoMeshBond *bond = mesh->bonds; bond < mesh->bonds + mesh->num_bonds; bond++) {
    if (bond->has_frame) continue;
    bond->nodes = CreateNodes(bond->bond.num_nodes);
    for (int a = 0; a < bond->nodes.count; a++) bond->nodes.nodes[a] = FindNode(mesh, bond->bond.nodes[a]);
  }
}

void IsoDestroyMembers(IsoMesh *mesh) {
  for (IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    free(strut->net);
    free(strut->ties[0].weights);
    free(strut->ties[1].weights);
  }
  for (int h = 0; h < mesh->num_hexes; h++) free(mesh->hexes[h].nodes.nodes);
  for (IsoMeshBond *bond = mesh->bonds; bond < mesh->bonds + mesh->num_bonds; bond++) {
    free(bond->bond.nodes);
    free(bond->bond.weights);
    free(bond->nodes.nodes);
  }
  free(mesh->struts);
  free(mesh->hexes);
  free(mesh->bonds);
}
