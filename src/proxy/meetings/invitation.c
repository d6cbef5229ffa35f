#include "proxy/meetings/invitation.h"

#include "eas/eas.h"
#include "easproto/status.h"
#include "ical/ical.h"
#include "ical/imip.h"
#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"
#include "proxy/upload/write.h"

typedef struct {
    Request *request;
    Context context; /* without diagnostics, which could quote the mail */
    Calendar message;
    const Appointment *received;
} Invitation;

/* Whoever answers a mail vouches for it, so it need not come from the organizer: lists and assistants pass them on. */
static bool apply(const Invitation *invitation, const Appointment *held, Applied *applied)
{
    CalendarInfo info = invitation->message.info;
    info.envelope = (Envelope){0};
    return meeting_apply(&invitation->context, &info, invitation->received, held, &(ApplyPolicy){0}, applied) &&
           applied->changed;
}

/* An invitation that is newer than the calendar's copy replaces that. */
static void update_copy(ItemEdit *edit, void *invitation)
{
    Applied applied;
    edit->no_reply = true;
    edit->action = ITEM_KEEP;
    if (!apply(invitation, edit->current, &applied))
        return;
    edit->action = ITEM_REPLACE;
    edit->replacement = applied.appointment;
}

static DavResult put_copy(const DeviceSession *session, CachedCalendar *calendar, const char *uid, const GString *text,
                          bool is_new)
{
    g_auto(ResourceWrite)
        write = {.session = session,
                 .calendar = calendar,
                 .name = pool_printf(session->pool, "%s.ics", id_to_hex(session->pool, id_hash_text(uid))),
                 .context = &session->request->context,
                 .mail = MAIL_BY_NOBODY,
                 .no_reply = true};
    DavResult result = write_open(&write, is_new);
    if (result != DAV_OK)
        return result;
    write_through(&write, bytes_of_string(text));
    return device_session_result(session, write.outcome == WRITE_REFUSED ? DAV_REFUSED
                                          : write.outcome == WRITE_WAITS ? DAV_RETRY
                                                                         : DAV_OK);
}

/* Every server that schedules sends a reply for a changed answer, but only some for a new event. So the meeting is
 * stored unanswered. SOGo would reply even to that, unless the new event has this SCHEDULE-AGENT; others would never
 * reply if it stayed. */
static DavResult add_copy(const Invitation *invitation, const Appointment *meeting)
{
    g_autoptr(DeviceSession) session = device_session_new(invitation->request);
    g_autoptr(GString) text = g_string_new(NULL);
    IcalWriter *writer = ical_writer_new(&invitation->context, &(CalendarInfo){0});
    ical_writer_add(writer, &invitation->context, meeting);
    ical_writer_finish(writer, text);
    list_each (calendar, &session->calendars) {
        if (!calendar->is_default)
            continue;
        if (!invitation->request->account.schedules)
            return put_copy(session, calendar, meeting->uid, text, true);
        g_autoptr(GString) silent = g_string_new(text->str);
        g_string_replace(silent, "\r\nATTENDEE", "\r\nATTENDEE;SCHEDULE-AGENT=CLIENT\r\n ", 0);
        DavResult result = put_copy(session, calendar, meeting->uid, silent, true);
        return result == DAV_OK ? put_copy(session, calendar, meeting->uid, text, false) : result;
    }
    return device_session_result(session, DAV_REFUSED);
}

/* Nothing is written, so no server tells the organizer. */
static DavResult decline_unfiled(Rsvp *rsvp, const Appointment *meeting)
{
    Request *request = rsvp->request;
    ItemEditor editor = rsvp_editor(rsvp);
    ItemEdit edit = {.context = &request->context, .current = meeting};
    rsvp->is_unfiled = true;
    editor.decide(&edit, editor.data);
    edit.action = ITEM_KEEP;
    g_autoptr(StoreSession) session = store_session_new(request->services->store, request->context.diag);
    store_begin(session);
    editor.done(&edit, session, editor.data);
    return store_commit(session) ? DAV_OK : DAV_RETRY;
}

static const char *find_item_id(Request *request, const char *uid)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    Pool *pool = session->pool;
    Revision revision;
    list_each (calendar, &session->calendars)
        if (!calendar->is_shared &&
            store_find_uid(pool, session->store, calendar->id, id_hash_text(eas_item_uid(pool, uid)), &revision))
            return item_id_text(pool, (ItemId){id_of_folder(pool, calendar), revision.resource, 0});
    return NULL;
}

/* Whoever was invited through a list or under another address answers in their own name, as in Outlook. */
static void admit_user(const Context *context, Event *event)
{
    list_unshare(context->pool, &event->attendees);
    list_push(context->pool, &event->attendees,
              (Attendee){.person.address = context->user_address, .response = RESPONSE_NEEDS_ACTION});
}

/* An invitation to one occurrence is answered for that alone. */
static void limit_to_instance(Rsvp *rsvp, const Appointment *received)
{
    if (rsvp->has_instance || !received->overrides_only || received->overrides.count != 1)
        return;
    rsvp->has_instance = true;
    rsvp->instance = zone_to_utc(received->master.timing.zone, received->overrides.items[0].instance);
}

DavResult invitation_answer(Rsvp *rsvp, Bytes mail, const char **item_id)
{
    Request *request = rsvp->request;
    Invitation invitation = {.request = request, .context = request->context};
    invitation.context.diag = &(Diagnostics){0};
    AppointmentSink sink = calendar_collector(&invitation.message);
    Applied fresh;
    if (!imip_read(&invitation.context, mail, NULL, &sink) || invitation.message.info.method != METHOD_REQUEST ||
        invitation.message.appointments.count != 1)
        return DAV_NOT_FOUND;
    invitation.received = invitation.message.appointments.items;
    invitation.context = meeting_context(&invitation.context, invitation.received);
    Appointment *received = invitation.message.appointments.items;
    MeetingPart part = meeting_part(received, invitation.context.user_address);
    if (part == PART_NONE) {
        admit_user(&invitation.context, &received->master);
        list_each (override, &received->overrides)
            admit_user(&invitation.context, &override->event);
    }
    if (part == PART_ORGANIZER || !apply(&invitation, NULL, &fresh))
        return DAV_NOT_FOUND;
    limit_to_instance(rsvp, invitation.received);

    const char *uid = invitation.received->uid;
    DavResult result = appointments_edit_uid(request, uid, &(ItemEditor){update_copy, NULL, &invitation});
    if (result == DAV_NOT_FOUND && rsvp->answer.response == RESPONSE_DECLINED)
        return decline_unfiled(rsvp, &fresh.appointment);
    if (result == DAV_NOT_FOUND)
        result = add_copy(&invitation, &fresh.appointment);
    /* A server that schedules may let none but the organizer update the copy. */
    else if (result == DAV_REFUSED)
        result = DAV_OK;
    ItemEditor editor = rsvp_editor(rsvp);
    if (result == DAV_OK)
        result = appointments_edit_uid(request, uid, &editor);
    *item_id = result == DAV_OK ? find_item_id(request, uid) : NULL;
    return result;
}
