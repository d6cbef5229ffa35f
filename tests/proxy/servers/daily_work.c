#include "proxy/servers/daily_work.h"

#include "proxy/servers/calendars.h"
#include "support/events.h"
#include "support/mail.h"

static const RealServer *real;
/* The server and the proxy both mail to it, so a message that both sent would come twice. */
static MailSink *sink;

void daily_work_execute(Fixture *fixture, const char *input, const char *const *command)
{
    Finished finished = run_program(fixture, bytes_of_text(input), command);
    if (finished.status != 0)
        fail_msg("%s failed:\n%s%s", command[0], finished.out, finished.err);
}

static TestServer *start(Fixture *fixture)
{
    int port = reserve_port(fixture);
    sink = mail_sink_start(fixture, port);
    return real->start(fixture, port);
}

static TestAccount new_account(Fixture *fixture, TestServer *server)
{
    const char *login = pool_printf(fixture->context.pool, "user%c", 'a' + server->accounts++);
    return (TestAccount){login, "secret", real->add_user(fixture, server, login)};
}

static TestStack *colleague_of(TestStack *stack)
{
    TestStack *colleague = pool_memdup(stack->pool, stack, sizeof(*stack));
    colleague->account = stack_new_account(stack);
    return colleague;
}

static const char *address_of(const TestStack *stack)
{
    return pool_printf(stack->pool, "%s@example.org", stack->account.user);
}

static void events_are_added_edited_and_deleted_on_both_sides(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Weekly\nRRULE:FREQ=WEEKLY;COUNT=5\nX-KEPT:yes\n");
    events_put(stack, "b", "SUMMARY:Dentist\n");
    Handset phone = handset_synced(stack, EAS_16_1), tablet = handset_synced(stack, EAS_14_1);
    assert_string_equal(handset_subjects(&phone), "Dentist Weekly");

    handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH "<Subject>Lunch</Subject>"),
                                  handset_change(&phone, "Weekly", "<Subject>Zürich &amp; Co</Subject>"),
                                  handset_delete(&phone, "Dentist")));
    assert_null(events_get(stack, "b"));
    assert_contains(events_get(stack, "a"), "SUMMARY:Zürich & Co");
    assert_contains(events_get(stack, "a"), "X-KEPT:yes");
    handset_pull(&tablet);
    assert_string_equal(handset_subjects(&tablet), "Lunch Zürich & Co");

    HeldRequest *ping = held_request_begin(&tablet, calendars_ping_request(&tablet));
    account_delete(stack->fixture, &stack->account, "a.ics");
    assert_contains(held_request_answer(ping), "Status=2");
    events_put(stack, "c", "SUMMARY:News\n");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Lunch News");
    assert_int_equal(stack_quarantined(stack).count, 0);
}

static void an_event_of_no_length_is_stored_or_else_kept(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_16_1);
    WbxmlNode *item = document_item(
        stack, "<StartTime>20270302T120000Z</StartTime><EndTime>20270302T120000Z</EndTime><Subject>Call</Subject>");
    int status = phone_add(phone.phone, phone.folder, item, &(PhoneEntry *){0});
    if (real->refuses_instant && status != EAS_STATUS_OK) {
        assert_int_equal(status, SYNC_STATUS_INVALID_ITEM);
        QuarantineList kept = stack_quarantined(stack);
        assert_int_equal(kept.count, 1);
        assert_contains(kept.items[0].reason, real->refuses_instant);
        assert_contains((const char *)kept.items[0].edit.data, "SUMMARY:Call");
    } else {
        Handset tablet = handset_synced(stack, EAS_14_1);
        assert_string_equal(handset_field(&tablet, "Call", TAG_CAL_END_TIME), "EndTime=20270302T120000Z");
    }
}

static void an_event_moves_to_a_new_calendar(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Plan\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    assert_non_null(phone_create_calendar(phone.phone, "R&D"));
    Handset lab = calendars_open(&phone, "R&D");
    WbxmlNode *move = document_in(stack, "Move",
                                  "<MoveItems><Move><SrcMsgId>%s</SrcMsgId><SrcFldId>%s</SrcFldId><DstFldId>%s"
                                  "</DstFldId></Move></MoveItems>",
                                  handset_entry(&phone, "Plan")->server_id, phone.folder_id, lab.folder_id);
    assert_contains(handset_ask(&phone, move), "Status=3");
    assert_null(events_get(stack, "a"));

    Handset tablet = handset_synced(stack, EAS_14_1), tablet_lab = calendars_open(&tablet, "R&D");
    assert_string_equal(handset_subjects(&tablet), "");
    assert_string_equal(handset_subjects(&tablet_lab), "Plan");
    assert_true(phone_delete_calendar(phone.phone, lab.folder));
    assert_lacks(calendars_on(&tablet), "R&D");
}

