/* One device and one calendar, for one run of a handler. */
#ifndef PROXY_SYNC_PAIRING_H
#define PROXY_SYNC_PAIRING_H

#include "proxy/sync/ids.h"
#include "proxy/sync/lens.h"

/* For Holding.due. */
#define AT_ONCE ((Instant){1})

typedef struct {
    Visit *visit;
    Mirror *mirror;
    Collection collection;
    SyncOptions options;
    Lens lens;
    /* Resources of which this request added or deleted an item. A phone may read Commands before Responses, so it gets
     * nothing about them until the next answer. */
    LIST(int64_t) unsettled;
} Pairing;

/* False if the device has not synced the calendar; the pairing then has a lens but no collection. `options` take the
 * place of the collection's own where they are present; may be NULL. */
bool pairing_open(Visit *visit, Mirror *mirror, const SyncOptions *options, Pairing *pairing);

/* Whether FilterType is one for calendars, and Conflict one of its two values. */
bool options_are_valid(const SyncOptions *options);
/* How long after its end an item stays on the device, in seconds; 0 for ever. */
int64_t pairing_retention(const Pairing *pairing);

const char *pairing_server_id(const Pairing *pairing, int64_t resource, uint32_t place);
/* False, too, if it belongs to another calendar. */
bool pairing_parse_id(const Pairing *pairing, const char *server_id, ItemId *id);
const char *pairing_url(const Pairing *pairing, const char *name);
/* The item as the calendar has it now. False if there is none. */
bool pairing_item(const Pairing *pairing, ItemId id, PhoneItem *item);

/* NULL if there is none. */
HeldItem *holding_item(const Holding *holding, uint32_t place);
/* In place of the one that it has there, if any. */
void holding_put(Pool *pool, Holding *holding, HeldItem item);
void holding_drop(Holding *holding, uint32_t place);

#endif
