/* What an attendee does: respond, propose a time, delegate and forward (MS-OXOCAL 3.1.4.7.5, 3.1.4.8 and 3.1.4.10). */
#include "model/meeting/event.h"

#include "base/bounds.h"
#include "base/text.h"
#include "model/expand.h"
#include "model/merge.h"

static Response own_response(const Context *context, const Event *event)
{
    const Attendee *own = event_attendee(event, context->user_address);
    Response response = own && own->response ? own->response : event->response;
    return meeting_is_answered(response) ? response : RESPONSE_NEEDS_ACTION;
}

/* Someone who was invited through a group is not on the list by name (RFC 5546 3.7.2). */
static bool may_attend(const Event *event, const char *address)
{
    list_each (attendee, &event->attendees)
        if (attendee->kind == KIND_GROUP || address_equal(attendee->person.address, address))
            return true;
    return !event->attendees.count;
}

static bool check_attendee(const Context *context, const Appointment *meeting, const LocalTime *instance)
{
    Diagnostics *diag = appointment_focus(context, meeting);
    const char *user = context->user_address;
    if (text_is_empty(user))
        return diag_error(diag, "it is not known which attendee the user is (set --user)");
    if (meeting_part(meeting, user) == PART_ORGANIZER)
        return diag_error(diag, "%s is its organizer, not an attendee", user);
    if (!meeting_check_instance(context, meeting, instance))
        return false;
    Event event = meeting_event(meeting, instance);
    if (text_is_empty(event.organizer.address))
        return text_is_empty(event.organizer.name)
                   ? diag_error(diag, "is not a meeting: it has no organizer")
                   : diag_error(diag, "has no mail address for its organizer, %s", event.organizer.name);
    if (event.status == STATUS_CANCELLED)
        return diag_error(diag, "has been cancelled");
    bool invited = may_attend(&event, user) || (!instance && meeting_part(meeting, user) == PART_ATTENDEE);
    return invited || diag_error(diag, "%s is not among its attendees", user);
}

static bool is_proposal(const Answer *answer)
{
    return answer->proposed.start.utc || answer->proposed.end.utc;
}

/* MS-OXOCAL 3.1.4.8.4.1 */
static bool check_answer(const Context *context, const Appointment *meeting, const LocalTime *instance,
                         const Answer *answer)
{
    Diagnostics *diag = context->diag;
    if (!meeting_is_answered(answer->response))
        return diag_error(diag, "a response must accept, tentatively accept, decline or delegate");
    if (answer->response == RESPONSE_DELEGATED &&
        (text_is_empty(answer->successor) || address_equal(answer->successor, context->user_address)))
        return diag_error(diag, "delegating needs the address of someone else who is to attend");
    if (!is_proposal(answer))
        return true;
    if (meeting_event(meeting, instance).disallow_counter == FLAG_YES)
        return diag_error(diag, "its organizer does not allow new times to be proposed");
    if (!instance && (appointment_recurs(meeting) || meeting->overrides.count > 1))
        return diag_error(diag, "a new time can be proposed for one instance, not for a whole series");
    return answer->proposed.end.utc >= answer->proposed.start.utc ||
           diag_error(diag, "the proposed time ends before it starts");
}

/* DTSTAMP stays the organizer's, since it decides whether their next message is newer. */
static void record_answer(const Context *context, Event *event, const Answer *answer)
{
    Attendee *own = meeting_add_guest(context->pool, event, (Person){.address = context->user_address});
    own->response = event->response = answer->response;
    own->proposed = answer->proposed;
    own->delegated_to = answer->response == RESPONSE_DELEGATED ? answer->successor : NULL;
    event->reply_time = event->modified = context->now;
    if (event->intended_busy)
        event->busy = meeting_busy_after(event->intended_busy, answer->response);
    if (own->delegated_to)
        meeting_add_successor(context->pool, event, *own);
}

/* Whether an answer to the series holds for an exception too: not if the user has answered that differently. */
static bool follows_series(const Context *context, const Appointment *meeting, LocalTime instance)
{
    Event event = meeting_event(meeting, &instance);
    Response response = own_response(context, &event);
    return event.status != STATUS_CANCELLED && may_attend(&event, context->user_address) &&
           (meeting->overrides_only || response == RESPONSE_NEEDS_ACTION ||
            response == own_response(context, &meeting->master));
}

static Event echo_of(const Context *context, const Event *event, const MessageOptions *options)
{
    Event echo = {
        .stamp = context->now, .comment = options->comment, .is_meeting = FLAG_YES, .dated_uid = event->dated_uid};
    fields_copy(&echo, event, fields_with(TRAIT_ECHOED));
    echo.sequence.set = true;
    return echo;
}

