#include "formats/gmsh/values.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

static const char ENDS_EARLY[] = "the section ends before the count that it declares";

IsoSource IsoGmshSource(const IsoGmshValues *values) {
  return (IsoSource){values->text->path, values->size_bytes ? 0 : values->text->line};
}

bool IsoGmshRefuse(const IsoGmshValues *values, const char *cause) {
  IsoError *error = values->import->error;
  if (!values->size_bytes) return IsoFail(error, IsoGmshSource(values), "%s", cause);
  return IsoFail(error, IsoGmshSource(values), "at byte %zu: %s", values->text->passed + values->text->next, cause);
}

static bool NextBytes(IsoGmshValues *values, size_t size, void *value) {
  IsoText *text = values->text;
  if (IsoTextFill(text, size) < size) return IsoGmshRefuse(values, ENDS_EARLY);
  for (size_t i = 0; i < size; i++) ((char *)value)[values->is_swapped ? size - 1 - i : i] = text->data[text->next + i];
  text->next += size;
  return true;
}

static size_t SizeOf(const IsoGmshValues *values, char letter) {
  return letter == 'd' ? sizeof(double) : letter == 'n' ? (size_t)values->size_bytes : sizeof(int32_t);
}

bool IsoGmshReadEncoding(IsoGmshValues *values) {
  int size = 0;
  int32_t one = 0;
  if (!IsoGmshRead(values, "i", &size)) return false;
  if (size != 4 && size != 8) return IsoGmshRefuse(values, "the size of the mesh's numbers is neither 4 nor 8");
  values->size_bytes = size;
  values->is_swapped = false;
  values->is_binary = true;
  if (!NextBytes(values, sizeof one, &one)) return false;
  values->is_swapped = one == 1 << 24;
  return one == 1 || values->is_swapped || IsoGmshRefuse(values, "this binary mesh is damaged; save it again");
}

bool IsoGmshNextRow(IsoGmshValues *values) {
  if (values->is_binary) return true;
  values->rest = IsoTextNextLine(values->text);
  return (values->rest && *values->rest != '$') || IsoGmshRefuse(values, ENDS_EARLY);
}

static bool ReadInteger(IsoGmshValues *values, char letter, int *integer) {
  if (!values->is_binary) {
    return IsoRequireInteger(IsoNextWord(&values->rest), IsoGmshSource(values), integer, values->import->error);
  }
  if (SizeOf(values, letter) == sizeof *integer) return NextBytes(values, sizeof *integer, integer);
  uint64_t wide = 0;
  if (!NextBytes(values, sizeof wide, &wide)) return false;
  if (wide > INT_MAX) return IsoGmshRefuse(values, "a count or tag is too large");
  *integer = (int)wide;
  return true;
}

bool IsoGmshRead(IsoGmshValues *values, const char *layout, int integers[]) {
  for (size_t i = 0; layout[i]; i++) {
    if (!ReadInteger(values, layout[i], &integers[i])) return false;
  }
  return true;
}

bool IsoGmshSkip(IsoGmshValues *values, char letter, int count) {
  if (!values->is_binary) {
    while (count > 0 && IsoNextWord(&values->rest)) count--;
    return true;
  }
  bool ok = count >= 0 || IsoGmshRefuse(values, ENDS_EARLY);
  for (int i = 0; i < count && ok; i++) ok = NextBytes(values, SizeOf(values, letter), &(uint64_t){0});
  return ok;
}

bool IsoGmshReadNode(IsoGmshValues *values) {
  IsoImport *import = values->import;
  if (!values->is_binary) {
    const char *words[3];
    for (int i = 0; i < 3; i++) words[i] = IsoNextWord(&values->rest);
    return IsoImportNode(import, 0, words, IsoGmshSource(values));
  }
  double position[3] = {0};
  for (int i = 0; i < 3; i++) {
    if (!NextBytes(values, sizeof(double), &position[i])) return false;
    if (!isfinite(position[i])) return IsoGmshRefuse(values, "a coordinate is not finite");
  }
  return IsoImportPosition(import, 0, position, IsoGmshSource(values));
}

bool IsoGmshEndSection(IsoGmshValues *values) {
  IsoText *text = values->text;
  // Bytes that are left over could pass for empty lines.
  IsoTextFill(text, 64);
  const char *next = text->data + text->next;
  const bool is_used_up = !values->is_binary || next[strspn(next, "\r\n")] == '$';
  values->is_binary = false;
  const char *end = is_used_up ? IsoTextNextLine(text) : NULL;
  return (end && IsoStartsWith(end, "$End")) ||
         IsoGmshRefuse(values, "expected $End here, after the count that was declared");
}
