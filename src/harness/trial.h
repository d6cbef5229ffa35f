/* One run of one case. A function that returns false or NULL has settled the result, and the case ends there. */
#ifndef HARNESS_TRIAL_H
#define HARNESS_TRIAL_H

#include "harness/account.h"

/* An event that a case made, as every device knows it. */
typedef struct {
    const char *label;
    const char *mark; /* its subject and UID, unless the case or the server says otherwise */
    const char *uid;
    bool made;
    const char *resource; /* if it was put by CalDAV: its name, and its text as the server then had it */
    const char *stored;
} TrialItem;

/* One device's view of one calendar. */
typedef struct {
    DeviceRole device;
    CalendarRole calendar;
    bool spoilt; /* its key or options are not as the next case expects them */
} Seat;

typedef LIST(PhoneEntry *) EntryList;
typedef struct WaitingRequest WaitingRequest;

typedef struct {
    Harness *harness;
    Context context; /* with the trial's own pool */
    EasVersion version;
    CaseResult result; /* in that pool */
    const Statement *step;

    bool has_actor; /* inside `as` */
    DeviceRole actor;
    CalendarRole calendar;
    LIST(Seat) seats; /* those used so far */
    LIST(TrialItem *) items;
    TrialItem *item;
    GHashTable *saved;
    bool made_calendars;
    bool is_slow_to_arrive; /* a change came by mail or by CalDAV */

    EasRequest request; /* the last that a step sent as it is, and its answer */
    EasReply reply;
    WaitingRequest *waiting;
} Trial;

bool trial_fail(Trial *trial, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool trial_mismatch(Trial *trial, const char *what, const char *expected, const char *received);
bool trial_skip(Trial *trial, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Fails with the last error of a device. */
bool trial_device_failed(Trial *trial, DeviceRole device);
/* Takes a failure back, so that a check can be tried again. */
void trial_forgive(Trial *trial);

/* The current calendar on a device, which is brought up to date on first use. */
PhoneFolder *trial_folder(Trial *trial, DeviceRole device);
/* The device, with its folder made ready as above. */
Phone *trial_phone(Trial *trial, DeviceRole device);
/* Has a device start over after the case. */
void trial_spoil(Trial *trial, DeviceRole device);
/* Removes all that the case made, and leaves the devices ready for the next. */
void trial_clean_up(Trial *trial);

/* Makes the item with this label the current one. */
void trial_select_item(Trial *trial, const char *label);
/* The current item, or a new one under its label if it has been made already. */
TrialItem *trial_make_item(Trial *trial);
/* The current item's entries; a rule that ActiveSync lacks may take several. */
EntryList trial_entries(Trial *trial, const PhoneFolder *folder);
/* Its first entry on the acting device, which pulls if it has none yet. */
PhoneEntry *trial_entry(Trial *trial);
/* Whether ApplicationData or Properties is of an item that the case made. */
bool trial_owns(const Trial *trial, const WbxmlNode *data);

/* Calls `check` until it holds or the time is up, as a change may take a while to reach another device. */
bool trial_eventually(Trial *trial, bool (*check)(Trial *trial, const Statement *step), const Statement *step);

/* A copy with the values of its variables. */
bool trial_substitute(Trial *trial, const Statement *step, bool deep, Statement *substituted);

#endif
