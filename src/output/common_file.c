#define _GNU_SOURCE  // for fallocate and O_PATH
#include "output/common_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/memory.h"
#include "output/file.h"

enum { PATIENCE_SECONDS = 5 };

typedef struct {
  int64_t offset;
  size_t size;
  uint64_t checksum;
} Stretch;

struct IsoCommonFile {
  IsoTeam team;
  char *path, *partial_path;
  int descriptor, folder_descriptor;  // -1 if not open
  MPI_File handle;                    // null on a single rank, which needs no MPI-IO
  int num_stretches;
  Stretch *stretches;  // that this rank gave to MPI-IO
  bool ok;
  IsoError error;
};

// `cause` is an errno value, or 0 for no failure.
static void Record(IsoCommonFile *file, int cause) {
  if (cause && file->ok) file->ok = IsoFailToWrite(&file->error, file->path, cause);
}

// Returns an errno value. Where space cannot be claimed, it can at least be counted.
static int ClaimSpace(int descriptor, int64_t bytes) {
  int cause;
  do {
    cause = fallocate(descriptor, 0, 0, bytes) == 0 ? 0 : errno;
  } while (cause == EINTR);
  if (cause != EOPNOTSUPP && cause != ENOSYS) return cause;
  struct statvfs disk;
  const bool is_known = fstatvfs(descriptor, &disk) == 0 && disk.f_blocks > 0;
  return is_known && (double)disk.f_bavail * (double)disk.f_frsize < (double)bytes ? ENOSPC : 0;
}

// Returns an errno value.
static int WriteAlone(int descriptor, int64_t offset, size_t size, const char *bytes) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = pwrite(descriptor, bytes + done, size - done, offset + (int64_t)done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return count < 0 ? errno : EIO;
    done += (size_t)count;
  }
  return 0;
}

static bool IsAboutTheDisk(int cause) {
  return cause == ENOSPC || cause == EDQUOT || cause == EFBIG || cause == EIO || cause == EROFS || cause == ESTALE;
}

// MPI-IO does not pass on why it failed. The file is lost by now, so the system is asked with another write.
static int FindCause(const IsoCommonFile *file, int64_t offset, size_t size, const char *bytes) {
  const int cause = WriteAlone(file->descriptor, offset, size, bytes);
  return cause ? cause : EIO;
}

static void Agree(IsoCommonFile *file) { file->ok = IsoTeamAgree(&file->team, file->ok, &file->error); }

// MPI-IO may leave a collective call early on the rank where it fails, and strand the others inside. No message reaches
// them there, so a rank that has failed waits only so long for them.
static void AgreeOrAbort(IsoCommonFile *file) {
  MPI_Request request = MPI_REQUEST_NULL;
  const double deadline = MPI_Wtime() + PATIENCE_SECONDS;
  (void)MPI_Ibarrier(file->team.comm, &request);
  for (int have_come = 0; !have_come;) {
    if (MPI_Test(&request, &have_come, MPI_STATUS_IGNORE) != MPI_SUCCESS) Record(file, EIO);
    if (have_come || file->ok || MPI_Wtime() < deadline) continue;
    (void)fprintf(stderr, "isobeam: %s\n", file->error.message);
    (void)unlink(file->partial_path);
    MPI_Abort(file->team.comm, EXIT_FAILURE);
  }
  Agree(file);
}

static void OpenDescriptor(IsoCommonFile *file, int flags) {
  file->descriptor = open(file->partial_path, O_RDWR | O_CLOEXEC | flags, 0666);
  Record(file, file->descriptor < 0 ? errno : 0);
}

static void CloseDescriptor(IsoCommonFile *file) {
  if (file->descriptor >= 0) Record(file, close(file->descriptor) == 0 ? 0 : errno);
  file->descriptor = -1;
}

// ROMIO takes whatever comes before a colon for the type of the file system. Such a path is reached through a
// descriptor of its folder; the names of our files have no colon.
static char *NameForMpi(IsoCommonFile *file) {
  const char *name = strrchr(file->partial_path, '/');
  if (!name || !strchr(file->partial_path, ':')) return IsoCopyText(file->partial_path);
  char *folder = IsoFormat("%.*s", (int)(name - file->partial_path + 1), file->partial_path);
  file->folder_descriptor = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
  Record(file, file->folder_descriptor < 0 ? errno : 0);
  free(folder);
  return IsoFormat("/proc/self/fd/%d%s", file->folder_descriptor, name);
}

