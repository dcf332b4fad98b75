// The numbers of text.h.
#include <limits.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "text/text.h"

bool IsoParseNumber(const char *word, double *value) {
  char plain[128], *end = NULL;
  size_t length = 0;
  // The list of characters keeps out what else strtod takes: hexadecimal, "inf" and "nan".
  for (; word[length]; length++) {
    const char c = word[length];
    if (length + 1 == sizeof plain || !((c >= '0' && c <= '9') || strchr("+-.eEdD", c))) return false;
    plain[length] = (char)(c == 'd' || c == 'D' ? 'e' : c);
  }
  plain[length] = '\0';
  // A program that links the library may have chosen a locale with a decimal comma.
  locale_t neutral = newlocale(LC_ALL_MASK, "C", (locale_t)0), previous = uselocale(neutral);
  const double number = strtod(plain, &end);
  (void)uselocale(previous);
  if (neutral) freelocale(neutral);
  if (length == 0 || *end || !isfinite(number)) return false;
  *value = number;
  return true;
}

const char *IsoNumberHint(const char *word) {
  const char *digits = word + strspn(word, "+-.");
  if (IsoStartsWith(digits, "inf") || IsoStartsWith(digits, "nan")) return " (it must be finite)";
  if (*digits < '0' || *digits > '9') return "";
  if (strchr(word, ',')) return " (write a decimal point, not a comma, and no thousands separator)";
  if (word[strspn(word, "+-.0123456789eEdD")]) return " (write digits alone: no unit, separator or formula)";
  return " (it is malformed or too large)";
}

bool IsoRequireNumber(const char *word, IsoSource source, double *value, IsoError *error) {
  if (!word || !*word) return IsoFail(error, source, "a number is missing");
  return IsoParseNumber(word, value) || IsoFail(error, source, "'%.60s' is not a number%s", word, IsoNumberHint(word));
}

bool IsoRequireInteger(const char *word, IsoSource source, int *value, IsoError *error) {
  double number = 0;
  if (!IsoRequireNumber(word, source, &number, error)) return false;
  if (number != floor(number) || fabs(number) > INT_MAX) {
    return IsoFail(error, source, "'%.60s' is not a whole number of at most %d", word, INT_MAX);
  }
  *value = (int)number;
  return true;
}

double IsoLengthUnit(const char *name) {
  if (IsoIsOneOf(name, ISO_WORDS("um", "micron", "micrometer", "micrometre"))) return 1e-6;
  if (IsoIsOneOf(name, ISO_WORDS("mm", "millimeter", "millimetre", "millimeters"))) return 1e-3;
  if (IsoIsOneOf(name, ISO_WORDS("cm", "centimeter", "centimetre", "centimeters"))) return 1e-2;
  if (IsoIsOneOf(name, ISO_WORDS("m", "meter", "metre", "meters"))) return 1;
  if (IsoIsOneOf(name, ISO_WORDS("in", "inch", "inches"))) return 0.0254;
  return IsoIsOneOf(name, ISO_WORDS("ft", "foot", "feet")) ? 0.3048 : 0;
}
