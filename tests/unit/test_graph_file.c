// The readers of lattice files: one graph in every format and spelling, and what must be refused.
#include <ctype.h>
#include <zip.h>

#include "base/random.h"
#include "formats/graph_file.h"
#include "scratch.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

// Two struts in a row.
static const double POINTS[3][3] = {{0, 0, 0}, {1.5, 0, 0}, {1.5, 2, -0.25}};

#define MODEL(unit, objects, items) \
  "<model unit='" unit "' xmlns:b='b' xmlns:p='p'><resources>" objects "</resources><build>" items "</build></model>"
#define LATTICE(options, beams)                                                                         \
  "<object id='1'><mesh><vertices><vertex x='0' y='0' z='0'/>\n<vertex x='1.5' y='0' z='0'/>"           \
  "<vertex x='1.5' y='2' z='-0.25'/></vertices><b:beamlattice radius='0.1' " options "><b:beams>" beams \
  "<b:beam v1='1' v2='2'/></b:beams></b:beamlattice></mesh></object>"
#define FIRST_BEAM "<b:beam v1='0' v2='1'/>"
#define ITEM "<item objectid='1'/>"
#define NODES "*Node\n10, 0., 0., 0.\n20, 1.5\n30, 1.5, 2., -0.25\n99, 9, 9, 9\n"
#define ELEMENTS "*Element, type=B31,\n elset=all\n1, 10, 20\n2, 20, 30, 99\n"
#define PART "*Part, name=P\n" NODES ELEMENTS "*End Part\n"

static const struct {
  double radius;
  const char *text;
} FILES[] = {
    {0, "# made by hand\nv 0 0 0\nv 1.5 0 0\nv 1.5 2 -0.25\nl 1 2/7 \\\n -1\n"},
    {0, "v 0 0 0\nv 1,5 0 0\nv 1,5 2 -0,25\ncstype bspline\ndeg 1\ncurv 0 1 1 2 3\nend\n"},
    {0.1,
     "<?xml version='1.0' encoding='UTF-16'?>\n<graph><nodegroup><node id='5' x='0' y='0' z='0' r='0.1'/>\n"
     "<node id='3' x='1.5' y='0' z='0' rad='0.1'/><node id='4' x='1.5' y='2' z='-0.25' r='0.1'/></nodegroup>"
     "<beamgroup><beam n1='5' n2='3'/><beam n1='3' n2='4'/></beamgroup></graph>"},
    {0.1, MODEL("millimeter", LATTICE("", FIRST_BEAM), ITEM)},
    {0.1, "*Heading\n** note\n" NODES ELEMENTS "*Beam Section, elset=All, material=m, section=CIRC\n0.1\n0, 0, 1\n"},
    {0.1, NODES "*Element, type=B32\n7, 10, 20, 30\n*Elset, elset=a, generate\n1, 9, 3\n*Elset, elset=b\na,\n"
                "*Beam Section, elset=b, section=CIRC\n0.2, 0.2\n"},
    {0,
     "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1.5 0 0\n7 1.5 2 -0.25\n$EndNodes\n"
     "$Elements\n2\n1 15 2 0 1 1\n2 8 2 0 1 1 7 2\n$EndElements\n"},
    {0,
     "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 3 1 3\n1 1 0 3\n1\n2\n3\n0 0 0\n1.5 0 0\n1.5 2 -0.25\n"
     "$EndNodes\n$Elements\n1 2 1 2\n1 1 1 2\n1 1 2\n2 2 3\n$EndElements\n"},
    {0,
     "-----\nName: a\nNormalized unit cell parameters (a,b,c,alpha,beta,gamma):\n3, 2, 1, 90, 90, 90\n"
     "Ex = 1\nNodal positions:\n0 0 0\n0.5 0 0\n0.5 1 -0.25\nBar connectivities:\n1 2\n2 3\n"},
    {0.1, "Export of 3 May\nid,x,y,z\n4,0,0,0\n5,1.5,0,0\n9,1.5,2,-0.25\nn1,n2,radius\n4,5,0.1\n5,9,1.0D-1\n"},
    {0.1,
     "Start node;End node;Diameter (mm)\n1;2;0,2\n;;\n2;3;0,2\nZ (mm);X (mm);Y (mm)\n0;0;0\n0;1,5;0\n-0,25;1,5;2\n"},
    {0, "3\n0 0 0\n1.5 0 0\n1.5 2 -0.25\n2\n0 1\n1 2\n"},
    {0, "\tx\ty\tz\n0\t0\t0\t0\n1\t1.5\t0\t0\n2\t1.5\t2\t-0.25\n# from to\n0\t1\n1\t2\n"},
    {0, "//Grid ID x y z\nGRID 1 0 0 0\nGRID 2 1.5 0 0\nGRID 3 1.5 2 -0.25\nSTRUT 1 1 2\nSTRUT 2 2 3\n"},
    {0, "\"0\",\"0\",\"0\",\"1.5\",\"0\",\"0\"\n1.5,0,0,1.5,2,-0.25\n"},
};

