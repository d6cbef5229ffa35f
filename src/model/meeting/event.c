#include "model/meeting/event.h"

#include "base/bounds.h"
#include "base/text.h"
#include "model/instances.h"

const Event *meeting_people(const Appointment *meeting, const Event *event)
{
    return event->attendees.count || !text_is_empty(event->organizer.address) ? event : &meeting->master;
}

Event meeting_event(const Appointment *meeting, const LocalTime *instance)
{
    Event event = instance ? appointment_instance(meeting, *instance) : meeting->master;
    if (meeting_people(meeting, &event) != &event)
        fields_copy(&event, &meeting->master, fields_with(TRAIT_PEOPLE));
    /* An attendee who has no exception for an instance compares what they are sent about it with the series. */
    if (!meeting->overrides_only && meeting_sequence_sent(&meeting->master) > meeting_sequence_sent(&event))
        event.last_sequence = (OptionalInt){true, meeting_sequence_sent(&meeting->master)};
    return event;
}

Event *meeting_edit(Pool *pool, Appointment *meeting, const LocalTime *instance)
{
    Event whole = meeting_event(meeting, instance);
    Event *event = instance ? &appointment_edit_instance(pool, meeting, *instance)->event : &meeting->master;
    fields_copy(event, &whole, fields_with(TRAIT_PEOPLE));
    list_unshare(pool, &event->attendees);
    return event;
}

InstanceList meeting_exceptions(Pool *pool, const Appointment *a, const Appointment *b)
{
    Appointment sorter = {0};
    const Appointment *both[] = {a, b};
    for (size_t i = 0; i < G_N_ELEMENTS(both); i++) {
        list_each (override, &both[i]->overrides)
            list_push(pool, &sorter.deleted, override->instance);
        list_each (deleted, &both[i]->deleted)
            if (!appointment_is_deleted(both[1 - i], *deleted))
                list_push(pool, &sorter.deleted, *deleted);
    }
    appointment_sort(&sorter);
    return sorter.deleted;
}

MeetingPart meeting_part(const Appointment *meeting, const char *address)
{
    if (text_is_empty(address))
        return PART_NONE;
    const Event *master = &meeting->master;
    if (address_equal(master->organizer.address, address))
        return PART_ORGANIZER;

    bool has_attendees = master->attendees.count > 0;
    bool attends = event_attendee(master, address);
    list_each (override, &meeting->overrides) {
        has_attendees |= override->event.attendees.count > 0;
        attends |= event_attendee(&override->event, address) != NULL;
    }
    /* Phones name no organizer in the meetings that their user makes. */
    if (has_attendees && text_is_empty(master->organizer.address) && master->is_received != FLAG_YES)
        return PART_ORGANIZER;
    return attends ? PART_ATTENDEE : PART_NONE;
}

static bool is_series(const Appointment *meeting)
{
    return appointment_recurs(meeting) || meeting->overrides.count;
}

bool meeting_instance_at(const Context *context, const Appointment *meeting, Instant start, bool whole_day,
                         LocalTime *instance)
{
    const Timing *series = &meeting->master.timing;
    Date date = local_date(zone_to_local(series->zone, start));
    *instance = whole_day ? date_at(date, local_clock(series->start)) : appointment_instance_at(meeting, start);
    if (!is_series(meeting))
        return false;
    if (expand_has_instance(context, meeting, *instance))
        return true;

    Span span = {start, {start.utc + 1}};
    if (whole_day)
        span = (Span){zone_to_utc(series->zone, date_at(date, 0)), zone_to_utc(series->zone, date_at(date, DAY))};
    OccurrenceList nearby = expand_first(context, meeting, span, LIMIT_OCCURRENCES);
    list_each (occurrence, &nearby) {
        if (timing_start(&occurrence->timing).utc >= span.start.utc) {
            *instance = occurrence->instance;
            return true;
        }
    }
    return false;
}

