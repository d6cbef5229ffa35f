/* Text is UTF-8 inside eascal. This brings it in from other encodings, and makes it safe on the way out. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/bytes.h"
#include "base/diag.h"

typedef enum { TEXT_UTF8, TEXT_UTF16LE, TEXT_UTF16BE, TEXT_UTF32LE, TEXT_UTF32BE } TextEncoding;

/* The encoding of a file that starts with a byte-order mark or an ASCII character; *mark is the mark's size. */
TextEncoding text_encoding(Bytes file, size_t *mark);
/* A text file without its byte-order mark, and recoded to UTF-8 if it was UTF-16 or UTF-32. Any other file is not
 * copied or validated: pass its values through text_repair(). */
bool text_decode(Pool *pool, Diagnostics *diag, Bytes file, Bytes *text);
/* Valid UTF-8 without NULs. Bytes that are not UTF-8 are read as Windows-1252, and set *guessed (may be NULL). */
char *text_repair(Pool *pool, Bytes text, bool *guessed);

/* Converts UTF-16LE to UTF-8, up to a NUL. Half a surrogate pair becomes U+FFFD. */
char *text_from_utf16le(Pool *pool, Bytes utf16);
/* Converts UTF-8 to UTF-16LE without a terminator. */
Bytes text_to_utf16le(Pool *pool, const char *text);

/* With every line end as LF, or as CRLF. Text that needs no change is not copied, and NULL gives NULL. */
const char *text_with_newlines(Pool *pool, const char *text);
const char *text_with_crlf(Pool *pool, const char *text);

/* The size of the longest prefix of at most `size` bytes that splits no character. */
size_t text_cut(const char *text, size_t size);
/* Whether the text is NULL or "". */
bool text_is_empty(const char *text);
/* Whether two texts have the same bytes. NULL counts as "". */
bool text_equal(const char *a, const char *b);
/* Whether two texts differ only in white space that trails them or, with `anywhere`, in any white space. */
bool text_same_words(const char *a, const char *b, bool anywhere);

/* For terminals and logs: controls, direction overrides and invalid bytes become escapes such as \n and \x1b. */
void text_append_printable(GString *out, Bytes text);
/* For XML and HTML, in content and in quoted attributes. What XML cannot hold becomes U+FFFD. */
void text_append_markup(GString *out, Bytes text);

#endif
