/* What odd calendars cost the proxy: long series, large events, old series and absent phones. Each row has a user of
 * its own and a new proxy. */
#include "bench/attachments.h"
#include "bench/measure.h"
#include "bench/proxy.h"
#include "support/documents.h"
#include "support/handset.h"

#include <err.h>
#include <math.h>
#include <sqlite3.h>

enum { MEBIBYTE = 1024 * 1024, MAX_GROWTH = 12 };

#define START "DTSTART:20270104T090000Z\r\n"

static void begin_row(TestStack *stack, const char *user)
{
    bench_start_proxy(stack, IN_SQLITE);
    bench_calendar_folder(stack, user, "calendar");
    stack->account =
        (TestAccount){user, "secret", pool_printf(stack->pool, "%s/%s/calendar/", stack->caldav->url, user)};
}

static void put_event(TestStack *stack, int number, const char *lines)
{
    g_autoptr(Pool) pool = pool_new();
    const char *folder = bench_calendar_folder(stack, stack->account.user, "calendar");
    FILE *file = open_file(pool_printf(pool, "%s/%d.ics", folder, number), "w");
    fprintf(file,
            "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:bench\r\nBEGIN:VEVENT\r\nUID:%d\r\nDTSTAMP:20261201T120000Z\r\n"
            "DURATION:PT1M\r\nSUMMARY:event\r\n%sEND:VEVENT\r\nEND:VCALENDAR\r\n",
            number, lines);
    close_file(file);
}

static Phone *synced_phone(TestStack *stack, int device)
{
    Phone *phone = bench_phone(stack, &stack->fixture->context, stack->account.user, device);
    bench_pull(phone);
    return pool_adopt(stack->pool, phone, (GDestroyNotify)phone_free);
}

/* Starts the proxy again, so that its peak memory is that of what follows. */
static void restart_proxy(TestStack *stack)
{
    server_stop(stack->proxy);
    server_start(stack->proxy);
}

static const char *megabytes(TestStack *stack, double value)
{
    return pool_printf(stack->pool, "%.0f MB", value);
}

static const char *seconds(TestStack *stack, double value)
{
    return pool_printf(stack->pool, "%.3f s", value);
}

static void search_and_fetch(Bench *bench, TestStack *stack)
{
    enum { ITEMS = 1000 };
    begin_row(stack, "searcher");
    put_event(stack, 0, START "RRULE:FREQ=SECONDLY;COUNT=1000\r\n");
    const PhoneFolder *folder = phone_calendar(synced_phone(stack, 1), NULL);
    double sync = proxy_peak_megabytes(stack);

    g_autoptr(GString) fetches = g_string_new(NULL);
    list_each (entry, &folder->entries)
        g_string_append_printf(fetches,
                               "<Fetch><Store>Mailbox</Store><s:CollectionId>%s</s:CollectionId>"
                               "<s:ServerId>%s</s:ServerId></Fetch>",
                               folder->about.server_id, (*entry)->server_id);
    Handset phone = handset_of_account(stack, stack->account, EAS_14_1);
    phone.device = "device1";
    assert_contains(handset_post_xml(&phone, "<Search xmlns='Search'><Store><Name>Mailbox</Name><Query><And>"
                                             "<FreeText>event</FreeText></And></Query></Store></Search>")
                        .outline,
                    "Properties(");
    assert_contains(handset_post_xml(&phone,
                                     "<ItemOperations xmlns='ItemOperations' xmlns:s='AirSync'>%s</ItemOperations>",
                                     fetches->str)
                        .outline,
                    "Properties(");
    double peak = proxy_peak_megabytes(stack);
    report(bench, "Search and fetch all items of a series, beside Sync", ITEMS, megabytes(stack, peak),
           megabytes(stack, sync), standing_of(peak <= 2 * sync), "%.1f times the memory", peak / sync);
}

/* The phone tries again for as long as it is told to wait. */
static void *rename_event(void *phone)
{
    g_autoptr(Pool) pool = pool_new();
    PhoneFolder *folder = phone_calendar(phone, NULL);
    WbxmlNode *edit = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    wbxml_add_text(pool, edit, TAG_CAL_SUBJECT, "renamed");
    if (phone_change(phone, folder, folder->entries.items[0], NULL, edit) != EAS_STATUS_OK)
        errx(1, "a phone cannot rename an event");
    return NULL;
}

