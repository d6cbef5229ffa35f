/* Which calendars a phone is shown, and which of them is its default. */
#include "proxy/servers/calendars.h"
#include "proxy/servers/habits.h"
#include "support/events.h"

#define OF_TYPE(type) "<resourcetype><collection/>" type "</resourcetype>"

static Habit names_own_calendar(TestStack *stack)
{
    return habit_of_calendar(stack, "calendar", "<displayname>Own</displayname>");
}

static void the_default_is_the_one_that_the_principal_names(void **state)
{
    TestStack *stack = *state;
    calendars_add(stack, "Work");
    calendars_add(stack, "Archive");
    Habit names_default = habit_of_principal(
        stack, "<c:schedule-default-calendar-URL><href>Work/</href></c:schedule-default-calendar-URL>");
    /* Nextcloud names it on the principal alone, which in Radicale is also the home. */
    names_default.pattern = "PROPFIND * depth=0 *";
    habits_set(stack, names_own_calendar(stack), names_default);
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_string_equal(calendars_on(&phone), "Archive, Own, Work*");
}

static void shares_and_subscriptions_appear_but_are_never_the_default(void **state)
{
    TestStack *stack = *state;
    calendars_add(stack, "Bob");
    calendars_add(stack, "Cy");
    calendars_add(stack, "Holidays");
    habits_set(
        stack, names_own_calendar(stack),
        habit_of_calendar(stack, "Bob", "<owner><href>/principals/bob/</href></owner><displayname>Own</displayname>"),
        habit_of_calendar(stack, "Cy", OF_TYPE("<c:calendar/><s:shared/>")),
        habit_of_calendar(stack, "Holidays", OF_TYPE("<c:calendar/><s:subscribed/>")));
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_string_equal(calendars_on(&phone), "Cy, Holidays, Own (bob), Own*");
}

static void a_delegate_has_the_others_calendars_until_that_is_withdrawn(void **state)
{
    TestStack *stack = *state, boss = *stack;
    boss.account = stack_new_account(stack);
    events_put(&boss, "a", "SUMMARY:Board\n");
    const char *at_boss = pool_printf(stack->pool, "* /%s/*", boss.account.user);
    const char *delegation = pool_printf(
        stack->pool, "<s:calendar-proxy-write-for><href>/%s/</href></s:calendar-proxy-write-for>", boss.account.user);
    Habit script[] = {names_own_calendar(stack),
                      habit_of_principal(stack, delegation),
                      habit_of_principal(&boss, "<displayname>Bea</displayname>"),
                      habit_of_calendar(&boss, "calendar", "<displayname>Work</displayname>"),
                      {at_boss, .login = &boss.account},
                      {0}};
    habits_set_all(stack, script);
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_string_equal(calendars_on(&phone), "Own*, Work (Bea)");
    Handset delegate = calendars_open(&phone, "Work (Bea)");
    assert_int_equal(calendars_rename_event(&delegate, "Board", "Board lunch"), EAS_STATUS_OK);
    assert_contains(events_get(&boss, "a"), "SUMMARY:Board lunch");

    habits_set(stack, names_own_calendar(stack), {at_boss, 502});
    assert_string_equal(calendars_on(&phone), "Own*, Work (Bea)");
    /* sabre/dav goes on answering, but withholds each property. */
    habits_set(stack, names_own_calendar(stack),
               {at_boss, 207,
                MULTISTATUS("<response><href>./</href><propstat><prop><resourcetype/></prop>"
                            "<status>HTTP/1.1 403 Forbidden</status></propstat></response>")});
    assert_contains(calendars_try_sync(&delegate).outline, "Status=12");
    assert_string_equal(calendars_on(&phone), "Own*");
}

static void a_calendar_in_the_trash_is_gone(void **state)
{
    TestStack *stack = *state, *project = calendars_add(stack, "project");
    Handset phone = handset_new(stack, EAS_16_1, NULL), in_project = calendars_open(&phone, "project");
    habits_set(stack, names_own_calendar(stack), habit_of_calendar(stack, "project", OF_TYPE("<o:deleted-calendar/>")));
    assert_contains(handset_sync(&in_project, COMMANDS(document_add(stack, "1", LUNCH))), "Status=12");
    assert_int_equal(events_count(project, "BEGIN:VEVENT"), 0);
    assert_string_equal(calendars_on(&phone), "Own*");
}