static IsoArena arena;
static IsoError error;

static int Release(void **state) {
  IsoArenaDestroy(&arena);
  return LeaveScratch(state);
}

static IsoGraph Accept(IsoGraphRequest request) {
  IsoGraphFile file;
  if (!IsoGraphFileRead(&request, &arena, &file, NULL, &error)) fail_msg("%s", error.message);
  return file.graph;
}

static IsoGraph AcceptText(const char *text) { return Accept((IsoGraphRequest){.path = WriteText("lattice", text)}); }

static void AssertRefused(const char *path, const char *cause) {
  IsoGraphFile file;
  if (IsoGraphFileRead(&(IsoGraphRequest){.path = path}, &arena, &file, NULL, &error))
    fail_msg("accepted, despite: %s", cause);
  ASSERT_CONTAINS(error.message, cause);
}

static void AssertEnd(const IsoGraph *graph, int strut, int end, const double position[3], double radius) {
  for (int i = 0; i < 3; i++) ASSERT_NEAR(graph->nodes[graph->struts[strut].nodes[end]][i], position[i], 1e-13);
  ASSERT_NEAR(graph->struts[strut].radius[end], radius, 1e-14);
}

static void AssertIsSample(IsoGraph graph, double radius) {
  assert_int_equal(graph.num_struts, 2);
  assert_in_range(graph.num_nodes, 3, 4);
  for (int k = 0; k < 4; k++) AssertEnd(&graph, k / 2, k % 2, POINTS[k / 2 + k % 2], radius);
}

static void ReadsEveryFormat(void **state) {
  (void)state;
  for (size_t f = 0; f < COUNT(FILES); f++) AssertIsSample(AcceptText(FILES[f].text), FILES[f].radius);
}

// Each bit of `habits` is one way in which an editor or a person changes a file.
static size_t Respell(const char *text, unsigned habits, unsigned char *out) {
  static const char *const line_ends[] = {"\n", "\r\n", "\r", " \n\n"};
  const bool has_mark = habits & 4, is_upper = habits & 8 && *text != '<';
  const int width = habits & 16 ? 2 : 1, low_byte = width == 2 && habits & 32;
  size_t size = has_mark ? 4 - (size_t)width : 0;
  memcpy(out, width == 1 ? "\xef\xbb\xbf" : low_byte ? "\xfe\xff" : "\xff\xfe", size);
  for (; *text; text++) {
    const char letter[2] = {(char)(is_upper ? toupper(*text) : *text), '\0'};
    for (const char *c = *text == '\n' ? line_ends[habits & 3] : letter; *c; c++, size += (size_t)width) {
      memset(out + size, 0, (size_t)width);
      out[size + (size_t)low_byte] = (unsigned char)*c;
    }
  }
  return size;
}

static void IgnoresSpelling(void **state) {
  (void)state;
  unsigned char bytes[4096];
  for (size_t f = 0; f < COUNT(FILES); f++) {
    for (unsigned habits = 0; habits < 64; habits++) {
      const char *path = WriteBytes("lattice", bytes, Respell(FILES[f].text, habits, bytes));
      AssertIsSample(Accept((IsoGraphRequest){.path = path}), FILES[f].radius);
    }
  }
}

