#include "harness/load.h"

#include "base/lock.h"
#include "harness/account.h"

#include <stdatomic.h>
#include <string.h>

enum {
    SET_UPS_AT_ONCE = 8,
    MAX_ERRORS_PER_PHONE = 3,
    TICK = G_USEC_PER_SEC / 10, /* also the least time between two Pings of a phone */
};

typedef struct {
    Harness *harness;
    const char *mark;
    atomic_bool stopping;
    atomic_int ready, failed;
    GAsyncQueue *set_up_turns;
    _Atomic int64_t *written; /* when each edit was sent, by its number */
    int edits;

    GMutex lock; /* for the rest */
    Pool *pool;
    LIST(double) samples[LOAD_MEASURES];
    size_t errors;
    const char *first_error;
} Load;

typedef struct {
    Load *load;
    Diagnostics diag;
    Phone *phone;
    PhoneFolder *folder;
    GThread *thread;
    int heartbeat;
    int64_t last_edit;
} LoadPhone;

static void sample(Load *load, LoadMeasure measure, int64_t start)
{
    double seconds = (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC;
    lock_for_block(&load->lock);
    list_push(load->pool, &load->samples[measure], seconds);
}

/* Requests that the end of the run cuts off are no errors. */
static void count_error(Load *load, const Diagnostics *diag)
{
    lock_for_block(&load->lock);
    if (!load->stopping && load->errors++ == 0)
        load->first_error = pool_strdup(load->pool, diag->last_error);
}

static bool is_stopping(void *load)
{
    return ((Load *)load)->stopping;
}

static bool set_up(LoadPhone *self)
{
    Load *load = self->load;
    int64_t start = g_get_monotonic_time();
    if (load->stopping || !phone_set_up(self->phone))
        return false;
    self->folder = phone_calendar(self->phone, load->harness->calendars[CALENDAR_MAIN]);
    if (!self->folder)
        return diag_error(&self->diag, "FolderSync does not list the calendar");
    if (!phone_pull(self->phone, self->folder))
        return false;
    sample(load, LOAD_SET_UP, start);
    return true;
}

/* The event's subject is the mark and the number of the last edit. */
static void notice_edit(LoadPhone *self)
{
    Load *load = self->load;
    list_each (entry, &self->folder->entries) {
        const char *subject = wbxml_child_text((*entry)->data, TAG_CAL_SUBJECT);
        int64_t edit = subject && g_str_has_prefix(subject, load->mark)
                           ? g_ascii_strtoll(subject + strlen(load->mark), NULL, 10)
                           : 0;
        if (edit > self->last_edit && edit <= load->edits && load->written[edit]) {
            sample(load, LOAD_PUSH, load->written[edit]);
            self->last_edit = edit;
        }
    }
}

static bool ping_and_sync(LoadPhone *self)
{
    PingAnswer answer;
    if (!phone_ping(self->phone, self->heartbeat, &answer))
        return false;
    if (answer.status == PING_STATUS_BAD_INTERVAL && answer.heartbeat.present) {
        self->heartbeat = (int)CLAMP(answer.heartbeat.value, 1, EAS_LONGEST_HEARTBEAT);
        return true;
    }
    if (answer.status != PING_STATUS_CHANGES)
        return answer.status == PING_STATUS_EXPIRED || eas_status_error(&self->diag, EAS_PING, answer.status);
    int64_t start = g_get_monotonic_time();
    if (!phone_pull(self->phone, self->folder))
        return false;
    sample(self->load, LOAD_SYNC, start);
    notice_edit(self);
    return true;
}

static void *run_phone(void *data)
{
    LoadPhone *self = data;
    Load *load = self->load;
    void *turn = g_async_queue_pop(load->set_up_turns);
    bool is_ready = set_up(self);
    g_async_queue_push(load->set_up_turns, turn);
    if (!is_ready) {
        count_error(load, &self->diag);
        load->failed++;
        return NULL;
    }
    load->ready++;
    for (int errors = 0; !load->stopping && errors < MAX_ERRORS_PER_PHONE;) {
        int64_t next = g_get_monotonic_time() + TICK;
        if (!ping_and_sync(self) && !load->stopping) {
            count_error(load, &self->diag);
            next += G_USEC_PER_SEC;
            load->ready -= ++errors == MAX_ERRORS_PER_PHONE;
            load->failed += errors == MAX_ERRORS_PER_PHONE;
        }
        int64_t pause = next - g_get_monotonic_time();
        g_usleep((gulong)MAX(pause, 0));
    }
    return NULL;
}

static void start_phone(Load *load, LoadPhone *self, int number)
{
    Context context = load->harness->context;
    EasClientOptions options = load->harness->options->client;
    options.server = load->harness->url;
    options.version = load->harness->version;
    options.device_id = pool_printf(context.pool, "%sL%d", options.device_id, number);
    options.gives_up = is_stopping;
    options.data = load;
    *self = (LoadPhone){.load = load, .heartbeat = EAS_SHORTEST_HEARTBEAT};
    context.diag = &self->diag;
    g_autoptr(GError) error = NULL;
    self->phone = phone_new(&context, &options);
    self->thread = self->phone ? g_thread_try_new("phone", run_phone, self, &error) : NULL;
    if (self->thread)
        return;
    if (error)
        diag_error(&self->diag, "%s", error->message);
    count_error(load, &self->diag);
    load->failed++;
}

static void stop_phones(Load *load, LoadPhone *phones, int count)
{
    load->stopping = true;
    for (LoadPhone *self = phones; self < phones + count; self++)
        if (self->phone)
            eas_client_cancel(self->phone->client);
    for (LoadPhone *self = phones; self < phones + count; self++) {
        g_clear_pointer(&self->thread, g_thread_join);
        g_clear_pointer(&self->phone, phone_free);
    }
}

static WbxmlNode *event_data(Pool *pool, const Load *load, int edit)
{
    WbxmlNode *data = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    wbxml_add_text(pool, data, TAG_CAL_SUBJECT, pool_printf(pool, "%s%d", load->mark, edit));
    return data;
}

static void edit_event(Load *load, AccountDevice *writer, PhoneFolder *folder, const PhoneEntry *entry, int edit)
{
    g_autoptr(Pool) pool = pool_new();
    load->written[edit] = g_get_monotonic_time();
    int status = entry->data ? phone_change(writer->phone, folder, entry, NULL, event_data(pool, load, edit))
                             : SYNC_STATUS_NOT_FOUND;
    if (status > EAS_STATUS_OK)
        eas_status_error(&writer->diag, EAS_SYNC, status);
    if (status == EAS_STATUS_OK)
        sample(load, LOAD_WRITE, load->written[edit]);
    else
        count_error(load, &writer->diag);
}

static void hold_phones(Load *load, const LoadOptions *options, PhoneFolder *folder, const PhoneEntry *entry)
{
    int64_t start = g_get_monotonic_time();
    for (int edits = 0; !account_interrupted(load->harness); g_usleep(TICK)) {
        if (load->ready + load->failed < options->devices && edits == 0)
            start = g_get_monotonic_time();
        int second = (int)((g_get_monotonic_time() - start) / G_USEC_PER_SEC);
        /* A server that refuses the first phones is not sent the rest. */
        if (second > options->seconds || (load->ready == 0 && load->failed >= MIN(options->devices, SET_UPS_AT_ONCE)))
            return;
        if (options->progress)
            options->progress(load->ready, options->seconds - second);
        if (second > edits) {
            edits = second;
            edit_event(load, &load->harness->devices[DEVICE_PHONE], folder, entry, edits);
        }
    }
}

static int compare_doubles(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static double percentile(const double *sorted, size_t count, size_t percent)
{
    return count ? sorted[(count * percent + 99) / 100 - 1] : 0;
}

Latencies latencies_of(double *samples, size_t count)
{
    pool_sort(samples, count, sizeof *samples, compare_doubles);
    return (Latencies){count, percentile(samples, count, 50), percentile(samples, count, 90),
                       percentile(samples, count, 99), percentile(samples, count, 100)};
}

static void run_load(Load *load, const LoadOptions *options, PhoneFolder *folder, const PhoneEntry *entry,
                     LoadReport *report)
{
    Pool *pool = load->harness->context.pool;
    g_autoptr(GAsyncQueue) turns = load->set_up_turns = g_async_queue_new();
    for (int i = 0; i < SET_UPS_AT_ONCE; i++)
        g_async_queue_push(turns, load);
    g_mutex_init(&load->lock);
    LoadPhone *phones = pool_array(pool, LoadPhone, (size_t)options->devices);
    for (int i = 0; i < options->devices; i++)
        start_phone(load, &phones[i], i + 1);
    hold_phones(load, options, folder, entry);
    stop_phones(load, phones, options->devices);
    g_mutex_clear(&load->lock);
    *report =
        (LoadReport){.held = load->ready, .errors = load->errors, .first_error = pool_strdup(pool, load->first_error)};
    for (size_t i = 0; i < LOAD_MEASURES; i++)
        report->latencies[i] = latencies_of(load->samples[i].items, load->samples[i].count);
}

/* NULL after an error in the writer's diagnostics. */
static const PhoneEntry *add_event(const Load *load, AccountDevice *writer, PhoneFolder *folder)
{
    Pool *pool = load->pool;
    WbxmlNode *data = event_data(pool, load, 0);
    wbxml_add_text(pool, data, TAG_CAL_START_TIME, "20310106T090000Z");
    wbxml_add_text(pool, data, TAG_CAL_END_TIME, "20310106T100000Z");
    wbxml_add_text(pool, data, load->harness->version < EAS_16_0 ? TAG_CAL_UID : TAG_CAL_CLIENT_UID,
                   load->harness->mark);
    PhoneEntry *entry;
    int status = phone_add(writer->phone, folder, data, &entry);
    if (status > EAS_STATUS_OK)
        eas_status_error(&writer->diag, EAS_SYNC, status);
    /* SOGo has a device start over after its first write to an empty calendar. */
    if (status != EAS_STATUS_OK || !phone_pull(writer->phone, folder))
        return NULL;
    entry = phone_find(folder, TAG_CAL_SUBJECT, wbxml_child_text(data, TAG_CAL_SUBJECT));
    if (!entry)
        diag_error(&writer->diag, "the server took it, but does not have it");
    return entry;
}

bool harness_load(Harness *harness, const LoadOptions *options, LoadReport *report)
{
    g_autoptr(Pool) pool = pool_new();
    Load load = {.harness = harness,
                 .mark = pool_printf(pool, "%s edit ", harness->mark),
                 .edits = options->seconds,
                 .pool = pool};
    load.written = pool_array(pool, _Atomic int64_t, (size_t)options->seconds + 1);
    AccountDevice *writer = &harness->devices[DEVICE_PHONE];
    PhoneFolder *folder = account_folder(writer, CALENDAR_MAIN);
    const PhoneEntry *entry = folder ? add_event(&load, writer, folder) : NULL;
    if (!entry)
        return diag_error(harness->context.diag, "the event to edit cannot be made: %s", writer->diag.last_error);
    run_load(&load, options, folder, entry, report);
    harness->cleaning = true;
    if (!harness->calendars[CALENDAR_MAIN] && entry->data)
        harness->left_items = phone_delete(writer->phone, folder, entry, NULL) != EAS_STATUS_OK;
    return true;
}
