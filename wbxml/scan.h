/* WBXML one token at a time, with no regard for how the tokens nest. */
#ifndef WBXML_SCAN_H
#define WBXML_SCAN_H

#include "base/bytes.h"
#include "wbxml/tag.h"

/* The bytes that mean the same on every code page (WBXML 1.3, 7.1), and the bits of a tag (5.8.2). */
enum {
    WBXML_SWITCH_PAGE = 0x00,
    WBXML_END = 0x01,
    WBXML_ENTITY = 0x02,
    WBXML_STR_I = 0x03,
    WBXML_LITERAL = 0x04,
    WBXML_STR_T = 0x83,
    WBXML_OPAQUE = 0xC3,
    WBXML_CONTENT_BIT = 0x40,
    WBXML_ATTRIBUTES_BIT = 0x80,
};

typedef enum {
    WBXML_TOKEN_HEADER, /* version, public id, character set and string table */
    WBXML_TOKEN_PAGE,
    WBXML_TOKEN_OPEN,  /* a tag with the content bit */
    WBXML_TOKEN_EMPTY, /* a tag without it */
    WBXML_TOKEN_END,
    WBXML_TOKEN_TEXT,
    WBXML_TOKEN_TABLE_TEXT, /* a reference to the string table */
    WBXML_TOKEN_ENTITY,
    WBXML_TOKEN_OPAQUE,
} WbxmlTokenKind;

typedef struct {
    WbxmlTokenKind kind;
    size_t offset, size; /* its bytes in the input */
    unsigned page;       /* in force after it */
    Tag tag;             /* of OPEN and EMPTY */
    Bytes value;         /* of the last four kinds; that of an ENTITY lasts until the next token */
} WbxmlToken;

/* Start with (WbxmlScanner){.input = bytes}. */
typedef struct {
    Bytes input;
    size_t at;
    unsigned page;
    Bytes string_table;
    char character[8];
    const char *fault; /* why scanning stopped at `at`, before the end of the input */
} WbxmlScanner;

/* Whether the input starts like a header. Without one, a document starts with a tag or a page switch. */
bool wbxml_has_header(Bytes input);
/* Reads the next token. False at the end and on a fault, such as a value that is cut off: *token has what is left. */
bool wbxml_scan(WbxmlScanner *scanner, WbxmlToken *token);

#endif
