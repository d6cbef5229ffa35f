#include "client/download.h"

#include "base/text.h"
#include "eas/eas.h"

static bool fetch_content(Phone *phone, Diagnostics *diag, Attachment *attachment)
{
    g_autoptr(Pool) pool = pool_new();
    WbxmlNode *request = wbxml_add(pool, NULL, TAG_ITEM_ITEM_OPERATIONS), *answer;
    WbxmlNode *fetch = wbxml_add(pool, request, TAG_ITEM_FETCH);
    wbxml_add_text(pool, fetch, TAG_ITEM_STORE, "Mailbox");
    wbxml_add_text(pool, fetch, TAG_BASE_FILE_REFERENCE, attachment->reference);
    if (!eas_client_ask(phone->client, pool, diag, request, &answer))
        return false;
    const WbxmlNode *result = wbxml_find(answer, TAG_ITEM_FETCH), *data = wbxml_find(result, TAG_ITEM_DATA);
    int64_t status = eas_answer_status(answer);
    wbxml_number(wbxml_child(result, TAG_ITEM_STATUS), &status);
    if (status != EAS_STATUS_OK)
        return eas_status_error(diag, EAS_ITEM_OPERATIONS, (int)status);
    if (!data || !bytes_from_base64(phone->context.pool, data->value, &attachment->content))
        return diag_error(diag, "the answer to ItemOperations has no Data in base64");
    if (!attachment->media_type)
        attachment->media_type = text_repair(
            phone->context.pool, bytes_of_text(wbxml_text(wbxml_find(result, TAG_BASE_CONTENT_TYPE))), NULL);
    attachment->reference = NULL;
    return true;
}

/* An occurrence shares the list of the series unless it has attachments of its own. */
static void fetch_attachments(Phone *phone, const Event *event)
{
    list_each (attachment, &event->attachments) {
        Diagnostics diag = {0};
        if (attachment->reference && !attachment->content.size && !fetch_content(phone, &diag, attachment))
            diag_error(phone->context.diag, "the attachment \"%s\" cannot be fetched: %s",
                       attachment->name ? attachment->name : "", diag.last_error);
    }
}

static void write_entry(Phone *phone, const PhoneEntry *entry, IcalWriter *writer)
{
    const Context *context = &phone->context;
    Appointment appointment;
    if (!eas_read_item(context, entry->data, &(EasProfile){.version = phone->version}, &appointment))
        return;
    appointment_focus(context, &appointment);
    fetch_attachments(phone, &appointment.master);
    list_each (override, &appointment.overrides)
        fetch_attachments(phone, &override->event);
    ical_writer_add(writer, context, &appointment);
}

bool download_calendar(Phone *phone, PhoneFolder *folder, IcalWriter *writer,
                       void (*progress)(const PhoneFolder *folder))
{
    enum { BODY_TEXT = 1, BODY_HTML = 2 };
    Pool *pool = phone->context.pool;
    folder->window_size = EAS_NUMBER(SYNC_LARGEST_WINDOW);
    folder->options = (SyncOptions){.present = true, .filter_type = EAS_NUMBER(SYNC_FILTER_ALL)};
    /* Offered both, a server sends each body in the form that it has it in. */
    list_push(pool, &folder->options.bodies, (BodyPreference){.type = BODY_TEXT});
    list_push(pool, &folder->options.bodies, (BodyPreference){.type = BODY_HTML});
    do {
        if (!phone_pull_window(phone, folder))
            return false;
        if (progress)
            progress(folder);
    } while (folder->more_available);
    list_each (entry, &folder->entries)
        write_entry(phone, *entry, writer);
    diag_focus(phone->context.diag, (Position){0}, NULL);
    return true;
}
