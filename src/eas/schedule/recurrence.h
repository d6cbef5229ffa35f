/* The Recurrence element to and from a Pattern. */
#ifndef EAS_SCHEDULE_RECURRENCE_H
#define EAS_SCHEDULE_RECURRENCE_H

#include "eas/eas.h"

/* What the times in a Recurrence are relative to. */
typedef struct {
    LocalTime start;  /* of the series */
    const Zone *zone; /* the blob's; UTC for an all-day item of 16.x */
    bool all_day;
} EasAnchor;

/* Reads a Recurrence. A part that its Type needs and that it lacks is taken from the start, with a warning. Fails with
 * an error if a value is out of range. */
bool eas_read_recurrence(Diagnostics *diag, const WbxmlNode *recurrence, const EasAnchor *anchor, Pattern *pattern);
WbxmlNode *eas_write_recurrence(Pool *pool, const Pattern *pattern, const EasAnchor *anchor, const EasProfile *profile);

#endif
