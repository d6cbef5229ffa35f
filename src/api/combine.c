#include "api/combine.h"

#include "base/text.h"
#include "model/field.h"
#include "model/meeting.h"

/* In the order in which they are taken in. */
typedef enum { FROM_CALENDAR, FROM_ORGANIZER, FROM_ATTENDEE } Origin;

static Origin origin_of(const Contribution *contribution)
{
    Method method = contribution->info->method;
    if (method <= METHOD_PUBLISH)
        return FROM_CALENDAR;
    return method == METHOD_REPLY || method == METHOD_COUNTER || method == METHOD_REFRESH ||
                   method == METHOD_FORWARD_NOTICE
               ? FROM_ATTENDEE
               : FROM_ORGANIZER;
}

static int compare_revisions(const Event *a, const Event *b)
{
    const int64_t keys[][2] = {
        {a->sequence.value, b->sequence.value}, {a->modified.utc, b->modified.utc}, {a->stamp.utc, b->stamp.utc}};
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

/* Of the calendars' versions the latest comes first, and of the messages the earliest. Series precede lone instances.
 */
static int compare_contributions(const void *first, const void *second)
{
    const Appointment *a = ((const Contribution *)first)->appointment, *b = ((const Contribution *)second)->appointment;
    Origin origin = origin_of(first);
    if (origin != origin_of(second))
        return (int)origin - (int)origin_of(second);
    if (origin == FROM_CALENDAR && a->overrides_only != b->overrides_only)
        return a->overrides_only - b->overrides_only;
    if (origin == FROM_CALENDAR)
        return compare_revisions(&b->master, &a->master);
    if (a->master.stamp.utc != b->master.stamp.utc)
        return a->master.stamp.utc < b->master.stamp.utc ? -1 : 1;
    return compare_revisions(&a->master, &b->master);
}

static bool says_the_same(const Event *a, const Event *b)
{
    return !(fields_differing(a, b) & ~fields_with(TRAIT_BOOKKEEPING));
}

static bool is_copy(const Appointment *a, const Appointment *b)
{
    bool same = says_the_same(&a->master, &b->master) && appointment_same_recurrence(a, b) &&
                a->deleted.count == b->deleted.count && a->overrides.count == b->overrides.count;
    for (size_t i = 0; same && i < a->deleted.count; i++)
        same = a->deleted.items[i].wall == b->deleted.items[i].wall;
    for (size_t i = 0; same && i < a->overrides.count; i++)
        same = a->overrides.items[i].instance.wall == b->overrides.items[i].instance.wall &&
               says_the_same(&a->overrides.items[i].event, &b->overrides.items[i].event);
    return same;
}

/* Simple programs number the events of each file from 1. */
static bool is_unrelated(const Appointment *a, const Appointment *b)
{
    return !a->overrides_only && !b->overrides_only && a->master.sequence.value == b->master.sequence.value &&
           !text_equal(a->master.subject, b->master.subject) && !timing_coincides(&a->master.timing, &b->master.timing);
}

static Diagnostics *focus(const Context *context, const Contribution *contribution)
{
    context->diag->file = contribution->file;
    return appointment_focus(context, contribution->appointment);
}

static void warn_of_other_version(Diagnostics *diag)
{
    diag_warn(diag, "left out, as another file has a different version of it that is no older");
}

static void take_instances(const Context *context, Appointment *held, const Appointment *lone)
{
    const Timing *theirs = &lone->master.timing;
    list_each (override, &lone->overrides) {
        const Zone *zone = theirs->all_day ? held->master.timing.zone : theirs->zone;
        LocalTime instance = appointment_instance_at(held, zone_to_utc(zone, override->instance));
        const Override *known = appointment_override(held, instance);
        if (!known || compare_revisions(&override->event, &known->event) > 0)
            *appointment_edit_instance(context->pool, held, instance) =
                (Override){instance, override->and_future, override->event};
        else if (!says_the_same(&override->event, &known->event))
            warn_of_other_version(context->diag);
    }
}

/* meeting_apply() holds the time only tentatively until the user answers. Here there is no user. */
static void restore_busy(Event *event, const Event *sent)
{
    if (event->intended_busy && !sent->intended_busy && event->status != STATUS_CANCELLED) {
        event->busy = event->intended_busy;
        event->intended_busy = BUSY_UNSET;
    }
}

/* A message that is out of date is the normal case in a mailbox, so only a refusal is reported. */
static void take_message(const Context *context, Appointment *held, const Contribution *message)
{
    Diagnostics refusal = {0};
    Context quiet = {context->pool, &refusal, context->zones, context->user_zone, .now = context->now};
    Applied applied;
    if (!meeting_apply(&quiet, message->info, message->appointment, held, &(ApplyPolicy){.admit_uninvited = true},
                       &applied)) {
        /* The reason may end with a hint at an option of `meeting apply`. */
        const char *hint = strstr(refusal.last_error, " (se");
        diag_warn(context->diag, "a message about it is left out; %.*s",
                  (int)(hint ? hint - refusal.last_error : (ptrdiff_t)strlen(refusal.last_error)), refusal.last_error);
        return;
    }
    if (!applied.changed)
        return;
    *held = applied.appointment;
    if (message->info->method != METHOD_REQUEST)
        return;
    restore_busy(&held->master, &message->appointment->master);
    list_each (override, &held->overrides)
        restore_busy(&override->event, &message->appointment->master);
}

Appointment combine_without_method(Pool *pool, const Appointment *appointment, Method method)
{
    Appointment copy = appointment_copy(pool, appointment);
    if (method == METHOD_CANCEL) {
        copy.master.status = STATUS_CANCELLED;
        list_each (override, &copy.overrides)
            override->event.status = STATUS_CANCELLED;
    }
    return copy;
}

typedef struct {
    const AppointmentSink *sink;
    double done;
} Delivery;

static void deliver(const Context *context, const Delivery *delivery, const Contribution *source,
                    const Appointment *appointment)
{
    focus(context, source);
    delivery->sink->appointment(context, appointment, delivery->done, delivery->sink->data);
}

static void deliver_apart(const Context *context, const Delivery *delivery, const Contribution *source, size_t number)
{
    Appointment apart = *source->appointment;
    apart.uid = pool_printf(context->pool, "%s-%zu@eascal", apart.uid, number);
    diag_warn(context->diag, "another file has this UID for an event with another subject and time; read as an event "
                             "of its own, with a new UID");
    deliver(context, delivery, source, &apart);
}

static void combine_uid(const Context *context, const Delivery *delivery, ContributionList *versions)
{
    list_sort(versions, compare_contributions);
    const Contribution *first = versions->items;
    if (origin_of(first) == FROM_ATTENDEE) {
        diag_warn(focus(context, first), "left out, as it is an attendee's message about a meeting that no input has");
        return;
    }
    Appointment held = combine_without_method(context->pool, first->appointment, first->info->method);
    for (size_t i = 1; i < versions->count; i++) {
        const Contribution *next = &versions->items[i];
        Diagnostics *diag = focus(context, next);
        if (origin_of(next) != FROM_CALENDAR)
            take_message(context, &held, next);
        else if (next->appointment->overrides_only)
            take_instances(context, &held, next->appointment);
        else if (is_unrelated(&held, next->appointment))
            deliver_apart(context, delivery, next, i + 1);
        else if (!is_copy(&held, next->appointment))
            warn_of_other_version(diag);
    }
    held.position = first->appointment->position;
    deliver(context, delivery, first, &held);
}

void combine(const Context *context, const ContributionList *contributions, const AppointmentSink *sink)
{
    g_autoptr(GHashTable) by_uid = g_hash_table_new(g_str_hash, g_str_equal);
    LIST(ContributionList *) groups = {0};
    list_each (contribution, contributions) {
        const char *uid = contribution->appointment->uid;
        ContributionList *group = g_hash_table_lookup(by_uid, uid);
        if (!group) {
            group = *list_push(context->pool, &groups, pool_object(context->pool, ContributionList));
            g_hash_table_insert(by_uid, (char *)uid, group);
        }
        list_push(context->pool, group, *contribution);
    }
    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, sink->keep ? context->pool : scratch);
    for (size_t i = 0; i < groups.count; i++) {
        combine_uid(&inner, &(Delivery){sink, (double)(i + 1) / (double)groups.count}, groups.items[i]);
        pool_clear(scratch);
    }
}
