/* ActiveSync's elements, each a code page and a token in one number. */
#ifndef WBXML_TAG_H
#define WBXML_TAG_H

#include <stdbool.h>

typedef enum {
#define PAGE(number, constant, namespace) PAGE_##constant = (number),
#include "wbxml/tokens.def"
    PAGE_COUNT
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

/* The namespace and name of any tag. One that is not known is spelt "Page30" and "Token2B", in `spare`. */
typedef struct {
    char text[8];
} TagSpelling;
const char *tag_spell_namespace(Tag tag, TagSpelling *spare);
const char *tag_spell_name(Tag tag, TagSpelling *spare);

/* Finds a tag by name, also in older spellings and those of tag_spell_name(). TAG_NONE if there is none. */
Tag tag_lookup(const char *namespace, const char *name);
/* The likeliest child of `parent` with this name, for XML without namespaces. */
Tag tag_guess(Tag parent, const char *name);
/* Whether a protocol version has the element. `version` is in tenths, such as 141. */
bool tag_in_version(Tag tag, int version);
/* Whether the protocol gives the element a binary value. */
bool tag_is_opaque(Tag tag);
/* Whether it is on the page of a class, such as Calendar, and so belongs inside an ApplicationData. */
bool tag_is_item_data(Tag tag);

#endif
