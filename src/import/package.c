#include "import/package.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "import/xml.h"

// A lattice's XML packs about tenfold, and a zip bomb a thousandfold.
enum { MAX_RATIO = 200, ALWAYS_ALLOWED = 1 << 24 };

typedef struct {
  IsoArena *arena;
  const char *target;
} Search;

bool IsoPackageOpen(const IsoText *bytes, IsoPackage *package, IsoError *error) {
  const size_t allowance = ALWAYS_ALLOWED + MAX_RATIO * bytes->size;
  *package = (IsoPackage){bytes->path, NULL, allowance < ISO_MAX_FILE_BYTES ? allowance : ISO_MAX_FILE_BYTES};
  zip_error_t problem;
  zip_error_init(&problem);
  zip_source_t *source = zip_source_buffer_create(bytes->data, bytes->size, 0, &problem);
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

// Reads no more than the declared size and one byte: that byte reveals a lie, and the end has libzip test the checksum.
static bool Unpack(IsoPackage *package, const zip_stat_t *entry, IsoText *text) {
  zip_file_t *file = zip_fopen_index(package->archive, entry->index, 0);
  if (!file) return false;
  text->size = entry->size;
  text->data = IsoAllocate(text->size + 1, 1);
  char extra = 0;
  const bool ok = zip_fread(file, text->data, text->size) == (zip_int64_t)text->size && zip_fread(file, &extra, 1) == 0;
  (void)zip_fclose(file);
  return ok;
}

bool IsoPackageRead(IsoPackage *package, const char *part, IsoArena *arena, IsoText *text, IsoError *error) {
  part += strspn(part, "/");
  const size_t size = strlen(package->path) + strlen(part) + 2;
  char *path = IsoArenaAllocate(arena, size, 1);
  (void)snprintf(path, size, "%s/%s", package->path, part);
  *text = (IsoText){.path = path};
  const IsoSource source = {path, 0};
  zip_stat_t entry;
  if (zip_stat(package->archive, part, ZIP_FL_NOCASE, &entry) != 0)
    return IsoFail(error, source, "the archive has no such part");
  if (entry.size > package->allowance) {
    return IsoFail(error, source, "it unpacks past the limit of %d times the archive's size, or of %zu MiB", MAX_RATIO,
                   ISO_MAX_FILE_BYTES >> 20);
  }
  package->allowance -= entry.size;
  const bool ok = Unpack(package, &entry, text) ? IsoTextDecode(text, error)
                                                : IsoFail(error, source, "this part is damaged or encrypted");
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
    const bool ok = IsoXmlVisit(&text, VisitRelationship, &search, error);
    IsoTextDestroy(&text);
    if (!ok) return NULL;
  }
  if (search.target) return search.target;
  if (zip_name_locate(package->archive, usual, ZIP_FL_NOCASE) >= 0) return usual;
  IsoFail(error, (IsoSource){package->path, 0},
          "this zip archive is no 3MF file; unpack it, or save a spreadsheet as CSV");
  return NULL;
}
