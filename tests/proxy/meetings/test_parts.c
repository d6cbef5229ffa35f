/* Through the proxy, an answer stays with its occurrence, nobody acts as an organizer who is none, and everyone is told
 * once. In the texts of this file "me@" stands for the user's own name, which each test has anew. */
#include "support/mail.h"
#include "support/meetings.h"

#define INVITED ORGANIZER("olga") ATTENDEE("me", ACCEPTED)
#define HOSTING ORGANIZER("me") ATTENDEE("bob", ACCEPTED) ATTENDEE("cy", ACCEPTED)
#define SINGLE "DTSTART:20270301T120000Z\nDTEND:20270301T130000Z\n"
#define NAMED(subject, lines) "BEGIN:VEVENT\nUID:plan\nSUMMARY:" subject "\n" lines "END:VEVENT\n"
#define AWAY_DAY(lines) NAMED("Away", "RECURRENCE-ID" BERLIN("20270118T090000") "DTSTART;VALUE=DATE:20270118\n" lines)
#define TWO_LONE NAMED("First", INSTANCE("11", "14") INVITED) NAMED("Second", INSTANCE("18", "09") INVITED)
#define ONLY_CY                                                                                                    \
    "<Attendees><Attendee><Email>cy@example.org</Email><Name>Cy</Name><AttendeeType>1</AttendeeType></Attendee></" \
    "Attendees>"

static MailSink *sink;

static const char *as_user(const TestStack *stack, const char *text)
{
    g_autoptr(GString) own = g_string_new(text);
    g_string_replace(own, "me@", pool_printf(stack->pool, "%s@", stack->account.user), 0);
    return pool_strdup(stack->pool, own->str);
}

static const char *calendar_of(const TestStack *stack, const char *head, const char *vevents)
{
    return as_user(stack, pool_printf(stack->pool, "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n%s%sEND:VCALENDAR\n",
                                      head, vevents));
}

static Handset phone_with(TestStack *stack, EasVersion version, const char *vevents)
{
    account_put(stack->fixture, &stack->account, "plan.ics", calendar_of(stack, "", vevents));
    return handset_synced(stack, version);
}

static const char *stored(const TestStack *stack)
{
    const char *text = account_get(stack->fixture, &stack->account, "plan.ics");
    assert_non_null(text);
    return meetings_unfold(stack->fixture, text);
}

/* Returns the outline of the answer, which is empty if the mail was taken. */
static const char *send_mail(const Handset *phone, const char *method, const char *to, const char *vevent)
{
    TestStack *stack = phone->stack;
    const char *head = as_user(
        stack,
        pool_printf(stack->pool, "From: me@example.org\nTo: %s@example.org\nContent-Type: text/calendar; method=%s\n\n",
                    to, method));
    const char *calendar = calendar_of(stack, pool_printf(stack->pool, "METHOD:%s\n", method), vevent);
    return handset_send_mail(phone, pool_printf(stack->pool, "%s%s", head, calendar)).outline;
}

/* Answers an item by mail, as Android does: under the item's UID and times, with no RECURRENCE-ID. */
static void reply_by_mail(const Handset *phone, const WbxmlNode *item, const char *response)
{
    const char *vevent = pool_printf(phone->stack->pool,
                                     "BEGIN:VEVENT\nUID:%s\nDTSTART:%s\nDTEND:%s\n" ORGANIZER("olga")
                                         ATTENDEE("me", ";PARTSTAT=%s") "END:VEVENT\n",
                                     wbxml_child_text(item, TAG_CAL_UID), wbxml_child_text(item, TAG_CAL_START_TIME),
                                     wbxml_child_text(item, TAG_CAL_END_TIME), response);
    assert_string_equal(send_mail(phone, "REPLY", "olga", vevent), "");
}

static void decline(const Handset *phone, const char *subject)
{
    HandsetReply reply =
        handset_post_xml(phone,
                         "<MeetingResponse "
                         "xmlns='MeetingResponse'><Request><UserResponse>3</UserResponse><CollectionId>%s</"
                         "CollectionId><RequestId>%s</RequestId>%s</Request></MeetingResponse>",
                         phone->folder_id, handset_entry(phone, subject)->server_id,
                         phone->version >= EAS_16_0 ? "<SendResponse/>" : "");
    assert_contains(reply.outline, "Status=1");
}

