// The case reader: what keys mean, what is refused, overrides, sweeps and the fingerprint.
#include "base/random.h"
#include "case/case.h"
#include "scratch.h"

#define MATERIAL "material: {model: svk, young: 80, poisson: 0.25}\n"

static const char BEAM[] = MATERIAL
    "beams:\n"
    "  - name: rod\n"
    "    line: [[0, 0, 0], [10, 0, 0]]\n"
    "    section: {shape: tube, radius: 2, thickness: 0.5}\n"
    "supports:\n"
    "  - {at: rod.start, displacement: [0, free, 0.5], hinge: z}\n"
    "loads:\n"
    "  - {at: rod@0.25, force: [0, 0, 1.0D+7], ramp: false}\n"
    "probes: {tip: rod.end}\n";

static const char CELL[] = MATERIAL
    "lattice:\n"
    "  cell: bcc\n"
    "  size: 2\n"
    "  section: {shape: circle, radius: 0.1}\n"
    "homogenization: {stiffness: true}\n";

static IsoCase *Accept(const char *text, const char *overrides, int variant) {
  IsoError error;
  IsoCase *input = IsoCaseRead(&(IsoTeam){0}, WriteText("case.yaml", text), overrides, variant, NULL, &error);
  if (!input) fail_msg("%s", error.message);
  return input;
}

static void AssertRefused(const char *text, const char *overrides, const char *cause) {
  IsoError error;
  if (IsoCaseRead(&(IsoTeam){0}, WriteText("case.yaml", text), overrides, 0, NULL, &error))
    fail_msg("accepted, despite: %s", cause);
  ASSERT_CONTAINS(error.message, cause);
}

static uint64_t Fingerprint(const char *text, const char *overrides) {
  IsoCase *input = Accept(text, overrides, 0);
  const uint64_t fingerprint = input->fingerprint;
  IsoCaseDestroy(input);
  return fingerprint;
}

static void ReadsBeamsAndDefaults(void **state) {
  (void)state;
  IsoCase *input = Accept(BEAM, NULL, 0);
  assert_true(input->beams[0].section.half_width == 2 && input->beams[0].section.bore == 0.75);
  const IsoSupport *support = input->conditions.supports;
  assert_true(support->fixed[0] && !support->fixed[1] && support->displacement[2] == 0.5);
  assert_true(support->hinged && support->has_hinge_axis && support->hinge_axis == 2);
  assert_true(input->conditions.loads->at.fraction == 0.25 && input->conditions.loads->value[2] == 1e7 &&
              !input->conditions.loads->ramp);
  assert_int_equal(input->conditions.loads->at.source.line, 9);
  assert_true(input->probes->at.fraction == 1);
  assert_true(input->element.ans && input->element.eas && input->element.mip && input->stability.check);
  assert_int_equal(input->steps.count, 10);
  IsoCaseDestroy(input);
}

static void ExpandsOneLineLoads(void **state) {
  (void)state;
  IsoCase *input = Accept(CELL, "homogenization.uniaxial={axis: y, stretch: 0.9}", 0);
  for (int k = 0; k < 9; k++) assert_int_equal(input->homogenization.free[k], k != 4);
  assert_true(input->homogenization.path->gradient[4] == 0.9);
  IsoCaseDestroy(input);

  input = Accept(CELL, "homogenization.path=[{pressure: 3}, {pressure: 0}]", 0);
  assert_true(input->homogenization.cauchy && input->homogenization.num_points == 2);
  for (int k = 0; k < 9; k++) assert_true(input->homogenization.path->stress[k] == (k % 4 ? 0 : -3));
  IsoCaseDestroy(input);

  input = Accept(CELL, "homogenization.biaxial={components: [xx, yz], stress: 2, directions: 12}", 5);
  const double *stress = input->homogenization.path->stress;
  assert_int_equal(input->num_variants, 12);
  assert_string_equal(input->setting_values[0], "150");
  ASSERT_NEAR(stress[0], -sqrt(3), 1e-15);
  ASSERT_NEAR(stress[5], 1, 1e-15);
  assert_true(stress[7] == stress[5] && stress[4] == 0);
  IsoCaseDestroy(input);
}

static void GivesStrutsTheirOwnProperties(void **state) {
  (void)state;
  IsoCase *input =
      Accept(CELL,
             "materials.soft={model: neo_hooke, young: 2, poisson: 0.4},"
             "lattice.cell={nodes: [[0,0,0], [1,0,0], [0,1,0]], groups: {g: {struts: [2], material: soft}},"
             " struts: [[0,1], {nodes: [1,2], radius: [0.2,0.3]}, [2,0]]}",
             0);
  const IsoGraphStrut *struts = input->lattice.graph.struts;
  assert_true(struts[0].radius[0] == 0 && struts[1].radius[1] == 0.3 && struts[1].material == -1);
  assert_true(input->materials[struts[2].material].young == 2 && input->materials[input->lattice.material].young == 80);
  IsoCaseDestroy(input);
}

