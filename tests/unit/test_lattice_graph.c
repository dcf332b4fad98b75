// Users' graphs: equivalent ways to write a cell, repairs and refusals.
#include <unistd.h>

#include "base/random.h"
#include "formats/graph_file.h"
#include "lattice/export_3mf.h"
#include "lattice_census.h"

enum { MOST_STRUTS = 512 };

// Every strut has two nodes of its own, as in files that do not share vertices.
typedef struct {
  IsoLattice lattice;
  double nodes[2 * MOST_STRUTS][3];
  IsoGraphStrut struts[MOST_STRUTS];
} Sketch;

static void StartSketch(Sketch *sketch) {
  sketch->lattice = RoundStruts(NULL, 0.002, ISO_JOINT_POINT, 1);
  sketch->lattice.graph = (IsoGraph){.has_vectors = true,
                                     .vectors = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                     .nodes = sketch->nodes,
                                     .struts = sketch->struts,
                                     .source = {"cell.csv", 0}};
}

static IsoGraphStrut *Draw(Sketch *sketch, const double ends[6]) {
  IsoGraph *graph = &sketch->lattice.graph;
  const int s = graph->num_struts++;
  assert_true(s < MOST_STRUTS);
  graph->num_nodes += 2;
  for (int i = 0; i < 6; i++) sketch->nodes[2 * s + i / 3][i % 3] = ends[i];
  sketch->struts[s] = (IsoGraphStrut){.nodes = {2 * s, 2 * s + 1}, .material = -1, .line = 10 + s};
  return &sketch->struts[s];
}

#define DRAW(sketch, ...) Draw(sketch, (double[6]){__VA_ARGS__})

// Three whole struts that cross in the middle of the cell, or their six halves.
static void DrawCross(Sketch *sketch, bool in_halves) {
  StartSketch(sketch);
  for (int s = 0; s < (in_halves ? 6 : 3); s++) {
    double ends[6] = {0.5, 0.5, 0.5, 0.5, 0.5, 0.5};
    ends[s % 3] = s >= 3;
    ends[3 + s % 3] = in_halves ? 0.5 : 1;
    Draw(sketch, ends);
  }
}

// Draws the part of a segment that is in the unit cube.
static void DrawClipped(Sketch *sketch, const double start[3], const double step[3]) {
  double from = 0, to = 1, ends[6];
  for (int k = 0; k < 3; k++) {
    if (step[k] == 0 && (start[k] < 0 || start[k] > 1)) return;
    if (step[k] == 0) continue;
    from = fmax(from, ((step[k] < 0) - start[k]) / step[k]);
    to = fmin(to, ((step[k] > 0) - start[k]) / step[k]);
  }
  for (int i = 0; i < 6; i++) ends[i] = start[i % 3] + (i < 3 ? from : to) * step[i % 3];
  if (to > from + 1e-12) Draw(sketch, ends);
}

// What a unit cube shows of an octet truss that has a node at `shift`.
static void DrawOctet(Sketch *sketch, const double shift[3]) {
  static const double STEPS[6][3] = {{.5, .5, 0}, {.5, -.5, 0}, {.5, 0, .5}, {.5, 0, -.5}, {0, .5, .5}, {0, .5, -.5}};
  StartSketch(sketch);
  for (int site = 0; site < 512; site++) {
    const int index[3] = {site % 8, site / 8 % 8, site / 64};
    double start[3];
    for (int k = 0; k < 3; k++) start[k] = shift[k] + index[k] / 2.0 - 2;
    for (int s = 0; s < 6 && (index[0] + index[1] + index[2]) % 2 == 0; s++) DrawClipped(sketch, start, STEPS[s]);
  }
}

static void ShearAndRound(Sketch *sketch, double unit) {
  static const double VECTORS[3][3] = {{1, 0, 0}, {-0.35721, 0.8660254, 0}, {0.21337, 0.11119, 0.94273}};
  IsoGraph *graph = &sketch->lattice.graph;
  for (int n = 0; n < graph->num_nodes + 3; n++) {
    double *point = n < 3 ? graph->vectors[n] : graph->nodes[n - 3];
    const double old[3] = {point[0], point[1], point[2]};
    for (int i = 0; i < 3; i++) {
      point[i] = unit * round(1e4 * (old[0] * VECTORS[0][i] + old[1] * VECTORS[1][i] + old[2] * VECTORS[2][i])) / 1e4;
    }
  }
  sketch->lattice.section.half_width = sketch->lattice.section.half_height *= unit;
}