/* Fails unless the mail so far is `expected`, such as "bob CANCEL, cy REQUEST". Returns all their calendars. Mail
 * leaves in order, so an invitation that is sent last marks the end. */
static const char *expect_mail(const Handset *phone, const char *expected)
{
    TestStack *stack = phone->stack;
    send_mail(phone, "REQUEST", "end",
              pool_printf(stack->pool,
                          "BEGIN:VEVENT\nUID:%" G_GINT64_FORMAT "\n" SINGLE ORGANIZER("me")
                              ATTENDEE("end", "") "END:VEVENT\n",
                          g_get_monotonic_time()));
    const char *told = "", *calendars = "";
    for (const char *letter;
         !g_str_has_prefix(letter = strchr(mail_sink_take(stack->fixture, sink), '>') + 1, "end@");) {
        const char *method = strchr(letter, ' '), *calendar = strchr(letter, '\n');
        told = pool_printf(stack->pool, "%s%s%.*s%.*s", told, *told ? ", " : "", (int)strcspn(letter, "@"), letter,
                           (int)(calendar - method), method);
        calendars = pool_printf(stack->pool, "%s%s", calendars, meetings_unfold(stack->fixture, calendar));
    }
    assert_string_equal(told, expected);
    return calendars;
}

static int count(const char *text, const char *part)
{
    g_auto(GStrv) pieces = g_strsplit(text, part, -1);
    return (int)g_strv_length(pieces) - 1;
}

/* The mail must be one REPLY, about the instance of one day in January. */
static void expect_reply_about(const Handset *phone, const char *day)
{
    const char *reply = expect_mail(phone, "olga REPLY");
    assert_int_equal(count(reply, "BEGIN:VEVENT"), 1);
    assert_contains(reply, "UID:plan\n");
    const char *id = pool_printf(phone->stack->pool,
                                 "^RECURRENCE-ID(;TZID=Europe/Berlin:202701%sT090000|:202701%sT080000Z)$", day, day);
    assert_true(g_regex_match_simple(id, reply, G_REGEX_MULTILINE, 0));
}

static void declining_an_all_day_exception_keeps_the_series(void **state)
{
    Handset phone = phone_with(*state, EAS_16_1, VEVENT(MONDAYS INVITED) AWAY_DAY(INVITED));
    decline(&phone, "Away");
    assert_contains(stored(*state), "EXDATE" BERLIN("20270118T090000"));
    expect_reply_about(&phone, "18");
}

static void declining_one_of_two_lone_instances_keeps_the_other(void **state)
{
    static const struct {
        const char *declined, *day, *kept;
    } cases[] = {{"First", "11", "SUMMARY:Second"}, {"Second", "18", "SUMMARY:First"}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Handset phone = phone_with(*state, EAS_16_1, TWO_LONE);
        decline(&phone, cases[i].declined);
        assert_int_equal(count(stored(*state), "BEGIN:VEVENT"), 1);
        assert_contains(stored(*state), cases[i].kept);
        expect_reply_about(&phone, cases[i].day);
    }
}

static void a_mailed_answer_to_one_of_two_lone_instances_is_about_that(void **state)
{
    Handset phone = phone_with(*state, EAS_14_1, TWO_LONE);
    reply_by_mail(&phone, handset_entry(&phone, "First")->data, "TENTATIVE");
    assert_int_equal(count(stored(*state), "PARTSTAT=TENTATIVE"), 1);
    expect_reply_about(&phone, "11");

    decline(&phone, "Second");
    reply_by_mail(&phone, handset_entry(&phone, "Second")->data, "DECLINED");
    assert_lacks(stored(*state), "Second");
    assert_contains(stored(*state), "PARTSTAT=TENTATIVE");
    expect_reply_about(&phone, "18");

    decline(&phone, "First");
    reply_by_mail(&phone, handset_entry(&phone, "First")->data, "DECLINED");
    expect_reply_about(&phone, "11");
}

static void deleting_one_of_two_lone_instances_declines_that(void **state)
{
    Handset phone = phone_with(*state, EAS_16_1, TWO_LONE);
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Second")));
    assert_contains(stored(*state), "SUMMARY:First");
    expect_reply_about(&phone, "18");
}

