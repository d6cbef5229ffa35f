/* Which devices and calendars a case has used, and how they are put back. */
#include "harness/steps/steps.h"

static bool owns_calendar(const CaseRun *run, const DeviceFolder *used)
{
    return used->device != DEVICE_GUEST && run->harness->calendars[used->calendar];
}

static bool can_use_device(CaseRun *run, DeviceRole device)
{
    Harness *harness = run->harness;
    if (device == DEVICE_GUEST && !harness->options->second_user)
        return case_run_skip(run, "needs --second-user");
    if (step_is_waiting(run, device))
        return case_run_fail(run, "the case uses a device that is still waiting for an answer");
    if (run->calendar == CALENDAR_OTHER &&
        !(harness->calendars[CALENDAR_MAIN] && account_make_calendar(harness, CALENDAR_OTHER)))
        return case_run_skip(run, "needs a second calendar, which could not be made");
    return true;
}

PhoneFolder *case_run_folder(CaseRun *run, DeviceRole device)
{
    if (!can_use_device(run, device))
        return NULL;
    PhoneFolder *folder = account_folder(&run->harness->devices[device], run->calendar);
    list_each (used, &run->used_folders)
        if (folder && used->device == device && used->calendar == run->calendar)
            return folder;
    if (folder) {
        list_push(run->context.pool, &run->used_folders, (DeviceFolder){device, run->calendar, false});
        /* The witness pulls whenever it is asked. */
        if (device == DEVICE_WITNESS || phone_pull(run->harness->devices[device].phone, folder))
            return folder;
    }
    case_run_device_failed(run, device);
    return NULL;
}

Phone *case_run_phone(CaseRun *run, DeviceRole device)
{
    return case_run_folder(run, device) ? run->harness->devices[device].phone : NULL;
}

void case_run_reset_later(CaseRun *run, DeviceRole device)
{
    list_each (used, &run->used_folders)
        used->needs_reset |= used->device == device;
}

static void start_over(PhoneFolder *folder)
{
    phone_forget(folder);
    folder->supported = NULL;
    folder->options = account_sync_options();
    folder->window_size = (EasNumber){0};
}

static bool delete_items(CaseRun *run, const DeviceFolder *used, Phone *phone, PhoneFolder *folder)
{
    SyncCommandList commands = {0};
    list_each (entry, &folder->entries)
        if (owns_calendar(run, used) || case_run_owns(run, (*entry)->data))
            list_push(run->context.pool, &commands, (SyncCommand){TAG_SYNC_DELETE, .server_id = (*entry)->server_id});
    SyncCollection answer = {0};
    if (commands.count && !phone_sync(phone, folder, &commands, false, &answer))
        return false;
    list_each (response, &answer.responses)
        if (response->status != EAS_STATUS_OK && response->status != SYNC_STATUS_NOT_FOUND)
            return eas_status_error(phone->context.diag, EAS_SYNC, response->status);
    return true;
}

static bool clear_folder(CaseRun *run, const DeviceFolder *used)
{
    AccountDevice *device = &run->harness->devices[used->device];
    PhoneFolder *folder = account_folder(device, used->calendar);
    if (!folder)
        return false;
    /* What the device holds goes first, in case the server can no longer list it. */
    if (!used->needs_reset && used->device != DEVICE_WITNESS)
        delete_items(run, used, device->phone, folder);
    if (used->needs_reset)
        start_over(folder);
    return phone_pull(device->phone, folder) && delete_items(run, used, device->phone, folder);
}

bool case_run_clean_up(CaseRun *run)
{
    Harness *harness = run->harness;
    bool clean = true;
    harness->cleaning = true;
    step_remove_resources(run);
    list_each (used, &run->used_folders) {
        used->needs_reset |= run->result.verdict == VERDICT_FAILED && owns_calendar(run, used);
        if (clear_folder(run, used))
            continue;
        AccountDevice *device = &harness->devices[used->device];
        clean = false;
        harness->left_items |= !owns_calendar(run, used);
        diag_warn(harness->context.diag, "cleaning up after %s: %s", run->result.subject->name,
                  device->diag.last_error);
        account_drop_phone(device);
    }
    Phone *phone = harness->devices[DEVICE_PHONE].phone;
    list_each (item, &run->items)
        if (phone && run->made_calendars)
            account_delete_calendars(phone, (*item)->mark);
    if (run->made_calendars)
        account_folders_changed(harness);
    harness->cleaning = false;
    return clean;
}
