#include "api/calendar_file.h"
#include "api/message_output.h"
#include "base/text.h"

typedef struct {
    Eascal *eascal;
    Context *context;
    const EascalMeeting *order;
    Appointment meeting;
    MessageOptions options;
    LocalTime instance;
    MessageList messages;
} Job;

static bool is_meeting(const Appointment *appointment)
{
    return appointment->master.attendees.count || !text_is_empty(appointment->master.organizer.address);
}

/* NULL after an error. */
static const Appointment *choose(Diagnostics *diag, const AppointmentList *calendar, const char *uid)
{
    const Appointment *chosen = NULL;
    size_t count = 0;
    list_each (appointment, calendar) {
        if (uid ? text_equal(appointment->uid, uid) : calendar->count == 1 || is_meeting(appointment)) {
            chosen = appointment;
            count++;
        }
    }
    diag_focus(diag, (Position){0}, NULL);
    if (count == 0 && uid)
        diag_error(diag, "has no event with the UID %s", uid);
    else if (count == 0)
        diag_error(diag, "has no meeting");
    else if (count > 1)
        diag_error(diag, "has %zu meetings; choose one with --uid, such as %s", count, chosen->uid);
    return count == 1 ? chosen : NULL;
}

static const char *only_attendee(const Event *event)
{
    const char *found = NULL;
    list_each (attendee, &event->attendees) {
        if (address_equal(attendee->person.address, event->organizer.address))
            continue;
        if (found)
            return NULL;
        found = attendee->person.address;
    }
    return found;
}

static bool is_organizers(EascalMeetingAction action)
{
    return action < EASCAL_MEETING_REPLY || action > EASCAL_MEETING_FORWARD_NOTICE;
}

/* Who alone can be meant to send this. It is needed before the calendar is read
 * for good, which depends on it. */
static const char *infer_user(Eascal *eascal, const Context *context, const void *data, size_t size,
                              const EascalMeeting *order)
{
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    CalendarFile file;
    const Appointment *meeting = calendar_file_open(eascal, &quiet, data, size, &file)
                                     ? choose(quiet.diag, &file.calendar.appointments, order->uid)
                                     : NULL;
    if (!meeting)
        return NULL;
    const CalendarInfo *info = &file.calendar.info;
    if (info->method == METHOD_REQUEST && info->envelope.to.count == 1 && !is_organizers(order->action))
        return info->envelope.to.items->address;
    if (is_organizers(order->action) || order->action == EASCAL_MEETING_FORWARD)
        return meeting->master.organizer.address;
    return only_attendee(&meeting->master);
}

/* A time without an offset is on the meeting's own clock. */
static bool parse_time(const Job *job, const char *text, Instant *instant, bool *is_date)
{
    Civil civil;
    TimeForm form = civil_parse(text, strlen(text), &civil);
    if (form == FORM_INVALID)
        return diag_error(job->context->diag, "\"%s\" is not a date or a time such as 2027-01-04T09:00", text);
    *instant = form == FORM_UTC ? instant_of(civil) : zone_to_utc(job->meeting.master.timing.zone, local_of(civil));
    *is_date = form == FORM_DATE;
    return true;
}

static bool take_options(Job *job)
{
    const EascalMeeting *order = job->order;
    job->options = (MessageOptions){.comment = order->comment, .delegate = order->sent_by};
    for (const char *const *address = order->recipients; address && *address; address++)
        list_push(job->context->pool, &job->options.to, (Person){.address = *address});
    Instant start = {0};
    bool is_date = false;
    if (!order->instance)
        return true;
    if (!parse_time(job, order->instance, &start, &is_date))
        return false;
    /* If there is no such instance, the rules say so. */
    meeting_instance_at(job->context, &job->meeting, start, is_date, &job->instance);
    job->options.instance = &job->instance;
    return true;
}

static bool take_new_time(const Job *job, Span *proposed)
{
    const Appointment *meeting = &job->meeting;
    Timing timing = job->options.instance     ? appointment_instance(meeting, job->instance).timing
                    : meeting->overrides_only ? meeting->overrides.items->event.timing
                                              : meeting->master.timing;
    bool is_date = false;
    if (!job->order->new_start)
        return diag_error(job->context->diag, "%s needs a new start",
                          job->order->action == EASCAL_MEETING_MOVE ? "a move" : "a counter proposal");
    if (!parse_time(job, job->order->new_start, &proposed->start, &is_date))
        return false;
    LocalTime start = zone_to_local(timing.zone, proposed->start);
    timing.start = is_date ? date_at(local_date(start), local_clock(timing.start)) : start;
    *proposed = (Span){timing_start(&timing), timing_end(&timing)};
    int end_clock = local_clock(zone_to_local(timing.zone, proposed->end));
    if (!job->order->new_end)
        return true;
    if (!parse_time(job, job->order->new_end, &proposed->end, &is_date))
        return false;
    if (is_date)
        proposed->end =
            zone_to_utc(timing.zone, date_at(local_date(zone_to_local(timing.zone, proposed->end)), end_clock));
    return true;
}

