/* The simple types of MS-ASDTYPE, in elements. Each reader takes NULL for an element that is absent. */
#ifndef EAS_ELEMENT_VALUE_H
#define EAS_ELEMENT_VALUE_H

#include "base/enum_table.h"
#include "model/context.h"
#include "wbxml/tree.h"

/* Whether an element is absent or empty. */
static inline bool value_is_void(const WbxmlNode *node)
{
    return !node || (!node->first && node->value.size == 0);
}

/* Whether the time is T000000Z, which is how a date is written. */
static inline bool value_is_date(Instant instant)
{
    return instant.utc % DAY == 0;
}

/* Copies an element's text as valid UTF-8 with \n for line ends. NULL if it is absent or empty. */
char *value_text(const Context *context, const WbxmlNode *node);
/* Copies a name or an identifier as value_text() does, without white space at its ends. */
char *value_word(const Context *context, const WbxmlNode *node);
/* Copies a UID or an address, undoing the indented lines onto which printed XML wraps it (MS-ASCAL 4). */
char *value_id(const Context *context, const WbxmlNode *node);
/* Reads a Boolean element. An empty one is true. */
bool value_flag(const WbxmlNode *node);
/* Reads a time, compact or punctuated. False if it is neither. */
bool value_instant(const WbxmlNode *node, Instant *instant);
/* Warns that the value is not what the element takes, and is left out. */
void value_reject(const Context *context, const WbxmlNode *node);

/* The model's constant for an element's number. 0 if it is void or, with a warning, not among the codes. */
unsigned value_code(const Context *context, const WbxmlNode *node, const EnumRow *codes);

/* Adds an element with a compact time, as wbxml_add() does. */
WbxmlNode *value_add_instant(Pool *pool, WbxmlNode *parent, Tag tag, Instant instant);
/* Adds an element with a text. For an empty text it adds nothing and returns NULL. */
WbxmlNode *value_add_text(Pool *pool, WbxmlNode *parent, Tag tag, const char *text);
/* Adds an element with the number of a constant. For one without a number it adds nothing and returns NULL. */
WbxmlNode *value_add_code(Pool *pool, WbxmlNode *parent, Tag tag, const EnumRow *codes, unsigned model);

#endif