static void CombinesFilesWithTheCase(void **state) {
  (void)state;
  WriteText("cell.csv", "x1,y1,z1,x2,y2,z2,r,material,group\n0,0,0,1,0,0,0.25,steel,a\n0,0,0,0,1,0,0.5,gum,b\n");
  AssertRefused(CELL, "lattice.cell={file: cell.csv}", "several materials");
#define FILE_CASE "materials={steel: &m {model: svk, young: 9, poisson: 0}, gum: {<<: *m, young: 1}},lattice.cell="
  IsoCase *input = Accept(CELL, FILE_CASE "{file: cell.csv, groups: {B: {radius: 3}}}", 0);
  const IsoGraph *graph = &input->lattice.graph;
  assert_true(graph->struts[0].radius[0] == 0 && graph->struts[1].radius[1] == 3);  // the section has precedence
  assert_true(input->materials[graph->struts[1].material].young == 1);
  IsoCaseDestroy(input);

  input = Accept(CELL, FILE_CASE "{file: cell.csv, radii: file, scale: 4}", 0);
  assert_true(input->lattice.graph.struts[0].radius[0] == 1 && input->lattice.graph.nodes[1][0] == 4);
  IsoCaseDestroy(input);
}

static void RefusesWithLineAndCause(void **state) {
  (void)state;
  static const char *const files[][2] = {
      {"title: x\nmateriel: 1\n", "case.yaml:2: unknown key 'materiel'; did you mean 'material'?"},
      {MATERIAL "Material: 1\n", "case.yaml:2: duplicate key"},
      {"beams: []\n\nmaterial: {model: svk, poisson: 0}\n", "case.yaml:3: missing key 'young'"},
      {"beams: []\nmaterial: {model: svk, young: 1, poisson: 0,3}\n", "case.yaml:2: stray '3' after a comma"},
      {"beams: []\nmaterial:\n  model: svk\n  young: 1,000\n", "case.yaml:4: 'young' must be a number"},
      {"steps:\ntitle: x\n", "case.yaml:1: 'steps' has no value"},
      {"steps:\n\tcount: 1\n", "case.yaml:2: not valid YAML"},
      {"title: a\n---\ntitle: b\n", "case.yaml:3: a second YAML document"},
      {"title: &a [*a]\n", "no complete anchor"},
      {"# nothing\n", "empty"},
  };
  for (size_t i = 0; i < sizeof files / sizeof *files; i++) AssertRefused(files[i][0], NULL, files[i][1]);
}

