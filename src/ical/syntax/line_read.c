#include "ical/syntax/line.h"

#include "base/text.h"

enum { CASE_BIT = 'a' ^ 'A' };

static bool is_line_end(uint8_t byte)
{
    return byte == '\r' || byte == '\n';
}

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || byte == '\t';
}

static const uint8_t *find_line_end(const uint8_t *at, const uint8_t *end)
{
    for (;; at++) {
        at += line_printable_span(at, (size_t)(end - at));
        if (at == end || is_line_end(*at))
            return at;
    }
}

static const uint8_t *skip_line_ends(const uint8_t *at, const uint8_t *end, uint32_t *number)
{
    for (; at < end && is_line_end(*at); at++)
        *number += *at == '\n' || at + 1 == end || at[1] != '\n';
    return at;
}

static bool names_quoted_printable(const uint8_t *at, const uint8_t *end)
{
    static const char word[] = "QUOTED-PRINTABLE";
    for (; (size_t)(end - at) >= sizeof word && *at != ':'; at++)
        if (g_ascii_strncasecmp((const char *)at, word, sizeof word - 1) == 0)
            return true;
    return false;
}

static bool starts_with(const uint8_t *at, const uint8_t *end, const char *word)
{
    return (*at | CASE_BIT) == (*word | CASE_BIT) && (size_t)(end - at) >= strlen(word) &&
           g_ascii_strncasecmp((const char *)at, word, strlen(word)) == 0;
}

/* Text that has been pasted from a page or a mail may have blanks after every line, even those that are folded. */
static uint8_t padding_of(const uint8_t *start, const uint8_t *end)
{
    const uint8_t *stop = find_line_end(start, end);
    uint8_t padding = 0;
    while (padding < UINT8_MAX && is_blank(*--stop))
        padding++;
    return padding;
}

static bool ends_in_equals(const uint8_t *at, const uint8_t *stop, uint8_t padding)
{
    while (padding-- && stop > at && is_blank(stop[-1]))
        stop--;
    return stop > at && stop[-1] == '=';
}

bool line_scan(LineScanner *scanner, Line *line)
{
    if (scanner->at == scanner->text.size)
        return false;
    const uint8_t *end = scanner->text.data + scanner->text.size;
    const uint8_t *start = scanner->text.data + scanner->at;
    const uint8_t *at = start;
    if (starts_with(start, end, scanner->at ? "BEGIN:VCALENDAR" : "BEGIN:"))
        scanner->padding = padding_of(start, end);
    *line = (Line){.number = scanner->number, .padding = scanner->padding};

    /* A line of quoted-printable text that ends in "=" goes on in the next, fold or no fold. */
    enum { UNKNOWN, PLAIN, QUOTED } encoding = UNKNOWN;
    bool goes_on = true;
    while (goes_on) {
        const uint8_t *stop = find_line_end(at, end);
        bool soft_break = ends_in_equals(at, stop, scanner->padding);
        if (soft_break && encoding == UNKNOWN)
            encoding = names_quoted_printable(start, stop) ? QUOTED : PLAIN;
        at = skip_line_ends(stop, end, &scanner->number);
        goes_on = at < end && (is_blank(*at) || (soft_break && encoding == QUOTED && at - stop <= 2));
    }
    line->bytes = (Bytes){start, (size_t)(at - start)};
    scanner->at += line->bytes.size;
    return true;
}

static void drop_byte_order_marks(char *text)
{
    char *out = text;
    while (*text) {
        if (text[0] == '\xEF' && text[1] == '\xBB' && text[2] == '\xBF')
            text += 3;
        else
            *out++ = *text++;
    }
    *out = '\0';
}

/* Control characters and U+FEFF are left out, as in Outlook (MS-STANOICAL 2.2.8). */
static char *unfold(Pool *pool, Line *line)
{
    char *text = pool_memdup(pool, line->bytes.data, line->bytes.size);
    const char *end = text + line->bytes.size;
    char *out = text;
    bool is_ascii = true;
    for (const char *at = text; at < end;) {
        size_t span = line_printable_span(at, (size_t)(end - at));
        uint8_t byte = (uint8_t)*at;
        if (out != at)
            memmove(out, at, span);
        at += MAX(span, 1);
        if (span) {
            out += span;
        } else if (is_line_end(byte)) {
            for (int i = 0; i < line->padding && out > text && is_blank((uint8_t)out[-1]); i++)
                out--;
            while (is_line_end((uint8_t)*at))
                at++;
            if (is_blank((uint8_t)*at))
                at++;
            else if (at < end && out > text && out[-1] == '=')
                out--;
        } else if (byte == '\t' || byte > 0x7F) {
            *out++ = (char)byte;
            is_ascii = false;
        } else {
            line->had_controls = true;
        }
    }
    *out = '\0';
    if (is_ascii)
        return text;
    text = text_repair(pool, (Bytes){(uint8_t *)text, (size_t)(out - text)}, &line->had_legacy_bytes);
    drop_byte_order_marks(text);
    return text;
}