static Event reply_of(const Context *context, const Event *event, const Answer *answer, const MessageOptions *options)
{
    const Attendee *listed = event_attendee(event, context->user_address);
    Attendee own = listed ? *listed : (Attendee){.person.address = context->user_address};
    own.response = answer->response;
    own.rsvp = FLAG_UNSET;
    own.response_time = (Instant){0};
    own.proposed = answer->proposed;
    own.sent_by = options->delegate;

    Event reply = echo_of(context, event, options);
    reply.response = answer->response;
    list_push(context->pool, &reply.attendees, own);
    if (own.response == RESPONSE_DELEGATED && own.delegated_to)
        meeting_add_successor(context->pool, &reply, own);
    if (is_proposal(answer)) {
        reply.original = (Span){timing_start(&event->timing), timing_end(&event->timing)};
        reply.timing = meeting_timing_at(&event->timing, answer->proposed);
    }
    return reply;
}

/* Records the answer wherever it holds, and returns the reply that says so. */
static Appointment answer_meeting(const Context *context, Appointment *meeting, const Answer *answer,
                                  const MessageOptions *options)
{
    Pool *pool = context->pool;
    InstanceList instances = {0};
    if (options->instance) {
        merge_release_range_start(pool, meeting, *options->instance);
        list_push(pool, &instances, *options->instance);
    }
    list_each (override, &meeting->overrides)
        if (!options->instance && follows_series(context, meeting, override->instance))
            list_push(pool, &instances, override->instance);

    Appointment reply = meeting_excerpt(meeting);
    if (!options->instance && !meeting->overrides_only && may_attend(&meeting->master, context->user_address)) {
        record_answer(context, meeting_edit(pool, meeting, NULL), answer);
        meeting_excerpt_add(pool, &reply, meeting, NULL, reply_of(context, &meeting->master, answer, options));
    }
    list_each (instance, &instances) {
        Event *event = meeting_edit(pool, meeting, instance);
        record_answer(context, event, answer);
        meeting_excerpt_add(pool, &reply, meeting, instance, reply_of(context, event, answer, options));
    }
    return reply;
}

static PersonList just(Pool *pool, Person person)
{
    PersonList list = {0};
    list_push(pool, &list, person);
    return list;
}

static void post_to_organizer(const Context *context, Method method, const Appointment *content,
                              const MessageOptions *options, MessageList *messages)
{
    if ((!content->overrides_only || content->overrides.count) && content->master.organizer.agent != AGENT_NONE)
        meeting_post(context, method, content, just(context->pool, content->master.organizer), options, messages);
}

bool meeting_respond(const Context *context, Appointment *meeting, const LocalTime *instance, Response response)
{
    Answer answer = {.response = response};
    if (!check_attendee(context, meeting, instance) || !check_answer(context, meeting, instance, &answer))
        return false;
    answer_meeting(context, meeting, &answer, &(MessageOptions){.instance = instance});
    return true;
}

bool meeting_reply(const Context *context, Appointment *meeting, const Answer *answer, const MessageOptions *options,
                   MessageList *messages)
{
    if (!check_attendee(context, meeting, options->instance) ||
        !check_answer(context, meeting, options->instance, answer))
        return false;
    Appointment reply = answer_meeting(context, meeting, answer, options);
    post_to_organizer(context, is_proposal(answer) ? METHOD_COUNTER : METHOD_REPLY, &reply, options, messages);
    if (answer->response != RESPONSE_DELEGATED)
        return true;

    MessageOptions handover = *options;
    handover.to = just(context->pool, (Person){.address = answer->successor});
    return meeting_forward(context, meeting, &handover, messages);
}

/* Adds to `reply` what an edit says about the series or an instance. A NULL `after` has lost it. */
static void add_changed_response(const Context *context, const Appointment *before, const Appointment *after,
                                 const LocalTime *instance, Appointment *reply)
{
    Event old = meeting_event(before, instance);
    Answer answer = {.response = RESPONSE_DECLINED};
    if (after) {
        /* Phones change either their entry in the list or the response beside it. */
        Event new = meeting_event(after, instance);
        answer.response = own_response(context, &new);
        if (answer.response == own_response(context, &old) && new.response != old.response)
            answer.response = new.response;
    }
    if (meeting_is_answered(answer.response) && answer.response != own_response(context, &old) &&
        old.status != STATUS_CANCELLED && !meeting_responses_unwanted(&old) && !text_is_empty(old.organizer.address))
        meeting_excerpt_add(context->pool, reply, before, instance,
                            reply_of(context, &old, &answer, &(MessageOptions){0}));
}

/* Adds to `lost` the first instances that the series no longer gives, unless the edit has also brought new ones: it has
 * then moved the series. Returns whether the series has been ended early, before more instances than are listed. */
