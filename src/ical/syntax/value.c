#include "ical/syntax/value.h"

#include "base/text.h"

static const char mailto[] = "mailto:";
static const char no_address[] = "invalid:nomail";

const EnumRow flag_keywords[] = {
    ENUM_NAME("TRUE", FLAG_YES), ENUM_NAME("FALSE", FLAG_NO), ENUM_NAME("1", FLAG_YES), ENUM_NAME("0", FLAG_NO), {0}};

const EnumRow weekday_keywords[] = {
    ENUM_NAME("SU", SUNDAY),   ENUM_NAME("MO", MONDAY), ENUM_NAME("TU", TUESDAY),  ENUM_NAME("WE", WEDNESDAY),
    ENUM_NAME("TH", THURSDAY), ENUM_NAME("FR", FRIDAY), ENUM_NAME("SA", SATURDAY), {0},
};

const char *value_trim(Pool *pool, const char *value)
{
    while (g_ascii_isspace(*value))
        value++;
    size_t size = strlen(value);
    while (size > 0 && g_ascii_isspace(value[size - 1]))
        size--;
    return value[size] ? pool_memdup(pool, value, size) : value;
}

TextList value_split(Pool *pool, const char *value)
{
    TextList parts = {0};
    const char *start = value;
    for (const char *at = value; *at; at++) {
        if (at[0] == '\\' && at[1]) {
            at++;
        } else if (*at == ',') {
            list_push(pool, &parts, pool_memdup(pool, start, (size_t)(at - start)));
            start = at + 1;
        }
    }
    list_push(pool, &parts, start);
    return parts;
}

const char *value_join(Pool *pool, const TextList *parts)
{
    size_t size = 1;
    list_each (part, parts)
        size += strlen(*part) + 1;
    char *value = pool_array(pool, char, size);
    char *out = value;
    list_each (part, parts)
        out = stpcpy(part == parts->items ? out : stpcpy(out, ","), *part);
    return value;
}

/* Outlook also takes \r, \" and \', and keeps any other backslash (MS-STANOICAL 2.2.44). */
const char *value_parse_text(Pool *pool, const char *value)
{
    if (!strchr(value, '\\'))
        return value;
    char *text = pool_strdup(pool, value);
    char *out = text;
    for (const char *at = value; *at; at++) {
        bool is_escape = at[0] == '\\' && at[1] && strchr("nNrR\\;,\"'", at[1]);
        at += is_escape;
        if (!is_escape || !g_ascii_isalpha(*at))
            *out++ = *at;
        else if (g_ascii_strncasecmp(at, "r\\n", 3) != 0)
            *out++ = '\n';
    }
    *out = '\0';
    return text;
}

const char *value_format_text(Pool *pool, const char *text)
{
    if (!strpbrk(text, "\\;,\n"))
        return text;
    char *value = pool_array(pool, char, 2 * strlen(text) + 1);
    for (char *out = value; *text; text++) {
        if (*text == '\\' || *text == ';' || *text == ',' || *text == '\n')
            *out++ = '\\';
        *out++ = *text == '\n' ? 'n' : *text;
    }
    return value;
}

static Bytes decode_quoted_printable(Pool *pool, const char *value)
{
    uint8_t *bytes = pool_array(pool, uint8_t, strlen(value) + 1);
    size_t size = 0;
    for (bool after_return = false; *value; value++) {
        uint8_t byte = (uint8_t)*value;
        if (byte == '=' && g_ascii_isxdigit(value[1]) && g_ascii_isxdigit(value[2])) {
            byte = (uint8_t)(g_ascii_xdigit_value(value[1]) * 16 + g_ascii_xdigit_value(value[2]));
            value += 2;
        }
        if (byte == '\r' || (byte == '\n' && !after_return))
            bytes[size++] = '\n';
        else if (byte == '\t' || (byte >= ' ' && byte != 0x7F))
            bytes[size++] = byte;
        after_return = byte == '\r';
    }
    return (Bytes){bytes, size};
}

