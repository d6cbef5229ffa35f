/* What the fuzzer feeds, one target for each parser. A target aborts where a promise is broken. */
#ifndef FUZZ_TARGETS_H
#define FUZZ_TARGETS_H

#include "base/bytes.h"
#include "model/zone_db.h"

/* False if there is no such target. */
bool fuzz_run(const char *target, ZoneDb *zones, Bytes input);

#endif
