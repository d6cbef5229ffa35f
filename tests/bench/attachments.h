/* Radicale takes seconds for each megabyte of an event. This stands in front of it, and puts a large attachment in
 * place of a small one on the way out, and the small one back on the way in. */
#ifndef BENCH_ATTACHMENTS_H
#define BENCH_ATTACHMENTS_H

#include "support/servers.h"

#define SMALL_ATTACHMENT "ATTACH:urn:example:large"

/* Starts the server, which ends with the fixture, and returns its URL. Each attachment has `size` random bytes. */
const char *attachments_start(Fixture *fixture, const TestServer *radicale, size_t size);

#endif