static bool list_dropped(Pool *pool, const Appointment *before, const Appointment *after, InstanceList *lost)
{
    enum { MAX_LISTED = 100 };
    if (before->overrides_only || (appointment_same_recurrence(before, after) &&
                                   before->master.timing.start.wall == after->master.timing.start.wall))
        return false;
    InstanceIterator *old = meeting_plain_instances(pool, before), *new = meeting_plain_instances(pool, after);
    Occurrence was, is;
    bool goes_on = instances_next(new, &is);
    size_t before_end = 0;
    for (int i = 0; i < LIMIT_OCCURRENCES && instances_next(old, &was); i++) {
        if (goes_on && is.instance.wall < was.instance.wall)
            break;
        if (goes_on && is.instance.wall == was.instance.wall) {
            goes_on = instances_next(new, &is);
        } else if (appointment_is_deleted(before, was.instance)) {
            continue;
        } else if (lost->count < MAX_LISTED) {
            list_push(pool, lost, was.instance);
            before_end += goes_on;
        } else {
            lost->count = goes_on ? lost->count : MIN(before_end + 1, lost->count);
            return !goes_on && before_end < lost->count;
        }
    }
    lost->count = goes_on ? 0 : lost->count;
    return false;
}

void meeting_tell_organizer(const Context *context, const Appointment *before, const Appointment *after,
                            MessageList *messages)
{
    Appointment reply = meeting_excerpt(before);
    if (!before->overrides_only)
        add_changed_response(context, before, after, NULL, &reply);
    Appointment touched = {.deleted = meeting_exceptions(context->pool, before, after ? after : before)};
    InstanceList dropped = {0};
    bool and_future = after && list_dropped(context->pool, before, after, &dropped);
    list_each (instance, &dropped)
        list_push(context->pool, &touched.deleted, *instance);
    appointment_sort(&touched);

    list_each (instance, &touched.deleted)
        if (expand_has_instance(context, before, *instance))
            add_changed_response(context, before,
                                 after && expand_has_instance(context, after, *instance) ? after : NULL, instance,
                                 &reply);
    /* Fewer programs know RANGE than a list of instances, so it serves only where a list would be too long. */
    list_each (override, &reply.overrides) {
        if (and_future && override->instance.wall >= dropped.items[dropped.count - 1].wall) {
            override->and_future = true;
            break;
        }
    }
    post_to_organizer(context, METHOD_REPLY, &reply, &(MessageOptions){0}, messages);
}

static bool check_forward(const Context *context, const Appointment *meeting, const MessageOptions *options)
{
    Diagnostics *diag = appointment_focus(context, meeting);
    if (!options->to.count)
        return diag_error(diag, "forwarding needs someone to forward to");
    list_each (extra, &meeting->master.extras)
        if (extra->name && g_ascii_strcasecmp(extra->name, "X-MICROSOFT-DONOTFORWARDMEETING") == 0)
            diag_warn(diag, "its organizer has asked that it not be forwarded");
    return meeting_part(meeting, context->user_address) == PART_ORGANIZER
               ? meeting_check_instance(context, meeting, options->instance)
               : check_attendee(context, meeting, options->instance);
}

static void pass_on(const Context *context, Event *event, const MessageOptions *options)
{
    if (!address_equal(event->organizer.address, context->user_address))
        event->sender = (Person){.address = context->user_address};
    list_each (person, &options->to)
        meeting_add_guest(context->pool, event, *person);
}

bool meeting_forward(const Context *context, const Appointment *meeting, const MessageOptions *options,
                     MessageList *messages)
{
    if (!check_forward(context, meeting, options))
        return false;
    Appointment content = meeting_invitations(context, meeting, options->instance, options);
    pass_on(context, &content.master, options);
    list_each (override, &content.overrides)
        pass_on(context, &override->event, options);
    meeting_post(context, METHOD_REQUEST, &content, options->to, options, messages)->request.kind = REQUEST_FORWARDED;
    return true;
}

bool meeting_forward_notice(const Context *context, const Appointment *meeting, const MessageOptions *options,
                            MessageList *messages)
{
    if (!check_forward(context, meeting, options) || !check_attendee(context, meeting, options->instance))
        return false;
    const LocalTime *instance = options->instance;
    if (!instance && meeting->overrides_only)
        instance = &meeting->overrides.items[0].instance;
    Event event = meeting_event(meeting, instance), notice = echo_of(context, &event, options);
    notice.sender = (Person){.address = context->user_address};
    list_each (person, &options->to)
        meeting_add_guest(context->pool, &notice, *person);
    Appointment content = meeting_excerpt_of(context->pool, meeting, instance, notice);
    post_to_organizer(context, METHOD_FORWARD_NOTICE, &content, options, messages);
    return true;
}
