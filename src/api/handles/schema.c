/* The fields of each kind of record. Those of an event come from EVENT_FIELDS, so only a new type needs a line here. */
#include "api/handles/handles_private.h"

#define WORD_LIST(...) ((const char *const[]){__VA_ARGS__, NULL})
#define AT(Struct, member) .offset = offsetof(Struct, member), .size = sizeof(((Struct *)0)->member)

/* clang-format off */
#define ROW(name, type, storage, ...) {{name, EASCAL_FIELD_##type, false, NULL}, STORED_##storage, __VA_ARGS__},
#define FIXED_ROW(name, type, storage, ...) {{name, EASCAL_FIELD_##type, true, NULL}, STORED_##storage, __VA_ARGS__},
/* The words are in the order of their constants, from `first`. */
#define WORD_ROW(S, m, first, ...) \
    {{#m, EASCAL_FIELD_WORD, false, WORD_LIST(__VA_ARGS__)}, STORED_ENUM, AT(S, m), .first_word = (first)},

/* The rows for the member `m` of the struct `S`, for each FieldType. */
#define ROWS_TEXT(S, m) ROW(#m, TEXT, TEXT, AT(S, m))
#define ROWS_SECRET(S, m) ROWS_TEXT(S, m)
#define ROWS_TEXTS(S, m) ROW(#m, TEXTS, LIST, AT(S, m))
#define ROWS_FLAG(S, m) ROW(#m, FLAG, FLAG, AT(S, m))
#define ROWS_NUMBER(S, m) ROW(#m, NUMBER, OPTIONAL_INT, AT(S, m))
#define ROWS_INSTANT(S, m) ROW(#m, TIME, INSTANT, AT(S, m))
#define ROWS_SPAN(S, m) ROWS_INSTANT(S, m.start) ROWS_INSTANT(S, m.end)
#define ROWS_PERSON(S, m) ROWS_TEXT(S, m.name) ROWS_TEXT(S, m.address)
#define ROWS_PLACE(S, m) \
    ROWS_TEXT(S, m.annotation) ROWS_TEXT(S, m.street) ROWS_TEXT(S, m.city) ROWS_TEXT(S, m.state) \
    ROWS_TEXT(S, m.country) ROWS_TEXT(S, m.postal_code) ROWS_TEXT(S, m.latitude) ROWS_TEXT(S, m.longitude) \
    ROWS_TEXT(S, m.accuracy) ROWS_TEXT(S, m.altitude) ROWS_TEXT(S, m.altitude_accuracy) ROWS_TEXT(S, m.uri)
#define ROWS_TIMING(S, m) \
    ROW("start", TIME, START, AT(S, m)) \
    ROW("end", TIME, END, AT(S, m)) \
    FIXED_ROW("zone", TEXT, ZONE, AT(S, m)) \
    FIXED_ROW("end_zone", TEXT, END_ZONE, AT(S, m)) \
    FIXED_ROW("all_day", FLAG, BOOL, AT(S, m.all_day)) \
    FIXED_ROW("floating", FLAG, BOOL, AT(S, m.floating))
#define ROWS_SENSITIVITY(S, m) WORD_ROW(S, m, SENSITIVITY_NORMAL, "normal", "personal", "private", "confidential")
#define ROWS_BUSY(S, m) WORD_ROW(S, m, BUSY_FREE, "free", "tentative", "busy", "out-of-office", "working-elsewhere")
#define ROWS_STATUS(S, m) WORD_ROW(S, m, STATUS_TENTATIVE, "tentative", "confirmed", "cancelled")
#define ANSWERS "needs-action", "accepted", "tentative", "declined", "delegated"
#define ROWS_RESPONSE(S, m) WORD_ROW(S, m, RESPONSE_NEEDS_ACTION, ANSWERS, "organizer")
#define ROWS_ALARMS(S, m) ROW(#m, RECORDS, LIST, AT(S, m), .items = &schema_alarm)
#define ROWS_ATTACHMENTS(S, m) ROW(#m, RECORDS, LIST, AT(S, m), .items = &schema_attachment)
#define ROWS_ATTENDEES(S, m) ROW(#m, RECORDS, LIST, AT(S, m), .items = &schema_attendee)
#define ROWS_EXTRAS(S, m) FIXED_ROW(#m, RECORDS, LIST, AT(S, m), .items = &schema_extra)

#define SCHEMA(name, Struct, members) {name, sizeof(Struct), members, G_N_ELEMENTS(members)}

static const RecordMember attendee_members[] = {
    ROW("name", TEXT, TEXT, AT(Attendee, person.name))
    ROW("address", TEXT, TEXT, AT(Attendee, person.address))
    WORD_ROW(Attendee, role, ROLE_CHAIR, "chair", "required", "optional", "non-participant")
    WORD_ROW(Attendee, kind, KIND_INDIVIDUAL, "individual", "group", "resource", "room", "unknown")
    WORD_ROW(Attendee, response, RESPONSE_NEEDS_ACTION, ANSWERS)
    ROWS_FLAG(Attendee, rsvp)
    ROWS_INSTANT(Attendee, response_time)
    ROWS_SPAN(Attendee, proposed)
    ROWS_TEXT(Attendee, sent_by)
    ROWS_TEXT(Attendee, delegated_to)
    ROWS_TEXT(Attendee, delegated_from)
};
static const RecordSchema schema_attendee = SCHEMA("an attendee", Attendee, attendee_members);

static const RecordMember alarm_members[] = {
    WORD_ROW(Alarm, action, ALARM_DISPLAY, "display", "audio", "email", "other")
    WORD_ROW(Alarm, anchor, ALARM_FROM_START, "start", "end", "absolute")
    ROW("offset", NUMBER, INT64, AT(Alarm, offset))
    ROWS_INSTANT(Alarm, at)
    ROWS_TEXT(Alarm, description)
    FIXED_ROW("is_snooze", FLAG, BOOL, AT(Alarm, is_snooze))
};
static const RecordSchema schema_alarm = SCHEMA("an alarm", Alarm, alarm_members);

static const RecordMember attachment_members[] = {
    ROWS_TEXT(Attachment, name)
    ROWS_TEXT(Attachment, media_type)
    ROWS_TEXT(Attachment, uri)
    ROW("content", BYTES, BYTES, AT(Attachment, content))
    ROWS_TEXT(Attachment, content_id)
    ROW("is_inline", FLAG, BOOL, AT(Attachment, is_inline))
    FIXED_ROW("reference", TEXT, TEXT, AT(Attachment, reference))
};
static const RecordSchema schema_attachment = SCHEMA("an attachment", Attachment, attachment_members);

static const RecordMember extra_members[] = {
    FIXED_ROW("name", TEXT, TEXT, AT(Extra, name))
};
static const RecordSchema schema_extra = SCHEMA("an extra", Extra, extra_members);

static const RecordMember event_members[] = {
#define X(constant, member, type, name, traits) ROWS_##type(Event, member)
    EVENT_FIELDS(X)
#undef X
};
const RecordSchema schema_event = SCHEMA("an event", Event, event_members);

static const RecordMember calendar_members[] = {
    ROWS_TEXT(CalendarInfo, name)
    ROWS_TEXT(CalendarInfo, description)
    ROWS_TEXT(CalendarInfo, id)
    ROWS_PERSON(CalendarInfo, owner)
    WORD_ROW(CalendarInfo, method, METHOD_PUBLISH, "publish", "request", "reply", "add", "cancel", "refresh", "counter",
             "decline-counter", "forward-notice")
};
const RecordSchema schema_calendar = SCHEMA("a calendar", CalendarInfo, calendar_members);
/* clang-format on */
