/* What the store promises, on SQLite and on PostgreSQL alike. */
#include <stdatomic.h>
#include <sys/stat.h>

#include "proxy/store/collections.h"
#include "proxy/store/schema.h"
#include "proxy/store/sql.h"
#include "support/postgres.h"

enum { RETRY_SECONDS = 30 * G_USEC_PER_SEC, MOMENT = 100 * 1000 };
static const Instant start = {1800000000};

static Fixture *shared;
static TestServer *postgres;

typedef struct {
    Fixture *fixture;
    Pool *pool;
    bool on_postgres;
    const char *location;
    Store *store;
    StoreSession *session;
} State;

static const char *new_location(State *state, bool on_postgres)
{
    return on_postgres ? postgres_database(state->fixture, postgres)
                       : pool_printf(state->pool, "%s/state.db", fixture_folder(state->fixture));
}

static Store *open_store(State *state, const char *location)
{
    Store *store = store_open(&state->fixture->diag, location, STORE_CREATE);
    if (!store)
        fail_msg("%s", state->fixture->messages->str);
    return pool_adopt(state->pool, store, (GDestroyNotify)store_close);
}

static StoreSession *open_session(State *state, Store *store)
{
    return pool_adopt(state->pool, store_session_new(store, &state->fixture->diag), (GDestroyNotify)store_session_free);
}

static int set_up(void **data, bool on_postgres)
{
    fixture_set_up(data);
    Fixture *fixture = *data;
    State *state = *data = pool_object(fixture->context.pool, State);
    *state = (State){.fixture = fixture, .pool = fixture->context.pool, .on_postgres = on_postgres};
    state->location = new_location(state, on_postgres);
    state->store = open_store(state, state->location);
    state->session = open_session(state, state->store);
    return 0;
}

static int set_up_sqlite(void **data)
{
    return set_up(data, false);
}

static int set_up_postgres(void **data)
{
    return set_up(data, true);
}

static int tear_down(void **data)
{
    return fixture_tear_down(&(void *){((State *)*data)->fixture});
}

static Device add_device(State *state, const char *user, const char *name)
{
    Device device = {.user = user, .name = name, .type = "Phone", .version = 141, .last_seen = start};
    assert_true(store_add_device(state->session, &device, 10));
    return device;
}

/* A device of Ada's that has begun to sync her calendar. */
static Collection add_collection(State *state, const char *device, CachedCalendar *calendar)
{
    store_list_calendar(state->session, "ada", &(CachedCalendar){.url = "http://dav/ada/", .name = "Ada's"});
    *calendar = store_calendars(state->pool, state->session, "ada").items[0];
    Collection collection = {
        .device = add_device(state, "ada", device).id, .calendar = calendar->id, .progress.key = "k0"};
    store_add_collection(state->session, &collection);
    return collection;
}

/* NULL deletes it. */
static int64_t revise(State *state, CachedCalendar *calendar, int64_t resource, const char *content)
{
    Revision revision = {.resource = resource, .name = "event.ics"};
    if (content)
        revision.content = bytes_of_text(content);
    store_next_revision(state->session, calendar, &revision, start);
    store_advance_calendar(state->session, calendar);
    return revision.number;
}

/* Revision 0 gives one without items. */
static DeviceResource *resource_with_item(State *state, int64_t resource, int64_t revision)
{
    DeviceResource *on_device = pool_object(state->pool, DeviceResource);
    on_device->resource = resource;
    if (revision)
        list_push(state->pool, &on_device->items, (DeviceItem){.revision = revision, .view = bytes_of_text("view")});
    return on_device;
}

static int64_t item_revision(State *state, const Collection *collection, int64_t resource)
{
    DeviceResource on_device = store_device_resource(state->pool, state->session, collection, resource);
    return on_device.items.count > 0 ? on_device.items.items[0].revision : 0;
}

static void issue_answer(State *state, Collection *collection, const char *key)
{
    store_confirm_answer(state->session, collection);
    collection->previous = collection->progress;
    collection->progress = (Progress){key, collection->progress.seen + 1, 7};
    collection->turn++;
    store_update_collection(state->session, collection);
}

