/* The elements that say when an item takes place: Timezone, StartTime, EndTime, AllDayEvent and Recurrence. Private to
 * eas/. */
#ifndef EAS_SCHEDULE_SCHEDULE_H
#define EAS_SCHEDULE_SCHEDULE_H

#include "eas/schedule/recurrence.h"

/* The Timezone blobs seen so far. A calendar has few, and each item repeats one of them. */
typedef struct BlobCache BlobCache;
typedef struct Blob Blob;

/* Makes an empty cache. It and the zones that it makes live in `pool`. */
BlobCache *blob_cache_new(Pool *pool);

typedef struct {
    Appointment series; /* only its timing and its rule */
    Pattern pattern;    /* if it has a rule */
    Rule *uncounted;    /* the rule with a last date for its count, once schedule_has() has needed it */
    EasAnchor anchor;
    Span span;  /* StartTime and EndTime */
    Blob *blob; /* NULL if there is none */
} Schedule;

/* Reads when an item takes place. Fails with an error if a time or the recurrence cannot be read. */
bool schedule_read(const Context *context, const WbxmlNode *item, const EasProfile *profile, BlobCache *blobs,
                   Schedule *schedule);
/* Gives the timed events of `appointment` the IANA zone that the blob stands for, if there is one. */
void schedule_name_zone(const Context *context, const Schedule *schedule, Appointment *appointment);

/* The ExceptionStartTime or InstanceId of an exception, a command or an item; NULL if there is none. */
const WbxmlNode *schedule_instance_id(const WbxmlNode *parent);
/* The instance on the day of `original`, whatever its time of day: phones get that wrong once a series has moved. */
LocalTime schedule_instance(const Schedule *schedule, Instant original);
/* Whether the pattern gives this instance. */
bool schedule_has(const Context *context, Schedule *schedule, LocalTime instance);
/* The midnight that a time in an all-day item stands for. */
LocalTime schedule_midnight(const Schedule *schedule, Instant instant);
/* When an exception takes place. What it leaves out is as for its instance. */
bool schedule_exception_timing(const Context *context, const Schedule *schedule, const WbxmlNode *exception,
                               LocalTime instance, Timing *timing);

/* Whether any element below `node` came with version 16.0. */
bool schedule_has_elements_of_16(const WbxmlNode *node);

#endif
