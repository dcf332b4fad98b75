#include "lattice/export_3mf.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/continuum.h"
#include "joint/union_stubs.h"

enum { CURVED_SEGMENTS = 8 };

static const char CONTENT_TYPES[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<Types xmlns=\"http://schemas.openxmlformats.org/package/2006/content-types\">"
    "<Default Extension=\"rels\" ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>"
    "<Default Extension=\"model\" ContentType=\"application/vnd.ms-package.3dmanufacturing-3dmodel+xml\"/></Types>\n";
static const char RELATIONSHIPS[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">"
    "<Relationship Target=\"/3D/3dmodel.model\" Id=\"rel0\" "
    "Type=\"http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel\"/></Relationships>\n";
static const char MODEL_START[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<model unit=\"millimeter\" xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\" "
    "xmlns:b=\"http://schemas.microsoft.com/3dmanufacturing/beamlattice/2017/02\" requiredextensions=\"b\">\n"
    "<metadata name=\"Application\">isobeam " ISO_VERSION
    "</metadata>\n"
    "<resources><object id=\"1\" type=\"model\"><mesh>\n<vertices>\n";
static const char LATTICE_END[] = "</b:beams></b:beamlattice>\n</mesh></object>\n";

// As a share of the box: how far outside it a point may be and still count as on its face.
static const double SLACK = 1e-9;

// The struts are walked twice, numbering their vertices alike: to write those, and then to write the beams.
typedef struct {
  const IsoStructure *structure;
  double inverse[9];  // of the box's periods
  FILE *stream;
  bool writes_beams;
  double *net;
  FILE *joint_vertices;  // an int32_t for each joint id
  bool has_failed;       // to read that
  int64_t num_vertices;
  double radius;  // of some strut
  bool has_skins;
} Writer;

typedef struct {
  double position[3], radius;
} Sample;

typedef struct {
  double position[3];
  int64_t number;
} Vertex;

// A strut as a chain of beams from joint to joint.
typedef struct {
  int num_segments;
  Sample samples[CURVED_SEGMENTS + 1];
  Vertex known[3];  // its two joints, and the vertex added last
} Chain;

static Sample SampleNet(const IsoStrutKind *kind, const double *net, double parameter) {
  const IsoAxis *axis = &kind->axis;
  double values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1], point[9] = {0};
  int first = 0;
  while (first + axis->degree + 1 < axis->num_stations && axis->knots[first + axis->degree + 1] <= parameter) first++;
  IsoAxisEvaluate(axis, first, parameter, values, slopes);
  for (int s = 0; s <= axis->degree; s++) {
    for (int i = 0; i < 9; i++) point[i] += values[s] * net[(first + s) * IsoStationSize(kind) + i];
  }
  const double area =
      IsoUnitShapeArea(kind->section->shape, kind->section->bore) * IsoNorm(point + 3) * IsoNorm(point + 6);
  return (Sample){{point[0], point[1], point[2]}, sqrt(area / M_PI)};
}

static bool IsCone(const Sample samples[]) {
  const Sample *start = samples, *middle = samples + CURVED_SEGMENTS / 2, *end = samples + CURVED_SEGMENTS;
  double deviation = fabs(start->radius + end->radius - 2 * middle->radius);
  for (int i = 0; i < 3; i++) deviation += fabs(start->position[i] + end->position[i] - 2 * middle->position[i]);
  return deviation < 1e-6 * start->radius;
}

static double BoxFraction(const Writer *writer, const double position[3], int k) {
  double fraction = 0;
  for (int i = 0; i < 3; i++) fraction += (position[i] - writer->structure->origin[i]) * writer->inverse[3 * i + k];
  return fraction;
}

// Moves `position` by the periods that bring `guide` into the box of a periodic volume.
static void Wrap(const Writer *writer, const double guide[3], double position[3]) {
  double periods[3];
  for (int k = 0; k < 3; k++) periods[k] = floor(BoxFraction(writer, guide, k) + SLACK);
  for (int k = 0; k < 3 && writer->structure->is_periodic; k++) {
    for (int i = 0; i < 3; i++) position[i] -= periods[k] * writer->structure->periods[k][i];
  }
}

static int32_t FindJointVertex(Writer *writer, IsoId id) {
  int32_t number = 0;
  const off_t place = id * (off_t)sizeof number;
  writer->has_failed |= pread(fileno(writer->joint_vertices), &number, sizeof number, place) != sizeof number;
  return number;
}

static bool GetChain(Writer *writer, IsoId id, Chain *chain) {
  const IsoStructure *structure = writer->structure;
  IsoStrut strut;
  if (!structure->get_strut(structure, id, &strut)) return false;
  structure->get_net(structure, id, writer->net);
  for (int s = 0; s <= CURVED_SEGMENTS; s++) {
    chain->samples[s] = SampleNet(&structure->kinds[strut.kind], writer->net, (double)s / CURVED_SEGMENTS);
  }
  chain->num_segments = IsCone(chain->samples) ? 1 : CURVED_SEGMENTS;
  chain->samples[chain->num_segments] = chain->samples[CURVED_SEGMENTS];
  for (int side = 0; side < 2; side++) {
    IsoJoint joint;
    structure->get_joint(structure, strut.joints[side], &joint);
    Wrap(writer, joint.position, joint.position);
    chain->known[side].number = FindJointVertex(writer, strut.joints[side]);
    for (int i = 0; i < 3; i++) {
      chain->known[side].position[i] = joint.position[i];
      chain->samples[side * chain->num_segments].position[i] -= joint.ports[strut.ports[side]].center[i];
    }
  }
  chain->known[2] = chain->known[0];
  return true;
}

static void WriteVertex(FILE *stream, const double at[3]) {
  (void)fprintf(stream, "<vertex x=\"%.12g\" y=\"%.12g\" z=\"%.12g\"/>\n", at[0], at[1], at[2]);
}

static int64_t AddVertex(Writer *writer, const double at[3]) {
  if (!writer->writes_beams) WriteVertex(writer->stream, at);
  return writer->num_vertices++;
}

static int64_t FindOrAddVertex(Writer *writer, Chain *chain, const double at[3]) {
  for (const Vertex *vertex = chain->known; vertex < chain->known + 3; vertex++) {
    const double gap[3] = {vertex->position[0] - at[0], vertex->position[1] - at[1], vertex->position[2] - at[2]};
    if (IsoNorm(gap) <= SLACK * writer->structure->extent) return vertex->number;
  }
  chain->known[2] = (Vertex){{at[0], at[1], at[2]}, AddVertex(writer, at)};
  return chain->known[2].number;
}

static Sample Between(const Sample ends[2], double fraction) {
  Sample sample = {.radius = (1 - fraction) * ends[0].radius + fraction * ends[1].radius};
  for (int i = 0; i < 3; i++)
    sample.position[i] = (1 - fraction) * ends[0].position[i] + fraction * ends[1].position[i];
  return sample;
}

// Where a segment next leaves the box of a periodic volume, or one of its images, after the fraction `from`; or 1.
static double NextCut(const Writer *writer, const Sample ends[2], double from) {
  double cut = 1;
  for (int k = 0; k < 3 && writer->structure->is_periodic; k++) {
    const double start = BoxFraction(writer, ends[0].position, k), end = BoxFraction(writer, ends[1].position, k);
    const double here = start + from * (end - start), sign = end > start ? 1 : -1;
    const double face = sign * (floor(sign * here + SLACK) + 1);
    if (sign * (end - face) > SLACK) cut = fmin(cut, (face - start) / (end - start));
  }
  return cut;
}

static void WriteBeam(const Writer *writer, const long long vertices[2], double first_radius, double second_radius) {
  (void)fprintf(writer->stream, "<b:beam v1=\"%lld\" v2=\"%lld\" r1=\"%.12g\" r2=\"%.12g\"/>\n", vertices[0],
                vertices[1], first_radius, second_radius);
}

static void WriteSegment(Writer *writer, Chain *chain, const Sample ends[2]) {
  double from = 0;
  while (from < 1) {
    const double to = NextCut(writer, ends, from);
    Sample beam[2] = {Between(ends, from), Between(ends, to)};
    const Sample middle = Between(beam, 0.5);
    long long vertices[2];
    for (int side = 0; side < 2; side++) {
      Wrap(writer, middle.position, beam[side].position);
      vertices[side] = FindOrAddVertex(writer, chain, beam[side].position);
    }
    if (writer->writes_beams && vertices[0] != vertices[1]) WriteBeam(writer, vertices, beam[0].radius, beam[1].radius);
    from = to;
  }
}

// The beams of ribs are whole, so their caps need nothing of their own.
static bool GetNode(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  if (!structure->get_joint(structure, id, joint) || joint->type == ISO_JOINT_CONTROL) return false;
  if (joint->type != ISO_JOINT_UNION) joint->seat = (IsoSeat){0};
  return !joint->seat.is_cap;
}

static void WriteJoints(Writer *writer) {
  for (IsoId id = 0; id < writer->structure->num_joint_ids; id++) {
    IsoJoint joint;
    int32_t number = -1;
    if (GetNode(writer->structure, id, &joint)) {
      writer->has_skins |= joint.seat.num_planes > 0;
      Wrap(writer, joint.position, joint.position);
      number = (int32_t)AddVertex(writer, joint.position);
    }
    (void)fwrite(&number, sizeof number, 1, writer->joint_vertices);
  }
  writer->has_failed = fflush(writer->joint_vertices) != 0 || ferror(writer->joint_vertices);
}

static void WriteStruts(Writer *writer) {
  for (IsoId id = 0; id < writer->structure->num_strut_ids; id++) {
    Chain chain;
    if (!GetChain(writer, id, &chain)) continue;
    for (int s = 0; s < chain.num_segments; s++) WriteSegment(writer, &chain, chain.samples + s);
    writer->radius = chain.samples[0].radius;
  }
}

static void WriteRibs(Writer *writer) {
  for (IsoId id = 0; id < writer->structure->num_joint_ids; id++) {
    IsoJoint joint;
    if (!GetNode(writer->structure, id, &joint)) continue;
    for (const IsoPort *port = joint.ports + joint.num_ports; port < joint.ports + IsoJointCountStubs(&joint); port++) {
      if (port->side == 1) continue;
      const double radius = sqrt(IsoPortArea(port, writer->structure->kinds) / M_PI);
      WriteBeam(writer, (long long[]){FindJointVertex(writer, id), FindJointVertex(writer, port->neighbour)}, radius,
                radius);
    }
  }
}

// A patch of the skins is a box along the axes. Bit k of a corner's number is its side along axis k.
static void WriteBox(FILE *stream, int object, const IsoSolid *solid) {
  static const int FACES[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
  double bounds[2][3];
  IsoSolidBounds(solid, bounds);
  (void)fprintf(stream, "<object id=\"%d\" type=\"model\"><mesh>\n<vertices>\n", object);
  for (int corner = 0; corner < 8; corner++) {
    WriteVertex(stream, (double[]){bounds[corner & 1][0], bounds[corner >> 1 & 1][1], bounds[corner >> 2][2]});
  }

  (void)fputs("</vertices>\n<triangles>\n", stream);
  for (int face = 0; face < 6; face++) {
    const int *corners = FACES[face];
    for (int c = 2; c < 4; c++) {
      (void)fprintf(stream, "<triangle v1=\"%d\" v2=\"%d\" v3=\"%d\"/>\n", corners[0], corners[c - 1], corners[c]);
    }
  }
  (void)fputs("</triangles>\n</mesh></object>\n", stream);
}

// Object 1 is the lattice.
static void WriteSkinsAndBuild(const Writer *writer) {
  const IsoContinuum *skins = writer->structure->continuum;
  const int num_patches = writer->has_skins ? skins->num_patches : 0;
  for (int p = 0; p < num_patches; p++) WriteBox(writer->stream, 2 + p, &skins->patches[p].solid);

  (void)fputs("</resources>\n<build>", writer->stream);
  for (int object = 1; object < 2 + num_patches; object++)
    (void)fprintf(writer->stream, "<item objectid=\"%d\"/>", object);
  (void)fputs("</build>\n</model>\n", writer->stream);
}

// Returns 0, or the cause of a failure as an errno value.
static int WriteModel(const IsoStructure *structure, FILE *stream, FILE *joint_vertices) {
  int net_size = 0;
  for (int k = 0; k < structure->num_kinds; k++) {
    if (IsoNetSize(&structure->kinds[k]) > net_size) net_size = IsoNetSize(&structure->kinds[k]);
  }
  Writer writer = {.structure = structure,
                   .stream = stream,
                   .net = IsoAllocate((size_t)net_size, sizeof(double)),
                   .joint_vertices = joint_vertices};
  (void)fputs(MODEL_START, stream);
  IsoInvert((const double *)structure->periods, writer.inverse);
  WriteJoints(&writer);
  const int64_t num_joints = writer.num_vertices;
  WriteStruts(&writer);
  (void)fprintf(stream, "</vertices>\n<b:beamlattice minlength=\"%.6g\" radius=\"%.12g\" cap=\"sphere\"><b:beams>\n",
                1e-9 * structure->extent, writer.radius);
  writer.writes_beams = true;
  writer.num_vertices = num_joints;
  WriteStruts(&writer);
  if (writer.has_skins) WriteRibs(&writer);
  (void)fputs(LATTICE_END, stream);
  WriteSkinsAndBuild(&writer);
  free(writer.net);
  if (writer.num_vertices > INT32_MAX) return EFBIG;  // the format's limit
  if (fflush(stream) != 0 || fseek(stream, 0, SEEK_SET) != 0) return errno;
  return ferror(stream) || writer.has_failed ? EIO : 0;
}

// Takes over the source.
static bool AddEntry(zip_t *archive, const char *name, zip_source_t *source) {
  const zip_int64_t index = source ? zip_file_add(archive, name, source, ZIP_FL_ENC_UTF_8) : -1;
  if (index < 0) zip_source_free(source);
  return index >= 0 && zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_DEFLATE, 3) == 0;
}

// Closes `model`. libzip writes beside the path and renames, so the file is whole or absent.
static bool Pack(FILE *model, const char *path, IsoError *error) {
  zip_t *archive = zip_open(path, ZIP_CREATE | ZIP_TRUNCATE, NULL);
  zip_source_t *source = archive ? zip_source_filep(archive, model, 0, -1) : NULL;
  if (!source) (void)fclose(model);
  if (archive && AddEntry(archive, "3D/3dmodel.model", source) &&
      AddEntry(archive, "[Content_Types].xml", zip_source_buffer(archive, CONTENT_TYPES, strlen(CONTENT_TYPES), 0)) &&
      AddEntry(archive, "_rels/.rels", zip_source_buffer(archive, RELATIONSHIPS, strlen(RELATIONSHIPS), 0)) &&
      zip_close(archive) == 0) {
    return true;
  }
  IsoFail(error, (IsoSource){path, 0}, "cannot write: %s", archive ? zip_strerror(archive) : "cannot open the file");
  zip_discard(archive);
  return false;
}

// A file without a name, beside `path`: on a cluster's nodes /tmp is often memory.
static FILE *OpenScratch(const char *path) {
  char *name = IsoFormat("%s.XXXXXX", path);
  const int descriptor = mkstemp(name);
  if (descriptor >= 0) (void)unlink(name);
  free(name);
  return descriptor < 0 ? NULL : fdopen(descriptor, "w+");
}

bool IsoWrite3mf(const IsoStructure *structure, const char *path, IsoError *error) {
  FILE *model = OpenScratch(path), *joint_vertices = model ? OpenScratch(path) : NULL;
  const int cause = joint_vertices ? WriteModel(structure, model, joint_vertices) : errno;
  if (joint_vertices) (void)fclose(joint_vertices);
  if (model && !cause) return Pack(model, path, error);
  if (model) (void)fclose(model);
  return IsoFail(error, (IsoSource){path, 0}, "cannot write its temporary file: %s", strerror(cause));
}
