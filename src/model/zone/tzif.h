/* The compiled zone files of tzdata (RFC 8536). */
#ifndef MODEL_ZONE_TZIF_H
#define MODEL_ZONE_TZIF_H

#include "base/bytes.h"
#include "model/zone.h"

/* Fills all of `zone` but its name. Transitions that change no offset, or that the rule gives too, are left out. */
bool tzif_read(Pool *pool, Bytes file, Zone *zone);
/* A POSIX TZ string such as "JST-9" or "CET-1CEST,M3.5.0,M10.5.0/3". Its dates must have that form. */
bool tzif_parse_posix_rule(const char *text, ClockRule *rule);

#endif
