#include "ical/imip.h"

#include "base/text.h"
#include "ical/ical.h"
#include "ical/mail/mime.h"
#include "ical/map/calendar_properties.h"
#include "ical/syntax/value.h"

/* One that can stand in a header as it is. */
static bool is_mailbox(const char *address)
{
    if (!value_is_mail_address(address))
        return false;
    for (const char *at = address; *at; at++)
        if (g_ascii_iscntrl(*at) || strchr(" <>(),;:\\\"", *at))
            return false;
    return true;
}

static const Event *main_event(const Calendar *message)
{
    static const Event blank;
    const Appointment *first = message->appointments.items;
    if (!message->appointments.count)
        return &blank;
    return first->overrides_only && first->overrides.count ? &first->overrides.items[0].event : &first->master;
}

static const char *subject_prefix(Method method, const Event *event)
{
    static const char *const by_method[METHOD_FORWARD_NOTICE + 1] = {
        [METHOD_CANCEL] = "Canceled: ",
        [METHOD_COUNTER] = "New Time Proposed: ",
        [METHOD_DECLINE_COUNTER] = "New Time Declined: ",
    };
    static const char *const by_response[RESPONSE_ORGANIZER + 1] = {
        [RESPONSE_ACCEPTED] = "Accepted: ",
        [RESPONSE_TENTATIVE] = "Tentative: ",
        [RESPONSE_DECLINED] = "Declined: ",
        [RESPONSE_DELEGATED] = "Delegated: ",
    };
    bool is_reply = method == METHOD_REPLY && event->attendees.count;
    const char *prefix = is_reply ? by_response[event->attendees.items[0].response] : by_method[method];
    return prefix && !(event->subject && g_str_has_prefix(event->subject, prefix)) ? prefix : "";
}

static Envelope implied_envelope(const Context *context, Method method, const Event *event)
{
    Envelope envelope = {.from = event->organizer, .sender = event->sender};
    if (method == METHOD_REPLY || method == METHOD_COUNTER || method == METHOD_REFRESH) {
        const Attendee *attendee = event->attendees.count ? event->attendees.items : &(Attendee){0};
        envelope = (Envelope){.from = attendee->person, .sender.address = attendee->sent_by};
        list_push(context->pool, &envelope.to, event->organizer);
    } else if (method > METHOD_PUBLISH) {
        list_each (attendee, &event->attendees)
            if (!address_equal(attendee->person.address, event->organizer.address) &&
                attendee->person.agent != AGENT_NONE)
                list_push(context->pool, &envelope.to, attendee->person);
    }
    return envelope;
}

MailHeaders imip_headers(const Context *context, const Calendar *message)
{
    const Event *event = main_event(message);
    const Envelope *given = &message->info.envelope;
    Envelope implied = implied_envelope(context, message->info.method, event);
    const Envelope *origin = given->from.address ? given : &implied;
    const char *subject = message->appointments.count == 1 ? event->subject : message->info.name;
    MailHeaders headers = {
        .from = is_mailbox(origin->from.address) ? origin->from : (Person){.address = context->user_address},
        .sender = is_mailbox(origin->sender.address) ? origin->sender : (Person){0},
        .subject = pool_printf(context->pool, "%s%s", subject_prefix(message->info.method, event),
                               text_is_empty(subject) ? "Calendar" : subject),
        .date = context->now,
    };
    list_each (person, given->to.count ? &given->to : &implied.to)
        if (is_mailbox(person->address))
            list_push(context->pool, &headers.to, *person);
    return headers;
}

/* No text may end its header. NULL stays NULL. */
static char *on_one_line(Pool *pool, const char *text)
{
    char *line = pool_strdup(pool, text);
    for (char *at = line; at && *at; at++)
        if (g_ascii_iscntrl(*at))
            *at = ' ';
    return line;
}

static void add_mailbox(const Context *context, GMimeMessage *mail, GMimeAddressType type, const Person *person)
{
    if (is_mailbox(person->address))
        g_mime_message_add_mailbox(mail, type, on_one_line(context->pool, person->name), person->address);
    else if (person->address)
        diag_warn(context->diag, "\"%s\" is not a mail address, and was left out of the headers", person->address);
}

