#include "cli/net/check_capture.h"

#include "base/text.h"
#include "inspect/capture.h"

static const WbxmlNode *document_of(const Message *message)
{
    return message ? message->body.root : NULL;
}

static bool is_sync(const CapturedExchange *exchange)
{
    const WbxmlNode *root =
        document_of(exchange->request) ? document_of(exchange->request) : document_of(exchange->response);
    return root && root->tag == TAG_SYNC_SYNC;
}

/* A body that was pasted without its HTTP is an exchange whose other half is not known. */
static void add_bare_documents(Pool *pool, Capture *capture)
{
    list_each (document, &capture->documents) {
        if (!document->root)
            continue;
        Message *message = pool_object(pool, Message);
        message->body = *document;
        CapturedExchange exchange = {.number = capture->exchanges.count + 1};
        *(lint_infer_sender(document->root) == SENDER_SERVER ? &exchange.response : &exchange.request) = message;
        list_push(pool, &capture->exchanges, exchange);
    }
}

/* A Sync of the chosen device. NULL after an error. */
static const CapturedExchange *find_device(Diagnostics *diag, const Capture *capture, const char *device)
{
    const CapturedExchange *found = NULL;
    list_each (exchange, &capture->exchanges) {
        if (!is_sync(exchange) ||
            (device && g_ascii_strcasecmp(device, exchange->device_id ? exchange->device_id : "") != 0))
            continue;
        if (found && found->device_id && exchange->device_id && !text_equal(found->device_id, exchange->device_id)) {
            diag_error(diag, "several devices sync here, such as %s and %s; choose one with --replay-device",
                       found->device_id, exchange->device_id);
            return NULL;
        }
        if (!found || !found->device_id)
            found = exchange;
    }
    if (!found)
        diag_error(diag, "there is no Sync%s%s to replay; `eascal dump` shows what can be read", device ? " of " : "",
                   device ? device : "");
    return found;
}

bool check_read_capture(Session *session, const char *path, const char *device, EasClientOptions *client,
                        ReplayCapture *replay)
{
    Pool *pool = session->context.pool;
    Bytes content;
    if (!session_read(session, path, &content))
        return false;
    Capture *capture = capture_read(&session->context, content);
    add_bare_documents(pool, capture);
    const CapturedExchange *chosen = find_device(&session->diag, capture, device);
    if (!chosen)
        return false;
    if (capture_is_damaged(pool, capture))
        diag_warn(&session->diag, "parts of the capture cannot be read; `eascal dump` names them");
    *replay = (ReplayCapture){.login = chosen->user};
    list_each (exchange, &capture->exchanges) {
        if (exchange->device_id && !text_equal(exchange->device_id, chosen->device_id))
            continue;
        list_push(pool, &replay->exchanges,
                  (ReplayExchange){exchange->number, document_of(exchange->request), document_of(exchange->response),
                                   exchange->response ? exchange->response->status : 0});
        if (!client->version && exchange->version && is_sync(exchange))
            client->version = eas_version_parse(exchange->version);
    }
    if (!client->device_type)
        client->device_type = chosen->device_type;
    if (!client->version)
        diag_warn(&session->diag,
                  "the capture names no version from 12.1 on, so the server's highest is used; see --eas");
    return true;
}
