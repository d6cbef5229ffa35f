#include "proxy/meetings/rsvp.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/meetings/meeting_user.h"
#include "proxy/meetings/outbox.h"
#include "proxy/store/mail.h"

static bool says_so_already(const Context *context, const Appointment *before, const Appointment *after,
                            const LocalTime *instance)
{
    Event old = instance ? appointment_instance(before, *instance) : before->master;
    Event new = instance ? appointment_instance(after, *instance) : after->master;
    const Attendee *was = event_attendee(&old, context->user_address),
                   *is = event_attendee(&new, context->user_address);
    return was && is && was->response == is->response && was->proposed.start.utc == is->proposed.start.utc &&
           was->proposed.end.utc == is->proposed.end.utc && (instance || !before->overrides_only);
}

/* A retry has the same topic and statement, and so sends nothing. */
static void name_statement(Rsvp *rsvp, const Appointment *meeting, const LocalTime *instance)
{
    const Answer *answer = &rsvp->answer;
    Event event = instance ? appointment_instance(meeting, *instance) : meeting->master;
    const char *which =
        instance ? pool_strdup(rsvp->context.pool, civil_compact(civil_of_local(*instance), FORM_LOCAL).text) : "";
    const char *said = pool_printf(rsvp->context.pool, "%d %d %s %s %s", answer->response, event.sequence.value,
                                   instant_compact(answer->proposed.start).text,
                                   instant_compact(answer->proposed.end).text, rsvp->comment ? rsvp->comment : "");
    rsvp->topic = meeting_user_hash(rsvp->request, "reply", meeting->uid, which);
    rsvp->statement = meeting_user_hash(rsvp->request, said);
}

/* Whether the item is one occurrence of a meeting that has others, and which. An answer to it is about that occurrence
 * alone, but for the unchanged first one, which has the meeting's UID. */
static bool shows_one_exception(const Piece *piece, const Appointment *meeting, LocalTime *instance)
{
    if (!piece || piece->recurs || piece->siblings == 0)
        return false;
    const Appointment *shown = &piece->appointment;
    *instance = piece_source_instance(piece, shown->overrides_only ? shown->overrides.items[0].instance
                                                                   : shown->master.timing.start);
    return piece->index > 0 || appointment_override(meeting, *instance);
}

static void decide(ItemEdit *edit, void *data)
{
    Rsvp *rsvp = data;
    const Appointment *meeting = edit->current;
    const Context *context = &rsvp->context;
    rsvp->context = meeting_context(edit->context, meeting);
    rsvp->messages = (MessageList){0};
    edit->action = ITEM_KEEP;
    edit->no_reply = !rsvp->notifies_organizer;
    bool single = !appointment_recurs(meeting) && !meeting->overrides.count;
    rsvp->status = rsvp->has_instance && single ? EAS_STATUS_NOT_RECURRING : RESPOND_STATUS_INVALID;
    LocalTime instance = {0};
    if (rsvp->mailed && meeting_answered_instance(context, meeting, rsvp->mailed, rsvp->names_piece, &instance)) {
        rsvp->original = meeting->master.timing;
        rsvp->original.start = instance;
        rsvp->has_instance = true;
        rsvp->instance = timing_start(&rsvp->original);
    }
    rsvp->instance_is_gone = rsvp->has_instance && (single || !meeting_user_instance(edit, rsvp->instance, &instance));
    if (rsvp->instance_is_gone)
        return;
    bool is_of_instance = rsvp->has_instance || shows_one_exception(edit->piece, meeting, &instance);
    MessageOptions options = {.instance = is_of_instance ? &instance : NULL, .comment = rsvp->comment};
    edit->replacement = appointment_copy(context->pool, meeting);
    if (!meeting_reply(context, &edit->replacement, &rsvp->answer, &options, &rsvp->messages))
        return;

    rsvp->status = EAS_STATUS_OK;
    name_statement(rsvp, meeting, options.instance);
    if (rsvp->answer.response == RESPONSE_DECLINED && rsvp->removes_declined) {
        if (options.instance)
            appointment_delete_instance(context->pool, &edit->replacement, instance);
        bool is_left = options.instance && !(meeting->overrides_only && !edit->replacement.overrides.count);
        edit->action = is_left ? ITEM_REPLACE : ITEM_DELETE;
    } else if (!says_so_already(context, meeting, &edit->replacement, options.instance)) {
        edit->action = ITEM_REPLACE;
    }
}

bool rsvp_leaves_mail_to_phone(const Rsvp *rsvp)
{
    return rsvp->phone_may_send && !rsvp->original.zone;
}

static void done(const ItemEdit *edit, StoreSession *session, void *data)
{
    Rsvp *rsvp = data;
    const Context *context = &rsvp->context;
    if (rsvp->status != EAS_STATUS_OK || !rsvp->sends_mail || rsvp_leaves_mail_to_phone(rsvp))
        return;
    const Person *organizer = &(edit->stored ? edit->stored : edit->current)->master.organizer;
    if (rsvp->request->account.schedules && !rsvp->is_unfiled && organizer->agent == AGENT_SERVER &&
        !organizer->unreached && (rsvp->answer.proposed.start.utc || !text_is_empty(rsvp->comment)))
        diag_warn(appointment_focus(&rsvp->request->context, edit->current),
                  "the CalDAV server tells the organizer the response, but not a proposed time or a note");
    Context logged = *context;
    logged.diag = rsvp->request->context.diag;
    if (!store_mark_mailed(session, rsvp->topic, rsvp->statement, context->now) && edit->action == ITEM_KEEP)
        return;
    list_each (message, &rsvp->messages) {
        if (rsvp->is_unfiled)
            outbox_post(rsvp->request, &logged, session, message);
        else
            meeting_user_post(rsvp->request, &logged, session, message, edit->current, edit->stored);
    }
}

ItemEditor rsvp_editor(Rsvp *rsvp)
{
    return (ItemEditor){decide, done, rsvp};
}
