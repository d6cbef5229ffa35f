/* A relay gives the proxy one fault at a time, and the case that is about it must fail for that reason. */
#include "harness/setup.h"

#include "base/text.h"
#include "eas/timezone.h"
#include "harness/harness.h"
#include "support/mock.h"
#include "wbxml/wbxml.h"

typedef enum { IN_REQUESTS, IN_ANSWERS } Direction;

typedef struct {
    const char *fails;
    Direction direction;
    Tag tag;
    void (*damage)(Pool *pool, WbxmlNode *node, const char *text); /* done to each element with that tag */
    const char *text;
    const char *symptom; /* in the result's cause, or in what it received */
} Fault;

static void drop(Pool *pool G_GNUC_UNUSED, WbxmlNode *node, const char *text G_GNUC_UNUSED)
{
    wbxml_detach(node);
}

static void set(Pool *pool G_GNUC_UNUSED, WbxmlNode *node, const char *text)
{
    node->value = bytes_of_text(text);
}

static void drop_if_empty(Pool *pool G_GNUC_UNUSED, WbxmlNode *node, const char *text G_GNUC_UNUSED)
{
    if (!node->first && !node->value.size)
        wbxml_detach(node);
}

static void call_it_success(Pool *pool, WbxmlNode *node, const char *status)
{
    if (text_equal(wbxml_text(node), status))
        set(pool, node, "1");
}

static void lose_non_ascii(Pool *pool, WbxmlNode *node, const char *text G_GNUC_UNUSED)
{
    set(pool, node, pool_adopt(pool, g_str_to_ascii(wbxml_text(node), "C"), g_free));
}

static void cut_last_byte(Pool *pool, WbxmlNode *node, const char *text G_GNUC_UNUSED)
{
    node->value = bytes_copy(pool, (Bytes){node->value.data, node->value.size - (node->value.size > 0)});
}

static void forget_clock_changes(Pool *pool, WbxmlNode *node, const char *text G_GNUC_UNUSED)
{
    EasTimezone blob;
    if (!eas_timezone_decode(pool, wbxml_text(node), &blob))
        set(pool, node, eas_timezone_encode(pool, &(EasTimezone){{.bias = blob.rule.bias}, "", ""}));
}

static void send_twice(Pool *pool, WbxmlNode *add, const char *text G_GNUC_UNUSED)
{
    if (add->parent->tag == TAG_SYNC_COMMANDS && !add->next && add == add->parent->first)
        set(pool, wbxml_child(wbxml_add_copy(pool, add->parent, add), TAG_SYNC_SERVER_ID), "twin");
}

static const Fault faults[] = {
    {"element/location", IN_REQUESTS, TAG_CAL_LOCATION, drop, NULL, "Location absent"},
    {"element/sensitivity", IN_ANSWERS, TAG_CAL_SENSITIVITY, set, "0", "Sensitivity \"0\""},
    {"element/reminder", IN_ANSWERS, TAG_CAL_REMINDER, set, "15", "Reminder \"15\""},
    {"text/unicode", IN_REQUESTS, TAG_CAL_SUBJECT, lose_non_ascii, NULL, "Cafe"},
    {"truncation/cut", IN_ANSWERS, TAG_BASE_TRUNCATED, drop, NULL, "Truncated absent"},
    {"truncation/whole-characters", IN_ANSWERS, TAG_BASE_DATA, cut_last_byte, NULL, "Body/Data"},
    {"zone/spring-in-europe", IN_REQUESTS, TAG_CAL_TIMEZONE, forget_clock_changes, NULL, "20310331T080000Z"},
    {"all-day/east", IN_ANSWERS, TAG_CAL_ALL_DAY_EVENT, set, "0", "occurrences differ"},
    {"recurrence/last-friday", IN_ANSWERS, TAG_CAL_WEEK_OF_MONTH, set, "4", "20310523T090000Z"},
    {"recurrence/fortnightly", IN_REQUESTS, TAG_CAL_INTERVAL, drop, NULL, "20310113T090000Z"},
    {"recurrence/week-from-monday", IN_REQUESTS, TAG_CAL_FIRST_DAY_OF_WEEK, set, "0", "FirstDayOfWeek \"0\""},
    {"invalid/stray-day-of-week", IN_REQUESTS, TAG_CAL_DAY_OF_WEEK, drop, NULL, "Status 1"},
    {"exception/delete-first", IN_ANSWERS, TAG_CAL_EXCEPTIONS, drop, NULL, "20310106T090000Z"},
    {"exception/empty-clears", IN_ANSWERS, TAG_CAL_LOCATION, drop_if_empty, NULL, "Location absent"},
    {"ghost/unsupported-kept", IN_REQUESTS, TAG_SYNC_SUPPORTED, drop, NULL, "is not as expected"},
    {"conflict/client-wins", IN_REQUESTS, TAG_SYNC_CONFLICT, drop, NULL, "Status 7"},
    {"conflict/server-wins", IN_ANSWERS, TAG_SYNC_STATUS, call_it_success, "7", "Status 1"},
    {"error/bad-key", IN_ANSWERS, TAG_SYNC_STATUS, call_it_success, "3", "Status 1"},
    {"change/delete", IN_ANSWERS, TAG_SYNC_DELETE, drop, NULL, "still holds"},
    {"retry/add", IN_ANSWERS, TAG_SYNC_ADD, send_twice, NULL, "2 of it"},
    {"window/paging", IN_ANSWERS, TAG_SYNC_MORE_AVAILABLE, drop, NULL, "MoreAvailable absent"},
    {"filter/two-weeks", IN_REQUESTS, TAG_SYNC_FILTER_TYPE, set, "0", "still holds"},
    {"ping/earlier-change", IN_ANSWERS, TAG_PING_STATUS, set, "1", "Status \"1\""},
    {"ping/add", IN_REQUESTS, TAG_PING_HEARTBEAT_INTERVAL, set, "86400", "did not hold the request: Status 5"},
    {"fetch/schema", IN_REQUESTS, TAG_ITEM_SCHEMA, drop, NULL, "Location \"Office\""},
    {"search/range", IN_ANSWERS, TAG_SEARCH_TOTAL, set, "2", "Total \"2\""},
    {"move/event", IN_ANSWERS, TAG_MOVE_STATUS, set, "1", "Status \"1\""},
    {"keep/new-subject", IN_REQUESTS, TAG_CAL_REMINDER, drop, NULL, "destroyed lines"},
    {"rule/listed-dates", IN_ANSWERS, TAG_CAL_START_TIME, set, "20310106T090000Z", "occurrences differ"},
    {"element/subject", IN_ANSWERS, TAG_CAL_BUSY_STATUS, set, "9", "lint rule"},
};

