/* What the proxy's state says of a user. */
#include "base/text.h"
#include "easproto/version.h"
#include "proxy/doctor/doctor_private.h"
#include "proxy/store/calendars.h"
#include "proxy/store/devices.h"
#include "proxy/store/writes.h"

static void check_device(Examination *exam, StoreSession *store, const Device *device)
{
    const char *version = eas_version_name((EasVersion)device->version);
    if (device->blocked)
        doctor_say(exam, FINDING_WARNING, "Device %s (%s) is blocked. `eascal devices unblock` lets it in.",
                   device->name, device->type);
    else
        doctor_say(exam, FINDING_OK, "Device %s (%s, %s) was last seen at %s.", device->name, device->type,
                   version ? version : "?", instant_iso(device->last_seen).text);
    if (device->error)
        doctor_say(exam, FINDING_NOTE, "Its last error, at %s: %s", instant_iso(device->error_time).text,
                   device->error);

    CachedCalendarList calendars = store_calendars(exam->pool, store, device->user);
    list_each (calendar, &calendars) {
        PendingWriteList writes = store_pending_writes(exam->pool, store, calendar->id, device->name);
        list_each (write, &writes)
            doctor_say(exam, FINDING_WARNING,
                       "Its edit of %s%s has been waiting since %s: %s. Mend that, then run `eascal devices retry`.",
                       calendar->url, write->name, instant_iso(write->since).text,
                       write->reason ? write->reason : "it was broken off");
    }
    QuarantineList entries = store_quarantined(exam->pool, store, device->id);
    list_each (entry, &entries)
        doctor_say(exam, FINDING_WARNING, "%s %s is set aside: %s.%s", entry->edit.data ? "Its edit of" : "The event",
                   entry->url, entry->reason,
                   entry->edit.data ? " `eascal devices edits` prints the user's text." : "");
}

void doctor_check_state(Examination *exam)
{
    const char *location = exam->settings->state;
    if (!strstr(location, "://") && !g_file_test(location, G_FILE_TEST_EXISTS)) {
        doctor_say(exam, FINDING_NOTE,
                   "There is no state at %s yet. If the proxy has run, name its state with --state.", location);
        return;
    }
    Diagnostics diag = {0};
    g_autoptr(Store) store = store_open(&diag, location, STORE_EXISTING);
    if (!store || !store_is_healthy(store, &diag)) {
        doctor_say(exam, FINDING_PROBLEM, "%s. Run this as the proxy's user, and check --state.", diag.last_error);
        return;
    }
    g_autoptr(StoreSession) session = store_session_new(store, &diag);
    DeviceList devices = store_devices(exam->pool, session, store_login_owner(exam->pool, session, exam->dav.user));
    if (devices.count == 0)
        doctor_say(exam, FINDING_NOTE,
                   "No device of %s has reached the proxy. If one has tried, look for its login in the proxy's log.",
                   exam->dav.user);
    list_each (device, &devices)
        check_device(exam, session, device);
}