static int64_t count_rows(State *state, StoreSession *session, const char *table)
{
    const char *statement = pool_printf(state->pool, "SELECT count(*) FROM %s", table);
    return sql_first(sql_run(state->pool, session, statement, (SqlRow){0}))->number;
}

static void devices_belong_to_their_user(void **data)
{
    State *state = *data;
    const char *odd = "o'brien\"; DROP TABLE device; -- $1 ?2 \xc3\xa9";
    Device ada = add_device(state, "ada", "same"), other = add_device(state, odd, "same"), found;
    store_save_request(state->session, ada.id, SAVED_PING, (Bytes){(const uint8_t *)"a\0\xff", 3});
    assert_true(store_find_device(state->pool, state->session, odd, "same", &found));
    assert_int_equal(found.id, other.id);
    assert_string_equal(found.user, odd);
    assert_null(store_saved_request(state->pool, state->session, other.id, SAVED_PING).data);
    assert_memory_equal(store_saved_request(state->pool, state->session, ada.id, SAVED_PING).data, "a\0\xff", 3);
    assert_int_equal(store_devices(state->pool, state->session, "ada").count, 1);
    assert_int_equal(store_devices(state->pool, state->session, NULL).count, 2);

    ada.agent = "Latin \xe9";
    store_update_device(state->session, &ada);
    assert_true(store_find_device(state->pool, state->session, "ada", "same", &found));
    assert_string_equal(found.agent, "Latin \xc3\xa9");
}

