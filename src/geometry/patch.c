#include "geometry/patch.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

enum { RIM_POINTS = 64, AXIS_POINTS = 12 };

void IsoPatchDestroy(IsoPatch *patch) {
  IsoAxisDestroy(&patch->kind.axis);
  IsoSectionSpaceDestroy(patch->kind.section);
  free(patch->net);
  free(patch->name);
}

void IsoPatchListDestroy(IsoPatchList *list) {
  for (int p = 0; p < list->count; p++) IsoPatchDestroy(&list->patches[p]);
  free(list->patches);
  *list = (IsoPatchList){0};
}

double *IsoPatchEnd(const IsoPatch *patch, int side) {
  return patch->net + (side ? IsoNetSize(&patch->kind) - IsoStationSize(&patch->kind) : 0);
}

void IsoPatchGetPort(const IsoPatch *patch, const double position[3], IsoPort *port) {
  const int size = IsoStationSize(&patch->kind);
  const double *station = IsoPatchEnd(patch, port->side), *inner = port->side ? station - size : station + size;
  for (int i = 0; i < 3; i++) {
    port->center[i] = station[i] - position[i];
    port->axis[i] = inner[i] - station[i];
  }
  IsoNormalize(port->axis);
  memcpy(port->directors, station + 3, sizeof port->directors);
}

void IsoPatchEvaluate(const IsoPatch *patch, int first, double parameter, double *station, double *slope) {
  const size_t size = (size_t)IsoStationSize(&patch->kind);
  double values[ISO_MAX_DEGREE + 1], derivatives[ISO_MAX_DEGREE + 1];
  IsoAxisEvaluate(&patch->kind.axis, first, parameter, values, derivatives);
  for (size_t c = 0; c < size; c++) {
    station[c] = slope[c] = 0;
    for (int i = 0; i <= patch->kind.axis.degree; i++) {
      station[c] += values[i] * patch->net[(first + i) * size + c];
      slope[c] += derivatives[i] * patch->net[(first + i) * size + c];
    }
  }
}

// `values` is [3][num_functions], as the section tabulates them.
static double Jacobian(int num_functions, const double *values, const double *station, const double *slope) {
  double tangents[9] = {0};
  for (int a = 0; a < num_functions; a++) {
    for (int i = 0; i < 3; i++) {
      tangents[i] += values[a] * slope[3 * a + i];
      tangents[3 + i] += values[num_functions + a] * station[3 * a + i];
      tangents[6 + i] += values[2 * num_functions + a] * station[3 * a + i];
    }
  }
  return IsoDeterminant(tangents);
}

// The section functions around the outline of the unit shape, corners included: [RIM_POINTS][3][num_functions].
static double *TabulateRim(const IsoSectionSpace *section) {
  const size_t size = 3 * (size_t)section->num_functions;
  double *rim = IsoAllocate(RIM_POINTS * size, sizeof(double));
  for (int k = 0; k < RIM_POINTS; k++) {
    const double eta = cos(2 * M_PI * k / RIM_POINTS), zeta = sin(2 * M_PI * k / RIM_POINTS);
    const double reach = section->shape == ISO_RECTANGLE ? fmax(fabs(eta), fabs(zeta)) : 1;
    IsoSectionSpaceEvaluate(section, eta / reach, zeta / reach, rim + k * size);
  }
  return rim;
}

typedef struct {
  double volume;
  bool inverted;
} Survey;

static Survey SurveyPatch(const IsoPatch *patch) {
  const IsoSectionSpace *section = patch->kind.section;
  const int n = section->num_functions, num_elements = IsoAxisCountElements(&patch->kind.axis);
  const size_t size = 3 * (size_t)n;
  double points[AXIS_POINTS + 2] = {-1, 1}, weights[AXIS_POINTS + 2] = {0};
  IsoGaussRule(AXIS_POINTS, points + 2, weights + 2);
  double *rim = TabulateRim(section), *station = IsoAllocate(2 * size, sizeof(double)), *slope = station + size;
  Survey survey = {0};
  for (int e = 0; e < num_elements; e++) {
    double interval[2];
    const int first = IsoAxisGetElement(&patch->kind.axis, e, interval);
    const double half = (interval[1] - interval[0]) / 2;
    for (int g = 0; g < AXIS_POINTS + 2; g++) {
      IsoPatchEvaluate(patch, first, interval[0] + half * (1 + points[g]), station, slope);
      double largest = 0;
      for (int q = 0; q < section->num_points; q++) {
        const double jacobian = Jacobian(n, section->values + q * size, station, slope);
        survey.volume += half * weights[g] * section->weights[q] * jacobian;
        survey.inverted |= weights[g] > 0 && !(jacobian > 0);
        largest = fmax(largest, jacobian);
      }
      // A disc mapped from a square has a zero Jacobian at four points of its rim, give or take the file's digits.
      for (int k = 0; k < RIM_POINTS; k++) {
        survey.inverted |= Jacobian(n, rim + k * size, station, slope) < -1e-3 * largest;
      }
    }
  }
  free(rim);
  free(station);
  return survey;
}

double IsoPatchVolume(const IsoPatch *patch) { return SurveyPatch(patch).volume; }

bool IsoPatchIsInverted(const IsoPatch *patch) { return SurveyPatch(patch).inverted; }

void IsoShareElements(int count, const double lengths[], int total, int elements[]) {
  for (int p = 0; p < count; p++) {
    if (elements[p] < 1) elements[p] = 1;
    total -= elements[p];
  }
  for (; total > 0; total--) {
    int coarsest = 0;
    for (int p = 1; p < count; p++) {
      if (lengths[p] / elements[p] > (1 + 1e-9) * lengths[coarsest] / elements[coarsest]) coarsest = p;
    }
    elements[coarsest]++;
  }
}
