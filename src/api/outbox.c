#include "api/outbox.h"

#include "api/config.h"

static const char *const kinds[] = {
    [METHOD_REQUEST] = "request",
    [METHOD_REPLY] = "reply",
    [METHOD_CANCEL] = "cancel",
    [METHOD_COUNTER] = "counter",
    [METHOD_FORWARD_NOTICE] = "forward-notice",
};

static bool check_format(Diagnostics *diag, const Calendar *message, EascalFormat format)
{
    bool is_outlook = format == EASCAL_FORMAT_JSON || format == EASCAL_FORMAT_MSG;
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
    Outbox *outbox;
    EascalMessage message;
} Posting;

static void post_file(const char *name G_GNUC_UNUSED, const void *content, size_t size, void *data)
{
    Posting *posting = data;
    posting->message.data = pool_memdup(posting->pool, content, size);
    posting->message.size = size;
    list_push(posting->pool, posting->outbox, posting->message);
}

static bool write_message(const Eascal *eascal, const Context *context, const Calendar *message, EascalFormat format,
                          Outbox *outbox)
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
    Appointment content = config_colored(context->pool, eascal->config, message->appointments.items, format);
    sink.calendar(&message->info, sink.data);
    sink.appointment(context, &content, 1, sink.data);
    size_t written;
    if (!format_writer_finish(writer, &written) || !written)
        return false;
    if (out->len)
        post_file(NULL, out->str, out->len, &posting);
    return true;
}

bool outbox_write(const Eascal *eascal, const Context *context, const MessageList *messages, EascalFormat format,
                  Outbox *outbox)
{
    format = format == EASCAL_FORMAT_DETECT ? EASCAL_FORMAT_ICS : format;
    list_each (message, messages)
        if (!check_format(context->diag, message, format) || !write_message(eascal, context, message, format, outbox))
            return false;
    return true;
}

void outbox_hand_over(const Outbox *outbox, EascalResult result, const EascalPost *post)
{
    if (result != EASCAL_FAILED && post->handler)
        list_each (message, outbox)
            post->handler(message, post->data);
}
