/* What a single event, a series as a whole, or one changed instance of it says. All zeroes means "not stated"
 * throughout. Text is valid UTF-8 with \n for line ends, and NULL and "" are the same. */
#ifndef MODEL_EVENT_H
#define MODEL_EVENT_H

#include "base/bytes.h"
#include "base/enum_table.h"
#include "model/zone.h"

typedef enum { FLAG_UNSET, FLAG_NO, FLAG_YES } Flag;

typedef struct {
    bool set;
    int32_t value;
} OptionalInt;

/* RFC 5545 3.3.6: days follow the wall clock, seconds do not. Neither is negative. */
typedef struct {
    int32_t days;
    int64_t seconds;
} Length;

typedef struct {
    LocalTime start;      /* a midnight if all_day */
    Length length;        /* at least one day and no seconds if all_day */
    const Zone *zone;     /* never NULL; the user's zone if all_day or floating */
    const Zone *end_zone; /* in which to show the end, if not `zone` */
    bool all_day;
    bool floating;
} Timing;

/* A length in seconds, taking a day as 24 hours. */
static inline int64_t length_seconds(Length length)
{
    return (int64_t)length.days * DAY + length.seconds;
}

Instant timing_start(const Timing *timing);
Instant timing_end(const Timing *timing);
/* A timed span in `zone`; in UTC if it starts in the second of two like hours, which `zone` cannot name. */
Timing timing_between(Instant start, Instant end, const Zone *zone);
/* Whether both cover the same dates or the same instants, whatever their zones. */
bool timing_coincides(const Timing *a, const Timing *b);

/* Who sends a person their scheduling messages (RFC 6638 7.1). */
typedef enum { AGENT_SERVER, AGENT_CLIENT, AGENT_NONE } ScheduleAgent;

typedef struct {
    const char *name;
    const char *address; /* without "mailto:"; a URI of any other scheme stays whole */
    /* These are read from iCalendar, and take no part in comparisons. */
    ScheduleAgent agent;
    bool unreached; /* the CalDAV server could not deliver the last message */
} Person;

/* Addresses compare without case. */
bool address_equal(const char *a, const char *b);

typedef enum { ROLE_UNSET, ROLE_CHAIR, ROLE_REQUIRED, ROLE_OPTIONAL, ROLE_NON_PARTICIPANT } Role;
typedef enum { KIND_UNSET, KIND_INDIVIDUAL, KIND_GROUP, KIND_RESOURCE, KIND_ROOM, KIND_UNKNOWN } AttendeeKind;

typedef enum {
    RESPONSE_UNSET,
    RESPONSE_NEEDS_ACTION,
    RESPONSE_ACCEPTED,
    RESPONSE_TENTATIVE,
    RESPONSE_DECLINED,
    RESPONSE_DELEGATED,
    RESPONSE_ORGANIZER, /* only as Event.response */
} Response;

/* The numbers that Outlook and ActiveSync both give these. An unset value has the one that clears an exception's. */
extern const EnumRow sensitivity_numbers[], busy_numbers[], response_numbers[];

typedef struct {
    Person person;
    Role role;
    AttendeeKind kind;
    Response response;
    Flag rsvp;
    Instant response_time;
    Span proposed; /* a new time that this attendee asks for */
    const char *sent_by;
    const char *delegated_to;
    const char *delegated_from;
} Attendee;

typedef LIST(Attendee) AttendeeList;

typedef enum { ALARM_DISPLAY, ALARM_AUDIO, ALARM_EMAIL, ALARM_OTHER } AlarmAction;

typedef struct {
    AlarmAction action;
    enum { ALARM_FROM_START, ALARM_FROM_END, ALARM_ABSOLUTE } anchor;
    int64_t offset; /* seconds after the anchor, so mostly negative */
    Instant at;     /* if ALARM_ABSOLUTE */
    const char *description;
    bool is_snooze; /* it only puts off another alarm (RFC 9074 7) */
    /* The VALARM that this was read from, which knows the rest of it. It takes no part in comparisons. */
    Bytes source;
} Alarm;

typedef LIST(Alarm) AlarmList;

/* iCalendar requires a description, so this stands for none. */
#define ALARM_STOCK_TEXT "Reminder"

