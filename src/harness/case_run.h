/* One run of one case. A function that returns false or NULL has settled the result, and the case ends there. */
#ifndef HARNESS_CASE_RUN_H
#define HARNESS_CASE_RUN_H

#include "harness/account.h"

/* An event that a case made, as every device knows it. */
typedef struct {
    const char *label;
    const char *mark; /* its subject and UID, unless the case or the server says otherwise */
    const char *uid;
    bool made;
    const WbxmlNode *sent; /* as the device that last wrote it then held it; may be NULL */
    const char *resource;  /* if it was put by CalDAV: its name, and its text as the server then had it */
    const char *stored;
} CaseItem;

/* One device's view of one calendar. */
typedef struct {
    DeviceRole device;
    CalendarRole calendar;
    bool needs_reset; /* its key or options are not as the next case expects them */
} DeviceFolder;

typedef LIST(PhoneEntry *) EntryList;
typedef struct WaitingRequest WaitingRequest;

typedef struct {
    Harness *harness;
    Context context; /* with the run's own pool */
    EasVersion version;
    CaseResult result; /* in that pool */
    int64_t started;   /* by the monotonic clock */
    const Statement *step;
    bool has_harm; /* the step `harm` has said what a failure does */
    Harm harm;

    bool has_actor; /* inside `as` */
    DeviceRole actor;
    CalendarRole calendar;
    LIST(DeviceFolder) used_folders; /* those used so far */
    LIST(CaseItem *) items;
    CaseItem *item;
    GHashTable *saved;
    bool made_calendars;
    bool is_slow_to_arrive; /* a change came by mail or by CalDAV */

    EasRequest request; /* the last that a step sent as it is, and its answer */
    EasReply reply;
    WaitingRequest *waiting;
} CaseRun;

/* Starts a run whose memory is in `pool`. */
CaseRun case_run_begin(Harness *harness, Pool *pool, const Case *subject);
/* Returns the result so far in the harness's pool, with the exchanges since the last call if it is a failure, and
 * starts a new result. */
CaseResult case_run_take_result(CaseRun *run);

bool case_run_fail(CaseRun *run, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool case_run_mismatch(CaseRun *run, const char *what, const char *expected, const char *received);
bool case_run_skip(CaseRun *run, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Says what kind of failure has just been settled, unless that was said before. `format` gives the cause, which leaves
 * out all that differs from case to case. Returns false. */
bool case_run_blame(CaseRun *run, Harm harm, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Fails with the last error of a device. */
bool case_run_device_failed(CaseRun *run, DeviceRole device);
/* Takes a failure back, so that a check can be tried again. */
void case_run_clear_failure(CaseRun *run);

/* The current calendar on a device, which is brought up to date on first use. */
PhoneFolder *case_run_folder(CaseRun *run, DeviceRole device);
/* Returns a device's phone, with the current calendar brought up to date on first use. */
Phone *case_run_phone(CaseRun *run, DeviceRole device);
/* Has a device start over after the case. */
void case_run_reset_later(CaseRun *run, DeviceRole device);
/* Removes all that the case made, and leaves the devices ready for the next. False if the server did not let it. */
bool case_run_clean_up(CaseRun *run);

/* Makes the item with this label the current one. */
void case_run_select_item(CaseRun *run, const char *label);
/* The current item, or a new one under its label if it has been made already. */
CaseItem *case_run_make_item(CaseRun *run);
/* Lists the current item's entries in a folder; a rule that ActiveSync lacks may take several. */
EntryList case_run_entries(CaseRun *run, const PhoneFolder *folder);
/* The current item's first entry on the acting device, which pulls if it has none yet. */
PhoneEntry *case_run_entry(CaseRun *run);
/* Asks the server under which UID it keeps the entry that the acting device has just written as the current item. */
void case_run_follow_item(CaseRun *run, const PhoneEntry *entry);
/* Whether ApplicationData or Properties is of an item that the case made. */
bool case_run_owns(const CaseRun *run, const WbxmlNode *data);

/* Calls `check` until it holds or the time is up, as a change may take a while to reach another device. */
bool case_run_eventually(CaseRun *run, bool (*check)(CaseRun *run, const Statement *step), const Statement *step);

/* Copies a step with its variables replaced by their values, also in its block if `deep`. */
bool case_run_substitute(CaseRun *run, const Statement *step, bool deep, Statement *substituted);

#endif
