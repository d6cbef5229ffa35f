/* Applies a phone's Sync commands to a whole iCalendar file. */
#include "api/library.h"

#include "ical/ical.h"
#include "wbxml/wbxml.h"

/* An item that the phone holds, and its commands for it. */
typedef struct {
    const PhoneItem *item;
    LIST(WbxmlNode *) commands;
} Held;

typedef struct {
    const Context *context;
    PhoneView view, sent_view;
    IcalFile *file;
    LIST(Held) held;
    GHashTable *by_server_id, *by_uid; /* into `held` */
    size_t applied;
} Job;

/* Lists the items as eascal_convert() does. Its warnings were given then. */
static void make_items(Job *job)
{
    Diagnostics quiet = {0};
    Context context = *job->context;
    context.diag = &quiet;
    const AppointmentList *appointments = &ical_file_calendar(job->file)->appointments;
    PhoneItemList items = {0};
    for (size_t i = 0; i < appointments->count; i++)
        bridge_append_pieces(&context, &appointments->items[i], i, &job->view, &items);
    list_each (item, &items)
        list_push(context.pool, &job->held, (Held){.item = item});

    job->by_server_id =
        pool_adopt(context.pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    job->by_uid =
        pool_adopt(context.pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    for (size_t i = 0; i < job->held.count; i++) {
        Held *held = &job->held.items[i];
        g_hash_table_insert(job->by_server_id, (char *)format_server_id(context.pool, i + 1), held);
        g_hash_table_insert(job->by_uid, (char *)held->item->piece.appointment.uid, held);
    }
}

static bool is_deleted(const Held *held)
{
    list_each (command, &held->commands)
        if ((*command)->tag == TAG_SYNC_DELETE && !wbxml_child(*command, TAG_BASE_INSTANCE_ID))
            return true;
    return false;
}

static void take_add(Job *job, const WbxmlNode *command)
{
    const Context *context = job->context;
    const WbxmlNode *data = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    Appointment *added = pool_object(context->pool, Appointment);
    if (!data) {
        diag_error(context->diag, "an Add has no ApplicationData");
    } else if (bridge_read_new(context, data, &job->view, &(Upload){0}, added)) {
        /* iOS adds an invitation from a mail even if the calendar has it already. */
        Held *held = g_hash_table_lookup(job->by_uid, added->uid);
        if (held && !is_deleted(held)) {
            diag_warn(context->diag, "the calendar has this UID already, so the Add is read as a Change");
            WbxmlNode *change = wbxml_add_copy(context->pool, NULL, command);
            change->tag = TAG_SYNC_CHANGE;
            list_push(context->pool, &held->commands, change);
        } else {
            ical_file_add(job->file, added);
            job->applied++;
        }
    }
}

static void take_command(Job *job, WbxmlNode *command)
{
    Diagnostics *diag = diag_focus(job->context->diag, command->position, NULL);
    if (command->tag == TAG_SYNC_ADD) {
        take_add(job, command);
    } else if (command->tag == TAG_SYNC_CHANGE || command->tag == TAG_SYNC_DELETE) {
        const char *id = wbxml_child_text(command, TAG_SYNC_SERVER_ID);
        Held *held = id ? g_hash_table_lookup(job->by_server_id, id) : NULL;
        if (held)
            list_push(job->context->pool, &held->commands, command);
        else
            diag_error(
                diag, "the base has no item with ServerId \"%.64s\"; convert it with the same options to see its items",
                id ? id : "");
    }
}

/* Applies an item's commands to it, and the result to `merged`. */
static void merge_item(Job *job, const Context *context, const Held *held, Merged *merged)
{
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    WbxmlNode *sent = bridge_write_item(&quiet, held->item, &job->sent_view);
    Upload upload = {.data = sent}, next;
    list_each (command, &held->commands) {
        Diagnostics *diag = diag_at(appointment_focus(context, held->item->source), (*command)->position);
        if (!upload.data)
            diag_error(diag, "an earlier command deleted this item");
        else if (bridge_command(context, upload.data, *command, &job->view, &next))
            upload = next;
    }
    Merged result;
    if (upload.data != sent && bridge_merge(context, held->item, sent, upload.data, &job->view, &merged->appointment,
                                            CONFLICT_PHONE_WINS, &result)) {
        *merged = result;
        job->applied++;
    }
}

/* The items of one appointment follow each other. Returns the place after them. */
static size_t merge_appointment(Job *job, size_t first, Pool *scratch)
{
    Context context = context_in(job->context, scratch);
    const PhoneItem *item = job->held.items[first].item;
    size_t end = first + item->piece.siblings + 1, applied = job->applied;
    Merged merged = {.appointment = *item->source};
    for (const Held *held = job->held.items + first; held < job->held.items + end && !merged.deleted; held++)
        if (held->commands.count)
            merge_item(job, &context, held, &merged);
    if (job->applied > applied && bridge_finish(&context, item->source, &merged))
        ical_file_replace(job->file, item->source_index, merged.deleted ? NULL : &merged.appointment);
    return end;
}

static bool read_commands(const Context *context, Bytes input, WbxmlNode **root)
{
    EascalFormat format = EASCAL_FORMAT_DETECT;
    if (!format_resolve(context->diag, input, &format))
        return false;
    if (format != EASCAL_FORMAT_WBXML && format != EASCAL_FORMAT_XML)
        return diag_error(context->diag, "changes to a base must be an ActiveSync Sync document, and this is %s",
                          eascal_format_name(format));
    if (!(format == EASCAL_FORMAT_XML ? wbxml_read_xml : wbxml_read)(context->pool, context->diag, input, root))
        return false;
    return (*root)->tag == TAG_SYNC_SYNC ||
           diag_error(diag_at(context->diag, (*root)->position), "this is not a Sync document");
}

static bool apply(Eascal *eascal, Job *job, Bytes base, Bytes commands, GString *out)
{
    WbxmlNode *root;
    if (!read_commands(job->context, commands, &root))
        return false;
    eascal->in_base = true;
    job->file = ical_file_open(job->context, base);
    eascal->in_base = false;
    if (!job->file)
        return false;
    size_t errors_in_base = job->context->diag->errors;

    make_items(job);
    /* Unless it was set, each command shows its own version. */
    job->sent_view = job->view;
    job->view.profile.version = eascal->version;
    wbxml_each (collection, wbxml_child(root, TAG_SYNC_COLLECTIONS)) {
        bridge_end_splits(job->context->pool, &job->view, wbxml_child(collection, TAG_SYNC_COMMANDS));
        wbxml_each (command, wbxml_child(collection, TAG_SYNC_COMMANDS))
            take_command(job, command);
    }
    for (size_t next = 0; next < job->held.count;)
        next = merge_appointment(job, next, job->context->pool);
    /* An event of the base that cannot be read keeps its bytes, so that alone is no failure. */
    job->applied += job->context->diag->errors == errors_in_base;
    ical_file_write(job->file, out);
    return true;
}

EascalResult eascal_merge(Eascal *eascal, const void *base, size_t base_size, const void *commands,
                          size_t commands_size, EascalBuffer *output)
{
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    Job job = {.context = &context, .view = library_view(eascal, &context)};
    GString *out = g_string_new(NULL);
    Bytes calendar;
    Bytes changes;
    bool usable = library_input(eascal, base, base_size, &calendar) &&
                  library_input(eascal, commands, commands_size, &changes) &&
                  apply(eascal, &job, calendar, changes, out);
    return library_output(library_result(eascal, usable, job.applied), out, output);
}
