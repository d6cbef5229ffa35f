#include "api/calendar_file.h"
#include "api/config.h"
#include "api/message_output.h"
#include "base/text.h"
#include "model/fit.h"
#include "model/free_busy.h"

typedef struct {
    const Eascal *eascal;
    Context *context;
    Bytes base;
    CalendarFile file;
    CalendarInfo message;
    ApplyPolicy policy;
    CalendarOptions options;
    bool waits; /* messages are only checked until the user has seen them */
    MessageList answers;
    LIST(EascalReply) replies;
} Job;

/* Whether the meeting, or one instance of it, takes time that another appointment has. */
static bool has_conflict(const Job *job, const Appointment *meeting, const LocalTime *instance)
{
    Span span = {job->context->now, library_view(job->eascal, job->context).exact.end};
    Span own = appointment_span(job->context, meeting);
    if (instance) {
        Timing timing = appointment_instance(meeting, *instance).timing;
        own = (Span){timing_start(&timing), timing_end(&timing)};
    }
    span = (Span){{MAX(span.start.utc, own.start.utc)}, {MIN(span.end.utc, own.end.utc)}};
    ConflictList conflicts = {0};
    if (span.start.utc < span.end.utc &&
        !free_busy_conflicts(job->context, &job->file.calendar.appointments, span, &conflicts))
        return true;
    list_each (conflict, &conflicts)
        if ((conflict->first.appointment == meeting) != (conflict->second.appointment == meeting))
            return true;
    return false;
}

/* MS-OXOCAL 3.1.4.7.2.3: a room accepts what it is free for. */
static void answer_as_resource(Job *job, const Appointment *received)
{
    const Context *context = job->context;
    if (!context->user_address) {
        diag_warn(context->diag,
                  "not answered: the settings are those of a resource, but its address is not known (set --user)");
        return;
    }
    const Appointment *held =
        meeting_find(context->pool, &job->file.calendar.appointments, METHOD_REQUEST, received->uid);
    LocalTime found, *instance = NULL;
    if (received->overrides_only && received->overrides.count == 1 &&
        meeting_instance_at(context, held, timing_start(&received->master.timing), received->master.timing.all_day,
                            &found))
        instance = &found;
    Event event = instance ? appointment_instance(held, *instance) : held->master;
    if (event.response != RESPONSE_NEEDS_ACTION)
        return;
    Appointment answered = appointment_copy(context->pool, held);
    Answer answer = {.response = has_conflict(job, held, instance) ? RESPONSE_DECLINED : RESPONSE_ACCEPTED};
    if (meeting_responses_unwanted(&event)
            ? meeting_respond(context, &answered, instance, answer.response)
            : meeting_reply(context, &answered, &answer, &(MessageOptions){.instance = instance}, &job->answers))
        calendar_file_put(&job->file, held, &answered);
}

/* The way in which EascalMeeting takes a time: on the meeting's own clock, and a date where that says it all. */
static const char *time_text(Pool *pool, const Timing *timing, LocalTime time)
{
    bool is_date = timing->all_day && local_clock(time) == 0;
    return pool_strdup(pool, civil_iso(civil_of_local(time), is_date ? FORM_DATE : FORM_LOCAL).text);
}

static EascalReply public_reply(Pool *pool, const Appointment *meeting, const RecordedReply *recorded)
{
    static const EascalResponse responses[RESPONSE_ORGANIZER + 1] = {
        [RESPONSE_ACCEPTED] = EASCAL_RESPONSE_ACCEPTED,
        [RESPONSE_TENTATIVE] = EASCAL_RESPONSE_TENTATIVE,
        [RESPONSE_DECLINED] = EASCAL_RESPONSE_DECLINED,
        [RESPONSE_DELEGATED] = EASCAL_RESPONSE_DELEGATED,
    };
    const Timing *timing = &meeting->master.timing;
    Span proposed = recorded->attendee.proposed;
    return (EascalReply){
        .uid = meeting->uid,
        .subject = meeting->master.subject ? meeting->master.subject : "",
        .attendee = recorded->attendee.person.address,
        .response = responses[recorded->attendee.response],
        .instance = recorded->is_instance ? time_text(pool, timing, recorded->instance) : "",
        .comment = recorded->comment ? recorded->comment : "",
        .new_start = proposed.start.utc ? time_text(pool, timing, zone_to_local(timing->zone, proposed.start)) : "",
        .new_end = proposed.start.utc ? time_text(pool, timing, zone_to_local(timing->zone, proposed.end)) : "",
    };
}