// Text is read 64 KiB at a time. Blank lines push each byte of each file in turn across that mark.
static void ReadsAcrossPieces(void **state) {
  (void)state;
  enum { PIECE = 1 << 16 };
  static unsigned char bytes[PIECE + 4096];
  for (size_t f = 0; f < COUNT(FILES); f++) {
    const size_t size = Respell(FILES[f].text, 1, bytes);
    for (size_t before = 0; before <= size; before++) {
      memset(bytes, '\n', PIECE - before);
      Respell(FILES[f].text, 1, bytes + PIECE - before);
      AssertIsSample(Accept((IsoGraphRequest){.path = WriteBytes("lattice", bytes, PIECE - before + size)}),
                     FILES[f].radius);
      IsoArenaDestroy(&arena);
    }
  }
}

// The minus sign has three bytes in UTF-8, and the space that does not break is 0xa0 in Windows-1252.
static void DecodesAcrossPieces(void **state) {
  (void)state;
  static const char *const endings[] = {
      "\r\r\nv 0 0 0\r\nv 1 2 \xe2\x88\x92"
      "3\r\nl 1 2",
      "\r\nv 0 0 0\rv 1 2\xa0-3\rl 1 2"};
  static char text[(1 << 16) + 64];
  for (size_t trial = 0; trial < 80; trial++) {
    const size_t padding = (1 << 16) - trial / 2;
    strcpy((char *)memset(text, '#', padding) + padding, endings[trial % 2]);
    const IsoGraph graph = AcceptText(text);
    AssertEnd(&graph, 0, 1, (double[]){1, 2, -3}, 0);
    assert_int_equal(graph.struts->line, 4);
  }
}

// `entries` alternates names and contents.
static const char *WriteZip(const char *const entries[]) {
  zip_t *archive = zip_open("lattice.zip", ZIP_CREATE | ZIP_TRUNCATE, NULL);
  for (; *entries; entries += 2) {
    assert_true(zip_file_add(archive, entries[0], zip_source_buffer(archive, entries[1], strlen(entries[1]), 0), 0) >=
                0);
  }
  assert_int_equal(zip_close(archive), 0);
  return "lattice.zip";
}

// The component shifts by x; the item then turns x into y, and doubles all lengths.
static void Places3mfComponents(void **state) {
  (void)state;
  const char *path = WriteZip((const char *[]){
      "_rels/.rels", "<Relationships><Relationship Type='a/3dmodel' Target='/main.model'/></Relationships>",
      "main.model",
      MODEL("inch",
            "<object id='1'><components><component objectid='1' p:path='/part.model' "
            "transform='1 0 0 0 1 0 0 0 1 1 0 0'/></components></object>",
            "<item objectid='1' transform='0 2 0 -2 0 0 0 0 2 0 0 5'/>"),
      "part.model",
      MODEL("inch", LATTICE("minlength='1e-3'", "<b:beam v1='0' v2='0'/><b:beam v1='0' v2='1' r1='0.2' r2='0.3'/>"),
            ""),
      NULL});
  IsoGraph graph = Accept((IsoGraphRequest){.path = path, .unit = 0.0254});
  assert_int_equal(graph.num_struts, 2);
  AssertEnd(&graph, 0, 0, (double[]){0, 2, 5}, 0.4);
  AssertEnd(&graph, 0, 1, (double[]){0, 5, 5}, 0.6);
  AssertEnd(&graph, 1, 1, (double[]){-4, 5, 4.5}, 0.2);
  graph = Accept((IsoGraphRequest){.path = path});
  AssertEnd(&graph, 0, 0, (double[]){0, 50.8, 127}, 10.16);
}

// Abaqus shifts an instance first, and turns it after.
static void PlacesAbaqusInstances(void **state) {
  (void)state;
  WriteText("part.inp", PART);
  const char *path = WriteText("deck",
                               "*Include, input=part.inp\n*Instance, name=A, part=P\n*End Instance\n"
                               "*Instance, name=B, part=P\n10, 0, 0\n1, 0, 0, 1, 0, 1, 90\n"
                               "*Solid Section, elset=all\n3.141592653589793\n*End Instance\n");
  assert_int_equal(Accept((IsoGraphRequest){.path = path}).num_struts,
                   2 * Accept((IsoGraphRequest){.path = path, .is_cell = true}).num_struts);
  AssertIsSample(Accept((IsoGraphRequest){.path = path, .is_cell = true}), 0);
  const IsoGraph graph = Accept((IsoGraphRequest){.path = path, .name = "b"});
  AssertEnd(&graph, 1, 1, (double[]){-1, 10.5, -0.25}, 1);
}

