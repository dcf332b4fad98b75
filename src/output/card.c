#include "output/card.h"

#include "output/file.h"

// A line break in a title would turn its rest into keywords, and both programs limit the length of a line.
void IsoPrintDeckComment(FILE *stream, const char *text) {
  (void)fputs("** ", stream);
  for (int i = 0; text[i] && i < 120; i++) (void)fputc(text[i] >= ' ' && text[i] <= '~' ? text[i] : ' ', stream);
  (void)fputc('\n', stream);
}

bool IsoCardWrite(const char *path, const char *title, const double stiffness[36], double relative_density,
                  IsoError *error) {
  IsoFile file;
  if (!IsoFileBegin(&file, path, error)) return false;
  IsoPrintDeckComment(file.stream,
                      "Effective stiffness from isobeam " ISO_VERSION ", in the units and axes of its case");
  if (title && *title) IsoPrintDeckComment(file.stream, title);
  (void)fprintf(file.stream, "** Relative density %.6g\n*MATERIAL, NAME=LATTICE\n*ELASTIC, TYPE=ANISOTROPIC\n",
                relative_density);
  // The card holds the upper triangle by columns, in the order 11, 22, 33, 12, 13, 23, eight entries a line.
  static const int voigt[6] = {0, 1, 2, 5, 4, 3};
  int count = 0;
  for (int column = 0; column < 6; column++) {
    for (int row = 0; row <= column; row++) {
      const int i = voigt[row], j = voigt[column];
      count++;
      // Nine digits keep a line within the 132 characters that CalculiX reads.
      (void)fprintf(file.stream, "%.8e%s", (stiffness[6 * i + j] + stiffness[6 * j + i]) / 2,
                    count % 8 == 0 || count == 21 ? "\n" : ",");
    }
  }
  return IsoFileCommit(&file, error);
}
