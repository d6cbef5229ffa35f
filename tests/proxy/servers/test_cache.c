/* The proxy's copy of a calendar is mended where the server's list of changes is wrong, short or slow. */
#include "proxy/servers/calendars.h"
#include "proxy/servers/habits.h"
#include "support/events.h"

#define CHANGES "REPORT *sync-collection*"
#define ETAGS "PROPFIND * depth=1 *getetag*"

/* sabre/dav's answer to a token from the future. */
static const Habit echoes_token = {CHANGES, 207, MULTISTATUS("<sync-token>7</sync-token>")};
/* Nextcloud's answer to a token whose changes it has pruned. */
static const Habit has_pruned = {CHANGES, .find = "<response>.*</response>", .replace = ""};

/* The proxy asks for a sync token at a calendar's first change. */
static Handset phone_with_token(TestStack *stack)
{
    events_put(stack, "kept", "SUMMARY:Kept\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    events_put(stack, "late", "SUMMARY:Late\n");
    handset_pull(&phone);
    return phone;
}

/* Returns a phone that has "Kept Late", while the server has "Earlier Old" and does not say so. */
static Handset phone_after_restore(TestStack *stack, Habit habit)
{
    Handset phone = phone_with_token(stack);
    account_delete(stack->fixture, &stack->account, "late.ics");
    events_put(stack, "kept", "SUMMARY:Earlier\n");
    events_put(stack, "old", "SUMMARY:Old\n");
    habits_set(stack, habit);
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Kept Late");
    return phone;
}

static void mend_within_a_day(TestStack *stack, Habit habit)
{
    Handset phone = phone_after_restore(stack, habit);
    stack_set_clock("2026-12-02T11:59:00Z");
    handset_pull(&phone);
    assert_int_equal(habits_count(ETAGS), 0);
    stack_set_clock("2026-12-02T12:00:00Z");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Earlier Old");
    handset_pull(&phone);
    assert_int_equal(habits_count(ETAGS), 1);
}

static void a_restore_is_mended_within_a_day(void **state)
{
    mend_within_a_day(*state, echoes_token);
}

static void a_pruned_change_log_is_mended_within_a_day(void **state)
{
    mend_within_a_day(*state, has_pruned);
}

static void a_restore_is_mended_by_a_reset(void **state)
{
    TestStack *stack = *state;
    Handset phone = phone_after_restore(stack, echoes_token);
    Finished reset = run_eascal(stack->fixture, NO_INPUT, "devices", "reset", stack->account.user, phone.device,
                                "--state", stack->state);
    assert_int_equal(reset.status, 0);
    handset_set_up(&phone);
    assert_string_equal(handset_subjects(&phone), "Earlier Old");
}

static void an_edit_that_meets_an_unknown_version_has_all_compared(void **state)
{
    Handset phone = phone_after_restore(*state, echoes_token);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Kept", "<BusyStatus>0</BusyStatus>")));
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Earlier Old");
}

static void a_calendar_made_again_shows_none_of_the_former_events(void **state)
{
    TestStack *stack = *state;
    phone_with_token(stack);
    account_delete(stack->fixture, &stack->account, "");
    events_put(calendars_add(stack, "calendar"), "new", "SUMMARY:New\n");
    habits_set(stack, echoes_token);
    Handset successor = handset_new(stack, EAS_16_1, NULL);
    const char *first = handset_sync(&successor, NULL);
    assert_contains(first, "Subject=New");
    assert_lacks(first, "Subject=Kept");
    assert_lacks(first, "Subject=Late");
}

static void a_restored_event_stays_and_a_deleted_one_goes(void **state)
{
    TestStack *stack = *state;
    Handset phone = phone_with_token(stack);
    account_delete(stack->fixture, &stack->account, "late.ics");
#define GONE(name) "<response><href>" name "</href><status>HTTP/1.1 404 Not Found</status></response>"
    habits_set(stack, {CHANGES, 207, MULTISTATUS(GONE("kept.ics") GONE("late.ics") "<sync-token>8</sync-token>")});
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Kept");
}

static void a_clock_that_was_ahead_leaves_no_phone_empty(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "soon", "SUMMARY:Soon\nDTSTART:20261210T090000Z\n");
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    phone.folder->options = (SyncOptions){.present = true, .filter_type = EAS_NUMBER(4) /* two weeks back */};
    handset_pull(&phone);
    stack_set_clock("2027-01-10T12:00:00Z");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "");
    stack_set_clock("2026-12-01T12:05:00Z");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Soon");
}

