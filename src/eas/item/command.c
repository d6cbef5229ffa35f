/* A Sync Change or Delete applied to an item and its exceptions. */
#include "eas/element/element.h"
#include "eas/item/revise.h"

/* An exception that the phone held, or sent, or both. */
typedef struct {
    LocalTime instance;
    const WbxmlNode *held, *sent;
    bool deleted; /* by a Delete command */
} ExceptionPair;

typedef struct {
    LIST(ExceptionPair) list;
    GHashTable *by_day; /* to the index, plus one */
} ExceptionPairs;

static ExceptionPair *pair_on(Pool *pool, ExceptionPairs *pairs, Date date, const Schedule *after)
{
    size_t place = GPOINTER_TO_SIZE(g_hash_table_lookup(pairs->by_day, GINT_TO_POINTER(date.days)));
    if (place)
        return &pairs->list.items[place - 1];
    g_hash_table_insert(pairs->by_day, GINT_TO_POINTER(date.days), GSIZE_TO_POINTER(pairs->list.count + 1));
    return list_push(pool, &pairs->list, (ExceptionPair){.instance = date_at(date, local_clock(after->anchor.start))});
}

static bool day_of(const Context *context, const Schedule *schedule, const WbxmlNode *parent, Date *date)
{
    Instant original;
    if (!value_instant(schedule_instance_id(parent), &original))
        return diag_error(diag_at(context->diag, parent->position), "%s has no valid ExceptionStartTime or InstanceId",
                          tag_spell_name(parent->tag, &(TagSpelling){0}));
    *date = local_date(schedule_instance(schedule, original));
    return true;
}

/* The dates of an all-day exception are midnights in the item's zone, and the phone may have sent another zone. */
static const WbxmlNode *in_new_zone(Pool *pool, const WbxmlNode *held, const Schedule *before, const Schedule *after)
{
    if (before->anchor.zone == after->anchor.zone || !value_flag(wbxml_child(held, TAG_CAL_ALL_DAY_EVENT)))
        return held;
    WbxmlNode *copy = wbxml_add_copy(pool, NULL, held);
    wbxml_each (node, copy) {
        Instant old;
        if ((node->tag == TAG_CAL_START_TIME || node->tag == TAG_CAL_END_TIME) && value_instant(node, &old)) {
            Instant moved = zone_to_utc(after->anchor.zone, schedule_midnight(before, old));
            node->value = value_add_instant(pool, NULL, node->tag, moved)->value;
        }
    }
    return copy;
}

typedef struct {
    ItemRevision revision;
    const WbxmlNode *given;
    const WbxmlNode *result;
    Schedule before, after;
    ExceptionPairs pairs;
} Change;

/* For a client whose exceptions are copies: gives one the values that it had from the series and that has no more. */
static void keep_inherited(const Change *change, WbxmlNode *exception)
{
    Pool *pool = change->revision.context->pool;
    for (const Element *element = eas_elements; element->tag; element++) {
        const WbxmlNode *old = wbxml_child(change->given, element->tag);
        if (!(element->traits & IN_EXCEPTION) || element->tag == TAG_CAL_ATTENDEES ||
            wbxml_child(exception, element->tag) || wbxml_equal(old, wbxml_child(change->result, element->tag)))
            continue;
        if (old)
            wbxml_add_copy(pool, exception, old);
        else if (element->traits & CLEARABLE)
            wbxml_append(exception, element_cleared(pool, element->tag));
    }
}

