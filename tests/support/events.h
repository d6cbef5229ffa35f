/* Small events in the calendar of a stack's account, written and read straight on the CalDAV server. */
#ifndef SUPPORT_EVENTS_H
#define SUPPORT_EVENTS_H

#include "support/stack.h"

/* The text of a resource with one event. Each of `lines` ends with \n. Without a DTSTART among them, the event is from
 * 9 to 10 UTC on 2027-01-04. */
const char *events_text(TestStack *stack, const char *uid, const char *lines);
/* Stores what events_text() gives as UID.ics. */
void events_put(TestStack *stack, const char *uid, const char *lines);
/* The text of UID.ics, or NULL if the server has none. */
const char *events_get(TestStack *stack, const char *uid);
/* Replaces all that the calendar has by events e0, e1 and so on, whose subjects are their UIDs. */
void events_fill(TestStack *stack, int count);
/* Counts how often `part` occurs in the text of the whole calendar. */
int events_count(TestStack *stack, const char *part);

#endif
