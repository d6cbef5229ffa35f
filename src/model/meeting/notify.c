/* Who must be told what about an edit. Each attendee sees a meeting of their own: the series less the instances that
 * they are not invited to, or single instances. Their messages are the difference between two such views. */
#include "model/meeting/event.h"

#include "base/text.h"
#include "model/expand.h"

/* Attendees who are invited to the same events, before the edit and after it, and so get the same messages. */
typedef struct {
    char *invited_to; /* a character for each event */
    PersonList members;
} Group;

typedef LIST(Group) GroupList;

typedef struct {
    const Context *context;
    const Appointment *before, *after; /* whole; never NULL */
    const MessageOptions *options;
    MessageList *messages;
} Notice;

static bool is_invited(const Appointment *meeting, const Event *event, const char *address)
{
    return event->status != STATUS_CANCELLED && event_attendee(meeting_people(meeting, event), address);
}

static bool is_called_off(const Appointment *meeting)
{
    return !meeting->overrides_only && meeting->master.status == STATUS_CANCELLED;
}

static Appointment view_of(Pool *pool, const Appointment *meeting, const char *address)
{
    Appointment view = meeting_excerpt(meeting);
    view.master = meeting->master;
    if (is_called_off(meeting))
        return view;
    if (!meeting->overrides_only && is_invited(meeting, &meeting->master, address))
        meeting_excerpt_add(pool, &view, meeting, NULL, meeting->master);
    list_each (override, &meeting->overrides) {
        if (is_invited(meeting, &override->event, address))
            meeting_excerpt_add(pool, &view, meeting, &override->instance, meeting_event(meeting, &override->instance));
        else if (!view.overrides_only)
            list_push(pool, &view.deleted, override->instance);
    }
    appointment_sort(&view);
    return view;
}

static bool shows(const Context *context, const Appointment *view, LocalTime instance)
{
    return view->overrides_only ? appointment_override(view, instance) != NULL
                                : expand_has_instance(context, view, instance);
}

/* RFC 5546 3.2.5: a CANCEL has a STATUS if the event is called off, and lists only those it removes if it goes on. */
static void send_cancel(const Notice *notice, const Appointment *view, const LocalTime *instance, PersonList to)
{
    const Context *context = notice->context;
    Event event = meeting_invitation(context, meeting_event(view, instance), notice->options);
    Event remaining = meeting_event(notice->after, instance);
    bool goes_on = !is_called_off(notice->after) && remaining.status != STATUS_CANCELLED &&
                   (instance ? shows(context, notice->after, *instance) : !notice->after->overrides_only);
    event.status = goes_on ? STATUS_UNSET : STATUS_CANCELLED;
    event.busy = event.intended_busy = BUSY_FREE;
    event.alarms = (AlarmList){0};
    event.attachments = (AttachmentList){0};
    event.sequence.value = MAX(meeting_sequence_next(notice->before, instance), meeting_sequence_sent(&remaining));
    for (size_t i = event.attendees.count; goes_on && i-- > 0;)
        if (!meeting_persons_have(&to, event.attendees.items[i].person.address))
            list_remove(&event.attendees, i);

    Appointment content = meeting_excerpt_of(context->pool, view, instance, event);
    list_each (override, &content.overrides)
        override->and_future = false;
    meeting_post(context, METHOD_CANCEL, &content, to, notice->options, notice->messages);
}

/* MS-OXOCAL 3.1.4.7.3.1. The two are views. */
static RequestNotes describe_update(const Context *context, const Appointment *old, const Appointment *new,
                                    const LocalTime *instance)
{
    if (instance ? !shows(context, old, *instance) : old->overrides_only)
        return (RequestNotes){.kind = REQUEST_FULL};
    bool significant = meeting_needs_answer(old, new, instance);
    list_each (override, &new->overrides)
        significant |= !instance && meeting_needs_answer(old, new, &override->instance);
    Event *events = pool_array(context->pool, Event, 2);
    events[0] = meeting_event(old, instance);
    events[1] = meeting_event(new, instance);
    return (RequestNotes){significant ? REQUEST_FULL : REQUEST_INFORMATIONAL, &events[0], &events[1],
                          .recurs_otherwise = !instance && !meeting_recurs_alike(old, new)};
}

static void send_request(const Notice *notice, const Appointment *old, const Appointment *new,
                         const LocalTime *instance, PersonList to)
{
    Appointment content = meeting_invitations(notice->context, new, instance, notice->options);
    meeting_post(notice->context, METHOD_REQUEST, &content, to, notice->options, notice->messages)->request =
        old ? describe_update(notice->context, old, new, instance) : (RequestNotes){.kind = REQUEST_FULL};
}

/* The exceptions that are gained, lost or changed. */
static InstanceList changed_instances(const Context *context, const Appointment *old, const Appointment *new)
{
    InstanceList exceptions = meeting_exceptions(context->pool, old, new), changed = {0};
    list_each (instance, &exceptions) {
        bool was = shows(context, old, *instance), is = shows(context, new, *instance);
        if (was != is || (is && meeting_needs_update(context->pool, old, new, instance)))
            list_push(context->pool, &changed, *instance);
    }
    return changed;
}

