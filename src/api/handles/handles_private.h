/* What is behind the handles of calendars, appointments, records and documents. */
#ifndef API_HANDLES_PRIVATE_H
#define API_HANDLES_PRIVATE_H

#include "api/library.h"
#include "ical/ical.h"
#include "wbxml/wbxml.h"

/* ---- Records ---- */

/* How a field is stored. */
typedef enum {
    STORED_TEXT,
    STORED_ENUM, /* 0 is not stated, unless the first word is the constant 0 */
    STORED_FLAG,
    STORED_BOOL,
    STORED_OPTIONAL_INT,
    STORED_INT64,
    STORED_INSTANT,
    STORED_BYTES,
    STORED_LIST,
    STORED_START, /* these are worked out from a Timing */
    STORED_END,
    STORED_ZONE,
    STORED_END_ZONE,
} Storage;

typedef struct RecordSchema RecordSchema;

typedef struct {
    EascalField field;
    Storage storage;
    size_t offset, size;
    int first_word;            /* the constant that field.words starts with */
    const RecordSchema *items; /* of a list of records */
} RecordMember;

struct RecordSchema {
    const char *name; /* with its article */
    size_t size;
    const RecordMember *members;
    size_t member_count;
};

extern const RecordSchema schema_event, schema_calendar;

/* The model's structs move as their lists grow, so a record holds the way to its struct and not its address. */
struct EascalRecord {
    const RecordSchema *schema;
    EascalCalendar *calendar;
    EascalAppointment *appointment; /* NULL in the calendar's properties */
    enum { RECORD_PROPERTIES, RECORD_SERIES, RECORD_EXCEPTION, RECORD_ITEM, RECORD_REMOVED } place;
    LocalTime instance; /* of an exception */

    /* Of an item of a list. */
    EascalRecord *parent;
    const RecordMember *list;
    size_t index;

    LIST(EascalRecord *) items; /* those of its lists that have been handed out */
};

/* A LIST of any type. It is copied in and out, since C lets no other type alias the list's own. */
typedef LIST(char) UntypedList;

static inline UntypedList untyped_list(const void *list)
{
    UntypedList copy;
    memcpy(&copy, list, sizeof copy);
    return copy;
}

/* The struct that a record stands for. NULL if there is no record, and with an error if it was removed. */
void *record_read(const EascalRecord *record);
/* The struct that a record stands for, ready to be changed. It fails as record_read() does. */
void *record_edit(EascalRecord *record);
/* Finds a field whose type is among the bits `1 << type` of `types`, and its value. NULL, with an error, if the record
 * has none. */
const RecordMember *record_member(const EascalRecord *record, const char *name, unsigned types, void **value);
/* Finds a field as record_member() does, and fails if it is read-only. */
const RecordMember *record_writable_member(const EascalRecord *record, const char *name, unsigned types);
/* The value of a field, ready to be changed. */
void *record_edit_member(EascalRecord *record, const RecordMember *member);
/* Copies a caller's text to the calendar, with \n for line ends. NULL gives "". Fails for invalid UTF-8. */
const char *record_take_text(const EascalRecord *record, const char *field, const char *text);
#define FIELD_TYPES(type) (1U << EASCAL_FIELD_##type)

/* Marks the records that were handed out from one list, or with NULL from all, as removed. */
void record_forget_items(EascalRecord *record, const RecordMember *list);
/* Gives an event lists of its own, which it may then change in place. */
void record_unshare_lists(Pool *pool, Event *event);

/* Reads a caller's ISO 8601 text. FORM_INVALID, with an error, if it is none. */
TimeForm times_parse(Eascal *eascal, const char *text, Civil *civil);
/* Reads the arguments of eascal_event_set_times(). */
bool times_read(const EascalCalendar *calendar, const char *start, const char *end, const char *zone, Timing *timing);
/* Sets the STORED_START or STORED_END of an event to a date, a time on its own clock or a time in UTC. */
bool times_set(EascalRecord *event, Storage which, TimeForm form, Civil civil);
/* The STORED_START, STORED_END, STORED_ZONE or STORED_END_ZONE of a timing as text. */
const char *times_text(const EascalCalendar *calendar, const Timing *timing, Storage which);

/* ---- Calendars and appointments ---- */

struct EascalAppointment {
    EascalCalendar *calendar;
    Appointment value;
    Appointment stamped; /* as it was read or last stamped */
    bool owns_lists;     /* `value` shares none with `stamped`, or between its events */
    bool is_removed;
    bool is_unpatched; /* the calendar's IcalFile does not have its latest changes */
    size_t number;     /* among all that the calendar has ever had */
    EascalRecord series;
    LIST(EascalRecord *) exceptions; /* those that have been handed out */
};

struct EascalCalendar {
    Eascal *eascal;
    Pool *pool;
    const Zone *user_zone;
    GStringChunk *texts; /* that getters have worked out; each is kept once */
    CalendarInfo info;
    EascalRecord properties;
    IcalFile *ical;                       /* NULL unless it was read from iCalendar */
    LIST(EascalAppointment *) all, shown; /* with and without those that were removed */
    GHashTable *by_uid;
};

/* Starts a call on a calendar, as library_context() does. */
Context calendar_context(const EascalCalendar *calendar, Pool *pool);
/* A copy of `text` that lasts as long as the calendar. */
const char *calendar_keep_text(const EascalCalendar *calendar, const char *text);
/* Appends an appointment that lives in the calendar's pool, under a copy of a caller's `uid` or a random one. Fails if
 * the calendar has that UID. */
EascalAppointment *calendar_append(EascalCalendar *calendar, const char *uid, const Appointment *value);

/* The settings of an appointment's calendar. NULL for NULL. */
Eascal *handle_eascal(const EascalAppointment *appointment);
/* The model's appointment. NULL if there is no handle, and with an error if it was removed. */
const Appointment *handle_read(const EascalAppointment *appointment);
/* The model's appointment, ready to be changed. The handle must pass handle_read(). */
Appointment *handle_edit(EascalAppointment *appointment);
/* Gives a handle a value that lives in the calendar's pool and needs no stamp. */
void handle_replace(EascalAppointment *appointment, const Appointment *value);
/* The record of an override. */
EascalRecord *handle_exception(EascalAppointment *appointment, LocalTime instance);
/* An instance as the public functions name it. */
const char *handle_instance_name(const EascalAppointment *appointment, LocalTime instance);

/* ---- Documents. An EascalNode is a WbxmlNode. ---- */

struct EascalDocument {
    WbxmlNode root; /* first, so that a node finds its document through its parents */
    Eascal *eascal;
    Pool *pool;
};

static inline WbxmlNode *node_inner(const EascalNode *node)
{
    return (WbxmlNode *)node;
}

/* The document that a node is in, or was in before it was removed. */
EascalDocument *node_document(const EascalNode *node);
/* Appends a deep copy of `original` to `parent`. Fails if that has a value, or if the tree would be too deep. */
EascalNode *node_append_copy(EascalNode *parent, const WbxmlNode *original);

/* ---- The bridge ---- */

/* The settings, with the device's options, as a view. See EasProfile for `reference`. */
PhoneView items_view(const Eascal *eascal, const Context *context, const char *reference);

#endif
