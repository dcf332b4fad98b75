#include "output/hdf_header.h"

#include <stdlib.h>

#include "base/memory.h"

// A dataset takes about 350 bytes, and a group about 1,000.
enum { BYTES_PER_FILE = 8 << 10, BYTES_PER_DATASET = 512 };

// HDF5's in-memory driver gets its memory through these, which is how the image outlives the file.
static void *ResizeImage(void *image, size_t size, H5FD_file_image_op_t operation, void *context) {
  (void)operation;
  IsoHdfHeader *header = context;
  header->size = size;
  return header->image = IsoResize(image, size, 1);
}

static herr_t KeepImage(void *image, H5FD_file_image_op_t operation, void *context) {
  (void)image, (void)operation, (void)context;
  return 0;
}

static void *BorrowContext(void *context) { return context; }

static herr_t KeepContext(void *context) {
  (void)context;
  return 0;
}

void IsoHdfHeaderOpen(IsoHdfHeader *header, const char *path, int num_datasets) {
  *header = (IsoHdfHeader){.capacity = BYTES_PER_FILE + BYTES_PER_DATASET * (size_t)num_datasets};
  H5FD_file_image_callbacks_t callbacks = {.image_realloc = ResizeImage,
                                           .image_free = KeepImage,
                                           .udata_copy = BorrowContext,
                                           .udata_free = KeepContext,
                                           .udata = header};
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  (void)H5Pset_fapl_core(access, header->capacity, false);
  (void)H5Pset_file_image_callbacks(access, &callbacks);
  (void)H5Pset_meta_block_size(access, header->capacity);
  (void)H5Pset_small_data_block_size(access, 0);
  char *name = IsoFormat("%s/header", path);  // the driver would load a file of this name, and there can be none
  header->id = H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  header->ok = header->id >= 0;
  free(name);
  (void)H5Pclose(access);
}

int64_t IsoHdfHeaderAddDataset(IsoHdfHeader *header, const char *name, hid_t type, int width, int64_t rows) {
  const hsize_t shape[2] = {(hsize_t)rows, (hsize_t)width};
  const hid_t space = H5Screate_simple(width > 1 ? 2 : 1, shape, NULL);
  const hid_t links = H5Pcreate(H5P_LINK_CREATE), creation = H5Pcreate(H5P_DATASET_CREATE);
  (void)H5Pset_create_intermediate_group(links, 1);
  (void)H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  (void)H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const hid_t dataset = H5Dcreate2(header->id, name, type, space, links, creation, H5P_DEFAULT);
  const haddr_t offset = rows > 0 ? H5Dget_offset(dataset) : 0;
  header->ok &= H5Dclose(dataset) >= 0 && (rows == 0 || (offset != HADDR_UNDEF && offset >= header->capacity));
  (void)H5Pclose(creation);
  (void)H5Pclose(links);
  (void)H5Sclose(space);
  return header->ok ? (int64_t)offset : 0;
}

void IsoHdfHeaderAddAttribute(IsoHdfHeader *header, const char *object, const char *name, hid_t type, int count,
                              const void *values) {
  const hsize_t size = (hsize_t)count;
  const hid_t space = count > 0 ? H5Screate_simple(1, &size, NULL) : H5Screate(H5S_SCALAR);
  const hid_t owner = H5Oopen(header->id, object, H5P_DEFAULT);
  const hid_t attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  header->ok &= H5Awrite(attribute, type, values) >= 0;
  (void)H5Aclose(attribute);
  (void)H5Oclose(owner);
  (void)H5Sclose(space);
}

bool IsoHdfHeaderClose(IsoHdfHeader *header) {
  return H5Fclose(header->id) >= 0 && header->ok && header->size == header->capacity;
}
