// The keys `element` and `section`, which limit each other.
#include "case/readers.h"

enum { MAX_REFINEMENT = 100 };

void IsoReadElement(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *map =
      IsoGetMap(reader, IsoFind(root, "element"),
                ISO_WORDS("degree", "section_degree", "section_elements", "refinement", "ans", "eas", "mip"));
  IsoElementOptions *element = &input->element;
  element->degree = IsoGetInteger(reader, IsoFind(map, "degree"), 1, ISO_MAX_DEGREE, 0);
  element->section_degree = IsoGetInteger(reader, IsoFind(map, "section_degree"), 1, ISO_MAX_DEGREE, 1);
  element->section_elements = IsoGetInteger(reader, IsoFind(map, "section_elements"), 1, ISO_MAX_LINE_FUNCTIONS - 1, 1);
  element->refinement = IsoGetNumber(reader, IsoFind(map, "refinement"), ISO_POSITIVE, 1);
  if (element->refinement < 1 || element->refinement > MAX_REFINEMENT) {
    IsoRefuse(reader, IsoFind(map, "refinement")->source, "'refinement' must be from 1 to %d", MAX_REFINEMENT);
  }
  element->ans = IsoGetFlag(reader, IsoFind(map, "ans"), true);
  element->eas = IsoGetFlag(reader, IsoFind(map, "eas"), true);
  element->mip = IsoGetFlag(reader, IsoFind(map, "mip"), true);
  if (map && element->section_degree + element->section_elements > ISO_MAX_LINE_FUNCTIONS) {
    IsoRefuse(reader, map->source, "section_degree + section_elements must be at most %d", ISO_MAX_LINE_FUNCTIONS);
  }
}

static double ReadRadius(IsoReader *reader, const IsoNode *map) {
  if (IsoFind(map, "diameter")) IsoRequireOneOf(reader, map, ISO_WORDS("radius", "diameter"));
  if (IsoFind(map, "diameter")) return IsoGetNumber(reader, IsoFind(map, "diameter"), ISO_POSITIVE, 1) / 2;
  return IsoGetNumber(reader, IsoRequire(reader, map, "radius"), ISO_POSITIVE, 1);
}

static double ReadBore(IsoReader *reader, const IsoNode *map, double radius) {
  if (IsoRequireOneOf(reader, map, ISO_WORDS("inner_radius", "thickness")) == 1) {
    return 1 - IsoGetBetween(reader, IsoFind(map, "thickness"), 0, radius, radius) / radius;
  }
  return IsoGetBetween(reader, IsoFind(map, "inner_radius"), 0, radius, 0) / radius;
}

IsoSection IsoReadSection(IsoReader *reader, const IsoNode *node, const IsoElementOptions *element,
                          bool may_omit_size) {
  const IsoNode *map =
      IsoGetMap(reader, node, ISO_WORDS("shape", "width", "height", "radius", "diameter", "inner_radius", "thickness"));
  IsoSection section = {.half_width = 1, .half_height = 1};
  section.shape = (IsoShape)IsoGetChoice(reader, IsoRequire(reader, map, "shape"),
                                         ISO_WORDS("rectangle", "circle", "ellipse", "tube"), ISO_CIRCLE);
  if (!map) return section;
  if (section.shape != ISO_RECTANGLE && element->section_elements > 1) {
    IsoRefuse(reader, map->source, "only a rectangle takes section_elements above 1; raise section_degree instead");
  }
  if (section.shape != ISO_TUBE) IsoForbid(reader, map, ISO_WORDS("inner_radius", "thickness"), "is only for a tube");
  if (may_omit_size && map->count == 1 && (section.shape == ISO_CIRCLE || section.shape == ISO_RECTANGLE)) {
    return section;
  }
  if (section.shape == ISO_RECTANGLE || section.shape == ISO_ELLIPSE) {
    IsoForbid(reader, map, ISO_WORDS("radius", "diameter"), "is for a circle or tube; give 'width' and 'height'");
    section.half_width = IsoGetNumber(reader, IsoRequire(reader, map, "width"), ISO_POSITIVE, 1) / 2;
    section.half_height = IsoGetNumber(reader, IsoRequire(reader, map, "height"), ISO_POSITIVE, 1) / 2;
    return section;
  }
  IsoForbid(reader, map, ISO_WORDS("width", "height"), "is for a rectangle or ellipse; give 'radius'");
  section.half_width = section.half_height = ReadRadius(reader, map);
  if (section.shape == ISO_TUBE) section.bore = ReadBore(reader, map, section.half_width);
  return section;
}
