#include "proxy/http/dispatcher.h"

#include <string.h>

#include "base/bounds.h"
#include "base/lock.h"
#include "proxy/http/endpoint.h"
#include "proxy/http/linger.h"
#include "proxy/http/routes.h"
#include "proxy/http/stream.h"
#include "proxy/http/trace.h"
#include "proxy/mail/call.h"

enum {
    GRACE_SECONDS = 5,
    /* A refused body is read, to keep the connection, but only this far. */
    MAX_IGNORED_BYTES = 2 * LIMIT_REQUEST_BYTES,
    /* A body for the mail server is held up to this size, and passed on as it arrives beyond it. */
    MAX_HELD_BYTES = 1024 * 1024,
};

struct Dispatcher {
    const Services *services;

    Logins *logins;
    Parking *parking;
    Budget *budget;
    GMutex lock;
    GCond fewer;
    int open, suspended; /* exchanges */
    bool stopping;
};

static void observe_upstream(const DavSession *session, const HttpRequest *request, const HttpResponse *response)
{
    const Services *services = session->data;
    metrics_add(services->metrics, METRIC_UPSTREAM_REQUESTS, 1);
    metrics_add(services->metrics, METRIC_UPSTREAM_FAILURES, response->error || response->status >= HTTP_SERVER_ERROR);
    if (session->keeps_bodies)
        trace_upstream(services, session->user, request, response);
}

static void add_to_count(Dispatcher *dispatcher, int *count, int change)
{
    lock_for_block(&dispatcher->lock);
    *count += change;
    g_cond_signal(&dispatcher->fewer);
}

/* Whoever has not logged in shares no queue with the user they claim to be. */
static void enqueue(HttpExchange *exchange, void (*job)(void *exchange))
{
    const Request *request = &exchange->request;
    g_autofree char *origin = request->user ? NULL : login_origin(exchange->peer, request->dav.user);
    g_autofree char *anonymous_queue = origin ? g_strjoin(":", exchange->route->name, origin, NULL) : NULL;
    workers_run(request->services->workers, anonymous_queue ? anonymous_queue : request->user, job, exchange);
}

bool dispatcher_suspend(HttpExchange *exchange)
{
    Dispatcher *dispatcher = exchange->dispatcher;
    g_mutex_lock(&dispatcher->lock);
    bool stopping = dispatcher->stopping;
    dispatcher->suspended += !stopping;
    g_mutex_unlock(&dispatcher->lock);
    if (!stopping)
        MHD_suspend_connection(exchange->connection);
    return !stopping;
}

void dispatcher_resume(HttpExchange *exchange)
{
    Dispatcher *dispatcher = exchange->dispatcher;
    MHD_resume_connection(exchange->connection);
    add_to_count(dispatcher, &dispatcher->suspended, -1);
}

/* Suspends the connection and queues `job` for a worker. If the proxy is stopping it answers 503 and returns false. */
static bool hand_over(HttpExchange *exchange, void (*job)(void *exchange))
{
    if (!dispatcher_suspend(exchange)) {
        exchange_refuse(exchange, HTTP_UNAVAILABLE, "the proxy is stopping");
        return false;
    }
    enqueue(exchange, job);
    return true;
}

/* Claims `size` bytes of the budget, or else answers 503 and returns false. */
static bool claim_memory(HttpExchange *exchange, size_t size)
{
    if (budget_claim(exchange->dispatcher->budget, &exchange->claim, exchange->request.user, size))
        return true;
    exchange_refuse(exchange, HTTP_UNAVAILABLE, "too many large requests are under way");
    return false;
}

static void end(HttpExchange *exchange)
{
    if (exchange->stage == STAGE_ENDED)
        return;
    exchange->stage = STAGE_ENDED;
    if (exchange->method)
        exchange_record(exchange);
    g_clear_pointer(&exchange->request.lasting, pool_free);
}

static void conclude(void *exchange)
{
    end(exchange);
    dispatcher_resume(exchange);
}

static void serve(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    g_autoptr(Pool) pool = pool_new();
    Diagnostics diag = exchange_diagnostics(exchange);
    request->context = request_context(request, pool, &diag);
    request->failing_time = 0;
    request->raw_body = bytes_of_string(exchange->upload);
    request->body = NULL;
    exchange->route->serve(exchange);
}

static void run(void *data)
{
    HttpExchange *exchange = data;
    Request *request = &exchange->request;
    exchange->park_for = -1;
    /* The password may have been changed during the wait. With a mail server, that is checked only for the calendars.
     */
    if (request->reason != RUN_WOKEN || request->services->mail || exchange_log_in(exchange))
        serve(exchange);
    if (!exchange->status && (exchange->park_for < 0 || request->reason == RUN_DEADLINE))
        request_fail_for_now(request);
    if (exchange->status) {
        /* Only what can be repeated has a large answer. */
        if (request->user)
            claim_memory(exchange, exchange->answer.size);
        conclude(exchange);
        return;
    }
    metrics_add(request->services->metrics, METRIC_WAITING, 1);
    exchange->waited -= g_get_monotonic_time();
    parking_add(&exchange->parked, exchange->park_for);
}

