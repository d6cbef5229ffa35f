#include "outlook/map/object.h"

#include "outlook/blob/global_id.h"
#include "outlook/blob/recurrence.h"
#include "outlook/map/exception.h"
#include "outlook/map/parts.h"
#include "outlook/text/code_page.h"

typedef struct {
    const Context *context;
    ZoneCache *cache;
    const Bag *bag;
    Method method;
    Appointment *appointment;
    const Zone *rules; /* by which a series' wall-clock times are read */
    const Zone *zone;  /* the same for the model */
} Reading;

static void read_event(const Context *context, const Bag *bag, const Bag *series, Method method, Event *event)
{
    if (series)
        event->extras = (ExtraList){0};
    object_fields_read(context, bag, series, event);
    body_read(context, bag, series != NULL, event);
    people_read(context, bag, method, event);
    attachments_read(context, bag, event);
    extras_read(context->pool, bag, event);
}

static bool read_id(const Reading *reading, PropertyId property, GlobalId *id)
{
    Bytes bytes = bag_get(reading->bag, property).bytes;
    Diagnostics fault = {0};
    if (bytes.size && !global_id_decode(&fault, bytes, id))
        diag_warn(bag_focus(reading->context->diag, reading->bag, property), "%s is ignored, as %s",
                  known_properties[property].name, fault.last_error);
    return bytes.size && !fault.errors;
}

/* A UID for an object without one, which is the same each time that it is read. */
static const char *made_up_uid(Pool *pool, const Event *event)
{
    const char *seed = pool_printf(pool, "%s\n%s\n%s", instant_iso(timing_start(&event->timing)).text,
                                   event->subject ? event->subject : "", event->location ? event->location : "");
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, seed, -1);
    return pool_printf(pool, "%.32s@eascal", digest);
}

static int seconds_of(const Bag *bag, PropertyId id)
{
    return (int)floor_mod(bag_get(bag, id).time.utc, MINUTE);
}

/* The blob counts whole minutes, so the seconds come from the times of the first instance. */
static Timing timing_of_offsets(const Reading *reading, const RecurBlob *blob, int *clock)
{
    const Bag *bag = reading->bag;
    int64_t start = (int64_t)blob->start_offset * MINUTE, end = (int64_t)blob->end_offset * MINUTE;
    if (bag_get(bag, PidLidAppointmentSubType).number) {
        if (start || end % DAY)
            diag_warn(reading->context->diag,
                      "the all-day series does not run from midnight to midnight; its dates are used");
        *clock = 0;
        int32_t days = (int32_t)MAX((end - start + DAY / 2) / DAY, 1);
        return (Timing){.length.days = days, .zone = reading->context->user_zone, .all_day = true};
    }
    if (end < start)
        diag_warn(reading->context->diag, "its instances end before they start; read as having no length");
    *clock = (int)start + seconds_of(bag, PidLidAppointmentStartWhole);
    int64_t length = MAX(end + seconds_of(bag, PidLidAppointmentEndWhole) - *clock, 0);
    int64_t days = CLAMP(bag_get(bag, PidNameEascalWallClockDays).number, 0, length / DAY);
    return (Timing){.length = {(int32_t)days, length - days * DAY}, .zone = reading->rules};
}

static Span span_of_series(const Reading *reading, const Pattern *pattern, const Timing *first)
{
    Span span = {timing_start(first), INSTANT_MAX};
    Timing last = *first;
    if (pattern->has_until)
        last.start = pattern->until;
    else if (pattern->count && pattern->count <= FIT_MAX_COUNT)
        pattern_extent(reading->context->pool, pattern, first->start, &last.start);
    else
        return span;
    span.end.utc = MIN(timing_end(&last).utc + 1, INSTANT_MAX.utc);
    return span;
}

/* The embedded message has the exact instant, which tells two like hours apart. The blob wins where they disagree. */
static Instant exception_time(const Reading *reading, const Bag *bag, PropertyId id, Minutes minutes)
{
    const Property *exact = bag_find(bag, id);
    LocalTime wall = local_of_minutes(minutes);
    Instant instant = zone_to_utc(reading->rules, wall);
    bool agrees =
        exact && floor_div(zone_to_local(reading->rules, exact->value.time).wall, MINUTE) == wall.wall / MINUTE;
    return agrees ? exact->value.time : instant;
}

