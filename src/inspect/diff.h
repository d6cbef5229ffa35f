/* Compares two calendars by what their users would see, whatever their formats and however fit split their events. */
#ifndef INSPECT_DIFF_H
#define INSPECT_DIFF_H

#include "model/stream.h"

typedef enum { CHANGE_FIELD, CHANGE_LOST, CHANGE_GAINED, CHANGE_MOVED } ChangeKind;

typedef struct {
    ChangeKind kind;
    const char *field;          /* of CHANGE_FIELD */
    const char *before, *after; /* a field's values or an occurrence's times; NULL for none */
    const char *where;          /* the occurrences that a field differs in; NULL for all */
    const char *cause;          /* where in a conversation it arose; may be NULL */
} Change;

typedef struct {
    const char *uid, *subject;
    const char *second_uid; /* NULL if the second calendar lacks the event */
    const char *cause;      /* where in a conversation the event came or went; may be NULL */
    enum { EVENT_CHANGED, EVENT_ONLY_IN_FIRST, EVENT_ONLY_IN_SECOND } presence;
    const char *when; /* its first time and its recurrence */
    LIST(Change) changes;
} EventDiff;

typedef struct {
    LIST(EventDiff) events; /* only those that differ */
    size_t same;
} CalendarDiff;

typedef struct {
    Span span;
    bool end_is_horizon; /* the span's end holds only for events without one of their own */
    bool all_fields;     /* also stamps, sequence numbers and the properties that only one format knows */
} DiffOptions;

/* The word for a kind of change, such as "lost". */
const char *diff_change_name(ChangeKind kind);
/* Lists the events that differ. An event with too many occurrences is reported as an error, and left out. */
CalendarDiff diff_calendars(const Context *context, const Calendar *first, const Calendar *second,
                            const DiffOptions *options);

#endif
