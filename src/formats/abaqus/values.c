#include "formats/abaqus/values.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "text/text.h"

enum { MAX_DEPTH = 64, MAX_TEXT = 256, MAX_LINE = 1 << 16 };

typedef struct {
  double value;   // NAN if it cannot be worked out
  bool is_whole;  // an integer of Python's
} Number;

struct IsoDeckValue {
  Number number;
  const char *text;  // what <name> becomes; NULL if that cannot be worked out
  int line;
  bool is_used;
};

typedef struct {
  const IsoDeckValues *values;
  const char *next;
  int depth;
} Formula;

static const Number UNKNOWN = {NAN, false};

static size_t NameLength(const char *text) {
  size_t length = 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_') length++;
  return length;
}

// Here, unlike in the rest of a deck, letter case counts: r and R are two values.
static IsoNameKey KeyOf(const char *name, size_t length) {
  char spelled[2 * MAX_TEXT + 1] = {0};
  for (size_t i = 0; i < length && i < MAX_TEXT; i++) {
    spelled[2 * i] = name[i];
    spelled[2 * i + 1] = isupper((unsigned char)name[i]) ? '^' : '.';
  }
  return IsoNameOf(spelled).key;
}

static IsoDeckValue *Find(const IsoDeckValues *values, const char *name, size_t length) {
  const int index = IsoNameTableFind(&values->names, KeyOf(name, length));
  return index < 0 ? NULL : &values->values[index];
}

static bool IsName(const char *name, size_t length, const char *known) {
  return strlen(known) == length && strncmp(name, known, length) == 0;
}

static bool Take(Formula *formula, const char *token) {
  formula->next += strspn(formula->next, " \t");
  if (!IsoStartsWith(formula->next, token)) return false;
  formula->next += strlen(token);
  return true;
}

static Number ReadSum(Formula *formula);

static Number Power(Number base, Number exponent) {
  if (isnan(base.value) || isnan(exponent.value)) return UNKNOWN;
  return (Number){pow(base.value, exponent.value), base.is_whole && exponent.is_whole && exponent.value >= 0};
}

// Python 2 rounds a quotient of integers down and Python 3 does not, so its value depends on the version of Abaqus.
static Number Divide(Number dividend, Number divisor) {
  const Number quotient = {dividend.value / divisor.value, dividend.is_whole && divisor.is_whole};
  return quotient.is_whole && quotient.value != floor(quotient.value) ? UNKNOWN : quotient;
}

static Number ReadCall(Formula *formula, const char *name, size_t length) {
  static const struct {
    const char *name;
    double (*apply)(double);
  } functions[] = {{"sqrt", sqrt}, {"sin", sin},   {"cos", cos}, {"tan", tan}, {"asin", asin},
                   {"acos", acos}, {"atan", atan}, {"exp", exp}, {"log", log}, {"log10", log10}};
  const Number argument = ReadSum(formula);
  if (IsName(name, length, "pow")) {
    const Number power = Take(formula, ",") ? Power(argument, ReadSum(formula)) : UNKNOWN;
    return Take(formula, ")") ? power : UNKNOWN;
  }
  if (!Take(formula, ")")) return UNKNOWN;

  if (length == 0) return argument;
  if (IsName(name, length, "abs")) return (Number){fabs(argument.value), argument.is_whole};
  if (IsName(name, length, "int")) return (Number){trunc(argument.value), true};
  if (IsName(name, length, "float")) return (Number){argument.value, false};
  for (size_t f = 0; f < sizeof functions / sizeof *functions; f++) {
    if (IsName(name, length, functions[f].name)) return (Number){functions[f].apply(argument.value), false};
  }
  return UNKNOWN;
}

static Number ReadLiteral(Formula *formula) {
  const char *start = formula->next, *end = start + strspn(start, "0123456789.");
  if (*end == 'e' || *end == 'E') {
    end += 1 + (end[1] == '+' || end[1] == '-');
    end += strspn(end, "0123456789");
  }
  formula->next = end;

  char word[MAX_TEXT];
  (void)snprintf(word, sizeof word, "%.*s", (int)(end - start), start);
  Number number = {.is_whole = !strpbrk(word, ".eE")};
  return IsoParseNumber(word, &number.value) ? number : UNKNOWN;
}

// A number, a name, a function's call, or a sum in brackets.
static Number ReadOperand(Formula *formula) {
  const char *name = formula->next;
  if (isdigit((unsigned char)*name) || *name == '.') return ReadLiteral(formula);

  const size_t length = NameLength(name);
  formula->next += length;
  if (Take(formula, "(")) return ReadCall(formula, name, length);

  const IsoDeckValue *value = Find(formula->values, name, length);
  if (value) return value->number;
  return IsName(name, length, "pi") ? (Number){M_PI, false} : UNKNOWN;
}

// A power binds more tightly than a sign before it: -2**2 is -4.
static Number ReadFactor(Formula *formula) {
  if (formula->depth == MAX_DEPTH) return UNKNOWN;
  formula->depth++;

  Number factor;
  if (Take(formula, "-")) {
    factor = ReadFactor(formula);
    factor.value = -factor.value;
  } else if (Take(formula, "+")) {
    factor = ReadFactor(formula);
  } else {
    factor = ReadOperand(formula);
    if (Take(formula, "**")) factor = Power(factor, ReadFactor(formula));
  }

  formula->depth--;
  return factor;
}

