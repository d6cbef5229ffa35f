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

/* Whether anyone is left out by SCHEDULE-AGENT=NONE, which a warning then says. */
static bool warn_of_silence(const Context *context, const Appointment *meeting, const MessageOptions *options)
{
    Event event = meeting_event(meeting, options->instance);
    list_each (attendee, &event.attendees) {
        const Person *person = &attendee->person;
        if (person->agent == AGENT_NONE &&
            (!options->to.count || meeting_persons_have(&options->to, person->address))) {
            diag_warn(context->diag, "no message was made, as %s has SCHEDULE-AGENT=NONE", person->address);
            return true;
        }
    }
    return false;
}

static bool tell_someone(const Context *context, const Appointment *before, const Appointment *after,
                         const MessageOptions *options, MessageList *messages)
{
    size_t count = messages->count;
    meeting_tell_attendees(context, before, after, options, messages);
    return messages->count > count || warn_of_silence(context, before ? before : after, options) ||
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
        if (meeting_is_user(context, attendee->person.address))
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

static void revise_event(const Context *context, const Appointment *before, Appointment *after,
                         const LocalTime *instance, bool any_news)
{
    Event old = meeting_event(before, instance), new = meeting_event(after, instance);
    bool significant = meeting_needs_answer(before, after, instance);
    bool for_all = significant || old.status != new.status ||
                   (any_news && meeting_needs_update(context->pool, before, after, instance));
    /* Whoever is added may hold a cancellation under the last number, unless no number has been used yet. */
    bool gains_attendee = meeting_sequence_sent(&old) > 0 && loses_attendee(&new, &old);
    bool for_some = gains_attendee || loses_attendee(&old, &new) || (!instance && loses_instance(before, after));
    if (!for_all && !for_some && meeting_sequence_sent(&new) >= meeting_sequence_sent(&old))
        return;
    Event *event = meeting_edit(context->pool, after, instance);
    record_sequence(context, event, meeting_sequence_next(before, instance), for_all);
    if (significant)
        clear_responses(context, event);
}

void meeting_renumber(const Context *context, const Appointment *before, Appointment *after, bool any_news)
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
    if (!before || !after || meeting_part(before, context->user_address) != PART_ORGANIZER)
        return;
    meeting_follow_series(context, before, after, GUESTS_REACH_EXCEPTIONS);
    meeting_renumber(context, before, after, false);
}

static void update_from(const Context *context, const Appointment *before, Appointment *meeting,
                        const MessageOptions *options, MessageList *messages)
{
    Appointment old = *before, revised = appointment_copy(context->pool, meeting);
    if (options->instance) {
        old = appointment_copy(context->pool, meeting);
        *meeting_edit(context->pool, &old, options->instance) = meeting_event(before, options->instance);
    }
    meeting_follow_series(context, &old, &revised, GUESTS_REACH_REPLIES);
    meeting_renumber(context, &old, &revised, true);
    size_t count = messages->count;
    meeting_tell_attendees(context, &old, &revised, options, messages);
    if (messages->count == count && !warn_of_silence(context, &old, options))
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

bool meeting_move(const Context *context, Appointment *meeting, Span time, const MessageOptions *options,
                  MessageList *messages)
{
    if (!check_organizer(context, meeting, options))
        return false;
    const LocalTime *instance = options->instance;
    if (!instance && meeting->overrides_only && meeting->overrides.count == 1)
        instance = &meeting->overrides.items[0].instance;
    if (!instance && (appointment_recurs(meeting) || meeting->overrides.count))
        return diag_error(context->diag, "recurs; name the instance to move (set --instance)");
    if (time.end.utc < time.start.utc)
        return diag_error(context->diag, "the new time ends before it starts");
    if (meeting_event(meeting, instance).status == STATUS_CANCELLED)
        return diag_error(context->diag, "has been cancelled");

    Appointment moved = appointment_copy(context->pool, meeting);
    if (instance)
        merge_release_range_start(context->pool, &moved, *instance);
    Event *event = meeting_edit(context->pool, &moved, instance);
    Timing was = event->timing;
    event->timing = meeting_timing_at(&was, time);
    event->timing.floating = was.floating;
    event->timing.end_zone = was.end_zone;
    /* Even where no responses are cleared, a proposal has had its answer. */
    list_each (attendee, &event->attendees)
        attendee->proposed = (Span){0};
    update_from(context, meeting, &moved, &(MessageOptions){.comment = options->comment, .delegate = options->delegate},
                messages);
    *meeting = moved;
    return true;
}

typedef struct {
    const LocalTime *instance;
    const Attendee *author;
} Proposal;

typedef LIST(Proposal) ProposalList;

/* Adds those of the event's proposals that `options` allow, each time once. */
static void add_proposals(Pool *pool, const Event *event, const LocalTime *instance, const MessageOptions *options,
                          ProposalList *proposals)
{
    if (options->instance && (!instance || instance->wall != options->instance->wall))
        return;
    list_each (attendee, &event->attendees) {
        const Proposal *first = proposals->count ? proposals->items : NULL;
        bool repeats = first && first->instance == instance &&
                       first->author->proposed.start.utc == attendee->proposed.start.utc &&
                       first->author->proposed.end.utc == attendee->proposed.end.utc;
        if (attendee->proposed.start.utc && !repeats &&
            (!options->to.count || address_equal(options->to.items->address, attendee->person.address)))
            list_push(pool, proposals, (Proposal){instance, attendee});
    }
}

bool meeting_accept_proposal(const Context *context, Appointment *meeting, const MessageOptions *options,
                             MessageList *messages)
{
    if (!check_organizer(context, meeting, options))
        return false;
    ProposalList proposals = {0};
    if (!meeting->overrides_only)
        add_proposals(context->pool, &meeting->master, NULL, options, &proposals);
    list_each (override, &meeting->overrides)
        add_proposals(context->pool, &override->event, &override->instance, options, &proposals);
    if (proposals.count == 0)
        return diag_error(context->diag, "has no such proposal; take it in with `meeting apply` first");
    if (proposals.count > 1)
        return diag_error(context->diag, "has %zu proposals; choose one with --from or --instance", proposals.count);
    MessageOptions chosen = *options;
    chosen.instance = proposals.items->instance;
    return meeting_move(context, meeting, proposals.items->author->proposed, &chosen, messages);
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
    meeting_renumber(context, meeting, &after, true);
    if (!tell_someone(context, meeting, &after, options, messages))
        return false;
    *meeting = after;
    return true;
}
