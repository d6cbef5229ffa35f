#include "model/event.h"

const EnumRow sensitivity_numbers[] = {
    ENUM_NUMBER(0, SENSITIVITY_NORMAL),       ENUM_NUMBER(1, SENSITIVITY_PERSONAL), ENUM_NUMBER(2, SENSITIVITY_PRIVATE),
    ENUM_NUMBER(3, SENSITIVITY_CONFIDENTIAL), ENUM_NUMBER(0, SENSITIVITY_UNSET),    {0},
};
const EnumRow busy_numbers[] = {
    ENUM_NUMBER(0, BUSY_FREE),
    ENUM_NUMBER(1, BUSY_TENTATIVE),
    ENUM_NUMBER(2, BUSY_BUSY),
    ENUM_NUMBER(3, BUSY_OUT_OF_OFFICE),
    ENUM_NUMBER(4, BUSY_ELSEWHERE),
    ENUM_NUMBER(-1, BUSY_UNSET),
    {0},
};
const EnumRow response_numbers[] = {
    ENUM_NUMBER(0, RESPONSE_UNSET),     ENUM_NUMBER(1, RESPONSE_ORGANIZER),
    ENUM_NUMBER(2, RESPONSE_TENTATIVE), ENUM_NUMBER(3, RESPONSE_ACCEPTED),
    ENUM_NUMBER(4, RESPONSE_DECLINED),  ENUM_NUMBER(5, RESPONSE_NEEDS_ACTION),
    ENUM_NUMBER(0, RESPONSE_DELEGATED), {0},
};

Instant timing_start(const Timing *timing)
{
    return zone_to_utc(timing->zone, timing->start);
}

Instant timing_end(const Timing *timing)
{
    LocalTime days_later = {timing->start.wall + (int64_t)timing->length.days * DAY};
    return (Instant){zone_to_utc(timing->zone, days_later).utc + timing->length.seconds};
}

Timing timing_between(Instant start, Instant end, const Zone *zone)
{
    if (zone_to_utc(zone, zone_to_local(zone, start)).utc != start.utc)
        zone = &zone_utc;
    return (Timing){.start = zone_to_local(zone, start), .length.seconds = MAX(end.utc - start.utc, 0), .zone = zone};
}

bool timing_coincides(const Timing *a, const Timing *b)
{
    if (a->all_day || b->all_day)
        return a->all_day == b->all_day && a->start.wall == b->start.wall && a->length.days == b->length.days;
    return timing_start(a).utc == timing_start(b).utc && timing_end(a).utc == timing_end(b).utc;
}

bool address_equal(const char *a, const char *b)
{
    return g_ascii_strcasecmp(a ? a : "", b ? b : "") == 0;
}

Attendee *event_attendee(const Event *event, const char *address)
{
    list_each (attendee, &event->attendees)
        if (address_equal(attendee->person.address, address))
            return attendee;
    return NULL;
}

static int64_t seconds_before_start(const Alarm *alarm, const Timing *timing)
{
    if (alarm->anchor == ALARM_FROM_START)
        return -alarm->offset;
    int64_t at = alarm->anchor == ALARM_ABSOLUTE ? alarm->at.utc : timing_end(timing).utc + alarm->offset;
    return timing_start(timing).utc - at;
}

Alarm *event_reminder(const Event *event, int *minutes)
{
    /* Apple marks "no alarm" with one in 1976, and Outlook's limit is five years. */
    int64_t least = 5LL * YEAR;
    Alarm *reminder = NULL;
    list_each (alarm, &event->alarms) {
        int64_t before = seconds_before_start(alarm, &event->timing);
        bool reminds = (alarm->action == ALARM_DISPLAY || alarm->action == ALARM_AUDIO) && !alarm->is_snooze;
        if (reminds && before >= 0 && before < least) {
            least = before;
            reminder = alarm;
        }
    }
    if (reminder && minutes)
        *minutes = (int)(least / MINUTE);
    return reminder;
}

Alarm alarm_of_reminder(int minutes)
{
    return (Alarm){.action = ALARM_DISPLAY, .anchor = ALARM_FROM_START, .offset = -(int64_t)minutes * MINUTE};
}
