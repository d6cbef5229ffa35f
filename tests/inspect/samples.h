/* Builds the debugger's inputs, and shows them without a process of its own. */
#ifndef TESTS_INSPECT_SAMPLES_H
#define TESTS_INSPECT_SAMPLES_H

#include "inspect/view/view.h"
#include "support/testing.h"

#define LITERAL(text) ((Bytes){(const uint8_t *)(text), sizeof(text) - 1})
#define JOIN(fixture, ...) \
    join_bytes(fixture, (const Bytes[]){__VA_ARGS__}, sizeof((const Bytes[]){__VA_ARGS__}) / sizeof(Bytes))

/* "anna:open sesame" in base64. */
#define CREDENTIALS "YW5uYTpvcGVuIHNlc2FtZQ=="
#define ANSWER_HEAD "HTTP/1.1 200 OK\r\nContent-Type: application/vnd.ms-sync.wbxml\r\n"

Bytes join_bytes(Fixture *fixture, const Bytes *parts, size_t count);
Bytes wbxml_of(Fixture *fixture, const char *xml);
Bytes gzip_of(Fixture *fixture, Bytes plain);
/* A POST at 14.1 by the user anna, with her credentials. */
Bytes http_request(Fixture *fixture, const char *command, const char *device, Bytes body);
Bytes http_answer(Fixture *fixture, Bytes body);
/* A Sync request with this key, and the answer that gives the next and adds an event, which has the id "id-" + uid. */
Bytes sync_request(Fixture *fixture, int key, const char *commands);
Bytes sync_answer(Fixture *fixture, int key, const char *uid, const char *subject);

typedef struct {
    View view; /* NULL for view_text */
    Filter filter;
    bool redact, brief, color;
} Showing;

/* The view followed by the problems, as `eascal dump` prints them. */
Bytes show_as(Fixture *fixture, Bytes input, Showing showing);
#define show(fixture, input, ...) ((const char *)show_as(fixture, input, (Showing){__VA_ARGS__}).data)

#endif
