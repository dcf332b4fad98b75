// A composite whose parts are tied where they meet. doc/mixed.md has the rules.
//
// Struts that are cut give up their ids, and their pieces follow all others. New joints come before the control points.
#pragma once

#include "base/team.h"
#include "geometry/structure.h"
#include "material/material.h"

typedef struct {
  const IsoMaterial *materials;
  IsoId num_beams;              // the composite's first struts
  IsoJointType lattice_joints;  // as the case asks for them
  bool has_skins;               // the solids are the lattice's own, and it is tied to them already
  int num_places;
  const IsoPlace *places;
} IsoTieOptions;

// Collective. Takes over the composite. Returns NULL with `error` set on bad input.
IsoStructure *IsoTiedStructureCreate(IsoStructure *composite, IsoTieOptions options, const IsoTeam *team,
                                     IsoNotes *notes, IsoError *error);