static bool is_plain_id(const char *id)
{
    for (const char *at = id; at && *at; at++)
        if (!g_ascii_isgraph(*at) || strchr("<>(),;\\\"", *at))
            return false;
    return !text_is_empty(id);
}

/* An id that depends only on `content`, so that a mail that is sent again can be known for the same. */
static const char *id_of(Pool *pool, Bytes content)
{
    g_autofree char *digest = g_compute_checksum_for_data(G_CHECKSUM_SHA256, content.data, content.size);
    return pool_printf(pool, "%.32s@eascal.invalid", digest);
}

static void set_headers(const Context *context, GMimeMessage *mail, const MailHeaders *headers, Bytes calendar)
{
    Person from = headers->from;
    if (!is_mailbox(from.address)) {
        from.address = "unknown@eascal.invalid";
        diag_warn(context->diag, "the calendar names no sender; the mail is from %s", from.address);
    }
    add_mailbox(context, mail, GMIME_ADDRESS_TYPE_FROM, &from);
    if (!address_equal(headers->sender.address, from.address))
        add_mailbox(context, mail, GMIME_ADDRESS_TYPE_SENDER, &headers->sender);
    list_each (person, &headers->to)
        add_mailbox(context, mail, GMIME_ADDRESS_TYPE_TO, person);
    list_each (person, &headers->cc)
        add_mailbox(context, mail, GMIME_ADDRESS_TYPE_CC, person);
    g_mime_message_set_subject(mail, on_one_line(context->pool, headers->subject ? headers->subject : ""), "utf-8");
    g_autoptr(GDateTime) date = g_date_time_new_from_unix_utc(headers->date.utc ? headers->date.utc : context->now.utc);
    if (date)
        g_mime_message_set_date(mail, date);

    g_autofree char *so_far = g_mime_object_get_headers(GMIME_OBJECT(mail), NULL);
    g_autoptr(GString) identity = g_string_new(so_far);
    bytes_write(identity, calendar);
    g_mime_message_set_message_id(
        mail, is_plain_id(headers->message_id) ? headers->message_id : id_of(context->pool, bytes_of_string(identity)));
}

/* The part belongs to `parent`. */
static GMimeObject *add_part(GMimeMultipart *parent, const char *type, Bytes content, GMimeContentEncoding encoding)
{
    g_autoptr(GMimePart) part = g_mime_part_new();
    g_autoptr(GMimeContentType) content_type = g_mime_content_type_parse(NULL, type);
    g_autoptr(GMimeStream) stream = g_mime_stream_mem_new_with_buffer((const char *)content.data, content.size);
    g_autoptr(GMimeDataWrapper) wrapper = g_mime_data_wrapper_new_with_stream(stream, GMIME_CONTENT_ENCODING_DEFAULT);
    g_mime_object_set_content_type(GMIME_OBJECT(part), content_type);
    g_mime_part_set_content(part, wrapper);
    g_mime_part_set_content_encoding(part, encoding);
    g_mime_multipart_add(parent, GMIME_OBJECT(part));
    return GMIME_OBJECT(part);
}

static void append_instance(GString *text, const Appointment *appointment, LocalTime instance)
{
    g_string_append(
        text, civil_iso(civil_of_local(instance), appointment->master.timing.all_day ? FORM_DATE : FORM_LOCAL).text);
}

/* Says which occurrences a message without their series is about. */
static void describe_instances(GString *text, const Appointment *appointment)
{
    const char *separator = appointment->overrides.count > 1 ? "Only these occurrences of the series: "
                                                             : "Only this occurrence of the series: ";
    list_each (override, &appointment->overrides) {
        append_instance(g_string_append(text, separator), appointment, override->instance);
        g_string_append(text, override->and_future ? " and all later ones" : "");
        separator = ", ";
    }
    g_string_append_c(text, '\n');
}