static bool reply(Job *job)
{
    static const Response responses[] = {
        [EASCAL_RESPONSE_ACCEPTED] = RESPONSE_ACCEPTED,
        [EASCAL_RESPONSE_TENTATIVE] = RESPONSE_TENTATIVE,
        [EASCAL_RESPONSE_DECLINED] = RESPONSE_DECLINED,
        [EASCAL_RESPONSE_DELEGATED] = RESPONSE_DELEGATED,
    };
    const EascalMeeting *order = job->order;
    Answer answer = {.response = (size_t)order->response < G_N_ELEMENTS(responses) ? responses[order->response] : 0,
                     .successor = order->recipients ? order->recipients[0] : NULL};
    if (order->action == EASCAL_MEETING_COUNTER) {
        answer.response = answer.response ? answer.response : RESPONSE_TENTATIVE;
        if (!take_new_time(job, &answer.proposed))
            return false;
    }
    if (!meeting_reply(job->context, &job->meeting, &answer, &job->options, &job->messages))
        return false;
    if (job->meeting.master.organizer.agent == AGENT_NONE)
        diag_warn(job->context->diag, "no reply was made, as its organizer has SCHEDULE-AGENT=NONE");
    else if (meeting_responses_unwanted(&job->meeting.master))
        diag_warn(job->context->diag, "its organizer has asked for no responses");
    return true;
}

static bool update(Job *job)
{
    const Appointment *before = NULL;
    if (job->order->before) {
        CalendarFile sent;
        job->eascal->in_base = true;
        if (calendar_file_open(job->eascal, job->context, job->order->before, job->order->before_size, &sent))
            before = choose(job->context->diag, &sent.calendar.appointments, job->meeting.uid);
        job->eascal->in_base = false;
        if (!before)
            return false;
    }
    return meeting_update(job->context, before, &job->meeting, &job->options, &job->messages);
}

static bool move(Job *job)
{
    Span time = {0};
    return take_new_time(job, &time) && meeting_move(job->context, &job->meeting, time, &job->options, &job->messages);
}

static bool act(Job *job)
{
    switch (job->order->action) {
    case EASCAL_MEETING_REQUEST:
        return meeting_request(job->context, &job->meeting, &job->options, &job->messages);
    case EASCAL_MEETING_UPDATE:
        return update(job);
    case EASCAL_MEETING_CANCEL:
        return meeting_cancel(job->context, &job->meeting, &job->options, &job->messages);
    case EASCAL_MEETING_REPLY:
    case EASCAL_MEETING_COUNTER:
        return reply(job);
    case EASCAL_MEETING_MOVE:
        return move(job);
    case EASCAL_MEETING_ACCEPT_PROPOSAL:
        return meeting_accept_proposal(job->context, &job->meeting, &job->options, &job->messages);
    case EASCAL_MEETING_FORWARD:
        return meeting_forward(job->context, &job->meeting, &job->options, &job->messages);
    case EASCAL_MEETING_FORWARD_NOTICE:
        return meeting_forward_notice(job->context, &job->meeting, &job->options, &job->messages);
    default:
        return diag_error(job->context->diag, "there is no action %d", (int)job->order->action);
    }
}

static bool act_on(Job *job, CalendarFile *file)
{
    const Appointment *held = choose(job->context->diag, &file->calendar.appointments, job->order->uid);
    if (!held)
        return false;
    *job->context = meeting_context(job->context, held);
    appointment_focus(job->context, held);
    job->meeting = appointment_copy(job->context->pool, held);
    if (!take_options(job) || !act(job))
        return false;
    calendar_file_put(file, held, &job->meeting);
    return true;
}

EascalResult eascal_meeting_send(Eascal *eascal, const void *calendar, size_t size, const EascalMeeting *meeting,
                                 const EascalPost *post, EascalBuffer *changed)
{
    if (changed)
        *changed = (EascalBuffer){0};
    if (!library_given(eascal, meeting, "meeting") || !library_given(eascal, post, "post"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    if (!context.user_address)
        context.user_address = infer_user(eascal, &context, calendar, size, meeting);
    Job job = {.eascal = eascal, .context = &context, .order = meeting};
    CalendarFile file;
    OutputMessages outbox = {0};
    GString *out = g_string_new(NULL);
    bool usable = calendar_file_open(eascal, &context, calendar, size, &file) && act_on(&job, &file) &&
                  message_output_write(eascal, &context, &job.messages, post->format, &outbox) &&
                  (!changed || calendar_file_write(eascal, &file, out));
    EascalResult result = library_result(eascal, usable, 1);
    message_output_hand_over(&outbox, result, post);
    if (changed)
        return library_output(result, out, changed);
    g_string_free(out, true);
    return result;
}
