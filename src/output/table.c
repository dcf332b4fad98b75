#include "output/table.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "output/file.h"

struct IsoTable {
  IsoTeam team;
  char *path;
  int num_columns;
  int descriptor;  // -1 on all ranks but 0
  off_t size;      // of the whole rows
};

static bool LooksLikeFormula(const char *text) {
  const char *start = text + strspn(text, " \t\r\n");
  char *end = NULL;
  const bool is_number = isfinite(strtod(start, &end)) && *end == '\0';
  return *start && strchr("=+-@", *start) && !is_number;
}

static void PrintText(FILE *stream, const char *text) {
  const bool is_quoted = strpbrk(text, "\",;\t\r\n") != NULL;
  if (is_quoted) (void)fputc('"', stream);
  if (LooksLikeFormula(text)) (void)fputc('\'', stream);
  for (; *text; text++) {
    if (*text == '"') (void)fputc('"', stream);
    (void)fputc(*text, stream);
  }
  if (is_quoted) (void)fputc('"', stream);
}

// Returns NULL if memory runs out.
static char *FormatRow(int count, const IsoTableCell cells[]) {
  char *row = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&row, &size);
  if (!stream) return NULL;
  for (int i = 0; i < count; i++) {
    if (cells[i].text) {
      PrintText(stream, cells[i].text);
    } else if (!isnan(cells[i].number)) {
      IsoPrintNumber(stream, cells[i].number);
    }
    (void)fputc(i + 1 < count ? ',' : '\n', stream);
  }
  (void)fclose(stream);
  return row;
}

static char *FormatHeader(int count, const char *const columns[]) {
  IsoTableCell *cells = IsoAllocate((size_t)count, sizeof *cells);
  for (int i = 0; i < count; i++) cells[i].text = columns[i];
  char *header = FormatRow(count, cells);
  free(cells);
  return header;
}

// The next whole row with its line end, or NULL. The caller frees it.
static char *ReadRow(FILE *stream) {
  char *row = NULL;
  int length = 0;
  bool in_quotes = false;
  for (int c; (c = fgetc(stream)) != EOF && c != '\0';) {
    ISO_APPEND(row, length) = (char)c;
    if (c == '"') in_quotes = !in_quotes;
    if (c != '\n' || in_quotes) continue;
    ISO_APPEND(row, length) = '\0';
    return row;
  }
  free(row);
  return NULL;
}

// Reads the header. Returns how many of the columns it has, from the first on, or 0 if it has any other.
static int ReadHeader(FILE *stream, int count, const char *const columns[]) {
  char *stored = ReadRow(stream);
  if (!stored) return 0;
  for (; count > 0; count--) {
    char *header = FormatHeader(count, columns);
    const bool is_same = header && strcmp(header, stored) == 0;
    free(header);
    if (is_same) break;
  }
  free(stored);
  return count;
}

// Copies the first `rows` rows of the table's file, each with all the columns.
static bool CopyRows(const IsoTable *table, const char *const columns[], int rows, FILE *copy, IsoError *error) {
  const IsoSource source = {table->path, 0};
  FILE *stream = fopen(table->path, "r");
  if (!stream) return IsoFail(error, source, "cannot go on with this table: %s", strerror(errno));
  const int num_stored = ReadHeader(stream, table->num_columns, columns);

  int found = 0;
  for (char *row; num_stored && found < rows && (row = ReadRow(stream)); found++) {
    (void)fwrite(row, 1, strlen(row) - 1, copy);
    for (int i = num_stored; i < table->num_columns; i++) (void)fputc(',', copy);
    (void)fputc('\n', copy);
    free(row);
  }
  (void)fclose(stream);

  if (!num_stored)
    return IsoFail(error, source, "cannot go on with this table: it has other columns than this case gives");
  if (found < rows) return IsoFail(error, source, "has %d rows, but the checkpoint was written after %d", found, rows);
  return true;
}