/* What a line with ENCODING=BASE64 holds, if that is text; else NULL. */
static const char *base64_text(Pool *pool, const Line *line)
{
    Bytes bytes;
    if (!line_parameter_is(pool, line, "ENCODING", "BASE64") || line_is(line, "ATTACH") ||
        !bytes_from_base64(pool, bytes_of_text(line->value), &bytes) || !bytes.size ||
        !g_utf8_validate_len((const char *)bytes.data, bytes.size, NULL))
        return NULL;
    return text_with_newlines(pool, pool_memdup(pool, bytes.data, bytes.size));
}

bool line_is_encoded(Pool *pool, const Line *line)
{
    return line_is_quoted_printable(line) || line_parameter_is(pool, line, "ENCODING", "BASE64");
}

const char *line_text(Pool *pool, const Line *line)
{
    const char *decoded = base64_text(pool, line);
    if (!line_is_quoted_printable(line))
        return decoded ? decoded : value_parse_text(pool, line->value);
    Bytes bytes = decode_quoted_printable(pool, line->value);
    const char *charset = line_parameter(pool, line, "CHARSET");
    g_autofree char *recoded =
        charset ? g_convert((const char *)bytes.data, (gssize)bytes.size, "UTF-8", charset, NULL, NULL, NULL) : NULL;
    return text_repair(pool, recoded ? bytes_of_text(recoded) : bytes, NULL);
}

void line_set_text(Pool *pool, Line *line, const char *text)
{
    line_set_value(line, value_format_text(pool, text));
    if (line_is_encoded(pool, line)) {
        line_set_parameter(pool, line, "ENCODING", NULL);
        line_set_parameter(pool, line, "QUOTED-PRINTABLE", NULL);
        line_set_parameter(pool, line, "CHARSET", NULL);
    }
}

static const char *percent_encode(Pool *pool, const char *prefix, const char *text, const char *reserved)
{
    char *uri = pool_array(pool, char, strlen(prefix) + 3 * strlen(text) + 1);
    for (char *out = stpcpy(uri, prefix); *text; text++) {
        uint8_t byte = (uint8_t)*text;
        if (g_ascii_isalnum(*text) || (byte > ' ' && byte != 0x7F && !strchr(reserved, byte)))
            *out++ = *text;
        else
            out += g_snprintf(out, sizeof "%00", "%%%02X", byte);
    }
    return uri;
}

const char *value_format_uri(Pool *pool, const char *uri)
{
    return percent_encode(pool, "", uri, "\"<>");
}

static bool is_printable(const char *text)
{
    for (const char *at = text; *at; at++)
        if (g_ascii_iscntrl(*at))
            return false;
    return g_utf8_validate(text, -1, NULL);
}

const char *value_parse_address(Pool *pool, const char *value)
{
    value = value_trim(pool, value);
    if (g_ascii_strncasecmp(value, mailto, strlen(mailto)) != 0)
        return *value && g_ascii_strcasecmp(value, no_address) != 0 ? value : NULL;
    value = value_trim(pool, value + strlen(mailto));
    /* What follows a question mark is the headers of a mail to write (RFC 6068 2). */
    const char *at_sign = strchr(value, '@'), *query = at_sign ? strchr(at_sign, '?') : NULL;
    if (query)
        value = pool_memdup(pool, value, (size_t)(query - value));
    const char *decoded = strchr(value, '%') ? pool_adopt(pool, g_uri_unescape_string(value, NULL), g_free) : NULL;
    if (decoded && is_printable(decoded))
        return decoded;
    return *value ? value : NULL;
}

/* CalDAV servers also name people by the path of their principal. */
static bool is_uri(const char *address)
{
    const char *at = address;
    while (g_ascii_isalnum(*at) || *at == '+' || *at == '-' || *at == '.')
        at++;
    return *address == '/' || (at > address && *at == ':');
}

bool value_is_mail_address(const char *address)
{
    return address && strchr(address, '@') && !is_uri(address);
}

const char *address_format(Pool *pool, const char *address)
{
    if (text_is_empty(address))
        return no_address;
    return is_uri(address) ? value_format_uri(pool, address) : percent_encode(pool, mailto, address, "\"<>%?#\\,;");
}

/* At most ten digits, so that sums of products cannot overflow. */
static bool take_digits(const char **at, int64_t *number)
{
    const char *start = *at;
    for (*number = 0; g_ascii_isdigit(**at) && *at - start < 10; (*at)++)
        *number = *number * 10 + (**at - '0');
    return *at > start;
}