static void a_withdrawn_share_ends_a_download(void **state)
{
    TestStack *stack = *state, *team = calendars_add(stack, "team");
    for (const char *const *uid = WORDS("a", "b", "c"); *uid; uid++)
        events_put(team, *uid, "");
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    phone.folder = phone_calendar(phone.phone, "team");
    phone.folder->window_size = EAS_NUMBER(1);
    handset_sync(&phone, NULL);
    assert_contains(handset_sync(&phone, NULL), "MoreAvailable");

    habits_set(stack, {"* /*/team/* depth=*", 404},
               {"PROPFIND *", .find = "<response><href>/\\w+/team/.*?</response>", .replace = ""});
    stack_set_clock("2026-12-01T12:10:00Z");
    assert_contains(handset_sync(&phone, NULL), "Status=12");
    assert_int_equal(phone.folder->entries.count, 1);
}

static void hides_calendars_by_name_and_by_url(void **state)
{
    TestStack *stack = *state;
    calendars_add(stack, "a1");
    calendars_add(stack, "b2");
    calendars_add(stack, "shown");
    stack_serve(stack, "--hide-calendar", "Contact birth*", "--hide-calendar", "*/b2/");
    habits_set(stack, names_own_calendar(stack),
               habit_of_calendar(stack, "a1", "<displayname>Contact birthdays</displayname>"));
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_string_equal(calendars_on(&phone), "Own*, shown");
}

static void a_name_that_is_escaped_twice_is_shown_plainly(void **state)
{
    TestStack *stack = *state;
    habits_set(stack, habit_of_calendar(stack, "calendar", "<displayname>R&amp;amp;D</displayname>"));
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_string_equal(calendars_on(&phone), "R&D*");
}

static void a_failing_calendar_fails_neither_search_nor_ping(void **state)
{
    TestStack *stack = *state;
    calendars_add(stack, "broken");
    events_put(stack, "a", "SUMMARY:Dentist\n");
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    calendars_open(&phone, "broken");
    phone = calendars_open(&phone, pool_printf(stack->pool, "%s/calendar", stack->account.user));
    habits_set(stack, {"* /*/broken/* depth=*", 500, "The table is locked\n"},
               habit_of_calendar(stack, "broken", "<s:getctag>changed</s:getctag>"));
    assert_contains(handset_ask(&phone, document_in(stack, "Search",
                                                    "<Search><Store><Name>Mailbox</Name><Query><And><FreeText>dentist"
                                                    "</FreeText></And></Query></Store></Search>")),
                    "Subject=Dentist");

    HeldRequest *ping = held_request_begin(&phone, calendars_ping_request(&phone));
    server_await_log(stack->fixture, stack->proxy, "poll failed");
    events_put(stack, "b", "SUMMARY:News\n");
    assert_string_equal(held_request_answer(ping),
                        pool_printf(stack->pool, "Ping(Status=2 Folders(Folder=%s))", phone.folder_id));
    assert_contains(stack_log(stack), "HTTP 500: The table is locked");
}

static void one_request_polls_ten_calendars(void **state)
{
    TestStack *stack = *state, *last = NULL;
    for (int i = 1; i < 10; i++)
        last = calendars_add(stack, pool_printf(stack->pool, "extra%d", i));
    Handset phone = handset_synced(stack, EAS_16_1), in_last;
    for (int i = 1; i < 10; i++)
        in_last = calendars_open(&phone, pool_printf(stack->pool, "extra%d", i));

    /* The first polls, while the Ping is still naming its calendars, also ask for each alone. */
    static const char poll[] = "PROPFIND * depth=1 *getctag*", alone[] = "* /user*/*/ depth=0 *";
    habits_clear(stack);
    HeldRequest *ping = held_request_begin(&phone, calendars_ping_request(&phone));
    habits_await(alone, 10);
    habits_await(poll, habits_count(poll) + 2);
    int before = habits_count(alone);
    habits_await(poll, habits_count(poll) + 1);
    assert_int_equal(habits_count(alone), before);

    events_put(last, "news", "SUMMARY:News\n");
    assert_string_equal(held_request_answer(ping),
                        pool_printf(stack->pool, "Ping(Status=2 Folders(Folder=%s))", in_last.folder_id));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(the_default_is_the_one_that_the_principal_names),
        stack_test(shares_and_subscriptions_appear_but_are_never_the_default),
        stack_test(a_delegate_has_the_others_calendars_until_that_is_withdrawn),
        stack_test(a_calendar_in_the_trash_is_gone),
        stack_test(a_withdrawn_share_ends_a_download),
        stack_test(hides_calendars_by_name_and_by_url),
        stack_test(a_name_that_is_escaped_twice_is_shown_plainly),
        stack_test(a_failing_calendar_fails_neither_search_nor_ping),
        stack_test(one_request_polls_ten_calendars),
    };
    return run_stack_tests(tests, .in_process = true);
}