IsoCommonFile *IsoCommonFileOpen(const IsoTeam *team, const char *path, int64_t size, IsoError *error) {
  IsoCommonFile *file = IsoAllocate(1, sizeof *file);
  *file =
      (IsoCommonFile){.team = *team, .path = IsoCopyText(path), .descriptor = -1, .folder_descriptor = -1, .ok = true};
  file->handle = MPI_FILE_NULL;
  // The partial path holds a process id, and all ranks need that of rank 0.
  char *own_path = IsoFilePartialPath(path);
  file->partial_path = IsoTeamCopyText(team, own_path);
  free(own_path);

  if (file->team.rank == 0) OpenDescriptor(file, O_CREAT | O_TRUNC);
  if (file->team.rank == 0 && file->ok) Record(file, ClaimSpace(file->descriptor, size));
  Agree(file);
  if (file->ok && file->team.size > 1) {
    // As MPI-IO itself would ask for it, so that no cache of a network file system hides the new name.
    if (file->team.rank > 0) OpenDescriptor(file, O_CREAT);
    Agree(file);
  }
  if (file->ok && file->team.size > 1) {
    // Open MPI 4.1 fills small gaps in a rank's share by reading and writing them back, and so undoes what another rank
    // writes there meanwhile. It reads this setting when it opens its first file.
    (void)setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 0);
    char *name = NameForMpi(file);
    Record(file, MPI_File_open(team->comm, name, MPI_MODE_RDWR, MPI_INFO_NULL, &file->handle) ? EIO : 0);
    free(name);
    AgreeOrAbort(file);
    if (!file->ok) file->handle = MPI_FILE_NULL;  // closing is collective, and some rank has nothing to close
  }
  if (file->ok) return file;
  IsoCommonFileClose(file, true, error);
  return NULL;
}

void IsoCommonFileWrite(IsoCommonFile *file, int64_t offset, size_t size, const void *bytes) {
  if (!file->ok) return;
  if (file->team.size == 1) {
    Record(file, WriteAlone(file->descriptor, offset, size, bytes));
    return;
  }
  if (size > 0) ISO_APPEND(file->stretches, file->num_stretches) = (Stretch){offset, size, IsoChecksum(size, bytes)};
  errno = 0;
  const int code = MPI_File_write_at_all(file->handle, offset, bytes, (int)size, MPI_BYTE, MPI_STATUS_IGNORE);
  // Open MPI may give up halfway and still report success. Its stray messages would then hang the next write.
  if (IsAboutTheDisk(errno)) Record(file, errno);
  if (code != MPI_SUCCESS && file->ok) Record(file, FindCause(file, offset, size, bytes));
  AgreeOrAbort(file);
}

// Open MPI reports success for a collective write that the system refused or cut short. So each rank reads its own
// back, from a file opened anew, which is when a network file system shows what other nodes wrote.
static void Verify(IsoCommonFile *file) {
  OpenDescriptor(file, 0);
  if (file->ok && fsync(file->descriptor) != 0 && errno != EINVAL) Record(file, errno);
  for (int s = 0; s < file->num_stretches && file->ok; s++) {
    const Stretch *stretch = &file->stretches[s];
    char *bytes = IsoAllocate(stretch->size, 1);
    if (pread(file->descriptor, bytes, stretch->size, stretch->offset) != (ssize_t)stretch->size ||
        IsoChecksum(stretch->size, bytes) != stretch->checksum) {
      Record(file, FindCause(file, stretch->offset, stretch->size, bytes));
    }
    free(bytes);
  }
  CloseDescriptor(file);
}

bool IsoCommonFileClose(IsoCommonFile *file, bool ok, IsoError *error) {
  if (file->ok && !ok) {
    file->ok = false;
    file->error = *error;
  }
  if (file->handle != MPI_FILE_NULL) Record(file, MPI_File_close(&file->handle) ? EIO : 0);
  if (file->folder_descriptor >= 0) (void)close(file->folder_descriptor);
  CloseDescriptor(file);
  Agree(file);
  if (file->ok && file->team.size > 1) Verify(file);
  Agree(file);
  if (file->team.rank == 0 && file->ok) file->ok = IsoFileReplace(file->partial_path, file->path, &file->error);
  if (file->team.rank == 0 && !file->ok) (void)unlink(file->partial_path);
  Agree(file);
  ok = file->ok;
  if (!ok) *error = file->error;
  free(file->path);
  free(file->partial_path);
  free(file->stretches);
  free(file);
  return ok;
}
