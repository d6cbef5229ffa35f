#include "proxy/meetings/meeting_user.h"

#include <string.h>

#include "base/html.h"
#include "base/text.h"
#include "eas/eas.h"
#include "model/expand.h"
#include "proxy/meetings/outbox.h"
#include "proxy/store/mail.h"

bool meeting_user_has_address(const Request *request, const char *address)
{
    list_each (own, &request->account.addresses)
        if (address && address_equal(*own, address))
            return true;
    return false;
}

const char *meeting_user_text(const Request *request, const WbxmlNode *parent, Tag tag)
{
    const WbxmlNode *child = wbxml_child(parent, tag);
    return child && child->value.size ? text_repair(request->context.pool, child->value, NULL) : NULL;
}

const char *meeting_user_note(const Request *request, const WbxmlNode *parent)
{
    const WbxmlNode *body = wbxml_child(parent, TAG_BASE_BODY);
    const char *text = meeting_user_text(request, body, TAG_BASE_DATA);
    bool is_html = text_equal(wbxml_child_text(body, TAG_BASE_TYPE), "2");
    return text && is_html ? html_to_text(request->context.pool, text) : text;
}

int64_t meeting_user_hash_of(const Request *request, const char *const *parts)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, (const uint8_t *)request->user, (gssize)strlen(request->user) + 1);
    for (; *parts; parts++)
        g_checksum_update(checksum, (const uint8_t *)*parts, (gssize)strlen(*parts) + 1);
    uint8_t digest[32];
    g_checksum_get_digest(checksum, digest, &(gsize){sizeof(digest)});
    return (int64_t)(bytes_read_u64(&(ByteReader){.bytes = {digest, sizeof(digest)}}) >> 1);
}

bool meeting_user_instance(const ItemEdit *edit, Instant named, LocalTime *instance)
{
    const Appointment *shown = edit->piece ? &edit->piece->appointment : edit->current;
    if (!meeting_instance_at(edit->context, shown, named, false, instance) &&
        !(shown->master.timing.all_day &&
          expand_has_instance(edit->context, shown, *instance = appointment_instance_at(shown, named))))
        return false;
    if (edit->piece)
        *instance = piece_source_instance(edit->piece, *instance);
    return true;
}

static bool needs_fitting(const Request *request, const Context *context, const Appointment *meeting)
{
    if (!appointment_recurs(meeting))
        return false;
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    FitTarget target = eas_fit_target(&(EasProfile){.version = request->version, .shape = request->profile->shape});
    PieceList pieces = {0};
    return fit(&quiet, meeting, &target, fit_default_span(context->now), &pieces) && pieces.count &&
           (pieces.count > 1 || !pieces.items[0].native);
}

/* It is remembered, since the phone's mail may come after the edit has left a meeting that fits. */
bool meeting_user_proxy_invites(const Request *request, const Context *context, StoreSession *session, const char *uid,
                                const Appointment *meeting)
{
    int64_t topic = meeting_user_hash(request, "fitted", uid);
    if (!meeting || !needs_fitting(request, context, meeting))
        return store_was_mailed(session, topic);
    store_mark_mailed(session, topic, context->now.utc, context->now);
    return true;
}

static const Person *find_in_event(const Event *event, const char *address)
{
    const Attendee *attendee = event_attendee(event, address);
    return address_equal(event->organizer.address, address) ? &event->organizer : attendee ? &attendee->person : NULL;
}

static const Person *find_person(const Appointment *meeting, const char *address)
{
    const Person *person = meeting ? find_in_event(&meeting->master, address) : NULL;
    for (size_t i = 0; meeting && !person && i < meeting->overrides.count; i++)
        person = find_in_event(&meeting->overrides.items[i].event, address);
    return person;
}

void meeting_user_post(Request *request, const Context *context, StoreSession *session, const Calendar *message,
                       const Appointment *before, const Appointment *after)
{
    Calendar untold = *message;
    untold.info.envelope.to = (PersonList){0};
    list_each (recipient, &message->info.envelope.to) {
        const Person *known = find_person(after, recipient->address);
        known = known ? known : find_person(before, recipient->address);
        bool server_tells =
            request->account.schedules && !(known && (known->agent == AGENT_CLIENT || known->unreached));
        if (!server_tells && !(known && known->agent == AGENT_NONE))
            list_push(context->pool, &untold.info.envelope.to, *recipient);
    }
    if (untold.info.envelope.to.count > 0)
        outbox_post(request, context, session, &untold);
}

