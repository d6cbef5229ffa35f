#include "eas/schedule/schedule.h"

#include "eas/element/value.h"
#include "eas/timezone.h"
#include "model/expand.h"

#include <string.h>

/* What Exchange gives an item without times. */
enum { USUAL_LENGTH = 30 * MINUTE, KNOWN_MATCHES = 16 };

struct Blob {
    EasTimezone timezone;
    const char *fault;
    const Zone *rules;
    struct {
        int first_year, last_year;
        const Zone *zone;
    } matches[KNOWN_MATCHES];
};

struct BlobCache {
    Pool *pool;
    GHashTable *blobs;
};

BlobCache *blob_cache_new(Pool *pool)
{
    BlobCache *cache = pool_object(pool, BlobCache);
    *cache = (BlobCache){pool, g_hash_table_new(g_str_hash, g_str_equal)};
    pool_adopt(pool, cache->blobs, (GDestroyNotify)g_hash_table_unref);
    return cache;
}

static Blob *blob_of(BlobCache *cache, const char *text)
{
    Blob *blob = g_hash_table_lookup(cache->blobs, text);
    if (blob)
        return blob;
    blob = pool_object(cache->pool, Blob);
    g_hash_table_insert(cache->blobs, pool_strdup(cache->pool, text), blob);

    ClockRule rule;
    blob->fault = eas_timezone_decode(cache->pool, text, &blob->timezone);
    if (!blob->fault && windows_rule_read(&blob->timezone.rule, &rule))
        blob->rules = zone_of_rule(cache->pool, NULL, &rule);
    else if (!blob->fault)
        blob->fault = "has a bias or a date out of range";
    return blob;
}

static const Zone *blob_zone(const Context *context, Blob *blob, Span span)
{
    int first_year = civil_of_instant(span.start).year;
    int last_year = civil_of_instant((Instant){MAX(span.start.utc, span.end.utc - 1)}).year;
    size_t slot = (size_t)(first_year * 3 + last_year) % KNOWN_MATCHES;
    if (!blob->matches[slot].zone || blob->matches[slot].first_year != first_year ||
        blob->matches[slot].last_year != last_year) {
        const Zone *zone = eas_timezone_match(context, &blob->timezone, blob->rules, span);
        blob->matches[slot].first_year = first_year;
        blob->matches[slot].last_year = last_year;
        blob->matches[slot].zone = zone ? zone : blob->rules;
    }
    return blob->matches[slot].zone;
}

void schedule_name_zone(const Context *context, const Schedule *schedule, Appointment *appointment)
{
    if (!schedule->blob)
        return;
    const Zone *rules = schedule->blob->rules;
    bool used = appointment->master.timing.zone == rules;
    list_each (override, &appointment->overrides)
        used |= override->event.timing.zone == rules;
    if (!used)
        return;

    bool is_single = appointment->rules.count == 0 && appointment->overrides.count == 0;
    Span span = is_single ? schedule->span : appointment_span(context, appointment);
    const Zone *zone = blob_zone(context, schedule->blob, span);
    if (appointment->master.timing.zone == rules)
        appointment->master.timing.zone = zone;
    list_each (override, &appointment->overrides) {
        if (override->event.timing.zone == rules)
            override->event.timing.zone = zone;
    }
}

bool schedule_has_elements_of_16(const WbxmlNode *node)
{
    wbxml_each (child, node) {
        if ((tag_in_version(child->tag, EAS_16_0) && !tag_in_version(child->tag, EAS_14_1)) ||
            schedule_has_elements_of_16(child))
            return true;
    }
    return false;
}

const WbxmlNode *schedule_instance_id(const WbxmlNode *parent)
{
    const WbxmlNode *id = wbxml_child(parent, TAG_BASE_INSTANCE_ID);
    return id ? id : wbxml_child(parent, TAG_CAL_EXCEPTION_START_TIME);
}

static LocalTime nearest_midnight(const Zone *zone, Instant instant)
{
    LocalTime noon_later = {zone_to_local(zone, instant).wall + DAY / 2};
    return date_at(local_date((LocalTime){CLAMP(noon_later.wall, LOCAL_MIN.wall, LOCAL_MAX.wall)}), 0);
}

static bool is_midnight(const Zone *zone, Instant instant)
{
    return zone_to_utc(zone, nearest_midnight(zone, instant)).utc == instant.utc;
}

LocalTime schedule_midnight(const Schedule *schedule, Instant instant)
{
    /* 16.x writes the date itself, also for an all-day exception in a series with a zone. */
    const Zone *zone = schedule->anchor.zone;
    return nearest_midnight(
        value_is_date(instant) && !is_midnight(zone, instant) && !schedule->anchor.all_day ? &zone_utc : zone, instant);
}

