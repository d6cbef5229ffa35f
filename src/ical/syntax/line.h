/* Content lines (RFC 5545 3.1) that remember their bytes, so that one which is not changed is written as it was. */
#ifndef ICAL_SYNTAX_LINE_H
#define ICAL_SYNTAX_LINE_H

#include <string.h>

#include "base/bytes.h"

typedef struct {
    const char *name;
    const char *value; /* as written, with its quotes and escapes; NULL if it has no "=" */
} Parameter;

/* What became of a line when it was read. */
typedef enum { LINE_IGNORED, LINE_READ, LINE_EXTRA } LineUse;

/* The strings are unfolded UTF-8. */
typedef struct Line {
    const char *name; /* in upper case; "" if this is no content line */
    LIST(Parameter) parameters;
    const char *value; /* with its escapes */

    Bytes bytes; /* in the file, with its folds, its end and any blank lines after it */
    uint32_t number;
    uint8_t padding; /* blanks at the end of each of its parts that are no content */
    bool had_controls;
    bool had_legacy_bytes; /* they were not UTF-8 */
    bool changed;
    bool removed;
    LineUse use;

    struct Line *next;
    struct Component *component; /* which this line begins */
} Line;

/* How many of `size` bytes are printable ASCII before one that is not. Nearly all are, so eight are tested at once:
 * taking away 0x20 or adding 1 sets the high bit of just the others. */
static inline size_t line_printable_span(const void *text, size_t size)
{
    const uint64_t ones = 0x0101010101010101;
    const uint8_t *bytes = text;
    size_t span = 0;
    for (uint64_t word; size - span >= sizeof word; span += sizeof word) {
        memcpy(&word, bytes + span, sizeof word);
        word = GUINT64_FROM_LE(word);
        /* A carry can mark a byte wrongly, but only after one that is marked rightly. */
        uint64_t marks = (word | (word - 0x20 * ones) | (word + ones)) & 0x80 * ones;
        if (marks)
            return span + (size_t)__builtin_ctzll(marks) / 8;
    }
    while (span < size && bytes[span] >= ' ' && bytes[span] < 0x7F)
        span++;
    return span;
}

typedef struct {
    Bytes text;
    size_t at;
    uint32_t number; /* of the line at `at` */
    uint8_t padding;
} LineScanner;

/* Finds the bytes and the number of the next line, and clears the rest of `line`. */
bool line_scan(LineScanner *scanner, Line *line);
/* Fills in the name, the parameters and the value of a line that was scanned. */
void line_parse(Pool *pool, Line *line);

static inline bool line_is(const Line *line, const char *name)
{
    /* Nearly all names differ within three letters, which is less than a call to strcmp() costs. */
    for (const char *own = line->name; *own == *name; own++, name++)
        if (!*own)
            return !line->removed;
    return false;
}

/* The first value of a parameter, without quotes and escapes. NULL if there is none. */
const char *line_parameter(Pool *pool, const Line *line, const char *name);
bool line_parameter_is(Pool *pool, const Line *line, const char *name, const char *keyword);
bool line_is_quoted_printable(const Line *line);

/* Sets a parameter, or removes it if `text` is NULL. A line that already says so stays unchanged. */
void line_set_parameter(Pool *pool, Line *line, const char *name, const char *text);
void line_set_value(Line *line, const char *value);

typedef struct {
    GString *text;
    const char *line_end;
    bool keep_bytes;    /* of the lines that have not changed */
    bool windows_1252;  /* for the others, where it can hold them */
    bool lost_controls; /* set when a line held characters that iCalendar cannot */
} LineOutput;

void line_write(LineOutput *output, const Line *line);
/* Ends the last line of the output, if it has no end. */
void line_finish(LineOutput *output);

#endif