static void JoinsInstancesThatTouch(void **state) {
  (void)state;
  const IsoGraph graph = AcceptText(PART
                                    "*Instance, name=A, part=P\n*End Instance\n"
                                    "*Instance, name=B, part=P\n1.5, 2, -0.25\n*End Instance\n");
  assert_int_equal(graph.num_struts, 4);
  AssertEnd(&graph, 2, 0, POINTS[2], 0);
}

static void ReadsTriclinicRecords(void **state) {
  (void)state;
#define RECORD(name, parameters)                                  \
  "Name: " name "\nNormalized unit cell parameters:\n" parameters \
  "\nNodal positions:\n0 0 0\n0 0 1\n"                            \
  "Bar connectivities:\n0 1\nFundamental edge adjacency\n5 5\n"
  const IsoGraphRequest request = {
      .path = WriteText("cells", RECORD("e12", "1 1 1 90 90 90") RECORD("e1_p_0", "1,2,3,70,80,100")), .name = "E1"};
  const IsoGraph graph = Accept(request);
  const double angles[3] = {70, 80, 100};
  for (int k = 0; k < 3; k++) {
    const int i = (k + 1) % 3, j = (k + 2) % 3;
    const double *a = graph.vectors[i], *b = graph.vectors[j];
    ASSERT_NEAR(hypot(hypot(a[0], a[1]), a[2]), i + 1, 1e-14);
    ASSERT_NEAR(a[0] * b[0] + a[1] * b[1] + a[2] * b[2], (i + 1) * (j + 1) * cos(angles[k] * M_PI / 180), 1e-14);
  }
  AssertEnd(&graph, 0, 1, graph.vectors[2], 0);
  const char **names = NULL;
  assert_int_equal(IsoCatalogueList(&request, &arena, &names, &error), 2);
  assert_string_equal(names[1], "e1_p_0");
  AssertRefused("cells", "one of the 2 records");
}

static void FollowsChangesToLargeCatalogues(void **state) {
  (void)state;
  char *text = IsoArenaAllocate(&arena, 1 << 20, 1);
  for (int height = 9; height <= 10; height++) {
    size_t size = 0;
    for (int i = 1; i <= 4000; i++)
      size += (size_t)sprintf(text + size, RECORD("c%d", "%d 1 %d 90 90 90"), i, i, height);
    WriteText("cells", text);
    for (int repeat = 0; repeat < 2; repeat++) {
      const IsoGraph graph = Accept((IsoGraphRequest){.path = "cells", .name = "c321"});
      assert_true(graph.vectors[0][0] == 321 && graph.vectors[2][2] == height);
      assert_int_equal(graph.struts->line, 320 * 10 + 8);
    }
  }
}

static void RefusesWhatCouldBeMisread(void **state) {
  (void)state;
  static const char *const files[][2] = {
      {"x,y,z\n0,0,0\n1,5,0,0\nn1,n2\n0,1\n", "lattice:3: this row has 4 values"},
      {"x,y,z\n0,0,0\nl,0,0\nn1,n2\n0,1\n", "lattice:3: 'l' is not a number"},
      {"x,y,z\n0,0,0\n1,0,0\nn1,n2\n0,1\n1 oops\n", "lattice:6:"},
      {"x,y,z\n0,0,0\n1,0,0\n0,1,0\nn1,n2\n1,2\n", "count from 0 or 1"},
      {"x;y;z\n0;0;0\n1.000;0,5;0\nn1;n2\n0;1\n", "one decimal mark"},
      {"x\ty\tz\n0\t0\t0\n1,250\t0\t0\nn1\tn2\n0\t1\n", "decimals or thousands"},
      {"x [mm],y,z\n0,0,0\n1,0,0\nn1,n2,r [um]\n0,1,5\n", "in one unit"},
      {"0 0 0\n1 0 0\n0 1 1\nstruts\n1 2 1\n2 3 1\n", "add a header"},
      {"id x y z\n1 0 0 0\n1 1 0 0\nn1 n2\n1 1\n", "node 1 is defined twice"},
      {"x1,y1,z1,x2,y2,z2\n0,0,0,1,0,0\n#DIV/0!,0,0,0,1,0\n", "lattice:3: this row starts with '#DIV/0!'"},
      {"x;y;z\n0;0;0\n1;0;0\nn1;n2\n0;1\n#NV;#NV\n", "lattice:6: this row starts with '#NV'"},
      {"x,y,z\n0,0,0\n1,0,0\nn1, n2, radius\n0, 1, #N/A\n", "lattice:5: '#N/A' is not a number"},
      {"v 0 0 0\nv 1 0 0\nl 1 3\n", "lattice:3: a strut ends at node 3"},
      {"v 0 0 0\nv 1 0 nan\n", "finite"},
      {"*Node\n1, 0,5, 0,5, 0,5\n", "decimal points"},
      {NODES "*Ngen\n10, 20\n", "lattice:6: this keyword generates"},
      {"*Part, name=P\n" NODES ELEMENTS, "ends inside a part"},
      {"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2000000000\n1 0 0 0\n$EndNodes\n", "ends before the count"},
      {MODEL("millimeter", LATTICE("clippingmode='inside'", FIRST_BEAM), ITEM), "clipped"},
      {MODEL("cubit", "", ""), "unknown unit"},
      {"<graph><node id='0' x='0' y='0' z='0'/>", "not valid XML"},
  };
  for (size_t f = 0; f < COUNT(files); f++) AssertRefused(WriteText("lattice", files[f][0]), files[f][1]);
}

