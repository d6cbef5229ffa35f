/* An organizer's message reaches an attendee (MS-OXOCAL 3.1.4.7.2, 3.1.4.7.4 and 3.1.4.9.2). */
#include "model/meeting/receive.h"

#include "base/text.h"
#include "model/merge.h"

static bool is_forwarder(const Arrival *arrival, const char *address)
{
    return meeting_part(arrival->received, address) == PART_ATTENDEE;
}

/* A message's own SENT-BY proves nothing (RFC 6047 3), so it counts only for a meeting that is new to the user. */
static bool check_sender(const Arrival *arrival)
{
    Diagnostics *diag = arrival->context->diag;
    const Appointment *held = arrival->held;
    const Event *known = held ? &held->master : &arrival->received->master;
    const char *organizer = known->organizer.address, *from = arrival->from;
    if (held && text_is_empty(organizer))
        return diag_error(diag,
                          "refused: the calendar's event with this UID has no organizer, so it is the user's own");
    const Person *claimed = &arrival->received->master.organizer;
    if (!from && text_is_empty(claimed->address))
        return text_is_empty(claimed->name)
                   ? diag_error(diag, "refused: the message names no organizer")
                   : diag_error(diag, "refused: it has no mail address for its organizer, %s (set --sender)",
                                claimed->name);
    if (!text_is_empty(organizer) && address_equal(organizer, arrival->context->user_address))
        return diag_error(diag, "refused: the user, %s, is the organizer, whose copy no message changes", organizer);
    if (!from || text_is_empty(organizer) || address_equal(from, organizer) ||
        address_equal(from, known->sender.address) || arrival_is_trusted(arrival))
        return true;
    if (!held && arrival->method == METHOD_REQUEST && is_forwarder(arrival, from))
        return true;
    return diag_error(
        diag, "refused: the message is from %s, who is neither the organizer, %s, nor a known delegate (see --trust)",
        from, organizer);
}

static Instant revision_time(const Event *event)
{
    return event->owner_critical_change.utc ? event->owner_critical_change : event->stamp;
}

/* A series and its exceptions are numbered apart, so only their times can be compared. */
static bool is_earlier(const Event *a, const Event *b)
{
    return revision_time(a).utc < revision_time(b).utc;
}

/* MS-OXOCAL 3.1.5.3, RFC 5546 2.1.5 */
static bool is_newer(const Event *a, const Event *b)
{
    return a->sequence.value != b->sequence.value ? a->sequence.value > b->sequence.value : is_earlier(b, a);
}

static void warn_stale(const Arrival *arrival, const Event *sent, const Event *held)
{
    if (sent->sequence.value < held->sequence.value)
        diag_warn(arrival->context->diag, "ignored as out of date: it has sequence %d and the calendar has %d",
                  sent->sequence.value, held->sequence.value);
    else if (is_earlier(sent, held))
        diag_warn(arrival->context->diag, "ignored as out of date: it is of %s and the calendar's copy of %s",
                  instant_iso(revision_time(sent)).text, instant_iso(revision_time(held)).text);
    else
        diag_warn(arrival->context->diag, "ignored: the calendar already has this version");
}

static void await_response(const Context *context, Event *event)
{
    event->response = text_is_empty(context->user_address) ? RESPONSE_UNSET : RESPONSE_NEEDS_ACTION;
    event->reply_time = (Instant){0};
    event->busy = meeting_busy_after(event->intended_busy, RESPONSE_NEEDS_ACTION);
    Attendee *own = event_attendee(event, context->user_address);
    if (own && meeting_is_answered(own->response))
        own->response = RESPONSE_NEEDS_ACTION;
}

/* The attendee's own copy of an event that they were sent. */
static Event first_copy(const Arrival *arrival, const LocalTime *instance)
{
    const Context *context = arrival->context;
    Event event = meeting_event(arrival->received, instance);
    if (text_is_empty(event.organizer.address))
        event.organizer = arrival->held ? arrival->held->master.organizer
                                        : (Person){.name = event.organizer.name, .address = arrival->from};
    /* Whoever stays as the sender may later change the meeting, which one who only passed it on must not. */
    if (is_forwarder(arrival, event.sender.address))
        event.sender = (Person){0};
    receive_strip_downlevel(context->pool, &event);
    event.attendee_critical_change = (Instant){0};

    event.is_meeting = FLAG_YES;
    event.is_received = text_is_empty(context->user_address) ? FLAG_UNSET : FLAG_YES;
    if (!event.intended_busy)
        event.intended_busy = event.busy ? event.busy : BUSY_BUSY;
    list_unshare(context->pool, &event.attendees);
    if (!text_is_empty(context->user_address))
        meeting_add_guest(context->pool, &event, (Person){.address = context->user_address});
    await_response(context, &event);
    return event;
}

