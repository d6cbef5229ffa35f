/* Goes back through an event's revisions to where each of its differences arose. */
#include "base/text.h"
#include "inspect/held.h"

/* Each step back compares the event again. */
enum { MAX_STEPS_BACK = 100 };

/* One UID: the device's items for it, and the other calendar's appointments. */
typedef struct {
    HeldItems items;
    Calendar other;
} EventGroup;

static EventGroup *group_of(Pool *pool, GHashTable *groups, const char *uid)
{
    uid = piece_source_uid(pool, uid ?: "");
    if (!g_hash_table_contains(groups, uid))
        g_hash_table_insert(groups, (char *)uid, pool_object(pool, EventGroup));
    return g_hash_table_lookup(groups, uid);
}

/* Reads an item as it is or, if it was deleted, as it last was. */
static Calendar read_last_alive(const Context *context, const HeldCalendar *held, const HeldItem *item)
{
    HeldItem alive = *item;
    while (alive.revisions.count > 1 && !alive.revisions.items[alive.revisions.count - 1].data)
        alive.revisions.count--;
    return held_read(context, &(HeldCalendar){held->view, {(HeldItem *[]){&alive}, 1, 1}});
}

static const HeldRevision *last_revision(const HeldItem *item)
{
    return &item->revisions.items[item->revisions.count - 1];
}

/* Takes the latest revision off the items, which must be copies, and returns it. NULL if there is none. */
static const HeldRevision *step_back(HeldItems *items)
{
    if (!items->count)
        return NULL;
    size_t latest = 0;
    for (size_t i = 1; i < items->count; i++)
        latest = last_revision(items->items[i])->order > last_revision(items->items[latest])->order ? i : latest;
    const HeldRevision *revision = last_revision(items->items[latest]);
    if (--items->items[latest]->revisions.count == 0)
        list_remove(items, latest);
    return revision;
}

static bool has_change(const CalendarDiff *diff, const Change *wanted)
{
    list_each (event, &diff->events)
        list_each (change, &event->changes)
            if (change->kind == wanted->kind && text_equal(change->field, wanted->field) &&
                text_equal(change->before, wanted->before) && text_equal(change->after, wanted->after))
                return true;
    return false;
}

/* Blames `cause` for what `earlier` lacks of the event's differences. Returns whether any is still without a cause. */
static bool blame(EventDiff *event, const CalendarDiff *earlier, const char *cause)
{
    if (event->presence) {
        bool persists = earlier->events.count && earlier->events.items[0].presence == event->presence;
        event->cause = persists ? NULL : cause;
        return persists;
    }
    bool is_open = false;
    list_each (change, &event->changes) {
        change->cause = change->cause ?: has_change(earlier, change) ? NULL : cause;
        is_open |= !change->cause;
    }
    return is_open;
}

static void trace_event(const Context *context, HeldCalendar past, size_t side, const Calendar *other,
                        const DiffOptions *options, EventDiff *event)
{
    g_autoptr(Pool) pool = pool_new();
    Context scratch = context_in(context, pool);
    for (size_t step = 0; step < MAX_STEPS_BACK; step++) {
        const HeldRevision *undone = step_back(&past.items);
        if (!undone)
            return;
        pool_clear(pool);
        Calendar own = held_read(&scratch, &past);
        CalendarDiff earlier = diff_calendars(&scratch, side ? other : &own, side ? &own : other, options);
        if (!blame(event, &earlier, undone->cause))
            return;
    }
}

void held_find_causes(const Context *context, const HeldCalendar *held, size_t side, const Calendar *other,
                      const DiffOptions *options, CalendarDiff *diff)
{
    Pool *pool = context->pool;
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    g_autoptr(GHashTable) groups = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (appointment, &other->appointments) {
        EventGroup *group = group_of(pool, groups, appointment->uid);
        list_push(pool, &group->other.appointments, *appointment);
    }
    list_each (item, &held->items) {
        Calendar read = read_last_alive(&quiet, held, *item);
        list_each (appointment, &read.appointments) {
            EventGroup *group = group_of(pool, groups, appointment->uid);
            list_push(pool, &group->items, pool_memdup(pool, *item, sizeof **item));
        }
    }
    list_each (event, &diff->events) {
        const char *uids[] = {event->uid, event->second_uid ?: event->uid};
        HeldCalendar past = {held->view, group_of(pool, groups, uids[side])->items};
        trace_event(&quiet, past, side, &group_of(pool, groups, uids[!side])->other, options, event);
    }
}
