#ifndef API_CONFIG_H
#define API_CONFIG_H

#include "api/library.h"

/* The appointment with the colours of its categories, where it has none of its own and `format` can state one. */
Appointment config_colored(Pool *pool, const Config *config, const Appointment *appointment, EascalFormat format);

#endif
