// The edges of the Voronoi tessellation of points in a periodic box.
#pragma once

typedef struct {
  double ends[2][3];
} IsoVoronoiEdge;

// The box runs from the origin to `box`, in a unit near the points' spacing. Gives each edge once, in an order and
// direction that depend on the points alone; it may reach out of the box. Release with free(). NULL if Qhull fails.
IsoVoronoiEdge *IsoVoronoiEdges(int num_points, const double points[][3], const double box[3], int *num_edges);
