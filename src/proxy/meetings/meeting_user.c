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

Context meeting_user_context(const Request *request, const Context *context, const Appointment *meeting)
{
    Context as_user = *context;
    MeetingPart best = PART_NONE;
    list_each (own, &request->account.addresses) {
        MeetingPart part = meeting_part(meeting, *own);
        if (part != PART_NONE && best != PART_ORGANIZER) {
            best = part;
            as_user.user_address = *own;
        }
    }
    return as_user;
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
    FitTarget target = eas_fit_target(
        &(EasProfile){.version = request->version, .narrow_day_sets = request->quirks & QUIRK_NARROW_DAY_SETS});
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

void meeting_user_after_write(Request *request, StoreSession *session, const Appointment *before,
                              const Appointment *after)
{
    g_assert(store_in_transaction(session));
    const Appointment *meeting = before ? before : after;
    if (request->account.schedules || !meeting)
        return;
    Context context = meeting_user_context(request, &request->context, meeting);
    MessageList messages = meeting_messages(&context, before, after);
    if (!messages.count)
        return;
    bool phone_mails =
        request->version < EAS_16_0 && (meeting_part(meeting, context.user_address) == PART_ATTENDEE ||
                                        !meeting_user_proxy_invites(request, &context, session, meeting->uid, meeting));
    if (phone_mails && request->services->outbox)
        return;
    list_each (message, &messages)
        outbox_post(request, &context, session, message);
}
