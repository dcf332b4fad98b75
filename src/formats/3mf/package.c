#include "formats/3mf/package.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "text/xml.h"

// A lattice's XML packs about tenfold, and a zip bomb a thousandfold.
enum { MAX_RATIO = 200, ALWAYS_ALLOWED = 1 << 24 };

typedef struct {
  IsoArena *arena;
  const char *target;
} Search;

// A part while it is unpacked.
typedef struct {
  const char *path;
  zip_t *archive;
  zip_stat_t entry;
  zip_file_t *file;
  size_t position;
} Part;

// libzip reads a file by itself, but a pipe has to be in memory.
bool IsoPackageOpen(IsoText *bytes, IsoPackage *package, IsoError *error) {
  struct stat status;
  const bool is_file = stat(bytes->path, &status) == 0 && S_ISREG(status.st_mode);
  if (!is_file && !IsoTextReadRest(bytes, error)) return false;
  const size_t allowance = ALWAYS_ALLOWED + MAX_RATIO * (is_file ? (size_t)status.st_size : bytes->size);
  *package = (IsoPackage){bytes->path, NULL, allowance < ISO_MAX_FILE_BYTES ? allowance : ISO_MAX_FILE_BYTES};
  zip_error_t problem;
  zip_error_init(&problem);
  zip_source_t *source = is_file ? zip_source_file_create(bytes->path, 0, status.st_size, &problem)
                                 : zip_source_buffer_create(bytes->data, bytes->size, 0, &problem);
  if (source) package->archive = zip_open_from_source(source, ZIP_RDONLY, &problem);
  if (!package->archive) {
    IsoFail(error, (IsoSource){bytes->path, 0}, "the zip archive is damaged or cut short: %s",
            zip_error_strerror(&problem));
    zip_source_free(source);
  }
  zip_error_fini(&problem);
  return package->archive;
}

void IsoPackageClose(IsoPackage *package) {
  if (package->archive) zip_discard(package->archive);
  package->archive = NULL;
}

static bool RefusePart(const Part *part, IsoError *error) {
  return IsoFail(error, (IsoSource){part->path, 0}, "this part is damaged or encrypted");
}

// A part that is longer than it declares is refused at once. At its end libzip tests the checksum.
static bool Unpack(void *state, char *bytes, size_t *size, IsoError *error) {
  Part *part = state;
  const size_t wanted = *size;
  zip_int64_t count = 1;
  for (*size = 0; *size < wanted && count > 0; *size += count > 0 ? (size_t)count : 0) {
    count = part->file ? zip_fread(part->file, bytes + *size, wanted - *size) : -1;
  }
  part->position += *size;
  const bool is_sound = *size < wanted ? part->position == part->entry.size : part->position <= part->entry.size;
  return (count >= 0 && is_sound) || RefusePart(part, error);
}

static bool Restart(void *state, IsoError *error) {
  Part *part = state;
  if (part->file) (void)zip_fclose(part->file);
  part->file = zip_fopen_index(part->archive, part->entry.index, 0);
  part->position = 0;
  return part->file || RefusePart(part, error);
}

static void Close(void *state) {
  Part *part = state;
  if (part->file) (void)zip_fclose(part->file);
  free(part);
}

bool IsoPackageRead(IsoPackage *package, const char *part, IsoArena *arena, IsoText *text, IsoError *error) {
  part += strspn(part, "/");
  const char *path = IsoArenaAdopt(arena, IsoFormat("%s/%s", package->path, part));
  const IsoSource source = {path, 0};
  zip_stat_t entry;
  if (zip_stat(package->archive, part, ZIP_FL_NOCASE, &entry) != 0)
    return IsoFail(error, source, "the archive has no such part");
  if (entry.size > package->allowance) {
    return IsoFail(error, source, "it unpacks past the limit of %d times the archive's size, or of %zu MiB", MAX_RATIO,
                   ISO_MAX_FILE_BYTES >> 20);
  }
  package->allowance -= entry.size;
  Part *state = IsoCopy(&(Part){.path = path, .archive = package->archive, .entry = entry}, 1, sizeof *state);
  *text = IsoTextFromBytes(path, (IsoBytes){state, Unpack, Restart, Close});
  const bool ok = IsoTextDecode(text, error);
  if (!ok) IsoTextDestroy(text);
  return ok;
}

static bool VisitRelationship(void *context, const IsoXmlElement *element) {
  Search *search = context;
  const char *type = IsoXmlAttribute(element, "Type"), *target = IsoXmlAttribute(element, "Target");
  const char *kind = type ? strrchr(type, '/') : NULL;
  if (!search->target && target && kind && IsoSameWord(kind, "/3dmodel")) {
    search->target = IsoArenaCopyText(search->arena, target);
  }
  return true;
}

const char *IsoPackageFindModel(IsoPackage *package, IsoArena *arena, IsoError *error) {
  const char *const relationships = "_rels/.rels", *const usual = "3D/3dmodel.model";
  Search search = {arena, NULL};
  if (zip_name_locate(package->archive, relationships, ZIP_FL_NOCASE) >= 0) {
    IsoText text;
    if (!IsoPackageRead(package, relationships, arena, &text, error)) return NULL;
    if (!IsoTextClose(&text, IsoXmlVisit(&text, NULL, VisitRelationship, &search, error), error)) return NULL;
  }
  if (search.target) return search.target;
  if (zip_name_locate(package->archive, usual, ZIP_FL_NOCASE) >= 0) return usual;
  IsoFail(error, (IsoSource){package->path, 0},
          "this zip archive is no 3MF file; unpack it, or save a spreadsheet as CSV");
  return NULL;
}
