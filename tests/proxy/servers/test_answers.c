/* The proxy reads a server's answer: refusals, requests to wait, and challenges. */
#include "proxy/servers/calendars.h"
#include "proxy/servers/habits.h"
#include "support/events.h"

#define ERROR(content) "<error" XMLNS ">" content "</error>"

static void a_refusal_is_final_and_its_reason_is_logged(void **state)
{
    static const struct {
        Habit habit;
        const char *logged;
    } refusals[] = {
        {{"PUT *", 404}, "the user may not write to this calendar"},
        {{"PUT *", 403, ERROR("<o:sabredav-version>4.7.1</o:sabredav-version><need-privileges/>")},
         "HTTP 403, need-privileges"},
        {{"PUT *", 412, ERROR("<c:max-attendees-per-instance/>")}, "HTTP 412, max-attendees-per-instance"},
        {{"PUT *", 500,
          ERROR("<o:exception>Sabre\\VObject\\InvalidDataException</o:exception><o:message>Not supported: RSCALE"
                "</o:message>")},
         "HTTP 500: Not supported: RSCALE"},
    };
    TestStack *stack = *state;
    events_fill(stack, G_N_ELEMENTS(refusals));
    Handset phone = handset_synced(stack, EAS_16_1);
    for (size_t i = 0; i < G_N_ELEMENTS(refusals); i++) {
        habits_set(stack, refusals[i].habit);
        assert_int_equal(calendars_rename_event(&phone, pool_printf(stack->pool, "e%zu", i), "Mine"),
                         SYNC_STATUS_INVALID_ITEM);
        handset_pull(&phone);
        assert_string_equal(handset_subjects(&phone), "e0 e1 e2 e3");
        assert_int_equal(habits_count("PUT *"), 1);
        server_await_log(stack->fixture, stack->proxy, refusals[i].logged);
    }
    QuarantineList kept = stack_quarantined(stack);
    assert_int_equal(kept.count, G_N_ELEMENTS(refusals));
    list_each (entry, &kept)
        assert_contains((const char *)entry->edit.data, "SUMMARY:Mine");
}

static void nothing_is_written_to_a_read_only_share(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Theirs\n");
    habits_set(stack, habit_of_calendar(stack, "calendar",
                                        "<current-user-privilege-set><privilege><read/></privilege>"
                                        "</current-user-privilege-set>"));
    Handset phone = handset_synced(stack, EAS_16_1);
    assert_int_equal(calendars_rename_event(&phone, "Theirs", "Mine"), SYNC_STATUS_INVALID_ITEM);
    events_put(stack, "b", "SUMMARY:News\n");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "News Theirs");
    assert_int_equal(habits_count("PUT *"), 0);
}

static void waits_as_asked_and_tells_the_phone(void **state)
{
    static const Habit limits[] = {{"*", 429, .header = "Retry-After: 600"}, {"*", 503, .header = "Retry-After: 600"}};
    TestStack *stack = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(limits); i++) {
        habits_clear(stack);
        stack->account = stack_new_account(stack);
        Handset phone = handset_synced(stack, EAS_16_1);
        habits_set(stack, limits[i]);
        for (int attempt = 0; attempt < 3; attempt++) {
            HandsetReply reply = calendars_try_sync(&phone);
            assert_int_equal(reply.http.status, HTTP_UNAVAILABLE);
            assert_in_range(http_retry_after(&reply.http), 300, 600);
        }
        assert_int_equal(habits_count("*"), 1);
    }
}

/* Another user's polls, which go on, are the test's clock. */
static void polls_wait_as_asked(void **state)
{
    TestStack *stack = *state;
    Handset limited = handset_synced(stack, EAS_16_1), other = handset_of_new_user(stack, EAS_16_1);
    handset_set_up(&other);
    const char *of_limited = pool_printf(stack->pool, "* /%s/*", stack->account.user);
    const char *of_other = pool_printf(stack->pool, "* /%s/*", other.account.user);
    habits_set(stack, {of_limited, 429, .header = "Retry-After: 600"});
    HeldRequest *ping = held_request_begin(&limited, calendars_ping_request(&limited));
    habits_await(of_limited, 1);
    handset_begin_ping(&other, 60);
    habits_await(of_other, 3);
    assert_int_equal(habits_count(of_limited), 1);
    assert_false(held_request_is_over(ping));
}

static void goes_on_after_a_pause(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_16_1);
    habits_set(stack, {"*", 503, .header = "Retry-After: 1"});
    HeldRequest *ping = held_request_begin(&phone, calendars_ping_request(&phone));
    habits_await("*", 1);
    habits_clear(stack);
    events_put(stack, "news", "SUMMARY:News\n");
    assert_contains(held_request_answer(ping), "Status=2");
}

static int requests_of_daily_work(TestStack *stack, const Habit *script, const char *counted)
{
    stack->account = stack_new_account(stack);
    events_fill(stack, 20);
    stack_serve(stack, NULL);
    habits_set_all(stack, script);
    Handset phone = handset_synced(stack, EAS_16_1);
    assert_int_equal(phone.folder->entries.count, 20);
    assert_int_equal(calendars_rename_event(&phone, "e7", "Edited"), EAS_STATUS_OK);
    return habits_count(counted);
}

static void digest_costs_only_its_challenges(void **state)
{
    static const char challenge[] = "WWW-Authenticate: Digest realm=\"dav\", qop=\"auth\", nonce=\"1f2e\"";
    TestStack *stack = *state;
    const Habit baikal[] = {{"REPORT * body=", 500},
                            {"* auth= *", 401, .header = challenge},
                            {"* auth=Basic *", 401, .header = challenge},
                            {"*", .login = &stack->account},
                            {0}};
    int with_basic = requests_of_daily_work(stack, &(Habit){0}, "* auth=Basic *");
    assert_int_equal(requests_of_daily_work(stack, baikal, "* auth=Digest *"), with_basic);
    assert_int_equal(habits_count("* auth=Basic *"), 1);
    assert_in_range(habits_count("* auth= from=127.0.0.1 *"), 0, with_basic);
}

static void passes_on_the_phones_address(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_of_account(stack, stack->account, EAS_16_1);
    list_push(stack->pool, &phone.headers, "X-Forwarded-For: 198.51.100.1, 192.0.2.7");
    for (int is_behind = 0; is_behind <= 1; is_behind++) {
        stack_serve(stack, is_behind ? "--behind-proxy" : NULL);
        habits_clear(stack);
        assert_contains(handset_post_xml(&phone, FIRST_FOLDER_SYNC).outline, "Status=1");
        int logins = habits_count("* auth=Basic *");
        assert_true(logins > 0);
        assert_int_equal(habits_count(is_behind ? "* from=192.0.2.7 *" : "* from=127.0.0.1 *"), logins);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(a_refusal_is_final_and_its_reason_is_logged),
        stack_test(nothing_is_written_to_a_read_only_share),
        stack_test(waits_as_asked_and_tells_the_phone),
        stack_test(digest_costs_only_its_challenges),
        stack_test(passes_on_the_phones_address),
        stack_test(goes_on_after_a_pause),
        stack_test(polls_wait_as_asked),
    };
    return run_stack_tests(tests, .in_process = true);
}
