/* The members of an Event as data, so that comparing, copying and showing them is written once. */
#ifndef MODEL_FIELD_H
#define MODEL_FIELD_H

#include "model/event.h"

typedef enum {
    TYPE_TIMING,
    TYPE_TEXT,
    TYPE_SECRET,
    TYPE_TEXTS,
    TYPE_PLACE,
    TYPE_SENSITIVITY,
    TYPE_BUSY,
    TYPE_STATUS,
    TYPE_RESPONSE,
    TYPE_FLAG,
    TYPE_NUMBER,
    TYPE_INSTANT,
    TYPE_SPAN,
    TYPE_PERSON,
    TYPE_ALARMS,
    TYPE_ATTACHMENTS,
    TYPE_ATTENDEES,
    TYPE_EXTRAS,
} FieldType;

/* What the rules of merging, scheduling and the formats need to know about a field. */
typedef enum {
    TRAIT_BOOKKEEPING = 1 << 0, /* records when and how often the event was edited; its loss is not reported */
    TRAIT_BODY = 1 << 1,        /* one form of the body */
    TRAIT_PEOPLE = 1 << 2,      /* says who takes part */
    TRAIT_PERSONAL = 1 << 3,    /* each copy of a meeting has its own value */
    TRAIT_QUIET = 1 << 4,       /* is sent with an update, but is no reason to send one */
    TRAIT_ECHOED = 1 << 5,      /* a message to the organizer repeats it (MS-OXOCAL 3.1.4.8.4) */
    TRAIT_DERIVED = 1 << 6,     /* phones fill it in by themselves, so a change to it is not an edit */
    TRAIT_INHERITED = 1 << 7,   /* Outlook omits it from an exception's VEVENT if unchanged (MS-STANOICAL 2.1.8) */
    TRAIT_RECIPIENT = 1 << 8,   /* is in an Outlook object's recipient rows or sender */
    TRAIT_STATE = 1 << 9,       /* is a bit of PidLidAppointmentStateFlags */
    TRAIT_REQUIRED = 1 << 10,   /* an Outlook object has it even where the event does not state it */
    TRAIT_SERIES = 1 << 11,     /* Outlook ignores it in an exception (MS-OXOCAL 2.2.10.2) */
    TRAIT_SHOWN = 1 << 12,      /* phones show it, and their item has no value if it states none */
    TRAIT_DEFAULTED = 1 << 13,  /* phones show it, but may leave its value to the server */
} FieldTrait;