static void adding_a_received_meeting_invites_nobody(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_16_1);
    g_autoptr(GString) add = g_string_new(mail_add_meeting_command(stack->pool, NULL, ADDRESS("bob")));
    assert_int_equal(g_string_replace(add, "MeetingStatus>1", "MeetingStatus>3", 1), 1);
    handset_sync_xml(&phone, add->str);
    const char *calendar = account_get(stack->fixture, &stack->account, "");
    assert_contains(calendar, "SUMMARY:Review");
    assert_lacks(calendar, "ORGANIZER");
    expect_mail(&phone, "");
}

static void an_attendee_cannot_cancel_after_deleting(void **state)
{
    Handset phone = phone_with(*state, EAS_14_1, VEVENT(SINGLE INVITED ATTENDEE("bob", "")));
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Plan")));
    assert_string_equal(send_mail(&phone, "CANCEL", "bob", VEVENT(SINGLE HOSTING "STATUS:CANCELLED\n")),
                        "SendMail(Status=120)");
    expect_mail(&phone, "");
}

static void an_organizer_can_cancel_after_deleting(void **state)
{
    Handset phone = phone_with(*state, EAS_14_1, VEVENT(SINGLE HOSTING));
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Plan")));
    send_mail(&phone, "CANCEL", "bob", VEVENT(SINGLE HOSTING "STATUS:CANCELLED\n"));
    expect_mail(&phone, "bob CANCEL");
}

static void add_alias(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    mock_forward(exchange);
    g_autoptr(GString) body =
        g_string_new_len((const char *)exchange->answer.body.data, (gssize)exchange->answer.body.size);
    g_string_replace(
        body, "</C:calendar-user-address-set>",
        "<href>mailto:main@example.org</href><href>mailto:alias@example.org</href></C:calendar-user-address-set>", 1);
    exchange->answer.body = bytes_copy(exchange->pool, bytes_of_string(body));
}

static void every_address_of_the_user_is_theirs(void **state)
{
    TestStack *stack = *state;
    mock_intercept(stack->mock, add_alias, NULL);
    Handset phone =
        phone_with(stack, EAS_16_1, VEVENT(SINGLE ORGANIZER("alias") ATTENDEE("main", "") ATTENDEE("bob", "")));
    assert_string_equal(handset_field(&phone, "Plan", TAG_CAL_MEETING_STATUS), "MeetingStatus=1");
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Plan")));
    assert_true(g_str_has_prefix(mail_sink_take(stack->fixture, sink), "alias@example.org>bob@example.org CANCEL"));

    phone = phone_with(stack, EAS_16_1, VEVENT(SINGLE ORGANIZER("olga") ATTENDEE("alias", "")));
    decline(&phone, "Plan");
    assert_true(g_str_has_prefix(mail_sink_take(stack->fixture, sink), "alias@example.org>olga@example.org REPLY"));
}

static void a_removed_guest_leaves_the_days_that_others_have_answered(void **state)
{
#define CY_DECLINES ORGANIZER("me") ATTENDEE("bob", ACCEPTED) ATTENDEE("cy", ";PARTSTAT=DECLINED")
    Handset phone = phone_with(*state, EAS_16_1,
                               VEVENT(MONDAYS HOSTING) VEVENT(INSTANCE("11", "09") CY_DECLINES)
                                   VEVENT(INSTANCE("18", "14") CY_DECLINES));
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Plan", ONLY_CY)));
    assert_lacks(stored(*state), "bob@");
    assert_int_equal(count(stored(*state), "PARTSTAT=DECLINED"), 2);
    expect_mail(&phone, "bob CANCEL");
}

static void a_removed_guest_who_is_named_only_in_to_is_told(void **state)
{
    Handset phone = phone_with(*state, EAS_14_1, VEVENT(SINGLE HOSTING));
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Plan", ONLY_CY)));
    for (const char *const *to = WORDS("bob", "stranger"); *to; to++)
        send_mail(&phone, "CANCEL", *to, VEVENT(SINGLE ORGANIZER("me") "STATUS:CANCELLED\n"));
    assert_contains(expect_mail(&phone, "bob CANCEL"), "mailto:bob@");
}

static void ending_a_series_early_declines_the_rest(void **state)
{
    Handset phone = phone_with(*state, EAS_16_1, VEVENT(MONDAYS INVITED));
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Plan",
                                                 "<Recurrence><Type>1</Type><Interval>1</Interval><DayOfWeek>2</"
                                                 "DayOfWeek><Until>20270118T080000Z</Until></Recurrence>")));
    expect_reply_about(&phone, "25");
}

