/* MeetingResponse (MS-ASCMD 2.2.1.11). */
#include "easproto/status.h"
#include "proxy/commands/commands.h"
#include "proxy/device/item.h"
#include "proxy/meetings/invitation.h"
#include "proxy/meetings/meeting_user.h"
#include "proxy/meetings/rsvp.h"

enum { MAX_REQUESTS = 100 };

/* By UserResponse. */
static const Response responses[] = {RESPONSE_UNSET, RESPONSE_ACCEPTED, RESPONSE_TENTATIVE, RESPONSE_DECLINED};

static bool read_time(const WbxmlNode *parent, Tag tag, Instant *time)
{
    const char *text = wbxml_child_text(parent, tag);
    return !text || instant_parse(text, time);
}

static bool read_rsvp(Request *request, const WbxmlNode *asked, Rsvp *rsvp)
{
    const WbxmlNode *send = request->version >= EAS_16_0 ? wbxml_child(asked, TAG_MEETING_SEND_RESPONSE) : NULL;
    *rsvp = (Rsvp){
        .request = request,
        .comment = meeting_user_note(request, send),
        .has_instance = wbxml_child(asked, TAG_MEETING_INSTANCE_ID),
        .removes_declined = true,
        .notifies_organizer = send || request->version < EAS_16_0,
        .sends_mail = send,
    };
    int64_t response = 0;
    Span *proposed = &rsvp->answer.proposed;
    wbxml_number(wbxml_child(asked, TAG_MEETING_USER_RESPONSE), &response);
    if (response < 1 || response >= (int64_t)G_N_ELEMENTS(responses))
        return false;
    rsvp->answer.response = responses[response];
    return read_time(asked, TAG_MEETING_INSTANCE_ID, &rsvp->instance) &&
           read_time(send, TAG_MEETING_PROPOSED_START_TIME, &proposed->start) &&
           read_time(send, TAG_MEETING_PROPOSED_END_TIME, &proposed->end) && !proposed->start.utc == !proposed->end.utc;
}

static DavResult respond(Request *request, const WbxmlNode *asked, Bytes invitation, WbxmlNode *answer)
{
    Pool *pool = request->context.pool;
    const char *collection = wbxml_child_text(asked, TAG_MEETING_COLLECTION_ID);
    const char *item = wbxml_child_text(asked, TAG_MEETING_REQUEST_ID);
    Rsvp rsvp;
    ItemEditor editor = rsvp_editor(&rsvp);
    DavResult result = DAV_NOT_FOUND;
    const char *in_calendar = item;
    bool is_valid = read_rsvp(request, asked, &rsvp);
    if (is_valid && invitation.data)
        result = invitation_answer(&rsvp, invitation, &in_calendar);
    else if (is_valid && collection && item)
        result = appointments_edit_item(request, collection, item, &editor);
    int status = result == DAV_OK          ? rsvp.status
                 : result == DAV_NOT_FOUND ? RESPOND_STATUS_INVALID
                                           : RESPOND_STATUS_MAILBOX_ERROR;

    wbxml_add_text(pool, answer, TAG_MEETING_REQUEST_ID, item);
    wbxml_add_number(pool, answer, TAG_MEETING_STATUS, status);
    if (status == EAS_STATUS_OK && rsvp.answer.response != RESPONSE_DECLINED && in_calendar)
        wbxml_add_text(pool, answer, TAG_MEETING_CALENDAR_ID, in_calendar);
    if (wbxml_child(asked, TAG_MEETING_INSTANCE_ID) && request->version >= EAS_16_0)
        wbxml_add_copy(pool, answer, wbxml_child(asked, TAG_MEETING_INSTANCE_ID));
    request_note(request, "result=%d", status);
    return result;
}

void command_meeting_response(Request *request)
{
    command_meeting_response_to(request, &(MailList){0});
}

void command_meeting_response_to(Request *request, const MailList *invitations)
{
    Pool *pool = request->context.pool;
    if (!wbxml_child(request->body, TAG_MEETING_REQUEST) || item_count_children(request->body) > MAX_REQUESTS) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    WbxmlNode *answer = wbxml_add(pool, NULL, TAG_MEETING_MEETING_RESPONSE);
    size_t next = 0;
    wbxml_each (asked, request->body) {
        Bytes invitation = next < invitations->count ? invitations->items[next++] : (Bytes){0};
        DavResult result = respond(request, asked, invitation, wbxml_add(pool, answer, TAG_MEETING_RESULT));
        if (result == DAV_RETRY || result == DAV_BAD_CREDENTIALS) {
            request_fail_upstream(request, result);
            return;
        }
    }
    request_answer(request, answer);
}