static void RepeatedFacesMeanTheSameLattice(void **state) {
  (void)state;
  Sketch sketch;
  DrawOctet(&sketch, (double[3]){0});
  assert_int_equal(sketch.lattice.graph.num_struts, 36);
  sketch.lattice.graph.has_vectors = false;
  Census census = TakeCensus(&sketch.lattice, true);
  assert_string_equal(census.messages, "");
  assert_int_equal(census.struts, 24);
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 36);
  sketch.lattice.repeat[0] = 2;
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 68);
}

// Every other origin puts nodes very near the faces, where the cut pieces are about as short as the rounding.
static void AnyOriginGivesTheSameRoundedTriclinicCell(void **state) {
  (void)state;
  for (int trial = 0; trial < 400; trial++) {
    double shift[3];
    for (int k = 0; k < 3; k++) {
      shift[k] = trial % 2 ? pow(10, -5 * IsoUniform(1, trial, k)) : IsoUniform(1, trial, k);
    }
    Sketch sketch;
    DrawOctet(&sketch, shift);
    ShearAndRound(&sketch, pow(1000, trial % 3 - 1));
    const Census census = TakeCensus(&sketch.lattice, true);
    if (census.struts != 24 || census.of_valence[12] != 4) {
      fail_msg("origin %g %g %g: %d struts. %s", shift[0], shift[1], shift[2], census.struts, census.messages);
    }
  }
}

// Cut struts fill the block like any others, so only what is dropped at its edges is lacking.
static void BlocksOfCutStrutsAreOnePiece(void **state) {
  (void)state;
  Sketch sketch;
  DrawOctet(&sketch, (double[3]){0.1, 0.23, 0.37});
  for (int k = 0; k < 3; k++) sketch.lattice.repeat[k] = 7 + k;
  const Census census = TakeCensus(&sketch.lattice, false);
  AssertSays(&census, true, "cut loose");
  assert_int_equal(census.of_valence[12], 4 * 7 * 8 * 9);
  const double share = census.length / (7 * 8 * 9 * 12 * sqrt(2));
  assert_true(share < 1 && share > 0.995);
}

static void CrossingStrutsGetANode(void **state) {
  (void)state;
  Sketch sketch;
  DrawCross(&sketch, false);
  const Census census = TakeCensus(&sketch.lattice, true);
  AssertSays(&census, true, "where they cross");
  assert_int_equal(census.of_valence[6], 1);
  assert_int_equal(census.struts, 3);
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 6);
}

static void DoubledOverlappingEmptyAndLooseStrutsAreDropped(void **state) {
  (void)state;
  const struct {
    double ends[6];
    const char *note;
  } extras[] = {{{0.5, 0.5, 0.5, 0, 0.5, 0.5}, "strut 6 (line 16), which repeats strut 0 (line 10)"},
                {{0.1, 0.5, 0.5, 0.3, 0.5, 0.5}, "overlap"},
                {{0.5, 0.5, 0.5, 0.5, 0.5, 0.5}, "and merged their ends; the first is strut 6"},
                {{0.1, 0.1, 0.1, 0.2, 0.3, 0.1}, "loose strut(s) that nothing holds; the first is strut 6"}};
  for (size_t i = 0; i < sizeof extras / sizeof *extras; i++) {
    Sketch sketch;
    DrawCross(&sketch, true);
    Draw(&sketch, extras[i].ends);
    const Census census = TakeCensus(&sketch.lattice, true);
    AssertSays(&census, true, extras[i].note);
    assert_int_equal(census.struts, 3);
    ASSERT_NEAR(census.length, 3, 1e-12);
  }
}

static void ShortStrutsAndSlightBowsSurvive(void **state) {
  (void)state;
  Sketch sketch;
  DrawCross(&sketch, true);
  sketch.nodes[2][0] = sketch.nodes[3][0] = sketch.nodes[7][0] = sketch.nodes[8][0] = sketch.nodes[9][0] = 0.5005;
  DRAW(&sketch, 0.5, 0.5, 0.5, 0.5005, 0.5, 0.5);
  Census census = TakeCensus(&sketch.lattice, true);
  assert_int_equal(census.of_valence[4], 2);
  StartSketch(&sketch);
  for (int s = 0; s < 64; s++) {
    DRAW(&sketch, s / 64.0, 0.01 * sin(M_PI * s / 64), 0, (s + 1) / 64.0, 0.01 * sin(M_PI * (s + 1) / 64), 0);
  }
  census = TakeCensus(&sketch.lattice, false);
  ASSERT_NEAR((census.length - 1) / pow(0.01 * M_PI / 2, 2), 1, 0.02);
}