static void limits_devices_per_user(void **data)
{
    State *state = *data;
    static const struct {
        const char *user, *name;
        bool admitted;
    } rows[] = {{"ada", TRIAL_DEVICE, true}, {"ada", "one", true}, {"ada", "two", true},
                {"ada", "three", false},     {"ada", "two", true}, {"bob", "one", true}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_int_equal(store_add_device(state->session, &(Device){.user = rows[i].user, .name = rows[i].name}, 2),
                         rows[i].admitted);
    assert_true(store_ok(state->session));
}

static void pending_changes_are_the_latest_revisions_not_yet_seen(void **data)
{
    State *state = *data;
    CachedCalendar calendar;
    Collection collection = add_collection(state, "phone", &calendar);
    collection.progress.seen = revise(state, &calendar, 10, "seen");
    store_record_uploaded(state->session, &collection,
                          resource_with_item(state, 20, revise(state, &calendar, 20, "old")));
    revise(state, &calendar, 30, "");
    revise(state, &calendar, 20, NULL);
    store_side_revision(state->session, &calendar, &(Revision){.resource = 10, .content = bytes_of_text("side")},
                        start);

    PendingChangeList changes = store_pending_changes(state->pool, state->session, &collection, 10);
    assert_int_equal(changes.count, 2);
    assert_int_equal(changes.items[0].revision.resource, 30);
    assert_string_equal(changes.items[0].revision.content.data, "");
    assert_int_equal(changes.items[0].on_device.items.count, 0);
    assert_null(changes.items[1].revision.content.data);
    assert_int_equal(changes.items[1].on_device.items.items[0].revision, 2);
    assert_int_equal(store_inventory(state->pool, state->session, calendar.id).count, 2);

    Revision revision;
    assert_true(store_find_revision(state->pool, state->session, calendar.id, 2, &revision));
    assert_string_equal(revision.content.data, "old");
    assert_true(store_find_resource(state->pool, state->session, calendar.id, 10, &revision));
    assert_string_equal(revision.content.data, "seen");
}

static void pages_through_due_resources(void **data)
{
    State *state = *data;
    CachedCalendar calendar;
    Collection collection = add_collection(state, "phone", &calendar);
    static const int64_t due[] = {[1] = 50, [2] = 0, [3] = 20, [4] = 50, [5] = 101};
    for (int64_t resource = 1; resource <= 5; resource++)
        store_record_uploaded(state->session, &collection,
                              &(DeviceResource){.resource = resource, .due = {due[resource]}});
    DeviceResourceList first =
        store_due_resources(state->pool, state->session, &collection, (Instant){100}, &(DeviceResource){0}, 2);
    DeviceResourceList rest =
        store_due_resources(state->pool, state->session, &collection, (Instant){100}, &first.items[1], 2);
    assert_int_equal(first.items[0].resource, 3);
    assert_int_equal(first.items[1].resource, 1);
    assert_int_equal(rest.count, 1);
    assert_int_equal(rest.items[0].resource, 4);
}

static void withdraws_only_what_the_last_answer_gave(void **data)
{
    State *state = *data;
    CachedCalendar calendar;
    Collection collection = add_collection(state, "phone", &calendar);
    issue_answer(state, &collection, "k1");
    for (int64_t resource = 1; resource <= 3; resource++)
        store_record_sent(state->session, &collection, resource_with_item(state, resource, 5));
    store_confirm_answer(state->session, &collection);
    store_record_uploaded(state->session, &collection, resource_with_item(state, 1, 6));
    store_set_journal(state->session, &collection, &(JournalEntry){.subject = 9, .command = bytes_of_text("change")});

    issue_answer(state, &collection, "k2");
    store_record_sent(state->session, &collection, resource_with_item(state, 1, 7));
    store_record_sent(state->session, &collection, resource_with_item(state, 1, 8));
    store_record_sent(state->session, &collection, resource_with_item(state, 2, 0));
    store_record_sent(state->session, &collection, resource_with_item(state, 4, 9));
    store_withdraw_answer(state->session, &collection);

    static const int64_t expected[] = {[1] = 6, [2] = 5, [3] = 5, [4] = 0};
    for (int64_t resource = 1; resource <= 4; resource++)
        assert_int_equal(item_revision(state, &collection, resource), expected[resource]);
    assert_true(store_find_collection(state->pool, state->session, collection.device, calendar.id, &collection));
    assert_string_equal(collection.progress.key, "k1");
    assert_int_equal(collection.progress.seen, 1);
    assert_null(collection.previous.key);

    JournalEntry entry;
    issue_answer(state, &collection, "k3");
    assert_true(store_find_journal(state->pool, state->session, &collection, 9, &entry));
    store_confirm_answer(state->session, &collection);
    assert_false(store_find_journal(state->pool, state->session, &collection, 9, &entry));
    assert_true(store_ok(state->session));
}

static void collects_what_nothing_refers_to(void **data)
{
    State *state = *data;
    CachedCalendar calendar;
    Collection collection = add_collection(state, "phone", &calendar);
    revise(state, &calendar, 1, "never held");
    store_record_uploaded(state->session, &collection,
                          resource_with_item(state, 1, revise(state, &calendar, 1, "held")));
    revise(state, &calendar, 1, "later than what an absent device holds");
    revise(state, &calendar, 1, "latest");
    store_record_uploaded(state->session, &collection,
                          resource_with_item(state, 2, revise(state, &calendar, 2, "held until confirmed")));
    revise(state, &calendar, 2, NULL);
    issue_answer(state, &collection, "k1");
    store_record_sent(state->session, &collection, resource_with_item(state, 2, 0));

    assert_true(store_collect(state->session, (Instant){start.utc + MINUTE}, 30));
    assert_int_equal(count_rows(state, state->session, "revision"), 6);
    assert_true(store_collect(state->session, (Instant){start.utc + DAY}, 30));
    assert_int_equal(count_rows(state, state->session, "revision"), 4);
    assert_false(store_find_revision(state->pool, state->session, calendar.id, 1, &(Revision){0}));

    issue_answer(state, &collection, "k2");
    assert_true(store_collect(state->session, (Instant){start.utc + DAY}, 30));
    assert_int_equal(count_rows(state, state->session, "revision"), 2);
    assert_int_equal(count_rows(state, state->session, "holding"), 1);

    assert_true(store_collect(state->session, (Instant){start.utc + (STORE_DEVICE_DAYS + 1) * DAY}, 30));
    for (const Table *table = schema_tables; table->name; table++)
        assert_int_equal(count_rows(state, state->session, table->name), 0);
}

static void a_failure_sticks_and_commits_nothing(void **data)
{
    State *state = *data;
    Device device = add_device(state, "ada", "phone");
    store_begin(state->session);
    store_save_request(state->session, device.id, SAVED_PING, bytes_of_text("kept?"));
    store_save_request(state->session, device.id + 1, SAVED_PING, bytes_of_text("of no device"));
    assert_false(store_commit(state->session));
    assert_false(store_find_device(state->pool, state->session, "ada", "phone", &device));
    assert_int_equal(state->fixture->diag.errors, 1);

    StoreSession *next = open_session(state, state->store);
    assert_null(store_saved_request(state->pool, next, device.id, SAVED_PING).data);
    assert_true(store_ok(next));
}

typedef struct {
    StoreSession *session;
    atomic_bool has_lock;
} Rival;

static void *take_lock(void *data)
{
    Rival *rival = data;
    store_lock(rival->session, 42);
    rival->has_lock = store_ok(rival->session);
    return NULL;
}

static void a_lock_keeps_out_other_nodes_until_its_session_ends(void **data)
{
    State *state = *data;
    StoreSession *holder = store_session_new(state->store, &state->fixture->diag);
    store_lock(holder, 42);
    Rival rival = {.session = open_session(state, open_store(state, state->location))};
    store_lock(rival.session, 43);
    GThread *thread = g_thread_new("rival", take_lock, &rival);
    g_usleep(MOMENT);
    bool too_early = rival.has_lock;
    store_session_free(holder);
    g_thread_join(thread);
    assert_false(too_early);
    assert_true(rival.has_lock);
}

static void hear(int64_t calendar, void *queue)
{
    g_async_queue_push(queue, GSIZE_TO_POINTER(calendar + 1));
}

static GAsyncQueue *listen_to(Store *store)
{
    GAsyncQueue *queue = g_async_queue_new();
    store_listen(store, hear, queue);
    return queue;
}

static int64_t next_heard(GAsyncQueue *queue)
{
    return (int64_t)GPOINTER_TO_SIZE(g_async_queue_timeout_pop(queue, RETRY_SECONDS)) - 1;
}

static void announce(Store *store, int64_t calendar, bool commits)
{
    g_autoptr(StoreSession) session = store_session_new(store, &(Diagnostics){0});
    store_begin(session);
    store_announce(session, calendar);
    if (commits)
        assert_true(store_commit(session));
}

static void announces_only_what_is_committed(void **data)
{
    State *state = *data;
    g_autoptr(GAsyncQueue) heard = listen_to(state->store);
    if (state->on_postgres)
        assert_int_equal(next_heard(heard), 0);
    announce(state->store, 5, false);
    announce(state->store, 6, true);
    assert_int_equal(next_heard(heard), 6);
    store_listen(state->store, NULL, NULL);
}

static void refuses_another_schema_version(void **data)
{
    State *state = *data;
    sql_do(state->session, "UPDATE eascal_schema SET version = $1", NUMBER(99));
    assert_null(store_open(&state->fixture->diag, state->location, STORE_CREATE));
    assert_contains(state->fixture->messages->str, "schema version 99");
}

static void copies_to_the_other_database(void **data)
{
    State *state = *data;
    CachedCalendar calendar;
    Collection collection = add_collection(state, "phone", &calendar);
    store_begin(state->session);
    for (int64_t resource = 1; resource <= 1200; resource++)
        store_record_uploaded(state->session, &collection,
                              resource_with_item(state, resource, revise(state, &calendar, resource, "text")));
    revise(state, &calendar, 7, NULL);
    store_quarantine(state->session, &collection, 3,
                     &(QuarantineEntry){"http://dav/ada/x.ics", "why", start, bytes_of_text("edit")});
    assert_true(store_commit(state->session));

    StoreSession *from = state->session;
    state->session = open_session(state, open_store(state, new_location(state, !state->on_postgres)));
    size_t rows = 0;
    assert_true(store_copy(from, state->session, &rows));
    assert_int_equal(rows, 1201 + 1200 + 4);
    assert_int_equal(item_revision(state, &collection, 1100), 1100);
    Revision revision;
    assert_true(store_find_resource(state->pool, state->session, calendar.id, 7, &revision));
    assert_null(revision.content.data);
    assert_string_equal(store_quarantined(state->pool, state->session, collection.device).items[0].edit.data, "edit");

    assert_false(store_copy(from, state->session, &rows));
    assert_contains(state->fixture->messages->str, "holds state already");
}

static void only_its_owner_reads_the_file(void **data)
{
    State *state = *data;
    static const char *const suffixes[] = {"", "-wal", "-shm", "-lock"};
    for (size_t i = 0; i < G_N_ELEMENTS(suffixes); i++) {
        struct stat status;
        assert_int_equal(stat(pool_printf(state->pool, "%s%s", state->location, suffixes[i]), &status), 0);
        assert_int_equal(status.st_mode & 0777, 0600);
    }
}

static void says_why_it_cannot_open(void **data)
{
    State *state = *data;
    const char *folder = fixture_folder(state->fixture), *notes = pool_printf(state->pool, "%s/notes", folder);
    assert_true(g_file_set_contents(notes, "This is no database, though it is long enough to be looked at.", -1, NULL));
    const struct {
        const char *location, *message;
    } rows[] = {
        {pool_printf(state->pool, "%s/missing.db", folder), "missing.db: No such file"},
        {notes, "notes: file is not a database"},
        {"mysql://ada:hunter2@127.0.0.1/state", "starts with postgresql://"},
        {"postgresql://ada:hunter2@[127.0.0.1/state", "the URL is malformed"},
        {pool_printf(state->pool, "postgresql://ada:hunter2@127.0.0.1:%d/state", reserve_port(state->fixture)),
         "refused"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        assert_null(store_open(&state->fixture->diag, rows[i].location, STORE_EXISTING));
        assert_contains(state->fixture->diag.last_error, rows[i].message);
    }
    assert_lacks(state->fixture->messages->str, "hunter2");
}

static void one_node_polls_per_interval(void **data)
{
    State *state = *data;
    CachedCalendar calendar;
    add_collection(state, "phone", &calendar);
    StoreSession *other = open_session(state, open_store(state, state->location));
    assert_true(store_claim_poll(state->session, calendar.id, 5000, 1000));
    assert_false(store_claim_poll(other, calendar.id, 5999, 1000));
    assert_true(store_claim_poll(other, calendar.id, 6000, 1000));
}

static void nodes_hear_each_other_again_after_an_outage(void **data)
{
    State *state = *data;
    Store *other = open_store(state, state->location);
    g_autoptr(GAsyncQueue) heard = listen_to(other);
    assert_int_equal(next_heard(heard), 0);
    announce(state->store, 5, true);
    assert_int_equal(next_heard(heard), 5);

    postgres_stop(postgres);
    assert_false(store_is_healthy(other, &state->fixture->diag));
    postgres_resume(postgres);
    assert_int_equal(next_heard(heard), 0);
    announce(state->store, 6, true);
    assert_int_equal(next_heard(heard), 6);
    assert_true(store_is_healthy(other, &state->fixture->diag));
    store_listen(other, NULL, NULL);
}

static int start_postgres(void **data)
{
    fixture_set_up((void **)&shared);
    postgres = postgres_start(shared);
    return 0;
}

static int stop_postgres(void **data)
{
    return fixture_tear_down((void **)&shared);
}

#define on_sqlite(test)                                    \
    {                                                      \
#test " on SQLite", test, set_up_sqlite, tear_down \
    }
#define on_postgres(test)                                        \
    {                                                            \
#test " on PostgreSQL", test, set_up_postgres, tear_down \
    }
#define on_both(test) on_sqlite(test), on_postgres(test)

int main(void)
{
    postgres_require();
    const struct CMUnitTest tests[] = {
        on_both(devices_belong_to_their_user),
        on_both(limits_devices_per_user),
        on_both(pending_changes_are_the_latest_revisions_not_yet_seen),
        on_both(pages_through_due_resources),
        on_both(withdraws_only_what_the_last_answer_gave),
        on_both(collects_what_nothing_refers_to),
        on_both(a_failure_sticks_and_commits_nothing),
        on_both(a_lock_keeps_out_other_nodes_until_its_session_ends),
        on_both(announces_only_what_is_committed),
        on_both(refuses_another_schema_version),
        on_both(copies_to_the_other_database),
        on_sqlite(only_its_owner_reads_the_file),
        on_sqlite(says_why_it_cannot_open),
        on_postgres(one_node_polls_per_interval),
        on_postgres(nodes_hear_each_other_again_after_an_outage),
    };
    return cmocka_run_group_tests(tests, start_postgres, stop_postgres);
}
