// Preloaded into the program by test_writing.py. It watches how result files are written, and makes one of them fail.
//
//   FAULT_FILE, FAULT_BYTES   from the moment that a rank opens the file of this name, its files end at that size
//   FAULT_RANK                if set, only this rank is limited
//   DESERTING_RANK            this rank fails in its first collective write, without joining the others
//   WRITE_LOG                 a file that gets the size of each collective write, one a line
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

// As on a file system that compresses or copies on write: the claim succeeds and secures nothing.
int fallocate64(int descriptor, int mode, off64_t offset, off64_t size) {
  (void)descriptor, (void)mode, (void)offset, (void)size;
  puts("claim granted");
  fflush(stdout);
  return 0;
}

static int IsRank(const char *variable) {
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return getenv(variable) && atoi(getenv(variable)) == rank;
}

static void Limit(void) {
  struct rlimit limit;
  if (getenv("FAULT_RANK") && !IsRank("FAULT_RANK")) return;
  getrlimit(RLIMIT_FSIZE, &limit);
  limit.rlim_cur = strtoul(getenv("FAULT_BYTES"), NULL, 10);
  setrlimit(RLIMIT_FSIZE, &limit);
}

static int Open(const char *path, int flags, va_list rest) {
  const int mode = flags & O_CREAT ? va_arg(rest, int) : 0;
  if (getenv("FAULT_FILE") && strstr(path, getenv("FAULT_FILE")) && strstr(path, ".isobeam-part")) Limit();
  return ((int (*)(const char *, int, ...))dlsym(RTLD_NEXT, "open64"))(path, flags, mode);
}

#define DEFINE_OPEN(name)                           \
  int name(const char *path, int flags, ...) {      \
    va_list rest;                                   \
    va_start(rest, flags);                          \
    const int descriptor = Open(path, flags, rest); \
    va_end(rest);                                   \
    return descriptor;                              \
  }
DEFINE_OPEN(open)
DEFINE_OPEN(open64)

int MPI_File_write_at_all(MPI_File file, MPI_Offset offset, const void *values, int count, MPI_Datatype type,
                          MPI_Status *status) {
  if (IsRank("DESERTING_RANK")) {
    errno = ENOSPC;
    return MPI_ERR_IO;
  }
  FILE *log = getenv("WRITE_LOG") ? fopen(getenv("WRITE_LOG"), "a") : NULL;
  if (log) {
    int size = 0;
    PMPI_Type_size(type, &size);
    fprintf(log, "%d\n", count * size);
    fclose(log);
  }
  return PMPI_File_write_at_all(file, offset, values, count, type, status);
}
