/* Sync. Each side gets its own collections and keeps its own keys, so a repeated request is one for both. An empty or
 * partial request goes to the sides of the last one, each of which remembers its part. If either may have missed that
 * request, or given an answer that was dropped, the device is asked for a whole one instead. */
#include "easproto/sync.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/device/item.h"
#include "proxy/mail/gateway_private.h"

/* The mail server's own answer is to end the wait, so that it stays in step. */
enum { LATE_ANSWER_SECONDS = 5 };

typedef struct {
    Sides sides;
    int64_t wait;   /* seconds */
    bool is_whole;  /* neither empty nor partial */
    bool is_urgent; /* it uploads or starts over, and so is answered at once */
    bool calendar_failed;
    int64_t deadline;
} JoinedSync;

static Sides side_of(const Gateway *gateway, const WbxmlNode *collection)
{
    return joined_folders_side(&gateway->state.folders, wbxml_child_text(collection, TAG_SYNC_COLLECTION_ID));
}

static const WbxmlNode *named_collections(const Gateway *gateway)
{
    return wbxml_child(gateway->request->body, TAG_SYNC_COLLECTIONS);
}

/* The request without the other side's collections; NULL for an empty one. */
static WbxmlNode *request_for(const Gateway *gateway, Sides side)
{
    const JoinedSync *sync = gateway->data;
    const WbxmlNode *body = gateway->request->body;
    WbxmlNode *part = wbxml_add(gateway->pool, NULL, TAG_SYNC_SYNC);
    wbxml_each (child, body) {
        WbxmlNode *collections = NULL;
        bool is_wait = child->tag == TAG_SYNC_WAIT || child->tag == TAG_SYNC_HEARTBEAT_INTERVAL;
        if (child->tag != TAG_SYNC_COLLECTIONS && !(is_wait && sync->is_urgent))
            wbxml_add_copy(gateway->pool, part, child);
        wbxml_each (collection, child->tag == TAG_SYNC_COLLECTIONS ? child : NULL) {
            if (side_of(gateway, collection) != side)
                continue;
            collections = collections ? collections : wbxml_add(gateway->pool, part, TAG_SYNC_COLLECTIONS);
            wbxml_add_copy(gateway->pool, collections, collection);
        }
    }
    /* Partial may not stand alone. */
    return part->first && (part->first != part->last || part->first->tag != TAG_SYNC_PARTIAL) ? part : NULL;
}

static MailRequest mail_request(const Gateway *gateway)
{
    MailRequest call = gateway_compose(gateway, EAS_SYNC, request_for(gateway, SIDE_MAIL));
    call.timeout += (int)((const JoinedSync *)gateway->data)->wait;
    return call;
}

static void answer_status(Gateway *gateway, int status)
{
    request_answer(gateway->request, eas_status_answer(gateway->pool, EAS_SYNC, status));
}

static void remember(Gateway *gateway, bool is_in_step)
{
    const JoinedSync *sync = gateway->data;
    mail_state_set_sync(gateway->request, &gateway->state,
                        is_in_step ? (LastSync){sync->sides, sync->wait} : (LastSync){0});
}

static bool has_failed(const SideAnswer *answer)
{
    return answer->outcome == ANSWER_DOWN || answer->status == SYNC_STATUS_SERVER_ERROR ||
           answer->status == SYNC_STATUS_RETRY;
}

/* Whether the answer is about the whole request, so that nothing can be joined with it. */
static bool rejects_request(const SideAnswer *answer)
{
    return answer->outcome == ANSWER_REFUSED || (answer->status > EAS_STATUS_OK && !has_failed(answer));
}

static void relay_alone(Gateway *gateway, const SideAnswer *answer)
{
    remember(gateway, false);
    gateway_relay(gateway, answer);
}

/* Tells the device to ask again for one side's collections, under the same keys. */
static void add_failures(const Gateway *gateway, Sides side, WbxmlNode *collections)
{
    static const Tag echoed[] = {TAG_SYNC_CLASS, TAG_SYNC_SYNC_KEY, TAG_SYNC_COLLECTION_ID};
    wbxml_each (asked, named_collections(gateway)) {
        if (side_of(gateway, asked) != side)
            continue;
        WbxmlNode *failure = wbxml_add(gateway->pool, collections, TAG_SYNC_COLLECTION);
        for (size_t i = 0; i < G_N_ELEMENTS(echoed); i++)
            if (wbxml_child(asked, echoed[i]))
                wbxml_add_copy(gateway->pool, failure, wbxml_child(asked, echoed[i]));
        wbxml_add_number(gateway->pool, failure, TAG_SYNC_STATUS, SYNC_STATUS_SERVER_ERROR);
    }
}