TimeText meeting_instance_text(const Appointment *meeting, LocalTime instance)
{
    return civil_iso(civil_of_local(instance), meeting->master.timing.all_day ? FORM_DATE : FORM_LOCAL);
}

bool meeting_check_instance(const Context *context, const Appointment *meeting, const LocalTime *instance)
{
    if (!instance || (is_series(meeting) && expand_has_instance(context, meeting, *instance)))
        return true;
    if (!is_series(meeting))
        return diag_error(context->diag, "does not recur, so it has no instances");
    return diag_error(context->diag, "has no instance at %s (%s)", meeting_instance_text(meeting, *instance).text,
                      meeting->master.timing.zone->name);
}

Attendee *meeting_add_guest(Pool *pool, Event *event, Person person)
{
    Attendee *known = event_attendee(event, person.address);
    Attendee guest = {.person = person, .role = ROLE_OPTIONAL, .response = RESPONSE_NEEDS_ACTION};
    return known ? known : list_push(pool, &event->attendees, guest);
}

void meeting_add_successor(Pool *pool, Event *event, Attendee delegator)
{
    if (event_attendee(event, delegator.delegated_to))
        return;
    Attendee *successor = meeting_add_guest(pool, event, (Person){.address = delegator.delegated_to});
    successor->role = delegator.role;
    successor->rsvp = delegator.rsvp;
    successor->delegated_from = delegator.person.address;
}

bool meeting_responses_unwanted(const Event *event)
{
    list_each (attendee, &event->attendees)
        if (event->source.size && attendee->rsvp != FLAG_NO &&
            !address_equal(attendee->person.address, event->organizer.address))
            return false;
    return event->response_requested == FLAG_NO;
}

bool meeting_is_answered(Response response)
{
    return response == RESPONSE_ACCEPTED || response == RESPONSE_TENTATIVE || response == RESPONSE_DECLINED ||
           response == RESPONSE_DELEGATED;
}

BusyStatus meeting_busy_after(BusyStatus intended, Response response)
{
    if (response == RESPONSE_ACCEPTED)
        return intended;
    bool absent = response == RESPONSE_DECLINED || response == RESPONSE_DELEGATED;
    return absent || intended == BUSY_FREE ? BUSY_FREE : BUSY_TENTATIVE;
}

AlarmList meeting_harmless_alarms(Pool *pool, const AlarmList *alarms)
{
    AlarmList harmless = {0};
    list_each (alarm, alarms)
        if (alarm->action == ALARM_DISPLAY || alarm->action == ALARM_AUDIO)
            list_push(pool, &harmless, *alarm);
    return harmless;
}

int32_t meeting_sequence_sent(const Event *event)
{
    return MAX(event->sequence.value, event->last_sequence.value);
}

int32_t meeting_sequence_next(const Appointment *meeting, const LocalTime *instance)
{
    Event event = meeting_event(meeting, instance);
    int32_t highest = meeting_sequence_sent(&event);
    return highest < INT32_MAX ? highest + 1 : highest;
}

InstanceIterator *meeting_plain_instances(Pool *pool, const Appointment *series)
{
    Appointment *plain = pool_memdup(pool, series, sizeof *series);
    plain->deleted.count = plain->overrides.count = 0;
    return instances_between(pool, plain, LOCAL_MIN, LOCAL_MAX);
}

/* Each format spells a rule in its own way, so a message may state the same recurrence otherwise. */
bool meeting_recurs_alike(const Appointment *a, const Appointment *b)
{
    if (appointment_same_recurrence(a, b))
        return true;
    g_autoptr(Pool) pool = pool_new();
    InstanceIterator *first = meeting_plain_instances(pool, a), *second = meeting_plain_instances(pool, b);
    for (int i = 0; i < LIMIT_OCCURRENCES; i++) {
        Occurrence x, y;
        bool has_x = instances_next(first, &x), has_y = instances_next(second, &y);
        if (!has_x || !has_y)
            return has_x == has_y;
        if (x.instance.wall != y.instance.wall || x.timing.length.seconds != y.timing.length.seconds)
            return false;
    }
    return true;
}

