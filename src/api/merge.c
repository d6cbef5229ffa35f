/* Applies a phone's Sync commands to a whole iCalendar file. */
#include "api/library.h"

#include "ical/ical.h"
#include "wbxml/wbxml.h"

typedef struct {
    const PhoneItem *item;
    WbxmlNode *held; /* NULL once it is deleted */
    const WbxmlNode *last_command;
} Held;

typedef struct {
    const Context *context;
    PhoneView view;
    IcalFile *file;
    LIST(Held) held;
    GHashTable *by_server_id, *by_uid; /* into `held` */
    size_t applied;
} Job;

/* Makes the items as eascal_convert() does. Its warnings were given then. */
static void make_items(Job *job)
{
    Diagnostics quiet = {0};
    Context context = *job->context;
    context.diag = &quiet;
    const AppointmentList *appointments = &ical_file_calendar(job->file)->appointments;
    PhoneItemList items = {0};
    for (size_t i = 0; i < appointments->count; i++)
        bridge_append_items(&context, &appointments->items[i], i, &job->view, &items);
    list_each (item, &items)
        list_push(context.pool, &job->held, (Held){.item = item, .held = item->data});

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

static bool change_held(Job *job, Held *held, const WbxmlNode *command)
{
    Diagnostics *diag = diag_at(appointment_focus(job->context, held->item->source), command->position);
    WbxmlNode *after;
    if (!held->held)
        return diag_error(diag, "an earlier command deleted this item");
    if (!bridge_command(job->context, held->held, command, &job->view, &after))
        return false;
    held->held = after;
    held->last_command = command;
    return true;
}

static void take_add(Job *job, const WbxmlNode *command)
{
    const Context *context = job->context;
    const WbxmlNode *data = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    Appointment *added = pool_object(context->pool, Appointment);
    if (!data) {
        diag_error(context->diag, "an Add has no ApplicationData");
    } else if (bridge_read_new(context, data, &job->view, added)) {
        /* iOS adds an invitation from a mail even if the calendar has it already. */
        Held *held = g_hash_table_lookup(job->by_uid, added->uid);
        if (held && held->held) {
            diag_warn(context->diag, "the calendar has this UID already, so the Add is read as a Change");
            WbxmlNode *change = wbxml_add_copy(context->pool, NULL, command);
            change->tag = TAG_SYNC_CHANGE;
            change_held(job, held, change);
        } else {
            ical_file_add(job->file, added);
            job->applied++;
        }
    }
}

static void take_command(Job *job, const WbxmlNode *command)
{
    Diagnostics *diag = diag_focus(job->context->diag, command->position, NULL);
    if (command->tag == TAG_SYNC_ADD) {
        take_add(job, command);
    } else if (command->tag == TAG_SYNC_CHANGE || command->tag == TAG_SYNC_DELETE) {
        const char *id = wbxml_child_text(command, TAG_SYNC_SERVER_ID);
        Held *held = id ? g_hash_table_lookup(job->by_server_id, id) : NULL;
        if (held)
            change_held(job, held, command);
        else
            diag_error(
                diag, "the base has no item with ServerId \"%.64s\"; convert it with the same options to see its items",
                id ? id : "");
    }
}

/* The items of one appointment follow each other. Returns the place after them. */
static size_t merge_appointment(Job *job, size_t first)
{
    const PhoneItem *item = job->held.items[first].item;
    size_t end = first + item->piece.siblings + 1;
    Merged *merged = pool_object(job->context->pool, Merged);
    merged->appointment = *item->source;
    for (const Held *held = job->held.items + first; held < job->held.items + end && !merged->deleted; held++) {
        if (!held->last_command)
            continue;
        diag_at(appointment_focus(job->context, item->source), held->last_command->position);
        Merged next;
        if (bridge_merge(job->context, held->item, held->item->data, held->held, &job->view, &merged->appointment,
                         CONFLICT_PHONE_WINS, &next)) {
            *merged = next;
            job->applied++;
        }
    }
    if (merged->deleted || merge_stamp(job->context, item->source, &merged->appointment))
        ical_file_replace(job->file, item->source_index, merged->deleted ? NULL : &merged->appointment);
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
    job->view.profile.version = eascal->version;
    wbxml_each (collection, wbxml_child(root, TAG_SYNC_COLLECTIONS))
        wbxml_each (command, wbxml_child(collection, TAG_SYNC_COMMANDS))
            take_command(job, command);
    for (size_t next = 0; next < job->held.count;)
        next = merge_appointment(job, next);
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