static void a_share_is_read_and_then_withdrawn(void **state)
{
    TestStack *stack = *state, *owner = colleague_of(stack);
    events_put(stack, "mine", "SUMMARY:Mine\n");
    events_put(owner, "a", "SUMMARY:Theirs\n");
    real->share(stack->fixture, &owner->account, &stack->account, true);
    Handset phone = handset_synced(stack, EAS_16_1);
    assert_string_equal(handset_subjects(&phone), "Mine");

    const char *name = NULL;
    list_each (folder, &phone.phone->folders)
        if ((*folder)->about.type == FOLDER_TYPE_USER_CALENDAR)
            name = (*folder)->about.name;
    assert_non_null(name);
    assert_string_not_equal(name, phone.folder->about.name);
    Handset share = calendars_open(&phone, name);
    assert_int_equal(calendars_rename_event(&share, "Theirs", "Taken"), SYNC_STATUS_INVALID_ITEM);
    events_put(owner, "b", "SUMMARY:News\n");
    handset_pull(&share);
    assert_string_equal(handset_subjects(&share), "News Theirs");

    real->share(stack->fixture, &owner->account, &stack->account, false);
    assert_contains(calendars_try_sync(&share).outline, "Status=12");
    assert_lacks(calendars_on(&phone), ", ");
}

static void assert_mail(const TestStack *stack, const char *to_and_method)
{
    const char *letter = mail_sink_take(stack->fixture, sink);
    assert_contains(pool_memdup(stack->pool, letter, strcspn(letter, "\n")), to_and_method);
}

static void a_colleague_and_an_outside_guest_are_each_told_once(void **state)
{
    TestStack *stack = *state, *colleague = colleague_of(stack);
    stack_serve(stack, "--smtp", sink->url);
    colleague->url = stack->url;
    Handset phone = handset_synced(stack, EAS_16_1), guest = handset_synced(colleague, EAS_16_1);
    calendars_invite(&phone, WORDS(address_of(colleague), "customer@example.net"));
    assert_mail(stack, ">customer@example.net REQUEST");

    handset_pull(&guest);
    calendars_accept(&guest, "Review");
    handset_pull(&phone);
    assert_contains(handset_field(&phone, "Review", TAG_CAL_ATTENDEES), "AttendeeStatus=3");

    handset_sync(&phone, COMMANDS(handset_change(&phone, "Review", "<StartTime>20270301T110000Z</StartTime>")));
    assert_mail(stack, ">customer@example.net REQUEST");
    handset_pull(&guest);
    assert_contains(handset_field(&guest, "Review", TAG_CAL_START_TIME), "20270301T110000Z");

    handset_pull(&phone);
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Review")));
    assert_mail(stack, ">customer@example.net CANCEL");
    calendars_invite(&phone, WORDS("last@example.net"));
    assert_mail(stack, ">last@example.net REQUEST");
}

static void a_name_finds_a_colleague(void **state)
{
    TestStack *stack = *state, *colleague = colleague_of(stack);
    Handset phone = handset_new(stack, EAS_16_1, NULL);
    assert_contains(calendars_resolve(&phone, colleague->account.user), address_of(colleague));
    const char *found = calendars_search_people(&phone, colleague->account.user);
    assert_contains(found, address_of(colleague));
    assert_contains(found, "Total=1");
}

int daily_work_run(const RealServer *server)
{
    real = server;
    const struct CMUnitTest tests[] = {
        stack_test(events_are_added_edited_and_deleted_on_both_sides),
        stack_test(an_event_of_no_length_is_stored_or_else_kept),
        stack_test(an_event_moves_to_a_new_calendar),
        stack_test(a_share_is_read_and_then_withdrawn),
        stack_test(a_colleague_and_an_outside_guest_are_each_told_once),
        stack_test(a_name_finds_a_colleague),
    };
    return run_stack_tests(tests, .start_caldav = start, .new_account = new_account, .without_mock = true);
}
