/* Calendar items and the messages about meetings (MS-OXOCAL 2.2.2 to 2.2.9, MS-OXCICAL 2.2.1.1). */
#include "outlook/map/parts.h"

#include "base/text.h"
#include "model/meeting.h"

#include <string.h>

/* PidTagIconIndex. A calendar item adds 1 if it recurs and 2 if it is a meeting. */
enum {
    ICON_ITEM = 0x400,
    ICON_REQUEST = 0x404,
    ICON_ACCEPT,
    ICON_DECLINE,
    ICON_TENTATIVE,
    ICON_CANCEL,
    ICON_FORWARD = 0x40B
};
enum { SIDE_EFFECTS_OF_ITEM = 0x171, SIDE_EFFECTS_OF_MESSAGE = 0x1C61 };
enum { MESSAGE_READ = 0x1, MESSAGE_HAS_ATTACHMENTS = 0x10 };

typedef struct {
    const char *name;
    Method method;
    Response response;
    int icon;
    const char *subject_prefix;
} MessageClass;

static const MessageClass classes[] = {
    {"IPM.Appointment", METHOD_NONE, RESPONSE_UNSET, ICON_ITEM, NULL},
    {"IPM.Schedule.Meeting.Request", METHOD_REQUEST, RESPONSE_UNSET, ICON_REQUEST, NULL},
    {"IPM.Schedule.Meeting.Resp.Tent", METHOD_REPLY, RESPONSE_TENTATIVE, ICON_TENTATIVE, "Tentative: "},
    {"IPM.Schedule.Meeting.Resp.Pos", METHOD_REPLY, RESPONSE_ACCEPTED, ICON_ACCEPT, "Accepted: "},
    {"IPM.Schedule.Meeting.Resp.Neg", METHOD_REPLY, RESPONSE_DECLINED, ICON_DECLINE, "Declined: "},
    {"IPM.Schedule.Meeting.Canceled", METHOD_CANCEL, RESPONSE_UNSET, ICON_CANCEL, "Canceled: "},
    {"IPM.Schedule.Meeting.Notification.Forward", METHOD_FORWARD_NOTICE, RESPONSE_UNSET, ICON_FORWARD,
     "Meeting Forward Notification: "},
    {EXCEPTION_CLASS, METHOD_NONE, RESPONSE_UNSET, ICON_ITEM, NULL},
};

/* A custom form adds to the name of its class. */
static bool is_of_class(const char *name, const MessageClass *class)
{
    size_t size = strlen(class->name);
    return g_ascii_strncasecmp(name, class->name, size) == 0 && (name[size] == '\0' || name[size] == '.');
}

static const MessageClass *class_of_bag(const Bag *bag)
{
    const char *name = bag_text(bag, PidTagMessageClass);
    for (size_t i = 0; i < G_N_ELEMENTS(classes); i++)
        if (!name || is_of_class(name, &classes[i]))
            return &classes[i];
    return NULL;
}

/* The class with that response, or else the first of the method. */
static const MessageClass *class_of_method(Method method, Response response)
{
    const MessageClass *found = classes;
    for (const MessageClass *class = classes + 1; class < classes + G_N_ELEMENTS(classes); class ++)
        if (class->method && class->method == (method == METHOD_COUNTER ? METHOD_REPLY : method) &&
            (found == classes || class->response == response))
            found = class;
    return found;
}

bool message_has_class(Method method)
{
    return class_of_method(method, RESPONSE_UNSET)->method != METHOD_NONE;
}

bool message_method(Diagnostics *diag, const Bag *bag, Method *method)
{
    const MessageClass *class = class_of_bag(bag);
    if (!class)
        return diag_error(bag_focus(diag, bag, PidTagMessageClass), "its class is %s, not an appointment or a meeting",
                          bag_text(bag, PidTagMessageClass));
    bool counters = class->method == METHOD_REPLY && bag_get(bag, PidLidAppointmentCounterProposal).number;
    *method = counters ? METHOD_COUNTER : class->method;
    return true;
}

/* DTSTAMP is the time at which the one who speaks last changed it (MS-OXCICAL 2.2.1.20.9). */
static Instant *stamp_in(Event *event, Method method)
{
    return method_is_from_attendee(method) ? &event->attendee_critical_change : &event->owner_critical_change;
}

