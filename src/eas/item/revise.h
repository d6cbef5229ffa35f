/* What a phone holds of an item or an exception after it has sent a Change. Private to eas/. */
#ifndef EAS_ITEM_REVISE_H
#define EAS_ITEM_REVISE_H

#include "eas/schedule/schedule.h"

typedef struct {
    const Context *context;
    const Context *quiet; /* for reading what will be read again, and reported then */
    const EasProfile *profile;
    BlobCache *blobs;
    bool partial; /* what is left out is kept */
} ItemRevision;

/* Appends a copy of `node`, unless that is NULL. */
void revise_keep(const ItemRevision *revision, WbxmlNode *parent, const WbxmlNode *node);
/* The child of `sent` with this tag, or else that of `held`, if either has a value. */
const WbxmlNode *revise_latest(const WbxmlNode *held, const WbxmlNode *sent, Tag tag);

/* Appends the elements of the table to `result`. For an exception, `series` is the item as it was, and `held` may be
 * NULL; for an item, `series` is NULL. */
void revise_elements(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const WbxmlNode *sent,
                     const WbxmlNode *series);
/* Appends StartTime, EndTime and AllDayEvent to `result`. */
void revise_times(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const WbxmlNode *sent);
/* Appends the elements of the schedule to `result`, and reads them into *after. */
bool revise_schedule(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const Schedule *before,
                     const WbxmlNode *sent, Schedule *after);
/* Whether a series has the same start, length and pattern, wherever it ends. */
bool revise_same_series(const Schedule *a, const Schedule *b);

#endif
