#include "proxy/meetings/outbox.h"

#include <stdatomic.h>

#include "ical/imip.h"
#include "proxy/meetings/relay.h"

enum {
    /* Longer than the relay is ever waited for. */
    CLAIM_SECONDS = 5 * MINUTE,
    MAX_PAUSE = 15 * MINUTE,
    GIVE_UP_SECONDS = 3 * DAY,
    /* Another node may have left mail behind. */
    POLL_SECONDS = MINUTE,
};

struct Outbox {
    const Services *services;
    Relay *relay;
    GThread *thread;
    GAsyncQueue *wakeup;
    atomic_bool stopping;
};

static Instant from_now(int64_t seconds)
{
    return (Instant){g_get_real_time() / G_USEC_PER_SEC + seconds};
}

static void log_store_error(const Diagnostic *diagnostic, void *services)
{
    log_line(((const Services *)services)->log, LOG_LEVEL_ERROR, "mail: %s", diagnostic->message);
}

/* Delivering twice is worse than waiting, so the store is tried until it has noted the outcome. */
static void record_outcome(const Services *services, const Mail *mail, int64_t pause)
{
    Diagnostics diag = {.handler = log_store_error, .data = (void *)services};
    for (;; g_usleep(G_USEC_PER_SEC)) {
        g_autoptr(StoreSession) session = store_session_new(services->store, &diag);
        if (pause)
            store_postpone_mail(session, mail->id, from_now(pause));
        else
            store_remove_mail(session, mail->id);
        if (store_ok(session) || services->is_closing)
            return;
    }
}

void outbox_record(const Services *services, const Mail *mail, RelayResult result, const char *reason)
{
    bool again = result == RELAY_TRY_LATER && mail->queued / G_USEC_PER_SEC > from_now(-GIVE_UP_SECONDS).utc;
    int pause = again ? MIN(1 << MIN(mail->attempts, 20), MAX_PAUSE) : 0;
    record_outcome(services, mail, pause);
    if (again) {
        log_line(services->log, LOG_LEVEL_WARNING, "mail from %s to %s waits %d seconds: %s", mail->sender,
                 mail->recipient, pause, reason);
    } else if (result == RELAY_TAKEN) {
        metrics_add(services->metrics, METRIC_MAILS_SENT, 1);
        log_line(services->log, LOG_LEVEL_INFO, "mail from %s to %s was sent", mail->sender, mail->recipient);
    } else {
        metrics_add(services->metrics, METRIC_MAILS_UNSENT, 1);
        log_line(services->log, LOG_LEVEL_ERROR, "mail from %s to %s was given up: %s", mail->sender, mail->recipient,
                 reason);
    }
}

bool outbox_claim(Pool *pool, const Services *services, const char *user, Mail *mail)
{
    Diagnostics diag = {.handler = log_store_error, .data = (void *)services};
    g_autoptr(StoreSession) session = store_session_new(services->store, &diag);
    return store_claim_user_mail(pool, session, user, from_now(0), from_now(CLAIM_SECONDS), mail);
}

/* Returns the seconds until there may be more to do. */
static int64_t deliver_next(Outbox *outbox)
{
    g_autoptr(Pool) pool = pool_new();
    Diagnostics diag = {.handler = log_store_error, .data = (void *)outbox->services};
    StoreSession *session = store_session_new(outbox->services->store, &diag);
    Mail mail;
    int64_t wait = store_next_mail(session).utc - from_now(0).utc;
    bool claimed = wait <= 0 && store_claim_mail(pool, session, from_now(0), from_now(CLAIM_SECONDS), &mail);
    store_session_free(session);
    if (!claimed)
        return CLAMP(wait, 1, POLL_SECONDS);
    const char *reason = NULL;
    RelayResult result = relay_send(outbox->relay, &mail, &reason);
    outbox_record(outbox->services, &mail, result, reason);
    return 0;
}

static void *run(void *data)
{
    Outbox *outbox = data;
    while (!outbox->stopping)
        g_async_queue_timeout_pop(outbox->wakeup, (uint64_t)deliver_next(outbox) * G_USEC_PER_SEC);
    return NULL;
}

static void wake_sender(void *outbox)
{
    g_async_queue_push(((Outbox *)outbox)->wakeup, outbox);
}

Outbox *outbox_new(Diagnostics *diag, const Services *services)
{
    Relay *relay = relay_new(diag, services->settings);
    if (!relay)
        return NULL;
    Outbox *outbox = g_new(Outbox, 1);
    *outbox = (Outbox){.services = services, .relay = relay, .wakeup = g_async_queue_new()};
    outbox->thread = g_thread_new("outbox", run, outbox);
    return outbox;
}

void outbox_drain(Outbox *outbox, int max_seconds)
{
    g_autoptr(StoreSession) session = store_session_new(outbox->services->store, &(Diagnostics){0});
    int64_t deadline = g_get_monotonic_time() + max_seconds * G_TIME_SPAN_SECOND;
    wake_sender(outbox);
    while (store_next_mail(session).utc != INSTANT_MAX.utc && g_get_monotonic_time() < deadline)
        g_usleep(G_USEC_PER_SEC / 20);
}

void outbox_free(Outbox *outbox)
{
    outbox->stopping = true;
    relay_cancel(outbox->relay);
    wake_sender(outbox);
    g_thread_join(outbox->thread);
    g_async_queue_unref(outbox->wakeup);
    relay_free(outbox->relay);
    g_free(outbox);
}

bool outbox_can_send(const Services *services)
{
    return services->outbox || services->mail;
}

/* A mail server takes the recipients from the headers, so for it each mail names only its own. */
static Bytes write_mail(const Context *context, const Calendar *message, const Person *only_to)
{
    Calendar addressed = *message;
    if (only_to)
        addressed.info.envelope.to = (PersonList){(Person *)only_to, 1, 1};
    g_autoptr(GString) content = g_string_new(NULL);
    imip_write(context, &addressed, NULL, content);
    return bytes_copy(context->pool, bytes_of_string(content));
}

void outbox_post(Request *request, const Context *context, StoreSession *session, const Calendar *message)
{
    g_assert(store_in_transaction(session));
    const Services *services = request->services;
    const PersonList *recipients = &message->info.envelope.to;
    Diagnostics *diag = appointment_focus(context, &message->appointments.items[0]);
    if (!outbox_can_send(services) || !relay_takes_address(context->user_address)) {
        diag_warn(diag, "nobody was told: %s",
                  outbox_can_send(services) ? "the user has no mail address"
                                            : "the CalDAV server does not send this mail, and there is no --smtp");
        metrics_add(services->metrics, METRIC_MAILS_UNSENT, (int64_t)recipients->count);
        return;
    }
    Mail mail = {.queued = g_get_real_time(),
                 .user = request->user,
                 .sender = context->user_address,
                 .content = services->outbox ? write_mail(context, message, NULL) : (Bytes){0}};
    list_each (recipient, recipients) {
        mail.recipient = recipient->address;
        if (relay_takes_address(mail.recipient)) {
            g_autoptr(Pool) scratch = pool_new();
            Context own = context_in(context, scratch);
            if (!services->outbox)
                mail.content = write_mail(&own, message, recipient);
            store_queue_mail(session, &mail);
        } else {
            diag_warn(diag, "\"%s\" was not told: it is no mail address", mail.recipient);
            metrics_add(services->metrics, METRIC_MAILS_UNSENT, 1);
        }
    }
    /* By the end of the request the transaction is over. */
    if (services->outbox)
        pool_adopt(request->lasting, services->outbox, wake_sender);
}
