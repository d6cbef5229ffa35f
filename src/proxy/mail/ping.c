/* Ping. The last whole request is kept here, so each side is always told all that it is to wait for. */
#include "easproto/ping.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/device/item.h"
#include "proxy/mail/gateway_private.h"

/* If calendars have changed before the Ping came, the mail server gets this long to say that mail has too. */
enum { GRACE_MICROSECONDS = G_USEC_PER_SEC / 2 };

typedef struct {
    Bytes mail, calendar; /* each side's request */
    int heartbeat;
    int64_t deadline;
    bool calendar_failed;
    TextList changed;
} JoinedPing;

static void answer_status(Gateway *gateway, int status)
{
    request_answer(gateway->request, ping_answer_write(gateway->pool, &(PingAnswer){.status = status}));
}

static MailRequest mail_request(const Gateway *gateway)
{
    const JoinedPing *ping = gateway->data;
    MailRequest call = gateway_compose(gateway, EAS_PING, item_unpack(gateway->pool, ping->mail));
    call.timeout += ping->heartbeat;
    return call;
}

static void note_changes(Gateway *gateway, const SideAnswer *side)
{
    Pool *lasting = gateway->request->lasting;
    JoinedPing *ping = gateway->data;
    wbxml_each (folder, wbxml_child(side->root, TAG_PING_FOLDERS))
        list_push(lasting, &ping->changed, pool_strdup(lasting, wbxml_text(folder)));
}

static bool has_failed(const SideAnswer *side)
{
    return side->outcome == ANSWER_DOWN || side->status == PING_STATUS_SERVER_ERROR ||
           (side->outcome == ANSWER_GIVEN && !side->root);
}

/* Whether a side's answer is no news of folders, and is all that the phone needs to hear. */
static bool ends_ping(const SideAnswer *side)
{
    return side->outcome == ANSWER_REFUSED || (side->status > PING_STATUS_CHANGES && !has_failed(side));
}

static void end_no_later(JoinedPing *ping, int64_t microseconds)
{
    ping->deadline = MIN(ping->deadline, g_get_monotonic_time() + microseconds);
}

static void wait_on_both(Gateway *gateway)
{
    JoinedPing *ping = gateway->data;
    bool is_first = !gateway->waits_on_both, is_over = gateway->request->reason == RUN_DEADLINE;
    SideAnswer mail = gateway_take_answer(gateway), calendar = {.outcome = ANSWER_PENDING};
    if (!ends_ping(&mail) && !is_over && !ping->calendar_failed && !ping->changed.count)
        calendar = gateway_run_calendar(gateway, item_unpack(gateway->pool, ping->calendar));
    if (ends_ping(&mail) || ends_ping(&calendar)) {
        gateway_relay(gateway, ends_ping(&mail) ? &mail : &calendar);
        return;
    }
    note_changes(gateway, &mail);
    note_changes(gateway, &calendar);
    ping->calendar_failed |= has_failed(&calendar);
    if (has_failed(&calendar))
        end_no_later(ping, CALENDAR_RETRY_SECONDS * G_TIME_SPAN_SECOND);
    if (ping->changed.count)
        end_no_later(ping, GRACE_MICROSECONDS);

    if (is_over || (mail.status && !has_failed(&mail)) || (ping->changed.count && !is_first)) {
        PingAnswer answer = {.status = ping->changed.count ? PING_STATUS_CHANGES : PING_STATUS_EXPIRED,
                             .changed = ping->changed};
        request_answer(gateway->request, ping_answer_write(gateway->pool, &answer));
        return;
    }
    if (!gateway->call) {
        MailRequest call = mail_request(gateway);
        call.delay = is_first ? 0 : MAIL_RETRY_SECONDS;
        gateway_start(gateway, call);
    }
    gateway_wait(gateway, ping->deadline, wait_on_both);
}

