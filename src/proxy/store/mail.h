/* Scheduling mail on its way out, and what has been said already. See store.h for how failures are told. */
#ifndef PROXY_STORE_MAIL_H
#define PROXY_STORE_MAIL_H

#include "base/bytes.h"
#include "proxy/store/store.h"

/* One message for one recipient. */
typedef struct {
    int64_t id;
    int64_t queued; /* microseconds since 1970 */
    int attempts;
    const char *user, *sender, *recipient;
    Bytes content;
} Mail;

/* Queues a mail for delivery now. Its id and attempts are ignored. */
void store_queue_mail(StoreSession *session, const Mail *mail);
/* Takes the oldest that is due and counts an attempt. No other node gets it, or a later one for the same recipient,
 * before `until`. False if there is none. */
bool store_claim_mail(Pool *pool, StoreSession *session, Instant now, Instant until, Mail *mail);
/* Takes the oldest of one user's mails that is due, as store_claim_mail() does. Other users' mails hold up none. */
bool store_claim_user_mail(Pool *pool, StoreSession *session, const char *user, Instant now, Instant until, Mail *mail);
void store_postpone_mail(StoreSession *session, int64_t id, Instant due);
void store_remove_mail(StoreSession *session, int64_t id);
/* When store_claim_mail() will next find one; INSTANT_MAX if none waits. */
Instant store_next_mail(StoreSession *session);

enum { STORE_MAILED_DAYS = 30 };
/* Remembers what was last mailed on a topic; both are hashes. False if that statement was mailed last already. */
bool store_mark_mailed(StoreSession *session, int64_t topic, int64_t statement, Instant now);
bool store_was_mailed(StoreSession *session, int64_t topic);
/* Gives the statement that was last remembered on a topic. False if there is none. */
bool store_last_mailed(StoreSession *session, int64_t topic, int64_t *statement);

#endif
