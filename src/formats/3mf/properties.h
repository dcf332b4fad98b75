// The property groups of a 3MF model, as names for struts: base materials, their mixtures, and colours.
#pragma once

#include "formats/3mf/syntax.h"

// One entry of a property group. Zero-initialise for none.
typedef struct {
  bool is_set;
  int group, index;
} Iso3mfPropertyId;

typedef struct {
  const char *name;  // NULL for what is only a look, such as a texture
  bool is_material;
} Iso3mfProperty;

typedef struct {
  int id;
  int count;
  Iso3mfProperty *properties;
} Iso3mfPropertyGroup;

// Zero-initialise to start. The names live in the import's arena.
typedef struct {
  int count;
  Iso3mfPropertyGroup *groups;
  int latest_found;
  int source_id;             // of the group that the latest one mixes, or has for its lowest layer
  const char *base_indices;  // that it mixes
} Iso3mfProperties;

// Overrides `id` by an element's `pid` and by its index, as far as it has them.
bool Iso3mfReadPropertyId(IsoImport *import, const IsoXmlElement *element, const char *index_key, Iso3mfPropertyId *id);
// Takes each element among the resources that is no object, and those inside it.
bool Iso3mfPropertiesVisit(IsoImport *import, Iso3mfProperties *properties, const IsoXmlElement *element);
// Gives NULL if the group is missing or foreign, and refuses an index that it lacks.
bool Iso3mfPropertiesFind(IsoImport *import, Iso3mfProperties *properties, int id, int index, IsoSource source,
                          const Iso3mfProperty **property);
void Iso3mfPropertiesDestroy(Iso3mfProperties *properties);
