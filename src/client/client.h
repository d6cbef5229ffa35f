/* One device's connection to an ActiveSync server (MS-ASHTTP). Calls block, and report to `diag` why they failed. */
#ifndef CLIENT_CLIENT_H
#define CLIENT_CLIENT_H

#include "easproto/exchange.h"
#include "easproto/multipart.h"
#include "easproto/query.h"
#include "easproto/status.h"
#include "http/http.h"

/* All but the first three may be zeroes. The strings must outlast the client. */
typedef struct {
    /* The URL that ends in /Microsoft-Server-ActiveSync; or, for Autodiscover, a server's URL, a host or a mail
     * address. */
    const char *server;
    const char *user, *password;
    const char *device_id, *device_type; /* by default "eascal" */
    EasVersion version;                  /* by default the highest that the server has */
    const char *token;                   /* an OAuth access token, sent as Bearer in place of the password */
    bool packs_queries;
    bool claims_policy; /* tell the server that its PIN and encryption rules are applied */

    const char *ca_file;
    TextList trusted;       /* URLs of further origins that may be given the password */
    bool allows_plain_http; /* off loopback */
    int timeout;            /* seconds without a byte; by default 60 */
    int max_busy_wait;      /* seconds that one request may wait for a busy server; by default 120 */
    int warns_after;        /* seconds after which a request that is still unanswered gives a warning; 0 for never */

    /* Both are optional, and are called on the thread that makes the request. */
    void (*observe)(const EasExchange *exchange, void *data);
    bool (*gives_up)(void *data); /* asked while waiting for a busy server */
    void *data;
} EasClientOptions;

typedef struct EasClient EasClient;

/* Makes a client, and sends nothing yet. NULL if the options name no server that a password may go to. */
EasClient *eas_client_new(Diagnostics *diag, const EasClientOptions *options);
void eas_client_free(EasClient *client);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(EasClient, eas_client_free)
/* From any thread: ends the request under way, and fails all later ones. */
void eas_client_cancel(EasClient *client);

/* Finds the URL by Autodiscover if need be, and the version by OPTIONS. */
bool eas_client_connect(EasClient *client, Diagnostics *diag);
const char *eas_client_url(const EasClient *client);
EasVersion eas_client_version(const EasClient *client);

typedef struct {
    EasCommand command;        /* EAS_NO_COMMAND for OPTIONS */
    const WbxmlNode *document; /* NULL to send `body` */
    Bytes body;
    const char *content_type; /* by default WBXML */
    bool accepts_multipart;
    int wait; /* seconds for which the server may hold it */

    /* Departures from the client's options, to see what a server makes of them. */
    bool packed;
    bool anonymous;
    const char *query; /* sent as it is */
} EasRequest;

typedef struct {
    int http_status;
    EasHeaderList headers;
    WbxmlNode *document; /* NULL for an empty body, and unless the status is 200 */
    EasParts parts;      /* of a multipart answer */
    const char *refusal; /* why the login failed, if the status is 401 */
} EasReply;

/* Sends a request: waits for a busy server with a warning, follows a 451 and provisions when told to. True if an answer
 * came and could be read, whatever its status. */
bool eas_client_send(EasClient *client, Pool *pool, Diagnostics *diag, const EasRequest *request, EasReply *reply);
/* Checks a reply, and reports the cause of an HTTP error or of a status that any command can have. */
bool eas_reply_check(Diagnostics *diag, EasCommand command, const EasReply *reply);
/* Sends a document, whose root tells the command, and checks the reply. *answer is NULL for an empty body. */
bool eas_client_ask(EasClient *client, Pool *pool, Diagnostics *diag, const WbxmlNode *document, WbxmlNode **answer);
/* Reports "Sync failed with status 4 (protocol error)" and returns false. */
bool eas_status_error(Diagnostics *diag, EasCommand command, int status);

#endif
