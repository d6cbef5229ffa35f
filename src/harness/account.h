/* The simulated devices and the calendars that last for a whole run. */
#ifndef HARNESS_ACCOUNT_H
#define HARNESS_ACCOUNT_H

#include "caldav/caldav.h"
#include "client/phone.h"
#include "harness/harness.h"

/* Servers do not echo a device's own writes, so the witness, which never writes, shows what they kept. The guest is the
 * second user's. */
typedef enum { DEVICE_PHONE, DEVICE_TABLET, DEVICE_WITNESS, DEVICE_GUEST, DEVICE_COUNT } DeviceRole;
typedef enum { CALENDAR_MAIN, CALENDAR_OTHER, CALENDAR_DEFAULT, CALENDAR_COUNT } CalendarRole;

typedef struct {
    Harness *harness;
    Phone *phone; /* NULL until it is needed */
    Diagnostics diag;
    bool folders_outdated; /* a server would answer its Ping with an order to run FolderSync */
} AccountDevice;

typedef LIST(EasExchange) ExchangeList;

struct Harness {
    Context context;
    const HarnessOptions *options;
    const Suite *suite;
    const char *url;
    EasVersion version;
    const char *mark; /* in the name of all that this run makes */
    unsigned marks;   /* given out so far */
    AccountDevice devices[DEVICE_COUNT];
    const char *calendars[CALENDAR_COUNT]; /* the names of those that were made */
    unsigned calendars_made;
    bool default_was_empty;
    bool recording, cleaning;
    bool left_items;
    int unanswered; /* cases in a row after which the server did not answer */

    DavSession dav;
    DavAccount dav_account;
    const char *dav_calendar; /* the main calendar's URL, once it is found */

    GMutex lock; /* for the rest, as a waiting request has a thread of its own */
    Pool *exchange_pool;
    ExchangeList exchanges; /* of the case under way */
};

bool account_interrupted(const Harness *harness);

const char *account_device_id(const AccountDevice *device);
/* Returns the device's phone, which is set up on first use. NULL after an error in the device's diagnostics. */
Phone *account_phone(AccountDevice *device);
/* Frees a phone whose state is no longer known, so that its next use sets it up anew. */
void account_drop_phone(AccountDevice *device);
bool account_make_calendar(Harness *harness, CalendarRole calendar);
/* Deletes the run's calendars, which the server can no longer sync, and makes a new main one. */
bool account_replace_calendars(Harness *harness);
/* Whether cases may count on nothing else changing in the main calendar, and may store events in it by CalDAV. */
bool account_has_test_calendar(const Harness *harness);
/* Has the user's devices run FolderSync before they next use a calendar. */
void account_folders_changed(Harness *harness);
/* The device's folder for a calendar, or its default one if that was not made. NULL after an error, which it
 * reports. */
PhoneFolder *account_folder(AccountDevice *device, CalendarRole calendar);
/* What a folder is synced with unless a case says otherwise: all items, and their whole bodies as text. */
SyncOptions account_sync_options(void);
/* Deletes the calendars that have `mark` in their names. */
bool account_delete_calendars(Phone *phone, const char *mark);
/* The user's mail address, as the server tells it or the login shows it. NULL if neither does. */
const char *account_address(AccountDevice *device);

#endif
