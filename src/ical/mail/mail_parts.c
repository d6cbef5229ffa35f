#include "ical/mail/mail_parts.h"

#include <string.h>

#include "base/bounds.h"
#include "base/text.h"

typedef struct {
    Pool *pool;
    MailParts *parts;
    PartList calendar_files;
    LIST(GMimeMessage *) attached_mails;
} Sorter;

const char *mail_header_text(Pool *pool, const char *text)
{
    return text ? text_repair(pool, bytes_of_text(text), NULL) : NULL;
}

static Bytes bytes_of_stream(GMimeStream *stream)
{
    const GByteArray *bytes = g_mime_stream_mem_get_byte_array(GMIME_STREAM_MEM(stream));
    return (Bytes){bytes->data, bytes->len};
}

/* RFC 2045 6.7 allows blanks after the "=" of a soft line break, but GMime then sees none. */
static GMimeDataWrapper *without_padding(GMimeDataWrapper *content)
{
    g_autoptr(GMimeStream) stream = g_mime_stream_mem_new();
    g_mime_stream_reset(g_mime_data_wrapper_get_stream(content));
    g_mime_stream_write_to_stream(g_mime_data_wrapper_get_stream(content), stream);
    Bytes text = bytes_of_stream(stream);
    g_autoptr(GString) clean = g_string_sized_new(text.size);
    for (size_t i = 0; i < text.size; i++) {
        g_string_append_c(clean, (char)text.data[i]);
        size_t next = i + 1;
        while (text.data[i] == '=' && next < text.size && (text.data[next] == ' ' || text.data[next] == '\t'))
            next++;
        if (next < text.size && (text.data[next] == '\r' || text.data[next] == '\n'))
            i = next - 1;
    }
    g_autoptr(GMimeStream) cleaned = g_mime_stream_mem_new_with_buffer(clean->str, clean->len);
    return g_mime_data_wrapper_new_with_stream(cleaned, GMIME_CONTENT_ENCODING_QUOTEDPRINTABLE);
}

/* Without its transfer encoding. */
static Bytes content_of(Pool *pool, GMimePart *part)
{
    GMimeDataWrapper *content = g_mime_part_get_content(part);
    g_autoptr(GMimeStream) stream = g_mime_stream_mem_new();
    bool is_quoted = content && g_mime_data_wrapper_get_encoding(content) == GMIME_CONTENT_ENCODING_QUOTEDPRINTABLE;
    g_autoptr(GMimeDataWrapper) unpadded = is_quoted ? without_padding(content) : NULL;
    if (content)
        g_mime_data_wrapper_write_to_stream(is_quoted ? unpadded : content, stream);
    return bytes_copy(pool, bytes_of_stream(stream));
}

static bool has_type(GMimeObject *object, const char *type, const char *subtype)
{
    return g_mime_content_type_is_type(g_mime_object_get_content_type(object), type, subtype);
}

/* Mailers put their default charset on files that are UTF-8, so text that is plainly that stays as it is. */
Bytes mail_part_text(Pool *pool, GMimePart *part)
{
    Bytes bytes = content_of(pool, part);
    const char *text = (const char *)bytes.data;
    const char *charset = g_mime_object_get_content_type_parameter(GMIME_OBJECT(part), "charset");
    size_t mark;
    if (!charset || text_encoding(bytes, &mark) != TEXT_UTF8 ||
        (g_utf8_validate_len(text, bytes.size, NULL) && !g_str_is_ascii(text)))
        return bytes;
    size_t size;
    char *recoded = g_convert(text, (gssize)bytes.size, "UTF-8", g_mime_charset_iconv_name(charset), NULL, &size, NULL);
    return recoded ? (Bytes){pool_adopt(pool, recoded, g_free), size} : bytes;
}

Attachment mail_part_as_file(Pool *pool, GMimePart *part)
{
    g_autofree char *type = g_mime_content_type_get_mime_type(g_mime_object_get_content_type(GMIME_OBJECT(part)));
    Attachment file = {
        .name = mail_header_text(pool, g_mime_part_get_filename(part)),
        .media_type = mail_header_text(pool, type),
        .content = content_of(pool, part),
        .content_id = mail_header_text(pool, g_mime_part_get_content_id(part)),
    };
    file.size = file.content.size;
    file.is_inline = !g_mime_part_is_attachment(part) && file.content_id;
    return file;
}

