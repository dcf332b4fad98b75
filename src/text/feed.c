#include "text/feed.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { PIECE = 1 << 16, LONGEST_SPELLING = 3 };

// A character or a line end may straddle two pieces, so each stage leaves its last few bytes for the next call.
struct IsoFeed {
  IsoBytes bytes;
  bool has_ended, has_failed;
  IsoError failure;
  bool decodes, is_wide, is_valid;
  iconv_t converter;
  size_t num_raw, num_converted;
  char raw[PIECE], converted[3 * PIECE + LONGEST_SPELLING + 1], plain[3 * PIECE + LONGEST_SPELLING];
};

IsoFeed *IsoFeedCreate(IsoBytes bytes) {
  IsoFeed *feed = IsoAllocate(1, sizeof *feed);
  feed->bytes = bytes;
  return feed;
}

static void StopDecoding(IsoFeed *feed) {
  if (feed->decodes) (void)iconv_close(feed->converter);
  feed->decodes = false;
}

void IsoFeedDestroy(IsoFeed *feed) {
  if (!feed) return;
  StopDecoding(feed);
  feed->bytes.close(feed->bytes.state);
  free(feed);
}

void IsoFeedRestart(IsoFeed *feed) {
  feed->has_failed = feed->has_failed || !feed->bytes.restart(feed->bytes.state, &feed->failure);
  feed->has_ended = false;
  feed->is_valid = true;
  feed->num_raw = feed->num_converted = 0;
}

static bool ReadRaw(IsoFeed *feed) {
  if (feed->has_ended || feed->has_failed) return false;
  size_t size = PIECE - feed->num_raw;
  feed->has_failed = !feed->bytes.read(feed->bytes.state, feed->raw + feed->num_raw, &size, &feed->failure);
  feed->num_raw += size;
  feed->has_ended = feed->num_raw < PIECE;
  return !feed->has_failed;
}

static bool IsAscii(const char *bytes, size_t size) {
  unsigned char bits = 0;
  for (size_t i = 0; i < size; i++) bits |= (unsigned char)bytes[i];
  return bits < 0x80;
}

// Returns whether the bytes so far are text in the feed's encoding.
static bool Convert(IsoFeed *feed) {
  char *in = feed->raw, *start = feed->converted + feed->num_converted, *out = start;
  size_t room = 3 * (size_t)PIECE;
  if (!feed->is_wide && IsAscii(in, feed->num_raw)) {
    out = (char *)memcpy(out, in, feed->num_raw) + feed->num_raw;
    feed->num_raw = 0;
  } else if (iconv(feed->converter, &in, &feed->num_raw, &out, &room) == (size_t)-1) {
    feed->is_valid = errno == EINVAL && !feed->has_ended;
    memmove(feed->raw, in, feed->num_raw);
  }
  *out = '\0';
  feed->num_converted += (size_t)(out - start);
  return feed->is_valid = feed->is_valid && !memchr(start, 0, (size_t)(out - start));
}

// Returns the number of bytes at `from` that stand for `*plain`, which is NUL if they stand for nothing.
static size_t PlainCharacter(const char *from, char *plain) {
  static const struct {
    const char *spelling;
    char plain;
  } replacements[] = {{"\r\r\n", '\n'},  {"\r\n", '\n'},  {"\r", '\n'},    {"\xef\xbb\xbf", 0}, {"\xe2\x80\x8b", 0},
                      {"\xc2\xa0", ' '}, {"\u202f", ' '}, {"\u2212", '-'}, {"\x1a", 0},         {"\f", ' '}};
  for (size_t i = 0; i < sizeof replacements / sizeof *replacements; i++) {
    const size_t length = strlen(replacements[i].spelling);
    if (strncmp(from, replacements[i].spelling, length) != 0) continue;
    *plain = replacements[i].plain;
    return length;
  }
  // Control codes from 0x80 to 0x9f come from a wrong code page, and YAML forbids them.
  const bool is_control = from[0] == '\xc2' && (unsigned char)from[1] < 0xa0;
  *plain = (char)(is_control ? '?' : *from);
  return is_control ? 2 : 1;
}

static size_t MakePlain(IsoFeed *feed) {
  const size_t unsure = feed->has_ended ? 0 : LONGEST_SPELLING - 1;
  size_t size = 0, i = 0;
  while (i + unsure < feed->num_converted) {
    char plain = feed->converted[i];
    i += (plain >= ' ' && plain <= '~') || plain == '\n' ? 1 : PlainCharacter(feed->converted + i, &plain);
    if (plain) feed->plain[size++] = plain;
  }
  feed->num_converted -= i;
  memmove(feed->converted, feed->converted + i, feed->num_converted);
  return size;
}

const char *IsoFeedNext(IsoFeed *feed, size_t *size) {
  if (!ReadRaw(feed)) return NULL;
  if (!feed->decodes) {
    *size = feed->num_raw;
    feed->num_raw = 0;
    return feed->raw;
  }
  feed->has_failed = !Convert(feed) && !IsoFail(&feed->failure, (IsoSource){0}, "a file changed while it was read");
  *size = MakePlain(feed);
  return feed->has_failed ? NULL : feed->plain;
}

// By the byte-order mark, or else by the zero bytes of a first character from ASCII. NULL for a one-byte encoding.
static const char *WideEncoding(const unsigned char *b, size_t size) {
  if (size < 4) return NULL;
  const bool little_mark = b[0] == 0xff && b[1] == 0xfe, big_mark = b[0] == 0xfe && b[1] == 0xff;
  if (little_mark || (b[0] && !b[1])) return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
  if (big_mark || (!b[0] && b[1])) return "UTF-16BE";
  return !b[0] && !b[1] && b[3] ? "UTF-32BE" : NULL;
}

static bool TryEncoding(IsoFeed *feed, const char *encoding) {
  StopDecoding(feed);
  feed->converter = iconv_open("UTF-8", encoding);
  feed->decodes = (intptr_t)feed->converter != -1;
  if (!feed->decodes) return false;
  IsoFeedRestart(feed);
  while (ReadRaw(feed) && Convert(feed)) feed->num_converted = 0;
  const bool is_valid = feed->is_valid;
  IsoFeedRestart(feed);
  return is_valid;
}

// A wrong guess of the code page can alter titles and comments, but no number.
bool IsoFeedDecode(IsoFeed *feed) {
  IsoFeedRestart(feed);
  const char *wide = ReadRaw(feed) ? WideEncoding((const unsigned char *)feed->raw, feed->num_raw) : NULL;
  feed->is_wide = wide;
  return wide ? TryEncoding(feed, wide)
              : TryEncoding(feed, "UTF-8") || TryEncoding(feed, "CP1252") || TryEncoding(feed, "LATIN1");
}

bool IsoFeedCheck(const IsoFeed *feed, IsoError *error) {
  if (feed->has_failed) *error = feed->failure;
  return !feed->has_failed;
}