static bool take_sign(const char **at)
{
    bool negative = **at == '-';
    *at += negative || **at == '+';
    return negative;
}

bool value_parse_integer(const char *value, int32_t *number)
{
    bool negative = take_sign(&value);
    int64_t digits;
    if (!take_digits(&value, &digits) || *value || digits > (int64_t)INT32_MAX + negative)
        return false;
    *number = (int32_t)(negative ? -digits : digits);
    return true;
}

/* Units may come in any order and mixture, and "T" may be missing before hours and seconds. */
bool value_parse_duration(const char *value, Duration *duration)
{
    const int64_t longest = LOCAL_MAX.wall - LOCAL_MIN.wall;
    bool negative = take_sign(&value);
    if (g_ascii_toupper(*value) != 'P')
        return false;
    int64_t days = 0;
    int64_t seconds = 0;
    bool in_time = false;
    for (value++; *value; value++) {
        if (g_ascii_toupper(*value) == 'T') {
            in_time = true;
            continue;
        }
        int64_t count;
        negative |= take_sign(&value);
        if (!take_digits(&value, &count))
            return false;
        char unit = g_ascii_toupper(*value);
        if (unit == 'W' || unit == 'D')
            days += unit == 'W' ? 7 * count : count;
        else if (unit == 'H' || unit == 'S' || (unit == 'M' && in_time))
            seconds += count * (unit == 'H' ? HOUR : unit == 'M' ? MINUTE : 1);
        else
            return false;
        in_time |= unit == 'H';
        if (days * DAY + seconds > longest)
            return false;
    }
    *duration = (Duration){{(int32_t)days, seconds}, negative};
    return true;
}

const char *value_format_duration(Pool *pool, Length length)
{
    long long hours = length.seconds / HOUR;
    long long minutes = length.seconds % HOUR / MINUTE;
    long long seconds = length.seconds % MINUTE;
    g_autoptr(GString) value = g_string_new("P");
    if (length.days)
        g_string_append_printf(value, "%dD", length.days);
    if (length.seconds || !length.days)
        g_string_append_c(value, 'T');
    if (hours)
        g_string_append_printf(value, "%lldH", hours);
    if (minutes || (hours && seconds))
        g_string_append_printf(value, "%lldM", minutes);
    if (seconds || (!length.seconds && !length.days))
        g_string_append_printf(value, "%lldS", seconds);
    return pool_strdup(pool, value->str);
}

bool seconds_parse(const char *value, int64_t *seconds)
{
    Duration duration;
    if (!value_parse_duration(value, &duration))
        return false;
    *seconds = ((int64_t)duration.length.days * DAY + duration.length.seconds) * (duration.negative ? -1 : 1);
    return true;
}

const char *value_format_seconds(Pool *pool, int64_t seconds)
{
    bool in_minutes = seconds % MINUTE == 0;
    return pool_printf(pool, "%sPT%lld%c", seconds < 0 ? "-" : "", (long long)ABS(seconds) / (in_minutes ? MINUTE : 1),
                       in_minutes ? 'M' : 'S');
}

bool value_parse_offset(const char *value, int *offset)
{
    const char *at = value;
    int sign = *at == '-' ? -1 : 1;
    int number = 0;
    int digits = 0;
    for (at += *at == '-' || *at == '+'; digits < 6 && (g_ascii_isdigit(*at) || *at == ':'); at++) {
        if (*at != ':') {
            number = number * 10 + (*at - '0');
            digits++;
        }
    }
    number *= digits <= 2 ? 10000 : digits <= 4 ? 100 : 1;
    if (!digits || *at || number >= 240000 || number / 100 % 100 > 59 || number % 100 > 59)
        return false;
    *offset = sign * (number / 10000 * HOUR + number / 100 % 100 * MINUTE + number % 100);
    return true;
}

const char *value_format_offset(Pool *pool, int offset)
{
    int size = ABS(offset);
    char *text =
        pool_printf(pool, "%c%02d%02d%02d", offset < 0 ? '-' : '+', size / HOUR, size % HOUR / MINUTE, size % MINUTE);
    if (size % MINUTE == 0)
        text[strlen("+0100")] = '\0';
    return text;
}
