#include "formats/3mf/remarks.h"

// The count stands between the two texts.
static const struct {
  bool is_warning;
  const char *before, *after;
} MESSAGES[ISO_3MF_NUM_REMARKS] = {
    [ISO_3MF_TRIANGLES] = {true, "left out solids of",
                           "triangles; the real part is stiffer, and far more so if they are a skin or join the beams"},
    [ISO_3MF_SLICED] = {true, "the true shape of",
                        "object(s) is in slices, which are not read; their beams may be only a sketch of it"},
    [ISO_3MF_SUPPORTS_LEFT_OUT] = {true, "left out",
                                   "object(s) of the type support, solidsupport, surface or other; give the type "
                                   "'model' to any that stays on the part"},
    [ISO_3MF_SUPPORTS_TAKEN] = {false, "no object of the type 'model' has beams, so took",
                                "of a support's or another type"},
    [ISO_3MF_BALLS] = {true, "left out the balls at",
                       "node(s), which are wider than their beams; the real joints are stiffer and heavier"},
    [ISO_3MF_ROUND_CAPS] = {false, "left out the round caps at", "node(s): struts end flat"},
    [ISO_3MF_BULGING_CAPS] = {true, "at",
                              "node(s) the round cap of one beam is over 1.25 times as wide as the other beams; it is "
                              "left out, and the real joints are stiffer"},
    [ISO_3MF_FLATTENED] = {true, "a transform flattens",
                           "beam(s); took circles of equal area, whose bending stiffness is off by up to the ratio of "
                           "the stretches; scale the lattice evenly"},
    [ISO_3MF_UNKNOWN_PROPERTIES] = {true, "the 'pid' of",
                                    "beam(s) names no property group that is read, so they may be of another material; "
                                    "give it in the cell's 'groups'"},
    [ISO_3MF_GRADED_MATERIALS] = {true, "the material changes along",
                                  "beam(s); each got that of its first end, so split them where that matters"},
    [ISO_3MF_COLOURS] = {false, "the colours of", "beam(s) are taken as groups, and not as materials"},
    [ISO_3MF_CUT] = {false, "cut", "beam(s) where their axes cross the clipping mesh"},
    [ISO_3MF_CLIPPED_AWAY] = {false, "the clipping mesh removes", "beam(s)"},
    [ISO_3MF_GRAZED] =
        {true, "the clipping mesh cuts",
         "beam(s) lengthwise; each is kept whole or left out as its axis lies, which is off by up to half its section"},
    [ISO_3MF_OPEN_MESHES] =
        {true, "the clipping mesh of",
         "lattice(s) has holes or flipped triangles, so beams near those may be on the wrong side; repair the mesh"},
    [ISO_3MF_INVERTED_MESHES] = {true, "the clipping mesh of",
                                 "lattice(s) is inside out, and was turned over; a printer may take it as empty"},
};

void Iso3mfRemarksAdd(Iso3mfRemarks *sum, const Iso3mfRemarks *more) {
  for (int r = 0; r < ISO_3MF_NUM_REMARKS; r++) sum->counts[r] += more->counts[r];
  if (!sum->foreign_element) sum->foreign_element = more->foreign_element;
}

void Iso3mfRemarksReport(const Iso3mfRemarks *remarks, const char *path, IsoNotes *notes) {
  for (int r = 0; r < ISO_3MF_NUM_REMARKS; r++) {
    if (remarks->counts[r] == 0) continue;
    (MESSAGES[r].is_warning ? IsoWarn : IsoNote)(notes, "%.400s: %s %.0f %s", path, MESSAGES[r].before,
                                                 remarks->counts[r], MESSAGES[r].after);
  }
  if (!remarks->foreign_element) return;
  IsoWarn(notes,
          "%.400s: left out <%.60s> in an object, which is of an extension that is not read and may change its shape; "
          "export a plain beam lattice",
          path, remarks->foreign_element);
}

bool Iso3mfRefuseEmptyBuild(const Iso3mfRemarks *remarks, const char *path, IsoError *error) {
  const IsoSource source = {path, 0};
  if (remarks->counts[ISO_3MF_CLIPPED_AWAY] > 0) return IsoFail(error, source, "the clipping mesh removes all beams");
  if (remarks->foreign_element) {
    return IsoFail(error, source, "the build has no beam lattice, and <%.60s> is of an extension that is not read",
                   remarks->foreign_element);
  }
  return IsoFail(
      error, source, "the build has no beam lattice%s",
      remarks->counts[ISO_3MF_TRIANGLES] > 0 ? ", only triangles; export the struts as beams, not as a mesh" : "");
}
