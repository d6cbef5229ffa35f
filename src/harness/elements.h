/* Statements as ActiveSync elements: those that a case sends, and the patterns for those that it expects. */
#ifndef HARNESS_ELEMENTS_H
#define HARNESS_ELEMENTS_H

#include "harness/case_run.h"

typedef LIST(Tag) TagPath;

/* The elements of a name such as "Body/Data" or "AirSyncBase:Type" below `parent`. Where 16.x has replaced an element
 * by another, that is the one for such a `version`. Empty if a name is not known. */
TagPath elements_path(Pool *pool, Tag parent, const char *name, EasVersion version);
/* Checks that every name in the block is a known element, and reports the line of one that is not. */
bool elements_validate(Diagnostics *diag, Tag parent, const Block *block);

/* Appends the block's elements to `parent`. */
bool elements_build(CaseRun *run, WbxmlNode *parent, const Block *block);
/* Takes the elements that the block calls absent out of `parent`. */
void elements_omit(CaseRun *run, WbxmlNode *parent, const Block *block);
/* The Timezone blob for an IANA name; NULL for any other text. */
const char *elements_zone_blob(CaseRun *run, const char *name);

/* Names the rules of a Timezone blob, whatever names it gives them. */
const char *elements_zone_rules(CaseRun *run, const char *blob);
/* Whether the children of `node` fit the patterns; if not, the case fails with the first that does not. */
bool elements_match(CaseRun *run, const WbxmlNode *node, const Block *patterns);
/* Whether `text` fits a pattern's words from `first` on; if not, the case fails. NULL is an absent value. */
bool elements_match_text(CaseRun *run, const Statement *pattern, size_t first, const char *text);

#endif
