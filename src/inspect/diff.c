#include "inspect/diff.h"

#include "base/text.h"
#include "eas/lint/facts.h"
#include "inspect/secret.h"
#include "model/expand.h"
#include "model/fit.h"

enum { MAX_DATES_NAMED = 3 };

typedef LIST(const Appointment *) Pieces;

/* One event in both calendars. */
typedef struct {
    const char *uids[2];
    Pieces sides[2];
} Pair;

typedef LIST(Pair *) PairList;

typedef struct {
    const Occurrence *occurrence;
    Instant start, original;
    bool paired;
} Slot;

typedef LIST(Slot) SlotList;

typedef struct {
    Change change;
    size_t count;
} FieldTally;

typedef struct {
    const Context *context; /* its pool lasts for one event */
    Pool *lasting;
    FieldSet compared;
    EventDiff *diff;
    bool single;   /* it recurs on neither side */
    size_t shared; /* occurrences that both have */
    LIST(FieldTally *) tallies;
    GHashTable *tally_of;    /* by field and values */
    const Event *last[2];    /* most occurrences show the same two events, */
    LIST(FieldTally *) hits; /* and so differ in the same way */
} Comparison;

const char *diff_change_name(ChangeKind kind)
{
    static const char *const names[] = {"field", "lost", "gained", "moved"};
    return names[kind];
}

static const Event *first_event(const Pieces *pieces)
{
    const Appointment *first = pieces->items[0];
    return first->overrides_only ? &first->overrides.items[0].event : &first->master;
}

static const char *timing_describe(Pool *pool, const Timing *timing)
{
    const char *start = local_describe(pool, timing->start, timing->all_day);
    if (timing->all_day)
        return pool_printf(pool, "%s, all day for %s", start,
                           duration_describe(pool, (int64_t)timing->length.days * DAY));
    return pool_printf(pool, "%s %s for %s", start, timing->floating ? "local time" : timing->zone->name,
                       duration_describe(pool, timing_end(timing).utc - timing_start(timing).utc));
}

static const char *recurrence_describe(Pool *pool, const Pieces *pieces)
{
    const Appointment *first = pieces->items[0];
    const char *words = first->rules.count ? rule_describe(pool, first->rules.items, first->master.timing.start)
                        : appointment_recurs(first) ? "on listed dates"
                                                    : "once";
    return pieces->count > 1 ? pool_printf(pool, "%s, in %zu items", words, pieces->count) : words;
}

static int compare_texts(const void *a, const void *b)
{
    return g_strcmp0(*(const char *const *)a, *(const char *const *)b);
}

static int compare_attendees(const void *a, const void *b)
{
    return g_ascii_strcasecmp(((const Attendee *)a)->person.address ?: "", ((const Attendee *)b)->person.address ?: "");
}

static int compare_alarms(const void *a, const void *b)
{
    int64_t first = ((const Alarm *)a)->offset, second = ((const Alarm *)b)->offset;
    return (first > second) - (first < second);
}

/* ActiveSync needs a name, so an address stands in for one. */
static void plain_person(Person *person)
{
    if (!text_is_empty(person->name) && address_equal(person->name, person->address))
        person->name = NULL;
}

static void plain_attendee(Attendee *attendee)
{
    plain_person(&attendee->person);
    attendee->role = attendee->role ?: ROLE_REQUIRED;
    attendee->response = attendee->response ?: RESPONSE_NEEDS_ACTION;
}

/* Counts it from the start, where that means the same. */
static void plain_alarm(Alarm *alarm, const Timing *timing, bool single)
{
    if (alarm->anchor == ALARM_FROM_START || (alarm->anchor == ALARM_ABSOLUTE && !single))
        return;
    int64_t due = alarm->anchor == ALARM_ABSOLUTE ? alarm->at.utc : timing_end(timing).utc + alarm->offset;
    *alarm = (Alarm){.action = alarm->action, .offset = due - timing_start(timing).utc};
}

/* The event with what goes without saying filled in, and its lists in one order. */
static Event plain_event(Pool *pool, const Event *stated, bool single)
{
    Event event = *stated;
    event.sensitivity = event.sensitivity ?: SENSITIVITY_NORMAL;
    event.busy = event.busy ?: BUSY_BUSY;
    event.intended_busy = event.intended_busy == event.busy ? BUSY_UNSET : event.intended_busy;
    event.status = event.status ?: STATUS_CONFIRMED;
    event.disallow_counter = event.disallow_counter ?: FLAG_NO;
    event.is_meeting = event.is_meeting ?: event.attendees.count ? FLAG_YES : FLAG_NO;
    /* 0 is "undefined" and 5 "normal" (RFC 5545 3.8.1.9). */
    event.priority = event.priority.value % 5 ? event.priority : (OptionalInt){0};
    plain_person(&event.organizer);
    list_unshare(pool, &event.categories);
    list_unshare(pool, &event.attendees);
    list_unshare(pool, &event.alarms);
    list_each (alarm, &event.alarms)
        plain_alarm(alarm, &event.timing, single);
    list_sort(&event.categories, compare_texts);
    list_sort(&event.attendees, compare_attendees);
    list_sort(&event.alarms, compare_alarms);
    list_each (attendee, &event.attendees)
        plain_attendee(attendee);
    return event;
}

