/* One quick pass over a file that finds its components, so that they can be read one UID at a time. */
#ifndef ICAL_FILE_INDEX_H
#define ICAL_FILE_INDEX_H

#include "ical/map/scope.h"

/* For one UID, one other component, or the properties of all VCALENDARs. A line in memory is many times its size. */
enum { LIMIT_LINES = 1000000 };

/* A VEVENT. */
typedef struct VeventSpan {
    Bytes bytes;
    const Section *section;
    struct VeventSpan *next; /* with the same UID */
    uint32_t line_number;
    Date uid_date;         /* the instance that an Outlook UID names; 0 if none */
    bool has_invented_uid; /* it has none, or that of another event */
} VeventSpan;

typedef struct {
    const char *uid;
    VeventSpan *first, *last;
    size_t span_count, line_count;
} UidGroup;

typedef struct {
    Bytes text; /* the file as UTF-8, without a byte-order mark */
    CalendarInfo info;
    ZoneTable *zones;
    ByteWarnings warned;
    LIST(UidGroup *) groups;
    const Section *last_section;
    size_t first_event; /* where in `text` it starts; `end` if there is none */
    size_t end;         /* where further components belong */
} FileIndex;

/* Finds the components of a file and groups its VEVENTs by UID. False, with an error, if it is not iCalendar. */
bool file_index_read(const Context *context, Bytes file, FileIndex *file_index);

#endif
