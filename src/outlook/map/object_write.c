#include "outlook/map/object.h"

#include "base/text.h"
#include "model/expand.h"
#include "outlook/blob/global_id.h"
#include "outlook/map/exception.h"
#include "outlook/map/parts.h"
#include "outlook/outlook.h"

const FitTarget outlook_fit_target = {
    .week_start = true,
    .calendars = FIT_OUTLOOK_CALENDARS,
    .clamps_month_end = true,
    .strict_order = true,
    .lone_instances = true,
    .max_days = 999,
    .max_weeks = 99,
    .max_months = 99,
    .first_year = 1601,
};

typedef struct {
    const Context *context;
    const CalendarInfo *info;
    const Piece *piece;
} Writing;

/* Writes the `fields` of a view, and returns its extras. `series` is NULL but for an exception. */
static const Bag *write_event(const Writing *writing, Bag *bag, const Event *event, const Event *series,
                              FieldSet fields)
{
    const Context *context = writing->context;
    const Bag *extras = extras_unpack(context->pool, event);
    object_fields_write(context, bag, event, fields);
    if (fields & fields_with(TRAIT_BODY)) {
        body_write(bag, event);
        if (bag_find(extras, PidTagRtfCompressed) && !method_is_response(writing->info->method))
            bag_set(bag, PidTagRtfCompressed, bag_get(extras, PidTagRtfCompressed));
    }
    if (fields & fields_with(TRAIT_RECIPIENT) || !series)
        people_write(bag, event, series, writing->info);
    if (fields & FIELD_BIT(FIELD_ATTACHMENTS))
        attachments_write(context, bag, event);
    if (fields & FIELD_BIT(FIELD_EXTRAS))
        extras_write(bag, extras);
    return extras;
}

/* An all-day instance has its dates on the series' clock, whichever zone the user has. */
static RecurTimes exception_times(const Override *override, const Zone *zone)
{
    const Timing *timing = &override->event.timing;
    LocalTime start = timing->start, end = {start.wall + (int64_t)timing->length.days * DAY};
    if (!timing->all_day) {
        start = zone_to_local(zone, timing_start(timing));
        end = zone_to_local(zone, timing_end(timing));
    }
    return (RecurTimes){minutes_of_local(start), minutes_of_local(end), minutes_of_local(override->instance)};
}

static void attach_exception(Bag *bag, const Bag *message, const RecurTimes *times)
{
    const char *subject = bag_get(bag_find(message, PidTagSubject) ? message : bag, PidTagSubject).text;
    Bag *attachment = attachment_add(bag, subject, ATTACH_EMBEDDED_MESSAGE, true);
    bag_set_number(attachment, PidTagAttachmentFlags, ATTACHMENT_IS_EXCEPTION);
    /* These two hold wall-clock times as if they were UTC. */
    bag_set_time(attachment, PidTagExceptionStartTime, (Instant){local_of_minutes(times->start).wall});
    bag_set_time(attachment, PidTagExceptionEndTime, (Instant){local_of_minutes(times->end).wall});
    bag_set(attachment, PidTagExceptionReplaceTime, bag_get(message, PidLidExceptionReplaceTime));
    bag_set(attachment, PidTagAttachDataObject, (Value){.object = message});
    if (message->recipients.count)
        bag_set_number(bag, PidLidFExceptionalAttendees, true);
}

static RecurException write_exception(const Writing *writing, Bag *bag, const Event *series, const Override *override)
{
    const Context *context = writing->context;
    Event event = message_view(context, &override->event, writing->info->method);
    FieldSet differing = fields_differing(series, &event);
    if (event.timing.all_day)
        event.timing.zone = series->timing.zone;
    FieldSet ignored = differing & fields_with(TRAIT_SERIES) & fields_stated(&event);
    if (ignored)
        diag_warn(context->diag, "Outlook will show the instance of %s with the series' %s, not its own",
                  civil_iso(civil_of_local(override->instance), FORM_DATE).text,
                  field_name((Field)__builtin_ctzll(ignored)));

    Bag *message = bag_new(context->pool);
    bag_set_text(message, PidTagMessageClass, EXCEPTION_CLASS);
    write_event(writing, message, &event, series, differing);
    object_timing_write(context, message, &event.timing);
    bag_set_time(message, PidLidExceptionReplaceTime, zone_to_utc(series->timing.zone, override->instance));
    if (differing & fields_with(TRAIT_BODY))
        bag_set_number(message, PidLidFExceptionalBody, true);
    if (differing & FIELD_BIT(FIELD_ATTACHMENTS))
        bag_set_number(message, PidTagHasAttachments, message->attachments.count != 0);

    RecurException exception = exception_of_bag(message, exception_times(override, series->timing.zone));
    if (event.timing.all_day == series->timing.all_day)
        exception.flags &= (uint16_t)~ARO_SUB_TYPE;
    attach_exception(bag, message, &exception.times);
    return exception;
}

