// Named cells: counts, volumes, blocks and imperfections.
#include "lattice_census.h"

static const IsoSection UNIT_SQUARE = {ISO_RECTANGLE, 0.5, 0.5, 0};

static void CellsHaveTheirTextbookCounts(void **state) {
  (void)state;
  const double post = 0.5 + 0.5 / tan(70 * M_PI / 180), rib = 0.5 / sin(70 * M_PI / 180);
  const struct {
    char *name;
    int joints, struts, valence, of_that_valence;
    double length;
  } cells[] = {{"sc", 1, 3, 6, 1, 3},
               {"bcc", 2, 8, 8, 2, 4 * sqrt(3)},
               {"fcc", 4, 12, 4, 3, 6 * sqrt(2)},
               {"octet", 4, 24, 12, 4, 12 * sqrt(2)},
               {"sc_bcc", 2, 11, 14, 1, 3 + 4 * sqrt(3)},
               {"bccz", 2, 9, 10, 1, 1 + 4 * sqrt(3)},
               {"kelvin", 12, 24, 4, 12, 6 * sqrt(2)},
               {"diamond", 8, 16, 4, 8, 4 * sqrt(3)},
               {"rhombic_dodecahedron", 12, 32, 8, 4, 8 * sqrt(3)},
               {"octahedron", 3, 12, 8, 3, 6 * sqrt(2)},
               {"reentrant", 8, 20, 5, 8, 4 * post + 16 * rib}};
  for (size_t c = 0; c < sizeof cells / sizeof *cells; c++) {
    const IsoLattice lattice = RoundStruts(cells[c].name, 0.01, ISO_JOINT_POINT, 2);
    const Census census = TakeCensus(&lattice, true);
    assert_string_equal(census.messages, "");
    assert_int_equal(census.joints, 8 * cells[c].joints);
    assert_int_equal(census.struts, 8 * cells[c].struts);
    assert_int_equal(census.of_valence[cells[c].valence], 8 * cells[c].of_that_valence);
    ASSERT_NEAR(census.length, 8 * cells[c].length, 1e-10);
    ASSERT_NEAR(census.volume, M_PI * 1e-4 * census.length, 1e-12);
  }
}

// Three crossed cylinders follow from Steinmetz's solids; the others are CAD volumes of the union.
static void SolidJointsGiveTheTrueUnion(void **state) {
  (void)state;
  const struct {
    char *name;
    double radius, density;
  } cells[] = {{"sc", 0.2, 3 * M_PI * 0.04 - 8 * sqrt(2) * 0.008},
               {"bcc", 0.125, 0.26354},
               {"octet", 0.075, 0.23471},
               {"kelvin", 0.05, 0.059101},
               {"sc_bcc", 0.08, 0.16421}};
  for (size_t c = 0; c < sizeof cells / sizeof *cells; c++) {
    const IsoLattice lattice = RoundStruts(cells[c].name, cells[c].radius, ISO_JOINT_UNION, 1);
    const Census census = TakeCensus(&lattice, true);
    assert_int_equal(census.of_type[ISO_JOINT_UNION], census.joints);
    ASSERT_NEAR(census.volume / cells[c].density, 1, 1e-3);
  }
}

static void TargetDensitySetsTheRadius(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("sc", 0.01, ISO_JOINT_UNION, 2);
  lattice.relative_density = 3 * M_PI * 0.04 - 8 * sqrt(2) * 0.008;
  const Census census = TakeCensus(&lattice, true);
  ASSERT_NEAR(census.volume / 8, lattice.relative_density, 1e-7);
  ASSERT_NEAR(strtod(strstr(census.messages, "radius ") + 7, NULL), 0.2, 1e-4);
}

static void CubeBlockHasHalfStrutsAtItsFaces(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("sc", 0, ISO_JOINT_CUBE, 2);
  lattice.section = UNIT_SQUARE;
  lattice.has_size = true;
  lattice.size[0] = lattice.size[1] = lattice.size[2] = 21;
  lattice.elements = 8;
  const Census census = TakeCensus(&lattice, false);
  assert_int_equal(census.of_type[ISO_JOINT_CUBE], 8);
  assert_int_equal(census.of_type[ISO_JOINT_FACE], 24);
  assert_int_equal(census.elements, 12 * 8 + 24 * 4);
  for (int face = 0; face < 6; face++) assert_int_equal(census.on_face[face], 4);
  ASSERT_NEAR(census.volume, 8 * (3 * 20 + 1), 1e-10);
}