static void rename_large_events(Bench *bench, TestStack *stack, int users, int mebibytes)
{
    enum { MAX_TIMES_THE_EVENT = 4, MAX_MEGABYTES = 400 };
    LIST(Phone *) phones = {0};
    stack->upstream = attachments_start(stack->fixture, stack->caldav, (size_t)mebibytes * MEBIBYTE);
    begin_row(stack, "renamer");
    for (int i = 0; i < users; i++) {
        stack->account.user = pool_printf(stack->pool, "renamer%d-%d", users, i);
        put_event(stack, 0, START SMALL_ATTACHMENT "\r\n");
        list_push(stack->pool, &phones, synced_phone(stack, i));
    }
    restart_proxy(stack);
    double idle = proxy_peak_megabytes(stack), size = mebibytes * (double)MEBIBYTE * 4 / 3 / MEGABYTE;
    LIST(GThread *) threads = {0};
    list_each (phone, &phones)
        list_push(stack->pool, &threads, g_thread_new("phone", rename_event, *phone));
    list_each (thread, &threads)
        g_thread_join(*thread);
    double peak = proxy_peak_megabytes(stack);
    report(bench,
           pool_printf(stack->pool, "Renames at once of events with %d MiB attached, beside one event", mebibytes),
           users, megabytes(stack, peak), megabytes(stack, size),
           standing_of(users > 1 ? peak <= MAX_MEGABYTES : peak - idle <= MAX_TIMES_THE_EVENT * size),
           "%.1f times the event, above the idle %.0f MB", (peak - idle) / size, idle);
}

static void download_large_events(Bench *bench, TestStack *stack)
{
    enum { EVENTS = 100 };
    stack->upstream = attachments_start(stack->fixture, stack->caldav, MEBIBYTE);
    begin_row(stack, "reader");
    for (int number = 0; number < EVENTS; number++)
        put_event(stack, number, START SMALL_ATTACHMENT "\r\n");
    synced_phone(stack, 1);
    double before = proxy_megabytes_read(stack), size = EVENTS * (double)MEBIBYTE * 4 / 3 / MEGABYTE;
    synced_phone(stack, 2);
    double read = proxy_megabytes_read(stack) - before;
    report(bench, "A second phone takes events with 1 MiB attached, beside their size", EVENTS, megabytes(stack, read),
           megabytes(stack, size), standing_of(read <= 2 * size), "each read %.1f times", read / size);
}

static double cpu_to_download_series(TestStack *stack, int items)
{
    begin_row(stack, pool_printf(stack->pool, "pager%d", items));
    put_event(stack, 0, pool_printf(stack->pool, START "RRULE:FREQ=SECONDLY;COUNT=%d\r\n", items));
    double before = proxy_cpu(stack);
    assert_int_equal(phone_calendar(synced_phone(stack, 1), NULL)->entries.count, items);
    return proxy_cpu(stack) - before;
}

