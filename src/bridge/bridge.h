/* Between iCalendar text and a phone's items: fit on the way out, merge on the way back. The proxy, `convert --base`
 * and the library all go through these functions. */
#ifndef BRIDGE_BRIDGE_H
#define BRIDGE_BRIDGE_H

#include "bridge/profiles.h"
#include "model/merge.h"

/* What a phone is shown, and how its uploads are read. */
typedef struct {
    EasProfile profile;
    Span exact;                  /* see fit() */
    bool drops_past;             /* the device wants nothing from before `exact` */
    const DeviceProfile *device; /* NULL is the standard one; set it with bridge_set_device() */
} PhoneView;

/* Makes a view follow a family of clients. */
void bridge_set_device(PhoneView *view, const DeviceProfile *device);

/* ---- To the phone ---- */

typedef struct {
    const Appointment *source;
    size_t source_index; /* among the appointments of the text */
    Piece piece;
    WbxmlNode *data; /* ApplicationData */
} PhoneItem;

typedef LIST(PhoneItem) PhoneItemList;

/* The items for a CalDAV resource; an item is known by its place in this list. Fails if an event in it cannot be read
 * or fitted. A resource without events, such as a task, has none. */
bool bridge_items(const Context *context, Bytes ical, const PhoneView *view, PhoneItemList *items);
/* Lists the items as bridge_items() does but without their data, for a caller that needs only a few of them. */
bool bridge_pieces(const Context *context, Bytes ical, const PhoneView *view, PhoneItemList *items);
/* Fits one appointment and appends its items without their data, for a caller that has a whole calendar open. */
bool bridge_append_pieces(const Context *context, const Appointment *source, size_t index, const PhoneView *view,
                          PhoneItemList *items);
/* Writes the ApplicationData of an item. */
WbxmlNode *bridge_write_item(const Context *context, const PhoneItem *item, const PhoneView *view);

/* Packs an item with the way back from it to its source, to be stored until the phone edits it. */
Bytes bridge_pack_item(Pool *pool, const PhoneItem *item);
/* The ApplicationData in a packed item. NULL if it is damaged. */
WbxmlNode *bridge_packed_data(Pool *pool, Bytes packed);
/* Restores a packed item, given the appointments of the text that it was made from. It does not fit them again, so the
 * result is what the phone was sent even if tzdata or eascal have changed since. */
bool bridge_unpack_item(const Context *context, Bytes packed, const AppointmentList *sources, const PhoneView *view,
                        PhoneItem *item);

/* ---- From the phone ---- */

/* What a phone holds after a command. */
typedef struct {
    WbxmlNode *data; /* NULL if it has deleted the item */
    /* The upload can be read in more than one way, so the phone must be sent the result. */
    bool is_ambiguous;
} Upload;

/* Reads an item as the view's device shows it. */
bool bridge_read_item(const Context *context, const WbxmlNode *data, const PhoneView *view, Appointment *appointment);
/* Reads the ApplicationData of a Sync Add. */
bool bridge_read_new(const Context *context, const WbxmlNode *data, const PhoneView *view, Upload *upload,
                     Appointment *added);
/* Applies a Change or a Delete to `held`, the ApplicationData that the phone had. A Commands element with commands for
 * different instances counts as one. */
bool bridge_command(const Context *context, const WbxmlNode *held, const WbxmlNode *command, const PhoneView *view,
                    Upload *upload);
/* Makes to `current` the user's edit between two states of an item: what differs from both `before` and its echo.
 * `after` is NULL for a deletion. */
bool bridge_merge(const Context *context, const PhoneItem *item, const WbxmlNode *before, const WbxmlNode *after,
                  const PhoneView *view, const Appointment *current, ConflictPolicy policy, Merged *merged);
/* Ends a run of merges: brings the time stamps up to date, and asks the guests again if their organizer has moved the
 * meeting. False if nothing has changed. */
bool bridge_finish(const Context *context, const Appointment *before, Merged *merged);

/* A device that sends Until as a date ends a series on the day from which it splits it. Where a Commands element also
 * has the Add that goes on from there, this moves that end to the day before. */
void bridge_end_splits(Pool *pool, const PhoneView *view, WbxmlNode *commands);

/* ---- Whole resources ---- */

typedef struct {
    enum { BRIDGE_UNCHANGED, BRIDGE_CHANGED, BRIDGE_DELETED } outcome;
    Bytes ical;         /* `data` is NULL if there is no resource */
    bool lost_conflict; /* see Merged */
    Upload upload;
    const Appointment *after; /* the appointment that the item belongs to; NULL if there is none */
} BridgeResult;

/* Makes a new resource of the ApplicationData of a Sync Add. */
bool bridge_add(const Context *context, const WbxmlNode *data, const PhoneView *view, BridgeResult *result);

typedef struct {
    Bytes base;               /* the resource from which the phone's item was made */
    Bytes sent;               /* that item, as bridge_pack_item() gave it */
    const WbxmlNode *command; /* as for bridge_command() */
    /* The ApplicationData that the phone holds, where its own earlier edits make that differ from what it was sent.
     * May be NULL. */
    const WbxmlNode *held;
    ConflictPolicy policy;
} PhoneEdit;

/* Applies an edit to `current`, the resource as the server has it now. */
bool bridge_apply(const Context *context, const PhoneEdit *edit, Bytes current, const PhoneView *view,
                  BridgeResult *result);
/* Makes to `current` the changes from `base` to `wanted`, which are all versions of one resource. One without data is
 * no resource. */
bool bridge_replay(const Context *context, Bytes base, Bytes wanted, Bytes current, ConflictPolicy policy,
                   BridgeResult *result);

/* ---- Whether a phone needs to be sent an item ---- */

/* Whether two ApplicationData elements that eascal wrote are equal but for DtStamp. */
bool bridge_items_equal(const WbxmlNode *a, const WbxmlNode *b);
/* Whether a phone's item shows the same occurrences and details as ours. It allows for a phone's own spelling, for its
 * echo, and for its leaving out what servers fill in. */
bool bridge_looks_same(const Context *context, const PhoneView *view, const WbxmlNode *phones, const WbxmlNode *ours);
/* Whether a Change from `before` to `after` would leave something behind on a phone with this view. */
bool bridge_needs_replacing(const PhoneView *view, const WbxmlNode *before, const WbxmlNode *after);

#endif
