/* Ping and the waiting Sync. */
#include "support/events.h"
#include "support/handset.h"

enum { DEVICES = 8 };

static void many_phones_share_one_poll_and_all_wake(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phones[DEVICES];
    HeldRequest *pings[DEVICES];
    for (size_t i = 0; i < DEVICES; i++)
        phones[i] = handset_synced(stack, EAS_14_1);
    int before = stack->mock->requests;
    int64_t began = g_get_monotonic_time();
    for (size_t i = 0; i < DEVICES; i++)
        pings[i] = held_request_begin(&phones[i], handset_ping_request(&phones[i], 50));
    /* One at once, and then one each second. */
    mock_await_requests(stack->mock, before + 3);
    assert_true(g_get_monotonic_time() - began >= 2 * G_USEC_PER_SEC);
    assert_false(held_request_is_over(pings[0]));

    account_delete(stack->fixture, &stack->account, "a.ics");
    for (size_t i = 0; i < DEVICES; i++)
        assert_string_equal(held_request_answer(pings[i]),
                            pool_printf(stack->pool, "Ping(Status=2 Folders(Folder=%s))", phones[i].folder_id));
}

static void a_write_wakes_other_devices_without_a_poll(void **state)
{
    TestStack *stack = *state;
    stack->url = proxy_process_start(stack->fixture, stack->mock->url, "--poll", "3000", NULL)->url;
    Handset writer = handset_synced(stack, EAS_14_1), pinger = handset_synced(stack, EAS_16_1),
            poller = handset_synced(stack, EAS_14_1);
    WbxmlNode *long_poll = handset_sync_request(&poller, NULL);
    wbxml_add_number(stack->pool, long_poll, TAG_SYNC_WAIT, 1);
    int before = stack->mock->requests;
    HeldRequest *ping = held_request_begin(&pinger, handset_ping_request(&pinger, 60)),
                *sync = held_request_begin(&poller, long_poll);
    mock_await_requests(stack->mock, before + 1);
    handset_sync(&writer, COMMANDS(document_add(stack, "1", LUNCH "<Subject>News</Subject>")));
    assert_contains(held_request_answer(ping), "Status=2");
    assert_contains(held_request_answer(sync), "Subject=News");
}

static void nothing_wakes_a_ping_that_sync_would_not_bring(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone.folder->options = (SyncOptions){.present = true, .filter_type = EAS_NUMBER(SYNC_FILTER_2_WEEKS)};
    handset_pull(&phone);
    PhoneEntry *added;
    assert_int_equal(phone_add(phone.phone, phone.folder, document_item(stack, LUNCH), &added), 1);
    events_put(stack, "a", "SUMMARY:A\nX-UNSEEN:1\n");
    events_put(stack, "old", "DTSTART:20200101T090000Z\n");
    assert_string_equal(handset_ask(&phone, handset_ping_request(&phone, 1)), "Ping(Status=1)");
}

static void an_outage_is_waited_out(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    events_put(stack, "a", "SUMMARY:A\n");
    mock_inject(stack->mock, NULL, 1, 503, false);
    assert_contains(handset_ask(&phone, handset_ping_request(&phone, 50)), "Status=2");
}

static void a_waiting_sync_ends_empty(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    WbxmlNode *request = handset_sync_request(&phone, NULL);
    wbxml_add_number(stack->pool, request, TAG_SYNC_HEARTBEAT_INTERVAL, 1);
    int64_t began = g_get_monotonic_time();
    assert_string_equal(handset_ask(&phone, request), "");
    assert_true(g_get_monotonic_time() - began >= G_USEC_PER_SEC * 9 / 10);
}

static void a_sync_that_the_phone_has_given_up_on_takes_no_answer(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1), writer = handset_synced(stack, EAS_14_1), ghost = phone;
    ghost.phone = handset_second_phone(&phone);
    WbxmlNode *request = handset_sync_request(&phone, NULL);
    wbxml_add_number(stack->pool, request, TAG_SYNC_WAIT, 1);
    int before = stack->mock->requests;
    HeldRequest *abandoned = held_request_begin(&ghost, request);
    mock_await_requests(stack->mock, before + 1);
    assert_string_equal(handset_sync(&phone, NULL), "");
    handset_sync(&writer, COMMANDS(document_add(stack, "1", LUNCH "<Subject>News</Subject>")));
    assert_string_equal(held_request_answer(abandoned), "");
    assert_true(phone_send(phone.phone, &(EasRequest){.command = EAS_SYNC}));
    assert_string_equal(handset_subjects(&phone), "News");
}

