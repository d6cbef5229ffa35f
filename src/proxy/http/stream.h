/* Bodies that go between a phone and the mail server piece by piece, on the listener's thread. */
#ifndef PROXY_HTTP_STREAM_H
#define PROXY_HTTP_STREAM_H

#include "proxy/http/exchange.h"
#include "proxy/mail/mail.h"

/* The request of an exchange, for the mail server. It lasts for the run. */
PhoneRequest stream_phone_request(HttpExchange *exchange);

/* Whether the request is one whose body, if it is large, goes to the mail server as it arrives. */
bool stream_takes_body(const HttpExchange *exchange);
/* Passes a piece of the body to HttpExchange.upload_call. If there is no room yet, it suspends the connection until
 * there is, and returns false. */
bool stream_upload(HttpExchange *exchange, Bytes piece);

#endif
