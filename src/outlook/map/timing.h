/* When an object takes place, and in which zone. */
#ifndef OUTLOOK_MAP_TIMING_H
#define OUTLOOK_MAP_TIMING_H

#include "model/appointment.h"
#include "outlook/bag/bag.h"

/* The zones that were made from rules, one for each rule, in a pool that outlives the appointments. */
typedef struct ZoneShelf ZoneShelf;

ZoneShelf *zone_shelf_new(Pool *pool);

/* By an IANA or a Windows name. NULL for any other, and for NULL. */
const Zone *zone_named(const Context *context, const char *name);

/* What an object says of a zone. */
typedef struct {
    const Zone *rules; /* NULL if nothing */
    const char *names[2];
} StatedZone;

/* The one rule that a series follows in all its years (MS-OXOCAL 2.2.1.41). */
StatedZone zone_of_series(const Context *context, const Bag *bag);
/* The zone that the model is to have for one that an object states, over `span`. */
const Zone *zone_resolve(const Context *context, ZoneShelf *shelf, const StatedZone *stated, Span span);
void zone_write_series(const Context *context, Bag *bag, const Zone *zone, const ClockRule *rule);

/* The nearest midnight. */
LocalTime midnight_near(LocalTime time);
/* The time of an object that does not recur. Fails with an error if it has none. */
bool object_timing_read(const Context *context, ZoneShelf *shelf, const Bag *bag, Timing *timing);
/* A timed span in the zones that `bag` gives for display, or else in `zone`. */
Timing timing_displayed(const Context *context, ZoneShelf *shelf, const Bag *bag, Span span, const Zone *zone);
void object_timing_write(const Context *context, Bag *bag, const Timing *timing);

#endif