static void RefusesBombs(void **state) {
  (void)state;
  WriteText("part.xml", "<node id='0' x='0' y='0' z='0'/>");
  AssertRefused(WriteText("lattice", "<!DOCTYPE graph [<!ENTITY e SYSTEM 'part.xml'>]><graph>&e;</graph>"), "DOCTYPE");
  AssertRefused(WriteText("lattice", "*Include, input=lattice\n"), "includes are past the limit");
  AssertRefused(WriteText("lattice", NODES ELEMENTS "*Elset, elset=a\na, a\n"), "contains itself");

  const size_t size = 40 << 20;
  char *text = IsoArenaAllocate(&arena, size + 1, 1);
  strcpy(text, "<model><resources>" LATTICE("", FIRST_BEAM));
  for (int i = 2; i <= 30; i++) {
    (void)sprintf(text + strlen(text), "<object id='%d'><component objectid='%d'/><component objectid='%d'/></object>",
                  i, i - 1, i - 1);
  }
  strcat(text, "</resources><build><item objectid='30'/></build></model>");
  AssertRefused(WriteText("lattice", text), "past the limit");
  AssertRefused(WriteZip((const char *[]){"3D/3dmodel.model", memset(text, ' ', size), NULL}),
                "unpacks past the limit");
}

// A damaged file is refused with its name, or gives a graph that is safe to use. Returns which.
static bool ReadDamaged(const char *path) {
  IsoGraphFile file;
  const bool ok = IsoGraphFileRead(&(IsoGraphRequest){.path = path}, &arena, &file, NULL, &error);
  if (!ok) ASSERT_CONTAINS(error.message, path);
  for (int k = 0; ok && k < 2 * file.graph.num_struts; k++) {
    const IsoGraphStrut *strut = &file.graph.struts[k / 2];
    assert_in_range(strut->nodes[k % 2], 0, file.graph.num_nodes - 1);
    assert_true(strut->radius[k % 2] >= 0 && isfinite(file.graph.nodes[strut->nodes[k % 2]][k % 3]));
  }
  IsoArenaDestroy(&arena);
  return ok;
}

static void SurvivesDamage(void **state) {
  (void)state;
  static const char characters[] = "<>/='*$,; \t\n-019.e";
  int accepted = 0;
  for (uint64_t trial = 0; trial < 6000; trial++) {
    char text[1024];
    strcpy(text, FILES[trial % COUNT(FILES)].text);
    for (uint64_t k = 0; k <= trial % 2; k++) {
      text[(size_t)(IsoUniform(1, trial, k) * strlen(text))] = characters[IsoHash(2 * trial + k) % sizeof characters];
    }
    accepted += ReadDamaged(WriteText("lattice", text));
  }
  assert_in_range(accepted, 300, 3000);
}

