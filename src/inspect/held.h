/* A conversation as a calendar: the items that the device holds at its end, and how each came to be so. */
#ifndef INSPECT_HELD_H
#define INSPECT_HELD_H

#include "bridge/bridge.h"
#include "inspect/capture.h"
#include "inspect/diff.h"

typedef struct {
    const WbxmlNode *data; /* ApplicationData; NULL once the item is deleted */
    const char *cause;     /* such as "exchange 4, the server's Change" */
    size_t order;          /* among the revisions of all items */
} HeldRevision;

typedef struct {
    const char *server_id;        /* NULL until the server has answered the device's Add */
    LIST(HeldRevision) revisions; /* oldest first; never empty */
} HeldItem;

typedef LIST(HeldItem *) HeldItems;

typedef struct {
    PhoneView view;  /* how the device reads its items */
    HeldItems items; /* also those that were deleted */
} HeldCalendar;

/* Whether the capture has exchanges, several documents or a wrapped Sync, and so more than a codec can read. */
bool held_is_conversation(const Capture *capture);
/* Whether the capture is a lone Sync or a lone item. */
bool held_is_one_sync(const Capture *capture);
/* Follows the Syncs of a capture. It fails, with an error, unless just one device syncs a calendar there. `version`
 * may be EAS_UNKNOWN, and yields to what an exchange states. */
bool held_replay(const Context *context, const Capture *capture, EasVersion version, HeldCalendar *held);
/* Appends the items as one Sync answer in WBXML. */
void held_write(Pool *pool, const HeldCalendar *held, GString *out);
/* Reads the items as the device shows them. One that cannot be read is reported as an error, and left out. */
Calendar held_read(const Context *context, const HeldCalendar *held);
/* Gives each difference its cause: the revision since which it has been there. `held` is the diff's first calendar if
 * `side` is 0 and its second if 1, and `other` is the other one. */
void held_find_causes(const Context *context, const HeldCalendar *held, size_t side, const Calendar *other,
                      const DiffOptions *options, CalendarDiff *diff);

#endif
