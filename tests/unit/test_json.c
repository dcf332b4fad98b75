#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "near.h"
#include "output/json.h"

static void AssertContent(const char *path, const char *expected) {
  char content[512] = "";
  FILE *stream = fopen(path, "r");
  assert_non_null(stream);
  assert_true(fread(content, 1, sizeof content - 1, stream) > 0);
  (void)fclose(stream);
  assert_string_equal(content, expected);
}

static void ReplacesTheFileOnlyOnCommit(void **state) {
  (void)state;
  char path[] = "json-XXXXXX";
  (void)close(mkstemp(path));
  IsoError error;
  assert_true(IsoFileWriteText(path, "old", &error));
  IsoJson json;
  assert_true(IsoJsonBegin(&json, path, &error));
  IsoJsonText(&json, "a\"b", "\\ \n \x01 \xc3\xa9 \xff \xed\xa0");
  IsoJsonBeginArray(&json, "empty");
  IsoJsonEndArray(&json);
  IsoJsonMatrix(&json, "m", 2, 2, (double[]){0.1, 0.1 + 0.2, NAN, -INFINITY});
  AssertContent(path, "old");
  assert_true(IsoJsonCommit(&json, &error));
  AssertContent(path,
                "{\n"
                "  \"a\\\"b\": \"\\\\ \\n \\u0001 \xc3\xa9 \\ufffd \\ufffd\\ufffd\",\n"
                "  \"empty\": [],\n"
                "  \"m\": [\n"
                "    [0.1, 0.30000000000000004],\n"
                "    [null, null]\n"
                "  ]\n"
                "}\n");
  (void)unlink(path);
}

static void NamesTheFileThatCannotBeWritten(void **state) {
  (void)state;
  IsoJson json;
  IsoError error;
  assert_false(IsoJsonBegin(&json, "no-such-folder/summary.json", &error));
  assert_non_null(strstr(error.message, "no-such-folder/summary.json: cannot write"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ReplacesTheFileOnlyOnCommit),
      cmocka_unit_test(NamesTheFileThatCannotBeWritten),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