static Number ReadProduct(Formula *formula) {
  Number product = ReadFactor(formula);
  for (bool divides; (divides = Take(formula, "/")) || Take(formula, "*");) {
    const Number factor = ReadFactor(formula);
    product =
        divides ? Divide(product, factor) : (Number){product.value * factor.value, product.is_whole && factor.is_whole};
  }
  return product;
}

static Number ReadSum(Formula *formula) {
  Number sum = ReadProduct(formula);
  for (bool subtracts; (subtracts = Take(formula, "-")) || Take(formula, "+");) {
    const Number term = ReadProduct(formula);
    sum = (Number){sum.value + (subtracts ? -term.value : term.value), sum.is_whole && term.is_whole};
  }
  return sum;
}

static IsoDeckValue Evaluate(IsoDeckValues *values, char *text) {
  const size_t length = strlen(text);
  const bool is_string = (*text == '\'' || *text == '"') && strchr(text + 1, *text) == text + length - 1;
  if (is_string && length < MAX_TEXT) {
    text[length - 1] = '\0';
    return (IsoDeckValue){UNKNOWN, .text = IsoArenaCopyText(&values->texts, text + 1)};
  }

  Formula formula = {.values = values, .next = text};
  const Number number = ReadSum(&formula);
  if (*formula.next || !isfinite(number.value)) return (IsoDeckValue){.number = UNKNOWN};

  // A program that links the library may have chosen a locale with a decimal comma.
  char digits[32];
  (void)snprintf(digits, sizeof digits, "%.17g", number.value);
  char *comma = strchr(digits, ',');
  if (comma) *comma = '.';
  return (IsoDeckValue){number, .text = IsoArenaCopyText(&values->texts, digits)};
}

// Abaqus makes all assignments before it fills in any value, so only the last one to a name counts.
static bool Assign(IsoDeckValues *values, char *statement, IsoSource source, IsoError *error) {
  const size_t length = NameLength(statement);
  char *sign = statement + length + strspn(statement + length, " \t");
  if (length == 0 || *sign != '=') return IsoFail(error, source, "*Parameter is read only as 'name = value'");

  const IsoDeckValue *earlier = Find(values, statement, length);
  if (earlier && earlier->is_used) {
    return IsoFail(error, source, "the parameter '%.*s' changes after it was used; put *Parameter first",
                   (int)fmin((double)length, 60), statement);
  }

  IsoDeckValue value = Evaluate(values, IsoTrim(sign + 1));
  value.line = source.line;
  IsoNameTableSet(&values->names, KeyOf(statement, length), values->count);
  ISO_APPEND(values->values, values->count) = value;
  return true;
}

bool IsoDeckValuesAssign(IsoDeckValues *values, char *line, IsoSource source, IsoError *error) {
  line[strcspn(line, "#")] = '\0';
  for (char *rest = NULL, *statement = strtok_r(line, ";", &rest); statement; statement = strtok_r(NULL, ";", &rest)) {
    statement = IsoTrim(statement);
    if (*statement && !Assign(values, statement, source, error)) return false;
  }
  return true;
}

// `name` follows a '<'. Returns NULL on failure.
static const char *Use(IsoDeckValues *values, const char *name, IsoSource source, IsoError *error) {
  IsoDeckValue *value = Find(values, name, NameLength(name));
  const int shown = (int)fmin((double)NameLength(name), 60);
  if (!value) {
    IsoFail(error, source, "no *Parameter before this line gives <%.*s> a value", shown, name);
    return NULL;
  }
  if (!value->text) {
    IsoFail(error, source,
            "cannot work out <%.*s> (line %d); use numbers, earlier parameters, + - * / ** and simple functions, and "
            "write a quotient such as 1/2 with a decimal point",
            shown, name, value->line);
  }
  value->is_used = true;
  return value->text;
}

char *IsoDeckValuesFillIn(IsoDeckValues *values, char *line, IsoSource source, IsoError *error) {
  if (!strchr(line, '<')) return line;

  int size = 0;
  for (const char *c = line; *c; c++) {
    const size_t length = *c == '<' ? NameLength(c + 1) : 0;
    if (length == 0 || c[length + 1] != '>') {
      ISO_APPEND(values->line, size) = *c;
      continue;
    }
    const char *text = Use(values, c + 1, source, error);
    if (!text) return NULL;
    while (*text && size < MAX_LINE) ISO_APPEND(values->line, size) = *text++;
    if (*text) {
      IsoFail(error, source, "its parameters make this line longer than %d characters", MAX_LINE);
      return NULL;
    }
    c += length + 1;
  }
  ISO_APPEND(values->line, size) = '\0';
  return values->line;
}

void IsoDeckValuesDestroy(IsoDeckValues *values) {
  IsoArenaDestroy(&values->texts);
  IsoNameTableDestroy(&values->names);
  free(values->values);
  free(values->line);
  *values = (IsoDeckValues){0};
}
