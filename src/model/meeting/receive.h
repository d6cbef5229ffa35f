/* The two halves of meeting_apply(). */
#ifndef MODEL_MEETING_RECEIVE_H
#define MODEL_MEETING_RECEIVE_H

#include "model/meeting/event.h"

typedef struct {
    const Context *context;
    Method method;
    const RequestNotes *request;
    const char *from; /* NULL if the message does not say */
    const Appointment *received;
    const Appointment *held; /* NULL if the calendar lacks it */
    const ApplyPolicy *policy;
    Applied *applied; /* starts as a copy of `held` */
} Arrival;

bool arrival_is_trusted(const Arrival *arrival);
/* Which instance of the user's copy an instance of the message is. False if that has been deleted or never was one;
 * `instance` is set all the same. */
bool arrival_instance(const Arrival *arrival, LocalTime received, LocalTime *instance);

void receive_strip_downlevel(Pool *pool, Event *event);

/* Both fail, with an error and before any change, if the message is refused. */
bool receive_from_organizer(const Arrival *arrival);
bool receive_from_attendee(const Arrival *arrival);

#endif
