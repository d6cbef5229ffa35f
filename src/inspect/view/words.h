/* What the views say in the same words. The strings may hold users' text as it came. */
#ifndef INSPECT_VIEW_WORDS_H
#define INSPECT_VIEW_WORDS_H

#include "inspect/view/view.h"
#include "wbxml/scan.h"

/* Describes a position as "line 3" or "byte 0x14a"; "" for none. */
const char *words_position(Pool *pool, Position position);
/* Names the encodings that were detected, as in "WBXML in gzip in base64". */
const char *words_layers(Pool *pool, const Capture *capture);
/* Describes a count as "2 errors, 1 warning" or "no findings". */
const char *words_count(Pool *pool, FindingCount count);
/* A message's time in ISO 8601, without a Z where its log names no zone. NULL if it has none. */
const char *words_time(Pool *pool, const Message *message);
/* Spells one end of a connection as "192.0.2.1:80". NULL if it is not known. */
const char *words_endpoint(Pool *pool, Endpoint end);
/* Names an exchange's device, user, version, time, place in its log and route. */
const char *words_exchange(Pool *pool, const CapturedExchange *exchange);
/* What an HTTP status means to ActiveSync; "" for an unusual one. */
const char *words_http_status(int status);
/* A message's request line or status line. */
const char *words_start_line(Pool *pool, const Message *message);
/* A row's name, after its namespace where that is not its parent's. */
const char *words_row_title(Pool *pool, const OutlineRow *row, const OutlineRow *parent);
/* A row's value, in hex if it is binary, and cut short unless `full`. */
Bytes words_row_value(Pool *pool, const OutlineRow *row, bool full);
/* A body's WBXML as it came or, for a tree, as it would be sent; a value's own bytes. Empty for other bodies. */
Bytes words_body_bytes(Pool *pool, const Body *body);

/* Turns the controls from U+0080 to U+009F, which markup allows but a terminal acts on, into references. */
void words_escape_high_controls(GString *markup);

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

TokenWalk token_walk_start(Pool *pool, Bytes wbxml, const OutlineRow *root);
/* Moves to the next token; false at the end. If scanner.fault is set, the last token is the one with the fault. */
bool token_walk_next(TokenWalk *walk);

#endif