static void ping_remembers_its_parameters(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    const EasRequest empty = {.command = EAS_PING};
    assert_true(phone_send(phone.phone, &empty));
    assert_string_equal(document_outline(stack, phone.phone->reply.document), "Ping(Status=3)");
    assert_string_equal(handset_ask(&phone, handset_ping_request(&phone, 9999)),
                        "Ping(Status=5 HeartbeatInterval=3540)");
    assert_contains(
        handset_ask(&phone, document_in(stack, "Ping", "<Ping><HeartbeatInterval>50</HeartbeatInterval></Ping>")),
        "Status=2");
    assert_true(phone_send(phone.phone, &empty));
    assert_contains(document_outline(stack, phone.phone->reply.document), "Status=2");
    phone.folder_id = "nowhere";
    assert_string_equal(handset_ask(&phone, handset_ping_request(&phone, 50)), "Ping(Status=7)");
}

static void a_ping_learns_that_its_calendar_is_gone(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    account_delete(stack->fixture, &stack->account, "");
    assert_string_equal(handset_ask(&phone, handset_ping_request(&phone, 50)), "Ping(Status=7)");
}

static void a_ping_ends_when_its_password_does(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    mock_inject(stack->mock, NULL, 1000, 401, false);
    assert_true(phone_send(phone.phone, &(EasRequest){EAS_PING, handset_ping_request(&phone, 50)}));
    assert_int_equal(phone.phone->reply.http_status, 401);
}

typedef struct {
    const char *path;
    atomic_bool released;
} Stall;

static void stall_user(MockExchange *exchange, void *data)
{
    Stall *stall = data;
    int64_t deadline = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS;
    while (strstr(exchange->target, stall->path) && !stall->released && g_get_monotonic_time() < deadline)
        g_usleep(POLL_MICROSECONDS);
    mock_forward(exchange);
}

static void one_users_slow_server_stalls_nobody_else(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Slow\n");
    Handset slow[DEVICES];
    HeldRequest *syncs[DEVICES];
    for (size_t i = 0; i < DEVICES; i++)
        slow[i] = handset_new(stack, EAS_14_1, NULL);
    static Stall stall;
    stall.path = pool_printf(stack->pool, "/%s/", stack->account.user);
    mock_intercept(stack->mock, stall_user, &stall);
    int before = stack->mock->requests;
    for (size_t i = 0; i < DEVICES; i++)
        syncs[i] = held_request_begin(&slow[i], handset_sync_request(&slow[i], NULL));
    mock_await_requests(stack->mock, before + 1);

    stack->account = stack_new_account(stack);
    Handset quick = handset_synced(stack, EAS_14_1);
    assert_contains(handset_sync(&quick, COMMANDS(document_add(stack, "1", LUNCH))), "Status=1))");
    assert_false(held_request_is_over(syncs[0]));
    stall.released = true;
    for (size_t i = 0; i < DEVICES; i++)
        assert_contains(held_request_answer(syncs[i]), "Subject=Slow");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(many_phones_share_one_poll_and_all_wake),
        stack_test(a_write_wakes_other_devices_without_a_poll),
        stack_test(nothing_wakes_a_ping_that_sync_would_not_bring),
        stack_test(an_outage_is_waited_out),
        stack_test(a_waiting_sync_ends_empty),
        stack_test(a_sync_that_the_phone_has_given_up_on_takes_no_answer),
        stack_test(ping_remembers_its_parameters),
        stack_test(a_ping_learns_that_its_calendar_is_gone),
        stack_test(a_ping_ends_when_its_password_does),
        stack_test(one_users_slow_server_stalls_nobody_else),
    };
    return run_stack_tests(tests, .in_process = true);
}
