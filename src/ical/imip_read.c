#include "ical/imip.h"

#include "base/bounds.h"
#include "base/text.h"
#include "ical/ical.h"
#include "ical/mime.h"

/* The better way to carry a calendar has the higher value. */
typedef enum { NO_CALENDAR, CALENDAR_FILE, CALENDAR_PART } CalendarRank;

typedef struct {
    Pool *pool;
    MailHeaders headers;
    GMimePart *calendar;
    CalendarRank rank;
    AttachmentList files;
    const char *obstacle; /* why there may be no calendar to see */
    const AppointmentSink *sink;
} Mail;

/* NULL stays NULL. */
static const char *own_text(Pool *pool, const char *text)
{
    return text ? text_repair(pool, bytes_of_text(text), NULL) : NULL;
}

static void add_people(Pool *pool, InternetAddressList *addresses, PersonList *people)
{
    for (int i = 0; addresses && i < internet_address_list_length(addresses); i++) {
        InternetAddress *address = internet_address_list_get_address(addresses, i);
        if (INTERNET_ADDRESS_IS_GROUP(address))
            add_people(pool, internet_address_group_get_members(INTERNET_ADDRESS_GROUP(address)), people);
        else
            list_push(pool, people,
                      (Person){own_text(pool, internet_address_get_name(address)),
                               own_text(pool, internet_address_mailbox_get_addr(INTERNET_ADDRESS_MAILBOX(address)))});
    }
}

static Person first_person(Pool *pool, InternetAddressList *addresses)
{
    PersonList people = {0};
    add_people(pool, addresses, &people);
    return people.count ? people.items[0] : (Person){0};
}

static MailHeaders headers_of(Pool *pool, GMimeMessage *message)
{
    GDateTime *date = g_mime_message_get_date(message);
    MailHeaders headers = {
        .from = first_person(pool, g_mime_message_get_from(message)),
        .sender = first_person(pool, g_mime_message_get_sender(message)),
        .subject = own_text(pool, g_mime_message_get_subject(message)),
        .message_id = own_text(pool, g_mime_message_get_message_id(message)),
        .date = {date ? g_date_time_to_unix(date) : 0},
    };
    add_people(pool, g_mime_message_get_to(message), &headers.to);
    add_people(pool, g_mime_message_get_cc(message), &headers.cc);
    add_people(pool, g_mime_message_get_bcc(message), &headers.bcc);
    return headers;
}

/* Without its transfer encoding. */
static Bytes content_of(Pool *pool, GMimePart *part)
{
    GMimeDataWrapper *content = g_mime_part_get_content(part);
    g_autoptr(GMimeStream) stream = g_mime_stream_mem_new();
    if (content)
        g_mime_data_wrapper_write_to_stream(content, stream);
    const GByteArray *bytes = g_mime_stream_mem_get_byte_array(GMIME_STREAM_MEM(stream));
    return bytes_copy(pool, (Bytes){bytes->data, bytes->len});
}

static bool has_type(GMimeObject *object, const char *type, const char *subtype)
{
    return g_mime_content_type_is_type(g_mime_object_get_content_type(object), type, subtype);
}

static CalendarRank rank_of(GMimeObject *object)
{
    if (has_type(object, "text", "calendar"))
        return CALENDAR_PART;
    const char *name = g_mime_part_get_filename(GMIME_PART(object));
    const char *extension = name ? strrchr(name, '.') : NULL;
    bool is_file = has_type(object, "application", "ics") || has_type(object, "text", "x-vcalendar") ||
                   (extension && g_ascii_strcasecmp(extension, ".ics") == 0);
    return is_file ? CALENDAR_FILE : NO_CALENDAR;
}

static void take_part(Mail *mail, GMimeObject *object)
{
    GMimePart *part = GMIME_PART(object);
    CalendarRank rank = rank_of(object);
    if (rank > mail->rank) {
        mail->calendar = part;
        mail->rank = rank;
    }
    bool is_attachment = g_mime_part_is_attachment(part);
    bool is_body = !is_attachment && !g_mime_part_get_filename(part) &&
                   (has_type(object, "text", "plain") || has_type(object, "text", "html"));
    if (has_type(object, "application", "ms-tnef"))
        mail->obstacle = "it is in Outlook's own format (winmail.dat); ask for it as iCalendar or save it as .msg";
    if (has_type(object, "application", "pkcs7-mime") || has_type(object, "application", "pgp-encrypted"))
        mail->obstacle = "it is encrypted, or signed in an opaque form";
    if (rank || is_body)
        return;
    g_autofree char *type = g_mime_content_type_get_mime_type(g_mime_object_get_content_type(object));
    Attachment file = {
        .name = own_text(mail->pool, g_mime_part_get_filename(part)),
        .media_type = own_text(mail->pool, type),
        .content = content_of(mail->pool, part),
        .content_id = own_text(mail->pool, g_mime_part_get_content_id(part)),
    };
    file.size = file.content.size;
    file.is_inline = !is_attachment && file.content_id;
    list_push(mail->pool, &mail->files, file);
}

