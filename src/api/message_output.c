#include "api/message_output.h"

#include "api/config.h"
#include "base/text.h"

static const char *const kinds[] = {
    [METHOD_REQUEST] = "request",
    [METHOD_REPLY] = "reply",
    [METHOD_CANCEL] = "cancel",
    [METHOD_COUNTER] = "counter",
    [METHOD_FORWARD_NOTICE] = "forward-notice",
};

static bool is_outlooks(EascalFormat format)
{
    return format == EASCAL_FORMAT_JSON || format == EASCAL_FORMAT_MSG;
}

static bool check_format(Diagnostics *diag, const Calendar *message, EascalFormat format)
{
    bool is_outlook = is_outlooks(format);
    if (!is_outlook && format != EASCAL_FORMAT_ICS && format != EASCAL_FORMAT_EML)
        return diag_error(diag, "a message can be written as ics, eml, json or msg");
    if (!is_outlook && message->info.method == METHOD_FORWARD_NOTICE)
        return diag_error(diag, "only Outlook has forward notifications; write it as json or msg");
    if (is_outlook && message->appointments.items->master.response == RESPONSE_DELEGATED)
        return diag_error(diag, "Outlook has no reply that delegates; write it as ics or eml");
    return true;
}

/* One message, which as .msg takes a file for each object that Outlook needs for it. */
typedef struct {
    Pool *pool;
    OutputMessages *outbox;
    EascalMessage message;
} Posting;

static void post_file(const char *name G_GNUC_UNUSED, const void *content, size_t size, void *data)
{
    Posting *posting = data;
    posting->message.data = pool_memdup(posting->pool, content, size);
    posting->message.size = size;
    list_push(posting->pool, posting->outbox, posting->message);
}

/* Outlook would show the meeting's RTF, which is among its extras, in place of the note. */
static void note_as_body(Pool *pool, Event *event)
{
    if (text_is_empty(event->comment))
        return;
    event->body = event->comment;
    event->html_body = event->comment = NULL;
    list_unshare(pool, &event->extras);
    for (size_t i = event->extras.count; i-- > 0;)
        if (event->extras.items[i].format == EXTRA_OUTLOOK)
            list_remove(&event->extras, i);
}

/* Outlook has only the body for a note. That of a request is the meeting's own, and must stay so. */
static Appointment content_of(const Eascal *eascal, Pool *pool, const Calendar *message, EascalFormat format)
{
    Method method = message->info.method;
    if (!is_outlooks(format) || (method != METHOD_CANCEL && method != METHOD_FORWARD_NOTICE))
        return config_colored(pool, eascal->config, message->appointments.items, format);
    Appointment content = appointment_copy(pool, message->appointments.items);
    note_as_body(pool, &content.master);
    list_each (override, &content.overrides)
        note_as_body(pool, &override->event);
    return content;
}

static bool write_message(const Eascal *eascal, const Context *context, const Calendar *message, EascalFormat format,
                          OutputMessages *outbox)
{
    const PersonList *to = &message->info.envelope.to;
    const char **recipients = pool_array(context->pool, const char *, to->count + 1);
    for (size_t i = 0; i < to->count; i++)
        recipients[i] = to->items[i].address;
    Posting posting = {context->pool, outbox, {.kind = kinds[message->info.method], .recipients = recipients}};

    PhoneView view = library_view(eascal, context);
    g_autoptr(GString) out = g_string_new(NULL);
    FormatWriter *writer = format_writer_new(context, format, &view, out);
    format_writer_divert(writer, (FileSink){post_file, &posting});
    AppointmentSink sink = format_writer_sink(writer);
    Appointment content = content_of(eascal, context->pool, message, format);
    sink.calendar(&message->info, sink.data);
    sink.appointment(context, &content, 1, sink.data);
    size_t written;
    if (!format_writer_finish(writer, &written) || !written)
        return false;
    if (out->len)
        post_file(NULL, out->str, out->len, &posting);
    return true;
}

bool message_output_write(const Eascal *eascal, const Context *context, const MessageList *messages,
                          EascalFormat format, OutputMessages *outbox)
{
    format = format == EASCAL_FORMAT_DETECT ? EASCAL_FORMAT_ICS : format;
    list_each (message, messages)
        if (!check_format(context->diag, message, format) || !write_message(eascal, context, message, format, outbox))
            return false;
    return true;
}

void message_output_hand_over(const OutputMessages *outbox, EascalResult result, const EascalPost *post)
{
    if (result != EASCAL_FAILED && post->handler)
        list_each (message, outbox)
            post->handler(message, post->data);
}
