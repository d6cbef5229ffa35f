#include "harness/account.h"

#include "base/lock.h"

#include <string.h>

bool account_interrupted(const Harness *harness)
{
    return !harness->cleaning && harness->options->interrupted && harness->options->interrupted();
}

static bool gives_up(void *harness)
{
    return account_interrupted(harness);
}

static EasMessage copy_message(Pool *pool, const EasMessage *message)
{
    EasMessage copy = {.body = bytes_copy(pool, message->body)};
    list_each (header, &message->headers)
        list_push(pool, &copy.headers, (EasHeader){pool_strdup(pool, header->name), pool_strdup(pool, header->value)});
    return copy;
}

static void record(const EasExchange *exchange, void *data)
{
    Harness *harness = data;
    lock_for_block(&harness->lock);
    if (!harness->recording)
        return;
    Pool *pool = harness->exchange_pool;
    list_push(pool, &harness->exchanges,
              (EasExchange){pool_strdup(pool, exchange->method), pool_strdup(pool, exchange->target),
                            copy_message(pool, &exchange->request), exchange->status,
                            copy_message(pool, &exchange->answer)});
}

static DeviceRole role_of(const AccountDevice *device)
{
    return (DeviceRole)(device - device->harness->devices);
}

const char *account_device_id(const AccountDevice *device)
{
    const Harness *harness = device->harness;
    return pool_printf(harness->context.pool, "%s%d", harness->options->client.device_id, role_of(device) + 1);
}

Phone *account_phone(AccountDevice *device)
{
    if (device->phone)
        return device->phone;
    Harness *harness = device->harness;
    EasClientOptions options = harness->options->client;
    options.device_id = account_device_id(device);
    options.version = harness->version;
    options.observe = record;
    options.gives_up = gives_up;
    options.data = harness;
    if (role_of(device) == DEVICE_GUEST) {
        options.user = harness->options->second_user;
        options.password = harness->options->second_password;
        options.token = harness->options->second_token;
    }
    Context context = harness->context;
    context.diag = &device->diag;
    device->phone = phone_new(&context, &options);
    if (device->phone && !phone_set_up(device->phone))
        account_drop_phone(device);
    return device->phone;
}

void account_drop_phone(AccountDevice *device)
{
    g_clear_pointer(&device->phone, phone_free);
}

bool account_make_calendar(Harness *harness, CalendarRole calendar)
{
    if (harness->calendars[calendar])
        return true;
    const char *name = pool_printf(harness->context.pool, "%s-%s-%u", harness->mark,
                                   calendar == CALENDAR_MAIN ? "main" : "other", ++harness->calendars_made);
    Phone *phone = account_phone(&harness->devices[DEVICE_PHONE]);
    if (!phone || !phone_create_calendar(phone, name))
        return false;
    harness->calendars[calendar] = name;
    account_folders_changed(harness);
    return true;
}

bool account_replace_calendars(Harness *harness)
{
    const char *main = harness->calendars[CALENDAR_MAIN];
    Phone *phone = account_phone(&harness->devices[DEVICE_PHONE]);
    if (!main || !phone)
        return false;
    harness->calendars[CALENDAR_MAIN] = NULL;
    if (!account_make_calendar(harness, CALENDAR_MAIN)) {
        harness->calendars[CALENDAR_MAIN] = main;
        return false;
    }
    const char *old[] = {main, g_steal_pointer(&harness->calendars[CALENDAR_OTHER])};
    for (size_t i = 0; i < G_N_ELEMENTS(old); i++)
        if (old[i] && phone_calendar(phone, old[i]))
            phone_delete_calendar(phone, phone_calendar(phone, old[i]));
    harness->dav_calendar = NULL;
    return true;
}

bool account_has_test_calendar(const Harness *harness)
{
    return harness->calendars[CALENDAR_MAIN] || harness->default_was_empty || harness->options->is_test_account;
}

void account_folders_changed(Harness *harness)
{
    for (DeviceRole role = DEVICE_PHONE; role < DEVICE_GUEST; role++)
        harness->devices[role].folders_outdated = true;
}

SyncOptions account_sync_options(void)
{
    static const BodyPreference text = {.type = 1};
    return (SyncOptions){
        .present = true, .filter_type = EAS_NUMBER(SYNC_FILTER_ALL), .bodies = {(BodyPreference *)&text, 1, 1}};
}

PhoneFolder *account_folder(AccountDevice *device, CalendarRole calendar)
{
    const char *name = role_of(device) == DEVICE_GUEST ? NULL : device->harness->calendars[calendar];
    Phone *phone = account_phone(device);
    if (!phone || ((device->folders_outdated || !phone_calendar(phone, name)) && !phone_sync_folders(phone)))
        return NULL;
    device->folders_outdated = false;
    PhoneFolder *folder = phone_calendar(phone, name);
    if (!folder)
        diag_error(&device->diag, "FolderSync does not list %s", name ? name : "a default calendar");
    else if (!folder->options.present)
        folder->options = account_sync_options();
    return folder;
}

bool account_delete_calendars(Phone *phone, const char *mark)
{
    bool deleted = phone_sync_folders(phone);
    g_autoptr(GPtrArray) doomed = g_ptr_array_new();
    list_each (folder, &phone->folders)
        if (folder_is_calendar(&(*folder)->about) && strstr((*folder)->about.name, mark))
            g_ptr_array_add(doomed, *folder);
    for (guint i = 0; i < doomed->len; i++)
        deleted &= phone_delete_calendar(phone, doomed->pdata[i]);
    return deleted;
}

const char *account_address(AccountDevice *device)
{
    const HarnessOptions *options = device->harness->options;
    const char *login = role_of(device) == DEVICE_GUEST ? options->second_user : options->client.user;
    const Phone *phone = account_phone(device);
    if (phone && phone->address && strchr(phone->address, '@'))
        return phone->address;
    return strchr(login, '@') ? login : NULL;
}