static Flag response_requested(const Event *event)
{
    Flag flag = event->response_requested;
    list_each (attendee, &event->attendees)
        if (!event->response_requested)
            flag = MAX(flag, attendee->rsvp);
    return flag;
}

static void view_meeting(const Context *context, Event *view)
{
    bool has_organizer = !text_is_empty(view->organizer.address);
    if (!view->is_meeting || view->attendees.count)
        view->is_meeting = view->attendees.count || has_organizer ? FLAG_YES : FLAG_NO;
    view->response_requested = response_requested(view);
    if (view->is_meeting == FLAG_NO || !context->user_address || !has_organizer)
        return;
    const char *address = meeting_user_address(context, view);
    const Attendee *user = event_attendee(view, address);
    if (!view->is_received)
        view->is_received = address_equal(view->organizer.address, address) ? FLAG_NO : FLAG_YES;
    if (!view->response)
        view->response = view->is_received == FLAG_NO ? RESPONSE_ORGANIZER
                         : user && user->response     ? user->response
                                                      : RESPONSE_NEEDS_ACTION;
}

Event message_view(const Context *context, const Event *event, Method method)
{
    Event view = *event;
    if (view.stamp.utc)
        *stamp_in(&view, method) = view.stamp;
    if (method == METHOD_CANCEL) {
        view.status = STATUS_CANCELLED;
        view.busy = view.intended_busy = BUSY_FREE;
    }
    if (!view.busy)
        view.busy = view.status == STATUS_CANCELLED   ? BUSY_FREE
                    : view.status == STATUS_TENTATIVE ? BUSY_TENTATIVE
                                                      : BUSY_BUSY;
    if (method == METHOD_REQUEST && !view.intended_busy) {
        view.intended_busy = view.busy;
        view.busy = BUSY_TENTATIVE;
    }
    if (method == METHOD_REQUEST || method == METHOD_CANCEL)
        view.response = RESPONSE_NEEDS_ACTION;
    if (message_has_class(method)) {
        view.is_meeting = view.is_received = FLAG_YES;
        view.sequence.set = true;
        /* When it was sent, which every message has (MS-OXOCAL 2.2.5.2). */
        if (!view.attendee_critical_change.utc)
            view.attendee_critical_change = view.stamp;
    }
    if (method_is_response(method)) {
        view.body = text_is_empty(view.comment) ? view.body : view.comment;
        view.html_body = NULL;
    }
    view_meeting(context, &view);
    return view;
}

/* The model's time is the proposed one. */
static void read_proposal(const Bag *bag, Event *event)
{
    if (!bag_find(bag, PidLidAppointmentProposedStartWhole) || !bag_find(bag, PidLidAppointmentProposedEndWhole))
        return;
    Span proposed = {bag_get(bag, PidLidAppointmentProposedStartWhole).time,
                     bag_get(bag, PidLidAppointmentProposedEndWhole).time};
    Span original = {bag_get(bag, PidLidAppointmentStartWhole).time, bag_get(bag, PidLidAppointmentEndWhole).time};
    if (event->attendees.count)
        event->attendees.items->proposed = proposed;
    if (bag_find(bag, PidLidAppointmentRecur) || memcmp(&proposed, &original, sizeof original) == 0)
        return;
    event->original = original;
    const Zone *zone = event->timing.zone;
    LocalTime start = zone_to_local(zone, proposed.start), end = zone_to_local(zone, proposed.end);
    if (event->timing.all_day && !local_clock(start) && !local_clock(end) && end.wall > start.wall)
        event->timing = (Timing){start, {(int32_t)((end.wall - start.wall) / DAY), 0}, zone, .all_day = true};
    else
        event->timing = timing_between(proposed.start, proposed.end, zone);
}

void message_read(const Context *context, const Bag *bag, Method method, Event *event)
{
    event->stamp = stamp_in(event, method)->utc ? *stamp_in(event, method) : event->modified;
    *stamp_in(event, method) = (Instant){0};
    const MessageClass *class = class_of_bag(bag);
    if (bag_text(bag, PidTagMessageClass) && g_ascii_strcasecmp(bag_text(bag, PidTagMessageClass), class->name) != 0)
        extras_keep(context->pool, bag_find(bag, PidTagMessageClass), "the custom form", event);
    if (message_has_class(method))
        event->is_meeting = FLAG_YES;
    if (message_has_class(method) && event->attendee_critical_change.utc == event->stamp.utc)
        event->attendee_critical_change = (Instant){0};
    if (method == METHOD_CANCEL)
        event->status = STATUS_CANCELLED;
    if (!method_is_response(method))
        return;
    event->comment = event->body;
    event->body = event->html_body = NULL;
    if (event->attendees.count)
        event->attendees.items->response = class->response;
    if (method == METHOD_COUNTER)
        read_proposal(bag, event);
}