static void add_exception(const Change *change, WbxmlNode *exceptions, const ExceptionPair *pair)
{
    ItemRevision revision = change->revision;
    Pool *pool = revision.context->pool;
    const WbxmlNode *latest = pair->sent ? pair->sent : pair->held;
    WbxmlNode *exception = wbxml_add(pool, exceptions, TAG_CAL_EXCEPTION);
    exception->position = latest ? latest->position : (Position){0};
    bool deleted = pair->deleted || value_flag(wbxml_child(latest, TAG_CAL_DELETED));
    if (deleted)
        wbxml_add_text(pool, exception, TAG_CAL_DELETED, "1");
    bool is_16 = revision.profile->version >= EAS_16_0;
    value_add_instant(pool, exception, is_16 ? TAG_BASE_INSTANCE_ID : TAG_CAL_EXCEPTION_START_TIME,
                      zone_to_utc(change->after.anchor.zone, pair->instance));
    if (deleted)
        return;

    const WbxmlNode *held = in_new_zone(pool, pair->held, &change->before, &change->after);
    revision.partial |= !pair->sent;
    revise_times(&revision, exception, revision.partial ? held : NULL, pair->sent);
    revise_elements(&revision, exception, held, pair->sent, change->given);
    if (revision.profile->keeps_exceptions && !pair->sent)
        keep_inherited(change, exception);
}

static void add_exceptions(Change *change, WbxmlNode *result)
{
    const Context *context = change->revision.context;
    WbxmlNode *exceptions = wbxml_add(context->pool, NULL, TAG_CAL_EXCEPTIONS);
    list_each (pair, &change->pairs.list) {
        /* An exception goes with its occurrence. One that the phone sent without any is reported when it is read. */
        if (!pair->held || schedule_has(context, &change->after, pair->instance))
            add_exception(change, exceptions, pair);
    }
    if (exceptions->first)
        wbxml_append(result, exceptions);
}

static bool pair_exceptions(Change *change, const WbxmlNode *item, bool were_held)
{
    const Context *context = change->revision.context;
    wbxml_each (exception, wbxml_child(item, TAG_CAL_EXCEPTIONS)) {
        Date date;
        if (!day_of(context, were_held ? &change->before : &change->after, exception, &date))
            return false;
        ExceptionPair *pair = pair_on(context->pool, &change->pairs, date, &change->after);
        *(were_held ? &pair->held : &pair->sent) = exception;
    }
    return true;
}

static bool pair_instance(Change *change, const WbxmlNode *command)
{
    const Context *context = change->revision.context;
    Date date;
    if (!day_of(context, &change->before, command, &date))
        return false;
    ExceptionPair *pair = pair_on(context->pool, &change->pairs, date, &change->after);
    if (pair->sent || pair->deleted)
        return diag_error(context->diag, "two commands are about one occurrence");
    pair->sent = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    pair->deleted = command->tag == TAG_SYNC_DELETE;
    if (schedule_has(context, &change->before, pair->instance) &&
        (pair->deleted || !value_flag(wbxml_child(pair->held, TAG_CAL_DELETED))))
        return true;
    const WbxmlNode *id = schedule_instance_id(command);
    return diag_error(diag_at(context->diag, id->position), "InstanceId %.40s is no occurrence of the series",
                      wbxml_text(id));
}

static bool pair_instances(Change *change, const WbxmlNode *command)
{
    if (command->tag != TAG_SYNC_COMMANDS)
        return pair_instance(change, command);
    wbxml_each (one, command) {
        if (!pair_instance(change, one))
            return false;
    }
    return true;
}

static bool is_about_instances(const WbxmlNode *command)
{
    return command->tag == TAG_SYNC_COMMANDS || schedule_instance_id(command);
}

/* A server of any version may send just this when a reply has come in. */
static bool is_attendees_only(const WbxmlNode *sent)
{
    wbxml_each (node, sent) {
        if (node->tag != TAG_CAL_DT_STAMP && node->tag != TAG_CAL_ATTENDEES)
            return false;
    }
    return true;
}

static bool is_partial(const WbxmlNode *command, const EasProfile *profile)
{
    const WbxmlNode *sent = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    if (profile->version >= EAS_16_0 || is_about_instances(command) || is_attendees_only(sent))
        return true;
    return !profile->version && (schedule_has_elements_of_16(sent) || !wbxml_child(sent, TAG_CAL_START_TIME));
}

