/* Who the user and their colleagues are, and the mail that a server which schedules leaves to the proxy. */
#include "proxy/servers/calendars.h"
#include "proxy/servers/habits.h"
#include "support/events.h"
#include "support/mail.h"

#define ADDRESS_SET(address) "<c:calendar-user-address-set><href>" address "</href></c:calendar-user-address-set>"
#define OUTBOX "<c:schedule-outbox-URL><href>/outbox/</href></c:schedule-outbox-URL>"

static void one_principal_is_one_user(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    habits_set(stack, {"*", .login = &stack->account},
               habit_of_principal(stack, ADDRESS_SET("mailto:ann@example.org")));
    Handset phone = handset_synced(stack, EAS_16_1), respelt = phone;
    respelt.account.user = "Ann@example.org";
    events_put(stack, "b", "SUMMARY:B\n");
    const char *answer = calendars_try_sync(&respelt).outline;
    assert_contains(answer, "Subject=B");
    assert_lacks(answer, "Subject=A");

    respelt.device = "tablet";
    handset_set_up(&respelt);
    const char *devices =
        run_eascal(stack->fixture, NO_INPUT, "devices", "list", stack->account.user, "--state", stack->state).out;
    assert_contains(devices, phone.device);
    assert_contains(devices, "tablet");
}

/* As sabre/dav, which finds nobody by a property that it cannot search. */
static void a_name_finds_a_colleague(void **state)
{
    TestStack *stack = *state;
    habits_set(stack,
               {"REPORT *<D:property-search><D:prop><D:displayname/></D:prop><D:match>Bo</D:match>"
                "</D:property-search><D:prop>*",
                207,
                MULTISTATUS("<response><href>/bob/</href>" PROPSTAT(
                    "<displayname>Bob Ray</displayname>" ADDRESS_SET("mailto:bob@example.org")) "</response>")},
               {"REPORT *principal-property-search*", 207, MULTISTATUS("")});
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_contains(calendars_resolve(&phone, "Bo"), "DisplayName=Bob Ray EmailAddress=bob@example.org");
    assert_contains(calendars_search_people(&phone, "Bo"), "DisplayName=Bob Ray EmailAddress=bob@example.org");
    assert_contains(calendars_resolve(&phone, "Zed"), "To=Zed Status=4");
    assert_contains(calendars_search_people(&phone, "Zed"), "Total=0");
}

/* The server schedules for its own users, and cannot reach the guests who are called "far". */
static Handset phone_on_scheduling_server(TestStack *stack, const char *principal)
{
    habits_set(stack, habit_of_principal(stack, principal), {"OPTIONS *", .header = "DAV: calendar-auto-schedule"},
               {"*", .find = "CN=far(?!;SCHEDULE-STATUS)", .replace = "\\0;SCHEDULE-STATUS=3.7"});
    return handset_synced(stack, EAS_16_1);
}

static MailSink *serve_with_relay(TestStack *stack)
{
    MailSink *sink = mail_sink_start(stack->fixture, reserve_port(stack->fixture));
    stack_serve(stack, "--smtp", sink->url, "--mail-domain", "example.org");
    return sink;
}

/* Mail leaves in the order in which it was written, so none is under way once a later one has come. */
static void assert_no_further_mail(const Handset *phone, MailSink *sink)
{
    handset_pull(phone);
    calendars_invite(phone, WORDS("far@last.example"));
    assert_contains(mail_sink_take(phone->stack->fixture, sink), ">far@last.example REQUEST");
}

static void a_guest_whom_the_server_cannot_reach_is_mailed_once(void **state)
{
    TestStack *stack = *state;
    MailSink *sink = serve_with_relay(stack);
    Handset phone = phone_on_scheduling_server(stack, OUTBOX ADDRESS_SET("mailto:ann@example.org"));
    calendars_invite(&phone, WORDS("bob@example.org", "far@example.net"));
    assert_contains(mail_sink_take(stack->fixture, sink), "ann@example.org>far@example.net REQUEST");
    handset_pull(&phone);
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Review")));
    assert_contains(mail_sink_take(stack->fixture, sink), "ann@example.org>far@example.net CANCEL");
    assert_no_further_mail(&phone, sink);
}

static void a_reply_that_is_left_to_the_client_is_mailed_once(void **state)
{
    TestStack *stack = *state;
#define INVITED "ATTENDEE;PARTSTAT=NEEDS-ACTION;RSVP=TRUE:mailto:ann@example.org\n"
    events_put(stack, "a", "SUMMARY:Inside\nORGANIZER:mailto:bob@example.org\n" INVITED);
    events_put(stack, "b", "SUMMARY:Outside\nORGANIZER;SCHEDULE-AGENT=CLIENT:mailto:chair@example.net\n" INVITED);
    MailSink *sink = serve_with_relay(stack);
    Handset phone = phone_on_scheduling_server(stack, OUTBOX ADDRESS_SET("mailto:ann@example.org"));
    calendars_accept(&phone, "Inside");
    calendars_accept(&phone, "Outside");
    assert_contains(mail_sink_take(stack->fixture, sink), "ann@example.org>chair@example.net REPLY");
    assert_no_further_mail(&phone, sink);
}

static void the_guests_of_a_user_without_an_address_are_mailed_once(void **state)
{
    TestStack *stack = *state;
    MailSink *sink = serve_with_relay(stack);
    Handset phone = phone_on_scheduling_server(stack, OUTBOX ADDRESS_SET("/principals/ann/"));
    calendars_invite(&phone, WORDS("bob@example.org"));
    assert_contains(mail_sink_take(stack->fixture, sink),
                    pool_printf(stack->pool, "%s@example.org>bob@example.org REQUEST", stack->account.user));
    assert_no_further_mail(&phone, sink);
}

static void without_a_relay_the_log_says_that_nobody_was_told(void **state)
{
    TestStack *stack = *state;
    Handset phone = phone_on_scheduling_server(stack, OUTBOX ADDRESS_SET("mailto:ann@example.org"));
    calendars_invite(&phone, WORDS("bob@example.org"));
    handset_pull(&phone);
    assert_lacks(stack_log(stack), "nobody was told");
    calendars_invite(&phone, WORDS("far@example.net"));
    server_await_log(stack->fixture, stack->proxy, "nobody was told");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(one_principal_is_one_user),
        stack_test(a_name_finds_a_colleague),
        stack_test(a_guest_whom_the_server_cannot_reach_is_mailed_once),
        stack_test(a_reply_that_is_left_to_the_client_is_mailed_once),
        stack_test(the_guests_of_a_user_without_an_address_are_mailed_once),
        stack_test(without_a_relay_the_log_says_that_nobody_was_told),
    };
    return run_stack_tests(tests, .in_process = true);
}
