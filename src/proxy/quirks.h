/* What particular clients do beyond the specification. None of it has been tried on a device. */
#ifndef PROXY_QUIRKS_H
#define PROXY_QUIRKS_H

#include "proxy/settings.h"

typedef enum {
    /* These four are those of EasProfile. */
    QUIRK_DATE_ONLY_UNTIL = 1 << 0,
    QUIRK_NARROW_DAY_SETS = 1 << 1,
    QUIRK_KEEPS_OMITTED = 1 << 2,
    QUIRK_BARE_UPLOADS = 1 << 3,
    QUIRK_IGNORES_SOFT_DELETE = 1 << 4, /* an item that leaves the window needs a Delete */
    QUIRK_ALL_DAY_IN_UTC = 1 << 5,      /* an all-day item's blob says nothing of the user's zone */
} Quirk;

typedef unsigned Quirks;

/* Looks up a client's quirks by its DeviceType and its User-Agent, which may be NULL. */
Quirks quirks_of(const ProxySettings *settings, const char *device_type, const char *user_agent);

#endif
