#include "model/meeting/receive.h"

#include "base/text.h"
#include "model/fit.h"

static bool comes_from_attendee(Method method)
{
    return method == METHOD_REPLY || method == METHOD_COUNTER || method == METHOD_REFRESH ||
           method == METHOD_FORWARD_NOTICE;
}

static const Appointment *find_uid(const AppointmentList *calendar, const char *uid)
{
    list_each (appointment, calendar)
        if (text_equal(appointment->uid, uid))
            return appointment;
    return NULL;
}

const Appointment *meeting_find(Pool *pool, const AppointmentList *calendar, Method method, const char *uid)
{
    const Appointment *found = find_uid(calendar, uid);
    return found || !comes_from_attendee(method) ? found : find_uid(calendar, piece_source_uid(pool, uid));
}

bool arrival_is_trusted(const Arrival *arrival)
{
    list_each (address, &arrival->policy->trusted)
        if (address_equal(*address, arrival->from))
            return true;
    return false;
}

bool arrival_instance(const Arrival *arrival, LocalTime received, LocalTime *instance)
{
    const Appointment *copy = &arrival->applied->appointment;
    const Timing *theirs = &arrival->received->master.timing, *ours = &copy->master.timing;
    /* Outlook names an instance of an all-day series by its midnight in the sender's zone. */
    bool is_date = theirs->all_day || (ours->all_day && local_clock(received) == 0);
    Instant start = zone_to_utc(is_date ? ours->zone : theirs->zone, received);
    LocalTime named = appointment_instance_at(copy, start);
    if (!theirs->all_day && appointment_is_deleted(copy, named) && !appointment_override(copy, named)) {
        *instance = named;
        return false;
    }
    return meeting_instance_at(arrival->context, copy, start, theirs->all_day, instance);
}

bool meeting_apply(const Context *context, const CalendarInfo *message, const Appointment *received,
                   const Appointment *held, const ApplyPolicy *policy, Applied *applied)
{
    Diagnostics *diag = appointment_focus(context, received);
    *applied = (Applied){.appointment = held ? appointment_copy(context->pool, held) : meeting_excerpt(received)};
    if (!held)
        applied->appointment.master.timing = received->master.timing;
    if (message->method == METHOD_NONE || message->method == METHOD_PUBLISH)
        return diag_error(diag, "refused: this is a calendar, not a scheduling message (it has no METHOD, or PUBLISH)");

    /* Outlook's replies name no organizer (MS-STANOICAL 2.1.19). */
    const char *claimed = received->master.organizer.address, *known = held ? held->master.organizer.address : NULL;
    if (!text_is_empty(claimed) && !text_is_empty(known) && !address_equal(claimed, known))
        return diag_error(diag, "refused: the message names %s as the organizer, but that is %s", claimed, known);

    const char *from = message->envelope.from.address;
    Arrival arrival = {context, message->method, &message->request, text_is_empty(from) ? NULL : from, received, held,
                       policy,  applied};
    return comes_from_attendee(message->method) ? receive_from_attendee(&arrival) : receive_from_organizer(&arrival);
}
