/* Carries a new time, end or pattern for a piece over to its source, keeping the source's own rule where it can. */
#include "model/merge/steps.h"

#include "base/bounds.h"

void merge_shift_instances(Pool *pool, Appointment *appointment, int64_t seconds)
{
    *appointment = appointment_copy(pool, appointment);
    RuleList *lists[] = {&appointment->rules, &appointment->excluded_rules};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
        list_each (rule, lists[i]) {
            /* UNTIL moves only if the last day would otherwise be lost or gained. */
            int clock = local_clock(appointment->master.timing.start);
            if (rule->has_until &&
                floor_div(rule->until.wall - clock, DAY) != floor_div(rule->until.wall - clock - seconds, DAY))
                rule->until.wall += seconds;
        }
    }
    list_each (added, &appointment->added)
        added->start.wall += seconds;
    list_each (deleted, &appointment->deleted)
        deleted->wall += seconds;
    list_each (override, &appointment->overrides)
        override->instance.wall += seconds;
}

/* A rule from a phone, put so that two ways of saying the same compare equal. */
static Rule shape_of(Pool *pool, const Rule *rule, LocalTime start)
{
    Rule endless = rule_endless(rule);
    Pattern pattern;
    if (!pattern_of_rule(pool, &endless, start, &pattern))
        return endless;
    if (pattern.type == PATTERN_WEEKLY)
        pattern.week_start = pattern_first_weekday(&pattern, pattern.week_start);
    if (!calendar_has_own_months(pattern.calendar))
        pattern.calendar = NULL;
    return pattern_to_rule(pool, &pattern, start);
}

static bool same_shape(Pool *pool, const Rule *a, LocalTime a_start, const Rule *b, LocalTime b_start)
{
    Rule x = shape_of(pool, a, a_start);
    Rule y = shape_of(pool, b, b_start);
    return rule_equal(&x, &y);
}

typedef struct {
    bool time;  /* of day, the length or the zone */
    bool dates; /* the first date, the pattern, or whether it is all-day */
    bool end;
    LocalTime given_last, sent_last;
} Changes;

/* Phones get a zone's clock changes wrong by a week or so. Two zones differ for a season. */
static bool zones_differ_for_months(const Zone *a, const Zone *b, Instant from)
{
    enum { MONTHS_IN_A_SEASON = 3 };
    int months = 0;
    for (int64_t time = from.utc; time < from.utc + YEAR; time += YEAR / 12)
        months += zone_offset(a, (Instant){time}) != zone_offset(b, (Instant){time});
    return months >= MONTHS_IN_A_SEASON;
}

/* Whether a series has come back in another zone that puts one of its occurrences at another time. */
static bool is_rezoned(const Draft *draft)
{
    enum { OCCURRENCES_TRIED = 400 };
    const Appointment *sent = draft->edit->sent;
    const Timing *before = &draft->edit->given->master.timing, *after = &sent->master.timing;
    Instant start = timing_start(after);
    if (before->all_day || after->all_day || !sent->rules.count ||
        !zones_differ_for_months(before->zone, after->zone, start) ||
        !zones_differ_for_months(draft->edited.master.timing.zone, after->zone, start))
        return false;
    OccurrenceList first = expand_first(draft->context, sent, (Span){start, INSTANT_MAX}, OCCURRENCES_TRIED);
    list_each (occurrence, &first)
        if (zone_to_utc(before->zone, occurrence->instance).utc != zone_to_utc(after->zone, occurrence->instance).utc)
            return true;
    return false;
}

/* The time that the phone sent for the series, in the terms of the one that it replaces. */
static Timing series_timing(const Draft *draft, const Timing *source, bool by_wall_clock)
{
    const Timing *given = &draft->edit->given->master.timing, *sent = &draft->edit->sent->master.timing;
    return draft->rezoned ? *sent : merge_timing_as_sent(source, given, sent, by_wall_clock);
}

static Changes find_changes(Pool *pool, const Appointment *given, const Appointment *sent)
{
    const Timing *before = &given->master.timing;
    const Timing *after = &sent->master.timing;
    Changes changes = {.time = !timing_coincides(before, after) || before->start.wall != after->start.wall};
    changes.dates = given->rules.count != sent->rules.count || before->all_day != after->all_day ||
                    local_date(before->start).days != local_date(after->start).days;
    if (given->rules.count && sent->rules.count) {
        changes.dates |= !same_shape(pool, given->rules.items, before->start, sent->rules.items, after->start);
        changes.given_last = rule_last(pool, given->rules.items, before->start);
        changes.sent_last = rule_last(pool, sent->rules.items, after->start);
        /* A phone that moves a series to a later hour may leave Until where it was. */
        bool same_until = given->rules.items->has_until && sent->rules.items->has_until &&
                          given->rules.items->until.wall == sent->rules.items->until.wall;
        changes.end = !same_until && local_date(changes.given_last).days != local_date(changes.sent_last).days;
    }
    return changes;
}

