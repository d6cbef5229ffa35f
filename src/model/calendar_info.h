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
    METHOD_FORWARD_NOTICE, /* Outlook's alone (MS-OXOCAL 2.2.9): the attendees are those it was forwarded to */
} Method;

typedef LIST(Person) PersonList;

/* Between whom a message passes: a mail's From, Sender and To, or the like in an Outlook object. */
typedef struct {
    Person from;   /* in whose name it is sent */
    Person sender; /* who sends it for them, if that is someone else */
    PersonList to;
} Envelope;

/* What Outlook's form of a REQUEST says beside the event (MS-OXOCAL 2.2.6). iTIP has no place for it. */
typedef struct {
    enum {
        REQUEST_UNSET,
        REQUEST_FULL,          /* asks for an answer, also of those who have given one */
        REQUEST_INFORMATIONAL, /* an update that leaves the answers as they are */
        REQUEST_FORWARDED,
        REQUEST_OUT_OF_DATE, /* the recipient's Outlook has seen a later one */
    } kind;
    const Event *old, *new; /* what an update changes; NULL if that is not known */
    bool recurs_otherwise;
    bool default_reminder; /* it leaves the minutes to the recipient */
} RequestNotes;

typedef struct {
    unsigned weekdays; /* 1 << Weekday; 0 if not stated */
    int start, end;    /* seconds since midnight */
    const Zone *zone;  /* NULL if not stated */
} WorkingHours;

/* All zeroes means "not stated", as in an Event. */
typedef struct {
    Method method;
    Envelope envelope;
    RequestNotes request;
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
    bool microsoft_rules; /* other calendars are stated by X-MICROSOFT-RRULE, which Exchange reads, not by RSCALE */
    ExtraList extras;
} CalendarInfo;

#endif
