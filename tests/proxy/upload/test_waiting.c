/* Edits that the CalDAV server fails on wait in the state, and hold up nothing else. */
#include "base/text.h"
#include "support/documents.h"
#include "support/events.h"
#include "support/handset.h"

typedef struct {
    const char *method;
    int status;
    const char *header;
    atomic_int count;
} Failing;

static void fail_on_bad(MockExchange *exchange, void *data)
{
    Failing *failing = data;
    if (strcmp(exchange->method, failing->method) != 0 || !strstr(exchange->target, "/bad")) {
        mock_forward(exchange);
        return;
    }
    failing->count++;
    mock_answer(exchange, failing->status, "disk on fire");
    if (failing->header)
        mock_add_header(exchange, failing->header);
}

static void sync_at(const Handset *phone, int minutes)
{
    stack_set_clock(instant_iso((Instant){utc_time("2026-12-01T12:00:00Z").utc + (int64_t)minutes * MINUTE}).text);
    handset_pull(phone);
}

static const char *devices(TestStack *stack, const char *action)
{
    return run_eascal(stack->fixture, NO_INPUT, "devices", action, stack->account.user, "--state", stack->state).out;
}

static void a_failing_event_holds_up_nothing_else(void **state)
{
    TestStack *stack = *state;
    static const char *const methods[] = {"PUT", "GET"};
    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++) {
        stack->account = stack_new_account(stack);
        events_put(stack, "bad", "SUMMARY:Bad\n");
        events_put(stack, "good", "SUMMARY:Good\n");
        Handset phone = handset_synced(stack, EAS_14_1);
        Failing failing = {methods[i], 500};
        mock_intercept(stack->mock, fail_on_bad, &failing);
        events_put(stack, "news", "SUMMARY:News\n");
        assert_lacks(handset_sync(&phone, COMMANDS(handset_change(&phone, "Bad", "<Subject>Waits</Subject>"),
                                                   handset_change(&phone, "Good", "<Subject>Better</Subject>"))),
                     "Responses");
        assert_string_equal(handset_subjects(&phone), "Better News Waits");
        assert_contains(events_get(stack, "good"), "SUMMARY:Better");
        assert_contains(events_get(stack, "bad"), "SUMMARY:Bad");
        assert_contains(devices(stack, "waiting"), "HTTP 500: disk on fire");
        assert_contains(devices(stack, "edits"), "SUMMARY:Waits");

        mock_intercept(stack->mock, NULL, NULL);
        handset_pull(&phone);
        assert_contains(events_get(stack, "bad"), "SUMMARY:Waits");
        assert_lacks(devices(stack, "waiting"), "bad.ics");
    }
}

static void a_write_is_tried_three_times_in_ten_minutes(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "bad", "SUMMARY:Bad\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    Failing failing = {"PUT", 500};
    mock_intercept(stack->mock, fail_on_bad, &failing);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Bad", "<Subject>One</Subject>")));
    for (int minutes = 0; minutes <= 10; minutes++)
        sync_at(&phone, minutes);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "One", "<Subject>Two</Subject>")));
    assert_int_equal(failing.count, 3);

    events_put(stack, "bad", "SUMMARY:Bad\nLOCATION:Set meanwhile\n");
    mock_intercept(stack->mock, NULL, NULL);
    sync_at(&phone, 12);
    assert_contains(events_get(stack, "bad"), "SUMMARY:Two");
    assert_contains(events_get(stack, "bad"), "LOCATION:Set meanwhile");
    assert_contains(handset_field(&phone, "Two", TAG_BASE_LOCATION), "Set meanwhile");
}

static void a_write_waits_as_long_as_the_server_asks(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    Failing failing = {"PUT", 503, "Retry-After: 7200"};
    mock_intercept(stack->mock, fail_on_bad, &failing);
    handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH "<UID>bad</UID><Subject>New</Subject>")));
    mock_intercept(stack->mock, NULL, NULL);
    sync_at(&phone, 119);
    assert_null(events_get(stack, "bad"));
    assert_string_equal(handset_subjects(&phone), "New");
    sync_at(&phone, 120);
    assert_contains(events_get(stack, "bad"), "SUMMARY:New");
}

static void a_waiting_write_outlasts_a_reset(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "bad", "SUMMARY:Bad\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    mock_inject(stack->mock, "PUT", 1, 500, false);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Bad", "<Subject>Kept</Subject>")));
    devices(stack, "reset");
    handset_set_up(&phone);
    assert_string_equal(handset_subjects(&phone), "Kept");
    assert_contains(events_get(stack, "bad"), "SUMMARY:Kept");
}

static void a_write_that_never_arrives_is_quarantined(void **state)
{
    TestStack *stack = *state;
    static const struct {
        int status, minutes;
    } endings[] = {{403, 1}, {500, 15 * 24 * 60}};
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++) {
        stack->account = stack_new_account(stack);
        events_put(stack, "bad", "SUMMARY:Bad\n");
        Handset phone = handset_synced(stack, EAS_14_1);
        Failing failing = {"PUT", 500};
        mock_intercept(stack->mock, fail_on_bad, &failing);
        handset_sync(&phone, COMMANDS(handset_change(&phone, "Bad", "<Subject>Mine</Subject>")));
        failing.status = endings[i].status;
        sync_at(&phone, endings[i].minutes);
        mock_intercept(stack->mock, NULL, NULL);
        assert_string_equal(handset_subjects(&phone), "Bad");
        assert_contains((const char *)stack_quarantined(stack).items[0].edit.data, "SUMMARY:Mine");
    }
}

static void count_puts(MockExchange *exchange, void *count)
{
    *(atomic_int *)count += strcmp(exchange->method, "PUT") == 0;
    mock_forward(exchange);
}

static void edits_of_many_instances_are_one_write(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Daily\nRRULE:FREQ=DAILY;COUNT=9\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    const PhoneEntry *item = handset_entry(&phone, "Daily");
    WbxmlNode *renamed = document_item(stack, "<Subject>Odd</Subject>");
    atomic_int puts = 0;
    mock_intercept(stack->mock, count_puts, &puts);
    handset_sync(&phone, COMMANDS(phone_edit_command(phone.phone, stack->pool, item, "20270105T090000Z", renamed),
                                  phone_edit_command(phone.phone, stack->pool, item, "20270106T090000Z", NULL),
                                  phone_edit_command(phone.phone, stack->pool, item, "20270107T090000Z", renamed)));
    assert_int_equal(puts, 1);
    assert_int_equal(events_count(stack, "SUMMARY:Odd"), 2);
    assert_int_equal(events_count(stack, "EXDATE"), 1);

    item = handset_entry(&phone, "Daily");
    const char *answer =
        handset_sync(&phone, COMMANDS(phone_edit_command(phone.phone, stack->pool, item, "20280101T090000Z", renamed),
                                      phone_edit_command(phone.phone, stack->pool, item, "20270108T090000Z", renamed)));
    assert_contains(answer, "Status=6");
    assert_int_equal(events_count(stack, "SUMMARY:Odd"), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(a_failing_event_holds_up_nothing_else),    stack_test(a_write_is_tried_three_times_in_ten_minutes),
        stack_test(a_write_waits_as_long_as_the_server_asks), stack_test(a_waiting_write_outlasts_a_reset),
        stack_test(edits_of_many_instances_are_one_write),    stack_test(a_write_that_never_arrives_is_quarantined),
    };
    return run_stack_tests(tests, .in_process = true);
}
