/* Whole Outlook objects to and from appointments, whichever file they are in. */
#ifndef OUTLOOK_MAP_OBJECT_H
#define OUTLOOK_MAP_OBJECT_H

#include "model/fit.h"
#include "model/stream.h"
#include "outlook/map/timing.h"

/* Reads an object as an appointment that points into `bag`. Fails with an error if it is none or cannot be read. */
bool object_read(const Context *context, ZoneCache *cache, const Bag *bag, Method method, Appointment *appointment);
/* Writes a piece as one object, or one for each instance if it is overrides_only. None, after an error, if Outlook
 * cannot hold its dates. */
BagList object_write(const Context *context, const CalendarInfo *info, const Piece *piece);

/* Hands the objects of a file or a folder to a sink. The method and the envelope are those of the first. An instance
 * that follows its series, or another instance of it, joins that appointment. */
typedef struct ObjectFeed ObjectFeed;

/* Makes a feed in the context's pool. `info` is what the file says besides its objects. */
ObjectFeed *object_feed_new(const Context *context, const CalendarInfo *info, const AppointmentSink *sink);
/* The pool in which to make the next object. */
Pool *object_feed_pool(ObjectFeed *feed);
/* Reads the next object. False, after an error, if it gives no appointment. */
bool object_feed_add(ObjectFeed *feed, const Bag *bag, double done);
void object_feed_finish(ObjectFeed *feed);

#endif