static double cpu_to_edit_instances(TestStack *stack, int edits)
{
    begin_row(stack, pool_printf(stack->pool, "editor%d", edits));
    put_event(stack, 0, START "RRULE:FREQ=DAILY\r\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    g_autoptr(GString) commands = g_string_new(NULL);
    for (int day = 0; day < edits; day++)
        g_string_append_printf(commands,
                               "<Change><ServerId>%s</ServerId><b:InstanceId>%s</b:InstanceId>"
                               "<ApplicationData><c:Subject>edited</c:Subject></ApplicationData></Change>",
                               handset_entry(&phone, "event")->server_id,
                               instant_compact((Instant){utc_time("20270104T090000Z").utc + (int64_t)day * DAY}).text);
    double before = proxy_cpu(stack);
    assert_lacks(handset_sync_xml(&phone, commands->str).outline, "Responses");
    return proxy_cpu(stack) - before;
}

static void report_growth(Bench *bench, TestStack *stack, const char *work, int count,
                          double (*cpu_for)(TestStack *, int))
{
    double tenth = cpu_for(stack, count / 10), whole = cpu_for(stack, count);
    report(bench, work, count, seconds(stack, whole), seconds(stack, tenth), standing_of(whole <= MAX_GROWTH * tenth),
           "%.1f times the CPU time", whole / tenth);
}

static void download_old_series(Bench *bench, TestStack *stack)
{
    enum { SERIES = 300, MAX_MILLISECONDS = 200 };
    begin_row(stack, "historian");
    for (int number = 0; number < SERIES; number++)
        put_event(stack, number, "DTSTART;TZID=Europe/Berlin:19000101T090000\r\nRRULE:FREQ=DAILY\r\n");
    g_autoptr(Phone) phone = bench_phone(stack, &stack->fixture->context, stack->account.user, 1);
    phone_calendar(phone, NULL)->options =
        (SyncOptions){.present = true, .filter_type = EAS_NUMBER(SYNC_FILTER_1_MONTH)};
    double before = proxy_cpu(stack);
    assert_int_equal(bench_pull(phone)->entries.count, SERIES);
    double cpu = proxy_cpu(stack) - before;
    report(bench, "Daily series from 1900, with a one-month filter", SERIES, seconds(stack, cpu), "",
           standing_of(cpu * 1000 <= MAX_MILLISECONDS), "CPU time for all windows");
}

/* Stops the proxy, runs `statements` on its state, and gives the size of what is left. */
static double state_megabytes(TestStack *stack, const char *statements)
{
    server_stop(stack->proxy);
    sqlite3 *database;
    if (sqlite3_open(stack->state, &database) || sqlite3_exec(database, statements, NULL, NULL, NULL) ||
        sqlite3_exec(database, "VACUUM", NULL, NULL, NULL) || sqlite3_close(database))
        errx(1, "%s: %s", stack->state, sqlite3_errmsg(database));
    double size = file_megabytes(stack->state);
    server_start(stack->proxy);
    return size;
}

/* Old versions go only as days pass, so this proxy runs in the benchmark and on its clock. */
static void leave_phone_in_drawer(Bench *bench)
{
    enum { DAYS = 100, MAX_VERSIONS_KEPT = 4 };
    g_autoptr(TestStack) stack = bench_stack_new();
    stack->options.in_process = true;
    begin_row(stack, "absentee");
    put_event(stack, 0, START);
    synced_phone(stack, 1);
    Phone *phone = synced_phone(stack, 2);
    for (int day = 1; day <= DAYS; day++) {
        stack_set_clock(instant_compact((Instant){stack->fixture->context.now.utc + (int64_t)day * DAY}).text);
        put_event(stack, 0, pool_printf(stack->pool, START "DESCRIPTION:%d\r\n", day));
        bench_pull(phone);
    }
    sqlite3 *database;
    sqlite3_stmt *count;
    if (sqlite3_open(stack->state, &database) ||
        sqlite3_prepare_v2(database, "SELECT count(*) FROM revision", -1, &count, NULL) ||
        sqlite3_step(count) != SQLITE_ROW)
        errx(1, "%s: %s", stack->state, sqlite3_errmsg(database));
    int kept = sqlite3_column_int(count, 0);
    sqlite3_finalize(count);
    sqlite3_close(database);
    report(bench, "Daily versions of an event while a phone is away", DAYS, pool_printf(stack->pool, "%d", kept), "",
           standing_of(kept <= MAX_VERSIONS_KEPT), "versions are kept");
}

/* The user has edited every tenth event within the days of the history. */
static void keep_sent_items_and_history(Bench *bench, TestStack *stack)
{
    begin_row(stack, "keeper");
    bench_add_calendar(stack, stack->account.user, FEWEST_EVENTS);
    Phone *phone = synced_phone(stack, 1);
    Handset other = handset_synced(stack, EAS_16_1);
    PhoneFolder *folder = phone_calendar(phone, NULL);
    WbxmlNode *edit = wbxml_add(stack->pool, NULL, TAG_SYNC_APPLICATION_DATA);
    wbxml_add_text(stack->pool, edit, TAG_CAL_SUBJECT, "renamed");
    for (size_t i = 0; i < folder->entries.count; i += 10)
        assert_int_equal(phone_change(phone, folder, folder->entries.items[i], NULL, edit), EAS_STATUS_OK);
    handset_pull(&other);
    double whole = state_megabytes(stack, ""), bare = state_megabytes(stack, "DELETE FROM sent; DELETE FROM history");
    report(bench, "State for phones on 14.1 and 16.1, beside that without sent items and history", FEWEST_EVENTS,
           pool_printf(stack->pool, "%.2f MB", whole), pool_printf(stack->pool, "%.2f MB", bare),
           standing_of(whole <= 2 * bare), "%.2f times", whole / bare);
}

static void poll_many_calendars(Bench *bench, TestStack *stack)
{
    enum { CALENDARS = 10, POLLS = 10 };
    begin_row(stack, "poller");
    for (int i = 1; i < CALENDARS; i++)
        bench_calendar_folder(stack, stack->account.user, pool_printf(stack->pool, "calendar%d", i));
    stack_serve(stack, "--poll", "1", "--min-heartbeat", "1");
    Phone *phone = synced_phone(stack, 1);
    list_each (folder, &phone->folders)
        assert_true(phone_pull(phone, *folder));
    /* The first Ping may list the calendars again. After it, a shorter wait has the same requests at its start. */
    assert_true(phone_ping(phone, 2, &(PingAnswer){0}));
    int requests[2];
    for (int i = 0; i < 2; i++) {
        int before = proxy_metric(stack, "caldav_requests_total");
        assert_true(phone_ping(phone, 2 + i * POLLS, &(PingAnswer){0}));
        requests[i] = proxy_metric(stack, "caldav_requests_total") - before;
    }
    double each = (double)(requests[1] - requests[0]) / POLLS;
    report(bench, "Polls for a user with many calendars", CALENDARS, pool_printf(stack->pool, "%.1f", each), "",
           standing_of(lround(each) == 1), "requests for each poll");
}

void bench_odd(Bench *bench)
{
    g_autoptr(TestStack) stack = bench_stack_new();
    search_and_fetch(bench, stack);
    report_growth(bench, stack, "Items of one series, beside a tenth", 10000, cpu_to_download_series);
    report_growth(bench, stack, "Instance edits in one Sync, beside a tenth", 250, cpu_to_edit_instances);
    download_old_series(bench, stack);
    leave_phone_in_drawer(bench);
    keep_sent_items_and_history(bench, stack);
    poll_many_calendars(bench, stack);
    download_large_events(bench, stack);
    rename_large_events(bench, stack, 1, 25);
    rename_large_events(bench, stack, 8, 10);
}
