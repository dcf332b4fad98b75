#include "analysis/strut_survey.h"

#include "base/tensor.h"

typedef struct {
  const IsoMesh *mesh;
  double found;
} Survey;

// The centre and the two directors of a station.
typedef struct {
  double center[3], first[3], second[3];
} Station;

// Undeformed if `share` is 0, and deformed if it is 1.
static Station GetStation(const IsoStrutView *view, int index, double share) {
  const size_t start = (size_t)index * IsoStationSize(view->kind);
  const double *net = view->strut->net + start, *move = view->displacement + start;
  Station station;
  for (int x = 0; x < 3; x++) {
    station.center[x] = net[x] + share * move[x];
    station.first[x] = net[3 + x] + share * move[3 + x];
    station.second[x] = net[6 + x] + share * move[6 + x];
  }
  return station;
}

// A rational or closed basis is that of a round solid or a tube.
static bool IsStraightLine(const IsoAxis *line, bool is_closed) {
  for (int i = 0; line->weights && i < line->num_stations; i++) {
    if (line->weights[i] != line->weights[0]) return false;
  }
  return !is_closed;
}

// Warping is odd in both coordinates, and a line of up to three functions has no odd one but the coordinate itself.
bool IsoCannotWarp(const IsoSectionSpace *section) {
  return section->shape == ISO_RECTANGLE && section->degree + section->elements <= 3 &&
         IsStraightLine(&section->lines[0], section->closed[0]) &&
         IsStraightLine(&section->lines[1], section->closed[1]);
}

// The angle about the axis from one station to the next.
static double Twist(const IsoStrutView *view, int index, double share) {
  const Station a = GetStation(view, index, share), b = GetStation(view, index + 1, share);
  return (IsoDot(a.second, b.first) - IsoDot(a.first, b.second)) / (2 * IsoNorm(a.first) * IsoNorm(a.second));
}

// The torsion constant 4 I1 I2 / (I1 + I2) that the section has, times the share by which it exceeds Saint-Venant's.
static double ExcessTorsionConstant(const Station *station) {
  const double long_side = 2 * fmax(IsoNorm(station->first), IsoNorm(station->second));
  const double short_side = 2 * fmin(IsoNorm(station->first), IsoNorm(station->second)), ratio = short_side / long_side;
  const double own = 1 / (3 * (1 + ratio * ratio)), exact = 1.0 / 3 - 0.21 * ratio * (1 - pow(ratio, 4) / 12);
  return long_side * pow(short_side, 3) * own * (own / exact - 1);
}

static bool AddTwist(void *context, const IsoStrutView *view) {
  Survey *survey = context;
  const double shear_modulus = IsoShearModulus(&survey->mesh->materials[view->kind->material]);
  for (int i = 0; IsoCannotWarp(view->kind->section) && i + 1 < view->kind->axis.num_stations; i++) {
    const Station station = GetStation(view, i, 0);
    const double length = IsoDistance(station.center, GetStation(view, i + 1, 0).center);
    const double angle = Twist(view, i, 1) - Twist(view, i, 0);
    if (length > 0) survey->found += shear_modulus * ExcessTorsionConstant(&station) * angle * angle / (2 * length);
  }
  return true;
}

// n . T n, with the normal of a station's section.
static double NormalPart(const double tensor[6], const Station *station) {
  double normal[3], image[3];
  IsoCross(station->first, station->second, normal);
  IsoNormalize(normal);
  IsoMultiplyVector(ISO_FULL_MATRIX(tensor), normal, image);
  return IsoDot(normal, image);
}

// The mean compressive stress over the modulus. Bending cancels in it, but for terms of the order of the strain's
// square, so only what exceeds that counts.
static double AxialCompression(const IsoStrutView *view, double young) {
  const IsoSectionSpace *section = view->kind->section;
  const int num_sections = IsoStrutCountPoints(view->kind) / section->num_points;
  const IsoPointState *point = view->points;
  double sum = 0, area = 0;
  for (int s = 0; s < num_sections; s++) {
    const Station nearest = GetStation(view, (2 * s + 1) * view->kind->axis.num_stations / (2 * num_sections), 1);
    for (int q = 0; q < section->num_points; q++, point++) {
      const double strain = NormalPart(point->cauchy, &nearest) / young;
      sum -= section->weights[q] * (strain + strain * strain);
      area += section->weights[q];
    }
  }
  return sum / area;
}

static bool RaiseEulerShare(void *context, const IsoStrutView *view) {
  Survey *survey = context;
  const IsoStructure *structure = survey->mesh->structure;
  const int last = view->kind->axis.num_stations - 1;
  const Station middle = GetStation(view, last / 2, 0);
  const double radius = fmin(IsoNorm(middle.first), IsoNorm(middle.second));

  // The joints at its ends reach about a diameter each. A circle's radius of gyration is half its radius.
  const double span = IsoDistance(GetStation(view, 0, 0).center, GetStation(view, last, 0).center) + 4 * radius;
  const double slenderness = (structure->is_lattice ? span : structure->extent) / (radius / 2);
  const double young = survey->mesh->materials[view->kind->material].young;
  survey->found = fmax(survey->found, AxialCompression(view, young) / pow(M_PI / slenderness, 2));
  return true;
}

static PetscErrorCode Visit(IsoModel *model, const IsoInstant *instant, IsoVisitor visitor, MPI_Op sum, double *found) {
  Survey survey = {.mesh = model->mesh};
  PetscFunctionBeginUser;
  visitor.context = &survey;
  PetscCall(IsoModelReport(model, instant, &visitor));
  PetscCallMPI(MPI_Allreduce(&survey.found, found, 1, MPI_DOUBLE, sum, model->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoExcessTwistEnergy(IsoModel *model, const IsoInstant *instant, double *energy) {
  return Visit(model, instant, (IsoVisitor){.strut = AddTwist}, MPI_SUM, energy);
}

PetscErrorCode IsoLargestEulerShare(IsoModel *model, const IsoInstant *instant, double *share) {
  return Visit(model, instant, (IsoVisitor){.strut = RaiseEulerShare, .with_points = true}, MPI_MAX, share);
}
