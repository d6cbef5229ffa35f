/* Events for the tables, as calendar_text() takes them. */
#ifndef TESTS_BRIDGE_SAMPLES_H
#define TESTS_BRIDGE_SAMPLES_H

#include "bridge/device.h"

#define ANDROID "Android", EAS_14_1
#define TBSYNC "TbSync", EAS_14_1
#define TBSYNC_16 "TbSync", EAS_16_1
#define STANDARD "SmartPhone", EAS_14_1
#define STANDARD_16 "SmartPhone", EAS_16_1

#define SINGLE "SUMMARY:Old|DTSTART:20270104T090000Z|DTEND:20270104T100000Z"
#define WEEKLY SINGLE "|RRULE:FREQ=WEEKLY;COUNT=4"
#define ZONED(zone, start) "SUMMARY:Old|DTSTART;TZID=" zone ":" start "|DURATION:PT1H"
#define ALL_DAY(date) "SUMMARY:Old|DTSTART;VALUE=DATE:" date
/* Of WEEKLY, on 11 January. */
#define OVERRIDE "||RECURRENCE-ID:20270111T090000Z|DTSTART:20270111T110000Z|DTEND:20270111T120000Z"
#define HOST "|ORGANIZER:mailto:" TEST_USER
#define GUEST(name) "|ATTENDEE:mailto:" name "@example.org"
#define ALARM(trigger) "|BEGIN:VALARM|ACTION:DISPLAY|DESCRIPTION:Soon|TRIGGER" trigger "|END:VALARM"

/* The rules of the United States up to 2006, which no zone follows any more. It goes between two events' lines. */
#define OLD_EASTERN                                                                                                   \
    "|END:VEVENT|BEGIN:VTIMEZONE|TZID:Old|BEGIN:STANDARD|DTSTART:19671029T020000|TZOFFSETFROM:-0400|TZOFFSETTO:-0500" \
    "|RRULE:FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU|END:STANDARD|BEGIN:DAYLIGHT|DTSTART:19870405T020000|TZOFFSETFROM:-0500" \
    "|TZOFFSETTO:-0400|RRULE:FREQ=YEARLY;BYMONTH=4;BYDAY=1SU|END:DAYLIGHT|END:VTIMEZONE|BEGIN:VEVENT|UID:"            \
    "other|" SINGLE

#endif
