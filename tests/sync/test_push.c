/* Ping and the waiting Sync. */
#include "sync/site.h"

enum { DEVICES = 8 };

static void many_phones_share_one_poll_and_all_wake(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    Handset phones[DEVICES];
    Pending *pings[DEVICES];
    for (size_t i = 0; i < DEVICES; i++)
        phones[i] = handset_synced(site, EAS_14_1);
    int before = site->mock->requests;
    int64_t began = g_get_monotonic_time();
    for (size_t i = 0; i < DEVICES; i++)
        pings[i] = begin_waiting(&phones[i], ping_document(&phones[i], 50));
    /* One at once, and then one each second. */
    await_requests(site, before + 3);
    assert_true(g_get_monotonic_time() - began >= 2 * G_USEC_PER_SEC);
    assert_false(is_over(pings[0]));

    account_delete(site->fixture, &site->account, "a.ics");
    for (size_t i = 0; i < DEVICES; i++)
        assert_string_equal(await(pings[i]),
                            pool_printf(site->pool, "Ping(Status=2 Folders(Folder=%s))", phones[i].id));
}

static void a_write_wakes_other_devices_without_a_poll(void **state)
{
    Site *site = *state;
    site->proxy = proxy_start(site->fixture, site->mock->url, "--poll", "3000", NULL)->url;
    Handset writer = handset_synced(site, EAS_14_1), pinger = handset_synced(site, EAS_16_1),
            poller = handset_synced(site, EAS_14_1);
    WbxmlNode *long_poll = sync_document(&poller, NULL);
    wbxml_add_number(site->pool, long_poll, TAG_SYNC_WAIT, 1);
    int before = site->mock->requests;
    Pending *ping = begin_waiting(&pinger, ping_document(&pinger, 60)), *sync = begin_waiting(&poller, long_poll);
    await_requests(site, before + 1);
    sync_with(&writer, COMMANDS(addition(site, "1", LUNCH "<Subject>News</Subject>")));
    assert_contains(await(ping), "Status=2");
    assert_contains(await(sync), "Subject=News");
}

static void nothing_wakes_a_ping_that_sync_would_not_bring(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    Handset phone = handset_new(site, EAS_14_1, NULL);
    phone.folder->options = (SyncOptions){.present = true, .filter_type = EAS_NUMBER(SYNC_FILTER_2_WEEKS)};
    pull(&phone);
    PhoneEntry *added;
    assert_int_equal(phone_add(phone.phone, phone.folder, fields(site, LUNCH), &added), 1);
    put_event(site, "a", "SUMMARY:A\nX-UNSEEN:1\n");
    put_event(site, "old", "DTSTART:20200101T090000Z\n");
    assert_string_equal(ask(&phone, ping_document(&phone, 1)), "Ping(Status=1)");
}

static void an_outage_is_waited_out(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_14_1);
    put_event(site, "a", "SUMMARY:A\n");
    inject(site, NULL, 1, 503, false);
    assert_contains(ask(&phone, ping_document(&phone, 50)), "Status=2");
}

static void a_waiting_sync_ends_empty(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_14_1);
    WbxmlNode *request = sync_document(&phone, NULL);
    wbxml_add_number(site->pool, request, TAG_SYNC_HEARTBEAT_INTERVAL, 1);
    int64_t began = g_get_monotonic_time();
    assert_string_equal(ask(&phone, request), "");
    assert_true(g_get_monotonic_time() - began >= G_USEC_PER_SEC * 9 / 10);
}

static void a_sync_that_the_phone_has_given_up_on_takes_no_answer(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_14_1), writer = handset_synced(site, EAS_14_1), ghost = phone;
    ghost.phone = phone_twin(&phone);
    WbxmlNode *request = sync_document(&phone, NULL);
    wbxml_add_number(site->pool, request, TAG_SYNC_WAIT, 1);
    int before = site->mock->requests;
    Pending *abandoned = begin_waiting(&ghost, request);
    await_requests(site, before + 1);
    assert_string_equal(sync_with(&phone, NULL), "");
    sync_with(&writer, COMMANDS(addition(site, "1", LUNCH "<Subject>News</Subject>")));
    assert_string_equal(await(abandoned), "");
    assert_true(phone_send(phone.phone, &(EasRequest){.command = EAS_SYNC}));
    assert_string_equal(subjects(&phone), "News");
}

