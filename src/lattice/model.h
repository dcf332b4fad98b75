// What a lattice's IsoStructure holds, and the geometry that it computes from that on demand. The functions that
// set or check something of the whole model are collective.
#pragma once

#include "lattice/lattice.h"
#include "lattice/view.h"

typedef struct IsoJointMemo IsoJointMemo;

typedef struct {
  IsoStructure structure;
  IsoLattice options;  // with the defaults filled in, and without its pointers
  IsoCell cell;        // every edge has its radii (the larger half size of the section) and its material
  IsoTiling tiling;
  double aspect[2];  // half width and half height, over the radius
  double scale;      // on all radii
  bool has_short_ends;
  double judged_scale;  // the scale by which struts were judged slender; 0 gives all the same number of elements
  int most_elements;    // of a whole strut
  int *kind_table;      // [material][most_elements], at a strut's number of elements less one
  double **fitting;     // by kind, [num_stations][num_stations]: from values at the Greville points to the net;
                        // each is NULL without taper and waviness
  IsoJointMemo *memo;   // of solid joints
} IsoLatticeModel;

// A strut from node to node, with its imperfections.
typedef struct {
  int kind;
  double vector[3], length;
  double axis[3], frame[2][3];  // unit and right-handed. The axis is along `vector`, except between cubes
  double radii[2];              // at its ends, before the taper
  double fractions[2];          // of the whole strut at its ends: not 0 and 1 where a face cuts it
} IsoStrutShape;

// Struts

// Sets the kinds and their fitting matrices. The window must be on the rank's own edges.
void IsoLatticeSetKinds(IsoLatticeModel *model, const IsoElementOptions *element);
// Once the struts have their size: sets the kinds again, with more elements for those so slender that they would lock.
void IsoLatticeRefineSlenderStruts(IsoLatticeModel *model, const IsoElementOptions *element);
void IsoLatticeDestroyKinds(IsoLatticeModel *model);
// Sets the sections' orientation, which holds from the window's next move on.
void IsoLatticeSetUps(IsoLatticeModel *model);
int IsoLatticeStrutKind(const IsoLatticeModel *model, const IsoTiledStrut *strut);

// Where a site would be in the perfect lattice.
void IsoLatticeNominalPosition(const IsoLatticeModel *model, const IsoSite *site, double position[3]);
void IsoLatticePosition(const IsoLatticeModel *model, const IsoSite *site, double position[3]);
IsoStrutShape IsoLatticeStrutShape(const IsoLatticeModel *model, const IsoTiledStrut *strut);
// The radius at `fraction` of the way from port to port.
double IsoLatticeStrutRadius(const IsoLatticeModel *model, const IsoStrutShape *shape, double fraction);
// `setbacks` are the distances from the two nodes to the ports.
void IsoLatticeStrutNet(const IsoLatticeModel *model, const IsoTiledStrut *strut, const double setbacks[2],
                        double *net);
double IsoLatticeStrutVolume(const IsoLatticeModel *model, const IsoTiledStrut *strut, const double setbacks[2]);

// Joints

// Starts afresh; call it whenever the tiling or the scale has changed.
void IsoLatticeResetJoints(IsoLatticeModel *model);
void IsoLatticeDestroyJoints(IsoLatticeModel *model);
// Refuses cube joints on anything but equal square struts at right angles.
bool IsoLatticeCheckCubes(IsoLatticeModel *model, IsoError *error);

// How many rings of neighbours a joint's shape depends on.
static inline int IsoLatticeJointRings(const IsoLatticeModel *model) {
  return model->options.joints == ISO_JOINT_UNION;
}
// Returns false if no strut ends at the site.
bool IsoLatticeGetJoint(const IsoLatticeModel *model, const IsoSite *site, IsoJoint *joint);
// Which port of its joint an end of a strut is.
int IsoLatticeFindPort(const IsoLatticeModel *model, const IsoTiledStrut *strut, int side);
void IsoLatticeGetSetbacks(const IsoLatticeModel *model, const IsoTiledStrut *strut, double setbacks[2]);
// The volume of a joint and of the struts that start at it.
double IsoLatticeJointVolume(const IsoLatticeModel *model, const IsoSite *site);

// Skins

// Moves the nodes on a whole part's faces right into them, and refuses a graph that can have no skins.
bool IsoLatticePrepareForSkins(IsoLatticeModel *model, IsoError *error);
void IsoLatticeWarnOfLooseBits(const IsoLatticeModel *model, IsoNotes *notes);
bool IsoLatticeIsSeated(const IsoLatticeModel *model, const IsoSite *site);
// Only its planes.
IsoSeat IsoLatticeGetSeat(const IsoLatticeModel *model, const IsoSite *site);

// Sizes

// Gives every edge its radii and material, from the graph or the lattice's section.
bool IsoLatticeSetSections(IsoLatticeModel *model, IsoError *error);
// Scales all sections until the perfect, ungraded cell has the relative density asked for.
bool IsoLatticeReachDensity(IsoLatticeModel *model, IsoNotes *notes, IsoError *error);
// The volume of the perfect, ungraded cell, with all sections scaled by a factor.
double IsoLatticeCellVolume(const IsoLatticeModel *model, double factor);
// Refuses struts that are too thick to make a lattice, and warns of those that are too thick for their joints.
bool IsoLatticeCheckThickness(const IsoLatticeModel *model, IsoNotes *notes, IsoError *error);

// Fills in the model's structure from its tiling.
void IsoLatticeDescribe(IsoLatticeModel *model);
// Collective, for a described model. Whether it has overlaps that only chunks can model, and may have those.
bool IsoLatticeNeedsChunks(const IsoLatticeModel *model);
// Collective. Returns the model's structure, with chunks if it needs them; or NULL with `error` set.
IsoStructure *IsoLatticeModelOverlaps(IsoLatticeModel *model, IsoNotes *notes, IsoError *error);
