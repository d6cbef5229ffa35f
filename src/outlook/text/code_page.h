/* Windows code pages and locale ids. */
#ifndef OUTLOOK_TEXT_CODE_PAGE_H
#define OUTLOOK_TEXT_CODE_PAGE_H

#include "outlook/bag/bag.h"

enum { CODE_PAGE_WESTERN = 1252, CODE_PAGE_UTF8 = 65001 };

/* Converts text, up to a NUL, to UTF-8. Where the code page is unknown or does not fit the bytes, they are read as by
 * text_repair(), and *guessed (may be NULL) is set unless they are ASCII. */
char *code_page_decode(Pool *pool, int64_t code_page, Bytes bytes, bool *guessed);
/* Converts text to Windows-1252, with a question mark for each character that it lacks. */
Bytes code_page_western(Pool *pool, const char *text);
/* The code page of an object's 8-bit strings. 0 if it does not tell. */
int64_t code_page_of_object(const Bag *object);
/* The code page of RTF's \fcharset. 0 if it names none. */
int code_page_of_charset(int charset);

/* Conversions between MS-LCID and RFC 5646, giving 0 or NULL for what is not known. */
uint32_t locale_id_of_language(const char *language);
char *locale_id_to_language(Pool *pool, uint32_t id);

#endif