static FieldTally *tally_for(Comparison *comparison, Field field, const char *before, const char *after)
{
    Pool *pool = comparison->context->pool;
    char *key = pool_printf(pool, "%d %s\x01%s", field, before, after);
    FieldTally *tally = g_hash_table_lookup(comparison->tally_of, key);
    if (!tally) {
        tally = pool_object(pool, FieldTally);
        tally->change = (Change){CHANGE_FIELD,
                                 field_name(field),
                                 *before ? pool_strdup(comparison->lasting, before) : NULL,
                                 *after ? pool_strdup(comparison->lasting, after) : NULL,
                                 NULL,
                                 NULL};
        g_hash_table_insert(comparison->tally_of, key, tally);
        list_push(pool, &comparison->tallies, tally);
    }
    return tally;
}

/* Lists of alarms or attendees that read the same differ only in what no user sees. */
static void find_hits(Comparison *comparison, const Event *a, const Event *b)
{
    Pool *pool = comparison->context->pool;
    Event first = plain_event(pool, a, comparison->single);
    Event second = plain_event(pool, b, comparison->single);
    FieldSet differing = fields_differing(&first, &second) & comparison->compared;
    comparison->last[0] = a;
    comparison->last[1] = b;
    comparison->hits.count = 0;
    for (Field field = 0; field < FIELD_COUNT; field++) {
        if (!(differing & FIELD_BIT(field)))
            continue;
        const char *before = field_describe(pool, &first, field);
        const char *after = field_describe(pool, &second, field);
        if (strstr(before, HIDDEN) || strstr(after, HIDDEN))
            continue;
        if (text_equal(before, after) && (field == FIELD_ALARMS || field == FIELD_ATTENDEES))
            continue;
        after = text_equal(before, after) ? pool_printf(pool, "%s, with other content", after) : after;
        list_push(pool, &comparison->hits, tally_for(comparison, field, before, after));
    }
}

static void compare_fields(Comparison *comparison, const Event *a, const Event *b, LocalTime start)
{
    Pool *pool = comparison->context->pool;
    if (a != comparison->last[0] || b != comparison->last[1])
        find_hits(comparison, a, b);
    comparison->shared++;
    list_each (hit, &comparison->hits) {
        FieldTally *tally = *hit;
        const char *date = ++tally->count <= MAX_DATES_NAMED ? local_describe(pool, start, true) : NULL;
        if (date)
            tally->change.where = tally->change.where ? pool_printf(pool, "%s, %s", tally->change.where, date) : date;
    }
}

static void add_field_changes(const Comparison *comparison)
{
    Pool *pool = comparison->lasting;
    list_each (tally, &comparison->tallies) {
        size_t count = (*tally)->count;
        Change *change = list_push(pool, &comparison->diff->changes, (*tally)->change);
        if (count == comparison->shared)
            change->where = NULL;
        else if (count > MAX_DATES_NAMED)
            change->where = pool_printf(pool, "%s and %zu more", change->where, count - MAX_DATES_NAMED);
        else
            change->where = pool_strdup(pool, change->where);
    }
}

static int compare_instants(Instant a, Instant b)
{
    return (a.utc > b.utc) - (a.utc < b.utc);
}

static int compare_starts(const void *a, const void *b)
{
    return compare_instants(((const Slot *)a)->start, ((const Slot *)b)->start);
}

static int compare_timings(const void *a, const void *b)
{
    const Timing *first = &((const Slot *)a)->occurrence->timing, *second = &((const Slot *)b)->occurrence->timing;
    return compare_starts(a, b) ?: compare_instants(timing_end(first), timing_end(second)) ?: first->all_day - second->all_day;
}

static int compare_originals(const void *a, const void *b)
{
    return compare_instants(((const Slot *)a)->original, ((const Slot *)b)->original);
}

/* Equal within half a day, as when a whole series is an hour off. */
static int compare_roughly(const void *a, const void *b)
{
    return ABS(((const Slot *)a)->start.utc - ((const Slot *)b)->start.utc) <= DAY / 2 ? 0 : compare_starts(a, b);
}

typedef struct {
    Instant at;
    const Slot *before, *after;
} Difference;

typedef LIST(Difference) DifferenceList;

static int compare_differences(const void *a, const void *b)
{
    return compare_instants(((const Difference *)a)->at, ((const Difference *)b)->at);
}