static void CubesNeedSquareStrutsAtRightAngles(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("bcc", 0.05, ISO_JOINT_CUBE, 1);
  Census census = TakeCensus(&lattice, true);
  AssertSays(&census, false, "case.yaml:3: cube joints need a square section");
  lattice.section.shape = ISO_RECTANGLE;
  census = TakeCensus(&lattice, true);
  AssertSays(&census, false, "right angles");
  lattice.cell_name = "sc";
  lattice.section = UNIT_SQUARE;
  census = TakeCensus(&lattice, true);
  AssertSays(&census, false, "too short");
}

static void BlocksKeepWhatLiesOnTheirFaces(void **state) {
  (void)state;
  const int n = 11;  // large enough for joints to share results
  IsoLattice lattice = RoundStruts("octet", 0.05, ISO_JOINT_UNION, n);
  Census census = TakeCensus(&lattice, false);
  assert_int_equal(census.joints, (n + 1) * (n + 1) * (n + 1) + 3 * n * n * (n + 1));
  assert_int_equal(census.struts, 24 * n * n * n + 12 * n * n);
  assert_int_equal(census.of_valence[3], 8);
  assert_int_equal(census.on_face[5], (n + 1) * (n + 1) + n * n);
  lattice = RoundStruts("bcc", 0.05, ISO_JOINT_UNION, 2);
  census = TakeCensus(&lattice, false);
  assert_int_equal(census.struts, 64);
  assert_int_equal(census.of_type[ISO_JOINT_FACE], 8);
}

// Struts at 60 degrees part at r sqrt(3) from the node, so an octet's joints meet at r = sqrt(2) / (4 sqrt(3)) = 0.204.
static void JointsFallBackOnlyWhereTheyOverlap(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("octet", 0.19, ISO_JOINT_UNION, 1);
  assert_int_equal(TakeCensus(&lattice, true).fallbacks, 0);
  lattice = RoundStruts("octet", 0.21, ISO_JOINT_UNION, 1);
  lattice.resolves_none = true;
  const Census census = TakeCensus(&lattice, true);
  assert_int_equal(census.fallbacks, 4);
  assert_int_equal(census.of_type[ISO_JOINT_POINT], 4);
}

static void TaperAndGradingChangeTheVolume(void **state) {
  (void)state;
  const double area = M_PI * 1e-4;
  IsoLattice lattice = RoundStruts("sc", 0.01, ISO_JOINT_POINT, 1);
  lattice.taper = 0.5;  // the mean of (1 - 2 t (1 - t))^2 is 7/15
  ASSERT_NEAR(TakeCensus(&lattice, true).volume, 3 * area * 7 / 15, 1e-15);
  ASSERT_NEAR(TakeCensus(&lattice, false).volume, 3 * area * 7 / 15, 1e-15);
  lattice.taper = 1;
  lattice.grading[2] = 3;  // a cone from r to 3 r, and two cylinders of 2 r
  ASSERT_NEAR(TakeCensus(&lattice, false).volume, area * (13.0 / 3 + 2 * 4), 1e-15);
  const Census census = TakeCensus(&lattice, true);
  AssertSays(&census, false, "graded lattice is not periodic");
}

static void ImperfectLatticesStayConsistent(void **state) {
  (void)state;
  for (int c = 0; ISO_CELL_NAMES[c]; c++) {
    IsoLattice lattice = RoundStruts((char *)ISO_CELL_NAMES[c], 0.03, ISO_JOINT_UNION, 2);
    lattice.imperfections = (IsoImperfections){c, 0.01, 0.02, 0.1, 0.4};
    lattice.taper = 0.8;
    assert_true(TakeCensus(&lattice, true).ok);
    lattice.grading[0] = 1.5;
    assert_true(TakeCensus(&lattice, false).ok);
  }
}