static Event new_copy(const Arrival *arrival, const LocalTime *instance)
{
    const Context *context = arrival->context;
    Event event = first_copy(arrival, instance);
    AlarmList harmless = meeting_harmless_alarms(context->pool, &event.alarms);
    if (harmless.count < event.alarms.count)
        diag_warn(context->diag, "left out an alarm that would send mail or run a program");
    event.alarms = harmless;
    bool takes_default = arrival->policy->reminder.set && !event.timing.all_day;
    if (takes_default && arrival->request->default_reminder)
        event.alarms = (AlarmList){0};
    if (takes_default && !event.alarms.count)
        list_push(context->pool, &event.alarms, alarm_of_reminder(arrival->policy->reminder.value));
    return event;
}

/* Private properties are mostly those of the user's own programs. */
static void keep_private_extras(Pool *pool, Event *event, const Event *held)
{
    ExtraList sent = event->extras;
    list_unshare(pool, &event->extras);
    list_each (extra, &held->extras) {
        bool replaced = !extra->name || g_ascii_strncasecmp(extra->name, "X-", 2) != 0;
        list_each (other, &sent)
            replaced = replaced || (other->name && g_ascii_strcasecmp(other->name, extra->name) == 0);
        if (!replaced)
            list_push(pool, &event->extras, *extra);
    }
}

/* An update that asks for no new answers leaves those that the user's copy knows of. `known` may be NULL. */
static void keep_answer(const Context *context, Attendee *attendee, const Attendee *known)
{
    if (known && !known->role && attendee->role == ROLE_REQUIRED)
        attendee->role = ROLE_UNSET;
    if (!known || !meeting_is_answered(known->response))
        return;
    /* Of the others' answers the organizer knows more, and of the user's own less. */
    if (meeting_is_answered(attendee->response) && attendee->response != known->response &&
        !address_equal(attendee->person.address, context->user_address))
        return;
    attendee->response = known->response;
    attendee->rsvp = known->rsvp;
    attendee->proposed = known->proposed;
    attendee->delegated_to = known->delegated_to;
}

static Event updated_copy(const Arrival *arrival, const LocalTime *instance, const Event *held, bool significant)
{
    const Context *context = arrival->context;
    Event event = first_copy(arrival, instance);
    FieldSet awaited = FIELD_BIT(FIELD_BUSY) | FIELD_BIT(FIELD_RESPONSE) | FIELD_BIT(FIELD_REPLY_TIME);
    fields_copy(&event, held, (fields_with(TRAIT_PERSONAL) & ~(significant ? awaited : 0)) | FIELD_BIT(FIELD_CREATED));
    keep_private_extras(context->pool, &event, held);
    if (held->sensitivity == SENSITIVITY_PRIVATE)
        event.sensitivity = SENSITIVITY_PRIVATE;
    if (significant)
        return event;

    if (!held->intended_busy)
        event.intended_busy = BUSY_UNSET;
    event.response_requested = held->response_requested;
    list_each (attendee, &event.attendees)
        keep_answer(context, attendee, event_attendee(held, attendee->person.address));
    return event;
}

/* Outlook and Google send a series without its exceptions. Those follow it wherever they were like it. */
static void keep_exceptions(const Arrival *arrival, Appointment *series)
{
    const Appointment *held = arrival->held;
    list_each (kept, &held->overrides) {
        LocalTime instance = appointment_instance_at(series, zone_to_utc(held->master.timing.zone, kept->instance));
        bool is_invited_anew = held->overrides_only && kept->event.status == STATUS_CANCELLED &&
                               !is_earlier(&series->master, &kept->event);
        if (is_invited_anew || appointment_is_deleted(series, instance))
            continue;
        Override *override = list_push(arrival->context->pool, &series->overrides, *kept);
        override->instance = instance;
        if (!held->overrides_only)
            fields_copy(&override->event, &series->master,
                        ALL_FIELDS & ~fields_differing(&kept->event, &held->master) & ~FIELD_BIT(FIELD_TIMING));
    }
    /* A cancellation may have overtaken this update. */
    if (is_earlier(&series->master, &held->master))
        list_each (deleted, &held->deleted)
            list_push(arrival->context->pool, &series->deleted, *deleted);
    appointment_sort(series);
}

