/* ActiveSync's elements, each a code page and a token in one number. */
#ifndef WBXML_TAG_H
#define WBXML_TAG_H

#include <stdbool.h>

typedef enum {
#define PAGE(number, constant, namespace) PAGE_##constant = (number),
#include "wbxml/tokens.def"
} CodePage;

#define WBXML_TAG(page, token) ((page) << 6 | (token))

/* A document may also hold tags that have no constant here. */
typedef enum {
    TAG_NONE,
#define TOKEN(page, token, constant, name, first, last) TAG_##constant = WBXML_TAG(page, token),
#include "wbxml/tokens.def"
} Tag;

static inline unsigned tag_page(Tag tag)
{
    return (unsigned)tag >> 6;
}

static inline unsigned tag_token(Tag tag)
{
    return (unsigned)tag & 0x3F;
}

/* Microsoft's names, such as "Calendar" and "Subject". NULL for a page or a token that is not known. */
const char *tag_namespace(Tag tag);
const char *tag_name(Tag tag);
/* Also takes the older spellings. TAG_NONE if there is no such element. */
Tag tag_lookup(const char *namespace, const char *name);
/* `version` is in tenths, such as 141. */
bool tag_in_version(Tag tag, int version);

#endif