static void damage_below(Pool *pool, WbxmlNode *parent, const Fault *fault)
{
    for (WbxmlNode *node = parent->first, *next; node; node = next) {
        next = node->next;
        damage_below(pool, node, fault);
        if (node->tag == fault->tag)
            fault->damage(pool, node, fault->text);
    }
}

static void damage_body(Pool *pool, Bytes *body, const Fault *fault)
{
    WbxmlNode *root;
    if (!body->size || !wbxml_read(pool, &(Diagnostics){0}, *body, &root))
        return;
    damage_below(pool, root, fault);
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, root);
    *body = bytes_copy(pool, bytes_of_string(out));
}

static void relay(MockExchange *exchange, void *data)
{
    const Fault *fault = data;
    if (fault && fault->direction == IN_REQUESTS)
        damage_body(exchange->pool, &exchange->body, fault);
    mock_forward(exchange);
    if (fault && fault->direction == IN_ANSWERS)
        damage_body(exchange->pool, &exchange->answer.body, fault);
}

static const Case *find_case(const Suite *suite, const char *name)
{
    list_each (subject, &suite->cases)
        if (text_equal(subject->name, name))
            return subject;
    fail_msg("there is no case %s", name);
    return NULL;
}

static void each_fault_fails_its_case(void **state)
{
    TestStack *stack = *state;
    Fixture *fixture = stack->fixture;
    Pool *pool = fixture->context.pool;
    Suite suite = builtin_suite(fixture);
    TestAccount account = account_for_check(stack);
    Mock *mock = mock_start(fixture, stack->proxy->url, relay, NULL);
    HarnessOptions options = {
        .client = {pool_printf(pool, "%s" EAS_PATH, mock->url), account.user, account.password, "faults",
                   .version = EAS_14_1},
        .caldav = stack->caldav->url,
    };
    Harness *harness = harness_open(&fixture->context, &options, &suite);
    assert_non_null(harness);
    for (const Fault *fault = faults; fault < faults + G_N_ELEMENTS(faults); fault++) {
        const Case *subject = find_case(&suite, fault->fails);
        /* A mismatch is tried again for as long as it may wait. Only Ping needs the time. */
        options.wait = fault->tag == TAG_PING_STATUS ? 60 : 0;
        mock->data = (void *)fault;
        CaseResult result = harness_run(harness, subject);
        const char *told = pool_printf(pool, "%s: %s: %s", fault->fails, result.reason ? result.reason : "passed",
                                       result.received ? result.received : "");
        assert_contains(told, fault->symptom);
        assert_int_equal(result.verdict, VERDICT_FAILED);
        assert_true(result.cause && result.steps.count && result.expected && result.exchanges.size);

        options.wait = 60;
        mock->data = NULL;
        result = harness_run(harness, subject);
        if (result.verdict != VERDICT_PASSED)
            fail_msg("%s fails without its fault: %s", fault->fails, result.reason);
    }
    assert_true(harness_close(harness));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_fault_fails_its_case)};
    return run_stack_tests(tests, .without_mock = true);
}