static void pair_up(Comparison *comparison, Slot *a, Slot *b, DifferenceList *differences)
{
    a->paired = b->paired = true;
    compare_fields(comparison, a->occurrence->event, b->occurrence->event, b->occurrence->timing.start);
    if (compare_timings(a, b) != 0)
        list_push(comparison->context->pool, differences, (Difference){a->start, a, b});
}

/* Of the slots that are not yet paired, pairs those that `match` finds equal. */
static void pair_slots(Comparison *comparison, SlotList sides[2], GCompareFunc order, GCompareFunc match,
                       DifferenceList *differences)
{
    SlotList left[2] = {0};
    for (size_t side = 0; side < 2; side++) {
        list_each (slot, &sides[side])
            if (!slot->paired)
                list_push(comparison->context->pool, &left[side], *slot);
        sides[side] = left[side];
        list_sort(&sides[side], order);
    }
    for (size_t a = 0, b = 0; a < sides[0].count && b < sides[1].count;) {
        int sign = match(&sides[0].items[a], &sides[1].items[b]);
        if (sign == 0)
            pair_up(comparison, &sides[0].items[a], &sides[1].items[b], differences);
        a += sign <= 0;
        b += sign >= 0;
    }
}

static bool list_slots(const Context *context, const Pieces *pieces, Span span, SlotList *slots)
{
    list_each (piece, pieces) {
        OccurrenceList occurrences;
        if (!expand(context, *piece, span, &occurrences))
            return false;
        list_each (occurrence, &occurrences)
            list_push(context->pool, slots,
                      (Slot){occurrence, timing_start(&occurrence->timing),
                             zone_to_utc((*piece)->master.timing.zone, occurrence->instance), false});
    }
    return true;
}

static bool is_single(const Pieces *pieces)
{
    return pieces->count == 1 && !appointment_recurs(pieces->items[0]) && pieces->items[0]->overrides.count <= 1;
}

static DifferenceList compare_occurrences(Comparison *comparison, const Pair *pair, SlotList sides[2])
{
    DifferenceList differences = {0};
    comparison->single = is_single(&pair->sides[0]) && is_single(&pair->sides[1]);
    if (comparison->single && sides[0].count && sides[1].count)
        pair_up(comparison, sides[0].items, sides[1].items, &differences);
    pair_slots(comparison, sides, compare_timings, compare_timings, &differences);
    pair_slots(comparison, sides, compare_originals, compare_originals, &differences);
    pair_slots(comparison, sides, compare_starts, compare_roughly, &differences);
    for (size_t side = 0; side < 2; side++)
        list_each (slot, &sides[side])
            if (!slot->paired)
                list_push(comparison->context->pool, &differences,
                          (Difference){slot->start, side ? NULL : slot, side ? slot : NULL});
    list_sort(&differences, compare_differences);
    return differences;
}

/* Both times of a move are given in one zone, or an hour's difference would not show. */
static Change change_of(Pool *pool, const Difference *difference)
{
    const Timing *before = difference->before ? &difference->before->occurrence->timing : NULL;
    Timing after = difference->after ? difference->after->occurrence->timing : (Timing){0};
    if (before && after.zone && !before->all_day && !after.all_day)
        after = timing_between(timing_start(&after), timing_end(&after), before->zone);
    return (Change){.kind = !after.zone ? CHANGE_LOST
                            : before    ? CHANGE_MOVED
                                        : CHANGE_GAINED,
                    .before = before ? timing_describe(pool, before) : NULL,
                    .after = after.zone ? timing_describe(pool, &after) : NULL};
}

static void add_if_different(const Comparison *comparison, const char *field, const char *before, const char *after)
{
    if (!text_equal(before, after))
        list_push(comparison->lasting, &comparison->diff->changes,
                  (Change){CHANGE_FIELD, field, before, after, NULL, NULL});
}

static bool compare_event(Comparison *comparison, const Pair *pair, Span span)
{
    Pool *lasting = comparison->lasting;
    const Event *first = first_event(&pair->sides[0]), *second = first_event(&pair->sides[1]);
    SlotList sides[2] = {0};
    if (!list_slots(comparison->context, &pair->sides[0], span, &sides[0]) ||
        !list_slots(comparison->context, &pair->sides[1], span, &sides[1]))
        return false;
    DifferenceList differences = compare_occurrences(comparison, pair, sides);
    if (!comparison->shared && differences.count)
        compare_fields(comparison, first, second, second->timing.start);

    add_if_different(comparison, "UID", pair->uids[0], pair->uids[1]);
    add_field_changes(comparison);
    /* Rules and zones can be spelt in many ways, so they are named only as the cause of other occurrences. */
    if (differences.count) {
        add_if_different(comparison, "recurrence", recurrence_describe(lasting, &pair->sides[0]),
                         recurrence_describe(lasting, &pair->sides[1]));
        add_if_different(comparison, "time zone", first->timing.zone->name, second->timing.zone->name);
    }
    list_each (difference, &differences)
        list_push(lasting, &comparison->diff->changes, change_of(lasting, difference));
    return true;
}

