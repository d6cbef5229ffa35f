#include "ical/syntax/line.h"

#include "base/text.h"

enum { LONGEST_LINE = 75 };

static const char *encode_parameter(Pool *pool, const char *text)
{
    if (!strpbrk(text, ":;,\"^\n\\"))
        return text;
    bool quoted = strpbrk(text, ":;,\\");
    char *value = pool_array(pool, char, 2 * strlen(text) + 3);
    char *out = value;
    if (quoted)
        *out++ = '"';
    for (; *text; text++) {
        if (*text == '"' || *text == '^' || *text == '\n')
            *out++ = '^';
        *out++ = *text == '"' ? '\'' : *text == '\n' ? 'n' : *text;
    }
    if (quoted)
        *out = '"';
    return value;
}

void line_set_parameter(Pool *pool, Line *line, const char *name, const char *text)
{
    if (text && g_strcmp0(line_parameter(pool, line, name), text) == 0)
        return;
    size_t kept = 0;
    list_each (parameter, &line->parameters) {
        bool is_named = g_ascii_strcasecmp(parameter->name, name) == 0;
        line->changed |= is_named;
        if (!is_named || text)
            line->parameters.items[kept++] =
                (Parameter){parameter->name, is_named ? encode_parameter(pool, text) : parameter->value};
        if (is_named)
            text = NULL;
    }
    line->parameters.count = kept;
    if (text) {
        list_push(pool, &line->parameters, (Parameter){name, encode_parameter(pool, text)});
        line->changed = true;
    }
}

void line_set_value(Line *line, const char *value)
{
    line->changed |= !text_equal(line->value, value);
    line->value = value;
}

typedef struct {
    LineOutput *output;
    size_t room; /* on the current line */
} Folder;

static bool is_control(uint8_t byte)
{
    return (byte < ' ' && byte != '\t') || byte == 0x7F;
}

/* All that is written passes through here, so no text can end its line or start another. */
static void fold(Folder *folder, const char *text)
{
    LineOutput *output = folder->output;
    while (*text) {
        size_t size = line_printable_span(text, strnlen(text, folder->room));
        while (size < folder->room && !is_control((uint8_t)text[size]))
            size++;
        for (int back = 0; back < 3 && size > 0 && (text[size] & 0xC0) == 0x80; back++)
            size--;
        bytes_write(output->text, (Bytes){(const uint8_t *)text, size});
        folder->room -= size;
        text += size;
        if (*text && is_control((uint8_t)*text)) {
            output->lost_controls |= *text++ != '\r';
        } else if (*text) {
            g_string_append_c(g_string_append(output->text, output->line_end), ' ');
            folder->room = LONGEST_LINE - 1;
        }
    }
}

static void fold_mark(Folder *folder, char mark)
{
    if (folder->room == 0) {
        fold(folder, (char[]){mark, '\0'});
        return;
    }
    g_string_append_c(folder->output->text, mark);
    folder->room--;
}

/* Whether `value` is a list of RFC 5545's param-value. What was read may not be. */
static bool is_valid_parameter(const char *value)
{
    for (;; value++) {
        const char *closing = *value == '"' ? strchr(value + 1, '"') : NULL;
        value = closing ? closing + 1 : value + strcspn(value, "\";:,");
        if (*value != ',')
            return !*value;
    }
}

static void fold_parameter(Folder *folder, const Parameter *parameter)
{
    if (!parameter->value && !folder->output->keep_bytes)
        return;
    fold_mark(folder, ';');
    fold(folder, parameter->name);
    if (!parameter->value)
        return;
    fold_mark(folder, '=');
    if (folder->output->keep_bytes || is_valid_parameter(parameter->value)) {
        fold(folder, parameter->value);
        return;
    }
    g_autofree char *unquoted = g_strdelimit(g_strdup(parameter->value), "\"", '\'');
    fold_mark(folder, '"');
    fold(folder, unquoted);
    fold_mark(folder, '"');
}

static void recode_to_windows_1252(GString *text, size_t start)
{
    size_t size;
    g_autofree char *recoded = g_convert(text->str + start, -1, "WINDOWS-1252", "UTF-8", NULL, &size, NULL);
    if (recoded)
        g_string_append_len(g_string_truncate(text, start), recoded, (gssize)size);
}

static Bytes own_line_end(const Line *line)
{
    size_t size = line->bytes.size;
    while (size > 0 && (line->bytes.data[size - 1] == '\r' || line->bytes.data[size - 1] == '\n'))
        size--;
    return (Bytes){line->bytes.data + size, line->bytes.size - size};
}

void line_finish(LineOutput *output)
{
    GString *text = output->text;
    if (text->len && text->str[text->len - 1] != '\n' && text->str[text->len - 1] != '\r')
        g_string_append(text, output->line_end);
}

void line_write(LineOutput *output, const Line *line)
{
    bool keeps_bytes = output->keep_bytes && line->bytes.size;
    if (line->removed || (!keeps_bytes && !*line->name))
        return;
    line_finish(output);
    if (keeps_bytes && !line->changed) {
        bytes_write(output->text, line->bytes);
        return;
    }

    size_t start = output->text->len;
    Folder folder = {output, LONGEST_LINE};
    fold(&folder, line->name);
    list_each (parameter, &line->parameters)
        fold_parameter(&folder, parameter);
    if (!line->component) {
        fold_mark(&folder, ':');
        fold(&folder, line->value);
    }
    if (output->windows_1252)
        recode_to_windows_1252(output->text, start);
    bytes_write(output->text, keeps_bytes ? own_line_end(line) : bytes_of_text(output->line_end));
}