static void describe_series(Pool *pool, GString *text, const Appointment *series)
{
    list_each (rule, &series->rules)
        g_string_append_printf(text, "Repeats: %s\n", rule_describe(pool, rule, series->master.timing.start));
    list_each (rule, &series->excluded_rules)
        g_string_append_printf(text, "Except: %s\n", rule_describe(pool, rule, series->master.timing.start));
    list_each (added, &series->added) {
        append_instance(g_string_append(text, "Also on: "), series, added->start);
        g_string_append_c(text, '\n');
    }
    list_each (deleted, &series->deleted) {
        append_instance(g_string_append(text, "Not on: "), series, *deleted);
        g_string_append_c(text, '\n');
    }
    list_each (override, &series->overrides) {
        Timing usual = appointment_timing(series, NULL, override->instance);
        bool is_cancelled = override->event.status == STATUS_CANCELLED;
        if (!is_cancelled && timing_coincides(&usual, &override->event.timing))
            continue;
        append_instance(g_string_append(text, is_cancelled ? "Not on: " : "Instead of "), series, override->instance);
        if (!is_cancelled)
            g_string_append_printf(text, ": %s", field_describe(pool, &override->event, FIELD_TIMING));
        g_string_append_c(text, '\n');
    }
}

/* For those whose mail program shows no calendars (RFC 6047 2.4). */
static const char *describe(Pool *pool, const Calendar *message)
{
    const Appointment *appointment = message->appointments.items;
    const Event *event = main_event(message);
    g_autoptr(GString) text = g_string_new(NULL);
    if (!text_is_empty(event->subject))
        g_string_append_printf(text, "%s\n", event->subject);
    if (event->timing.zone)
        g_string_append_printf(text, "%s: %s\n", message->info.method == METHOD_COUNTER ? "Proposed time" : "When",
                               field_describe(pool, event, FIELD_TIMING));
    if (appointment->overrides_only)
        describe_instances(text, appointment);
    else
        describe_series(pool, text, appointment);
    if (!text_is_empty(event->location))
        g_string_append_printf(text, "Where: %s\n", event->location);
    if (!text_is_empty(event->comment))
        g_string_append_printf(text, "\n%s\n", event->comment);
    if (!text_is_empty(event->body) && !text_equal(event->body, event->comment))
        g_string_append_printf(text, "\n%s\n", event->body);
    return pool_strdup(pool, text->str);
}

static GMimeMultipart *body_new(Pool *pool, const Calendar *message, Method method)
{
    GMimeMultipart *body = g_mime_multipart_new_with_subtype("alternative");
    const char *text = message->appointments.count == 1
                           ? describe(pool, message)
                           : pool_printf(pool, "A calendar of %zu events.\n", message->appointments.count);
    add_part(body, "text/plain; charset=utf-8", bytes_of_text(text), GMIME_CONTENT_ENCODING_QUOTEDPRINTABLE);
    /* Outlook shows this in place of DESCRIPTION (MS-STANOICAL 2.2.175). */
    const Event *event = main_event(message);
    if (method == METHOD_REQUEST && !text_is_empty(event->html_body) && text_is_empty(event->comment))
        add_part(body, "text/html; charset=utf-8", bytes_of_text(event->html_body),
                 GMIME_CONTENT_ENCODING_QUOTEDPRINTABLE);
    return body;
}

static GMimePart *add_calendar(Pool *pool, GMimeMultipart *parent, Method method, const GString *calendar)
{
    const char *type = pool_printf(pool, "text/calendar; charset=utf-8; method=%s", calendar_method_keyword(method));
    return GMIME_PART(
        add_part(parent, type, bytes_of_string(calendar),
                 g_str_is_ascii(calendar->str) ? GMIME_CONTENT_ENCODING_7BIT : GMIME_CONTENT_ENCODING_BASE64));
}

