/* The members of an Event that no single property holds. The others are in ical/map/event_table.c. */
#include "ical/map/vevent.h"

#include "base/text.h"
#include "ical/map/carry.h"
#include "ical/map/event_table.h"
#include "model/meeting.h"

/* MS-STANOICAL 2.2.22: the first LANGUAGE on these is that of the event. */
static bool may_state_language(const Line *line)
{
    return line_is(line, "SUMMARY") || line_is(line, "LOCATION") || line_is(line, "DESCRIPTION");
}

static const char *language_of(Pool *pool, const Component *vevent)
{
    component_each (line, vevent) {
        const char *language =
            line->parameters.count && may_state_language(line) ? line_parameter(pool, line, "LANGUAGE") : NULL;
        if (language)
            return language;
    }
    return NULL;
}

/* MS-OXCICAL table 33. */
static BusyStatus busy_by_status(EventStatus status)
{
    static const BusyStatus busy[] = {
        [STATUS_TENTATIVE] = BUSY_TENTATIVE, [STATUS_CONFIRMED] = BUSY_BUSY, [STATUS_CANCELLED] = BUSY_FREE};
    return busy[status];
}

/* MS-OXCICAL 2.2.1.20.2.5. */
static Flag response_requested_of(const AttendeeList *attendees)
{
    list_each (attendee, attendees)
        if (attendee->rsvp == FLAG_YES)
            return FLAG_YES;
    return attendees->count ? FLAG_NO : FLAG_UNSET;
}

static Flag received_by_address(const Context *context, const Event *event)
{
    if (!context->user_address || text_is_empty(event->organizer.address))
        return FLAG_UNSET;
    return address_equal(event->organizer.address, meeting_user_address(context, event)) ? FLAG_NO : FLAG_YES;
}

static Response response_by_address(const Context *context, const Event *event)
{
    if (received_by_address(context, event) == FLAG_NO)
        return RESPONSE_ORGANIZER;
    const Attendee *user = context->user_address ? event_attendee(event, meeting_user_address(context, event)) : NULL;
    if (!user)
        return RESPONSE_UNSET;
    return user->response ? user->response : RESPONSE_NEEDS_ACTION;
}

void vevent_read(const Scope *scope, Component *vevent, Event *event)
{
    properties_read(scope, &event_table, vevent, event);
    event->source = vevent->bytes;
    event->source_only = carry_list_unmodelled(scope, vevent);
    event->language = language_of(scope->pool, vevent);
    if (!event->busy)
        event->busy = busy_by_status(event->status);
    if (scope->section->method != METHOD_COUNTER)
        event->original = (Span){0};
    /* No message speaks for the user who gets it. */
    if (scope->section->method > METHOD_PUBLISH) {
        event->is_received = FLAG_UNSET;
        event->response = RESPONSE_UNSET;
    }

    const Line *organizer = component_find(vevent, "ORGANIZER");
    if (!organizer && !event->attendees.count)
        return;
    const char *sent_by = organizer ? line_parameter(scope->pool, organizer, "SENT-BY") : NULL;
    if (sent_by && !event->sender.address)
        event->sender.address = value_parse_address(scope->pool, sent_by);
    if (event->attendees.count || event->organizer.address || event->organizer.name)
        event->is_meeting = FLAG_YES;
    event->response_requested = response_requested_of(&event->attendees);
    if (!event->is_received)
        event->is_received = received_by_address(scope->context, event);
    Response response = response_by_address(scope->context, event);
    if (response)
        event->response = response;
}

/* RSVP and the user's PARTSTAT are where iCalendar keeps these two members. */
static void move_into_attendees(const Scope *scope, const Event *before, Event *event)
{
    const char *user_address = meeting_user_address(scope->context, event);
    bool asks = event->response_requested != before->response_requested && event->response_requested &&
                event->response_requested != response_requested_of(&event->attendees);
    bool answers = user_address && event->response != before->response && event->response &&
                   event->response != RESPONSE_ORGANIZER &&
                   event->response != response_by_address(scope->context, event);
    if (!event->attendees.count || (!asks && !answers))
        return;
    list_unshare(scope->pool, &event->attendees);
    list_each (attendee, &event->attendees) {
        if (asks && (event->response_requested == FLAG_YES || attendee->rsvp == FLAG_YES))
            attendee->rsvp = event->response_requested;
        if (answers && address_equal(attendee->person.address, user_address))
            attendee->response = event->response;
    }
}

