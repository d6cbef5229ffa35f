#include "ical/imip.h"

#include "base/bounds.h"
#include "base/text.h"
#include "ical/file/index.h"
#include "ical/ical.h"
#include "ical/mail/mail_parts.h"
#include "ical/map/calendar_properties.h"
#include "ical/syntax/value.h"

typedef struct {
    Pool *pool;
    Bytes bytes;
    MailHeaders headers;
    MailParts parts;
    const char *html_body; /* of the event, where the mail's is that */
    const AppointmentSink *sink;
} Mail;

static void add_people(Pool *pool, InternetAddressList *addresses, PersonList *people)
{
    for (int i = 0; addresses && i < internet_address_list_length(addresses); i++) {
        InternetAddress *address = internet_address_list_get_address(addresses, i);
        if (INTERNET_ADDRESS_IS_GROUP(address))
            add_people(pool, internet_address_group_get_members(INTERNET_ADDRESS_GROUP(address)), people);
        else
            list_push(pool, people,
                      (Person){.name = mail_header_text(pool, internet_address_get_name(address)),
                               .address = mail_header_text(
                                   pool, internet_address_mailbox_get_addr(INTERNET_ADDRESS_MAILBOX(address)))});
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
        .subject = mail_header_text(pool, g_mime_message_get_subject(message)),
        .message_id = mail_header_text(pool, g_mime_message_get_message_id(message)),
        .date = {date ? g_date_time_to_unix(date) : 0},
    };
    add_people(pool, g_mime_message_get_to(message), &headers.to);
    add_people(pool, g_mime_message_get_cc(message), &headers.cc);
    add_people(pool, g_mime_message_get_bcc(message), &headers.bcc);
    return headers;
}

/* The calendars of a mail as one file. */
typedef struct {
    GString *text;
    size_t line_count;
    size_t mail_offset, mail_line_count; /* how far the mail's own lines have been counted */
    GHashTable *uids, *digests;
    Method method;
} Collection;

static size_t count_lines(const uint8_t *text, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        count += text[i] == '\n';
    return count;
}

/* Blank lines bring it to where its part starts, so that messages name the mail's lines. */
static void collect(Collection *collection, const Mail *mail, GMimePart *part, Bytes text)
{
    GMimeDataWrapper *content = g_mime_part_get_content(part);
    size_t offset = content ? (size_t)g_mime_data_wrapper_get_stream(content)->bound_start : 0;
    if (offset > collection->mail_offset && offset <= mail->bytes.size) {
        collection->mail_line_count +=
            count_lines(mail->bytes.data + collection->mail_offset, offset - collection->mail_offset);
        collection->mail_offset = offset;
    }
    do
        g_string_append_c(collection->text, '\n');
    while (++collection->line_count < collection->mail_line_count);
    bytes_write(collection->text, text);
    collection->line_count += count_lines(text.data, text.size);
}

/* Many programs attach an invitation a second time as a file, for those who cannot see the first. */
static bool is_copy(Collection *collection, const FileIndex *file_index, bool is_file)
{
    bool has_new_uid = false;
    list_each (group, &file_index->groups)
        has_new_uid |= g_hash_table_add(collection->uids, g_strdup((*group)->uid));
    char *digest = g_compute_checksum_for_data(G_CHECKSUM_SHA256, file_index->text.data, file_index->text.size);
    return !g_hash_table_add(collection->digests, digest) || (is_file && file_index->groups.count && !has_new_uid);
}

/* Exchange has an event's HTML only as the body of the mail (MS-STANOICAL 2.2.175). Others' mail is about the event. */
static void take_html(Mail *mail, const FileIndex *file_index)
{
    if (mail->parts.html && mail->parts.shown_count == 1 && file_index->last_section->by_microsoft &&
        file_index->info.method == METHOD_REQUEST)
        mail->html_body =
            text_with_newlines(mail->pool, text_repair(mail->pool, mail_part_text(mail->pool, mail->parts.html), NULL));
}

