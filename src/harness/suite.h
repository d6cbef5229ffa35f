/* The cases, as read from their files. docs/harness-cases.md describes the format. */
#ifndef HARNESS_SUITE_H
#define HARNESS_SUITE_H

#include "easproto/version.h"
#include "harness/script.h"

typedef enum { LEVEL_MUST, LEVEL_SHOULD, LEVEL_ADVICE } Level;

typedef struct {
    EasVersion first, last;
} VersionRange;

typedef struct {
    const char *name; /* such as "exception/delete-one" */
    const char *title;
    Level level;
    VersionRange versions;
    const char *section;
    Block steps; /* with `use` and `each` spelt out */
} Case;

typedef LIST(Case) CaseList;

/* All zeroes is the empty one. */
typedef struct {
    CaseList cases;
    Block definitions;
} Suite;

typedef struct {
    const char *name;
    Bytes content;
} CaseFile;

/* The files in src/harness/cases, by name. The last has a NULL name. */
extern const CaseFile builtin_case_files[];

/* Adds a file's cases, which may use the definitions of earlier files. Stops at the first error. */
bool suite_read(Pool *pool, Diagnostics *diag, const CaseFile *file, Suite *suite);
/* What `define NAME` holds; NULL if there is none. */
const Block *suite_definition(const Suite *suite, const char *name);

/* Whether a pattern with * and ? matches the case's name, or is its group. */
bool case_matches(const Case *subject, const char *pattern);
bool suite_has_case(const Suite *suite, const char *pattern);
/* The statements that hold for `version`, with each `on` dissolved or dropped. */
Block block_for_version(Pool *pool, const Block *block, EasVersion version);

/* The word for a level: "must", "should" or "advice". */
const char *level_name(Level level);
bool level_parse(const char *name, Level *level);
/* Writes a range as "14.1", "14.1+" or "12.1-14.1". */
char *version_range_name(Pool *pool, VersionRange range);
bool version_range_parse(const char *text, VersionRange *range);
bool version_range_has(VersionRange range, EasVersion version);

#endif