static void RefusesWhatMakesNoSense(void **state) {
  (void)state;
  static const char *const cases[][3] = {
      {BEAM, "material.poisson=0.5", "above -1 and below 0.5"},
      {BEAM, "material.young=.inf", "finite"},
      {BEAM, "material.young=1e999", "too large"},
      {BEAM, "steps.count=2.5", "whole number"},
      {BEAM, "stability.bloch=true", "periodic"},
      {BEAM, "element.section_elements=2", "only a rectangle"},
      {BEAM, "element={section_degree: 8, section_elements: 9}", "at most 16"},
      {BEAM, "steps={arc_length: true, factors: [1, 0]}", "one leg"},
      {BEAM, "probes.tip=rood.end", "did you mean 'rod'"},
      {BEAM, "probes.tip=rod@1.5", "from 0 to 1"},
      {BEAM, "loads.5.ramp=true", "no entry '5'"},
      {BEAM, "loads.0.force=1,2,3", "not KEY=VALUE"},
      {CELL, "supports=[{at: xmin, displacement: [0,0,0]}]", "do not go with 'homogenization'"},
      {CELL, "lattice.joints=cube", "square section"},
      {CELL, "lattice.cell=octett", "did you mean 'octet'"},
      {CELL, "lattice.cell={nodes: [[0,0,0], [1,1,1]], struts: [[1,2]]}", "count from 0"},
      {CELL, "stability.bloch=true", "needs a load"},
      {CELL, "homogenization.F=[[-1,0,0], [0,-1,0], [0,0,1]]", "det F"},
      {CELL, "homogenization={F: [[1,0,0], [0,1,0], [0,0,1]], P: [[1,0,0], [0,0,0], [0,0,0]]}", "both given"},
      {CELL, "homogenization.P=[[0,1,0], [0,0,0], [0,0,0]]", "balance of moments"},
      {CELL, "homogenization.path=[{pressure: 1}, {uniaxial: {axis: x, stretch: 2}}]", "same entries"},
      {CELL, "sweep.lattice.size=[1,2],lattice.size=3", "the sweep sets"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) AssertRefused(cases[i][0], cases[i][1], cases[i][2]);
}

static void RefusesBombs(void **state) {
  (void)state;
  char text[8192] = "k0: &a0 [x, x, x, x]\n";
  for (int i = 1; i < 30; i++) {
    (void)sprintf(text + strlen(text), "k%d: &a%d [*a%d, *a%d, *a%d]\n", i, i, i - 1, i - 1, i - 1);
  }
  AssertRefused(text, NULL, "aliases expand past the limit");
  memset(text, '[', sizeof text - 1);
  AssertRefused(text, NULL, "nesting is past the limit");
}

static void OverridesLeaveAliasesAlone(void **state) {
  (void)state;
  IsoCase *input = Accept(BEAM,
                          "loads=[&l {at: rod.end, force: [1,2,3]}, *l],loads[1].force.2=7,title='a, b',"
                          "beams.rod.elements=5,probes=null",
                          0);
  assert_true(input->conditions.loads[0].value[2] == 3 && input->conditions.loads[1].value[2] == 7);
  assert_true(input->beams->elements == 5 && input->num_probes == 0);
  assert_string_equal(input->title, "a, b");
  assert_true(Fingerprint(input->text, NULL) == input->fingerprint);
  IsoCaseDestroy(input);
}

static void SweepsProductsAndLists(void **state) {
  (void)state;
  for (int variant = 0; variant < 6; variant++) {
    IsoCase *input = Accept(CELL, "sweep={lattice.size: [1, 2], lattice.repeat: [1, 2, [3, 1, 1]]}", variant);
    assert_true(input->num_variants == 6 && input->num_settings == 2);
    assert_true(input->lattice.size[2] == 1 + variant / 3 && input->lattice.repeat[0] == 1 + variant % 3);
    if (variant == 5) assert_string_equal(input->setting_values[1], "[3, 1, 1]");
    IsoCaseDestroy(input);
  }
  IsoCase *input = Accept(CELL, "sweep=[{lattice.size: 7}, {lattice.cell: octet}]", 1);
  assert_string_equal(input->lattice.cell_name, "octet");
  assert_string_equal(input->setting_keys[0], "lattice.size");
  assert_string_equal(input->setting_values[0], "2");
  IsoCaseDestroy(input);
}

static void FingerprintsMeaningNotSpelling(void **state) {
  (void)state;
  const uint64_t plain = Fingerprint(CELL, NULL);
  assert_true(plain == Fingerprint("\xef\xbb\xbf# note\r\nHomogenization: {stiffness: Yes}\r\ntitle: x\r\n"
                                   "output: {fields: none}\r\n" MATERIAL
                                   "lattice: {size: 2.0D0, CELL: BCC, section: {radius: '.1', shape: circle}}",
                                   NULL));
  assert_true(plain != Fingerprint(CELL, "lattice.size=0.1,lattice.section.radius=2"));
  assert_true(plain != Fingerprint(CELL, "material.young=80.00000001"));
  WriteText("a.obj", "v 0 0 0\nv 1 1 1\nl 1 2\n");
  WriteText("b.obj", "v 0 0 0\nv 1 1 1.0\nl 1 2\n");
  const uint64_t from_file = Fingerprint(CELL, "lattice.cell={file: a.obj}");
  assert_true(from_file == Fingerprint(CELL, "lattice.cell={file: b.obj}"));
  WriteText("a.obj", "v 0 0 0\nv 1 1 2\nl 1 2\n");
  assert_true(from_file != Fingerprint(CELL, "lattice.cell={file: a.obj}"));
}

// A damaged case is refused with its file named, or else its recorded text means the same as it does.
static void SurvivesDamage(void **state) {
  (void)state;
  static const char characters[] = "[]{},:-&*#'\" \n019.ex";
  int accepted = 0;
  for (uint64_t trial = 0; trial < 3000; trial++) {
    char text[sizeof BEAM];
    strcpy(text, trial % 2 ? BEAM : CELL);
    for (uint64_t k = 0; k <= trial % 3; k++) {
      text[(size_t)(IsoUniform(1, trial, k) * strlen(text))] = characters[IsoHash(3 * trial + k) % strlen(characters)];
    }
    IsoError error;
    IsoCase *input = IsoCaseRead(&(IsoTeam){0}, WriteText("case.yaml", text), NULL, 0, NULL, &error);
    if (!input) ASSERT_CONTAINS(error.message, "case.yaml:");
    if (input) assert_true(Fingerprint(input->text, NULL) == input->fingerprint);
    accepted += input != NULL;
    IsoCaseDestroy(input);
  }
  assert_in_range(accepted, 30, 1500);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(ReadsBeamsAndDefaults),
                                     cmocka_unit_test(ExpandsOneLineLoads),
                                     cmocka_unit_test(GivesStrutsTheirOwnProperties),
                                     cmocka_unit_test(CombinesFilesWithTheCase),
                                     cmocka_unit_test(RefusesWithLineAndCause),
                                     cmocka_unit_test(RefusesWhatMakesNoSense),
                                     cmocka_unit_test(RefusesBombs),
                                     cmocka_unit_test(OverridesLeaveAliasesAlone),
                                     cmocka_unit_test(SweepsProductsAndLists),
                                     cmocka_unit_test(FingerprintsMeaningNotSpelling),
                                     cmocka_unit_test(SurvivesDamage)};
  return cmocka_run_group_tests(tests, EnterScratch, LeaveScratch);
}