LocalTime schedule_instance(const Schedule *schedule, Instant original)
{
    const EasAnchor *anchor = &schedule->anchor;
    if (anchor->all_day)
        return schedule_midnight(schedule, original);
    LocalTime instance = date_at(local_date(zone_to_local(anchor->zone, original)), local_clock(anchor->start));
    /* A clock change late in the evening can push an instance into the next day. */
    LocalTime day_before = {instance.wall - DAY};
    return zone_to_utc(anchor->zone, day_before).utc == original.utc ? day_before : instance;
}

bool schedule_has(const Context *context, Schedule *schedule, LocalTime instance)
{
    Appointment series = schedule->series;
    if (series.rules.count == 0)
        return false;
    /* With a count, the search for each of many exceptions would start at the first instance. */
    if (schedule->pattern.count && !schedule->uncounted) {
        schedule->uncounted = pool_memdup(context->pool, series.rules.items, sizeof(Rule));
        schedule->uncounted->count = 0;
        schedule->uncounted->has_until = true;
        pattern_extent(context->pool, &schedule->pattern, schedule->anchor.start, &schedule->uncounted->until);
    }
    if (schedule->uncounted)
        series.rules.items = schedule->uncounted;
    return expand_has_instance(context, &series, instance);
}

typedef struct {
    Instant start, end;
    bool has_start, has_end;
    bool all_day;
} Times;

static bool read_time(const Context *context, const WbxmlNode *parent, Tag tag, Instant *instant, bool *found)
{
    const WbxmlNode *node = wbxml_child(parent, tag);
    *found = !value_is_void(node);
    return !*found || value_instant(node, instant) ||
           diag_error(diag_at(context->diag, node->position), "%s \"%.40s\" is not a time such as 20270104T090000Z",
                      tag_name(tag), wbxml_text(node));
}

/* Leaves `all_day` as it is if the element is absent. */
static bool read_times(const Context *context, const WbxmlNode *parent, Times *times)
{
    const WbxmlNode *all_day = wbxml_child(parent, TAG_CAL_ALL_DAY_EVENT);
    if (all_day)
        times->all_day = !value_is_void(all_day) && value_flag(all_day);
    return read_time(context, parent, TAG_CAL_START_TIME, &times->start, &times->has_start) &&
           read_time(context, parent, TAG_CAL_END_TIME, &times->end, &times->has_end);
}

static Instant later_by(Instant instant, int64_t seconds)
{
    return (Instant){CLAMP(instant.utc + seconds, INSTANT_MIN.utc, INSTANT_MAX.utc)};
}

static void complete_times(const Context *context, Times *times)
{
    int length = times->all_day ? DAY : USUAL_LENGTH;
    if (!times->has_start) {
        Instant next = {-floor_div(-context->now.utc, length) * length};
        times->start = times->has_end ? later_by(times->end, -length) : next;
        diag_warn(context->diag, "there is no StartTime; read as %s", instant_iso(times->start).text);
    } else if (!times->has_end) {
        diag_warn(context->diag, "there is no EndTime; read as lasting %s", times->all_day ? "a day" : "30 minutes");
    }
    if (!times->has_end)
        times->end = later_by(times->start, length);
}

static Timing timing_of(const Context *context, const Schedule *schedule, Times times)
{
    if (times.end.utc < times.start.utc) {
        diag_warn(context->diag, "EndTime is before StartTime; read as equal to it");
        times.end = times.start;
    }
    if (!times.all_day) {
        bool has_zone = schedule->blob || !schedule->anchor.all_day;
        return timing_between(times.start, times.end, has_zone ? schedule->anchor.zone : context->user_zone);
    }
    LocalTime start = schedule_midnight(schedule, times.start);
    int32_t days = local_date(schedule_midnight(schedule, times.end)).days - local_date(start).days;
    return (Timing){.start = start, .length.days = MAX(days, 1), .zone = context->user_zone, .all_day = true};
}

/* The zone whose midnights an all-day item is written in. */
static const Zone *all_day_zone(const Context *context, const WbxmlNode *item, const EasProfile *profile,
                                const Blob *blob, Instant start)
{
    bool is_16 = profile->version ? profile->version >= EAS_16_0 : blob && schedule_has_elements_of_16(item);
    if (value_is_date(start) && (is_16 || !blob))
        return &zone_utc;
    const Zone *zone = blob ? blob->rules : context->user_zone;
    if (is_midnight(zone, start))
        return zone;
    /* Android sends the phone's midnight, whichever zone the blob has. */
    if (!value_is_date(start) && is_midnight(context->user_zone, start))
        zone = context->user_zone;
    diag_warn(context->diag, "the all-day item starts at %s, which is not midnight in its zone; read as %s",
              instant_iso(start).text, civil_iso(civil_of_local(nearest_midnight(zone, start)), FORM_DATE).text);
    return zone;
}