static void add_side(Pool *pool, PairList *pairs, GHashTable *by_uid, const Calendar *calendar, size_t side)
{
    list_each (appointment, &calendar->appointments) {
        const char *uid = piece_source_uid(pool, appointment->uid ?: "");
        Pair *pair = g_hash_table_lookup(by_uid, uid);
        if (!pair) {
            pair = *list_push(pool, pairs, pool_object(pool, Pair));
            g_hash_table_insert(by_uid, (char *)uid, pair);
        }
        pair->uids[side] = uid;
        list_push(pool, &pair->sides[side], appointment);
    }
}

/* A server of 16.x gives an uploaded event a UID of its own, so those left over are paired by subject and start. */
static void pair_leftovers(Pool *pool, const PairList *pairs)
{
    g_autoptr(GHashTable) waiting = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (entry, pairs) {
        Pair *pair = *entry;
        if (pair->uids[0] && pair->uids[1])
            continue;
        const Event *event = first_event(&pair->sides[!pair->uids[0]]);
        char *key =
            pool_printf(pool, "%" G_GINT64_FORMAT " %s", timing_start(&event->timing).utc, event->subject ?: "");
        Pair *partner = pair->uids[0] ? NULL : g_hash_table_lookup(waiting, key);
        if (pair->uids[0]) {
            g_hash_table_insert(waiting, key, pair);
        } else if (partner) {
            g_hash_table_remove(waiting, key);
            partner->uids[1] = pair->uids[1];
            partner->sides[1] = pair->sides[1];
            *pair = (Pair){0};
        }
    }
}

static bool occurs_in(const Context *context, const Pieces *pieces, Span span)
{
    list_each (piece, pieces)
        if (expand_first(context, *piece, span, 1).count)
            return true;
    return false;
}

/* An event that ends is compared to its end. */
static Span span_for(const Context *context, const Pair *pair, const DiffOptions *options)
{
    Span span = options->span;
    for (size_t side = 0; side < 2 && options->end_is_horizon; side++)
        list_each (piece, &pair->sides[side])
            if (appointment_span(context, *piece).end.utc == INSTANT_MAX.utc)
                return span;
    span.end = options->end_is_horizon ? INSTANT_MAX : span.end;
    return span;
}

CalendarDiff diff_calendars(const Context *context, const Calendar *first, const Calendar *second,
                            const DiffOptions *options)
{
    Pool *pool = context->pool;
    PairList pairs = {0};
    g_autoptr(GHashTable) by_uid = g_hash_table_new(g_str_hash, g_str_equal);
    add_side(pool, &pairs, by_uid, first, 0);
    add_side(pool, &pairs, by_uid, second, 1);
    pair_leftovers(pool, &pairs);

    FieldSet unseen = fields_with(TRAIT_BOOKKEEPING) | FIELD_BIT(FIELD_EXTRAS);
    FieldSet compared = ALL_FIELDS & ~FIELD_BIT(FIELD_TIMING) & ~(options->all_fields ? 0 : unseen);
    CalendarDiff result = {0};
    g_autoptr(Pool) scratch_pool = pool_new();
    Context scratch = context_in(context, scratch_pool);
    list_each (entry, &pairs) {
        const Pair *pair = *entry;
        size_t side = !pair->uids[0];
        if (!pair->uids[side])
            continue;
        pool_clear(scratch_pool);
        Span span = span_for(&scratch, pair, options);
        const Event *event = first_event(&pair->sides[side]);
        EventDiff diff = {.uid = pair->uids[side], .subject = event->subject, .second_uid = pair->uids[1]};
        g_autoptr(GHashTable) tallies = g_hash_table_new(g_str_hash, g_str_equal);
        Comparison comparison = {
            .context = &scratch, .lasting = pool, .compared = compared, .diff = &diff, .tally_of = tallies};
        if (!pair->uids[!side])
            diff.presence = side ? EVENT_ONLY_IN_SECOND : EVENT_ONLY_IN_FIRST;
        if (diff.presence ? !occurs_in(&scratch, &pair->sides[side], span) : !compare_event(&comparison, pair, span))
            continue;
        diff.when = pool_printf(pool, "%s, %s", timing_describe(scratch_pool, &event->timing),
                                recurrence_describe(scratch_pool, &pair->sides[side]));
        if (diff.presence || diff.changes.count)
            list_push(pool, &result.events, diff);
        else
            result.same++;
    }
    return result;
}