static bool take_in(Job *job, const Appointment *received)
{
    const Context *context = job->context;
    Method method = job->message.method;
    const Appointment *held = meeting_find(context->pool, &job->file.calendar.appointments, method, received->uid);
    if (!held && job->file.has_bad_events &&
        memmem(job->base.data, job->base.size, received->uid, strlen(received->uid)))
        return diag_error(appointment_focus(context, received), "refused: the calendar's copy of it could not be read");
    *job->context = meeting_context(context, received);
    if (held)
        *job->context = meeting_context(context, held);
    Applied applied;
    if (!meeting_apply(context, &job->message, received, held, &job->policy, &applied))
        return false;
    if (applied.changed && job->waits)
        diag_warn(context->diag, "not applied: the settings turn automatic processing off (see --confirm)");
    if (!applied.changed || job->waits)
        return true;

    if (!held)
        applied.appointment =
            config_colored(context->pool, job->eascal->config, &applied.appointment, job->file.format);
    list_each (recorded, &applied.replies)
        list_push(context->pool, &job->replies, public_reply(context->pool, &applied.appointment, recorded));
    calendar_file_put(&job->file, held, &applied.appointment);
    if (method == METHOD_REQUEST && job->options.is_resource)
        answer_as_resource(job, received);
    return true;
}

static bool has_further_pieces(Pool *pool, const AppointmentList *appointments, const char *uid)
{
    list_each (appointment, appointments)
        if (!text_equal(appointment->uid, uid) && g_str_has_prefix(appointment->uid, uid) &&
            text_equal(piece_source_uid(pool, appointment->uid), uid))
            return true;
    return false;
}

/* A message in iCalendar is about all the items that a meeting was fitted into, but would reach only the first. */
static bool check_pieces(const Job *job, EascalFormat format, const Calendar *message)
{
    Pool *pool = job->context->pool;
    const Appointment *first = message->appointments.items;
    if ((format != EASCAL_FORMAT_ICS && format != EASCAL_FORMAT_EML) ||
        !has_further_pieces(pool, &job->file.calendar.appointments, first->uid) ||
        has_further_pieces(pool, &message->appointments, first->uid))
        return true;
    return diag_error(appointment_focus(job->context, first),
                      "refused: the calendar holds this meeting as several items, since Outlook has no pattern for it, "
                      "and the message as one; keep the calendar as iCalendar");
}

static bool apply(Eascal *eascal, Job *job, Bytes input, const EascalApply *how)
{
    const Context *context = job->context;
    Calendar message = {0};
    AppointmentSink sink = calendar_collector(&message);
    if (!format_read(context, input, EASCAL_FORMAT_DETECT, eascal->version, &sink) || context->diag->errors)
        return false;
    if (!message.appointments.count)
        return diag_error(diag_focus(context->diag, (Position){0}, NULL), "has no event");
    job->message = message.info;
    if (how->sender)
        job->message.envelope.from.address = how->sender;
    for (const char *const *address = how->trusted; address && *address; address++)
        list_push(context->pool, &job->policy.trusted, *address);

    eascal->in_base = true;
    bool opened = calendar_file_open(eascal, context, job->base.data, job->base.size, &job->file);
    eascal->in_base = false;
    if (!opened || !check_pieces(job, format_detect(input), &message))
        return false;
    list_each (received, &message.appointments)
        if (!take_in(job, received))
            return false;
    return true;
}

EascalResult eascal_meeting_apply(Eascal *eascal, const void *base, size_t base_size, const void *message,
                                  size_t message_size, const EascalApply *how, EascalBuffer *output)
{
    if (!library_buffer(eascal, output, "output"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    how = how ? how : pool_object(pool, EascalApply);
    CalendarOptions options = config_calendar_options(eascal->config);
    Job job = {.eascal = eascal,
               .context = &context,
               .base = {base, base_size},
               .policy = {.admit_uninvited = how->admit_uninvited, .reminder = options.reminder},
               .options = options,
               .waits = !options.auto_process && !how->confirmed};
    Bytes input;
    OutputMessages outbox = {0};
    GString *out = g_string_new(NULL);
    bool usable = library_input(eascal, message, message_size, &input) && apply(eascal, &job, input, how) &&
                  message_output_write(eascal, &context, &job.answers, how->answers.format, &outbox) &&
                  calendar_file_write(eascal, &job.file, out);
    if (usable && outbox.count && !how->answers.handler)
        diag_warn(diag_focus(context.diag, (Position){0}, NULL),
                  "the resource's answer is recorded, but no message was written (see --answers)");
    EascalResult result = library_result(eascal, usable, 1);
    message_output_hand_over(&outbox, result, &how->answers);
    if (result != EASCAL_FAILED && eascal->on_reply)
        list_each (reply, &job.replies)
            eascal->on_reply(reply, eascal->reply_data);
    return library_output(result, out, output);
}