static int64_t topic_of_removal(const Request *request, const char *uid, const char *address)
{
    g_autofree char *folded = g_ascii_strdown(address, -1);
    return meeting_user_hash(request, "removed", eas_item_uid(request->context.pool, uid), folded);
}

bool meeting_user_has_removed(const Request *request, StoreSession *session, const char *uid, const char *address)
{
    return store_was_mailed(session, topic_of_removal(request, uid, address));
}

static int64_t topic_of_guest(const Request *request, const char *uid)
{
    return meeting_user_hash(request, "guest", eas_item_uid(request->context.pool, uid));
}

bool meeting_user_was_guest(const Request *request, StoreSession *session, const char *uid)
{
    return store_was_mailed(session, topic_of_guest(request, uid));
}

static int64_t topic_of_instance(const Request *request, const char *uid, const Timing *shown, bool is_date)
{
    Instant start = shown->all_day ? (Instant){shown->start.wall} : timing_start(shown);
    return meeting_user_hash(request, is_date ? "original date" : "original time",
                             eas_item_uid(request->context.pool, uid), instant_compact(start).text);
}

void meeting_user_deleted_instance(const Request *request, StoreSession *session, const char *uid, const Timing *shown,
                                   Timing *original)
{
    for (int is_date = false; is_date <= true; is_date++) {
        int64_t start;
        if (store_last_mailed(session, topic_of_instance(request, uid, shown, is_date), &start))
            *original = (Timing){{start}, .zone = &zone_utc, .all_day = is_date};
    }
}

static void remember_deleted_instances(const Request *request, StoreSession *session, const Appointment *before,
                                       const Appointment *after)
{
    const Timing *series = &before->master.timing;
    list_each (override, &before->overrides) {
        int64_t start = series->all_day ? override->instance.wall : zone_to_utc(series->zone, override->instance).utc;
        if (!after || !appointment_override(after, override->instance))
            store_mark_mailed(session,
                              topic_of_instance(request, before->uid, &override->event.timing, series->all_day), start,
                              request->context.now);
    }
}

/* A phone's mail may come after the edit that has taken the evidence for it out of the calendar. */
static void remember_parts(const Request *request, const Context *context, StoreSession *session,
                           const Appointment *before, const Appointment *after)
{
    Instant now = context->now;
    const char *organizer = before->master.organizer.address;
    if (!text_is_empty(organizer) && !meeting_user_has_address(request, organizer)) {
        if (!after)
            store_mark_mailed(session, topic_of_guest(request, before->uid), now.utc, now);
        if (before->overrides_only)
            remember_deleted_instances(request, session, before, after);
        return;
    }
    list_each (attendee, &before->master.attendees)
        if (attendee->person.address && (!after || !event_attendee(&after->master, attendee->person.address)))
            store_mark_mailed(session, topic_of_removal(request, before->uid, attendee->person.address), now.utc, now);
}

/* Below 16.0 a phone mails by itself. Where the server schedules, only its replies to meetings that are still in the
 * calendar are passed on. */
static bool phone_will_mail(Request *request, const Context *context, StoreSession *session, const Appointment *meeting,
                            bool is_kept)
{
    bool is_attendee = meeting_part(meeting, context->user_address) == PART_ATTENDEE;
    if (request->account.schedules)
        return is_attendee && is_kept;
    return is_attendee || !meeting_user_proxy_invites(request, context, session, meeting->uid, meeting);
}

void meeting_user_after_write(Request *request, StoreSession *session, const Appointment *before,
                              const Appointment *after, WriteMail mail)
{
    g_assert(store_in_transaction(session));
    g_autoptr(Pool) scratch = pool_new();
    const Appointment *meeting = before ? before : after;
    Context context = meeting_context(&request->context, meeting);
    context.pool = scratch;
    if (before)
        remember_parts(request, &context, session, before, after);
    MessageList messages = mail == MAIL_BY_NOBODY ? (MessageList){0} : meeting_messages(&context, before, after);
    if (!messages.count || (mail == MAIL_BY_PHONE && phone_will_mail(request, &context, session, meeting, after) &&
                            outbox_can_send(request->services)))
        return;
    list_each (message, &messages)
        meeting_user_post(request, &context, session, message, before, after);
}