// The sample in Gmsh's binary formats. {i1 n2 d3} stands for an int, a size_t and a double.
static const char *const BINARY_MESHES[] = {
    "$MeshFormat\n2.2 1 8\n{i1}\n$EndMeshFormat\n$Nodes\n3\n{i1 d0 d0 d0 i2 d1.5 d0 d0 i7 d1.5 d2 d-0.25}\n$EndNodes\n"
    "$Elements\n3\n{i15 i1 i2 i1 i0 i1 i1 i1 i2 i2 i2 i0 i1 i1 i2 i3 i0 i1 i2 i7}\n$EndElements\n",
    "$MeshFormat\n4.1 1 8\n{i1}\n$EndMeshFormat\n"
    "$Entities\n{n1 n1 n0 n0 i1 d0 d0 d0 n0 i1 d0 d0 d-1 d2 d2 d0 n1 i5 n2 i1 i-1}\n$EndEntities\n"
    "$Nodes\n{n1 n3 n1 n3 i1 i1 i1 n3 n1 n2 n3 d0 d0 d0 d0 d1.5 d0 d0 d0.5 d1.5 d2 d-0.25 d1}\n$EndNodes\n"
    "$Elements\n{n1 n2 n1 n2 i1 i1 i1 n2 n1 n1 n2 n2 n2 n3}\n$EndElements\n",
};

static size_t Encode(const char *text, bool is_swapped, char *bytes) {
  size_t size = 0;
  while (*text) {
    if (*text != '{' && *text != '}') bytes[size++] = *text;
    for (char *end = (char *)text; *end == '{' || (*end == ' ' && end != text);) {
      const char letter = end[1];
      const double number = strtod(end + 2, &end);
      const int32_t narrow = (int32_t)number;
      const int64_t wide = narrow;
      const char *value = letter == 'i' ? (char *)&narrow : letter == 'n' ? (char *)&wide : (char *)&number;
      const int width = letter == 'i' ? 4 : 8;
      for (int b = 0; b < width; b++) bytes[size++] = value[is_swapped ? width - 1 - b : b];
      if (*end == '}') text = end;
    }
    text++;
  }
  return size;
}

static void ReadsBinaryMeshesInEitherByteOrder(void **state) {
  (void)state;
  char bytes[1024];
  for (size_t k = 0; k < 2 * COUNT(BINARY_MESHES); k++) {
    const size_t size = Encode(BINARY_MESHES[k / 2], k % 2, bytes);
    AssertIsSample(Accept((IsoGraphRequest){.path = WriteBytes("lattice", bytes, size)}), 0);
    for (size_t kept = 0; kept < size - strlen("Elements\n"); kept++) {
      assert_false(ReadDamaged(WriteBytes("lattice", bytes, kept)));
    }
  }
}

static void SurvivesDamageToBinaryMeshes(void **state) {
  (void)state;
  int accepted = 0;
  for (uint64_t trial = 0; trial < 4000; trial++) {
    char bytes[1024];
    const size_t size = Encode(BINARY_MESHES[trial % 2], trial & 2, bytes);
    for (uint64_t k = 0; k <= trial % 3; k++) {
      const uint64_t draw = IsoHash(3 * trial + k);
      bytes[(size_t)(IsoUniform(2, trial, k) * size)] = (char)(draw & 256 ? draw : draw % 4 - 1);
    }
    accepted += ReadDamaged(WriteBytes("lattice", bytes, size));
  }
  assert_in_range(accepted, 400, 3000);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(ReadsEveryFormat),
                                     cmocka_unit_test(IgnoresSpelling),
                                     cmocka_unit_test(ReadsAcrossPieces),
                                     cmocka_unit_test(DecodesAcrossPieces),
                                     cmocka_unit_test(Places3mfComponents),
                                     cmocka_unit_test(PlacesAbaqusInstances),
                                     cmocka_unit_test(JoinsInstancesThatTouch),
                                     cmocka_unit_test(ReadsTriclinicRecords),
                                     cmocka_unit_test(RefusesWhatCouldBeMisread),
                                     cmocka_unit_test(FollowsChangesToLargeCatalogues),
                                     cmocka_unit_test(RefusesBombs),
                                     cmocka_unit_test(SurvivesDamage),
                                     cmocka_unit_test(ReadsBinaryMeshesInEitherByteOrder),
                                     cmocka_unit_test(SurvivesDamageToBinaryMeshes)};
  return cmocka_run_group_tests(tests, EnterScratch, Release);
}