bool meeting_needs_answer(const Appointment *before, const Appointment *after, const LocalTime *instance)
{
    Event old = meeting_event(before, instance), new = meeting_event(after, instance);
    if (!timing_coincides(&old.timing, &new.timing) ||
        (old.status == STATUS_CANCELLED && new.status != STATUS_CANCELLED))
        return true;
    if (instance)
        return appointment_is_deleted(before, *instance) && !appointment_override(before, *instance);
    if (!meeting_recurs_alike(before, after))
        return true;
    /* In another zone, a series with the same first start has other later ones. */
    Span future = {timing_start(&new.timing), INSTANT_MAX};
    return appointment_recurs(after) && !new.timing.all_day && !zones_agree(old.timing.zone, new.timing.zone, future);
}

/* An extra without a name is bookkeeping, such as the change key that Outlook renews on every save. */
static Event with_named_extras(Pool *pool, Event event)
{
    ExtraList named = {0};
    list_each (extra, &event.extras)
        if (extra->name)
            list_push(pool, &named, *extra);
    event.extras = named;
    return event;
}

bool meeting_needs_update(Pool *pool, const Appointment *before, const Appointment *after, const LocalTime *instance)
{
    Event old = with_named_extras(pool, meeting_event(before, instance));
    Event new = with_named_extras(pool, meeting_event(after, instance));
    return (fields_differing(&old, &new) &
            ~(fields_with(TRAIT_QUIET | TRAIT_PERSONAL | TRAIT_BOOKKEEPING | TRAIT_PEOPLE) |
              FIELD_BIT(FIELD_TIMING))) ||
           meeting_needs_answer(before, after, instance);
}

Timing meeting_timing_at(const Timing *current, Span time)
{
    LocalTime start = zone_to_local(current->zone, time.start), end = zone_to_local(current->zone, time.end);
    if (!current->all_day || local_clock(start) || local_clock(end) || start.wall == end.wall)
        return timing_between(time.start, time.end, current->zone);
    Timing days = *current;
    days.start = start;
    days.length.days = local_date(end).days - local_date(start).days;
    return days;
}

Appointment meeting_excerpt(const Appointment *meeting)
{
    return (Appointment){.uid = meeting->uid, .overrides_only = true, .position = meeting->position};
}

void meeting_excerpt_add(Pool *pool, Appointment *excerpt, const Appointment *meeting, const LocalTime *instance,
                         Event event)
{
    if (!instance) {
        *excerpt = appointment_copy(pool, meeting);
        excerpt->master = event;
        excerpt->overrides.count = 0;
        return;
    }
    if (excerpt->overrides_only && !excerpt->overrides.count) {
        excerpt->master = event;
        excerpt->master.timing = meeting->master.timing;
        excerpt->master.timing.start = *instance;
    }
    const Override *override = appointment_override(meeting, *instance);
    list_push(pool, &excerpt->overrides, (Override){*instance, override && override->and_future, event});
}

Appointment meeting_excerpt_of(Pool *pool, const Appointment *meeting, const LocalTime *instance, Event event)
{
    Appointment excerpt = meeting_excerpt(meeting);
    meeting_excerpt_add(pool, &excerpt, meeting, instance, event);
    return excerpt;
}

void meeting_omit_personal(Pool *pool, Event *event)
{
    int minutes;
    bool reminds = event_reminder(event, &minutes);
    event->alarms = (AlarmList){0};
    if (reminds)
        list_push(pool, &event->alarms, alarm_of_reminder(minutes));
    event->categories = (TextList){0};
    event->color = NULL;
}