/* Z-Push takes an empty request to mean every folder that the device has ever synced, so also its calendars. Returns
 * whether the answer had any. */
static bool drop_hidden(const Gateway *gateway, const SideAnswer *mail)
{
    bool has_hidden = false;
    for (WbxmlNode *next = wbxml_first(wbxml_child(mail->root, TAG_SYNC_COLLECTIONS)), *collection;
         (collection = next);) {
        next = collection->next;
        if (side_of(gateway, collection) == SIDE_MAIL)
            continue;
        wbxml_detach(collection);
        has_hidden = true;
    }
    return has_hidden;
}

/* Moves a side's collections into the answer, and returns how many changes they hold. */
static size_t take_collections(const SideAnswer *side, WbxmlNode *collections)
{
    size_t changes = 0;
    const WbxmlNode *given = wbxml_child(side->root, TAG_SYNC_COLLECTIONS);
    for (WbxmlNode *collection; (collection = wbxml_first(given));) {
        changes += item_count_children(wbxml_child(collection, TAG_SYNC_COMMANDS));
        wbxml_detach(collection);
        wbxml_append(collections, collection);
    }
    return changes;
}

/* Runs the calendars' part within what the mail has left of the window, and answers with both. */
static void join(Gateway *gateway, const SideAnswer *mail)
{
    const JoinedSync *sync = gateway->data;
    WbxmlNode *answer = wbxml_add(gateway->pool, NULL, TAG_SYNC_SYNC);
    WbxmlNode *collections = wbxml_add(gateway->pool, answer, TAG_SYNC_COLLECTIONS);
    bool had_hidden = drop_hidden(gateway, mail);
    gateway->request->window_taken = take_collections(mail, collections);
    SideAnswer calendar = sync->calendar_failed ? (SideAnswer){.outcome = ANSWER_DOWN}
                                                : gateway_run_calendar(gateway, request_for(gateway, SIDE_CALENDAR));
    /* What the mail server has done is not thrown away for a fault of ours. */
    if (!collections->first && (rejects_request(&calendar) || (has_failed(mail) && has_failed(&calendar)))) {
        relay_alone(gateway, &calendar);
        return;
    }
    bool calendar_failed = has_failed(&calendar) || rejects_request(&calendar);
    take_collections(&calendar, collections);
    if (has_failed(mail))
        add_failures(gateway, SIDE_MAIL, collections);
    if (calendar_failed && !gateway->waits_on_both)
        add_failures(gateway, SIDE_CALENDAR, collections);
    remember(gateway, !had_hidden && !has_failed(mail) && !calendar_failed && !(sync->is_urgent && sync->wait));
    request_answer(gateway->request, collections->first ? answer : NULL);
}

static void take_mail(Gateway *gateway)
{
    SideAnswer mail = gateway_take_answer(gateway);
    if (rejects_request(&mail) || (has_failed(&mail) && !gateway->state.is_admitted))
        relay_alone(gateway, &mail);
    else
        join(gateway, &mail);
}

static void take_mail_alone(Gateway *gateway)
{
    SideAnswer mail = gateway_take_answer(gateway);
    bool had_hidden = drop_hidden(gateway, &mail);
    remember(gateway, !had_hidden);
    if (had_hidden)
        request_answer(gateway->request, wbxml_first(wbxml_child(mail.root, TAG_SYNC_COLLECTIONS)) ? mail.root : NULL);
    else
        gateway_relay(gateway, &mail);
}

/* ---- Waiting on both ---- */

