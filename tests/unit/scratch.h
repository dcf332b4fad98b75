// Files for the readers' tests, in a folder that is the working one while a group runs.
#pragma once

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "near.h"

#define ASSERT_CONTAINS(text, part) AssertContains(text, part, __FILE__, __LINE__)

static inline void AssertContains(const char *text, const char *part, const char *file, int line) {
  if (strstr(text, part)) return;
  print_error("\"%s\" does not contain \"%s\"\n", text, part);
  _fail(file, line);
}

static inline int EnterScratch(void **state) {
  static char folder[1024];
  (void)snprintf(folder, sizeof folder, "%s/isobeam-test-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
  *state = folder;
  return mkdtemp(folder) ? chdir(folder) : -1;
}

static inline int LeaveScratch(void **state) {
  DIR *folder = opendir(*state);
  if (!folder) return -1;
  for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
    if (entry->d_name[0] != '.') (void)remove(entry->d_name);
  }
  return closedir(folder) || chdir("..") || rmdir(strrchr(*state, '/') + 1);
}

static inline const char *WriteBytes(const char *path, const void *bytes, size_t size) {
  (void)remove(path);  // some file systems flush a file that is cut to nothing
  FILE *file = fopen(path, "wb");
  assert_non_null(file);
  assert_int_equal(fwrite(bytes, 1, size, file), size);
  assert_int_equal(fclose(file), 0);
  return path;
}

static inline const char *WriteText(const char *path, const char *text) { return WriteBytes(path, text, strlen(text)); }
