// What a CalculiX deck cannot stand for.
#include <string.h>

#include "output/calculix.h"
#include "output/calculix_mesh.h"

static bool Refuse(IsoError *error, IsoSource source, const char *cause) {
  return IsoFail(error, source, "cannot export to CalculiX: %s", cause);
}

static bool CheckMaterial(const IsoCase *input, int material, IsoError *error) {
  if (strcmp(input->materials[material].law->name, "svk") == 0) return true;
  return IsoFail(error, (IsoSource){input->path, 0},
                 "cannot export to CalculiX: it has no material with the energy of our %s; use `model: svk`",
                 input->materials[material].law->name);
}

static bool CheckSections(const IsoCase *input, const IsoStructure *structure, IsoError *error) {
  if (IsoHasSkins(input->lattice.skins))
    return Refuse(error, input->lattice.source, "skins are not meshed with bricks");

  const char *round = "its bricks need rectangular sections, and this one is round";
  for (const IsoBeam *beam = input->beams; beam < input->beams + input->num_beams; beam++) {
    if (beam->shape == ISO_BEAM_SOLID) return Refuse(error, beam->source, "a NURBS solid is not meshed with bricks");
    if (beam->section.shape != ISO_RECTANGLE) return Refuse(error, beam->source, round);
  }
  return !input->has_lattice || structure->kinds[0].section->shape == ISO_RECTANGLE ||
         Refuse(error, input->lattice.source, round);
}

static bool CheckParts(const IsoCase *input, const IsoStructure *structure, IsoError *error) {
  const IsoSource source = input->has_lattice ? input->lattice.source : input->beams[0].source;
  IsoJoint joint;
  IsoStrut strut;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    if (!structure->get_joint(structure, id, &joint) || joint.type == ISO_JOINT_FACE) continue;
    if (joint.type != ISO_JOINT_CUBE) {
      return Refuse(error, source,
                    input->has_lattice ? "solid and point joints are not bricks; use `joints: cube`"
                                       : "beams meet here in a joint that is no brick; make them one polyline");
    }
    if (!CheckMaterial(input, joint.material, error)) return false;
  }
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    if (!structure->get_strut(structure, id, &strut)) continue;
    if (!CheckMaterial(input, structure->kinds[strut.kind].material, error)) return false;
  }
  IsoBrickMesh mesh = IsoBrickMeshCreate(structure);
  // CalculiX adds three nodes to each C3D8I, and counts unknowns in 32 bits.
  const bool fits = 12 * mesh.num_nodes < INT32_MAX;
  IsoBrickMeshDestroy(&mesh);
  return fits || Refuse(error, source, "the bricks would overflow its 32-bit indices");
}

static bool CheckLoading(const IsoCase *input, IsoError *error) {
  if (input->conditions.num_couplings > 0) {
    return Refuse(error, input->conditions.couplings[0].at.source, "the deck has no couplings");
  }
  for (const IsoSupport *support = input->conditions.supports;
       support < input->conditions.supports + input->conditions.num_supports; support++) {
    if (support->hinged) return Refuse(error, support->at.source, "the deck has no hinges");
  }
  for (const IsoLoad *load = input->conditions.loads; load < input->conditions.loads + input->conditions.num_loads;
       load++) {
    if (load->type == ISO_LOAD_FORCE || load->type == ISO_LOAD_BODY_FORCE) continue;
    return Refuse(error, load->at.source, "the deck has dead loads only, and a moment or a pressure follows its face");
  }
  if (input->homogenization.cauchy) {
    return Refuse(error, input->homogenization.source, "the deck cannot hold a Cauchy stress; prescribe F or P");
  }
  if (input->conditions.schedule.num_legs == 0) {
    return Refuse(error, input->homogenization.source, "the stiffness alone is no load step; prescribe F or P");
  }
  if (input->stability.mode_imperfection > 0) {
    return Refuse(error, input->stability.source, "the deck would lack the mode imperfection");
  }
  return !input->steps.arc_length || Refuse(error, (IsoSource){input->path, 0}, "it has no arc-length continuation");
}

bool IsoCalculixCheck(const IsoCase *input, const IsoStructure *structure, IsoError *error) {
  return CheckSections(input, structure, error) && CheckLoading(input, error) && CheckParts(input, structure, error);
}
