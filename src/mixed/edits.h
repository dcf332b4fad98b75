// The struts and joints that stand in for those of a composite where its parts meet. Every rank holds all of them.
#pragma once

#include "mixed/plan.h"

// Its id follows those of the composite's struts.
typedef struct {
  const IsoPlanStrut *cut_from;  // only while the plan lasts
  IsoId source;                  // the id of that strut
  double range[2];               // of its strand
  IsoStrut strut;
  double *net;
} IsoStrandPiece;

typedef struct {
  IsoId id;  // new ones follow the composite's joints of struts
  IsoJointType type;
  double position[3];
  int material;
  int num_ports;  // 0 if it is gone
  IsoPort *ports;
  bool is_rebuilt;  // or else it keeps its shape, and only leads to other struts
  bool is_tied;     // it is a section, bonded to a solid
  bool falls_back;
  int num_merged;
  IsoId *merged;  // the joints of beams whose places it takes
  double volume;
} IsoEditedJoint;

typedef struct {
  IsoId first_strut, first_joint;  // of the new ones
  int num_pieces, num_replaced, num_joints, num_new_joints, num_kinds;
  IsoStrandPiece *pieces;
  IsoId *replaced;         // the struts that are gone, ascending
  IsoEditedJoint *joints;  // by ascending id
  IsoStrutKind *kinds;     // the composite's, and then the pieces' own, whose axes are owned
  int first_kind;          // of the pieces' own
  double added_volume;
  IsoFinding misfits;
} IsoEdits;

// Collective. Destroy the edits in any case. It moves the composite's focus.
bool IsoEditsCreate(const IsoPlan *plan, IsoEdits *edits, IsoError *error);
void IsoEditsDestroy(IsoEdits *edits);
// NULL for a joint that is as it was.
IsoEditedJoint *IsoEditsFindJoint(const IsoEdits *edits, IsoId id);
// Leaves the rest of `joint` as it is.
void IsoEditedJointGet(const IsoEditedJoint *edited, IsoJoint *joint);

// The steps of IsoEditsCreate. The first lists the pieces and the joints, with the `strut` and `side` of their ports.
void IsoEditsCut(const IsoPlan *plan, IsoEdits *edits);
// The second sets the pieces back from the nodes that take beams.
void IsoEditsMakeRoom(const IsoPlan *plan, IsoEdits *edits);

// Says what is tied, and warns of what is not or may be wrong.
void IsoReportTies(const IsoPlan *plan, const IsoEdits *edits, IsoNotes *notes);
// Warns if the place is one of the lattice alone, and has lost nodes to a solid.
void IsoWarnOfLostNodes(const IsoPlan *plan, const IsoPlace *place, IsoNotes *notes);
