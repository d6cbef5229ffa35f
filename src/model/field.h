/* The members of an Event as data, so that comparing, copying and showing them is written once. */
#ifndef MODEL_FIELD_H
#define MODEL_FIELD_H

#include "model/event.h"

/* X(constant, member, type, name for people) */
#define EVENT_FIELDS(X)                                                                 \
    X(TIMING, timing, TIMING, "time")                                                   \
    X(SUBJECT, subject, TEXT, "subject")                                                \
    X(LANGUAGE, language, TEXT, "language")                                             \
    X(LOCATION, location, TEXT, "location")                                             \
    X(PLACE, place, PLACE, "address or coordinates")                                    \
    X(BODY, body, TEXT, "body")                                                         \
    X(HTML_BODY, html_body, TEXT, "HTML body")                                          \
    X(COMMENT, comment, TEXT, "comment")                                                \
    X(COLOR, color, TEXT, "colour")                                                     \
    X(CATEGORIES, categories, TEXTS, "categories")                                      \
    X(CONTACTS, contacts, TEXTS, "contacts")                                            \
    X(RESOURCES, resources, TEXTS, "resources")                                         \
    X(SENSITIVITY, sensitivity, SENSITIVITY, "sensitivity")                             \
    X(BUSY, busy, BUSY, "busy status")                                                  \
    X(INTENDED_BUSY, intended_busy, BUSY, "intended busy status")                       \
    X(STATUS, status, STATUS, "status")                                                 \
    X(PRIORITY, priority, NUMBER, "priority")                                           \
    X(ALARMS, alarms, ALARMS, "alarms")                                                 \
    X(ATTACHMENTS, attachments, ATTACHMENTS, "attachments")                             \
    X(ORGANIZER, organizer, PERSON, "organizer")                                        \
    X(SENDER, sender, PERSON, "sender")                                                 \
    X(ATTENDEES, attendees, ATTENDEES, "attendees")                                     \
    X(IS_MEETING, is_meeting, FLAG, "is a meeting")                                     \
    X(IS_RECEIVED, is_received, FLAG, "organized by someone else")                      \
    X(RESPONSE, response, RESPONSE, "own response")                                     \
    X(REPLY_TIME, reply_time, INSTANT, "reply time")                                    \
    X(RESPONSE_REQUESTED, response_requested, FLAG, "response requested")               \
    X(DISALLOW_COUNTER, disallow_counter, FLAG, "no new time proposals")                \
    X(CONFERENCE_LINK, conference_link, TEXT, "conference link")                        \
    X(ONLINE_LINK, online_link, TEXT, "online meeting link")                            \
    X(SEQUENCE, sequence, NUMBER, "sequence")                                           \
    X(STAMP, stamp, INSTANT, "stamp")                                                   \
    X(CREATED, created, INSTANT, "created")                                             \
    X(MODIFIED, modified, INSTANT, "last modified")                                     \
    X(OWNER_APPOINTMENT_ID, owner_appointment_id, NUMBER, "owner's appointment id")     \
    X(OWNER_CRITICAL_CHANGE, owner_critical_change, INSTANT, "organizer's change")      \
    X(ATTENDEE_CRITICAL_CHANGE, attendee_critical_change, INSTANT, "attendee's change") \
    X(LAST_SEQUENCE, last_sequence, NUMBER, "last sequence")                            \
    X(SEQUENCE_TIME, sequence_time, INSTANT, "sequence time")                           \
    X(ORIGINAL, original, SPAN, "time before the proposal")                             \
    X(ALLOW_EXTERNAL_CHECK, allow_external_check, FLAG, "allow external check")         \
    X(AUTO_FILL_LOCATION, auto_fill_location, FLAG, "auto-fill location")               \
    X(AUTO_START_CHECK, auto_start_check, FLAG, "auto-start check")                     \
    X(CONFERENCING_CHECK, conferencing_check, FLAG, "conferencing check")               \
    X(CONFERENCING_TYPE, conferencing_type, NUMBER, "conferencing type")                \
    X(COLLABORATE_DOCUMENT, collaborate_document, TEXT, "shared document")              \
    X(DIRECTORY, directory, TEXT, "directory server")                                   \
    X(WORKSPACE_URL, workspace_url, TEXT, "meeting workspace")                          \
    X(NETSHOW_URL, netshow_url, TEXT, "NetShow URL")                                    \
    X(ONLINE_PASSWORD, online_password, SECRET, "online meeting password")              \
    X(ORGANIZER_ALIAS, organizer_alias, TEXT, "organizer's alias")                      \
    X(EXTRAS, extras, EXTRAS, "other properties")

typedef enum {
#define X(constant, member, type, name) FIELD_##constant,
    EVENT_FIELDS(X)
#undef X
        FIELD_COUNT
} Field;

typedef uint64_t FieldSet;
#define FIELD_BIT(field) ((FieldSet)1 << (field))
#define ALL_FIELDS (FIELD_BIT(FIELD_COUNT) - 1)
/* Records of when and how often an event was edited. Users do not see them, so their loss is not reported. */
#define BOOKKEEPING_FIELDS                                                                                       \
    (FIELD_BIT(FIELD_SEQUENCE) | FIELD_BIT(FIELD_STAMP) | FIELD_BIT(FIELD_CREATED) | FIELD_BIT(FIELD_MODIFIED) | \
     FIELD_BIT(FIELD_OWNER_CRITICAL_CHANGE) | FIELD_BIT(FIELD_ATTENDEE_CRITICAL_CHANGE) |                        \
     FIELD_BIT(FIELD_LAST_SEQUENCE) | FIELD_BIT(FIELD_SEQUENCE_TIME))

const char *field_name(Field field);
/* The member itself, for tables that map many fields of one type. Like strchr(), it drops const. */
void *field_in(const Event *event, Field field);
bool field_equal(const Event *a, const Event *b, Field field);
/* The value in words, on one line but for what users' text holds; "" if not stated. Secrets are masked. */
char *field_describe(Pool *pool, const Event *event, Field field);

FieldSet fields_stated(const Event *event);
FieldSet fields_differing(const Event *a, const Event *b);
/* Shallow: `to` shares text and lists with `from`. */
void fields_copy(Event *to, const Event *from, FieldSet set);

/* The members of a Place, all of which are text, by their index. */
enum { PLACE_PARTS = sizeof(Place) / sizeof(const char *) };
const char **place_part(const Place *place, size_t index);

bool attendee_equal(const Attendee *a, const Attendee *b);
bool alarm_equal(const Alarm *a, const Alarm *b);
bool attachment_equal(const Attachment *a, const Attachment *b);

#endif