static char *skip_blanks(char *at)
{
    while (is_blank((uint8_t)*at))
        at++;
    return at;
}

static char *skip_name(char *at)
{
    while (g_ascii_isalnum(*at) || *at == '-' || *at == '_')
        at++;
    return at;
}

static char *skip_parameter_value(char *at)
{
    for (; *at && *at != ';' && *at != ':'; at++) {
        char *closing = *at == '"' ? strchr(at + 1, '"') : NULL;
        if (closing)
            at = closing;
        else if (at[0] == '\\' && at[1] == ';')
            at++;
    }
    return at;
}

/* Exchange has written TZID=(UTC+01:00) Amsterdam:20270104T090000, without quotes. */
static char *colon_before_time(char *colon)
{
    static const char digits[] = "0123456789";
    char *last = strrchr(colon, ':');
    return strspn(colon + 1, digits) < 4 && strspn(last + 1, digits) == 8 ? last : colon;
}

/* And TZID="W. Europe Standard Time:20270104T090000", with the time in the quotes. They go, and the line has a value
 * again if the result is not `end`. */
static char *colon_within_quotes(char **value, char *end)
{
    char *colon = strrchr(*value, ':');
    if (**value != '"' || end[-1] != '"' || !colon || strspn(colon + 1, G_CSET_DIGITS) != 8)
        return end;
    ++*value;
    end[-1] = '\0';
    return colon;
}

/* `at` is on the character after the name. Returns the value, or NULL if there is none. */
static char *parse_parameters(Pool *pool, Line *line, char *at)
{
    while (*at == ';') {
        *at = '\0';
        char *name = skip_blanks(at + 1);
        char *name_end = skip_name(name);
        char *equals = skip_blanks(name_end);
        bool has_value = *equals == '=';
        at = skip_parameter_value(equals);
        if (has_value)
            *name_end = '\0';
        char *value = has_value ? equals + 1 : NULL;
        if (value && *at != ';' && g_ascii_strcasecmp(name, "TZID") == 0)
            at = *at ? colon_before_time(at) : colon_within_quotes(&value, at);
        if (name_end > name && (has_value || at == name_end))
            list_push(pool, &line->parameters, (Parameter){name, value});
    }
    if (*at != ':')
        return NULL;
    *at = '\0';
    return at + 1;
}

void line_parse(Pool *pool, Line *line)
{
    char *name = skip_blanks(unfold(pool, line));
    char *name_end = skip_name(name);
    char *value = name_end > name ? parse_parameters(pool, line, skip_blanks(name_end)) : NULL;
    if (!value) {
        line->name = "";
        line->value = skip_blanks(unfold(pool, line)); /* afresh, as parsing has cut it up */
        line->parameters.count = 0;
        return;
    }
    *name_end = '\0';
    for (char *at = name; *at; at++)
        if (*at >= 'a')
            *at = g_ascii_toupper(*at);
    line->name = name;
    line->value = value;
}

/* RFC 6868. Some writers escape commas and semicolons as in a text value. */
static char unescape_parameter(const char **at)
{
    char first = *(*at)++;
    char second = **at;
    bool is_caret = first == '^' && (second == 'n' || second == '\'' || second == '^');
    if (!is_caret && !(first == '\\' && (second == ',' || second == ';')))
        return first;
    (*at)++;
    return second == 'n' ? '\n' : second == '\'' ? '"' : second;
}

static const char *decode_parameter(Pool *pool, const char *value)
{
    if (!strpbrk(value, "\"^\\"))
        return value;
    const char *end = value + strlen(value);
    if (*value == '"' && end - value >= 2 && end[-1] == '"') {
        const char *next_value = strstr(++value, "\",\"");
        end = next_value ? next_value : end - 1;
    }
    char *text = pool_array(pool, char, (size_t)(end - value) + 1);
    for (char *out = text; value < end;)
        *out++ = unescape_parameter(&value);
    return text;
}

const char *line_parameter(Pool *pool, const Line *line, const char *name)
{
    list_each (parameter, &line->parameters)
        if (parameter->value && g_ascii_strcasecmp(parameter->name, name) == 0)
            return decode_parameter(pool, parameter->value);
    return NULL;
}

bool line_parameter_is(Pool *pool, const Line *line, const char *name, const char *keyword)
{
    const char *text = line_parameter(pool, line, name);
    return text && g_ascii_strcasecmp(text, keyword) == 0;
}

bool line_is_quoted_printable(const Line *line)
{
    /* vCalendar 1.0 may leave out "ENCODING=". */
    list_each (parameter, &line->parameters)
        if ((!parameter->value || g_ascii_strcasecmp(parameter->name, "ENCODING") == 0) &&
            strcasestr(parameter->value ? parameter->value : parameter->name, "QUOTED-PRINTABLE"))
            return true;
    return false;
}
