/* Without an SMTP relay, queued scheduling mail leaves by the mail server's SendMail. That takes the user's password,
 * which is never stored, so each request of theirs sends what is due. It does not wait for that. */
#include "easproto/status.h"
#include "proxy/device/ids.h"
#include "proxy/device/item.h"
#include "proxy/mail/gateway_private.h"
#include "proxy/mail/headers.h"
#include "proxy/meetings/outbox.h"
#include "wbxml/wbxml.h"

/* Less than the time for which the outbox claims a mail. */
enum { SEND_TIMEOUT = 120 };

typedef struct {
    const Services *services;
    Pool *pool;
    const char *user;
    EasVersion version;
    MailRequest request; /* without a body */

    /* The mail that is on its way. */
    Pool *mail_pool;
    Mail mail;
    MailCall *call;
} Courier;

static void send_claimed(Courier *courier);

static RelayResult judge(Pool *pool, const HttpResponse *response, const char **reason)
{
    WbxmlNode *root = NULL;
    bool is_readable = !response->body.size || wbxml_read(pool, &(Diagnostics){0}, response->body, &root);
    int status = eas_answer_status(root);
    if (response->error || response->status != HTTP_OK || !is_readable) {
        *reason =
            response->error ? response->error : pool_printf(pool, "the mail server answered HTTP %d", response->status);
        return RELAY_TRY_LATER;
    }
    *reason = pool_printf(pool, "the mail server answered status %d", status);
    if (status <= EAS_STATUS_OK || status == EAS_STATUS_ALREADY_SENT)
        return RELAY_TAKEN;
    return status == EAS_STATUS_INVALID_MIME || status == EAS_STATUS_UNRESOLVED_RECIPIENT ||
                   status == EAS_STATUS_NO_RECIPIENT
               ? RELAY_REFUSED
               : RELAY_TRY_LATER;
}

static void take_outcome(void *data)
{
    Courier *courier = data;
    const char *reason;
    HttpResponse response = mail_call_response(courier->mail_pool, courier->call);
    mail_call_free(courier->call);
    RelayResult result = judge(courier->mail_pool, &response, &reason);
    outbox_record(courier->services, &courier->mail, result, reason);
    pool_clear(courier->mail_pool);
    if (!response.error && outbox_claim(courier->mail_pool, courier->services, courier->user, &courier->mail))
        send_claimed(courier);
    else
        pool_free(courier->pool);
}

static void queue_outcome(void *data)
{
    const Courier *courier = data;
    workers_run(courier->services->workers, courier->user, take_outcome, data);
}

/* The ClientId is the same for each try, by which a server can tell one that it has had. */
static void send_claimed(Courier *courier)
{
    Pool *pool = courier->mail_pool;
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_COMPOSE_SEND_MAIL);
    wbxml_add_text(pool, root, TAG_COMPOSE_CLIENT_ID, id_to_hex(pool, courier->mail.id));
    wbxml_add_opaque(pool, root, TAG_COMPOSE_MIME, courier->mail.content);
    courier->request.body = courier->version < EAS_14_0 ? courier->mail.content : item_pack(pool, root);
    courier->call = mail_call_start(courier->services->mail, &courier->request);
    mail_call_notify(courier->call, MAIL_CALL_ENDED, queue_outcome, courier);
}

void gateway_send_queued_mail(const Gateway *gateway)
{
    const Request *request = gateway->request;
    g_autoptr(Pool) mail_pool = pool_new();
    Mail mail;
    if (!outbox_claim(mail_pool, request->services, request->user, &mail))
        return;
    Pool *pool = pool_new();
    MailRequest call = gateway_compose(gateway, EAS_SEND_MAIL, NULL);
    call.url = pool_strdup(pool, call.url);
    call.method = "POST";
    call.timeout = SEND_TIMEOUT;
    call.headers = mail_headers_without(pool, &call.headers, "Content-Type");
    list_push(pool, &call.headers,
              request->version < EAS_14_0 ? "Content-Type: message/rfc822" : "Content-Type: " EAS_WBXML_TYPE);
    Courier *courier = pool_object(pool, Courier);
    *courier = (Courier){.services = request->services,
                         .pool = pool,
                         .user = pool_strdup(pool, request->user),
                         .version = request->version,
                         .request = call,
                         .mail_pool = pool_adopt(pool, g_steal_pointer(&mail_pool), (GDestroyNotify)pool_free),
                         .mail = mail};
    send_claimed(courier);
}