// The bounds are four standard errors.
static void MissingStrutsAndScatterHaveTheirRates(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("sc", 0.01, ISO_JOINT_POINT, 12);
  const double count = 3 * 12 * 12 * 12;
  lattice.imperfections = (IsoImperfections){.seed = 5, .missing = 0.2};
  ASSERT_NEAR(TakeCensus(&lattice, true).struts / count, 0.8, 4 * sqrt(0.2 * 0.8 / count));
  lattice.imperfections = (IsoImperfections){.seed = 5, .radius_scatter = 0.3};
  ASSERT_NEAR(TakeCensus(&lattice, true).volume / (count * M_PI * 1e-4), 1.09, 4 * 0.62 / sqrt(count));
}

static void ShiftsAndBowsHaveTheirDeviations(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("sc", 0.01, ISO_JOINT_POINT, 12);
  lattice.imperfections = (IsoImperfections){.seed = 1, .node_shift = 0.02, .waviness = 0.01};
  lattice.elements = 2;
  const IsoElementOptions linear = {.degree = 1};  // so that the middle station lies on the strut
  IsoError error;
  IsoStructure *structure = IsoLatticeStructureCreate(&lattice, true, &linear, NULL, &error);
  double shifts = 0, bows = 0, net[3][9];
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    structure->get_net(structure, id, (double *)net);
    for (int i = 0; i < 3; i++) {
      shifts += pow(remainder(net[0][i] - 0.5, 1), 2) / 3;
      bows += pow(net[1][i] - (net[0][i] + net[2][i]) / 2, 2) / 2;
    }
  }
  ASSERT_NEAR(sqrt(shifts / (double)structure->num_strut_ids) / 0.02, 1, 0.04);
  ASSERT_NEAR(sqrt(bows / (double)structure->num_strut_ids) / 0.01, 1, 0.04);
  structure->destroy(structure);
}

static void ShiftedNodesStayOnFacesAndInPlaces(void **state) {
  (void)state;
  IsoLattice lattice = RoundStruts("octet", 0.01, ISO_JOINT_POINT, 2);
  lattice.imperfections.node_shift = 0.03;
  IsoError error;
  IsoStructure *structure = IsoLatticeStructureCreate(&lattice, false, &DEFAULT_ELEMENT, NULL, &error);
  const IsoPlace places[] = {{.type = ISO_PLACE_FACE, .face = 3},
                             {.type = ISO_PLACE_BOUNDARY},
                             {.type = ISO_PLACE_NODE, .lower = {1, 0.5, 0.5}},
                             {.type = ISO_PLACE_BOX, .upper = {1, 1, 1}}};
  int counts[4] = {0};
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    IsoJoint joint;
    if (!structure->get_joint(structure, id, &joint)) continue;
    for (int p = 0; p < 4; p++) counts[p] += structure->is_in_place(structure, &places[p], id, &joint);
    if (structure->is_in_place(structure, places, id, &joint)) ASSERT_NEAR(joint.position[1], 2, 1e-15);
  }
  assert_memory_equal(counts, ((int[]){13, 50, 1, 14}), sizeof counts);
  structure->destroy(structure);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(CellsHaveTheirTextbookCounts),       cmocka_unit_test(SolidJointsGiveTheTrueUnion),
      cmocka_unit_test(TargetDensitySetsTheRadius),         cmocka_unit_test(CubeBlockHasHalfStrutsAtItsFaces),
      cmocka_unit_test(CubesNeedSquareStrutsAtRightAngles), cmocka_unit_test(BlocksKeepWhatLiesOnTheirFaces),
      cmocka_unit_test(JointsFallBackOnlyWhereTheyOverlap), cmocka_unit_test(TaperAndGradingChangeTheVolume),
      cmocka_unit_test(ImperfectLatticesStayConsistent),    cmocka_unit_test(MissingStrutsAndScatterHaveTheirRates),
      cmocka_unit_test(ShiftsAndBowsHaveTheirDeviations),   cmocka_unit_test(ShiftedNodesStayOnFacesAndInPlaces),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
