/* What the files behind client.h share. */
#ifndef CLIENT_CONNECTION_H
#define CLIENT_CONNECTION_H

#include "client/client.h"

struct EasClient {
    Pool *pool;
    EasClientOptions options;
    HttpClient *http;
    TextList origins; /* those that may be given the password, the one that the user named first */
    const char *url;  /* NULL until it is known */
    EasVersion version;
    bool has_policy_key;
    uint32_t policy_key;
};

/* Sends a request, again while the server is busy, and shows each exchange to the observer. */
bool connection_fetch(EasClient *client, Pool *pool, Diagnostics *diag, const HttpRequest *request,
                      HttpResponse *response);
/* Says in words why a response with status 401 refuses the login. */
const char *connection_refusal(const EasClient *client, const HttpResponse *response);
/* Makes `url` the server's, if the password may go there. `source` says who named it. */
bool connection_move(EasClient *client, Diagnostics *diag, const char *url, const char *source);
/* Sends a request, waiting for a busy server and following a 451, but never provisions. True if an answer was read. */
bool connection_send(EasClient *client, Pool *pool, Diagnostics *diag, const EasRequest *request, EasReply *reply);

/* Sets the client's URL by Autodiscover. */
bool connection_discover(EasClient *client, Diagnostics *diag);
/* Runs Provision, and sets the client's policy key. A server may take a `packed` query for another device's. */
bool connection_provision(EasClient *client, Diagnostics *diag, bool packed);
/* Appends what a client says of itself in Provision or Settings. */
void connection_describe_device(Pool *pool, WbxmlNode *parent);

#endif