static void wait_on_calendar(Gateway *gateway)
{
    const JoinedPing *ping = gateway->data;
    SideAnswer calendar = gateway_run_calendar(gateway, item_unpack(gateway->pool, ping->calendar));
    gateway->request->may_carry_mail = false;
    if (calendar.outcome != ANSWER_PENDING)
        gateway_relay(gateway, &calendar);
}

/* Without data if the side has no folder in it. */
static Bytes request_for(const Gateway *gateway, const PingRequest *whole, Sides side)
{
    PingRequest part = {.heartbeat = whole->heartbeat};
    list_each (folder, &whole->folders)
        if (joined_folders_side(&gateway->state.folders, folder->id) == side)
            list_push(gateway->pool, &part.folders, *folder);
    /* Beside mail, the mail server says what is too short. SOGo's longest can be below our shortest. */
    if (side == SIDE_CALENDAR && part.folders.count < whole->folders.count)
        part.heartbeat.value = MAX(part.heartbeat.value, gateway->request->services->settings->min_heartbeat);
    return item_pack(gateway->request->lasting, part.folders.count ? ping_request_write(gateway->pool, &part) : NULL);
}

/* A device that got its folders while the CalDAV server was down has no calendar to ask about. */
static bool lacks_calendars(Gateway *gateway)
{
    if (!text_equal(gateway->state.folders.calendar_key, EAS_FIRST_KEY) || gateway->request->is_unverified)
        return false;
    g_autoptr(DeviceSession) session = device_session_new(gateway->request);
    return cache_list_calendars(session) == DAV_OK && session->calendars.count > 0;
}

/* Reads the request and adds what it leaves out. Returns a status if it cannot be carried out. */
static int read_request(Gateway *gateway, PingRequest *asked, bool *is_whole)
{
    Diagnostics quiet = {0};
    PingRequest saved = {0};
    if (!gateway->state.folders.key || lacks_calendars(gateway))
        return PING_STATUS_FOLDERS_CHANGED;
    if (!ping_request_read(gateway->pool, &quiet, gateway->request->body, asked))
        return PING_STATUS_SYNTAX_ERROR;
    list_each (folder, &asked->folders)
        if (text_equal(folder->class, EAS_CALENDAR_CLASS) &&
            joined_folders_side(&gateway->state.folders, folder->id) == SIDE_MAIL)
            return PING_STATUS_FOLDERS_CHANGED;
    *is_whole = asked->heartbeat.present && asked->folders.count;
    ping_request_read(gateway->pool, &quiet, gateway->state.ping, &saved);
    if (!asked->heartbeat.present)
        asked->heartbeat = saved.heartbeat;
    if (!asked->folders.count)
        asked->folders = saved.folders;
    return asked->heartbeat.present && asked->folders.count ? 0 : PING_STATUS_INCOMPLETE;
}

void gateway_ping(Gateway *gateway)
{
    PingRequest asked;
    bool is_whole;
    int status = read_request(gateway, &asked, &is_whole);
    if (status) {
        answer_status(gateway, status);
        return;
    }
    mail_state_set_ping(gateway->request, &gateway->state, ping_request_write(gateway->pool, &asked));
    JoinedPing *ping = gateway->data = pool_object(gateway->request->lasting, JoinedPing);
    *ping = (JoinedPing){.mail = request_for(gateway, &asked, SIDE_MAIL),
                         .calendar = request_for(gateway, &asked, SIDE_CALENDAR),
                         .heartbeat = (int)CLAMP(asked.heartbeat.value, 1, DAY)};
    ping->deadline = g_get_monotonic_time() + ping->heartbeat * G_TIME_SPAN_SECOND;
    if (ping->calendar.data) {
        gateway_admit(gateway, ping->mail.data ? wait_on_both : wait_on_calendar);
        return;
    }
    MailRequest call = is_whole ? gateway_original(gateway) : mail_request(gateway);
    call.timeout = MAIL_TIMEOUT + ping->heartbeat;
    gateway_pass_as(gateway, call);
}