static Blob *read_blob(const Context *context, const WbxmlNode *item, BlobCache *blobs)
{
    const WbxmlNode *node = wbxml_child(item, TAG_CAL_TIMEZONE);
    if (value_is_void(node))
        return NULL;
    Blob *blob = blob_of(blobs, wbxml_text(node));
    if (!blob->fault)
        return blob;
    diag_warn(diag_at(context->diag, node->position), "Timezone %s, and is left out", blob->fault);
    return NULL;
}

static const Zone *clock_of(const Context *context, const Blob *blob, const EasProfile *profile)
{
    const Zone *named = eas_timezone_named(context->zones, &blob->timezone, &profile->shape);
    return named ? named : blob->rules;
}

/* In iCalendar the start is always an instance. Here only the pattern's dates are. */
static void add_rule(const Context *context, Schedule *schedule)
{
    Timing *timing = &schedule->series.master.timing;
    Rule rule = pattern_to_rule(context->pool, &schedule->pattern, timing->start);
    LocalTime first;
    if (!rule_next(rule_iterate(context->pool, &rule, timing->start, LOCAL_MAX), &first)) {
        diag_warn(context->diag, "the Recurrence has no date from StartTime on; read as a single event");
        return;
    }
    if (first.wall != timing->start.wall) {
        diag_warn(context->diag, "StartTime is not on the Recurrence; the series starts on its first date, %s",
                  civil_iso(civil_of_local(first), FORM_DATE).text);
        timing->start = schedule->anchor.start = first;
    }
    list_push(context->pool, &schedule->series.rules, rule);
}

bool schedule_read(const Context *context, const WbxmlNode *item, const EasProfile *profile, BlobCache *blobs,
                   Schedule *schedule)
{
    Times times = {0};
    if (!read_times(context, item, &times))
        return false;
    *schedule = (Schedule){.blob = read_blob(context, item, blobs), .anchor.all_day = times.all_day};
    diag_at(context->diag, item->position);
    complete_times(context, &times);
    schedule->span = (Span){times.start, {MAX(times.start.utc, times.end.utc)}};

    const WbxmlNode *recurrence = wbxml_child(item, TAG_CAL_RECURRENCE);
    bool recurs = !value_is_void(recurrence);
    EasAnchor *anchor = &schedule->anchor;
    if (times.all_day)
        anchor->zone = all_day_zone(context, item, profile, schedule->blob, times.start);
    else
        anchor->zone = schedule->blob ? clock_of(context, schedule->blob, profile)
                       : recurs       ? context->user_zone
                                      : &zone_utc;
    if (!times.all_day && !schedule->blob && recurs)
        diag_warn(context->diag, "the series has no Timezone; read in %s (set --tz to change)", anchor->zone->name);

    Timing *timing = &schedule->series.master.timing;
    *timing = timing_of(context, schedule, times);
    /* A series keeps to the wall clock even if it starts in the hour that comes twice. */
    if (recurs && !times.all_day) {
        timing->zone = anchor->zone;
        timing->start = zone_to_local(anchor->zone, times.start);
    }
    anchor->start = timing->start;
    if (!recurs)
        return true;
    if (!eas_read_recurrence(context->diag, recurrence, anchor, &schedule->pattern))
        return false;
    if (profile->shape.monday_weeks && schedule->pattern.type == PATTERN_WEEKLY &&
        !wbxml_child(recurrence, TAG_CAL_FIRST_DAY_OF_WEEK))
        schedule->pattern.week_start = MONDAY;
    diag_at(context->diag, recurrence->position);
    add_rule(context, schedule);
    return true;
}

bool schedule_exception_timing(const Context *context, const Schedule *schedule, const WbxmlNode *exception,
                               LocalTime instance, Timing *timing)
{
    Times times = {.all_day = schedule->anchor.all_day};
    if (!read_times(context, exception, &times))
        return false;
    Length length = schedule->series.master.timing.length;
    if (!times.has_start)
        times.start = zone_to_utc(schedule->anchor.zone, instance);
    if (!times.has_end)
        times.end = later_by(times.start, (int64_t)length.days * DAY + length.seconds);
    diag_at(context->diag, exception->position);
    *timing = timing_of(context, schedule, times);
    return true;
}
