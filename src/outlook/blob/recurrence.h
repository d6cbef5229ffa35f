/* PidLidAppointmentRecur (MS-OXOCAL 2.2.1.44), field for field: what was decoded encodes to the same bytes. */
#ifndef OUTLOOK_BLOB_RECURRENCE_H
#define OUTLOOK_BLOB_RECURRENCE_H

#include "base/bytes.h"
#include "model/pattern.h"
#include "outlook/blob/clock.h"

enum { RECUR_DAILY = 0x200A, RECUR_WEEKLY, RECUR_MONTHLY, RECUR_YEARLY };

enum {
    RECUR_TYPE_DAY,
    RECUR_TYPE_WEEK,
    RECUR_TYPE_MONTH,
    RECUR_TYPE_MONTH_NTH,
    RECUR_TYPE_MONTH_END,
    RECUR_TYPE_HIJRI = 8, /* added to one of the last three */
};

enum { RECUR_END_BY_DATE = 0x2021, RECUR_END_BY_COUNT, RECUR_END_NEVER };

enum {
    RECUR_VERSION = 0x3004,
    RECUR_READER_VERSION2 = 0x3006,
    RECUR_WRITER_VERSION2 = 0x3009, /* the first with ChangeHighlight */
    RECUR_NO_END_DATE = 0x5AE980DF, /* the last minute of 4500 */
};

/* OverrideFlags. */
enum {
    ARO_SUBJECT = 0x0001,
    ARO_MEETING_TYPE = 0x0002,
    ARO_REMINDER_DELTA = 0x0004,
    ARO_REMINDER = 0x0008,
    ARO_LOCATION = 0x0010,
    ARO_BUSY_STATUS = 0x0020,
    ARO_ATTACHMENT = 0x0040,
    ARO_SUB_TYPE = 0x0080,
    ARO_COLOR = 0x0100,
    ARO_EXCEPTIONAL_BODY = 0x0200,
};

typedef LIST(Minutes) MinutesList;

/* RecurrencePattern. */
typedef struct {
    uint16_t reader_version, writer_version;
    uint16_t frequency;
    uint16_t type;
    uint16_t calendar_type;
    Minutes first_date_time;
    uint32_t period; /* minutes, weeks or months */
    uint32_t sliding_flag;
    uint32_t weekdays, day, nth; /* PatternTypeSpecific; 0 where the type has none */
    uint32_t end_type;
    uint32_t occurrence_count;
    uint32_t first_weekday;
    MinutesList deleted;  /* the original dates of deleted and changed instances */
    MinutesList modified; /* the new dates of changed instances */
    Minutes start_date, end_date;
} RecurPattern;

typedef struct {
    uint16_t length; /* as stated; should be narrow.size + 1 */
    Bytes narrow;    /* in the writer's code page */
    Bytes wide;      /* UTF-16LE, from the ExtendedException */
} RecurText;

typedef struct {
    Minutes start, end, original_start;
} RecurTimes;

/* An ExceptionInfo with its ExtendedException. `flags` says which values are present. */
typedef struct {
    RecurTimes times;
    uint16_t flags;
    RecurText subject, location;
    uint32_t meeting_type, reminder_delta, reminder_set, busy_status, attachment, sub_type, color;

    Bytes change_highlight;    /* ChangeHighlightValue and what is reserved after it */
    RecurTimes extended_times; /* with a subject or a location */
    Bytes reserved1, reserved2;
} RecurException;

/* AppointmentRecurrencePattern. */
typedef struct {
    RecurPattern pattern;
    bool pattern_only; /* the blob is a bare RecurrencePattern, as a task has */
    uint32_t reader_version, writer_version;
    uint32_t start_offset, end_offset; /* minutes after the midnight that starts an instance's day */
    LIST(RecurException) exceptions;
    Bytes reserved1;
    bool unextended; /* the blob ends here, without ExtendedExceptions */
    Bytes reserved2;
    Bytes trailing; /* left over, as when Outlook writes a shorter value over a longer one */
} RecurBlob;

/* Decodes a blob, which then points into `bytes`. On failure it has what could be read, and zeroes after that. */
bool recur_decode(Pool *pool, Diagnostics *diag, Bytes bytes, RecurBlob *blob);
Bytes recur_encode(Pool *pool, const RecurBlob *blob);

/* The pattern that the fields state, and its first instance, which starts `clock` seconds after midnight. Fails with an
 * error if a field is out of range. */
bool recur_to_pattern(Pool *pool, Diagnostics *diag, const RecurPattern *fields, int clock, Pattern *pattern,
                      LocalTime *start);
/* The fields that state a pattern and its first instance, with no instance deleted or modified. */
RecurPattern recur_of_pattern(Pool *pool, const Pattern *pattern, LocalTime start);
/* The FirstDateTime of a pattern (MS-OXOCAL 2.2.1.44.1.1). */
Minutes recur_first_date_time(const Pattern *pattern, Date start);

#endif