static Timing exception_timing(const Reading *reading, const Bag *bag, const RecurTimes *times)
{
    const Property *sub_type = bag_find(bag, PidLidAppointmentSubType);
    if (sub_type ? sub_type->value.number : reading->appointment->master.timing.all_day) {
        LocalTime start = object_nearest_midnight(local_of_minutes(times->start)),
                  end = object_nearest_midnight(local_of_minutes(times->end));
        return (Timing){
            start, {(int32_t)MAX((end.wall - start.wall) / DAY, 1), 0}, reading->context->user_zone, .all_day = true};
    }
    Span span = {exception_time(reading, bag, PidLidAppointmentStartWhole, times->start),
                 exception_time(reading, bag, PidLidAppointmentEndWhole, times->end)};
    PropertyId display = PidLidAppointmentTimeZoneDefinitionStartDisplay;
    bool as_series =
        bytes_equal(bag_get(bag, display).bytes, bag_get(reading->bag, display).bytes) &&
        bytes_equal(bag_get(bag, display).bytes, bag_get(bag, PidLidAppointmentTimeZoneDefinitionEndDisplay).bytes);
    return as_series && !reading->appointment->master.timing.all_day
               ? timing_between(span.start, span.end, reading->zone)
               : object_timing_displayed(reading->context, reading->cache, bag, span, reading->zone);
}

static void *day_key(LocalTime time)
{
    return GINT_TO_POINTER(local_date(time).days);
}

/* The embedded messages by the original dates of their instances. */
static GHashTable *index_exceptions(const Reading *reading, const RecurBlob *blob)
{
    g_autoptr(GHashTable) by_new_date = g_hash_table_new(NULL, NULL);
    list_each (exception, &blob->exceptions)
        g_hash_table_insert(by_new_date, day_key(local_of_minutes(exception->times.start)), exception);
    GHashTable *messages = g_hash_table_new(NULL, NULL);
    list_each (attachment, &reading->bag->attachments) {
        const Bag *message = attachment_exception(*attachment);
        if (!message)
            continue;
        const Property *replaced = bag_find(message, PidLidExceptionReplaceTime);
        LocalTime start = zone_to_local(reading->rules, bag_get(message, PidLidAppointmentStartWhole).time);
        const RecurException *moved = g_hash_table_lookup(by_new_date, day_key(start));
        LocalTime original = moved ? local_of_minutes(moved->times.original_start) : start;
        if (replaced)
            original = object_nearest_midnight((LocalTime){zone_to_local(reading->rules, replaced->value.time).wall -
                                                           local_clock(reading->appointment->master.timing.start)});
        g_hash_table_insert(messages, day_key(original), (void *)message);
    }
    return messages;
}

static void read_exceptions(const Reading *reading, const RecurBlob *blob)
{
    const Context *context = reading->context;
    Appointment *appointment = reading->appointment;
    int clock = local_clock(appointment->master.timing.start);
    g_autoptr(GHashTable) messages = index_exceptions(reading, blob);
    g_autoptr(GHashTable) changed = g_hash_table_new(NULL, NULL);
    int64_t code_page = code_page_of_object(reading->bag);
    list_each (exception, &blob->exceptions) {
        Override override = {date_at(local_date(local_of_minutes(exception->times.original_start)), clock),
                             .event = appointment->master};
        if (!g_hash_table_add(changed, day_key(override.instance)))
            continue;
        const Bag *message = g_hash_table_lookup(messages, day_key(override.instance));
        g_hash_table_remove(messages, day_key(override.instance));
        Bag *bag = exception_to_bag(context->pool, exception, message, code_page);
        if (!message)
            bag->position = reading->bag->position;
        if (exception->flags & ARO_ATTACHMENT)
            override.event.attachments = (AttachmentList){0};
        override.event.timing = exception_timing(reading, bag, &exception->times);
        read_event(context, bag, reading->bag, reading->method, &override.event);
        message_read(context, reading->bag, reading->method, &override.event);
        list_push(context->pool, &appointment->overrides, override);
    }
    list_each (date, &blob->pattern.deleted)
        if (!g_hash_table_contains(changed, day_key(local_of_minutes(*date))))
            list_push(context->pool, &appointment->deleted, date_at(local_date(local_of_minutes(*date)), clock));
    if (g_hash_table_size(messages))
        diag_warn(bag_focus(context->diag, reading->bag, PidLidAppointmentRecur),
                  "%u exception attachments match no exception in PidLidAppointmentRecur; ignored, as Outlook does",
                  g_hash_table_size(messages));
}

