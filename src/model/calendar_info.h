/* What a file or a message says about all of its appointments (MS-OXCICAL 2.2.1.1 to 2.2.1.18). */
#ifndef MODEL_CALENDAR_INFO_H
#define MODEL_CALENDAR_INFO_H

#include "model/event.h"

/* RFC 5546. */
typedef enum {
    METHOD_NONE,
    METHOD_PUBLISH,
    METHOD_REQUEST,
    METHOD_REPLY,
    METHOD_ADD,
    METHOD_CANCEL,
    METHOD_REFRESH,
    METHOD_COUNTER,
    METHOD_DECLINE_COUNTER,
} Method;

typedef struct {
    unsigned weekdays; /* 1 << Weekday; 0 if not stated */
    int start, end;    /* seconds since midnight */
    const Zone *zone;  /* NULL if not stated */
} WorkingHours;

/* All zeroes means "not stated", as in an Event. */
typedef struct {
    Method method;
    const char *name;
    const char *description;
    const char *id;
    Person owner;
    Flag is_primary;
    Flag open_in_window;      /* X-MS-OLK-FORCEINSPECTOROPEN */
    int64_t refresh_interval; /* seconds */
    Span extent;              /* from the first event to the last */
    Span clip;                /* what the publisher chose to include */
    WorkingHours working_hours;
    ExtraList extras;
} CalendarInfo;

#endif