/* Whether the calendars have answered the request. */
static bool calendar_answers(Gateway *gateway)
{
    JoinedSync *sync = gateway->data;
    if (sync->calendar_failed)
        return false;
    SideAnswer calendar = gateway_run_calendar(gateway, request_for(gateway, SIDE_CALENDAR));
    if (has_failed(&calendar)) {
        sync->calendar_failed = true;
        sync->deadline = MIN(sync->deadline, g_get_monotonic_time() + CALENDAR_RETRY_SECONDS * G_TIME_SPAN_SECOND);
    } else if (calendar.outcome != ANSWER_PENDING) {
        relay_alone(gateway, &calendar);
        return true;
    }
    return false;
}

static void wait_on_both(Gateway *gateway)
{
    JoinedSync *sync = gateway->data;
    SideAnswer mail = gateway_take_answer(gateway);
    if (rejects_request(&mail)) {
        relay_alone(gateway, &mail);
    } else if (mail.outcome != ANSWER_PENDING && !has_failed(&mail)) {
        join(gateway, &mail);
    } else if (has_failed(&mail) && !sync->is_whole) {
        remember(gateway, false);
        answer_status(gateway, SYNC_STATUS_INCOMPLETE);
    } else if (gateway->request->reason == RUN_DEADLINE) {
        remember(gateway, false);
        request_answer(gateway->request, NULL);
    } else if (!calendar_answers(gateway)) {
        if (!gateway->call) {
            MailRequest call = mail_request(gateway);
            call.delay = has_failed(&mail) ? MAIL_RETRY_SECONDS : 0;
            gateway_start(gateway, call);
        }
        gateway_wait(gateway, sync->deadline, wait_on_both);
    }
}

/* ---- Who is concerned ---- */

static void read_request(Gateway *gateway, JoinedSync *sync)
{
    const WbxmlNode *body = gateway->request->body;
    const LastSync *last = &gateway->state.sync;
    wbxml_each (collection, named_collections(gateway)) {
        sync->sides |= side_of(gateway, collection);
        sync->is_urgent |= wbxml_first(wbxml_child(collection, TAG_SYNC_COMMANDS)) ||
                           text_equal(wbxml_child_text(collection, TAG_SYNC_SYNC_KEY), EAS_FIRST_KEY);
    }
    sync->is_whole = sync->sides && !wbxml_child(body, TAG_SYNC_PARTIAL);
    if (!sync->is_whole) {
        sync->sides = (sync->sides | last->sides) == last->sides ? last->sides : SIDE_NONE;
        sync->wait = last->wait;
    }
    int64_t minutes;
    if (wbxml_number(wbxml_child(body, TAG_SYNC_WAIT), &minutes))
        sync->wait = CLAMP(minutes, 0, DAY) * MINUTE;
    wbxml_number(wbxml_child(body, TAG_SYNC_HEARTBEAT_INTERVAL), &sync->wait);
    sync->wait = CLAMP(sync->wait, 0, DAY);
    sync->deadline = g_get_monotonic_time() + (sync->wait + LATE_ANSWER_SECONDS) * G_TIME_SPAN_SECOND;
}

void gateway_sync(Gateway *gateway)
{
    JoinedSync *sync = gateway->data = pool_object(gateway->request->lasting, JoinedSync);
    read_request(gateway, sync);
    if (!gateway->state.folders.key || !sync->sides) {
        answer_status(gateway, gateway->state.folders.key ? SYNC_STATUS_INCOMPLETE : SYNC_STATUS_FOLDERS_CHANGED);
    } else if (sync->sides == SIDE_MAIL && !sync->is_whole) {
        MailRequest call = gateway_compose(gateway, EAS_SYNC, gateway->request->body);
        call.timeout += (int)sync->wait;
        gateway_ask(gateway, call, take_mail_alone);
    } else if (sync->sides == SIDE_MAIL) {
        MailRequest call = gateway_original(gateway);
        call.timeout += (int)sync->wait;
        remember(gateway, true);
        gateway_pass_as(gateway, call);
    } else if (sync->sides == SIDE_CALENDAR) {
        remember(gateway, true);
        gateway_leave_to_calendar(gateway);
    } else if (sync->wait && !sync->is_urgent) {
        gateway_admit(gateway, wait_on_both);
    } else if (!sync->is_whole && gateway->state.sync.wait) {
        /* A side that is left out would wait as it did last time. */
        answer_status(gateway, SYNC_STATUS_INCOMPLETE);
    } else {
        gateway_ask_part(gateway, mail_request(gateway), take_mail);
    }
}