static void take_end(Rule *rule, const Rule *sent)
{
    rule->count = sent->count;
    rule->has_until = sent->has_until;
    rule->until = sent->until;
}

/* The source's override for the piece's instance on a date, if it has one. */
static const Override *source_override(const Draft *draft, Date date)
{
    const Piece *piece = draft->edit->piece;
    LocalTime instance = date_at(date, local_clock(piece->appointment.master.timing.start));
    return appointment_override(&draft->edited, piece_source_instance(piece, instance));
}

/* The user set another pattern for the whole event, so the phone's view of it becomes the event. */
static void replace_schedule(Draft *draft)
{
    const Context *context = draft->context;
    const Appointment *given = draft->edit->given;
    const Appointment *sent = draft->edit->sent;
    Appointment result = {.uid = draft->edited.uid, .master = draft->edited.master, .position = draft->edited.position};
    Timing *timing = &result.master.timing;
    *timing = series_timing(draft, timing, sent->rules.count);
    list_each (rule, &sent->rules) {
        Rule own = draft->edited.rules.count == 1 ? draft->edited.rules.items[0] : *rule;
        LocalTime first;
        take_end(&own, rule);
        bool serves = same_shape(context->pool, &own, timing->start, rule, timing->start) &&
                      rule_next(rule_iterate(context->pool, &own, timing->start, timing->start), &first);
        list_push(context->pool, &result.rules, serves ? own : *rule);
    }

    /* Exceptions that the new pattern does not come to are gone from the phone too. */
    const Appointment bare = result;
    list_each (deleted, &sent->deleted)
        if (bare.rules.count && expand_has_instance(context, &bare, *deleted))
            list_push(context->pool, &result.deleted, *deleted);
    list_each (override, &sent->overrides) {
        if (!bare.rules.count || !expand_has_instance(context, &bare, override->instance))
            continue;
        Date date = local_date(override->instance);
        const Override *own = source_override(draft, date);
        Event shown =
            own ? appointment_instance(given, date_at(date, local_clock(given->master.timing.start))) : sent->master;
        Event event = own ? own->event : appointment_instance(&bare, override->instance);
        merge_apply_fields(context, &event, &shown, &override->event,
                           merge_fields_edited(context, &shown, &override->event));
        if (!timing_coincides(&event.timing, &override->event.timing))
            event.timing = merge_timing_as_sent(&event.timing, &override->event.timing, &override->event.timing, false);
        merge_set_instance(context->pool, &result, override->instance, &event);
    }
    draft->edited = result;
}

/* Whether moving DTSTART within its day moves every instance alike. */
static bool follows_start(const Appointment *source, int64_t shift)
{
    int clock = local_clock(source->master.timing.start);
    list_each (rule, &source->rules)
        if (rule->frequency < FREQ_DAILY || rule->by[BY_HOUR].count || rule->by[BY_MINUTE].count ||
            rule->by[BY_SECOND].count)
            return false;
    return clock + shift >= 0 && clock + shift < DAY;
}

static void retime(Draft *draft, Timing *timing, int64_t shift)
{
    LocalTime start = {timing->start.wall + shift};
    *timing = series_timing(draft, timing, true);
    timing->start = start;
}

/* For a piece that is the whole event. */
static void move_end(Draft *draft, const Changes *changes)
{
    const Edit *edit = draft->edit;
    Appointment *edited = &draft->edited;
    const Rule *sent = edit->sent->rules.items;
    if (edit->piece->native && edited->rules.count == 1 && edited->added.count == 0 &&
        edited->master.timing.start.wall == edit->sent->master.timing.start.wall) {
        LocalTime last = changes->sent_last;
        if (last.wall < changes->given_last.wall)
            merge_cut_series(draft->context->pool, edited, last);
        take_end(edited->rules.items, sent);
    } else if (changes->sent_last.wall < changes->given_last.wall) {
        Date date = local_date(changes->sent_last);
        LocalTime own = date_at(date, local_clock(edit->piece->appointment.master.timing.start));
        merge_cut_series(draft->context->pool, edited,
                         (LocalTime){piece_source_instance(edit->piece, own).wall + draft->retimed});
    } else if (!edit->piece->open_ended) {
        list_each (rule, &edited->rules)
            take_end(rule,
                     &(Rule){.has_until = changes->sent_last.wall != LOCAL_MAX.wall, .until = changes->sent_last});
    }
}

static OccurrenceList listed_occurrences(const Draft *draft, const Appointment *appointment)
{
    /* An override counts as being on the pattern only where the rule gives its instance. */
    Appointment bare = *appointment;
    bare.overrides.count = 0;
    bool ends = !bare.rules.count || bare.rules.items[0].count || bare.rules.items[0].has_until;
    Span span = {INSTANT_MIN, ends ? INSTANT_MAX : draft->edit->exact.end};
    return expand_first(draft->context, &bare, span, LIMIT_OCCURRENCES);
}

