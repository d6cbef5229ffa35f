/* Inputs with other text around them, as in a bug report, a web page or a server's log. */
#include "easproto/command.h"
#include "inspect/input/input.h"

#define FENCE "```"

/* The lines that certutil and `tshark -z follow` put around bytes. */
static bool is_frame(Bytes line)
{
    static const char *const starts[] = {"-----", "=====", "Follow: ", "Filter: ", "Node 0: ", "Node 1: "};
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++)
        if (bytes_start_with(line, starts[i]))
            return true;
    return false;
}

Bytes input_strip_frames(Pool *pool, Bytes text)
{
    uint8_t *plain = pool_array(pool, uint8_t, text.size + 1);
    size_t size = 0;
    while (text.size) {
        Bytes line = input_take_line(&text);
        for (size_t i = is_frame(line) ? line.size : 0; i < line.size; i++) {
            bool is_space = line.data[i] == 0xC2 && i + 1 < line.size && line.data[i + 1] == 0xA0;
            plain[size++] = is_space ? ' ' : line.data[i];
            i += is_space;
        }
        plain[size++] = '\n';
    }
    return (Bytes){plain, size};
}

/* A fence may also be in the body of an event. */
static bool starts_with_prose(Bytes text)
{
    const uint8_t *fence = text.size ? memmem(text.data, text.size, FENCE, strlen(FENCE)) : NULL;
    if (!fence || (fence > text.data && fence[-1] != '\n' && fence[-1] != '\r'))
        return false;
    Bytes before = {text.data, (size_t)(fence - text.data)};
    return input_is_text(before) && !input_is_xml(before) && !bytes_contain(before, "</") &&
           !input_holds_http(before) && !input_log_name(before);
}

Bytes input_strip_fences(Pool *pool, Bytes text)
{
    if (!starts_with_prose(text))
        return text;
    g_autoptr(GString) kept = g_string_new(NULL);
    for (bool inside = false; text.size;) {
        Bytes line = input_take_line(&text);
        if (bytes_start_with(line, FENCE))
            inside = !inside;
        else if (inside)
            bytes_write(kept, line);
        bytes_write_u8(kept, '\n');
    }
    return bytes_copy(pool, bytes_of_string(kept));
}

/* The name of the root that starts the text, or NULL. Prose may mention one, but no element follows it there. */
static char *root_name(Bytes text)
{
    enum { LONGEST_START_TAG = 4096 };
    size_t size = 1;
    while (size < text.size && g_ascii_isalpha(text.data[size]))
        size++;
    if (size == text.size || (text.data[size] != '>' && !g_ascii_isspace(text.data[size])))
        return NULL;
    g_autofree char *name = g_strndup((const char *)text.data + 1, size - 1);
    if (eas_command_parse(name) == EAS_NO_COMMAND && !g_str_equal(name, "ApplicationData") &&
        !g_str_equal(name, "Autodiscover"))
        return NULL;
    const uint8_t *end = memchr(text.data, '>', MIN(text.size, LONGEST_START_TAG));
    if (!end || end[-1] == '/')
        return NULL;
    Bytes rest = bytes_after(text, (size_t)(end + 1 - text.data));
    while (rest.size && (*rest.data == ' ' || *rest.data == '\t'))
        rest = bytes_after(rest, 1);
    if (!rest.size || *rest.data == '<' || bytes_start_with(rest, "#012"))
        return g_steal_pointer(&name);
    if (input_take_line(&rest).size)
        return NULL;
    Bytes next = input_take_line(&rest);
    return bytes_contain(next, "<") || bytes_contain(input_take_line(&rest), "<") ? g_steal_pointer(&name) : NULL;
}

Bytes input_find_xml_root(Pool *pool, Bytes text, const char **name)
{
    for (const uint8_t *tag; text.size && (tag = memchr(text.data, '<', text.size)); text = bytes_after(text, 1)) {
        text = bytes_after(text, (size_t)(tag - text.data));
        char *found = root_name(text);
        if (found) {
            *name = pool_adopt(pool, found, g_free);
            return text;
        }
    }
    return (Bytes){0};
}

/* A log may cut a document off; then it ends where the next one starts. */
static const char *end_of_document(const char *start, const char *name)
{
    size_t size = strlen(name);
    for (const char *at = start; (at = strchr(at + 1, '<'));) {
        bool closes = at[1] == '/';
        const char *other = at + 1 + closes;
        if (strncmp(other, name, size) == 0 && (other[size] == '>' || (!closes && other[size] == ' ')))
            return closes ? other + size + 1 : at;
        if (g_str_has_prefix(at, "<?xml"))
            return at;
    }
    return start + strlen(start);
}

Excerpts input_read_embedded_xml(Pool *pool, Bytes text)
{
    Excerpts documents = {0};
    const char *counted = pool_memdup(pool, text.data, text.size);
    size_t line = 1;
    const char *last = counted + strlen(counted);
    for (const char *at = counted;;) {
        const char *name = NULL;
        at = (const char *)input_find_xml_root(pool, (Bytes){(const uint8_t *)at, (size_t)(last - at)}, &name).data;
        if (!name)
            return documents;
        for (; counted < at; counted++)
            line += *counted == '\n' || (*counted == '\r' && counted[1] != '\n' && counted[1] != '\r');
        const char *end = end_of_document(at, name);
        list_push(pool, &documents, (Excerpt){{(const uint8_t *)at, (size_t)(end - at)}, line});
        at = end;
    }
}

