/* The simple types of MS-ASDTYPE, in elements. Each reader takes NULL for an element that is absent. */
#ifndef EAS_ELEMENT_VALUE_H
#define EAS_ELEMENT_VALUE_H

#include "model/context.h"
#include "wbxml/tree.h"

/* Absent or empty. */
static inline bool value_is_void(const WbxmlNode *node)
{
    return !node || (!node->first && node->value.size == 0);
}

/* T000000Z, which is how a date is written. */
static inline bool value_is_date(Instant instant)
{
    return instant.utc % DAY == 0;
}

/* A copy as the model wants it: valid UTF-8 with \n for line ends. NULL if void. */
char *value_text(const Context *context, const WbxmlNode *node);
/* The same without white space at its ends, for names and identifiers. */
char *value_word(const Context *context, const WbxmlNode *node);
/* The same for a UID or an address, which printed XML wraps onto indented lines (MS-ASCAL 4). */
char *value_id(const Context *context, const WbxmlNode *node);
/* An empty element is true. */
bool value_flag(const WbxmlNode *node);
/* False unless it is a time, compact or punctuated. */
bool value_instant(const WbxmlNode *node, Instant *instant);
/* Warns that the value is not what the element takes, and is left out. */
void value_reject(const Context *context, const WbxmlNode *node);

/* A number of the protocol and a constant of the model. Where rows share either, the first one wins. */
typedef struct {
    int wire;
    unsigned model;
} CodeRow;

typedef struct {
    const CodeRow *rows;
    size_t count;
} Codes;

#define CODES(rows) ((Codes){rows, G_N_ELEMENTS(rows)})

/* 0 if void or, with a warning, not among the codes. */
unsigned value_code(const Context *context, const WbxmlNode *node, Codes codes);

/* These are like wbxml_add(). */
WbxmlNode *value_add_instant(Pool *pool, WbxmlNode *parent, Tag tag, Instant instant);
/* These add nothing, and return NULL, for an empty text or a constant without a code. */
WbxmlNode *value_add_text(Pool *pool, WbxmlNode *parent, Tag tag, const char *text);
WbxmlNode *value_add_code(Pool *pool, WbxmlNode *parent, Tag tag, Codes codes, unsigned model);

#endif
