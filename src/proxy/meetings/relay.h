/* Hands mail to the relay that the settings name. For one thread. */
#ifndef PROXY_MEETINGS_RELAY_H
#define PROXY_MEETINGS_RELAY_H

#include "proxy/settings.h"
#include "proxy/store/mail.h"

typedef struct Relay Relay;

typedef enum { RELAY_TAKEN, RELAY_TRY_LATER, RELAY_REFUSED } RelayResult;

/* Sets up the SMTP client, without connecting. NULL after an error in the settings. */
Relay *relay_new(Diagnostics *diag, const ProxySettings *settings);
void relay_free(Relay *relay);
/* From any thread: gives up on a relay that has not yet been sent the message. */
void relay_cancel(Relay *relay);

/* Sends one mail. Unless the relay took it, *reason says why until the next call. */
RelayResult relay_send(Relay *relay, const Mail *mail, const char **reason);
/* Connects and logs in, but sends no mail. If that fails, *reason says why. Free the relay afterwards. */
bool relay_check(Relay *relay, const char **reason);

/* Whether `address` is exactly one address that SMTP can carry. It may be NULL. */
bool relay_takes_address(const char *address);

#endif
