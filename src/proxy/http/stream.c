#include "proxy/http/stream.h"

#include <inttypes.h>
#include <string.h>

#include "easproto/query.h"
#include "proxy/http/dispatcher.h"
#include "proxy/http/routes.h"
#include "proxy/mail/call.h"
#include "proxy/mail/headers.h"

enum { BLOCK_BYTES = 32 * 1024 };

PhoneRequest stream_phone_request(HttpExchange *exchange)
{
    Pool *pool = exchange->request.context.pool;
    TextList headers = exchange_request_headers(pool, exchange);
    headers = mail_headers_without(pool, &headers, "X-Forwarded-For");
    list_push(pool, &headers, pool_printf(pool, "X-Forwarded-For: %s", exchange->peer));
    return (PhoneRequest){.method = exchange->method,
                          .target = exchange->target,
                          .headers = headers,
                          .body = bytes_of_string(exchange->upload),
                          .body_goes_on = exchange->body_goes_on,
                          .command = exchange->command};
}

bool stream_takes_body(const HttpExchange *exchange)
{
    const char *mark = strchr(exchange->target, '?');
    if (!exchange->request.services->mail || !mark || exchange->route->serve != activesync_serve_command)
        return false;
    g_autoptr(Pool) pool = pool_new();
    EasQuery query;
    return eas_query_parse(pool, &(Diagnostics){0}, mark + 1, &query) && mail_streams_body(query.command);
}

static void resume(void *exchange)
{
    dispatcher_resume(exchange);
}

/* False if the proxy is stopping. */
static bool suspend_until(HttpExchange *exchange, MailCall *call, MailCallState state)
{
    if (!dispatcher_suspend(exchange))
        return false;
    mail_call_notify(call, state, resume, exchange);
    return true;
}

bool stream_upload(HttpExchange *exchange, Bytes piece)
{
    MailCall *call = exchange->upload_call;
    if (!mail_call_is(call, MAIL_CALL_WRITABLE) && suspend_until(exchange, call, MAIL_CALL_WRITABLE))
        return false;
    mail_call_write(call, piece);
    return true;
}

void request_stream_body(Request *request, MailCall *call)
{
    exchange_of(request)->upload_call = call;
}

static ssize_t read_answer(void *data, uint64_t position G_GNUC_UNUSED, char *buffer, size_t room)
{
    HttpExchange *exchange = data;
    ssize_t size = mail_call_read(exchange->answer_call, buffer, room);
    if (size == MAIL_READ_END)
        return MHD_CONTENT_READER_END_OF_STREAM;
    if (size == MAIL_READ_ERROR || (size == 0 && !suspend_until(exchange, exchange->answer_call, MAIL_CALL_READABLE)))
        return MHD_CONTENT_READER_END_WITH_ERROR;
    return size;
}

void request_answer_stream(Request *request, const HttpResponse *head, MailCall *call, int64_t size)
{
    HttpExchange *exchange = exchange_of(request);
    exchange->answer_call = call;
    exchange_set_response(exchange, head,
                          MHD_create_response_from_callback(size < 0 ? MHD_SIZE_UNKNOWN : (uint64_t)size, BLOCK_BYTES,
                                                            read_answer, exchange, NULL));
    request_note(request, "streamed=%" PRId64, size);
}