static bool OpenFile(IsoTable *table, const char *const columns[], int kept_rows, IsoError *error) {
  char *header = FormatHeader(table->num_columns, columns), *text = NULL;
  size_t size = 0;
  FILE *stream = header ? open_memstream(&text, &size) : NULL;
  if (stream) (void)fputs(header, stream);
  free(header);
  if (!stream) return IsoFailToWrite(error, table->path, ENOMEM);

  bool ok = kept_rows == 0 || CopyRows(table, columns, kept_rows, stream, error);
  if (fclose(stream) != 0 && ok) ok = IsoFailToWrite(error, table->path, ENOMEM);
  ok = ok && IsoFileWriteText(table->path, text, error);
  free(text);
  if (!ok) return false;

  table->size = (off_t)size;
  table->descriptor = open(table->path, O_WRONLY | O_APPEND | O_CLOEXEC);
  return table->descriptor >= 0 || IsoFailToWrite(error, table->path, errno);
}

IsoTable *IsoTableCreate(const IsoTeam *team, const char *path, int num_columns, const char *const columns[],
                         int kept_rows, IsoError *error) {
  IsoTable *table = IsoAllocate(1, sizeof *table);
  *table = (IsoTable){.team = *team, .path = IsoCopyText(path), .num_columns = num_columns, .descriptor = -1};
  if (IsoTeamAgree(team, team->rank != 0 || OpenFile(table, columns, kept_rows, error), error)) return table;
  IsoTableDestroy(table);
  return NULL;
}

void IsoTableDestroy(IsoTable *table) {
  if (!table) return;
  if (table->descriptor >= 0) (void)close(table->descriptor);
  free(table->path);
  free(table);
}

// Returns an errno value.
static int WriteAll(int descriptor, const char *text, size_t size) {
  while (size > 0) {
    const ssize_t written = write(descriptor, text, size);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return errno ? errno : EIO;
    text += written;
    size -= (size_t)written;
  }
  return fdatasync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
}

static bool AppendRow(IsoTable *table, const IsoTableCell cells[], IsoError *error) {
  char *row = FormatRow(table->num_columns, cells);
  if (!row) return IsoFailToWrite(error, table->path, ENOMEM);
  const size_t size = strlen(row);
  const int cause = WriteAll(table->descriptor, row, size);
  free(row);
  if (!cause) {
    table->size += (off_t)size;
    return true;
  }
  // Half a row would read as a wrong number.
  if (ftruncate(table->descriptor, table->size) == 0) return IsoFailToWrite(error, table->path, cause);
  return IsoFail(error, (IsoSource){table->path, 0}, "cannot write: %s; its last row may be cut", strerror(cause));
}

bool IsoTableAddRow(IsoTable *table, const IsoTableCell cells[], IsoError *error) {
  return IsoTeamAgree(&table->team, table->descriptor < 0 || AppendRow(table, cells, error), error);
}

bool IsoTableAddNumbers(IsoTable *table, const double numbers[], IsoError *error) {
  IsoTableCell *cells = IsoAllocate((size_t)table->num_columns, sizeof *cells);
  for (int i = 0; i < table->num_columns; i++) cells[i].number = numbers[i];
  const bool ok = IsoTableAddRow(table, cells, error);
  free(cells);
  return ok;
}

static bool ParseNumbers(char *row, int count, double numbers[]) {
  for (int i = 0; i < count; i++) {
    char *end = row;
    numbers[i] = *row == ',' || *row == '\n' ? NAN : strtod(row, &end);
    if (*end != (i + 1 < count ? ',' : '\n')) return false;
    row = end + 1;
  }
  return true;
}

bool IsoTableReadNumbers(const char *path, int num_columns, const char *const columns[], int row, double numbers[]) {
  FILE *stream = fopen(path, "r");
  if (!stream) return false;
  const int num_stored = ReadHeader(stream, num_columns, columns);
  char *text = NULL;
  for (int found = 0; num_stored && found < row; found++) {
    free(text);
    text = ReadRow(stream);
    if (!text) break;
  }
  (void)fclose(stream);

  for (int i = num_stored; i < num_columns; i++) numbers[i] = NAN;
  const bool ok = text && ParseNumbers(text, num_stored, numbers);
  free(text);
  return ok;
}
