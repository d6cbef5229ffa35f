/* Bodies between HTML and plain text. */
#ifndef BASE_HTML_H
#define BASE_HTML_H

#include "base/pool.h"

/* What a reader of the page would see, with a line for each block. */
char *html_to_text(Pool *pool, const char *html);
/* A page that shows `text` as it is. */
char *html_from_text(Pool *pool, const char *text);

#endif
