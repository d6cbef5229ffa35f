/* When an object takes place, and in which zone. */
#ifndef OUTLOOK_MAP_TIMING_H
#define OUTLOOK_MAP_TIMING_H

#include "model/appointment.h"
#include "outlook/bag/bag.h"

/* The zones that were made from rules, one for each rule, in a pool that outlives the appointments. */
typedef struct ZoneCache ZoneCache;

ZoneCache *zone_cache_new(Pool *pool);

/* The zone with an IANA or a Windows name. NULL for any other name, and for NULL. */
const Zone *object_zone_named(const Context *context, const char *name);

/* What an object says of a zone. */
typedef struct {
    const Zone *rules; /* NULL if nothing */
    const char *names[2];
} StatedZone;

/* The one rule that a series follows in all its years (MS-OXOCAL 2.2.1.41). */
StatedZone object_series_zone(const Context *context, const Bag *bag);
/* The zone that the model is to have for one that an object states, over `span`. */
const Zone *object_zone_resolve(const Context *context, ZoneCache *cache, const StatedZone *stated, Span span);
void object_series_zone_write(const Context *context, Bag *bag, const Zone *zone, const ClockRule *rule);

/* The nearest midnight. */
LocalTime object_nearest_midnight(LocalTime time);
/* The time of an object that does not recur. Fails with an error if it has none. */
bool object_timing_read(const Context *context, ZoneCache *cache, const Bag *bag, Timing *timing);
/* A timed span in the zones that `bag` gives for display, or else in `zone`. */
Timing object_timing_displayed(const Context *context, ZoneCache *cache, const Bag *bag, Span span, const Zone *zone);
void object_timing_write(const Context *context, Bag *bag, const Timing *timing);

#endif