bool input_read_short_hex(Pool *pool, Bytes text, Bytes *bytes)
{
    static const char header[] = "3 1 6a 0 ";
    const uint8_t *start = text.size ? memmem(text.data, text.size, header, strlen(header)) : NULL;
    if (!start)
        return false;
    const char *word = pool_memdup(pool, start, text.size - (size_t)(start - text.data));
    uint8_t *data = pool_array(pool, uint8_t, text.size / 2 + 1);
    size_t size = 0;
    for (size_t digits; (digits = strspn(word, G_CSET_DIGITS "abcdef")) && digits <= 2;) {
        data[size++] = (uint8_t)g_ascii_strtoull(pool_memdup(pool, word, digits), NULL, 16);
        word += digits + strspn(word + digits, " \t\r\n");
    }
    *bytes = (Bytes){data, size};
    return true;
}

Bytes input_after_prefix(Bytes line)
{
    static const char pattern[] =
        "^(?:> ?"                                   /* a mail's quoting */
        "|[\\w.-]+ +\\| ?"                          /* Docker Compose */
        "|\\d{4}-\\d\\d-\\d\\dT[\\d:]+\\.\\d{9}Z ?" /* docker logs -t */
        "|(?:[A-Z][a-z]{2} +\\d+ [\\d:]{8}|\\d{4}-\\S+) \\S+(?: [\\w./-]+(?:\\[\\d+\\])?:)?(?: |$)" /* syslog */
        "|(?:\\d\\d-\\d\\d [\\d:.]+ +)?(?:\\d+ +\\d+ [VDIWEF] |[VDIWEF]/)[^:]+: ?"                  /* logcat */
        "){1,16}";
    static GRegex *prefix;
    if (g_once_init_enter(&prefix))
        g_once_init_leave(&prefix, g_regex_new(pattern, G_REGEX_RAW, 0, NULL));
    g_autoptr(GMatchInfo) match = NULL;
    return input_match(prefix, (Bytes){line.data, MIN(line.size, 512)}, &match) ? input_after_match(match, line) : line;
}

Bytes input_strip_prefixes(Pool *pool, Bytes text)
{
    g_autoptr(GString) kept = g_string_new(NULL);
    ptrdiff_t majority = 0;
    for (Bytes rest = text; rest.size;) {
        Bytes line = input_take_line(&rest);
        Bytes plain = input_after_prefix(line);
        majority += plain.size < line.size ? 1 : line.size ? -1 : 0;
        bytes_write(kept, plain);
        bytes_write_u8(kept, '\n');
    }
    return majority > 0 ? bytes_copy(pool, bytes_of_string(kept)) : text;
}

/* The character that an entity such as "lt" or "#60" stands for; 0 if it is not known. */
static gunichar entity_character(const char *name)
{
    static const char *const names[] = {"<lt", ">gt", "&amp", "\"quot", "'apos", " nbsp"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (strcmp(name, names[i] + 1) == 0)
            return (gunichar)*names[i];
    bool is_hex = *name == '#' && g_ascii_tolower(name[1]) == 'x';
    uint64_t code = 0;
    if (*name == '#')
        g_ascii_string_to_unsigned(name + 1 + is_hex, is_hex ? 16 : 10, 1, 0x10FFFF, &code, NULL);
    return (gunichar)code;
}

static gboolean replace_markup(const GMatchInfo *match, GString *out, void *data G_GNUC_UNUSED)
{
    g_autofree char *name = g_match_info_fetch_named(match, "entity");
    gunichar character = name && *name ? entity_character(name) : 0;
    if (character)
        g_string_append_unichar(out, character);
    else if (name && *name)
        g_string_append_printf(out, "&%s;", name);
    else if (input_group(match, "break").size)
        g_string_append_c(out, '\n');
    return false;
}

Bytes input_unescape_html(Pool *pool, Bytes text)
{
#define CLOSING_TAG "/(?:\\w+:)?(?:SyncKey|Status|ApplicationData|StartTime|Synchronize|Folders)"
    /* An event's body in HTML has entities too, but none for these tags. */
    if (!bytes_contain(text, "lt;/") || !input_match(input_compile(pool, "&(?:amp;)*lt;" CLOSING_TAG), text, NULL) ||
        input_match(input_compile(pool, "<" CLOSING_TAG), text, NULL))
        return text;
    GRegex *markup = input_compile(pool, "&(?<entity>#?\\w{1,8});|(?<break><br ?/?>\\r?\\n?)|</?[a-z][^<>]{0,200}>");
    char *plain =
        g_regex_replace_eval(markup, (const char *)text.data, (gssize)text.size, 0, 0, replace_markup, NULL, NULL);
    return plain ? bytes_of_text(pool_adopt(pool, plain, g_free)) : text;
}