static Attachment mail_as_file(Pool *pool, GMimeMessage *mail)
{
    const char *subject = mail_header_text(pool, g_mime_message_get_subject(mail));
    Bytes content = bytes_of_text(pool_adopt(pool, g_mime_object_to_string(GMIME_OBJECT(mail), NULL), g_free));
    return (Attachment){.name = pool_printf(pool, "%s.eml", text_is_empty(subject) ? "message" : subject),
                        .media_type = "message/rfc822",
                        .content = content,
                        .size = content.size};
}

static bool is_calendar_file(GMimeObject *object)
{
    const char *name = g_mime_part_get_filename(GMIME_PART(object));
    const char *extension = name ? strrchr(name, '.') : NULL;
    return has_type(object, "text", "calendar") || has_type(object, "application", "ics") ||
           has_type(object, "text", "x-vcalendar") ||
           (extension && (g_ascii_strcasecmp(extension, ".ics") == 0 || g_ascii_strcasecmp(extension, ".vcs") == 0));
}

/* Gateways relabel winmail.dat, or rename it. */
static void take_file(Sorter *sorter, GMimePart *part)
{
    const Attachment *file = list_push(sorter->pool, &sorter->parts->files, mail_part_as_file(sorter->pool, part));
    bool is_tnef = has_type(GMIME_OBJECT(part), "application", "ms-tnef") ||
                   has_type(GMIME_OBJECT(part), "application", "vnd.ms-tnef") ||
                   (file->name && g_ascii_strcasecmp(file->name, "winmail.dat") == 0);
    if (is_tnef && !sorter->parts->tnef.size)
        sorter->parts->tnef = file->content;
}

static void take_part(Sorter *sorter, GMimeObject *object)
{
    MailParts *parts = sorter->parts;
    GMimePart *part = GMIME_PART(object);
    bool is_shown = !g_mime_part_is_attachment(part);
    bool may_be_body = is_shown && !g_mime_part_get_filename(part);
    parts->is_encrypted |=
        has_type(object, "application", "pkcs7-mime") || has_type(object, "application", "pgp-encrypted");

    if (is_shown && has_type(object, "text", "calendar"))
        list_push(sorter->pool, &parts->calendars, part);
    else if (is_calendar_file(object))
        list_push(sorter->pool, &sorter->calendar_files, part);
    else if (may_be_body && has_type(object, "text", "html"))
        parts->html = parts->html ? parts->html : part;
    else if (may_be_body && has_type(object, "text", "plain"))
        parts->text = parts->text ? parts->text : part;
    else
        take_file(sorter, part);
}

static bool take_parts(Sorter *sorter, GMimeObject *object, int depth)
{
    if (depth > LIMIT_NESTING)
        return false;
    if (GMIME_IS_MESSAGE_PART(object)) {
        GMimeMessage *inner = g_mime_message_part_get_message(GMIME_MESSAGE_PART(object));
        if (inner)
            list_push(sorter->pool, &sorter->attached_mails, inner);
    } else if (GMIME_IS_MULTIPART(object)) {
        int count = g_mime_multipart_get_count(GMIME_MULTIPART(object));
        /* The second part of a signed mail is its signature. */
        for (int i = 0; i < (has_type(object, "multipart", "signed") ? MIN(count, 1) : count); i++)
            if (!take_parts(sorter, g_mime_multipart_get_part(GMIME_MULTIPART(object), i), depth + 1))
                return false;
    } else if (GMIME_IS_PART(object)) {
        take_part(sorter, object);
    }
    return true;
}

bool mail_parts_find(Pool *pool, GMimeMessage *message, MailParts *parts)
{
    *parts = (MailParts){0};
    Sorter sorter = {.pool = pool, .parts = parts};
    list_push(pool, &sorter.attached_mails, message);
    size_t opened = 0;
    /* One level of attached mails at a time, until there is a calendar. */
    for (int depth = 0; opened < sorter.attached_mails.count && !parts->calendars.count && !sorter.calendar_files.count;
         depth++) {
        parts->html = NULL;
        for (size_t end = sorter.attached_mails.count; opened < end; opened++)
            if (!take_parts(&sorter, g_mime_message_get_mime_part(sorter.attached_mails.items[opened]), depth))
                return false;
    }
    for (size_t i = opened; i < sorter.attached_mails.count; i++)
        list_push(pool, &parts->files, mail_as_file(pool, sorter.attached_mails.items[i]));
    parts->shown_count = parts->calendars.count;
    list_each (file, &sorter.calendar_files)
        list_push(pool, &parts->calendars, *file);
    return true;
}