static bool take_series(const Arrival *arrival)
{
    const Appointment *held = arrival->held, *received = arrival->received;
    bool is_update = held && !held->overrides_only;
    if (is_update && !is_newer(&received->master, &held->master))
        return false;
    bool significant = is_update && meeting_needs_answer(held, received, NULL);
    Event event = is_update ? updated_copy(arrival, NULL, &held->master, significant) : new_copy(arrival, NULL);
    Appointment series =
        meeting_excerpt_of(arrival->context->pool, is_update && !significant ? held : received, NULL, event);
    if (is_update && !significant) {
        series.master.timing = held->master.timing;
        series.deleted = received->deleted;
        list_unshare(arrival->context->pool, &series.deleted);
    }
    if (held && !significant)
        keep_exceptions(arrival, &series);
    arrival->applied->appointment = series;
    return true;
}

/* How the user's copy has an instance. Unless as an exception, its revision is the series'. */
typedef enum { HELD_PLAIN, HELD_EXCEPTION, HELD_DELETED } Holding;

/* `with_series`: the series has just been taken from the same message, so only a later exception stays. */
static bool supersedes(const Event *sent, const Event *held, Holding holding, bool with_series)
{
    if (with_series)
        return holding != HELD_EXCEPTION || !is_newer(held, sent) || !is_earlier(sent, held);
    if (holding == HELD_PLAIN)
        return !is_newer(held, sent);
    return is_newer(sent, held) && (holding == HELD_EXCEPTION || !is_earlier(sent, held));
}

static bool take_instance(const Arrival *arrival, const Override *sent, bool with_series)
{
    Pool *pool = arrival->context->pool;
    Appointment *copy = &arrival->applied->appointment;
    LocalTime instance;
    bool shown = arrival_instance(arrival, sent->instance, &instance);
    bool is_exception = appointment_override(copy, instance);
    Event event;
    if (!arrival->held || (copy->overrides_only && !is_exception)) {
        event = new_copy(arrival, &sent->instance);
    } else {
        Event held = meeting_event(copy, &instance);
        if (!supersedes(&sent->event, &held,
                        is_exception ? HELD_EXCEPTION
                        : shown      ? HELD_PLAIN
                                     : HELD_DELETED,
                        with_series))
            return false;
        bool significant =
            !shown || held.status == STATUS_CANCELLED || !timing_coincides(&held.timing, &sent->event.timing);
        event = updated_copy(arrival, &sent->instance, &held, significant);
    }

    for (size_t i = copy->deleted.count; i-- > 0;)
        if (copy->deleted.items[i].wall == instance.wall)
            list_remove(&copy->deleted, i);
    *appointment_edit_instance(pool, copy, instance) = (Override){instance, sent->and_future, event};
    if (copy->overrides_only)
        fields_copy(&copy->master, &copy->overrides.items[0].event, ALL_FIELDS & ~FIELD_BIT(FIELD_TIMING));
    return true;
}

static void mark_cancelled(Event *event, const Event *sent)
{
    event->status = STATUS_CANCELLED;
    event->busy = BUSY_FREE;
    event->sequence = (OptionalInt){true, MAX(event->sequence.value, sent->sequence.value)};
    fields_copy(event, sent, FIELD_BIT(FIELD_STAMP) | FIELD_BIT(FIELD_OWNER_CRITICAL_CHANGE));
}

/* The event stays, marked as cancelled, so that a request that arrives late does not bring it back. */
static bool cancel_series(const Arrival *arrival, const Event *sent)
{
    Appointment *copy = &arrival->applied->appointment;
    if (!copy->overrides_only && !is_newer(sent, &copy->master))
        return false;
    mark_cancelled(&copy->master, sent);
    list_each (override, &copy->overrides)
        mark_cancelled(&override->event, sent);
    return true;
}

static void end_series_before(Pool *pool, Appointment *series, LocalTime instance)
{
    list_each (rule, &series->rules) {
        RuleIterator *times = rule_iterate(pool, rule, series->master.timing.start, LOCAL_MAX);
        rule_skip_to(times, instance);
        if (rule_next(times, &(LocalTime){0})) {
            rule->count = 0;
            rule->has_until = true;
            rule->until = (LocalTime){instance.wall - 1};
        }
    }
    while (series->added.count && series->added.items[series->added.count - 1].start.wall >= instance.wall)
        series->added.count--;
    while (series->overrides.count &&
           series->overrides.items[series->overrides.count - 1].instance.wall >= instance.wall)
        series->overrides.count--;
}