static void schedule_agent_none_gets_no_mail(void **state)
{
    Handset phone = phone_with(*state, EAS_16_1, VEVENT(SINGLE HOSTING ATTENDEE("dee", ";SCHEDULE-AGENT=NONE")));
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Plan", "<StartTime>20270301T110000Z</StartTime>")));
    send_mail(&phone, "REQUEST", "dee", VEVENT(SINGLE ORGANIZER("me") ATTENDEE("dee", "")));
    expect_mail(&phone, "bob REQUEST, cy REQUEST");
}

static void a_reply_goes_out_under_the_calendars_uid(void **state)
{
    TestStack *stack = *state;
    g_autofree char *tail = g_strnfill(320, 'A');
    const char *const uids[] = {
        pool_printf(stack->pool, "040000008200E00074C5B7101A82E00800000000%s", tail),
        "040000008200E00074C5B7101A82E00807EB03010011223344556677000000000000000010000000000102030405060708090A0B0C0D0E"
        "0F",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(uids); i++) {
        stack->account = stack_new_account(stack);
        Handset phone = phone_with(
            stack, EAS_14_1,
            pool_printf(stack->pool, "BEGIN:VEVENT\nUID:%s\nSUMMARY:Plan\n" SINGLE INVITED "END:VEVENT\n", uids[i]));
        reply_by_mail(&phone, handset_entry(&phone, "Plan")->data, "TENTATIVE");
        assert_contains(stored(stack), "PARTSTAT=TENTATIVE");
        assert_contains(expect_mail(&phone, "olga REPLY"), pool_printf(stack->pool, "UID:%s\n", uids[i]));
    }
}

static void a_relayed_request_has_none_of_the_organizers_own_notes(void **state)
{
    Handset phone = handset_synced(*state, EAS_14_1);
    send_mail(
        &phone, "REQUEST", "bob",
        VEVENT(SINGLE HOSTING
               "CATEGORIES:Tedious\nBEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Flowers\nTRIGGER:-PT5M\nEND:VALARM\n"));
    const char *request = expect_mail(&phone, "bob REQUEST");
    assert_lacks(request, "Tedious");
    assert_lacks(request, "Flowers");
}

static TestAccount xandikos_account(Fixture *fixture, TestServer *caldav)
{
    return (TestAccount){"user", "secret", pool_printf(fixture->context.pool, "%s" XANDIKOS_CALENDAR, caldav->url)};
}

static int set_up(void **state)
{
    stack_set_up(state);
    TestStack *stack = *state;
    sink = mail_sink_start(stack->fixture, reserve_port(stack->fixture));
    stack_serve(stack, "--mail-domain", "example.org", "--smtp", sink->url);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(declining_an_all_day_exception_keeps_the_series),
        stack_test(adding_a_received_meeting_invites_nobody),
        stack_test(an_attendee_cannot_cancel_after_deleting),
        stack_test(an_organizer_can_cancel_after_deleting),
        stack_test(every_address_of_the_user_is_theirs),
        stack_test(a_removed_guest_leaves_the_days_that_others_have_answered),
        stack_test(a_removed_guest_who_is_named_only_in_to_is_told),
        stack_test(ending_a_series_early_declines_the_rest),
        stack_test(schedule_agent_none_gets_no_mail),
        stack_test(a_reply_goes_out_under_the_calendars_uid),
        stack_test(a_relayed_request_has_none_of_the_organizers_own_notes),
    };
    /* Radicale refuses several instances without their series. */
    const struct CMUnitTest on_xandikos[] = {
        stack_test(declining_one_of_two_lone_instances_keeps_the_other),
        stack_test(a_mailed_answer_to_one_of_two_lone_instances_is_about_that),
        stack_test(deleting_one_of_two_lone_instances_declines_that),
    };
    require_program("xandikos");
    stack_choose_options((StackOptions){.without_proxy = true});
    int failed = cmocka_run_group_tests(tests, set_up, stack_tear_down);
    stack_choose_options((StackOptions){xandikos_start, xandikos_account, .without_proxy = true});
    return failed + cmocka_run_group_tests(on_xandikos, set_up, stack_tear_down);
}
