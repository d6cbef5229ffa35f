#include "wbxml/scan.h"

#include <string.h>

enum { PUBLIC_ID_IN_TABLE = 0, PUBLIC_ID_UNKNOWN = 1 };
/* IANA's MIBenum. */
enum { CHARSET_UNKNOWN = 0, CHARSET_ASCII = 3, CHARSET_LATIN_1 = 4, CHARSET_UTF_8 = 106 };

/* While a token is being scanned, its `size` is the count of bytes taken so far. */

static Bytes rest(const WbxmlScanner *scanner, const WbxmlToken *token)
{
    size_t at = token->offset + token->size;
    return (Bytes){scanner->input.data + at, scanner->input.size - at};
}

static bool fail(WbxmlScanner *scanner, const char *fault)
{
    scanner->fault = fault;
    return false;
}

static bool scan_number(WbxmlScanner *scanner, WbxmlToken *token, uint32_t *number)
{
    Bytes bytes = rest(scanner, token);
    *number = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        if (*number >> 25)
            return fail(scanner, "a number has more than 32 bits");
        *number = *number << 7 | (bytes.data[i] & 0x7F);
        token->size++;
        if (bytes.data[i] < 0x80)
            return true;
    }
    return fail(scanner, "a number is cut off");
}

static bool scan_counted(WbxmlScanner *scanner, WbxmlToken *token, Bytes *value, const char *fault)
{
    uint32_t size;
    if (!scan_number(scanner, token, &size))
        return false;
    *value = rest(scanner, token);
    value->size = MIN(value->size, size);
    token->size += value->size;
    return value->size == size || fail(scanner, fault);
}

/* Shortens *text to the string that it starts with. */
static bool cut_at_nul(Bytes *text)
{
    const uint8_t *nul = memchr(text->data, '\0', text->size);
    if (nul)
        text->size = (size_t)(nul - text->data);
    return nul != NULL;
}

static bool look_up(WbxmlScanner *scanner, uint32_t index, Bytes *text)
{
    if (index >= scanner->string_table.size)
        return fail(scanner, "a reference points outside the string table");
    *text = (Bytes){scanner->string_table.data + index, scanner->string_table.size - index};
    return cut_at_nul(text) || fail(scanner, "the last string of the string table has no end");
}

static bool names_activesync(const char *public_id)
{
    return strstr(public_id, "ActiveSync") || strstr(public_id, "AirSync");
}

static bool scan_header(WbxmlScanner *scanner, WbxmlToken *token)
{
    uint32_t public_id, index = 0, charset;
    if (!scan_number(scanner, token, &public_id) ||
        (public_id == PUBLIC_ID_IN_TABLE && !scan_number(scanner, token, &index)) ||
        !scan_number(scanner, token, &charset) ||
        !scan_counted(scanner, token, &scanner->string_table, "the string table is cut off"))
        return token->size < 4 ? fail(scanner, "the header is cut off") : false;

    Bytes name = {0};
    if (public_id == PUBLIC_ID_IN_TABLE && !look_up(scanner, index, &name))
        return false;
    if (name.data ? !names_activesync((const char *)name.data) : public_id != PUBLIC_ID_UNKNOWN)
        return fail(scanner, "the header names a WBXML language other than ActiveSync");
    if (charset != CHARSET_UTF_8 && charset != CHARSET_UNKNOWN && charset != CHARSET_ASCII &&
        charset != CHARSET_LATIN_1)
        return fail(scanner, "the header names a character set other than UTF-8");
    return true;
}

static bool scan_page(WbxmlScanner *scanner, WbxmlToken *token)
{
    if (rest(scanner, token).size == 0)
        return fail(scanner, "a page switch is cut off");
    token->page = scanner->page = *rest(scanner, token).data;
    token->size++;
    return true;
}

static bool scan_text(WbxmlScanner *scanner, WbxmlToken *token)
{
    token->value = rest(scanner, token);
    bool whole = cut_at_nul(&token->value);
    token->size += token->value.size + whole;
    return whole || fail(scanner, "text is cut off");
}

static bool scan_entity(WbxmlScanner *scanner, WbxmlToken *token)
{
    uint32_t code;
    if (!scan_number(scanner, token, &code))
        return false;
    if (!g_unichar_validate(code))
        return fail(scanner, "an entity is no Unicode character");
    token->value = (Bytes){(const uint8_t *)scanner->character, (size_t)g_unichar_to_utf8(code, scanner->character)};
    return true;
}

static bool scan_tag(WbxmlScanner *scanner, WbxmlToken *token, uint8_t byte)
{
    if (tag_token(byte) <= WBXML_LITERAL)
        return fail(scanner, "ActiveSync has no literal names, extensions or processing instructions");
    if (byte & WBXML_ATTRIBUTES_BIT)
        return fail(scanner, "a tag has attributes, which ActiveSync never uses");
    token->tag = (Tag)WBXML_TAG(scanner->page, tag_token(byte));
    return true;
}

static bool scan_body(WbxmlScanner *scanner, WbxmlToken *token)
{
    uint8_t byte = scanner->input.data[token->offset];
    uint32_t index;
    switch (byte) {
    case WBXML_SWITCH_PAGE:
        token->kind = WBXML_TOKEN_PAGE;
        return scan_page(scanner, token);
    case WBXML_END:
        token->kind = WBXML_TOKEN_END;
        return true;
    case WBXML_ENTITY:
        token->kind = WBXML_TOKEN_ENTITY;
        return scan_entity(scanner, token);
    case WBXML_STR_I:
        token->kind = WBXML_TOKEN_TEXT;
        return scan_text(scanner, token);
    case WBXML_STR_T:
        token->kind = WBXML_TOKEN_TABLE_TEXT;
        return scan_number(scanner, token, &index) && look_up(scanner, index, &token->value);
    case WBXML_OPAQUE:
        token->kind = WBXML_TOKEN_OPAQUE;
        return scan_counted(scanner, token, &token->value, "opaque data is cut off");
    default:
        token->kind = byte & WBXML_CONTENT_BIT ? WBXML_TOKEN_OPEN : WBXML_TOKEN_EMPTY;
        return scan_tag(scanner, token, byte);
    }
}

bool wbxml_has_header(Bytes input)
{
    /* Versions 1.1 to 1.3. As END, ENTITY and STR_I, these bytes cannot start a body. */
    return input.size > 0 && input.data[0] >= 1 && input.data[0] <= 3;
}

bool wbxml_scan(WbxmlScanner *scanner, WbxmlToken *token)
{
    *token = (WbxmlToken){.kind = WBXML_TOKEN_HEADER, .offset = scanner->at, .page = scanner->page};
    if (scanner->at == scanner->input.size)
        return false;
    token->size = 1;
    bool is_header = scanner->at == 0 && wbxml_has_header(scanner->input);
    if (!(is_header ? scan_header(scanner, token) : scan_body(scanner, token)))
        return false;
    scanner->at += token->size;
    return true;
}