static void phones_keep_their_state_when_the_server_moves(void **state)
{
    TestStack *stack = *state;
    stack->options.in_process = false;
    stack_serve(stack, NULL);
    Handset phone = phone_with_token(stack);
    server_stop(stack->proxy);
    const Mock *moved = mock_start(stack->fixture, stack->caldav->url, NULL, NULL);
    server_add_arguments(stack->fixture, stack->proxy, WORDS("--caldav", moved->url));
    habits_clear(stack);
    server_start(stack->proxy);

    events_put(stack, "news", "SUMMARY:News\n");
    const char *answer = handset_sync(&phone, NULL);
    assert_contains(answer, "Subject=News");
    assert_lacks(answer, "Subject=Kept");
    assert_int_equal(calendars_rename_event(&phone, "Kept", "Edited"), EAS_STATUS_OK);
    assert_contains(events_get(stack, "kept"), "SUMMARY:Edited");
    assert_contains(
        handset_ask(&phone, document_in(stack, "FolderHierarchy", "<FolderSync><SyncKey>%s</SyncKey></FolderSync>",
                                        phone.phone->folder_key)),
        "Count=0");
    assert_int_equal(habits_count("*"), 0);
}

static Habit cuts_at_three(const char *pattern)
{
    return (Habit){pattern, .find = "((?:<response>(?:(?!</response>).)*</response>){3})<response>.*</response>",
                   .replace =
                       "\\1<response><href>./</href><status>HTTP/1.1 507 Insufficient Storage</status></response>"};
}

/* As with Stalwart, the token of a first sync-collection leads to no further page. */
static void a_capped_listing_is_fetched_by_time_ranges(void **state)
{
    TestStack *stack = *state;
    static const char *const years[] = {"1960", "2020", "2026", "2040", "2150"};
    for (size_t i = 0; i < G_N_ELEMENTS(years); i++)
        events_put(stack, years[i],
                   pool_printf(stack->pool, "SUMMARY:%s\nDTSTART:%s0301T090000Z\n", years[i], years[i]));
    habits_set(stack, cuts_at_three(CHANGES), cuts_at_three(ETAGS), cuts_at_three("REPORT *calendar-query*"));
    Handset phone = handset_synced(stack, EAS_16_1);
    assert_string_equal(handset_subjects(&phone), "1960 2020 2026 2040 2150");
    assert_true(habits_count("*time-range*") > 0);
}

static void a_slow_first_listing_outlasts_the_request(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    stack_serve(stack, "--caldav-timeout", "2");
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    habits_set(stack, {"REPORT *", .stalls = true});
    assert_contains(handset_sync(&phone, NULL), "MoreAvailable");
    habits_await("REPORT *", 1);
    habits_clear(stack);
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "A");
    assert_int_equal(habits_count("REPORT *"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(a_restore_is_mended_within_a_day),
        stack_test(a_pruned_change_log_is_mended_within_a_day),
        stack_test(a_restore_is_mended_by_a_reset),
        stack_test(an_edit_that_meets_an_unknown_version_has_all_compared),
        stack_test(a_calendar_made_again_shows_none_of_the_former_events),
        stack_test(a_restored_event_stays_and_a_deleted_one_goes),
        stack_test(a_clock_that_was_ahead_leaves_no_phone_empty),
        stack_test(phones_keep_their_state_when_the_server_moves),
        stack_test(a_capped_listing_is_fetched_by_time_ranges),
        stack_test(a_slow_first_listing_outlasts_the_request),
    };
    return run_stack_tests(tests, .in_process = true);
}
