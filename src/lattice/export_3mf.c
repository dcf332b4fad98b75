#include "lattice/export_3mf.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

#include "base/memory.h"
#include "base/tensor.h"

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
static const char MODEL_END[] =
    "</b:beams></b:beamlattice>\n</mesh></object></resources>\n<build><item objectid=\"1\"/></build>\n</model>\n";

typedef struct {
  const IsoStructure *structure;
  FILE *stream;
  double *net;
  int32_t *joint_vertices;  // by joint id
  int64_t num_vertices;
  double radius;  // of some strut
} Writer;

typedef struct {
  double position[3], radius;
} Sample;

// A strut as a chain of beams from joint to joint. All its vertices but those of joints are its own.
typedef struct {
  IsoStrut strut;
  int num_segments, num_own_vertices;
  Sample samples[CURVED_SEGMENTS + 1];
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

static bool GetChain(const Writer *writer, IsoId id, Chain *chain) {
  const IsoStructure *structure = writer->structure;
  if (!structure->get_strut(structure, id, &chain->strut)) return false;
  structure->get_net(structure, id, writer->net);
  for (int s = 0; s <= CURVED_SEGMENTS; s++) {
    chain->samples[s] = SampleNet(&structure->kinds[chain->strut.kind], writer->net, (double)s / CURVED_SEGMENTS);
  }
  chain->num_segments = IsCone(chain->samples) ? 1 : CURVED_SEGMENTS;
  chain->samples[chain->num_segments] = chain->samples[CURVED_SEGMENTS];
  const int *period = chain->strut.period;
  chain->num_own_vertices = chain->num_segments - 1 + (period[0] || period[1] || period[2]);
  return true;
}

static void WriteVertex(Writer *writer, const double position[3]) {
  (void)fprintf(writer->stream, "<vertex x=\"%.12g\" y=\"%.12g\" z=\"%.12g\"/>\n", position[0], position[1],
                position[2]);
  writer->num_vertices++;
}

static void WriteOwnVertices(Writer *writer, const Chain *chain) {
  const IsoStructure *structure = writer->structure;
  for (int s = 1; s < chain->num_segments; s++) WriteVertex(writer, chain->samples[s].position);
  if (chain->num_own_vertices < chain->num_segments) return;
  IsoJoint image;
  structure->get_joint(structure, chain->strut.joints[1], &image);
  for (int k = 0; k < 3; k++) {
    for (int i = 0; i < 3; i++) image.position[i] += chain->strut.period[k] * structure->periods[k][i];
  }
  WriteVertex(writer, image.position);
}

// Returns the number of the first vertex that is not a joint's.
static int64_t WriteVertices(Writer *writer) {
  const IsoStructure *structure = writer->structure;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    IsoJoint joint;
    if (!structure->get_joint(structure, id, &joint)) continue;
    writer->joint_vertices[id] = (int32_t)writer->num_vertices;
    WriteVertex(writer, joint.position);
  }
  const int64_t num_joints = writer->num_vertices;
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    Chain chain;
    if (!GetChain(writer, id, &chain)) continue;
    WriteOwnVertices(writer, &chain);
    writer->radius = chain.samples[0].radius;
  }
  return num_joints;
}

static void WriteBeams(const Writer *writer, int64_t next_vertex) {
  for (IsoId id = 0; id < writer->structure->num_strut_ids; id++) {
    Chain chain;
    if (!GetChain(writer, id, &chain)) continue;
    long long start = writer->joint_vertices[chain.strut.joints[0]];
    for (int s = 0; s < chain.num_segments; s++) {
      const long long end = s < chain.num_own_vertices ? next_vertex++ : writer->joint_vertices[chain.strut.joints[1]];
      (void)fprintf(writer->stream, "<b:beam v1=\"%lld\" v2=\"%lld\" r1=\"%.12g\" r2=\"%.12g\"/>\n", start, end,
                    chain.samples[s].radius, chain.samples[s + 1].radius);
      start = end;
    }
  }
}

// Returns 0, or the cause of a failure as an errno value.
static int WriteModel(const IsoStructure *structure, FILE *stream) {
  int net_size = 0;
  for (int k = 0; k < structure->num_kinds; k++) {
    if (IsoNetSize(&structure->kinds[k]) > net_size) net_size = IsoNetSize(&structure->kinds[k]);
  }
  Writer writer = {.structure = structure,
                   .stream = stream,
                   .net = IsoAllocate((size_t)net_size, sizeof(double)),
                   .joint_vertices = IsoAllocate((size_t)structure->num_joint_ids, sizeof(int32_t))};
  (void)fputs(MODEL_START, stream);
  const int64_t num_joints = WriteVertices(&writer);
  (void)fprintf(stream, "</vertices>\n<b:beamlattice minlength=\"%.6g\" radius=\"%.12g\" cap=\"sphere\"><b:beams>\n",
                1e-9 * structure->extent, writer.radius);
  WriteBeams(&writer, num_joints);
  (void)fputs(MODEL_END, stream);
  free(writer.net);
  free(writer.joint_vertices);
  if (writer.num_vertices > INT32_MAX) return EFBIG;  // the format's limit
  if (fflush(stream) != 0 || fseek(stream, 0, SEEK_SET) != 0) return errno;
  return ferror(stream) ? EIO : 0;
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

bool IsoWrite3mf(const IsoStructure *structure, const char *path, IsoError *error) {
  FILE *model = tmpfile();
  const int cause = model ? WriteModel(structure, model) : errno;
  if (model && !cause) return Pack(model, path, error);
  if (model) (void)fclose(model);
  return IsoFail(error, (IsoSource){path, 0}, "cannot write its temporary file: %s", strerror(cause));
}
