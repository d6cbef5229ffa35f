/* Between the two syntaxes and whatever is made of a document: follows the nesting, so that a fault has a path, and
 * tells elements with children from those with a value. Private to wbxml/. */
#ifndef WBXML_PARSE_H
#define WBXML_PARSE_H

#include "wbxml/wbxml.h"

typedef struct Parse Parse;

/* The nodes are not linked to any other, and they and their values last only for the call. False stops the parse. */
typedef struct {
    bool (*open)(Parse *parse, const WbxmlNode *node);
    bool (*leaf)(Parse *parse, const WbxmlNode *node);
    bool (*close)(Parse *parse);
} ParseSink;

typedef struct {
    WbxmlNode node;
    uint32_t ordinal; /* among the siblings with its tag */
    bool has_children;
    struct {
        Tag tag;
        uint32_t count;
    } children[64]; /* by token */
} ParseLevel;

struct Parse {
    Diagnostics *diag;
    Bytes input;
    const ParseSink *sink;
    void *data;
    size_t depth;
    ParseLevel levels[LIMIT_NESTING];
};

/* The innermost open element, for the syntax to give it its value. NULL outside the root. */
static inline ParseLevel *parse_top(Parse *parse)
{
    return parse->depth ? &parse->levels[parse->depth - 1] : NULL;
}

bool parse_open(Parse *parse, Tag tag, Position position);
bool parse_close(Parse *parse);
/* Reports an error, with the path of the open elements, and returns false. */
bool parse_fail(Parse *parse, Position position, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* After a fault, hands the sink the element that it has not seen yet, with as much of its value as there is. */
void parse_salvage(Parse *parse);
/* Whether text is only white space, as between the elements of indented XML. */
bool parse_is_blank(Bytes text);

bool parse_binary(Parse *parse);
bool parse_xml(Parse *parse);

#endif