static void TaperedPiecesRejoin(void **state) {
  (void)state;
  Sketch sketch;
  DrawCross(&sketch, true);
  sketch.struts[0].radius[0] = sketch.struts[3].radius[0] = 0.02;
  sketch.struts[0].radius[1] = 0.03;
  sketch.struts[3].radius[1] = 0.01;
  const Census census = TakeCensus(&sketch.lattice, true);
  assert_int_equal(census.struts, 3);
  ASSERT_NEAR(census.volume, M_PI * (13e-4 / 3 + 2 * 4e-6), 1e-15);
}

static void NamedNodesStayOnStraightStruts(void **state) {
  (void)state;
  Sketch sketch;
  StartSketch(&sketch);
  for (int s = 0; s < 4; s++) DRAW(&sketch, s / 4.0, 0, 0, (s + 1) / 4.0, 0, 0);
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 1);
  sketch.lattice.num_named_nodes = 1;
  sketch.lattice.named_nodes = (double[1][3]){{0.25, 0, 0}};
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 2);
}

// The copy is a block of 2 x 2 x 2 cells read as a whole part.
static void ExportedBlocksReadBack(void **state) {
  (void)state;
  char path[] = "lattice-XXXXXX";
  close(mkstemp(path));
  for (int is_wavy = 0; is_wavy < 2; is_wavy++) {
    IsoLattice block = RoundStruts("kelvin", 0.02, ISO_JOINT_POINT, 2), copy = RoundStruts(NULL, 0, ISO_JOINT_POINT, 1);
    block.grading[0] = 2;
    block.imperfections = (IsoImperfections){.node_shift = 0.01, .waviness = 0.02 * is_wavy, .radius_scatter = 0.1};
    IsoError error;
    IsoStructure *structure = IsoLatticeStructureCreate(&block, false, &DEFAULT_ELEMENT, NULL, &error);
    assert_true(IsoWrite3mf(structure, path, &error));
    assert_false(IsoWrite3mf(structure, "no-such-folder/lattice.3mf", &error));
    structure->destroy(structure);
    IsoArena arena = {0};
    IsoGraphFile file;
    assert_true(IsoGraphFileRead(&(IsoGraphRequest){.path = path}, &arena, &file, NULL, &error));
    copy.graph = file.graph;
    const Census original = TakeCensus(&block, false), read = TakeCensus(&copy, false);
    assert_int_equal(file.graph.num_struts, original.struts * (is_wavy ? 8 : 1));
    assert_int_equal(read.of_valence[4], original.of_valence[4]);
    // A half sine of amplitude a is longer by (pi a / 2)^2.
    ASSERT_NEAR(read.volume / original.volume, 1 + is_wavy * 2 * pow(M_PI * 0.01, 2), is_wavy ? 6e-4 : 1e-10);
    IsoArenaDestroy(&arena);
  }
  unlink(path);
}

static void ExportedPeriodicVolumesReadBack(void **state) {
  (void)state;
  char path[] = "lattice-XXXXXX";
  close(mkstemp(path));
  for (int trial = 0; ISO_CELL_NAMES[trial / 2]; trial++) {
    IsoLattice lattice = RoundStruts((char *)ISO_CELL_NAMES[trial / 2], 0.02, ISO_JOINT_UNION, 1 + trial % 2);
    lattice.imperfections = (IsoImperfections){.node_shift = 0.02 * (trial % 2), .radius_scatter = 0.1};
    IsoError error;
    IsoStructure *structure = IsoLatticeStructureCreate(&lattice, true, &DEFAULT_ELEMENT, NULL, &error);
    assert_true(IsoWrite3mf(structure, path, &error));
    structure->destroy(structure);
    IsoArena arena = {0};
    IsoGraphFile file;
    assert_true(IsoGraphFileRead(&(IsoGraphRequest){.path = path, .is_cell = true}, &arena, &file, NULL, &error));
    IsoLattice copy = RoundStruts(NULL, 0, ISO_JOINT_POINT, 1);
    copy.graph = file.graph;
    lattice.joints = ISO_JOINT_POINT;
    const Census original = TakeCensus(&lattice, true), read = TakeCensus(&copy, true);
    AssertSays(&read, true, "");
    assert_int_equal(read.struts, original.struts);
    ASSERT_NEAR(read.volume / original.volume, 1, 1e-9);
    IsoArenaDestroy(&arena);
  }
  unlink(path);
}