static int compare_minutes(const void *a, const void *b)
{
    return (*(const Minutes *)a > *(const Minutes *)b) - (*(const Minutes *)a < *(const Minutes *)b);
}

static Minutes midnight_of(Minutes minutes)
{
    return minutes - minutes % (DAY / MINUTE);
}

static RecurBlob blob_of_series(const Writing *writing, Bag *bag, const Event *series)
{
    Pool *pool = writing->context->pool;
    const Appointment *appointment = &writing->piece->appointment;
    const Timing *timing = &series->timing;
    int clock = local_clock(timing->start);
    RecurBlob blob = {
        .pattern = recur_of_pattern(pool, &writing->piece->pattern, timing->start),
        .reader_version = RECUR_READER_VERSION2,
        .writer_version = RECUR_WRITER_VERSION2,
        .start_offset = (uint32_t)clock / MINUTE,
        .end_offset = (uint32_t)((clock + (int64_t)timing->length.days * DAY + timing->length.seconds) / MINUTE),
    };
    list_each (instance, &appointment->deleted)
        if (!appointment_override(appointment, *instance))
            list_push(pool, &blob.pattern.deleted, minutes_of_date(local_date(*instance)));
    list_each (override, &appointment->overrides) {
        RecurTimes times = list_push(pool, &blob.exceptions, write_exception(writing, bag, series, override))->times;
        list_push(pool, &blob.pattern.deleted, midnight_of(times.original_start));
        list_push(pool, &blob.pattern.modified, midnight_of(times.start));
    }
    list_sort(&blob.pattern.deleted, compare_minutes);
    list_sort(&blob.pattern.modified, compare_minutes);
    return blob;
}

static void write_series(const Writing *writing, Bag *bag, const Event *series)
{
    Pool *pool = writing->context->pool;
    const Timing *timing = &series->timing;
    RecurBlob blob = blob_of_series(writing, bag, series);
    bag_set_bytes(bag, PidLidAppointmentRecur, recur_encode(pool, &blob));
    object_series_zone_write(writing->context, bag, timing->zone, &writing->piece->clock);
    bag_set_number(bag, PidLidRecurrenceType, blob.pattern.frequency - RECUR_DAILY + 1);
    bag_set_text(bag, PidLidRecurrencePattern,
                 rule_describe(pool, writing->piece->appointment.rules.items, timing->start));
    bag_set_time(bag, PidLidClipStart, zone_to_utc(timing->zone, local_of_minutes(blob.pattern.start_date)));
    bag_set_time(bag, PidLidClipEnd,
                 blob.pattern.end_type == RECUR_END_NEVER
                     ? instant_of((Civil){4500, 8, 31, 23, 59, 0})
                     : zone_to_utc(timing->zone, local_of_minutes(blob.pattern.end_date)));
    if (message_has_class(writing->info->method))
        bag_set_number(bag, PidLidCalendarType, blob.pattern.calendar_type);
    if (timing->length.days && !timing->all_day)
        bag_set_number(bag, PidNameEascalWallClockDays, timing->length.days);
}

static void write_identity(const Writing *writing, Bag *bag, const Override *instance)
{
    const Context *context = writing->context;
    const Piece *piece = writing->piece;
    GlobalId id = global_id_of_uid(context->pool, piece->appointment.uid);
    bag_set_bytes(bag, PidLidCleanGlobalObjectId, global_id_encode(context->pool, &id));
    if (instance) {
        const Zone *zone = piece->appointment.master.timing.zone;
        Instant original = zone_to_utc(zone, instance->instance);
        ClockRule rule = zone_rule_at(zone, original);
        global_id_set_instance(&id, local_date(instance->instance));
        bag_set_time(bag, PidLidExceptionReplaceTime, original);
        object_series_zone_write(context, bag, zone, &rule);
    }
    bag_set_bytes(bag, PidLidGlobalObjectId, global_id_encode(context->pool, &id));
    bag_set_number(bag, PidLidRecurring, piece->recurs);
    bag_set_number(bag, PidLidIsRecurring, piece->recurs || instance);
    bag_set_number(bag, PidLidIsException, instance != NULL);
}

/* The reminder of a series is for its next instance. Without these two, nothing rings for what is over. */
static void write_reminder_times(const Writing *writing, Bag *bag, const Event *event)
{
    const Context *context = writing->context;
    Instant start = timing_start(&event->timing);
    if (!bag_get(bag, PidLidReminderSet).number)
        return;
    if (writing->piece->recurs && start.utc < context->now.utc) {
        OccurrenceList next = expand_first(context, &writing->piece->appointment, (Span){context->now, INSTANT_MAX}, 1);
        if (!next.count)
            return;
        start = timing_start(&next.items->timing);
    } else if (timing_end(&event->timing).utc < context->now.utc) {
        return;
    }
    bag_set_time(bag, PidLidReminderTime, start);
    bag_set_time(bag, PidLidReminderSignalTime,
                 (Instant){start.utc - bag_get(bag, PidLidReminderDelta).number * MINUTE});
}

