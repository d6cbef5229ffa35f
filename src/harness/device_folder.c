/* Which devices and calendars a case has used, and how they are put back. */
#include "harness/steps/steps.h"

static bool owns_calendar(const CaseRun *trial, const DeviceFolder *seat)
{
    return seat->device != DEVICE_GUEST && trial->harness->calendars[seat->calendar];
}

static bool can_sit(CaseRun *trial, DeviceRole device)
{
    Harness *harness = trial->harness;
    if (device == DEVICE_GUEST && !harness->options->second_user)
        return case_run_skip(trial, "needs --second-user");
    if (step_is_waiting(trial, device))
        return case_run_fail(trial, "the case uses a device that is still waiting for an answer");
    if (trial->calendar == CALENDAR_OTHER &&
        !(harness->calendars[CALENDAR_MAIN] && account_make_calendar(harness, CALENDAR_OTHER)))
        return case_run_skip(trial, "needs a second calendar, which could not be made");
    return true;
}

PhoneFolder *case_run_folder(CaseRun *trial, DeviceRole device)
{
    if (!can_sit(trial, device))
        return NULL;
    PhoneFolder *folder = account_folder(&trial->harness->devices[device], trial->calendar);
    list_each (seat, &trial->seats)
        if (folder && seat->device == device && seat->calendar == trial->calendar)
            return folder;
    if (folder) {
        list_push(trial->context.pool, &trial->seats, (DeviceFolder){device, trial->calendar, false});
        /* The witness pulls whenever it is asked. */
        if (device == DEVICE_WITNESS || phone_pull(trial->harness->devices[device].phone, folder))
            return folder;
    }
    case_run_device_failed(trial, device);
    return NULL;
}

Phone *case_run_phone(CaseRun *trial, DeviceRole device)
{
    return case_run_folder(trial, device) ? trial->harness->devices[device].phone : NULL;
}

void case_run_spoil(CaseRun *trial, DeviceRole device)
{
    list_each (seat, &trial->seats)
        seat->spoilt |= seat->device == device;
}

static void start_over(PhoneFolder *folder)
{
    phone_forget(folder);
    folder->supported = NULL;
    folder->options = account_sync_options();
    folder->window_size = (EasNumber){0};
}

static bool delete_items(CaseRun *trial, const DeviceFolder *seat, Phone *phone, PhoneFolder *folder)
{
    SyncCommandList commands = {0};
    list_each (entry, &folder->entries)
        if (owns_calendar(trial, seat) || case_run_owns(trial, (*entry)->data))
            list_push(trial->context.pool, &commands, (SyncCommand){TAG_SYNC_DELETE, .server_id = (*entry)->server_id});
    SyncCollection answer = {0};
    if (commands.count && !phone_sync(phone, folder, &commands, false, &answer))
        return false;
    list_each (response, &answer.responses)
        if (response->status != EAS_STATUS_OK && response->status != SYNC_STATUS_NOT_FOUND)
            return eas_status_error(phone->context.diag, EAS_SYNC, response->status);
    return true;
}

static bool clear_seat(CaseRun *trial, const DeviceFolder *seat)
{
    AccountDevice *device = &trial->harness->devices[seat->device];
    PhoneFolder *folder = account_folder(device, seat->calendar);
    if (!folder)
        return false;
    /* What the device holds goes first, in case the server can no longer list it. */
    if (!seat->spoilt && seat->device != DEVICE_WITNESS)
        delete_items(trial, seat, device->phone, folder);
    if (seat->spoilt)
        start_over(folder);
    return phone_pull(device->phone, folder) && delete_items(trial, seat, device->phone, folder);
}

void case_run_clean_up(CaseRun *trial)
{
    Harness *harness = trial->harness;
    harness->cleaning = true;
    step_remove_resources(trial);
    list_each (seat, &trial->seats) {
        seat->spoilt |= trial->result.verdict == VERDICT_FAILED && owns_calendar(trial, seat);
        if (clear_seat(trial, seat))
            continue;
        AccountDevice *device = &harness->devices[seat->device];
        harness->left_items |= !owns_calendar(trial, seat);
        diag_warn(harness->context.diag, "cleaning up after %s: %s", trial->result.subject->name,
                  device->diag.last_error);
        account_drop_phone(device);
    }
    Phone *phone = harness->devices[DEVICE_PHONE].phone;
    list_each (item, &trial->items)
        if (phone && trial->made_calendars)
            account_delete_calendars(phone, (*item)->mark);
    if (trial->made_calendars)
        account_folders_changed(harness);
    harness->cleaning = false;
}