/* False if parts nest too deeply. */
static bool take_parts(Mail *mail, GMimeObject *object, int depth)
{
    if (depth > LIMIT_NESTING)
        return false;
    if (GMIME_IS_MESSAGE_PART(object)) {
        GMimeMessage *inner = g_mime_message_part_get_message(GMIME_MESSAGE_PART(object));
        return !inner || take_parts(mail, g_mime_message_get_mime_part(inner), depth + 1);
    }
    if (GMIME_IS_MULTIPART(object)) {
        int count = g_mime_multipart_get_count(GMIME_MULTIPART(object));
        /* The second part of a signed mail is its signature. */
        for (int i = 0; i < (has_type(object, "multipart", "signed") ? MIN(count, 1) : count); i++)
            if (!take_parts(mail, g_mime_multipart_get_part(GMIME_MULTIPART(object), i), depth + 1))
                return false;
    } else if (GMIME_IS_PART(object)) {
        take_part(mail, object);
    }
    return true;
}

/* Mailers put their default charset on files that are UTF-8, so text that is plainly that stays as it is. */
static Bytes calendar_text(const Context *context, GMimePart *part)
{
    Bytes bytes = content_of(context->pool, part);
    const char *text = (const char *)bytes.data;
    const char *charset = g_mime_object_get_content_type_parameter(GMIME_OBJECT(part), "charset");
    size_t mark;
    if (!charset || text_encoding(bytes, &mark) != TEXT_UTF8 ||
        (g_utf8_validate_len(text, bytes.size, NULL) && !g_str_is_ascii(text)))
        return bytes;
    size_t size;
    char *recoded = g_convert(text, (gssize)bytes.size, "UTF-8", g_mime_charset_iconv_name(charset), NULL, &size, NULL);
    return recoded ? (Bytes){pool_adopt(context->pool, recoded, g_free), size} : bytes;
}

static void pass_calendar(const CalendarInfo *info, void *data)
{
    const Mail *mail = data;
    if (!mail->sink->calendar)
        return;
    CalendarInfo *own = pool_object(mail->pool, CalendarInfo);
    *own = *info;
    own->envelope = (Envelope){mail->headers.from, mail->headers.sender, mail->headers.to};
    mail->sink->calendar(own, mail->sink->data);
}

/* RFC 2392. Marks the file as referred to. */
static const Attachment *file_for(const Mail *mail, const char *uri, bool *referred)
{
    g_autofree char *id = g_uri_unescape_string(uri + strlen("cid:"), NULL);
    for (size_t i = 0; id && i < mail->files.count; i++) {
        if (mail->files.items[i].content_id && text_equal(mail->files.items[i].content_id, id)) {
            referred[i] = true;
            return &mail->files.items[i];
        }
    }
    return NULL;
}

static void resolve_links(const Context *context, const Mail *mail, Event *event, bool *referred)
{
    if (event->attachments.count)
        list_unshare(context->pool, &event->attachments);
    list_each (attachment, &event->attachments) {
        if (!attachment->uri || g_ascii_strncasecmp(attachment->uri, "cid:", strlen("cid:")) != 0)
            continue;
        const Attachment *file = file_for(mail, attachment->uri, referred);
        if (file)
            *attachment = *file;
        else
            diag_warn(context->diag, "the mail has no part for the attachment %s", attachment->uri);
    }
}

/* As in Outlook, the files that no event refers to are attached too (MS-STANOICAL 2.2.10). */
static void pass_appointment(const Context *context, const Appointment *appointment, double done, void *data)
{
    const Mail *mail = data;
    Appointment own = appointment_copy(context->pool, appointment);
    bool *referred = pool_array(context->pool, bool, mail->files.count);
    resolve_links(context, mail, &own.master, referred);
    list_each (override, &own.overrides)
        resolve_links(context, mail, &override->event, referred);
    Event *first = own.overrides_only ? &own.overrides.items[0].event : &own.master;
    for (size_t i = 0; i < mail->files.count; i++)
        if (!referred[i])
            list_push(context->pool, &first->attachments, mail->files.items[i]);
    own.master.attachments = first->attachments;
    mail->sink->appointment(context, &own, done, mail->sink->data);
}

bool imip_read(const Context *context, Bytes file, MailHeaders *headers, const AppointmentSink *sink)
{
    Mail mail = {.pool = context->pool, .sink = sink};
    if (headers)
        *headers = mail.headers;
    diag_focus(context->diag, (Position){0}, NULL);
    if (!text_decode(context->pool, context->diag, file, &file))
        return false;
    /* GMime knows no line that ends in CR alone. */
    if (file.size && !memchr(file.data, '\n', file.size))
        file = bytes_of_text(g_strdelimit(pool_memdup(context->pool, file.data, file.size), "\r", '\n'));
    mime_set_up();
    g_autoptr(GMimeStream) stream = g_mime_stream_mem_new_with_buffer((const char *)file.data, file.size);
    g_autoptr(GMimeParser) parser = g_mime_parser_new_with_stream(stream);
    g_autoptr(GMimeMessage) message = g_mime_parser_construct_message(parser, NULL);
    if (!message)
        return diag_error(diag_at(context->diag, AT_LINE(1)), "this is not a mail: it does not start with headers");
    mail.headers = headers_of(context->pool, message);
    if (headers)
        *headers = mail.headers;

    if (!take_parts(&mail, g_mime_message_get_mime_part(message), 0))
        return diag_error(context->diag, "the mail's parts nest deeper than the limit of %d", LIMIT_NESTING);
    if (!mail.calendar)
        return diag_error(context->diag, "the mail has no text/calendar part%s%s", mail.obstacle ? ": " : "",
                          mail.obstacle ? mail.obstacle : "");
    return ical_read(context, calendar_text(context, mail.calendar),
                     &(AppointmentSink){pass_calendar, pass_appointment, &mail, sink->keep});
}
