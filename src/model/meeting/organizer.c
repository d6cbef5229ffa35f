/* What an organizer does: request, update and cancel (MS-OXOCAL 3.1.4.7 and 3.1.4.9). */
#include "model/meeting/event.h"

#include "base/text.h"
#include "model/merge.h"

static bool is_on_list(const Appointment *meeting, const LocalTime *instance, const char *address)
{
    Event event = meeting_event(meeting, instance);
    return instance ? event_attendee(&event, address) != NULL : meeting_part(meeting, address) != PART_NONE;
}

static bool check_organizer(const Context *context, const Appointment *meeting, const MessageOptions *options)
{
    Diagnostics *diag = appointment_focus(context, meeting);
    const char *organizer = meeting->master.organizer.address, *user = context->user_address;
    if (text_is_empty(user))
        return diag_error(diag, "names no organizer, and the user's address is not known (set --user)");
    if (meeting_part(meeting, user) == PART_ORGANIZER)
        return meeting_check_instance(context, meeting, options->instance);
    if (!text_is_empty(organizer))
        return diag_error(diag, "only its organizer, %s, can invite to it, update it or cancel it; not %s", organizer,
                          user);
    return diag_error(diag, meeting->master.is_received == FLAG_YES ? "someone else organizes it" : "has no attendees");
}

static bool check_recipients(const Context *context, const Appointment *meeting, const MessageOptions *options)
{
    list_each (person, &options->to)
        if (!is_on_list(meeting, options->instance, person->address))
            return diag_error(context->diag, "%s is not among its attendees", person->address);
    return true;
}

static bool tell_someone(const Context *context, const Appointment *before, const Appointment *after,
                         const MessageOptions *options, MessageList *messages)
{
    size_t count = messages->count;
    meeting_tell_attendees(context, before, after, options, messages);
    return messages->count > count ||
           diag_error(context->diag, "there is nobody to tell: it has no other attendees, or is already cancelled");
}

/* Sends the series or an instance as it is, as if it were new to everyone. */
static bool invite(const Context *context, const Appointment *meeting, const MessageOptions *options,
                   MessageList *messages)
{
    const LocalTime *instance = options->instance;
    Appointment content =
        instance ? meeting_excerpt_of(context->pool, meeting, instance, meeting_event(meeting, instance)) : *meeting;
    return tell_someone(context, NULL, &content, options, messages);
}

bool meeting_request(const Context *context, const Appointment *meeting, const MessageOptions *options,
                     MessageList *messages)
{
    return check_organizer(context, meeting, options) && check_recipients(context, meeting, options) &&
           invite(context, meeting, options, messages);
}

/* MS-OXOCAL 3.1.5.4: a number that only some attendees are sent must not make the others' replies out of date. */
static void record_sequence(const Context *context, Event *event, int32_t sequence, bool sent_to_all)
{
    if (sequence <= (sent_to_all ? event->sequence.value : meeting_sequence_sent(event)))
        return;
    if (sent_to_all)
        event->sequence = (OptionalInt){true, sequence};
    if (!sent_to_all || event->last_sequence.set)
        event->last_sequence = (OptionalInt){true, sequence};
    if (sent_to_all && event->sequence_time.utc)
        event->sequence_time = context->now;
    event->stamp = event->modified = context->now;
}

/* MS-OXOCAL 3.1.4.7.3.2 */
static void clear_responses(const Context *context, Event *event)
{
    if (meeting_responses_unwanted(event))
        return;
    list_each (attendee, &event->attendees) {
        if (address_equal(attendee->person.address, context->user_address))
            continue;
        if (meeting_is_answered(attendee->response)) {
            attendee->response = RESPONSE_NEEDS_ACTION;
            attendee->rsvp = FLAG_YES;
        }
        attendee->response_time = (Instant){0};
        attendee->proposed = (Span){0};
    }
}

static bool loses_attendee(const Event *before, const Event *after)
{
    list_each (attendee, &before->attendees)
        if (!event_attendee(after, attendee->person.address))
            return true;
    return false;
}

static bool loses_instance(const Appointment *before, const Appointment *after)
{
    list_each (instance, &after->deleted)
        if (!appointment_is_deleted(before, *instance))
            return true;
    return false;
}

