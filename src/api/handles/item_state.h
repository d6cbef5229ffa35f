/* What a device holds of one item, in the form that the library's caller stores. */
#ifndef API_ITEM_STATE_H
#define API_ITEM_STATE_H

#include "bridge/bridge.h"

typedef struct {
    EasVersion version;    /* in which the item was sent */
    bool is_diverged;      /* the device shows otherwise than `sent` would make it */
    size_t index;          /* among the items of its appointment */
    Instant horizon;       /* see fit() */
    const char *uid;       /* of the appointment */
    const char *reference; /* see EasProfile; may be NULL */
    Bytes base;            /* the appointment that the item was made from, by item_state_base() */
    Bytes sent;            /* the item, by bridge_pack_item() */
    WbxmlNode *held;       /* the ApplicationData after the device's own edits; NULL if it has made none */
} ItemState;

/* An appointment as iCalendar that depends on nothing else, such as the time. */
Bytes item_state_base(const Context *context, const Appointment *appointment);
GString *item_state_pack(const ItemState *state);
/* Reads a stored state, which then points into `packed`. Fails with an error if it is damaged or of a later release. */
bool item_state_unpack(const Context *context, Bytes packed, ItemState *state);

#endif
