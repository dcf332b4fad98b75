// The metadata of an HDF5 file, made in memory by one rank. They fill the start of the file, and the values of each
// dataset follow as one stretch, which the caller writes.
//
// HDF5 does not recover from a write that fails: it hangs or crashes on closing the file. So it never sees the disk.
#pragma once

#include <hdf5.h>
#include <stdbool.h>

typedef struct {
  hid_t id;
  char *image;  // the caller frees it
  size_t size, capacity;
  bool ok;
} IsoHdfHeader;

// `header` must stay where it is until it is closed. `path` is that of the file to be.
void IsoHdfHeaderOpen(IsoHdfHeader *header, const char *path, int num_datasets);
// Returns where in the file the dataset's values go, or 0 if it has none. Groups are created as needed.
int64_t IsoHdfHeaderAddDataset(IsoHdfHeader *header, const char *name, hid_t type, int width, int64_t rows);
// `count` 0 gives a scalar.
void IsoHdfHeaderAddAttribute(IsoHdfHeader *header, const char *object, const char *name, hid_t type, int count,
                              const void *values);
// Completes the image. Returns false if any call has failed.
bool IsoHdfHeaderClose(IsoHdfHeader *header);