static LocalTime source_of(const Draft *draft, const Occurrence *given)
{
    const Piece *piece = draft->edit->piece;
    int clock = local_clock(piece->appointment.master.timing.start);
    return piece_source_instance(piece, piece->recurs ? date_at(local_date(given->instance), clock)
                                                      : piece->appointment.master.timing.start);
}

static void move_occurrence(Draft *draft, LocalTime instance, const Timing *timing)
{
    Event event = appointment_instance(&draft->edited, instance);
    if (!timing_coincides(&event.timing, timing))
        event.timing = merge_timing_as_sent(&event.timing, timing, timing, false);
    merge_set_instance(draft->context->pool, &draft->edited, instance, &event);
}

static void add_occurrence(Draft *draft, const Timing *timing)
{
    Appointment *edited = &draft->edited;
    LocalTime instance = appointment_instance_at(edited, timing_start(timing));
    if (expand_has_instance(draft->context, edited, instance))
        return;
    /* An override shows even where its instance is deleted. */
    if (appointment_is_deleted(edited, instance) || edited->overrides_only)
        appointment_edit_instance(draft->context->pool, edited, instance);
    else
        list_push(draft->context->pool, &edited->added, (AddedDate){.start = instance});
    appointment_sort(edited);
    move_occurrence(draft, instance, timing);
}

/* One piece of several was given another time or pattern: its occurrences move one by one, and the others stay. */
static void relist(Draft *draft, const Changes *changes)
{
    const Edit *edit = draft->edit;
    Pool *pool = draft->context->pool;
    OccurrenceList before = listed_occurrences(draft, edit->given);
    Appointment sent = appointment_copy(pool, edit->sent);
    if (!changes->end && !changes->dates && sent.rules.items->has_until)
        sent.rules.items->until = date_at(local_date(changes->given_last), DAY - 1);
    OccurrenceList after = listed_occurrences(draft, &sent);
    OccurrenceList lost = {0};
    OccurrenceList gained = {0};
    for (size_t i = 0, k = 0; i < before.count || k < after.count;) {
        int32_t old = i < before.count ? local_date(before.items[i].instance).days : INT32_MAX;
        int32_t now = k < after.count ? local_date(after.items[k].instance).days : INT32_MAX;
        if (old < now)
            list_push(pool, &lost, before.items[i]);
        else if (now < old)
            list_push(pool, &gained, after.items[k]);
        else if (changes->time && !appointment_override(edit->sent, after.items[k].instance))
            move_occurrence(draft, source_of(draft, &before.items[i]), &after.items[k].timing);
        i += old <= now;
        k += now <= old;
    }
    for (size_t i = 0; i < MAX(lost.count, gained.count); i++) {
        if (i >= gained.count)
            list_push(pool, &draft->removal.instances, source_of(draft, &lost.items[i]));
        else if (i >= lost.count)
            add_occurrence(draft, &gained.items[i].timing);
        else
            move_occurrence(draft, source_of(draft, &lost.items[i]), &gained.items[i].timing);
    }

    bool ends_sooner = !edit->sent->rules.count || (changes->end && changes->sent_last.wall < changes->given_last.wall);
    draft->removal.onwards = edit->piece->open_ended && ends_sooner;
    if (edit->piece->open_ended && !ends_sooner)
        diag_warn(draft->context->diag, "the item is one part of an endless series; its change is made up to %s",
                  civil_iso(civil_of_instant(edit->exact.end), FORM_DATE).text);
}

bool merge_edit_schedule(Draft *draft)
{
    const Edit *edit = draft->edit;
    const Piece *piece = edit->piece;
    Appointment *edited = &draft->edited;
    Changes changes = find_changes(draft->context->pool, edit->given, edit->sent);
    draft->rezoned = is_rezoned(draft);
    changes.time |= draft->rezoned;
    int64_t shift = edit->sent->master.timing.start.wall - edit->given->master.timing.start.wall;
    bool is_whole = piece->siblings == 0 && !piece->range && !edited->overrides_only;

    if (is_whole && changes.dates) {
        replace_schedule(draft);
        return true;
    }
    if (is_whole && (!changes.time || follows_start(edited, shift)) && (!changes.end || edited->rules.count)) {
        if (changes.time) {
            merge_shift_instances(draft->context->pool, edited, draft->retimed = shift);
            retime(draft, &edited->master.timing, shift);
        }
        if (changes.end)
            move_end(draft, &changes);
    } else if (piece->whole_range && changes.time && !changes.dates && !changes.end) {
        retime(draft, &appointment_override(edited, piece->range->instance)->event.timing, shift);
    } else if (changes.time || changes.dates || changes.end) {
        relist(draft, &changes);
    }
    return !piece->recurs || merge_edit_occurrences(draft);
}