static void tell_group(const Notice *notice, PersonList members)
{
    const Context *context = notice->context;
    Appointment old = view_of(context->pool, notice->before, members.items[0].address);
    Appointment new = view_of(context->pool, notice->after, members.items[0].address);
    if (!old.overrides_only && new.overrides_only) {
        send_cancel(notice, &old, NULL, members);
        /* Invitations to the instances that are left must be newer than that. */
        Context later = *context;
        later.now.utc++;
        list_each (override, &new.overrides)
            send_request(&(Notice){&later, .options = notice->options, .messages = notice->messages}, NULL, &new,
                         &override->instance, members);
        return;
    }

    /* Outlook reads only the first event of a message about instances, so several changes to a series go as the whole
     * of it. An exception that was undone goes along as one, since receivers keep those that an update omits. */
    InstanceList changed = changed_instances(context, &old, &new);
    if (!new.overrides_only &&
        (old.overrides_only || changed.count > 1 || meeting_needs_update(context->pool, &old, &new, NULL))) {
        list_each (instance, &changed)
            if (appointment_override(&old, *instance) && shows(context, &new, *instance))
                appointment_edit_instance(context->pool, &new, *instance);
        send_request(notice, &old, &new, NULL, members);
        return;
    }
    list_each (instance, &changed)
        if (shows(context, &new, *instance))
            send_request(notice, &old, &new, instance, members);
    list_each (instance, &changed)
        if (!shows(context, &new, *instance))
            send_cancel(notice, &old, instance, members);
}

/* Outlook gives "invalid:nomail" to those without an address. */
static bool can_be_told(const Notice *notice, const char *address)
{
    const PersonList *only = &notice->options->to;
    return !text_is_empty(address) && !g_str_has_prefix(address, "invalid:") &&
           !meeting_is_user(notice->context, address) && (!only->count || meeting_persons_have(only, address));
}

/* Everyone who can be told, each once, as a group of one. Their first entry after the edit says whether they are to be
 * sent nothing (RFC 6638 7.1). */
static GroupList list_invitees(const Notice *notice)
{
    Pool *pool = notice->context->pool;
    GroupList invitees = {0};
    g_autoptr(GHashTable) marks_by_address = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const Appointment *versions[] = {notice->after, notice->before};
    size_t events = notice->after->overrides.count + notice->before->overrides.count + 2, column = 0;
    for (size_t v = 0; v < G_N_ELEMENTS(versions); v++) {
        for (size_t e = 0; e <= versions[v]->overrides.count; e++, column++) {
            const Event *event = e ? &versions[v]->overrides.items[e - 1].event : &versions[v]->master;
            list_each (attendee, &meeting_people(versions[v], event)->attendees) {
                if (!can_be_told(notice, attendee->person.address))
                    continue;
                g_autofree char *key = g_ascii_strdown(attendee->person.address, -1);
                char *marks = g_hash_table_lookup(marks_by_address, key);
                if (!marks) {
                    marks = memset(pool_alloc(pool, events + 1, 1), '-', events);
                    g_hash_table_insert(marks_by_address, g_steal_pointer(&key), marks);
                    Group alone = {.invited_to = marks};
                    list_push(pool, &alone.members, attendee->person);
                    if (attendee->person.agent != AGENT_NONE)
                        list_push(pool, &invitees, alone);
                }
                marks[column] = 'x';
            }
        }
    }
    return invitees;
}

void meeting_tell_attendees(const Context *context, const Appointment *before, const Appointment *after,
                            const MessageOptions *options, MessageList *messages)
{
    Appointment nothing = meeting_excerpt(before ? before : after);
    nothing.master.timing = (before ? before : after)->master.timing;
    Notice notice = {context, before ? before : &nothing, after ? after : &nothing, options, messages};

    GroupList invitees = list_invitees(&notice);
    g_autoptr(GHashTable) groups = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (invitee, &invitees) {
        Group *group = g_hash_table_lookup(groups, invitee->invited_to);
        if (group)
            list_push(context->pool, &group->members, invitee->members.items[0]);
        else
            g_hash_table_insert(groups, invitee->invited_to, invitee);
    }
    list_each (invitee, &invitees)
        if (g_hash_table_lookup(groups, invitee->invited_to) == invitee)
            tell_group(&notice, invitee->members);
}

MessageList meeting_messages(const Context *context, const Appointment *before, const Appointment *after)
{
    MessageList messages = {0};
    MeetingPart part = before ? meeting_part(before, context->user_address) : PART_NONE;
    /* Writing their own name on someone else's meeting does not make the user its organizer. */
    if (part == PART_NONE && after && (!before || text_is_empty(before->master.organizer.address)))
        part = meeting_part(after, context->user_address);

    if (part == PART_ORGANIZER) {
        Appointment revised = {0};
        if (after) {
            revised = appointment_copy(context->pool, after);
            if (before)
                meeting_renumber(context, before, &revised, false);
        }
        meeting_tell_attendees(context, before, after ? &revised : NULL, &(MessageOptions){0}, &messages);
    } else if (part == PART_ATTENDEE && before) {
        meeting_tell_organizer(context, before, after, &messages);
    }
    return messages;
}