/* `any_news`: every change that attendees hear of takes a new number, as in Outlook. RFC 5546 2.1.4 asks for less. */
static void revise_event(const Context *context, const Appointment *before, Appointment *after,
                         const LocalTime *instance, bool any_news)
{
    Event old = meeting_event(before, instance), new = meeting_event(after, instance);
    bool significant = meeting_needs_answer(before, after, instance);
    bool for_all = significant || old.status != new.status ||
                   (any_news && meeting_needs_update(context->pool, before, after, instance));
    bool for_some = loses_attendee(&old, &new) || (!instance && loses_instance(before, after));
    if (!for_all && !for_some && meeting_sequence_sent(&new) >= meeting_sequence_sent(&old))
        return;
    Event *event = meeting_edit(context->pool, after, instance);
    record_sequence(context, event, meeting_sequence_next(before, instance), for_all);
    if (significant)
        clear_responses(context, event);
}

static void revise(const Context *context, const Appointment *before, Appointment *after, bool any_news)
{
    for (size_t i = 0; i < after->overrides.count; i++) {
        LocalTime instance = after->overrides.items[i].instance;
        revise_event(context, before, after, &instance, any_news);
    }
    if (after->overrides_only)
        return;
    revise_event(context, before, after, NULL, any_news);
    /* An exception that is undone takes the series' number, which must then be above the one it had. */
    list_each (undone, &before->overrides)
        if (!appointment_override(after, undone->instance))
            record_sequence(context, &after->master, meeting_sequence_next(before, &undone->instance), false);
}

void meeting_revise(const Context *context, const Appointment *before, Appointment *after)
{
    if (before && after && meeting_part(before, context->user_address) == PART_ORGANIZER)
        revise(context, before, after, false);
}

static void update_from(const Context *context, const Appointment *before, Appointment *meeting,
                        const MessageOptions *options, MessageList *messages)
{
    Appointment old = *before, revised = appointment_copy(context->pool, meeting);
    if (options->instance) {
        old = appointment_copy(context->pool, meeting);
        *meeting_edit(context->pool, &old, options->instance) = meeting_event(before, options->instance);
    }
    revise(context, &old, &revised, true);
    size_t count = messages->count;
    meeting_tell_attendees(context, &old, &revised, options, messages);
    if (messages->count == count)
        diag_warn(context->diag, "nothing has changed that attendees should hear of; no message was made");
    *meeting = revised;
}

bool meeting_update(const Context *context, const Appointment *before, Appointment *meeting,
                    const MessageOptions *options, MessageList *messages)
{
    if (before) {
        if (!check_organizer(context, before->master.attendees.count ? before : meeting, &(MessageOptions){0}) ||
            !meeting_check_instance(context, meeting, options->instance))
            return false;
        update_from(context, before, meeting, options, messages);
        return true;
    }
    if (!check_organizer(context, meeting, options) || !check_recipients(context, meeting, options))
        return false;

    Appointment revised = appointment_copy(context->pool, meeting);
    bool to_all = !options->to.count;
    record_sequence(context, meeting_edit(context->pool, &revised, options->instance),
                    meeting_sequence_next(meeting, options->instance), to_all);
    for (size_t i = 0; !options->instance && i < revised.overrides.count; i++) {
        Override *override = &revised.overrides.items[i];
        record_sequence(context, &override->event, meeting_sequence_next(meeting, &override->instance), to_all);
    }
    if (!invite(context, &revised, options, messages))
        return false;
    *meeting = revised;
    return true;
}

static void remove_attendees(const Context *context, Appointment *meeting, const LocalTime *instance,
                             const PersonList *removed)
{
    Event *event = meeting_edit(context->pool, meeting, instance);
    for (size_t i = event->attendees.count; i-- > 0;)
        if (meeting_persons_have(removed, event->attendees.items[i].person.address))
            list_remove(&event->attendees, i);
}

static void withdraw(const Context *context, Appointment *meeting, const LocalTime *instance, const PersonList *only)
{
    if (only->count)
        remove_attendees(context, meeting, instance, only);
    else
        meeting_edit(context->pool, meeting, instance)->status = STATUS_CANCELLED;
}

bool meeting_cancel(const Context *context, Appointment *meeting, const MessageOptions *options, MessageList *messages)
{
    if (!check_organizer(context, meeting, options) || !check_recipients(context, meeting, options))
        return false;
    Appointment after = appointment_copy(context->pool, meeting);
    if (options->instance)
        merge_release_range_start(context->pool, &after, *options->instance);
    if (options->instance && !options->to.count && !meeting->overrides_only)
        appointment_delete_instance(context->pool, &after, *options->instance);
    else
        withdraw(context, &after, options->instance, &options->to);
    for (size_t i = 0; !options->instance && i < meeting->overrides.count; i++)
        withdraw(context, &after, &meeting->overrides.items[i].instance, &options->to);
    revise(context, meeting, &after, true);
    if (!tell_someone(context, meeting, &after, options, messages))
        return false;
    *meeting = after;
    return true;
}
