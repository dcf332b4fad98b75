#include "formats/3mf/properties.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_GROUPS = 10000, MAX_MIXED = 16, MAX_NAME = 256 };

bool Iso3mfReadPropertyId(IsoImport *import, const IsoXmlElement *element, const char *index_key,
                          Iso3mfPropertyId *id) {
  id->is_set |= IsoXmlAttribute(element, "pid") != NULL;
  return Iso3mfOptionalInteger(import, element, "pid", &id->group) &&
         Iso3mfOptionalInteger(import, element, index_key, &id->index);
}

bool Iso3mfPropertiesFind(IsoImport *import, Iso3mfProperties *properties, int id, int index, IsoSource source,
                          const Iso3mfProperty **property) {
  *property = NULL;
  for (int i = 0; i < properties->count; i++) {
    const int g = (properties->latest_found + i) % properties->count;
    const Iso3mfPropertyGroup *group = &properties->groups[g];
    if (group->id != id) continue;
    if (index < 0 || index >= group->count) {
      return IsoFail(import->error, source, "no property %d: the %d of group %d count from 0", index, group->count, id);
    }
    properties->latest_found = g;
    *property = &group->properties[index];
    break;
  }
  return true;
}

static bool ReadFirstInteger(IsoImport *import, const IsoXmlElement *element, const char *key, int *value) {
  const char *list = IsoXmlAttribute(element, key);
  char *copy = IsoCopyText(list ? list : ""), *rest = copy;
  const bool ok = IsoImportInteger(import, IsoNextWord(&rest), element->source, value);
  free(copy);
  return ok;
}

static bool StartGroup(IsoImport *import, Iso3mfProperties *properties, const IsoXmlElement *element) {
  if (properties->count == MAX_GROUPS) {
    return IsoFail(import->error, element->source, "the model is past the limit of %d property groups", MAX_GROUPS);
  }
  Iso3mfPropertyGroup *group = &ISO_APPEND(properties->groups, properties->count);
  *group = (Iso3mfPropertyGroup){0};
  if (!Iso3mfInteger(import, element, "id", &group->id)) return false;

  properties->base_indices = Iso3mfCopyAttribute(import, element, "matindices");
  if (IsoXmlIs(element, "multiproperties")) return ReadFirstInteger(import, element, "pids", &properties->source_id);
  return !IsoXmlIs(element, "compositematerials") || Iso3mfInteger(import, element, "matid", &properties->source_id);
}

// The property of another group that one of the latest group is made from.
static bool FindSource(IsoImport *import, Iso3mfProperties *properties, int index, IsoSource source,
                       Iso3mfProperty *found) {
  const Iso3mfProperty *property;
  if (!Iso3mfPropertiesFind(import, properties, properties->source_id, index, source, &property)) return false;
  if (property) *found = *property;
  return property || IsoFail(import->error, source, "there is no property group %d before this", properties->source_id);
}

typedef struct {
  int count;
  Iso3mfProperty bases[MAX_MIXED];
  double shares[MAX_MIXED], total;
} Mixture;

// Shares that are left off are 0, and if all are 0 the bases have equal shares.
static bool ReadMixture(IsoImport *import, Iso3mfProperties *properties, char *indices, char *values, IsoSource source,
                        Mixture *mixture) {
  for (const char *word = IsoNextWord(&indices); word; word = IsoNextWord(&indices), mixture->count++) {
    if (mixture->count == MAX_MIXED) return IsoFail(import->error, source, "this mixes over %d materials", MAX_MIXED);
    const char *value = IsoNextWord(&values);
    double *share = &mixture->shares[mixture->count];
    int index = 0;
    if (!IsoImportInteger(import, word, source, &index) || (value && !IsoImportNumber(import, value, source, share)) ||
        !FindSource(import, properties, index, source, &mixture->bases[mixture->count])) {
      return false;
    }
    if (!mixture->bases[mixture->count].is_material || *share < 0)
      return IsoFail(import->error, source, "a composite mixes base materials, in shares of 0 or more");
    mixture->total += *share;
  }
  if (mixture->total > 0) return true;
  for (int i = 0; i < mixture->count; i++) mixture->shares[i] = 1;
  mixture->total = mixture->count;
  return true;
}

// Such as "30% steel + 70% gum". One base alone keeps its own name.
static const char *NameMixture(IsoArena *arena, const Mixture *mixture) {
  char name[MAX_NAME * MAX_MIXED] = "";
  for (int i = 0; i < mixture->count; i++) {
    if (mixture->shares[i] == mixture->total) return mixture->bases[i].name;
    if (mixture->shares[i] == 0) continue;
    (void)snprintf(name + strlen(name), MAX_NAME, "%s%.4g%% %s", *name ? " + " : "",
                   100 * mixture->shares[i] / mixture->total, mixture->bases[i].name);
  }
  return IsoArenaCopyText(arena, name);
}

static bool ReadComposite(IsoImport *import, Iso3mfProperties *properties, const IsoXmlElement *element,
                          Iso3mfProperty *property) {
  const char *listed = IsoXmlAttribute(element, "values");
  char *indices = IsoCopyText(properties->base_indices ? properties->base_indices : "");
  char *values = IsoCopyText(listed ? listed : "");
  Mixture mixture = {0};
  const bool ok = ReadMixture(import, properties, indices, values, element->source, &mixture);
  if (ok) *property = (Iso3mfProperty){NameMixture(import->arena, &mixture), true};
  free(indices);
  free(values);
  return ok;
}

static Iso3mfProperty ReadBase(IsoImport *import, const Iso3mfPropertyGroup *group, const IsoXmlElement *element) {
  const char *name = IsoXmlAttribute(element, "name");
  char *copy = name && *name ? IsoCopyText(name) : IsoFormat("base %d of %d", group->count, group->id);
  return (Iso3mfProperty){IsoArenaAdopt(import->arena, copy), true};
}

static bool AddProperty(IsoImport *import, Iso3mfProperties *properties, const IsoXmlElement *element) {
  Iso3mfPropertyGroup *group = &properties->groups[properties->count - 1];
  Iso3mfProperty property = {0};
  if (IsoXmlIs(element, "base")) property = ReadBase(import, group, element);
  if (IsoXmlIs(element, "color")) property.name = Iso3mfCopyAttribute(import, element, "color");
  if (IsoXmlIs(element, "composite") && !ReadComposite(import, properties, element, &property)) return false;

  // Of several layers only the lowest can be a material.
  int index = 0;
  if (IsoXmlIs(element, "multi") && !(ReadFirstInteger(import, element, "pindices", &index) &&
                                      FindSource(import, properties, index, element->source, &property))) {
    return false;
  }
  ISO_APPEND(group->properties, group->count) = property;
  return true;
}

bool Iso3mfPropertiesVisit(IsoImport *import, Iso3mfProperties *properties, const IsoXmlElement *element) {
  static const struct {
    const char *group, *member;
  } kinds[] = {{"basematerials", "base"},
               {"colorgroup", "color"},
               {"compositematerials", "composite"},
               {"multiproperties", "multi"},
               {"texture2dgroup", "tex2coord"}};
  for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
    if (IsoXmlIs(element, kinds[k].group)) return StartGroup(import, properties, element);
    if (properties->count && IsoXmlIs(element, kinds[k].member) && IsoSameWord(element->parent, kinds[k].group))
      return AddProperty(import, properties, element);
  }
  return true;
}

void Iso3mfPropertiesDestroy(Iso3mfProperties *properties) {
  for (int g = 0; g < properties->count; g++) free(properties->groups[g].properties);
  free(properties->groups);
  *properties = (Iso3mfProperties){0};
}
