#include "geometry/visit.h"

#include "base/spread.h"

// A file may number its nodes in any order, so their neighbourhoods are looked at a few at a time.
enum { JOINTS_AT_ONCE = 2048 };

void IsoVisitJoints(const IsoStructure *structure, const IsoTeam *team, IsoJointVisitor *visit, void *context) {
  IsoSpread spread = IsoSpreadCreateEven(team, (int)structure->num_joint_ids);
  IsoJoint joint;
  for (int done = 0; IsoTeamAny(team, done < spread.count); done += JOINTS_AT_ONCE) {
    IsoId ids[JOINTS_AT_ONCE];
    int count = 0;
    for (; count < JOINTS_AT_ONCE && done + count < spread.count; count++) ids[count] = spread.first + done + count;
    IsoStructureFocus(structure, ISO_FOCUS_JOINTS, count, ids);
    for (int j = 0; j < count; j++) {
      if (structure->get_joint(structure, ids[j], &joint)) visit(structure, ids[j], &joint, context);
    }
  }
  IsoSpreadDestroy(&spread);
}