/* The run for a body that still arrives. It gives a call that takes the rest, or an answer for when that has come. */
static void run_early(void *data)
{
    HttpExchange *exchange = data;
    exchange->body_goes_on = true;
    serve(exchange);
    exchange->body_goes_on = false;
    exchange->request.reason = RUN_WOKEN;
    g_string_truncate(exchange->upload, 0);
    dispatcher_resume(exchange);
}

static void leave_parking(void *owner, ParkingEnd why)
{
    HttpExchange *exchange = owner;
    metrics_add(exchange->request.services->metrics, METRIC_WAITING, -1);
    exchange->waited += g_get_monotonic_time();
    exchange->request.reason = why == PARKING_WOKEN ? RUN_WOKEN : RUN_DEADLINE;
    enqueue(exchange, why == PARKING_HUNG_UP ? conclude : run);
}

static void log_in(void *data)
{
    HttpExchange *exchange = data;
    if (exchange_log_in(exchange))
        exchange->request.user = exchange->request.dav.user;
    dispatcher_resume(exchange);
}

/* Returns whether a worker has the exchange now. */
static bool begin_login(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    const char *authorization = exchange_header(exchange, "Authorization");
    if (exchange->route->login == LOGIN_NONE || (exchange->route->login == LOGIN_IF_OFFERED && !authorization))
        return false;
    LoginVerdict verdict = LOGIN_WRONG;
    if (login_parse(request->lasting, authorization, &request->dav)) {
        request->dav.forwarded_for = exchange->peer;
        request->dav.keeps_bodies = trace_is_on(request->services->settings, request->dav.user);
        verdict = logins_recall(exchange->logins, request->lasting, &(Login){&request->dav, exchange->peer},
                                &request->account);
    }
    if (verdict == LOGIN_UNKNOWN)
        return hand_over(exchange, log_in);
    if (exchange_apply_verdict(exchange, verdict))
        request->user = request->dav.user;
    return false;
}

static uint64_t announced_size(const HttpExchange *exchange)
{
    const char *length = exchange_header(exchange, "Content-Length");
    return length ? g_ascii_strtoull(length, NULL, 10) : 0;
}

/* Whether a body of `size` bytes is within --max-body. If not, it answers 413. */
static bool has_room(HttpExchange *exchange, uint64_t size)
{
    int max = exchange->request.services->settings->max_body_bytes;
    if (size <= (uint64_t)max)
        return true;
    exchange_refuse(exchange, HTTP_CONTENT_TOO_LARGE,
                    pool_printf(exchange->request.lasting, "the body is over the limit of %d bytes", max));
    return false;
}

static enum MHD_Result send_answer(HttpExchange *exchange)
{
    end(exchange);
    return exchange->status ? MHD_queue_response(exchange->connection, (unsigned)exchange->status, exchange->response)
                            : MHD_NO;
}

/* An answer may also go out before the body, at the cost of the connection. */
static enum MHD_Result await_body(HttpExchange *exchange)
{
    exchange->stage = STAGE_BODY;
    exchange->cut_short =
        exchange->status == HTTP_CONTENT_TOO_LARGE || (exchange->status && exchange_header(exchange, "Expect"));
    return exchange->cut_short ? send_answer(exchange) : MHD_YES;
}

static enum MHD_Result begin(HttpExchange *exchange, const char *path, const char *method)
{
    Request *request = &exchange->request;
    struct MHD_Connection *connection = exchange->connection;
    const char *forwarded_for =
        request->services->settings->behind_proxy ? exchange_header(exchange, "X-Forwarded-For") : NULL;
    exchange->stage = STAGE_LOGIN;
    exchange->method = pool_strdup(request->lasting, method);
    exchange->peer = endpoint_peer(request->lasting,
                                   MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr,
                                   forwarded_for);
    if (routes_match(exchange, path) && (stream_takes_body(exchange) || has_room(exchange, announced_size(exchange))) &&
        begin_login(exchange))
        return MHD_YES;
    return await_body(exchange);
}

/* Only those who have logged in get memory for a body. */
static bool take_upload(HttpExchange *exchange, const char *piece, size_t size)
{
    exchange->received += size;
    if (!exchange->status && has_room(exchange, exchange->received) && exchange->request.user &&
        claim_memory(exchange, exchange->received)) {
        g_string_append_len(exchange->upload, piece, (gssize)size);
    } else if (exchange->upload->len) {
        g_string_free(exchange->upload, true);
        exchange->upload = g_string_new(NULL);
        budget_release(exchange->dispatcher->budget, &exchange->claim);
    }
    return exchange->received <= MAX_IGNORED_BYTES;
}

