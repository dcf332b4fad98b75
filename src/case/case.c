#include "case/case.h"

#include <stdlib.h>

#include "base/memory.h"
#include "case/readers.h"
#include "case/settings.h"
#include "text/text.h"

static IsoNode ReadTree(IsoReader *reader, const char *path) {
  IsoText text;
  if (!IsoTextRead(path, (IsoSource){0}, &text, reader->error)) {
    reader->failed = true;
    return (IsoNode){0};
  }
  const IsoNode root = IsoTreeParse(reader, text.data, "case", (IsoSource){path, 1});
  IsoTextDestroy(&text);
  if (root.type == ISO_NODE_NULL) IsoRefuse(reader, root.source, "the case file is empty");
  if (root.type != ISO_NODE_MAP) IsoRefuse(reader, root.source, "not a case file, which has 'key: value' lines");
  return root;
}

static void ReadParts(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  static void (*const parts[])(IsoReader *, const IsoNode *, IsoCase *) = {
      IsoReadMaterials,      IsoReadElement, IsoReadBeams,  IsoReadLattice,
      IsoReadHomogenization, IsoReadLoading, IsoReadControl};
  IsoGetMap(reader, root,
            ISO_WORDS("title", "material", "materials", "element", "beams", "lattice", "couplings", "supports", "loads",
                      "homogenization", "stability", "steps", "probes", "output", "sweep"));
  if (!IsoFind(root, "beams")) IsoRequireOneOf(reader, root, ISO_WORDS("beams", "lattice"));
  input->title = IsoArenaCopyText(reader->arena, IsoGetText(reader, IsoFind(root, "title"), ""));
  for (size_t i = 0; i < sizeof parts / sizeof *parts && !reader->failed; i++) parts[i](reader, root, input);
}

static IsoCase *CreateCase(const char *path) {
  IsoCase *input = IsoAllocate(1, sizeof(IsoCase));
  input->storage = IsoAllocate(1, sizeof(IsoArena));
  input->path = IsoArenaCopyText(input->storage, path);
  return input;
}

// Returns `input`, or destroys it and returns NULL.
static IsoCase *ReadRun(IsoReader *reader, IsoNode root, int variant, IsoCase *input) {
  IsoApplySweep(reader, &root, variant, input);
  reader->failed = !IsoTeamAgree(&reader->team, !reader->failed, reader->error);
  if (!reader->failed) ReadParts(reader, &root, input);
  if (!IsoTeamAgree(&reader->team, !reader->failed, reader->error)) {
    IsoCaseDestroy(input);
    return NULL;
  }
  IsoSetConditions(reader->arena, input);
  input->tree = IsoArenaAdopt(reader->arena, IsoCopy(&root, 1, sizeof root));
  input->text = IsoTreeFormat(reader->arena, &root, false);
  input->fingerprint = IsoFingerprint(&root, reader->files_hash);
  return input;
}

IsoCase *IsoCaseReadChanged(const IsoTeam *team, const IsoCase *original, const char *overrides, IsoNotes *notes,
                            IsoError *error) {
  IsoCase *input = CreateCase(original->path);
  IsoReader reader = {.arena = input->storage, .notes = notes, .error = error, .team = *team};
  IsoNode root = *original->tree;
  IsoApplyOverrides(&reader, &root, overrides);
  return ReadRun(&reader, root, 0, input);
}

IsoCase *IsoCaseRead(const IsoTeam *team, const char *path, const char *overrides, int variant, IsoNotes *notes,
                     IsoError *error) {
  IsoCase *input = CreateCase(path);
  IsoReader reader = {.arena = input->storage, .notes = notes, .error = error, .team = *team};
  IsoNode root = ReadTree(&reader, input->path);
  if (overrides) IsoApplyOverrides(&reader, &root, overrides);
  IsoExpandCatalogue(&reader, &root, input);
  IsoExpandDirections(&reader, &root);
  IsoSurveySweep(&reader, &root, input);
  return ReadRun(&reader, root, variant, input);
}

IsoCase *IsoCaseReadVariant(const IsoTeam *team, const IsoCase *swept, int variant, IsoNotes *notes, IsoError *error) {
  IsoCase *input = CreateCase(swept->path);
  input->swept_tree = swept->swept_tree;
  input->num_variants = swept->num_variants;
  input->num_settings = swept->num_settings;
  input->setting_keys = swept->setting_keys;
  IsoReader reader = {.arena = input->storage, .notes = notes, .error = error, .team = *team};
  return ReadRun(&reader, *swept->swept_tree, variant, input);
}

void IsoCaseDestroy(IsoCase *input) {
  if (!input) return;
  IsoArenaDestroy(input->storage);
  free(input->storage);
  free(input);
}
