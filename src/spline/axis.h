// A univariate NURBS basis with an open knot vector, and the refinement of control nets along it.
#pragma once

#include <stdbool.h>

#define ISO_MAX_DEGREE 8

typedef struct {
  int degree;
  int num_stations;                   // basis functions
  double *knots;                      // [num_stations + degree + 1], owned
  double *weights;                    // [num_stations], owned; all 1 for a B-spline
  int num_elements, *first_stations;  // of each element, owned; NULL before IsoAxisIndexElements
} IsoAxis;

// A B-spline basis on [0, 1] with equal elements and maximal smoothness.
IsoAxis IsoAxisCreateUniform(int degree, int num_elements);
IsoAxis IsoAxisCopy(const IsoAxis *axis);
void IsoAxisDestroy(IsoAxis *axis);
// The same functions: equal knots and proportional weights, to within `tolerance`.
bool IsoAxesMatch(const IsoAxis *a, const IsoAxis *b, double tolerance);
bool IsoAxisIsRational(const IsoAxis *axis);
// Runs the basis the other way over the same range. The stations of a net must be reversed to match.
void IsoAxisReverse(IsoAxis *axis);
// Maps the knots onto [0, 1].
void IsoAxisNormalize(IsoAxis *axis);

// Elements are the knot spans of positive length. The two queries below walk through the knots, unless the axis has an
// index. Make that once the knots are final: the functions here that change them drop it, and a copy has none.
void IsoAxisIndexElements(IsoAxis *axis);
void IsoAxisDropIndex(IsoAxis *axis);
int IsoAxisCountElements(const IsoAxis *axis);
// Returns the first of the degree + 1 stations that act on an element, and gives the element's knot interval.
int IsoAxisGetElement(const IsoAxis *axis, int element, double interval[2]);
// The first station of the element that holds a parameter.
int IsoAxisFindElement(const IsoAxis *axis, double parameter);
// The degree + 1 rational functions from station `first` on, and their derivatives by the knot parameter.
void IsoAxisEvaluate(const IsoAxis *axis, int first, double parameter, double values[], double derivatives[]);
// The Greville abscissa: the control value at `station` of the parameter itself, for a B-spline.
double IsoAxisGreville(const IsoAxis *axis, int station);

// These keep the shape. `*net` is [num_stations][width], in Cartesian (not homogeneous) form, and is reallocated.
// A knot must lie inside the range and end up at most `degree` times there. Elevation never lowers the degree.
void IsoAxisInsertKnot(IsoAxis *axis, double knot, int width, double **net);
// The same for ascending knots, in one pass.
void IsoAxisInsertKnots(IsoAxis *axis, int count, const double knots[], int width, double **net);
void IsoAxisElevate(IsoAxis *axis, int degree, int width, double **net);
// Continues an axis and its net by another of the same degree, with a C0 knot between. The first station of `next` is
// taken to be the last of `axis`.
void IsoAxisAppend(IsoAxis *axis, const IsoAxis *next, const double *next_net, int width, double **net);
