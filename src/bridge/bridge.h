/* Between iCalendar text and a phone's items: fit on the way out, merge on the way back. Not part of the public API. */
#ifndef BRIDGE_BRIDGE_H
#define BRIDGE_BRIDGE_H

#include "eas/eas.h"
#include "model/merge.h"

/* What a phone is shown. Equal text, view and user's zone give equal items, so a caller need keep only those. */
typedef struct {
    EasProfile profile;
    Span exact; /* see fit() */
} PhoneView;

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

/* A new resource for the ApplicationData of a Sync Add, and what it holds. */
bool bridge_add(const Context *context, const WbxmlNode *data, const PhoneView *view, Appointment *added, Bytes *ical);

typedef struct {
    Bytes base;               /* the resource from which the phone's item was made */
    size_t item;              /* its place in bridge_items() of `base` */
    const WbxmlNode *command; /* a Sync Change or Delete */
    /* The ApplicationData that the phone holds, where its own earlier edits make that differ from the item of `base`.
     * May be NULL. */
    const WbxmlNode *held;
    ConflictPolicy policy;
} PhoneEdit;

typedef struct {
    enum { BRIDGE_UNCHANGED, BRIDGE_CHANGED, BRIDGE_DELETED } outcome;
    Bytes ical;         /* unless deleted */
    bool lost_conflict; /* see Merged */
    WbxmlNode *held;    /* what the phone holds now; NULL if it deleted the item */
    /* The appointment on the server before and after, for those who must tell the attendees. NULL if there is none. */
    const Appointment *before, *after;
} BridgeResult;

/* Applies an edit to `current`, the resource as the server has it now. An organizer's edit goes through
 * meeting_revise(). */
bool bridge_apply(const Context *context, const PhoneEdit *edit, Bytes current, const PhoneView *view,
                  BridgeResult *result);

/* Fits one appointment and appends its items, for a caller that has a whole calendar open. */
bool bridge_append_items(const Context *context, const Appointment *source, size_t index, const PhoneView *view,
                         PhoneItemList *items);
bool bridge_read_new(const Context *context, const WbxmlNode *data, const PhoneView *view, Appointment *added);
/* What the phone holds after a Change or a Delete: NULL if it deleted the item. */
bool bridge_command(const Context *context, const WbxmlNode *held, const WbxmlNode *command, const PhoneView *view,
                    WbxmlNode **after);
/* Applies the difference between two states of an item to `current`. */
bool bridge_merge(const Context *context, const PhoneItem *item, const WbxmlNode *before, const WbxmlNode *after,
                  const PhoneView *view, const Appointment *current, ConflictPolicy policy, Merged *merged);

#endif