typedef struct {
    const char *name;
    const char *media_type;
    const char *uri; /* for a link; NULL where there is content */
    Bytes content;
    const char *content_id;
    bool is_inline;
    /* ActiveSync lists attachments without their content: a handle to fetch it by, and its size. */
    const char *reference;
    size_t size;
} Attachment;

typedef LIST(Attachment) AttachmentList;

/* ActiveSync 16's Location but for its display name. Numbers stay text, so that they keep their digits. */
typedef struct {
    const char *annotation, *street, *city, *state, *country, *postal_code;
    const char *latitude, *longitude, *accuracy, *altitude, *altitude_accuracy;
    const char *uri;
} Place;

/* Something that one format said and the model has no field for. That format's writer gives it back; the
 * others warn. */
typedef struct {
    enum { EXTRA_ICALENDAR, EXTRA_ACTIVESYNC, EXTRA_OUTLOOK } format;
    const char *name;
    Bytes data; /* in whatever form its codec likes */
} Extra;

typedef LIST(Extra) ExtraList;

typedef enum {
    SENSITIVITY_UNSET,
    SENSITIVITY_NORMAL,
    SENSITIVITY_PERSONAL,
    SENSITIVITY_PRIVATE,
    SENSITIVITY_CONFIDENTIAL,
} Sensitivity;

typedef enum { BUSY_UNSET, BUSY_FREE, BUSY_TENTATIVE, BUSY_BUSY, BUSY_OUT_OF_OFFICE, BUSY_ELSEWHERE } BusyStatus;
typedef enum { STATUS_UNSET, STATUS_TENTATIVE, STATUS_CONFIRMED, STATUS_CANCELLED } EventStatus;

/* model/field.h has a row for each member. An Instant of 0 is not stated. */
typedef struct {
    Timing timing;
    const char *subject;
    const char *language; /* RFC 5646 */
    const char *location;
    Place place;
    const char *body;
    const char *html_body;
    const char *comment;
    const char *color;
    TextList categories;
    TextList contacts;
    TextList resources;
    Sensitivity sensitivity;
    BusyStatus busy;
    BusyStatus intended_busy;
    EventStatus status;
    OptionalInt priority; /* as in iCalendar: 1 is the highest, 9 the lowest */
    AlarmList alarms;
    AttachmentList attachments;

    Person organizer;
    Person sender; /* who acts for the organizer */
    AttendeeList attendees;
    Flag is_meeting;   /* where unset, having attendees makes it one */
    Flag is_received;  /* someone else organizes it */
    Response response; /* the user's own */
    Instant reply_time;
    Flag response_requested;
    Flag disallow_counter;
    const char *conference_link; /* a SIP GRUU */
    const char *online_link;

    OptionalInt sequence;
    Instant stamp;
    Instant created;
    Instant modified;

    /* Known to Outlook, and to iCalendar as X-MICROSOFT- and X-MS-OLK- properties. */
    OptionalInt owner_appointment_id;
    Instant owner_critical_change;
    Instant attendee_critical_change;
    OptionalInt last_sequence;
    Instant sequence_time;
    Span original; /* in a counter proposal: the time that it would replace */
    Flag allow_external_check;
    Flag auto_fill_location;
    Flag auto_start_check;
    Flag conferencing_check;
    OptionalInt conferencing_type;
    const char *collaborate_document;
    const char *directory;
    const char *workspace_url;
    const char *netshow_url;
    const char *online_password;
    const char *organizer_alias;

    ExtraList extras;
    /* The VEVENT that this was read from, which knows its other parameters. It is no field: nothing compares it. */
    Bytes source;
    TextList source_only; /* names what only `source` holds, such as "ALTREP of LOCATION"; no field either */
    /* The UID as it was written, if its date named this instance in place of a RECURRENCE-ID. It is no field either. */
    const char *dated_uid;
} Event;

/* The attendee with this address. NULL if there is none. */
Attendee *event_attendee(const Event *event, const char *address);
/* The one alarm that a format with one reminder shows, and its minutes before the start: the last that is displayed or
 * sounded at or before the start. NULL if there is none. */
Alarm *event_reminder(const Event *event, int *minutes);
Alarm alarm_of_reminder(int minutes);

#endif
