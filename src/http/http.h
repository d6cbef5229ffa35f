/* An HTTP client over libcurl that reuses its connections and takes credentials only where it was told to. */
#ifndef HTTP_HTTP_H
#define HTTP_HTTP_H

#include "base/bytes.h"
#include "http/url.h"

typedef enum {
    HTTP_OK = 200,
    HTTP_CREATED = 201,
    HTTP_MULTI_STATUS = 207,
    HTTP_SEE_OTHER = 303,
    HTTP_BAD_REQUEST = 400,
    HTTP_UNAUTHORIZED = 401,
    HTTP_FORBIDDEN = 403,
    HTTP_NOT_FOUND = 404,
    HTTP_METHOD_NOT_ALLOWED = 405,
    HTTP_REQUEST_TIMEOUT = 408,
    HTTP_CONFLICT = 409,
    HTTP_GONE = 410,
    HTTP_PRECONDITION_FAILED = 412,
    HTTP_CONTENT_TOO_LARGE = 413,
    HTTP_LOCKED = 423,
    HTTP_TOO_MANY_REQUESTS = 429,
    HTTP_SERVER_ERROR = 500,
    HTTP_NOT_IMPLEMENTED = 501,
    HTTP_BAD_GATEWAY = 502,
    HTTP_UNAVAILABLE = 503,
    HTTP_INSUFFICIENT_STORAGE = 507,
} HttpStatus;

/* All zeroes is valid. */
typedef struct {
    const char *ca_file;    /* trusted in place of the system's authorities */
    const char *user_agent; /* by default eascal's own */
    int timeout;            /* seconds without a byte before a request fails; by default 60 */
    size_t max_bytes;       /* in one response, after decompression; by default LIMIT_INPUT_BYTES */
    bool cookies;           /* return those that the server sets, so never for a client that users share */
    /* If there are any, no request or redirect goes to another origin than that of one of these URLs. If there are
     * none, a request may go anywhere, and is redirected only within its own origin. A host that starts with "*."
     * stands for all of its subdomains. */
    TextList origins;
} HttpOptions;

/* Safe to share between threads. */
typedef struct HttpClient HttpClient;

/* Makes a client with its own copy of the options. */
HttpClient *http_client_new(const HttpOptions *options);
void http_client_free(HttpClient *client);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(HttpClient, http_client_free)
/* Whether HttpOptions.origins lets a request go to this URL. */
bool http_client_allows(const HttpClient *client, const char *url);
/* Makes the requests under way fail within about a second, and all later ones at once. */
void http_client_cancel(HttpClient *client);

typedef struct {
    const char *method;
    const char *url;
    const char *user, *password; /* sent as Basic, or as Digest where the server offers only that; NULL for none */
    TextList headers;            /* each "Name: value" */
    Bytes body;
    int timeout;       /* in place of the client's, as for a long poll */
    bool no_redirects; /* a redirect is the response */
    /* If set, takes the body of a 2xx response piece by piece in place of HttpResponse.body. False gives up. */
    bool (*receive)(Bytes piece, void *data);
    void *data;
} HttpRequest;

typedef struct {
    int status;
    const char *url;  /* after redirects */
    TextList headers; /* each "Name: value" */
    Bytes body;       /* followed by a NUL */
    const char *error;
    bool timed_out;
} HttpResponse;

/* Sends a request. True if a whole response came, whatever its status; if not, `error` says why. The response lives in
 * `pool`. */
bool http_send(HttpClient *client, Pool *pool, const HttpRequest *request, HttpResponse *response);
/* The value of the first header of this name, in any letter case. NULL if there is none. */
const char *http_header(const HttpResponse *response, const char *name);
/* The seconds that a response's Retry-After asks for, given as a number or as a date. 0 if it has none. */
int64_t http_retry_after(const HttpResponse *response);

#endif
