/* What the views say in the same words. The strings may hold users' text as it came. */
#ifndef INSPECT_VIEW_WORDS_H
#define INSPECT_VIEW_WORDS_H

#include "inspect/view/view.h"
#include "wbxml/scan.h"

const char *severity_name(Severity severity);
/* "line 3" or "byte 0x14a"; "" for none. */
const char *position_words(Pool *pool, Position position);
/* "WBXML in gzip in base64". */
const char *layers_words(Pool *pool, const Capture *capture);
/* "2 errors, 1 warning" or "no findings". */
const char *count_words(Pool *pool, FindingCount count);
/* The device, the user, the version and the time. */
const char *exchange_words(Pool *pool, const CapturedExchange *exchange);
/* What a status means to ActiveSync; "" for an unusual one. */
const char *http_status_words(int status);
/* The request line or the status line. */
const char *start_line(Pool *pool, const Message *message);
/* Its name, after its namespace where that is not its parent's. */
const char *row_title(Pool *pool, const OutlineRow *row, const OutlineRow *parent);
/* Its value, in hex if it is binary, and cut short unless `full`. */
Bytes row_shown_value(Pool *pool, const OutlineRow *row, bool full);
/* Its WBXML as it came or, for a tree, as it would be sent; a value's own bytes. Empty for other bodies. */
Bytes body_bytes(Pool *pool, const Body *body);

/* Markup may hold the controls from U+0080 to U+009F, on which a terminal acts. This makes them references. */
void escape_high_controls(GString *markup);

/* Walks the tokens of a body beside the rows of its outline. */
typedef struct {
    WbxmlScanner scanner;
    WbxmlToken token;
    const OutlineRow
        *row; /* that the token opens, fills or closes; NULL for the header, a page switch and stray tokens */
    size_t depth;

    bool ended;
    LIST(const OutlineRow *) open;
    const OutlineRow *next;
    Pool *pool;
} TokenWalk;

TokenWalk token_walk(Pool *pool, Bytes wbxml, const OutlineRow *root);
/* The last token is the one with the fault, if scanner.fault is set. */
bool token_walk_next(TokenWalk *walk);

#endif