/* Sets *size to 0 unless the piece is to be offered again once the connection is resumed. False to drop that. */
static bool take_piece(HttpExchange *exchange, const char *piece, size_t *size)
{
    if (exchange->upload_call) {
        if (stream_upload(exchange, (Bytes){(const uint8_t *)piece, *size})) {
            exchange->received += *size;
            *size = 0;
        }
        return true;
    }
    size_t max_held = (size_t)MIN(MAX_HELD_BYTES, exchange->request.services->settings->max_body_bytes);
    if (!exchange->status && exchange->received + *size > max_held && stream_takes_body(exchange) &&
        hand_over(exchange, run_early))
        return true;
    size_t taken = *size;
    *size = 0;
    return take_upload(exchange, piece, taken);
}

enum MHD_Result dispatcher_on_request(void *dispatcher G_GNUC_UNUSED, struct MHD_Connection *connection G_GNUC_UNUSED,
                                      const char *path, const char *method, const char *version G_GNUC_UNUSED,
                                      const char *upload, size_t *upload_size, void **state)
{
    HttpExchange *exchange = *state;
    if (exchange->stage != STAGE_BODY)
        *upload_size = 0;
    switch (exchange->stage) {
    case STAGE_NEW:
        return begin(exchange, path, method);
    case STAGE_LOGIN:
        return await_body(exchange);
    case STAGE_BODY:
        if (*upload_size)
            return take_piece(exchange, upload, upload_size) ? MHD_YES : MHD_NO;
        if (exchange->upload_call)
            mail_call_write(exchange->upload_call, (Bytes){0});
        return !exchange->status && hand_over(exchange, run) ? MHD_YES : send_answer(exchange);
    default:
        return send_answer(exchange);
    }
}

void *dispatcher_on_target(void *data, const char *target, struct MHD_Connection *connection)
{
    Dispatcher *dispatcher = data;
    Pool *lasting = pool_new();
    HttpExchange *exchange = g_new(HttpExchange, 1);
    *exchange = (HttpExchange){
        .request = {.services = dispatcher->services,
                    .lasting = lasting,
                    .dav = {.http = dispatcher->services->upstream,
                            .pauses = dispatcher->services->pauses,
                            .observe = observe_upstream,
                            .data = (void *)dispatcher->services}},
        .dispatcher = dispatcher,
        .connection = connection,
        .logins = dispatcher->logins,
        .parked = {.parking = dispatcher->parking,
                   .socket = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
                   .owner = exchange},
        .target = pool_strdup(lasting, target),
        .upload = g_string_new(NULL),
        .command = EAS_NO_COMMAND,
        .notes = g_string_new(NULL),
        .began = g_get_monotonic_time(),
    };
    add_to_count(dispatcher, &dispatcher->open, 1);
    return exchange;
}

void dispatcher_on_completed(void *data, struct MHD_Connection *connection G_GNUC_UNUSED, void **state,
                             enum MHD_RequestTerminationCode why G_GNUC_UNUSED)
{
    Dispatcher *dispatcher = data;
    HttpExchange *exchange = g_steal_pointer(state);
    if (!exchange)
        return;
    end(exchange);
    if (exchange->cut_short)
        linger_close(dispatcher->services->workers, exchange->parked.socket);
    g_clear_pointer(&exchange->response, MHD_destroy_response);
    g_clear_pointer(&exchange->answer_call, mail_call_free);
    g_string_free(exchange->upload, true);
    g_string_free(exchange->notes, true);
    budget_release(dispatcher->budget, &exchange->claim);
    g_free(exchange);
    add_to_count(dispatcher, &dispatcher->open, -1);
}

Dispatcher *dispatcher_new(Diagnostics *diag, const Services *services)
{
    Parking *parking = parking_new(diag, leave_parking);
    if (!parking)
        return NULL;
    Dispatcher *dispatcher = g_new(Dispatcher, 1);
    *dispatcher = (Dispatcher){.services = services,

                               .logins = logins_new(services),
                               .parking = parking,
                               .budget = budget_new()};
    g_mutex_init(&dispatcher->lock);
    g_cond_init(&dispatcher->fewer);
    return dispatcher;
}

void dispatcher_drain(Dispatcher *dispatcher)
{
    parking_close(dispatcher->parking);
    int64_t deadline = g_get_monotonic_time() + GRACE_SECONDS * G_USEC_PER_SEC;
    g_mutex_lock(&dispatcher->lock);
    while (dispatcher->open && g_cond_wait_until(&dispatcher->fewer, &dispatcher->lock, deadline))
        ;
    dispatcher->stopping = true;
    g_mutex_unlock(&dispatcher->lock);
    http_client_cancel(dispatcher->services->upstream);
    if (dispatcher->services->mail)
        mail_server_stop(dispatcher->services->mail);
    lock_for_block(&dispatcher->lock);
    while (dispatcher->suspended)
        g_cond_wait(&dispatcher->fewer, &dispatcher->lock);
}

void dispatcher_free(Dispatcher *dispatcher)
{
    parking_free(dispatcher->parking);
    logins_free(dispatcher->logins);
    budget_free(dispatcher->budget);
    g_mutex_clear(&dispatcher->lock);
    g_cond_clear(&dispatcher->fewer);
    g_free(dispatcher);
}