static bool cancel_instance(const Arrival *arrival, const Override *sent)
{
    Pool *pool = arrival->context->pool;
    Appointment *copy = &arrival->applied->appointment;
    LocalTime instance;
    if (!arrival_instance(arrival, sent->instance, &instance)) {
        diag_warn(arrival->context->diag, "ignored: the calendar has no instance at %s to cancel",
                  meeting_instance_text(copy, instance).text);
        return false;
    }
    Event held = meeting_event(copy, &instance);
    if (!supersedes(&sent->event, &held, appointment_override(copy, instance) ? HELD_EXCEPTION : HELD_PLAIN, false))
        return false;
    if (copy->overrides_only) {
        mark_cancelled(&appointment_override(copy, instance)->event, &sent->event);
        return true;
    }
    if (sent->and_future && instance.wall <= copy->master.timing.start.wall)
        return cancel_series(arrival, &sent->event);
    if (sent->and_future) {
        end_series_before(pool, copy, instance);
    } else {
        merge_release_range_start(pool, copy, instance);
        appointment_delete_instance(pool, copy, instance);
    }
    /* Nothing else is left to show that an earlier request for the instance is out of date. */
    if (is_earlier(&copy->master, &sent->event))
        fields_copy(&copy->master, &sent->event, FIELD_BIT(FIELD_STAMP) | FIELD_BIT(FIELD_OWNER_CRITICAL_CHANGE));
    return true;
}

/* RFC 5546 3.2.5: without a STATUS, a CANCEL removes only the attendees that it lists. */
static bool cancels_for_others(const Arrival *arrival)
{
    const Event *sent = &arrival->received->master;
    const char *user = arrival->context->user_address;
    return sent->status != STATUS_CANCELLED && sent->attendees.count &&
           meeting_part(arrival->held, user) == PART_ATTENDEE && !event_attendee(sent, user);
}

/* RFC 5546 3.2.4 */
static bool add_instance(const Arrival *arrival)
{
    Appointment *copy = &arrival->applied->appointment;
    const Event *sent = &arrival->received->master;
    if (!is_newer(sent, &copy->master))
        return false;
    LocalTime instance = appointment_instance_at(copy, timing_start(&sent->timing));
    Event event = updated_copy(arrival, NULL, &copy->master, true);
    if (!copy->overrides_only)
        list_push(arrival->context->pool, &copy->added, (AddedDate){.start = instance});
    appointment_sort(copy);
    appointment_edit_instance(arrival->context->pool, copy, instance)->event = event;
    fields_copy(&copy->master, sent, FIELD_BIT(FIELD_SEQUENCE) | FIELD_BIT(FIELD_STAMP));
    return true;
}

/* RFC 5546 3.2.8 */
static void drop_proposal(const Arrival *arrival)
{
    const Context *context = arrival->context;
    const Appointment *received = arrival->received;
    Appointment *copy = &arrival->applied->appointment;
    LocalTime found, *instance = NULL;
    if (received->overrides_only && arrival_instance(arrival, received->overrides.items[0].instance, &found))
        instance = &found;
    Event event = meeting_event(copy, instance);
    const Attendee *own = event_attendee(&event, context->user_address);
    if (own && own->proposed.start.utc) {
        event_attendee(meeting_edit(context->pool, copy, instance), context->user_address)->proposed = (Span){0};
        arrival->applied->changed = true;
    }
    diag_warn(context->diag, "the organizer has turned down the proposed time");
}

static bool take_events(const Arrival *arrival)
{
    const Appointment *received = arrival->received;
    if (arrival->method == METHOD_ADD)
        return add_instance(arrival);
    bool cancels = arrival->method == METHOD_CANCEL;
    if (cancels && !received->overrides_only)
        return cancel_series(arrival, &received->master);
    bool with_series = !received->overrides_only && take_series(arrival), changed = with_series;
    list_each (sent, &received->overrides)
        changed |= cancels ? cancel_instance(arrival, sent) : take_instance(arrival, sent, with_series);
    return changed;
}

bool receive_from_organizer(const Arrival *arrival)
{
    if (!check_sender(arrival))
        return false;
    Diagnostics *diag = arrival->context->diag;
    const Appointment *received = arrival->received, *held = arrival->held;
    size_t warnings = diag->warnings;
    if (!held && arrival->method != METHOD_REQUEST)
        diag_warn(diag, "ignored: the calendar has no meeting with the UID %s", received->uid);
    else if (arrival->request->kind == REQUEST_OUT_OF_DATE)
        diag_warn(diag, "ignored as out of date: Outlook has marked it so");
    else if (arrival->method == METHOD_DECLINE_COUNTER)
        drop_proposal(arrival);
    else if (arrival->method == METHOD_CANCEL && cancels_for_others(arrival))
        diag_warn(diag, "ignored: it removes other attendees, not %s", arrival->context->user_address);
    else
        arrival->applied->changed = take_events(arrival);

    if (held && !arrival->applied->changed && diag->warnings == warnings) {
        LocalTime instance;
        if (received->overrides_only)
            arrival_instance(arrival, received->overrides.items[0].instance, &instance);
        Event copy = meeting_event(held, received->overrides_only ? &instance : NULL);
        warn_stale(arrival, &received->master, &copy);
    }
    return true;
}
