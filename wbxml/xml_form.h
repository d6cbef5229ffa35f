/* How XML keeps what its text alone cannot say about a value: in the attribute `wbxml`, which is left out where an
 * element has its usual form. Private to wbxml/. */
#ifndef WBXML_XML_FORM_H
#define WBXML_XML_FORM_H

#include "wbxml/tag.h"

#define FORM_ATTRIBUTE "wbxml"

/* The first four are combinations of two bits. */
typedef enum { FORM_TEXT = 0, FORM_BASE64 = 1, FORM_OPAQUE = 2, FORM_OPAQUE_BASE64 = 3, FORM_HOLLOW, FORM_USUAL } Form;

static inline const char *form_name(Form form)
{
    static const char *const names[] = {"text", "text-base64", "opaque", "opaque-base64", "hollow"};
    return names[form];
}

static inline Form form_usual(Tag tag)
{
    return tag_is_opaque(tag) ? FORM_OPAQUE_BASE64 : FORM_TEXT;
}

#endif
