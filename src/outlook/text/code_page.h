/* Windows code pages and locale ids. */
#ifndef OUTLOOK_TEXT_CODE_PAGE_H
#define OUTLOOK_TEXT_CODE_PAGE_H

#include "outlook/bag/bag.h"

enum { CODE_PAGE_WESTERN = 1252, CODE_PAGE_UTF8 = 65001 };

/* Stops at a NUL. Where the code page is unknown or does not fit the bytes, they are read as by text_repair(), and
 * *guessed (may be NULL) is set unless they are ASCII. */
char *code_page_decode(Pool *pool, int64_t code_page, Bytes bytes, bool *guessed);
/* Windows-1252, with a question mark for each character that it lacks. */
Bytes code_page_western(Pool *pool, const char *text);
/* That of an object's 8-bit strings. 0 if it does not tell. */
int64_t code_page_of_object(const Bag *object);
/* For RTF's \fcharset. 0 if it names none. */
int code_page_of_charset(int charset);

/* Between MS-LCID and RFC 5646. They give 0 and NULL for what is not known. */
uint32_t locale_id_of_language(const char *language);
char *locale_id_to_language(Pool *pool, uint32_t id);

#endif
