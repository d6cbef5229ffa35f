/* When an event takes place, between a caller's ISO 8601 and the model's Timing. */
#include "api/handles/handles_private.h"

TimeForm times_parse(Eascal *eascal, const char *text, Civil *civil)
{
    TimeForm form = text ? civil_parse(text, strlen(text), civil) : FORM_INVALID;
    if (form == FORM_INVALID)
        library_refuse(eascal, "\"%.40s\" is not a date or a time such as 2027-01-04T09:00", text ? text : "");
    return form;
}

static const Zone *end_zone(const Timing *timing)
{
    return timing->end_zone ? timing->end_zone : timing->zone;
}

const char *times_text(const EascalCalendar *calendar, const Timing *timing, Storage which)
{
    if (which == STORED_ZONE || which == STORED_END_ZONE)
        return (which == STORED_ZONE ? timing->zone : end_zone(timing))->name;
    LocalTime time = timing->start;
    if (which == STORED_END && timing->all_day)
        time.wall += length_seconds(timing->length);
    else if (which == STORED_END)
        time = zone_to_local(end_zone(timing), timing_end(timing));
    return calendar_keep_text(calendar, civil_iso(civil_of_local(time), timing->all_day ? FORM_DATE : FORM_LOCAL).text);
}

/* The nearest midnight to an instant, or else the date as it was written. */
static LocalTime midnight_of(const Timing *timing, TimeForm form, Civil civil)
{
    LocalTime time = local_of(civil);
    if (form == FORM_UTC)
        time.wall = zone_to_local(timing->zone, instant_of(civil)).wall + DAY / 2;
    return date_at(local_date(time), 0);
}

static void set_start(Timing *timing, TimeForm form, Civil civil)
{
    if (timing->all_day) {
        timing->start = midnight_of(timing, form, civil);
    } else if (form == FORM_UTC) {
        Timing exact = timing_between(instant_of(civil), instant_of(civil), timing->zone);
        timing->floating &= exact.zone == timing->zone;
        timing->start = exact.start;
        timing->zone = exact.zone;
    } else {
        timing->start = local_of(civil);
    }
}

static void set_end(Timing *timing, TimeForm form, Civil civil)
{
    Instant end = form == FORM_UTC ? instant_of(civil) : zone_to_utc(end_zone(timing), local_of(civil));
    if (timing->all_day)
        timing->length =
            (Length){.days = (int32_t)((midnight_of(timing, form, civil).wall - timing->start.wall) / DAY)};
    else if (end.utc != timing_end(timing).utc)
        timing->length = (Length){.seconds = end.utc - timing_start(timing).utc};
}

static bool is_valid(Eascal *eascal, const Timing *timing)
{
    if (timing->all_day && timing->length.days < 1)
        return library_refuse(eascal, "the end of an all-day event is the day after its last, so it follows the start");
    if (timing->length.seconds < 0)
        return library_refuse(eascal, "the event would end before it starts");
    return (timing->start.wall >= LOCAL_MIN.wall + DAY && timing_end(timing).utc <= INSTANT_MAX.utc - DAY) ||
           library_refuse(eascal, "the event would be at or beyond the edge of the years 1 to 9999");
}

static bool suits(Eascal *eascal, const Timing *timing, TimeForm form)
{
    return form == FORM_UTC || (form == FORM_DATE) == timing->all_day ||
           library_refuse(eascal, "an all-day event has two dates, and any other has two times");
}

bool times_read(const EascalCalendar *calendar, const char *start, const char *end, const char *zone, Timing *timing)
{
    Eascal *eascal = calendar->eascal;
    Civil from, to;
    TimeForm start_form = times_parse(eascal, start, &from);
    TimeForm end_form = start_form == FORM_INVALID ? FORM_INVALID : times_parse(eascal, end, &to);
    if (end_form == FORM_INVALID)
        return false;

    *timing = (Timing){.zone = calendar->user_zone, .all_day = start_form == FORM_DATE};
    const Zone *named = zone ? library_zone(eascal, zone) : &zone_utc;
    if (!named || !suits(eascal, timing, end_form))
        return false;
    timing->floating = !zone && start_form == FORM_LOCAL;
    if (!timing->all_day && !timing->floating)
        timing->zone = named;
    /* The start may move the event to UTC, where its own clock cannot name it. */
    if (end_form == FORM_LOCAL) {
        to = civil_of_instant(zone_to_utc(timing->zone, local_of(to)));
        end_form = FORM_UTC;
    }
    set_start(timing, start_form, from);
    set_end(timing, end_form, to);
    return is_valid(eascal, timing);
}

/* Instances are named by their original starts, so the names follow the series' time of day. */
static void rename_instances(EascalAppointment *appointment, const Timing *timing)
{
    Appointment *value = &appointment->value;
    int shift = local_clock(timing->start) - local_clock(value->master.timing.start);
    if (!shift)
        return;
    merge_shift_instances(appointment->calendar->pool, value, shift);
    list_each (exception, &appointment->exceptions)
        (*exception)->instance.wall += shift;
}

static void retime(EascalRecord *record, const Timing *timing)
{
    Event *event = record_edit(record);
    if (record->place == RECORD_SERIES)
        rename_instances(record->appointment, timing);
    event->timing = *timing;
}

bool times_set(EascalRecord *event, Storage which, TimeForm form, Civil civil)
{
    Eascal *eascal = event->calendar->eascal;
    Timing timing = ((const Event *)record_read(event))->timing;
    if (!suits(eascal, &timing, form))
        return false;
    (which == STORED_START ? set_start : set_end)(&timing, form, civil);
    if (!is_valid(eascal, &timing))
        return false;
    retime(event, &timing);
    return true;
}

bool eascal_event_set_times(EascalRecord *event, const char *start, const char *end, const char *zone)
{
    Timing timing;
    if (!record_writable_member(event, "start", FIELD_TYPES(TIME)) ||
        !times_read(event->calendar, start, end, zone, &timing))
        return false;
    retime(event, &timing);
    return true;
}