static void ping_remembers_its_parameters(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    Handset phone = handset_new(site, EAS_14_1, NULL);
    const EasRequest empty = {.command = EAS_PING};
    assert_true(phone_send(phone.phone, &empty));
    assert_string_equal(outline(site, phone.phone->reply.document), "Ping(Status=3)");
    assert_string_equal(ask(&phone, ping_document(&phone, 9999)), "Ping(Status=5 HeartbeatInterval=3540)");
    assert_contains(ask(&phone, xml(site, "Ping", "<Ping><HeartbeatInterval>50</HeartbeatInterval></Ping>")),
                    "Status=2");
    assert_true(phone_send(phone.phone, &empty));
    assert_contains(outline(site, phone.phone->reply.document), "Status=2");
    phone.id = "nowhere";
    assert_string_equal(ask(&phone, ping_document(&phone, 50)), "Ping(Status=7)");
}

static void a_ping_learns_that_its_calendar_is_gone(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_14_1);
    account_delete(site->fixture, &site->account, "");
    assert_string_equal(ask(&phone, ping_document(&phone, 50)), "Ping(Status=7)");
}

static void a_ping_ends_when_its_password_does(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_14_1);
    inject(site, NULL, 1000, 401, false);
    assert_true(phone_send(phone.phone, &(EasRequest){EAS_PING, ping_document(&phone, 50)}));
    assert_int_equal(phone.phone->reply.http_status, 401);
}

typedef struct {
    const char *path;
    atomic_bool released;
} Stall;

static void stall_user(MockExchange *exchange, void *data)
{
    Stall *stall = data;
    int64_t deadline = g_get_monotonic_time() + PATIENCE;
    while (strstr(exchange->target, stall->path) && !stall->released && g_get_monotonic_time() < deadline)
        g_usleep(PAUSE);
    mock_forward(exchange);
}

static void one_users_slow_server_stalls_nobody_else(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:Slow\n");
    Handset slow[DEVICES];
    Pending *syncs[DEVICES];
    for (size_t i = 0; i < DEVICES; i++)
        slow[i] = handset_new(site, EAS_14_1, NULL);
    static Stall stall;
    stall.path = pool_printf(site->pool, "/%s/", site->account.user);
    intercept(site, stall_user, &stall);
    int before = site->mock->requests;
    for (size_t i = 0; i < DEVICES; i++)
        syncs[i] = begin_waiting(&slow[i], sync_document(&slow[i], NULL));
    await_requests(site, before + 1);

    site->account = server_account(site->fixture, site->radicale);
    Handset quick = handset_synced(site, EAS_14_1);
    assert_contains(sync_with(&quick, COMMANDS(addition(site, "1", LUNCH))), "Status=1))");
    assert_false(is_over(syncs[0]));
    stall.released = true;
    for (size_t i = 0; i < DEVICES; i++)
        assert_contains(await(syncs[i]), "Subject=Slow");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        site_test(many_phones_share_one_poll_and_all_wake),
        site_test(a_write_wakes_other_devices_without_a_poll),
        site_test(nothing_wakes_a_ping_that_sync_would_not_bring),
        site_test(an_outage_is_waited_out),
        site_test(a_waiting_sync_ends_empty),
        site_test(a_sync_that_the_phone_has_given_up_on_takes_no_answer),
        site_test(ping_remembers_its_parameters),
        site_test(a_ping_learns_that_its_calendar_is_gone),
        site_test(a_ping_ends_when_its_password_does),
        site_test(one_users_slow_server_stalls_nobody_else),
    };
    return run_site_tests(tests);
}