static void write_response(const Context *context, Bag *bag, const Event *event, const MessageClass *class,
                           Method method)
{
    if (method == METHOD_REPLY && (!event->attendees.count || event->attendees.items->response != class->response))
        diag_warn(context->diag, "the reply neither accepts nor declines; written as tentative");
    bag_set_number(bag, PidLidIsSilent, method == METHOD_REPLY && text_is_empty(event->body));
    bag_set_number(bag, PidLidAppointmentCounterProposal, method == METHOD_COUNTER);
    if (method != METHOD_COUNTER)
        return;
    Instant start = timing_start(&event->timing), end = timing_end(&event->timing);
    bag_set_time(bag, PidLidAppointmentProposedStartWhole, start);
    bag_set_time(bag, PidLidAppointmentProposedEndWhole, end);
    bag_set_number(bag, PidLidAppointmentProposedDuration, (end.utc - start.utc) / MINUTE);
}

/* A message that is addressed gets the prefix that Outlook would give it. One that has it already keeps it. */
static void write_subject(Bag *bag, const char *prefix, bool addressed)
{
    const char *subject = bag_get(bag, PidTagSubject).text;
    if (prefix && g_str_has_prefix(subject, prefix))
        subject += strlen(prefix);
    else if (!prefix || !addressed)
        prefix = "";
    bag_set_text(bag, PidTagSubject, pool_printf(bag->pool, "%s%s", prefix, subject));
    bag_set_text(bag, PidTagSubjectPrefix, prefix);
    bag_set_text(bag, PidTagNormalizedSubject, subject);
    bag_set_text(bag, PidTagConversationTopic, subject);
}

/* Outlook shows a meeting without PidLidFInvited as one whose invitations are yet to be sent (MS-OXOCAL 2.2.4.4). */
static bool has_been_sent(const Event *event)
{
    bool is_answered = false;
    list_each (attendee, &event->attendees)
        is_answered |= attendee->response > RESPONSE_NEEDS_ACTION &&
                       !address_equal(attendee->person.address, event->organizer.address);
    return event->is_meeting == FLAG_YES && (event->is_received == FLAG_YES || is_answered);
}

void message_write(const Context *context, Bag *bag, const Event *event, const Bag *extras, const CalendarInfo *info)
{
    Method method = info->method;
    const MessageClass *class = class_of_method(method, event->attendees.count ? event->attendees.items->response : 0);
    const char *form = bag_text(extras, PidTagMessageClass);
    bag_set_text(bag, PidTagMessageClass, form && is_of_class(form, class) ? form : class->name);
    write_subject(bag, method == METHOD_COUNTER ? "New Time Proposed: " : class->subject_prefix,
                  info->envelope.to.count);
    bag_set_number(bag, PidTagMessageFlags, MESSAGE_READ | (bag->attachments.count ? MESSAGE_HAS_ATTACHMENTS : 0));
    bag_set_number(bag, PidTagHasAttachments, bag->attachments.count != 0);
    if (has_been_sent(event))
        bag_set_number(bag, PidLidFInvited, true);
    if (!class->method) {
        bag_set_number(bag, PidTagIconIndex,
                       ICON_ITEM + bag_get(bag, PidLidRecurring).number + (event->is_meeting == FLAG_YES ? 2 : 0));
        bag_set_number(bag, PidLidSideEffects, SIDE_EFFECTS_OF_ITEM);
        return;
    }
    bag_set_number(bag, PidTagIconIndex, class->icon);
    bag_set_number(bag, PidLidSideEffects, SIDE_EFFECTS_OF_MESSAGE);
    bag_set_text(bag, PidLidWhere, bag_text(bag, PidLidLocation));
    if (method == METHOD_REQUEST)
        request_write(context, bag, &info->request);
    if (method == METHOD_CANCEL)
        request_write_cancellation(bag);
    if (method_is_response(method))
        write_response(context, bag, event, class, method);
}
