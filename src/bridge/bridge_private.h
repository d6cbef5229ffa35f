/* What the files of the bridge share. */
#ifndef BRIDGE_BRIDGE_PRIVATE_H
#define BRIDGE_BRIDGE_PRIVATE_H

#include "bridge/bridge.h"
#include "ical/ical.h"

static inline const DeviceProfile *view_device(const PhoneView *view)
{
    return view->device ? view->device : &device_profile_standard;
}

/* A copy of `context` that reports to `diag`, for reading what is no news. */
static inline Context context_with_diag(const Context *context, Diagnostics *diag)
{
    Context quiet = *context;
    quiet.diag = diag;
    return quiet;
}

/* Changes `given` into its echo wherever that explains `sent` better, so that what still differs is the user's edit. */
void echo_allow_for(const Context *context, const DeviceEcho *echo, Appointment *given, const Appointment *sent);

/* Opens a resource, and fails if any event in it cannot be read. */
IcalFile *resource_open(const Context *context, Bytes ical);
/* Finds the appointment with a UID. NULL if there is none. */
const Appointment *resource_find(const IcalFile *file, const char *uid);
/* The text of a resource with its changes. */
Bytes resource_write(Pool *pool, const IcalFile *file);

#endif