/* A counter proposal has the meeting's own time where others have theirs. */
static Timing stated_timing(const Writing *writing, const Event *event)
{
    if (writing->info->method != METHOD_COUNTER || !event->original.start.utc || writing->piece->recurs)
        return event->timing;
    Timing timing = timing_between(event->original.start, event->original.end, event->timing.zone);
    timing.all_day = event->timing.all_day && !local_clock(timing.start);
    return timing;
}

/* `instance` is NULL but for one that comes without its series. */
static Bag *write_object(const Writing *writing, const Override *instance)
{
    const Context *context = writing->context;
    Event event =
        message_view(context, instance ? &instance->event : &writing->piece->appointment.master, writing->info->method);
    Bag *bag = bag_new(context->pool);
    bag_set_text(bag, PidTagMessageClass, NULL); /* to come first */
    const Bag *extras = write_event(writing, bag, &event, NULL, fields_stated(&event) | fields_with(TRAIT_REQUIRED));
    Timing timing = stated_timing(writing, &event);
    object_timing_write(context, bag, &timing);
    if (writing->piece->recurs)
        write_series(writing, bag, &event);
    write_identity(writing, bag, instance);
    write_reminder_times(writing, bag, &event);
    message_write(context, bag, &event, extras, writing->info);
    return bag;
}

static FieldSet carried_of(const Event *event, Method method)
{
    FieldSet carried = object_fields_carried(event) | fields_with(TRAIT_RECIPIENT) | FIELD_BIT(FIELD_TIMING) |
                       FIELD_BIT(FIELD_ATTACHMENTS);
    if (!method_is_response(method))
        return carried | fields_with(TRAIT_BODY);
    return carried | FIELD_BIT(FIELD_COMMENT) | FIELD_BIT(FIELD_ORIGINAL) |
           (text_is_empty(event->comment) ? FIELD_BIT(FIELD_BODY) : 0);
}

/* Warns of the parts of an event's fields that Outlook has in a coarser form. */
static void report_coarsened(const Context *context, const Event *event, bool recurs)
{
    const Timing *timing = &event->timing;
    if (timing->floating && !timing->all_day)
        diag_warn(context->diag, "Outlook cannot hold a floating time, which is fixed in the user's zone");
    if (recurs && timing->end_zone && timing->end_zone != &zone_utc)
        diag_warn(context->diag, "Outlook cannot hold another zone for the end of a series, which is shown in that of "
                                 "the start");
    if (event->priority.value && event->priority.value % 4 != 1)
        diag_warn(context->diag, "Outlook cannot hold priority %d, which becomes high or low", event->priority.value);
}

static void report_losses(const Context *context, const Appointment *appointment, Method method)
{
    Capacity capacity = {"Outlook", carried_of(&appointment->master, method), EXTRA_OUTLOOK, .one_reminder = true};
    list_each (override, &appointment->overrides)
        capacity.carried &= carried_of(&override->event, method);
    appointment_report_losses(context, appointment, &capacity);
    people_report_losses(context, &appointment->master, method);
    if (!appointment->overrides_only)
        report_coarsened(context, &appointment->master, appointment_recurs(appointment));
    list_each (override, &appointment->overrides) {
        report_coarsened(context, &override->event, false);
        if (appointment->overrides_only && override->and_future)
            diag_warn(context->diag, "Outlook has no RANGE=THISANDFUTURE, so this is about the instance of %s alone",
                      civil_iso(civil_of_local(override->instance), FORM_DATE).text);
        if (field_equal(&appointment->master, &override->event, FIELD_ATTENDEES))
            continue;
        people_report_losses(context, &override->event, method);
        if (method_is_response(method) && !appointment->overrides_only)
            diag_warn(context->diag, "a response has one answer for its whole series; that for %s is left out",
                      civil_iso(civil_of_local(override->instance), FORM_DATE).text);
    }
}

static bool is_in_range(const Timing *timing)
{
    return MIN(timing->start.wall, timing_start(timing).utc) >= local_of_minutes(0).wall &&
           timing_end(timing).utc < local_of_minutes(RECUR_NO_END_DATE).wall;
}

BagList object_write(const Context *context, const CalendarInfo *info, const Piece *piece)
{
    const Appointment *appointment = &piece->appointment;
    Writing writing = {context, info, piece};
    BagList objects = {0};
    bool in_range = is_in_range(&appointment->master.timing);
    list_each (override, &appointment->overrides)
        in_range &= is_in_range(&override->event.timing);
    if (!in_range) {
        diag_error(appointment_focus(context, appointment), "Outlook holds only the years 1601 to 4500");
        return objects;
    }
    appointment_focus(context, appointment);
    if (piece->index == 0)
        report_losses(context, piece->source, info->method);
    if (!appointment->overrides_only)
        list_push(context->pool, &objects, write_object(&writing, NULL));
    else
        list_each (override, &appointment->overrides)
            list_push(context->pool, &objects, write_object(&writing, override));
    return objects;
}
