/* Mail goes into the store in the transaction of what caused it, and a thread takes it from there to the relay. So a
 * crash or a relay that is down neither loses a message nor holds up a phone. */
#ifndef PROXY_MEETINGS_OUTBOX_H
#define PROXY_MEETINGS_OUTBOX_H

#include "model/stream.h"
#include "proxy/meetings/relay.h"
#include "proxy/request.h"
#include "proxy/store/store.h"

typedef struct Outbox Outbox;

/* Starts the thread that delivers mail to the relay in the settings. NULL after an error in them. */
Outbox *outbox_new(Diagnostics *diag, const Services *services);
/* Waits until no mail is left in the state, but no longer than `max_seconds`. */
void outbox_drain(Outbox *outbox, int max_seconds);
void outbox_free(Outbox *outbox);

/* Queues a message from Context.user_address for each recipient in its envelope. Where there is no relay, it logs that
 * nobody was told. */
void outbox_post(Request *request, const Context *context, StoreSession *session, const Calendar *message);
/* Whether queued mail can leave, by the relay or by the mail server. */
bool outbox_can_send(const Services *services);

/* For sending without the relay: claims the user's next mail that is due. False if there is none. */
bool outbox_claim(Pool *pool, const Services *services, const char *user, Mail *mail);
/* Removes or postpones a claimed mail, and logs what became of it. */
void outbox_record(const Services *services, const Mail *mail, RelayResult result, const char *reason);

#endif