static bool keeps_exceptions(const Change *change, const WbxmlNode *sent)
{
    const ItemRevision *revision = &change->revision;
    /* A server's list is complete. */
    if (revision->profile->as_request && (!revision->partial || wbxml_child(sent, TAG_CAL_EXCEPTIONS)))
        return false;
    return !revision->partial || revision->profile->keeps_exceptions ||
           revise_same_series(&change->before, &change->after);
}

static void warn_of_unknown_elements(const Context *context, const WbxmlNode *sent)
{
    wbxml_each (node, sent) {
        if (!element_of(node->tag) && !element_is_structural(node->tag))
            element_report_unknown(context, node);
    }
}

static WbxmlNode *apply(Change *change, const WbxmlNode *command)
{
    const ItemRevision *revision = &change->revision;
    const Context *context = revision->context;
    const WbxmlNode *given = change->given;
    const WbxmlNode *sent = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    warn_of_unknown_elements(context, sent);
    bool of_instance = is_about_instances(command) && change->before.series.rules.count;
    if (of_instance)
        sent = NULL;

    WbxmlNode *result = wbxml_add(context->pool, NULL, TAG_SYNC_APPLICATION_DATA);
    result->position = command->position;
    change->result = result;
    if (!revise_schedule(revision, result, given, &change->before, sent, &change->after))
        return NULL;
    revise_keep(revision, result, wbxml_child(given, TAG_CAL_UID));
    revise_keep(revision, result, wbxml_child(given, TAG_CAL_CLIENT_UID));
    revise_keep(revision, result, wbxml_child(given, TAG_BASE_INSTANCE_ID));
    revise_elements(revision, result, given, sent, NULL);
    revise_keep(revision, result, revise_latest(given, sent, TAG_BASE_NATIVE_BODY_TYPE));

    if (keeps_exceptions(change, sent) && !pair_exceptions(change, given, true))
        return NULL;
    if (!(of_instance ? pair_instances(change, command) : pair_exceptions(change, sent, false)))
        return NULL;
    add_exceptions(change, result);
    return result;
}

static bool check_command(const Context *context, const Change *change, const WbxmlNode *command)
{
    if (command->tag == TAG_SYNC_COMMANDS) {
        wbxml_each (one, command) {
            if (!check_command(context, change, one))
                return false;
        }
        return change->before.series.rules.count || diag_error(context->diag, "the item does not recur");
    }
    bool has_id = schedule_instance_id(command) != NULL;
    if (command->tag != TAG_SYNC_CHANGE && !(command->tag == TAG_SYNC_DELETE && has_id))
        return diag_error(context->diag, "the command is neither a Change nor the Delete of an occurrence");
    if (command->tag == TAG_SYNC_CHANGE && !wbxml_child(command, TAG_SYNC_APPLICATION_DATA))
        return diag_error(context->diag, "the Change has no ApplicationData");
    bool of_lone_instance = command->tag == TAG_SYNC_CHANGE && wbxml_child(change->given, TAG_BASE_INSTANCE_ID);
    if (has_id && change->before.series.rules.count == 0 && !of_lone_instance)
        return diag_error(context->diag, "the command has an InstanceId, but the item does not recur");
    return true;
}

WbxmlNode *eas_apply_command(const Context *context, const WbxmlNode *given, const WbxmlNode *command,
                             const EasProfile *profile)
{
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    g_autoptr(GHashTable) by_day = g_hash_table_new(NULL, NULL);
    Change change = {
        .revision = {context, &quiet, profile, blob_cache_new(context->pool), is_partial(command, profile)},
        .given = given,
        .pairs.by_day = by_day,
    };
    diag_focus(context->diag, command->position, wbxml_child_text(given, TAG_CAL_SUBJECT));
    if (!schedule_read(&quiet, given, profile, change.revision.blobs, &change.before)) {
        diag_error(context->diag, "the item to change cannot be read: %s", quiet.diag->last_error);
        return NULL;
    }
    return check_command(context, &change, command) ? apply(&change, command) : NULL;
}
