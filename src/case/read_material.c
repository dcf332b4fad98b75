// The keys `material` and `materials`. Named materials follow the default one, if that is written out.
#include "case/read_material.h"

#include "case/readers.h"

// The first law if none is named, so that a misspelt `model` is refused as an unknown key.
static const IsoMaterialLaw *ReadLaw(IsoReader *reader, const IsoNode *node, const IsoMaterialLaw *const laws[]) {
  size_t num_laws = 0;
  while (laws[num_laws]) num_laws++;
  const char **names = IsoArenaAllocate(reader->arena, num_laws + 1, sizeof(char *));
  for (size_t i = 0; i < num_laws; i++) names[i] = laws[i]->name;
  return laws[IsoGetChoice(reader, IsoFind(node, "model"), names, 0)];
}

static double ReadParameter(IsoReader *reader, const IsoNode *map, const IsoLawParameter *wanted) {
  const IsoNode *node = wanted->is_optional ? IsoFind(map, wanted->key) : IsoRequire(reader, map, wanted->key);
  if (wanted->range == ISO_BETWEEN) return IsoGetBetween(reader, node, wanted->lower, wanted->upper, wanted->fallback);
  return IsoGetNumber(reader, node, wanted->range == ISO_FROM_ZERO ? ISO_NOT_NEGATIVE : ISO_POSITIVE, wanted->fallback);
}

IsoMaterial IsoReadMaterial(IsoReader *reader, const IsoNode *node, const IsoMaterialLaw *const laws[]) {
  IsoMaterial material = {.law = ReadLaw(reader, node, laws)};
  const IsoLawParameter *wanted = material.law->parameters;

  const char *keys[ISO_MAX_LAW_PARAMETERS + 2] = {"model"};
  for (int i = 0; i < ISO_MAX_LAW_PARAMETERS; i++) keys[1 + i] = wanted[i].key;
  const IsoNode *map = IsoGetMap(reader, node, keys);
  IsoRequire(reader, map, "model");
  for (int i = 0; keys[1 + i]; i++) material.parameters[i] = ReadParameter(reader, map, &wanted[i]);

  const char *conflict = reader->failed ? NULL : material.law->prepare(&material);
  if (conflict) IsoRefuse(reader, node->source, "%s", conflict);
  return material;
}

// A default that is given by name is copied to index 0.
static int FirstNamedIndex(const IsoNode *root) { return IsoFind(root, "material") ? 1 : 0; }

int IsoFindMaterial(const IsoNode *root, const char *name) {
  const IsoNode *named = IsoFind(root, "materials"), *found = IsoFind(named, name);
  return found ? FirstNamedIndex(root) + (int)(found - named->items) : -1;
}

static int FindNamed(IsoReader *reader, const IsoNode *root, const IsoNode *name) {
  const IsoNode *named = IsoFind(root, "materials");
  const int index = IsoFindMaterial(root, IsoGetText(reader, name, ""));
  if (index >= 0) return index;
  if (reader->failed) return 0;
  const char **names = IsoArenaAllocate(reader->arena, (size_t)IsoCount(named) + 1, sizeof(char *));
  for (int i = 0; i < IsoCount(named); i++) names[i] = named->items[i].key;
  IsoRefuseUnknown(reader, name->source, "entry of 'materials'", name->text, names);
  return 0;
}

void IsoReadMaterials(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *named = IsoGetMap(reader, IsoFind(root, "materials"), NULL);
  const IsoNode *usual = IsoCount(named) ? IsoFind(root, "material") : IsoRequire(reader, root, "material");
  const int first = FirstNamedIndex(root);
  input->num_materials = first + IsoCount(named);
  input->materials = IsoArenaAllocate(reader->arena, (size_t)input->num_materials, sizeof(IsoMaterial));
  for (int i = 0; i < IsoCount(named); i++)
    input->materials[first + i] = IsoReadMaterial(reader, &named->items[i], ISO_MATERIAL_LAWS);
  if (!usual) return;
  const bool by_name = named && usual->type == ISO_NODE_SCALAR;
  input->materials[0] =
      by_name ? input->materials[FindNamed(reader, root, usual)] : IsoReadMaterial(reader, usual, ISO_MATERIAL_LAWS);
}

int IsoReadMaterialName(IsoReader *reader, const IsoNode *root, const IsoNode *owner) {
  const bool has_default = IsoFind(root, "material") || IsoCount(IsoFind(root, "materials")) == 1;
  const IsoNode *name = has_default ? IsoFind(owner, "material") : IsoRequire(reader, owner, "material");
  return name ? FindNamed(reader, root, name) : 0;
}
