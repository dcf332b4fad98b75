// The lock is on a regular file that is open for writing: only that reaches other nodes on NFS and Lustre.
#include "output/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

// The ranks of a killed job can outlive their launcher by a moment.
enum { WAIT_SECONDS = 5 };

struct IsoLock {
  char *path;
  int descriptor;
};

// The run before removes the file as it ends, perhaps after we opened it. A lock on that file keeps nobody out.
static bool IsStillNamed(const IsoLock *lock) {
  struct stat opened, named;
  return fstat(lock->descriptor, &opened) == 0 && stat(lock->path, &named) == 0 && opened.st_ino == named.st_ino;
}

// Returns an errno value, which is EWOULDBLOCK while another run has the lock.
static int Try(IsoLock *lock) {
  if (lock->descriptor >= 0) (void)close(lock->descriptor);
  lock->descriptor = open(lock->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock->descriptor < 0 || flock(lock->descriptor, LOCK_EX | LOCK_NB) != 0) return errno;
  return IsStillNamed(lock) ? 0 : EWOULDBLOCK;
}

static void Destroy(IsoLock *lock) {
  if (lock->descriptor >= 0) (void)close(lock->descriptor);
  free(lock->path);
  free(lock);
}

IsoLock *IsoLockTake(const char *folder, IsoNotes *notes, IsoError *error) {
  IsoLock *lock = IsoAllocate(1, sizeof *lock);
  *lock = (IsoLock){.path = IsoFormat("%s/" ISO_LOCK_FILE, folder), .descriptor = -1};
  int cause = Try(lock);
  for (int waited = 0; cause == EWOULDBLOCK && waited < WAIT_SECONDS; waited++) {
    (void)sleep(1);
    cause = Try(lock);
  }

  if (lock->descriptor < 0) {
    IsoFail(error, (IsoSource){folder, 0}, "cannot write to the output folder: %s", strerror(cause));
  } else if (cause == EWOULDBLOCK) {
    IsoFail(error, (IsoSource){folder, 0}, "another run is writing to this folder; choose another with -output_dir");
  } else {
    if (cause) IsoNote(notes, "%s cannot be locked (%s), so start no second run in it", folder, strerror(cause));
    return lock;
  }
  Destroy(lock);
  return NULL;
}

void IsoLockRelease(IsoLock *lock) {
  if (!lock) return;
  (void)unlink(lock->path);
  Destroy(lock);
}
