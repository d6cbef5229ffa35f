/* Tries a set-up and one login from end to end, and says what is wrong and what to do. It writes nothing on any server.
 */
#ifndef PROXY_DOCTOR_DOCTOR_H
#define PROXY_DOCTOR_DOCTOR_H

#include "proxy/settings.h"

/* Appends the findings to `report`, a line for each. False if phones would fail. `settings` has passed
 * settings_check(). */
bool doctor_examine(const ProxySettings *settings, const char *login, const char *password, GString *report);

#endif