/* X(constant, member, type, name for people, traits) */
#define EVENT_FIELDS(X)                                                                                                \
    X(TIMING, timing, TIMING, "time", TRAIT_ECHOED)                                                                    \
    X(SUBJECT, subject, TEXT, "subject", TRAIT_ECHOED | TRAIT_REQUIRED | TRAIT_SHOWN)                                  \
    X(LANGUAGE, language, TEXT, "language", TRAIT_ECHOED)                                                              \
    X(LOCATION, location, TEXT, "location", TRAIT_ECHOED | TRAIT_SHOWN)                                                \
    X(PLACE, place, PLACE, "address or coordinates", 0)                                                                \
    X(BODY, body, TEXT, "body", TRAIT_BODY)                                                                            \
    X(HTML_BODY, html_body, TEXT, "HTML body", TRAIT_BODY)                                                             \
    X(COMMENT, comment, TEXT, "comment", 0)                                                                            \
    X(COLOR, color, TEXT, "colour", TRAIT_PERSONAL)                                                                    \
    X(CATEGORIES, categories, TEXTS, "categories", TRAIT_PERSONAL | TRAIT_SERIES | TRAIT_SHOWN)                        \
    X(CONTACTS, contacts, TEXTS, "contacts", TRAIT_SERIES)                                                             \
    X(RESOURCES, resources, TEXTS, "resources", TRAIT_RECIPIENT)                                                       \
    X(SENSITIVITY, sensitivity, SENSITIVITY, "sensitivity", TRAIT_ECHOED | TRAIT_SERIES | TRAIT_DEFAULTED)             \
    X(BUSY, busy, BUSY, "busy status", TRAIT_PERSONAL | TRAIT_DEFAULTED)                                               \
    X(INTENDED_BUSY, intended_busy, BUSY, "intended busy status", TRAIT_QUIET)                                         \
    X(STATUS, status, STATUS, "status", TRAIT_STATE)                                                                   \
    X(PRIORITY, priority, NUMBER, "priority", 0)                                                                       \
    X(ALARMS, alarms, ALARMS, "alarms", TRAIT_PERSONAL | TRAIT_REQUIRED)                                               \
    X(ATTACHMENTS, attachments, ATTACHMENTS, "attachments", 0)                                                         \
    X(ORGANIZER, organizer, PERSON, "organizer",                                                                       \
      TRAIT_PEOPLE | TRAIT_ECHOED | TRAIT_DERIVED | TRAIT_INHERITED | TRAIT_RECIPIENT)                                 \
    X(SENDER, sender, PERSON, "sender", TRAIT_QUIET | TRAIT_RECIPIENT)                                                 \
    X(ATTENDEES, attendees, ATTENDEES, "attendees", TRAIT_PEOPLE | TRAIT_INHERITED | TRAIT_RECIPIENT)                  \
    X(IS_MEETING, is_meeting, FLAG, "is a meeting",                                                                    \
      TRAIT_PERSONAL | TRAIT_DERIVED | TRAIT_INHERITED | TRAIT_STATE | TRAIT_REQUIRED)                                 \
    X(IS_RECEIVED, is_received, FLAG, "organized by someone else",                                                     \
      TRAIT_PERSONAL | TRAIT_DERIVED | TRAIT_INHERITED | TRAIT_STATE)                                                  \
    X(RESPONSE, response, RESPONSE, "own response", TRAIT_PERSONAL | TRAIT_DERIVED | TRAIT_INHERITED | TRAIT_REQUIRED) \
    X(REPLY_TIME, reply_time, INSTANT, "reply time", TRAIT_PERSONAL | TRAIT_DERIVED)                                   \
    X(RESPONSE_REQUESTED, response_requested, FLAG, "response requested", TRAIT_QUIET | TRAIT_INHERITED)               \
    X(DISALLOW_COUNTER, disallow_counter, FLAG, "no new time proposals", 0)                                            \
    X(CONFERENCE_LINK, conference_link, TEXT, "conference link", 0)                                                    \
    X(ONLINE_LINK, online_link, TEXT, "online meeting link", 0)                                                        \
    X(SEQUENCE, sequence, NUMBER, "sequence", TRAIT_BOOKKEEPING | TRAIT_ECHOED)                                        \
    X(STAMP, stamp, INSTANT, "stamp", TRAIT_BOOKKEEPING)                                                               \
    X(CREATED, created, INSTANT, "created", TRAIT_BOOKKEEPING)                                                         \
    X(MODIFIED, modified, INSTANT, "last modified", TRAIT_BOOKKEEPING)                                                 \
    X(OWNER_APPOINTMENT_ID, owner_appointment_id, NUMBER, "owner's appointment id", TRAIT_ECHOED)                      \
    X(OWNER_CRITICAL_CHANGE, owner_critical_change, INSTANT, "organizer's change", TRAIT_BOOKKEEPING | TRAIT_ECHOED)   \
    X(ATTENDEE_CRITICAL_CHANGE, attendee_critical_change, INSTANT, "attendee's change", TRAIT_BOOKKEEPING)             \
    X(LAST_SEQUENCE, last_sequence, NUMBER, "last sequence", TRAIT_BOOKKEEPING)                                        \
    X(SEQUENCE_TIME, sequence_time, INSTANT, "sequence time", TRAIT_BOOKKEEPING)                                       \
    X(ORIGINAL, original, SPAN, "time before the proposal", 0)                                                         \
    X(ALLOW_EXTERNAL_CHECK, allow_external_check, FLAG, "allow external check", 0)                                     \
    X(AUTO_FILL_LOCATION, auto_fill_location, FLAG, "auto-fill location", 0)                                           \
    X(AUTO_START_CHECK, auto_start_check, FLAG, "auto-start check", 0)                                                 \
    X(CONFERENCING_CHECK, conferencing_check, FLAG, "conferencing check", 0)                                           \
    X(CONFERENCING_TYPE, conferencing_type, NUMBER, "conferencing type", 0)                                            \
    X(COLLABORATE_DOCUMENT, collaborate_document, TEXT, "shared document", 0)                                          \
    X(DIRECTORY, directory, TEXT, "directory server", 0)                                                               \
    X(WORKSPACE_URL, workspace_url, TEXT, "meeting workspace", TRAIT_SERIES)                                           \
    X(NETSHOW_URL, netshow_url, TEXT, "NetShow URL", 0)                                                                \
    X(ONLINE_PASSWORD, online_password, SECRET, "online meeting password", 0)                                          \
    X(ORGANIZER_ALIAS, organizer_alias, TEXT, "organizer's alias", 0)                                                  \
    X(EXTRAS, extras, EXTRAS, "other properties", TRAIT_DERIVED)

typedef enum {
#define X(constant, member, type, name, traits) FIELD_##constant,
    EVENT_FIELDS(X)
#undef X
        FIELD_COUNT
} Field;

/* One bit for each field. No set is stored or public, so the type can be widened here alone. */
typedef uint64_t FieldSet;
enum { FIELD_SET_BITS = 8 * sizeof(FieldSet) };
#define FIELD_BIT(field) ((FieldSet)1 << (field))
#define ALL_FIELDS (~(FieldSet)0 >> (FIELD_SET_BITS - FIELD_COUNT))
_Static_assert((int)FIELD_COUNT <= FIELD_SET_BITS,
               "FieldSet is full: make it unsigned __int128, or group related members in one field, as Place does");

/* The fields that have any of the FieldTrait bits in `wanted`. */
static inline FieldSet fields_with(unsigned wanted)
{
#define X(constant, member, type, name, traits) | (FieldSet)((wanted & (traits)) != 0) << FIELD_##constant
    return 0 EVENT_FIELDS(X);
#undef X
}

const char *field_name(Field field);
FieldType field_type(Field field);
/* The member itself, for tables that map many fields of one type. Like strchr(), it drops const. */
void *field_in(const Event *event, Field field);
bool field_equal(const Event *a, const Event *b, Field field);
/* The value in words, on one line but for what users' text holds; "" if not stated. Secrets are masked. */
char *field_describe(Pool *pool, const Event *event, Field field);

FieldSet fields_stated(const Event *event);
FieldSet fields_differing(const Event *a, const Event *b);
/* Copies the fields in `set`. `to` then shares text and lists with `from`. */
void fields_copy(Event *to, const Event *from, FieldSet set);

/* The members of a Place, all of which are text, by their index. */
enum { PLACE_PARTS = sizeof(Place) / sizeof(const char *) };
const char **place_part(const Place *place, size_t index);

bool attendee_equal(const Attendee *a, const Attendee *b);
bool alarm_equal(const Alarm *a, const Alarm *b);
bool attachment_equal(const Attachment *a, const Attachment *b);

#endif