Event meeting_invitation(const Context *context, Event event, const MessageOptions *options)
{
    if (text_is_empty(event.organizer.address))
        event.organizer.address = context->user_address;
    if (options->delegate)
        event.sender = (Person){.address = options->delegate};
    if (options->comment)
        event.comment = options->comment;
    event.is_meeting = event.is_received = FLAG_YES;
    event.response = RESPONSE_UNSET;
    event.response_requested = meeting_responses_unwanted(&event) ? FLAG_NO : FLAG_YES;
    if (address_equal(event.organizer.address, context->user_address)) {
        event.intended_busy = event.busy;
        event.sequence = (OptionalInt){true, meeting_sequence_sent(&event)};
        event.stamp = context->now;
        event.owner_critical_change = (Instant){0};
    }
    event.intended_busy = event.intended_busy ? event.intended_busy : BUSY_BUSY;
    event.busy = meeting_busy_after(event.intended_busy, RESPONSE_NEEDS_ACTION);
    meeting_omit_personal(context->pool, &event);
    event.reply_time = event.attendee_critical_change = (Instant){0};
    event.last_sequence = (OptionalInt){0};

    list_unshare(context->pool, &event.attendees);
    list_each (attendee, &event.attendees) {
        attendee->response_time = (Instant){0};
        attendee->proposed = (Span){0};
        if (address_equal(attendee->person.address, event.organizer.address) || meeting_is_answered(attendee->response))
            continue;
        attendee->response = RESPONSE_NEEDS_ACTION;
        if (!attendee->rsvp)
            attendee->rsvp = event.response_requested;
    }
    return event;
}

Appointment meeting_invitations(const Context *context, const Appointment *meeting, const LocalTime *instance,
                                const MessageOptions *options)
{
    Appointment excerpt = meeting_excerpt(meeting);
    if (instance || !meeting->overrides_only)
        meeting_excerpt_add(context->pool, &excerpt, meeting, instance,
                            meeting_invitation(context, meeting_event(meeting, instance), options));
    for (size_t i = 0; !instance && i < meeting->overrides.count; i++) {
        const LocalTime *exception = &meeting->overrides.items[i].instance;
        meeting_excerpt_add(context->pool, &excerpt, meeting, exception,
                            meeting_invitation(context, meeting_event(meeting, exception), options));
    }
    return excerpt;
}

CalendarInfo *meeting_post(const Context *context, Method method, const Appointment *content, PersonList to,
                           const MessageOptions *options, MessageList *messages)
{
    const Attendee *attendee = event_attendee(&content->master, context->user_address);
    Person user = attendee ? attendee->person : (Person){.address = context->user_address};
    if (address_equal(content->master.organizer.address, context->user_address))
        user = content->master.organizer;

    Calendar message = {.info = {.method = method, .envelope = {user, {.address = options->delegate}, to}}};
    list_push(context->pool, &message.appointments, *content);
    return &list_push(context->pool, messages, message)->info;
}

bool meeting_persons_have(const PersonList *persons, const char *address)
{
    list_each (person, persons)
        if (address_equal(person->address, address))
            return true;
    return false;
}

bool meeting_is_user(const Context *context, const char *address)
{
    list_each (alias, &context->user_aliases)
        if (address_equal(*alias, address))
            return true;
    return address_equal(context->user_address, address);
}

const char *meeting_user_address(const Context *context, const Event *event)
{
    if (context->user_aliases.count < 2)
        return context->user_address;
    return meeting_context(context, &(Appointment){.master = *event}).user_address;
}

Context meeting_context(const Context *context, const Appointment *meeting)
{
    Context as_user = *context;
    MeetingPart best = PART_NONE;
    list_each (alias, &context->user_aliases) {
        MeetingPart part = meeting_part(meeting, *alias);
        if (part != PART_NONE && best != PART_ORGANIZER && part != best) {
            best = part;
            as_user.user_address = *alias;
        }
    }
    return as_user;
}