static void AssertRefused(const Sketch *sketch, bool periodic, const char *text) {
  const Census census = TakeCensus(&sketch->lattice, periodic);
  AssertSays(&census, false, text);
}

static void GraphsThatAreNotPeriodicAreRefused(void **state) {
  (void)state;
  Sketch sketch;
  DrawCross(&sketch, true);
  sketch.nodes[0][1] = 0.52;
  AssertRefused(&sketch, true, "cell.csv: the graph is not periodic: strut 0 (line 10) ends on");
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 6);
  sketch.lattice.repeat[1] = 3;  // it is periodic that way
  assert_int_equal(TakeCensus(&sketch.lattice, false).struts, 16);

  DrawOctet(&sketch, (double[3]){0});
  for (int n = 0; n < sketch.lattice.graph.num_nodes; n++) {
    if (sketch.nodes[n][0] == 1 && sketch.nodes[n][1] == 0.5) sketch.nodes[n][2] += 0.03;
  }
  AssertRefused(&sketch, true, "opposite faces of period 1");

  DrawCross(&sketch, false);
  sketch.lattice.graph.num_struts = 2;
  AssertRefused(&sketch, true, "along period 3");
}

static void UnclearGraphsAreRefused(void **state) {
  (void)state;
  Sketch sketch;
  DrawCross(&sketch, true);
  DRAW(&sketch, 0, 0.1, 0.1, 1, 0.1, 0.1);
  AssertRefused(&sketch, true, "strut 6 (line 16) is in a loose piece");
  AssertRefused(&sketch, false, "strut 6 (line 16) is in a loose piece");

  DrawCross(&sketch, true);
  DRAW(&sketch, 0, 0.5, 0.5, 0.5, 0.5, 0.5)->material = 1;
  AssertRefused(&sketch, true, "strut 0 (line 10) and strut 6 (line 16) lie in the same place");
  sketch.struts[6].nodes[1] = 99;
  AssertRefused(&sketch, true, "cell.csv:16: strut 6 names node 99");

  DrawCross(&sketch, true);
  DRAW(&sketch, 0.25, 0.5, 0.5, 0.51, 0.75, 0.25);
  DRAW(&sketch, 0.51, 0.75, 0.25, 0.51, 0.75, 0.75);
  DRAW(&sketch, 0.51, 0.75, 0.75, 0.5, 0.5, 0.5);
  sketch.lattice.section.half_width = sketch.lattice.section.half_height = 0.02;
  sketch.lattice.joints = ISO_JOINT_UNION;
  sketch.lattice.resolves_none = true;
  AssertRefused(&sketch, true, "cut through each other");
  const Census part = TakeCensus(&sketch.lattice, false);
  AssertSays(&part, true, "1 pair(s) of struts overlap without a common node and are NOT joined");

  StartSketch(&sketch);
  DRAW(&sketch, 0, 0, 0, 1, 1, 0);
  DRAW(&sketch, 0, 0, 0, 0, 1, 1);
  DRAW(&sketch, 0, 0, 0, 1, 0, 1);
  sketch.lattice.repeat[0] = sketch.lattice.repeat[1] = sketch.lattice.repeat[2] = 2;
  AssertRefused(&sketch, true, "thread through each other");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(RepeatedFacesMeanTheSameLattice),
      cmocka_unit_test(AnyOriginGivesTheSameRoundedTriclinicCell),
      cmocka_unit_test(BlocksOfCutStrutsAreOnePiece),
      cmocka_unit_test(CrossingStrutsGetANode),
      cmocka_unit_test(DoubledOverlappingEmptyAndLooseStrutsAreDropped),
      cmocka_unit_test(ShortStrutsAndSlightBowsSurvive),
      cmocka_unit_test(TaperedPiecesRejoin),
      cmocka_unit_test(NamedNodesStayOnStraightStruts),
      cmocka_unit_test(ExportedBlocksReadBack),
      cmocka_unit_test(ExportedPeriodicVolumesReadBack),
      cmocka_unit_test(GraphsThatAreNotPeriodicAreRefused),
      cmocka_unit_test(UnclearGraphsAreRefused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
