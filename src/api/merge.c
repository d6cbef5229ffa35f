/* Applies a phone's Sync commands to a whole iCalendar file. */
#include "api/library.h"

#include "ical/ical.h"
#include "wbxml/wbxml.h"

/* An item that the phone holds, and its commands for it. It is read and fitted again only if there are any. */
typedef struct {
    size_t source; /* the index of its appointment, whose items follow each other */
    const char *uid;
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

/* An appointment's items as eascal_convert() makes them. Its warnings were given then. */
static PhoneItemList items_of(const Job *job, Pool *pool, const Appointment *source, size_t index)
{
    Context quiet = context_in(job->context, pool);
    quiet.diag = &(Diagnostics){0};
    PhoneItemList items = {0};
    bridge_append_pieces(&quiet, source, index, &job->sent_view, &items);
    return items;
}

static void list_items(Job *job, size_t uid_count)
{
    Pool *pool = job->context->pool;
    g_autoptr(Pool) scratch = pool_new();
    Context context = context_in(job->context, scratch);
    for (size_t i = 0; i < uid_count; i++) {
        Appointment source;
        PhoneItemList items = {0};
        if (ical_file_read(job->file, &context, i, &source))
            items = items_of(job, scratch, &source, i);
        list_each (item, &items)
            list_push(pool, &job->held, (Held){i, .uid = pool_strdup(pool, item->piece.appointment.uid)});
        pool_clear(scratch);
    }
    job->by_server_id = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    job->by_uid = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    for (size_t i = 0; i < job->held.count; i++) {
        Held *held = &job->held.items[i];
        g_hash_table_insert(job->by_server_id, (char *)format_server_id(pool, i + 1), held);
        g_hash_table_insert(job->by_uid, (char *)held->uid, held);
    }
}

static bool has_zone(const Timing *timing, const Zone *zone)
{
    return timing->zone == zone || timing->end_zone == zone;
}

/* Whether a zone is the system's, or one that `source` has from the file. `source` may be NULL. */
static bool zone_lasts(const Context *context, const Zone *zone, const Appointment *source)
{
    if (!zone || zone == &zone_utc || zone == context->user_zone ||
        (zone->is_iana && zone == zone_db_iana(context->zones, zone->name)))
        return true;
    for (size_t i = 0; source && i < source->overrides.count; i++)
        if (has_zone(&source->overrides.items[i].event.timing, zone))
            return true;
    return source && has_zone(&source->master.timing, zone);
}

static bool zones_last(const Context *context, const Timing *timing, const Appointment *source)
{
    return zone_lasts(context, timing->zone, source) && zone_lasts(context, timing->end_zone, source);
}

/* The file needs an appointment's zones until it is written. If one was made from the phone's Timezone, the job takes
 * over the pool that it is in. */
static void keep_zones(const Job *job, const Appointment *written, const Appointment *source, Pool **scratch)
{
    bool last = zones_last(job->context, &written->master.timing, source);
    list_each (override, &written->overrides)
        last &= zones_last(job->context, &override->event.timing, source);
    if (!last)
        pool_adopt(job->context->pool, g_steal_pointer(scratch), (GDestroyNotify)pool_free);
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
    g_autoptr(Pool) scratch = pool_new();
    Context context = context_in(job->context, scratch);
    const WbxmlNode *data = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    Appointment added;
    if (!data) {
        diag_error(context.diag, "an Add has no ApplicationData");
    } else if (bridge_read_new(&context, data, &job->view, &(Upload){0}, &added)) {
        /* iOS adds an invitation from a mail even if the calendar has it already. */
        Held *held = g_hash_table_lookup(job->by_uid, added.uid);
        if (held && !is_deleted(held)) {
            diag_warn(context.diag, "the calendar has this UID already, so the Add is read as a Change");
            WbxmlNode *change = wbxml_add_copy(job->context->pool, NULL, command);
            change->tag = TAG_SYNC_CHANGE;
            list_push(job->context->pool, &held->commands, change);
        } else {
            ical_file_add(job->file, &added);
            keep_zones(job, &added, NULL, &scratch);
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
static void merge_item(Job *job, const Context *context, const PhoneItem *item, const Held *held, Merged *merged)
{
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    WbxmlNode *sent = bridge_write_item(&quiet, item, &job->sent_view);
    Upload upload = {.data = sent}, next;
    list_each (command, &held->commands) {
        Diagnostics *diag = diag_at(appointment_focus(context, item->source), (*command)->position);
        if (!upload.data)
            diag_error(diag, "an earlier command deleted this item");
        else if (bridge_command(context, upload.data, *command, &job->view, &next))
            upload = next;
    }
    Merged result;
    if (upload.data != sent && bridge_merge(context, item, sent, upload.data, &job->view, &merged->appointment,
                                            CONFLICT_PHONE_WINS, &result)) {
        *merged = result;
        job->applied++;
    }
}

/* Applies the commands for the items of one appointment, of which `held` is the first. */
static void merge_appointment(Job *job, const Held *held)
{
    g_autoptr(Pool) scratch = pool_new();
    Context context = context_in(job->context, scratch);
    Context quiet = context;
    quiet.diag = &(Diagnostics){0};
    Appointment *source = pool_object(scratch, Appointment);
    if (!ical_file_read(job->file, &quiet, held->source, source))
        return;
    PhoneItemList items = items_of(job, scratch, source, held->source);
    size_t applied = job->applied;
    Merged merged = {.appointment = *source};
    for (size_t i = 0; i < items.count && !merged.deleted; i++)
        if (held[i].commands.count)
            merge_item(job, &context, &items.items[i], &held[i], &merged);
    if (job->applied == applied || !bridge_finish(&context, source, &merged))
        return;
    ical_file_replace(job->file, held->source, merged.deleted ? NULL : &merged.appointment);
    keep_zones(job, &merged.appointment, source, &scratch);
}

static void merge_appointments(Job *job)
{
    for (size_t first = 0, end = 0; first < job->held.count; first = end) {
        const Held *held = job->held.items;
        bool has_commands = false;
        for (; end < job->held.count && held[end].source == held[first].source; end++)
            has_commands |= held[end].commands.count > 0;
        if (has_commands)
            merge_appointment(job, &held[first]);
    }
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
    if (format_is_only_read(base))
        return diag_error(job->context->diag, "the base must be one iCalendar file");
    size_t uid_count;
    job->sent_view = job->view;
    job->file = ical_file_open_unread(job->context, base, &uid_count);
    if (job->file)
        list_items(job, uid_count);
    eascal->in_base = false;
    if (!job->file)
        return false;
    size_t errors_in_base = job->context->diag->errors;
    /* Unless it was set, each command shows its own version. */
    job->view.profile.version = eascal->version;
    wbxml_each (collection, wbxml_child(root, TAG_SYNC_COLLECTIONS)) {
        bridge_end_splits(job->context->pool, &job->view, wbxml_child(collection, TAG_SYNC_COMMANDS));
        wbxml_each (command, wbxml_child(collection, TAG_SYNC_COMMANDS))
            take_command(job, command);
    }
    merge_appointments(job);
    /* An event of the base that cannot be read keeps its bytes, so that alone is no failure. */
    job->applied += job->context->diag->errors == errors_in_base;
    ical_file_write(job->file, out);
    return true;
}

EascalResult eascal_merge(Eascal *eascal, const void *base, size_t base_size, const void *commands,
                          size_t commands_size, EascalBuffer *output)
{
    if (!library_buffer(eascal, output, "output"))
        return EASCAL_FAILED;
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
