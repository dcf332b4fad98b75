#include "formats/catalogue/index.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"

// A smaller file is quick to read again, and can be rewritten within one tick of its time stamp.
enum { LEAST_RECALLED_SIZE = 1 << 18 };

static _Thread_local struct {
  IsoCatalogueIndex index;
  char *data;
  struct stat status;
} latest;

// Cuts the text at both ends of each line with a name.
static void FindRecords(char *data, size_t size, IsoCatalogueIndex *index) {
  int number = 1;
  for (char *line = data, *last = data + size; line < last; number++) {
    char *end = memchr(line, '\n', (size_t)(last - line));
    if (!end) end = last;
    while (*line == ' ' || *line == '\t') line++;
    if (IsoStartsWith(line, "name:")) {
      *line = *end = '\0';
      char *name = line + strlen("name:"), *star = strchr(name, '*');
      if (star) *star = ' ';
      ISO_APPEND(index->records, index->count) =
          (IsoCatalogueRecord){IsoTrim(name), end < last ? end + 1 : last, number, star != NULL};
    }
    line = end + 1;
  }
  if (index->count == 0) ISO_APPEND(index->records, index->count) = (IsoCatalogueRecord){"", data, 0, false};
}

const IsoCatalogueIndex *IsoCatalogueIndexCreate(IsoText *text) {
  free(latest.data);
  free(latest.index.records);
  latest.index = (IsoCatalogueIndex){0};
  latest.data = text->data;
  if (stat(text->path, &latest.status) != 0) latest.status.st_size = 0;
  FindRecords(text->data, text->size, &latest.index);
  text->data = NULL;
  return &latest.index;
}

const IsoCatalogueIndex *IsoCatalogueIndexRecall(const char *path) {
  const struct stat *then = &latest.status;
  struct stat now;
  if (then->st_size < LEAST_RECALLED_SIZE || latest.index.records->line == 0 || stat(path, &now) != 0) return NULL;
  const bool is_same = now.st_dev == then->st_dev && now.st_ino == then->st_ino && now.st_size == then->st_size &&
                       now.st_ctim.tv_sec == then->st_ctim.tv_sec && now.st_ctim.tv_nsec == then->st_ctim.tv_nsec;
  return is_same ? &latest.index : NULL;
}