static bool read_series(Reading *reading)
{
    const Context *context = reading->context;
    Event *master = &reading->appointment->master;
    StatedZone stated = object_series_zone(context, reading->bag);
    Diagnostics *diag = bag_focus(context->diag, reading->bag, PidLidAppointmentRecur);
    RecurBlob blob;
    if (!recur_decode(context->pool, diag, bag_get(reading->bag, PidLidAppointmentRecur).bytes, &blob))
        return false;
    if (blob.pattern_only)
        return diag_error(diag, "PidLidAppointmentRecur ends after its RecurrencePattern, without the times of day");
    if (blob.start_offset >= DAY / MINUTE || blob.end_offset > RECUR_NO_END_DATE)
        return diag_error(diag, "PidLidAppointmentRecur has a StartTimeOffset or an EndTimeOffset out of range");
    reading->rules = stated.rules = stated.rules ? stated.rules : context->user_zone;

    int clock;
    Pattern pattern;
    master->timing = timing_of_offsets(reading, &blob, &clock);
    if (!recur_to_pattern(context->pool, diag, &blob.pattern, clock, &pattern, &master->timing.start))
        return false;
    if (stated.rules == context->user_zone && !master->timing.all_day && !stated.names[0] && !stated.names[1])
        diag_warn(diag, "the series names no time zone; read as %s (set --tz to change)", context->user_zone->name);
    list_push(context->pool, &reading->appointment->rules,
              pattern_to_rule(context->pool, &pattern, master->timing.start));
    reading->zone =
        master->timing.all_day && !blob.exceptions.count
            ? context->user_zone
            : object_zone_resolve(context, reading->cache, &stated, span_of_series(reading, &pattern, &master->timing));
    if (!master->timing.all_day)
        master->timing.zone = reading->zone;
    read_exceptions(reading, &blob);
    return true;
}

/* The original start of an instance that comes without its series, as the timing of that series. */
static bool read_original(const Reading *reading, const GlobalId *id, Timing *original)
{
    const Property *replaced = bag_find(reading->bag, PidLidExceptionReplaceTime);
    Date date;
    *original = reading->appointment->master.timing;
    if (!replaced) {
        /* The id has only the date. An instance that is named this way has mostly kept its time of day. */
        if (!global_id_instance(id, &date))
            return false;
        original->start = date_at(date, local_clock(original->start));
        return true;
    }
    Instant instant = replaced->value.time;
    if (instant.utc < INSTANT_MIN.utc + 2 * DAY || instant.utc > INSTANT_MAX.utc - 2 * DAY)
        return false;
    StatedZone stated = object_series_zone(reading->context, reading->bag);
    const Zone *rules = stated.rules ? stated.rules : original->zone;
    LocalTime midnight = object_nearest_midnight(zone_to_local(rules, instant));
    if (original->all_day && zone_to_utc(rules, midnight).utc == instant.utc) {
        original->start = midnight;
        return true;
    }
    Span span = {instant, {instant.utc + 1}};
    const Zone *zone = stated.rules ? object_zone_resolve(reading->context, reading->cache, &stated, span) : rules;
    *original = timing_between(instant, instant, zone);
    return true;
}

bool object_read(const Context *context, ZoneCache *cache, const Bag *bag, Method method, Appointment *appointment)
{
    *appointment = (Appointment){.position = bag->position};
    Reading reading = {context, cache, bag, method, .appointment = appointment};
    Event *master = &appointment->master;
    read_event(context, bag, NULL, method, master);
    bool recurs = bag_get(bag, PidLidAppointmentRecur).bytes.size && !bag_get(bag, PidLidIsException).number;
    if (!recurs && bag_get(bag, PidLidRecurring).number && !bag_get(bag, PidLidIsException).number)
        diag_warn(bag_focus(context->diag, bag, PidLidRecurring),
                  "it is marked as recurring but has no PidLidAppointmentRecur; read as a single item");
    if (recurs ? !read_series(&reading) : !object_timing_read(context, cache, bag, &master->timing))
        return false;

    GlobalId id = {0};
    bool has_id = read_id(&reading, PidLidGlobalObjectId, &id) || read_id(&reading, PidLidCleanGlobalObjectId, &id);
    appointment->uid = has_id ? global_id_to_uid(context->pool, &id) : made_up_uid(context->pool, master);
    Timing original;
    appointment->overrides_only = !recurs && read_original(&reading, &id, &original);
    message_read(context, bag, method, master);
    if (appointment->overrides_only) {
        list_push(context->pool, &appointment->overrides, (Override){original.start, .event = *master});
        master->timing = original;
    }
    appointment_sort(appointment);
    return true;
}
