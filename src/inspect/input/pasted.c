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
           !input_holds_http(before) && !input_is_zpush_log(before);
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

/* The name of the root that starts at this "<", or NULL. Prose may mention one, but no element follows it there. */
static char *root_name(const char *tag)
{
    enum { LONGEST_START_TAG = 4096 };
    size_t size = strspn(tag + 1, G_CSET_A_2_Z G_CSET_a_2_z);
    const char *rest = tag + 1 + size;
    if (*rest != '>' && !g_ascii_isspace(*rest))
        return NULL;
    g_autofree char *name = g_strndup(tag + 1, size);
    if (eas_command_parse(name) == EAS_NO_COMMAND && !g_str_equal(name, "ApplicationData") &&
        !g_str_equal(name, "Autodiscover"))
        return NULL;
    const char *end = memchr(rest, '>', strnlen(rest, LONGEST_START_TAG));
    return end && end[-1] != '/' && end[1 + strspn(end + 1, " \t\r\n")] == '<' ? g_steal_pointer(&name) : NULL;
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
    for (const char *at = counted; (at = strchr(at, '<'));) {
        g_autofree char *name = root_name(at);
        if (!name) {
            at++;
            continue;
        }
        for (; counted < at; counted++)
            line += *counted == '\n' || (*counted == '\r' && counted[1] != '\n' && counted[1] != '\r');
        const char *end = end_of_document(at, name);
        list_push(pool, &documents, (Excerpt){{(const uint8_t *)at, (size_t)(end - at)}, line});
        at = end;
    }
    return documents;
}
