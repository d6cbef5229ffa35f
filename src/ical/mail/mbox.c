#include "ical/mbox.h"

static const char SEPARATOR[] = "From ";

static Bytes rest_of(Bytes text, size_t at)
{
    return (Bytes){text.data + at, text.size - at};
}

/* A line ends in LF, in CRLF or, as on the classic Mac OS, in CR. */
static size_t next_line(Bytes text, size_t at)
{
    while (at < text.size && text.data[at] != '\n' && text.data[at] != '\r')
        at++;
    return at + (at < text.size) + bytes_start_with(rest_of(text, at), "\r\n");
}

/* Not every writer quotes "From " in a body, so a separator must have a header after it. */
static bool is_separator(Bytes text, size_t at)
{
    if (!bytes_start_with(rest_of(text, at), SEPARATOR))
        return false;
    size_t header = next_line(text, at), end = header;
    while (end < text.size && (g_ascii_isalnum(text.data[end]) || text.data[end] == '-'))
        end++;
    return end > header && end < text.size && text.data[end] == ':';
}

/* Where the first mail starts. Some writers put a byte-order mark or blank lines before it. */
static size_t first_mail(Bytes file)
{
    static const char mark[] = "\xEF\xBB\xBF";
    size_t at = bytes_start_with(file, mark) ? strlen(mark) : 0;
    while (at < file.size && g_ascii_isspace(file.data[at]))
        at++;
    return at;
}

static size_t end_of_mail(Bytes file, size_t start)
{
    size_t at = next_line(file, start);
    while (at < file.size && !is_separator(file, at))
        at = next_line(file, at);
    return at;
}

bool mbox_has_several(Bytes file)
{
    size_t start = first_mail(file);
    return bytes_start_with(rest_of(file, start), SEPARATOR) && end_of_mail(file, start) < file.size;
}

static bool is_quoted_separator(Bytes text, size_t at)
{
    size_t end = at;
    while (end < text.size && text.data[end] == '>')
        end++;
    return end > at && bytes_start_with(rest_of(text, end), SEPARATOR);
}

static Bytes unquoted(Pool *pool, Bytes mail)
{
    if (!memmem(mail.data, mail.size, ">From ", strlen(">From ")))
        return mail;
    GString *text = pool_adopt_string(pool, g_string_sized_new(mail.size));
    for (size_t at = 0, end; at < mail.size; at = end) {
        end = next_line(mail, at);
        at += is_quoted_separator(mail, at);
        bytes_write(text, (Bytes){mail.data + at, end - at});
    }
    return bytes_of_string(text);
}

bool mbox_next(MboxReader *reader, Pool *pool, Bytes *mail)
{
    Bytes file = reader->file;
    size_t start = reader->at ? reader->at : first_mail(file);
    if (start == file.size)
        return false;
    size_t end = end_of_mail(file, start);
    *mail = unquoted(pool, (Bytes){file.data + start, end - start});
    for (; reader->at < end; reader->at = next_line(file, reader->at))
        reader->lines++;
    return true;
}