/* Those with the METHOD of the first. One message cannot hold any others, which become files as in Outlook. */
static void collect_calendars(const Context *context, Mail *mail, GString *text)
{
    g_autoptr(GHashTable) uids = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) digests = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Collection collection = {text, .uids = uids, .digests = digests};
    for (size_t i = 0; i < mail->parts.calendars.count; i++) {
        GMimePart *part = mail->parts.calendars.items[i];
        g_autoptr(Pool) scratch = pool_new();
        Context quiet = context_in(context, scratch);
        quiet.diag = &(Diagnostics){0};
        FileIndex file_index;
        bool is_calendar = file_index_read(&quiet, mail_part_text(scratch, part), &file_index);
        if (is_calendar && !text->len) {
            collection.method = file_index.info.method;
            take_html(mail, &file_index);
        }
        bool is_file = i >= mail->parts.shown_count && mail->parts.shown_count;
        if (is_calendar && is_copy(&collection, &file_index, is_file))
            continue;
        if (is_calendar && calendar_methods_agree(file_index.info.method, collection.method)) {
            collect(&collection, mail, part, file_index.text);
            continue;
        }
        list_push(mail->pool, &mail->parts.files, mail_part_as_file(mail->pool, part));
        diag_warn(context->diag, "calendar part %zu of the mail %s, and is taken for an attachment", i + 1,
                  is_calendar ? "has another METHOD than the first" : "is not iCalendar");
    }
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
    for (size_t i = 0; id && i < mail->parts.files.count; i++) {
        if (mail->parts.files.items[i].content_id && text_equal(mail->parts.files.items[i].content_id, id)) {
            referred[i] = true;
            return &mail->parts.files.items[i];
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
    bool *referred = pool_array(context->pool, bool, mail->parts.files.count);
    resolve_links(context, mail, &own.master, referred);
    list_each (override, &own.overrides)
        resolve_links(context, mail, &override->event, referred);
    Event *first = own.overrides_only ? &own.overrides.items[0].event : &own.master;
    for (size_t i = 0; i < mail->parts.files.count; i++)
        if (!referred[i])
            list_push(context->pool, &first->attachments, mail->parts.files.items[i]);
    if (text_is_empty(first->html_body) && first->body && *value_trim(context->pool, first->body))
        first->html_body = mail->html_body;
    own.master.attachments = first->attachments;
    own.master.html_body = first->html_body;
    mail->sink->appointment(context, &own, done, mail->sink->data);
}

/* Fills in the bytes, the headers and the parts of `mail`, which point into the message. NULL after an error. */
static GMimeMessage *open_mail(Mail *mail, Diagnostics *diag, Bytes file)
{
    if (!text_decode(mail->pool, diag, file, &file))
        return NULL;
    /* GMime knows no line that ends in CR alone. */
    if (file.size && !memchr(file.data, '\n', file.size))
        file = bytes_of_text(g_strdelimit(pool_memdup(mail->pool, file.data, file.size), "\r", '\n'));
    mail->bytes = file;
    mime_set_up();
    g_autoptr(GMimeStream) stream = g_mime_stream_mem_new_with_buffer((const char *)file.data, file.size);
    g_autoptr(GMimeParser) parser = g_mime_parser_new_with_stream(stream);
    g_autoptr(GMimeMessage) message = g_mime_parser_construct_message(parser, NULL);
    if (!message) {
        diag_error(diag_at(diag, AT_LINE(1)), "this is not a mail: it does not start with headers");
        return NULL;
    }
    mail->headers = headers_of(mail->pool, message);
    if (mail_parts_find(mail->pool, message, &mail->parts))
        return g_steal_pointer(&message);
    diag_error(diag, "the mail's parts nest deeper than the limit of %d", LIMIT_NESTING);
    return NULL;
}

bool imip_survey(Pool *pool, Bytes file, MailSurvey *survey)
{
    Mail mail = {.pool = pool};
    g_autoptr(GMimeMessage) message = open_mail(&mail, &(Diagnostics){0}, file);
    const MailParts *parts = &mail.parts;
    *survey = (MailSurvey){mail.headers, parts->calendars.count || parts->is_encrypted, .tnef = parts->tnef};
    if (message && parts->tnef.size && parts->text)
        survey->text = text_repair(pool, mail_part_text(pool, parts->text), NULL);
    return message;
}

/* Fills in `mail`, and gives its calendars as one file. */
static bool find_calendar(const Context *context, Bytes file, Mail *mail, Bytes *calendar)
{
    g_autoptr(GMimeMessage) message = open_mail(mail, diag_focus(context->diag, (Position){0}, NULL), file);
    if (!message)
        return false;
    if (!mail->parts.calendars.count)
        return diag_error(context->diag, "the mail has no text/calendar part%s",
                          mail->parts.is_encrypted ? ": it is encrypted, or signed in an opaque form"
                          : mail->parts.tnef.size  ? ": it is in Outlook's own format (winmail.dat)"
                                                   : "");
    g_autoptr(GString) text = g_string_new(NULL);
    collect_calendars(context, mail, text);
    if (!text->len)
        return diag_error(context->diag, "the mail has no part with a BEGIN:VCALENDAR");
    *calendar = bytes_copy(context->pool, bytes_of_string(text));
    return true;
}

bool imip_calendar_text(const Context *context, Bytes file, Bytes *calendar)
{
    return find_calendar(context, file, &(Mail){.pool = context->pool}, calendar);
}

bool imip_read(const Context *context, Bytes file, MailHeaders *headers, const AppointmentSink *sink)
{
    Mail mail = {.pool = context->pool, .sink = sink};
    Bytes calendar = {0};
    bool found = find_calendar(context, file, &mail, &calendar);
    if (headers)
        *headers = mail.headers;
    return found &&
           ical_read(context, calendar, &(AppointmentSink){pass_calendar, pass_appointment, &mail, sink->keep});
}