/* Clears what is not to be written, or what the other lines imply. */
static Event stated(const Scope *scope, const Component *vevent, Event event)
{
    Method method = scope->section->method;
    bool is_message = method > METHOD_PUBLISH;
    bool has_organizer = event.attendees.count || event.is_meeting == FLAG_YES || is_message ||
                         (!event.is_meeting && component_find(vevent, "ORGANIZER"));
    if (!has_organizer)
        event.organizer = event.sender = (Person){0};
    if (method != METHOD_COUNTER)
        event.original = (Span){0};
    if (is_message || !has_organizer || event.is_received == FLAG_NO ||
        event.is_received == received_by_address(scope->context, &event))
        event.is_received = FLAG_UNSET;
    if (is_message || !has_organizer || response_by_address(scope->context, &event))
        event.response = RESPONSE_UNSET;
    if (event.priority.set && (event.priority.value < 1 || event.priority.value > 9))
        event.priority.set = false;
    return event;
}

static void update_language(const Scope *scope, Component *vevent, const Event *before, const Event *after)
{
    if (text_equal(before->language, after->language) &&
        (text_is_empty(after->language) || language_of(scope->pool, vevent)))
        return;
    const char *language = text_is_empty(after->language) ? NULL : after->language;
    Line *first = NULL;
    component_each (line, vevent) {
        if (!may_state_language(line))
            continue;
        first = first ? first : line;
        if (line_parameter(scope->pool, line, "LANGUAGE"))
            line_set_parameter(scope->pool, line, "LANGUAGE", language);
    }
    if (language && !language_of(scope->pool, vevent))
        line_set_parameter(scope->pool, first ? first : component_add(scope->pool, vevent, NULL, "SUMMARY", ""),
                           "LANGUAGE", language);
}

/* SENT-BY has no room for a name, and Outlook does not look for it in a message (MS-STANOICAL 2.2.121). */
static void update_sender(const Scope *scope, Component *vevent, const Event *before, const Event *after)
{
    const Person *sender = &after->sender;
    if (text_equal(before->sender.address, sender->address) && text_equal(before->sender.name, sender->name))
        return;
    bool is_other = !text_is_empty(sender->address) && !address_equal(sender->address, after->organizer.address);
    Line *organizer = component_find(vevent, "ORGANIZER");
    if (organizer)
        line_set_parameter(scope->pool, organizer, "SENT-BY",
                           is_other ? address_format(scope->pool, sender->address) : NULL);
    Method method = scope->section->method;
    bool needs_line = !organizer || !text_is_empty(sender->name) || method == METHOD_REQUEST || method == METHOD_CANCEL;
    if (is_other && needs_line && !component_find(vevent, "X-MS-OLK-SENDER"))
        person_kind.update(scope, &(PropertyRow){.name = "X-MS-OLK-SENDER"}, vevent, &(Person){0}, sender);
}

static bool states_busy(const Component *vevent)
{
    component_each (line, vevent) {
        const PropertyRow *row = line->use == LINE_READ ? property_of(&event_table, line) : NULL;
        if (row && row->offset == offsetof(Event, busy))
            return true;
    }
    return false;
}

void vevent_update(const Scope *scope, Component *vevent, const Event *before, const Event *after)
{
    Event wanted = *after;
    move_into_attendees(scope, before, &wanted);
    wanted = stated(scope, vevent, wanted);
    Event old = stated(scope, vevent, *before);
    /* A busy status that only STATUS gave would change with it. */
    if (vevent->bytes.size && old.status != wanted.status && !states_busy(vevent))
        old.busy = busy_by_status(wanted.status);

    properties_update(scope, &event_table, vevent, &old, &wanted);
    update_language(scope, vevent, &old, &wanted);
    update_sender(scope, vevent, &old, &wanted);
}

void vevent_write(const Scope *scope, Component *vevent, const Event *event)
{
    vevent_update(scope, vevent, &(Event){.stamp = event->stamp}, event);
    if (event->source.size)
        carry_over(scope, vevent, event);
    /* RFC 5546 3.2 wants it in most messages, and MS-OXCICAL 2.2.1.20.22 in all. */
    Method method = scope->section->method;
    if (method > METHOD_PUBLISH && method != METHOD_REFRESH && !component_find(vevent, "SEQUENCE"))
        component_add(scope->pool, vevent, NULL, "SEQUENCE", "0");
}