/* Moves the content of an event's attachments to `files`, and leaves links to them (MS-OXCICAL 2.2.1.20.1). */
static void detach_files(Pool *pool, Event *event, AttachmentList *files)
{
    if (event->attachments.count)
        list_unshare(pool, &event->attachments);
    list_each (attachment, &event->attachments) {
        if (!attachment->content.size)
            continue;
        Attachment file = *attachment;
        if (!is_plain_id(file.content_id))
            file.content_id = id_of(pool, file.content);
        const Attachment *known = NULL;
        list_each (other, files)
            known = text_equal(other->content_id, file.content_id) ? other : known;
        if (known && !attachment_equal(known, &file))
            file.content_id = pool_printf(pool, "%zu.%s", files->count, file.content_id);
        if (!known || !attachment_equal(known, &file))
            list_push(pool, files, file);
        g_autofree char *escaped = g_uri_escape_string(file.content_id, "@", false);
        *attachment = (Attachment){.uri = pool_printf(pool, "cid:%s", escaped)};
    }
}

static void write_calendar(const Context *context, const Calendar *message, Method method, AttachmentList *files,
                           GString *out)
{
    CalendarInfo info = message->info;
    info.method = info.method ? info.method : method;
    IcalWriter *writer = ical_writer_new(context, &info);
    list_each (appointment, &message->appointments) {
        Appointment own = appointment_copy(context->pool, appointment);
        detach_files(context->pool, &own.master, files);
        list_each (override, &own.overrides)
            detach_files(context->pool, &override->event, files);
        ical_writer_add(writer, context, &own);
    }
    ical_writer_finish(writer, out);
}

static void add_file(Pool *pool, GMimeMultipart *parent, const Attachment *file)
{
    /* The parts of these types may not be encoded. */
    const char *type = file->media_type;
    bool is_usable = is_plain_id(type) && strchr(type, '/') && strcasestr(type, "multipart/") != type &&
                     strcasestr(type, "message/") != type;
    GMimeObject *part =
        add_part(parent, is_usable ? type : "application/octet-stream", file->content, GMIME_CONTENT_ENCODING_BASE64);
    g_mime_object_set_disposition(part, file->is_inline ? GMIME_DISPOSITION_INLINE : GMIME_DISPOSITION_ATTACHMENT);
    if (!text_is_empty(file->name))
        g_mime_part_set_filename(GMIME_PART(part), on_one_line(pool, file->name));
    g_mime_part_set_content_id(GMIME_PART(part), file->content_id);
}

void imip_write(const Context *context, const Calendar *message, const MailHeaders *headers, GString *out)
{
    Pool *pool = context->pool;
    Method method = calendar_method_keyword(message->info.method) ? message->info.method : METHOD_PUBLISH;
    AttachmentList files = {0};
    g_autoptr(GString) calendar = g_string_new(NULL);
    write_calendar(context, message, method, &files, calendar);

    mime_set_up();
    g_autoptr(GMimeMessage) mail = g_mime_message_new(true);
    MailHeaders stated = headers ? *headers : imip_headers(context, message);
    set_headers(context, mail, &stated, bytes_of_string(calendar));
    g_autoptr(GMimeMultipart) body = body_new(pool, message, method);
    g_autoptr(GMimeMultipart) whole = g_mime_multipart_new_with_subtype("mixed");
    g_mime_multipart_add(whole, GMIME_OBJECT(body));
    /* Outlook shows a published calendar as raw text unless it is a file (MS-STANOICAL 2.2.107). */
    bool is_file = method == METHOD_PUBLISH;
    GMimePart *part = add_calendar(pool, is_file ? whole : body, method, calendar);
    if (is_file)
        g_mime_part_set_filename(part, "calendar.ics");
    list_each (file, &files)
        add_file(pool, whole, file);
    g_mime_message_set_mime_part(mail, GMIME_OBJECT(files.count || is_file ? whole : body));

    g_autoptr(GMimeFormatOptions) options = g_mime_format_options_new();
    g_mime_format_options_set_newline_format(options, GMIME_NEWLINE_FORMAT_DOS);
    g_autofree char *text = g_mime_object_to_string(GMIME_OBJECT(mail), options);
    g_string_append(out, text);
}
