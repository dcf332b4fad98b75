// The joints that sit on a block's skins: its nodes in those faces, and the pieces of its ribs.
#pragma once

#include "lattice/lattice.h"

typedef struct {
  IsoPort port;
  // The two ends that meet along a rib have the same strut, layer and station.
  int layer;  // 0 in the block, and 1 + face for the cap that comes out through that skin
  int station;
} IsoSeatedPort;

// An IsoJoint without its unused ports.
typedef struct {
  IsoId id;
  double position[3];
  int material, num_ports, first_port;
  IsoSeat seat;
} IsoSeatedJoint;

// Zero-initialise all but `refinement` to start an empty list.
typedef struct {
  double refinement;  // of the skins
  int num_joints, num_ports;
  IsoSeatedJoint *joints;  // by ascending id, once they are shared
  IsoSeatedPort *ports;
} IsoSeatedList;

// Appends a joint, with its ribs' ports last, and finds its footprints. `stations` go with the ports. A joint that is
// no node of the lattice has the id -1.
void IsoSeatedListAdd(IsoSeatedList *list, IsoId id, IsoJoint *joint, const IsoStrutKind kinds[], int layer,
                      const int stations[]);
// Collective. Gives each rank the joints of all, numbers those without an id from `first_id` on, and makes each end of
// a rib the neighbour of the one that it meets, or else of its own joint. Returns the first id that is still free.
IsoId IsoSeatedListShare(IsoSeatedList *list, const IsoTeam *team, IsoId first_id);
void IsoSeatedListDestroy(IsoSeatedList *list);

// NULL for a joint that is on no skin.
const IsoSeatedJoint *IsoSeatedListFind(const IsoSeatedList *list, IsoId id);
void IsoSeatedListGet(const IsoSeatedList *list, const IsoSeatedJoint *seated, IsoJoint *joint);
// The port that holds one side of a strut or rib; or -1.
int IsoSeatedListFindPort(const IsoSeatedList *list, const IsoSeatedJoint *seated, IsoId strut, int side);

// Collective. Lists the seated joints of a block, and warns of what is not joined to the skins as it should be.
bool IsoSurveySkins(const IsoStructure *block, const IsoLattice *lattice, IsoSeatedList *list, IsoNotes *notes,
                    IsoError *error);

// Where ribs are thicker than the skin of plane `plane`, their caps come out on its far side. Gives the joint that they
// form there, with the ports' numbers in `origins`. Returns false if there is none.
bool IsoCreateCap(const IsoJoint *joint, const IsoStrutKind kinds[], int plane, double thickness, IsoJoint *cap,
                  int origins[]);
// The volume by which the flat ends of a node's struts come out on the far side of its skins. It bears no load, so it
// is no part of any joint. Where there are ribs, their caps hold it.
double IsoMeasureTips(const IsoJoint *joint, const IsoStrutKind kinds[], const IsoSkin skins[6]);
