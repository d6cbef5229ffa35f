/* Bodies between HTML and plain text. */
#ifndef BASE_HTML_H
#define BASE_HTML_H

#include "base/pool.h"

/* What a reader of the page would see, with a line for each block. A link's address follows its text, as in
 * "Join <https://example.org/>", unless the text is the address. */
char *html_to_text(Pool *pool, const char *html);
/* What a reader of the page would see, without the addresses of its links. */
char *html_to_visible_text(Pool *pool, const char *html);
/* Whether `text` has the words of the page, with or without the addresses of its links, however they are spaced. */
bool html_has_words_of(Pool *pool, const char *html, const char *text);
/* Whether each word of `text` is somewhere in the page or in the addresses of its links, in any order. */
bool html_has_all_words(Pool *pool, const char *html, const char *text);
/* A page that shows `text` as it is. */
char *html_from_text(Pool *pool, const char *text);

#endif
