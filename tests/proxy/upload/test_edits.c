/* Edits from phones: merged, never doubled, never echoed, whatever is lost on the way. */
#include <signal.h>

#include "support/events.h"
#include "support/handset.h"

#define WEEKLY "RRULE:FREQ=WEEKLY;COUNT=6\nSUMMARY:Weekly\n"
#define TWICE_DAILY "DTSTART:20270101T090000Z\nDTEND:20270101T100000Z\nRRULE:FREQ=DAILY;BYHOUR=9,17\n"

static const EasVersion styles[] = {EAS_14_1, EAS_16_1};

static void edits_of_different_fields_both_survive(void **state)
{
    TestStack *stack = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(styles); i++) {
        events_put(stack, "a", WEEKLY "LOCATION:Room 1\nX-KEPT:yes\n");
        Handset phone = handset_synced(stack, styles[i]);
        events_put(stack, "a", WEEKLY "LOCATION:Room 2\nX-KEPT:yes\n");
        assert_lacks(handset_sync(&phone, COMMANDS(handset_change(&phone, "Weekly", "<Subject>Renamed</Subject>"))),
                     "Responses");
        assert_contains(events_get(stack, "a"), "SUMMARY:Renamed");
        assert_contains(events_get(stack, "a"), "LOCATION:Room 2");
        assert_contains(events_get(stack, "a"), "X-KEPT:yes");
        assert_contains(document_outline(stack, handset_entry(&phone, "Renamed")->data), "Room 2");
    }
}

static void a_conflict_follows_the_conflict_option(void **state)
{
    TestStack *stack = *state;
    static const struct {
        EasNumber conflict;
        const char *winner;
        bool is_told;
    } rows[] = {
        {{false}, "Server", true}, {{true, SYNC_SERVER_WINS}, "Server", true}, {{true, SYNC_CLIENT_WINS}, "Phone"}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        events_put(stack, "a", "SUMMARY:Old\n");
        Handset phone = handset_synced(stack, EAS_14_1);
        phone.folder->options = (SyncOptions){.present = true, .conflict = rows[i].conflict};
        events_put(stack, "a", "SUMMARY:Server\n");
        const char *answer = handset_sync(
            &phone, COMMANDS(handset_change(&phone, "Old", "<Subject>Phone</Subject><Location>Here</Location>")));
        assert_int_equal(strstr(answer, "Status=7") != NULL, rows[i].is_told);
        assert_contains(events_get(stack, "a"), pool_printf(stack->pool, "SUMMARY:%s", rows[i].winner));
        assert_contains(events_get(stack, "a"), "LOCATION:Here");
        assert_string_equal(handset_subjects(&phone), rows[i].winner);
    }
}

static void a_conflict_with_an_edit_not_yet_seen_is_still_one(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Old\nLOCATION:Room 1\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    events_put(stack, "a", "SUMMARY:Old\nLOCATION:Room 2\n");
    const PhoneEntry *item = handset_entry(&phone, "Old");
    assert_int_equal(
        phone_change(phone.phone, phone.folder, item, NULL, document_item(stack, "<Subject>One</Subject>")), 1);
    assert_int_equal(
        phone_change(phone.phone, phone.folder, item, NULL, document_item(stack, "<Subject>Two</Subject>")), 1);
    assert_int_equal(
        phone_change(phone.phone, phone.folder, item, NULL, document_item(stack, "<Location>3</Location>")), 7);
    assert_contains(events_get(stack, "a"), "SUMMARY:Two");
    assert_contains(events_get(stack, "a"), "LOCATION:Room 2");
}

typedef struct {
    const char *rival;
    atomic_int puts, unconditional;
} Race;

/* Someone else writes between the proxy's GET and its first PUT. */
static void write_first(MockExchange *exchange, void *data)
{
    Race *race = data;
    if (strcmp(exchange->method, "PUT") == 0) {
        race->unconditional += !mock_header(exchange, "If-Match");
        MockExchange rival = *exchange;
        rival.body = bytes_of_text(race->rival);
        if (race->puts++ == 0)
            mock_forward(&rival);
    }
    mock_forward(exchange);
}

static void merges_again_when_someone_writes_first(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Old\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    Race race = {events_text(stack, "a", "SUMMARY:Old\nLOCATION:Rival\n")};
    mock_intercept(stack->mock, write_first, &race);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Old", "<Subject>New</Subject>")));
    assert_int_equal(race.puts, 2);
    assert_int_equal(race.unconditional, 0);
    assert_contains(events_get(stack, "a"), "SUMMARY:New");
    assert_string_equal(handset_field(&phone, "New", TAG_CAL_LOCATION), "Location=Rival");
}

static void a_deletion_beats_a_change(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    events_put(stack, "b", "SUMMARY:B\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    account_delete(stack->fixture, &stack->account, "a.ics");
    events_put(stack, "b", "SUMMARY:Changed\n");
    assert_contains(handset_sync(&phone, COMMANDS(handset_change(&phone, "A", "<Subject>New</Subject>"),
                                                  handset_delete(&phone, "B"))),
                    "Status=8");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 0);
}

static void own_writes_are_not_echoed(void **state)
{
    TestStack *stack = *state;
    static const char *const edits[] = {
        "<Subject>Mine</Subject><Reminder>10</Reminder><Categories><Category>Work</Category></Categories>",
        "<b:Body><b:Type>1</b:Type><b:Data>Two\r\nlines</b:Data></b:Body><BusyStatus>3</BusyStatus>",
        "<Recurrence><Type>1</Type><DayOfWeek>2</DayOfWeek><Until>20270601T235959Z</Until></Recurrence>",
        "<Attendees><Attendee><Email>bob@example.org</Email><Name>Bob</Name></Attendee></Attendees>",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(styles); i++) {
        Handset phone = handset_synced(stack, styles[i]);
        const char *answer = handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH "<Subject>Mine</Subject>")));
        assert_lacks(answer, "Commands");
        assert_lacks(answer, "MoreAvailable");
        for (size_t j = 0; j < G_N_ELEMENTS(edits); j++)
            assert_lacks(handset_sync(&phone, COMMANDS(handset_change(&phone, "Mine", edits[j]))), "Commands");
        SyncCommand skip =
            phone_edit_command(phone.phone, stack->pool, handset_entry(&phone, "Mine"), "20270308T120000Z", NULL);
        assert_lacks(handset_sync(&phone, COMMANDS(skip)), "Commands");
        assert_int_equal(events_count(stack, "EXDATE"), 1);
        assert_string_equal(handset_sync(&phone, NULL), "");
        assert_lacks(handset_sync(&phone, COMMANDS(handset_delete(&phone, "Mine"))), "Commands");
        assert_string_equal(handset_sync(&phone, NULL), "");
    }
}

static void sends_what_merge_changed_beyond_the_edit(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", TWICE_DAILY "SUMMARY:Pay\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Pay", "<Subject>Wages</Subject>")));
    assert_string_equal(handset_subjects(&phone), "Wages Wages");

    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Wages")));
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Wages");
    assert_contains(handset_field(&phone, "Wages", TAG_CAL_START_TIME), "T170000Z");
}

static void a_repeated_key_gets_the_same_answer_and_applies_nothing(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    events_put(stack, "b", "SUMMARY:B\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    phone.folder->options = (SyncOptions){.present = true, .conflict = EAS_NUMBER(SYNC_CLIENT_WINS)};
    events_put(stack, "c", "SUMMARY:C\n");
    const WbxmlNode *request = handset_sync_request(
        &phone, COMMANDS(document_add(stack, "1", LUNCH "<Subject>New</Subject>"),
                         handset_change(&phone, "A", "<Subject>Phone</Subject>"), handset_delete(&phone, "B")));
    const char *first = handset_lose_answer(&phone, request);
    events_put(stack, "a", "SUMMARY:Later\n");
    events_put(stack, "b", "SUMMARY:Back\n");
    assert_string_equal(handset_ask(&phone, request), first);
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Back C Later New");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 4);
}

static void a_retry_may_carry_more_edits(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    events_put(stack, "b", "SUMMARY:B\nLOCATION:Room 1\n");
    events_put(stack, "c", "SUMMARY:C\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    events_put(stack, "b", "SUMMARY:B\nLOCATION:Room 2\n");
    assert_contains(
        handset_lose_answer(
            &phone,
            handset_sync_request(&phone, COMMANDS(document_add(stack, "1", LUNCH "<UID>n</UID><Subject>N1</Subject>"),
                                                  handset_change(&phone, "A", "<Subject>A1</Subject>"),
                                                  handset_delete(&phone, "C")))),
        "Room 2");

    const char *answer =
        handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH "<UID>n</UID><Subject>N2</Subject>"),
                                      handset_change(&phone, "A", "<Subject>A2</Subject>"), handset_delete(&phone, "C"),
                                      handset_change(&phone, "B", "<Subject>B2</Subject>")));
    assert_lacks(answer, "Status=7");
    assert_lacks(answer, "Status=8");
    Handset witness = handset_synced(stack, EAS_14_1);
    assert_string_equal(handset_subjects(&witness), "A2 B2 N2");
    assert_string_equal(handset_subjects(&phone), "A2 B2 N2");
    assert_contains(events_get(stack, "b"), "LOCATION:Room 2");
    assert_string_equal(handset_field(&phone, "B2", TAG_CAL_LOCATION), "Location=Room 2");
}

typedef struct {
    TestServer *proxy;
    atomic_int writes;
} Killer;

static void kill_after_first_write(MockExchange *exchange, void *data)
{
    Killer *killer = data;
    mock_forward(exchange);
    if ((strcmp(exchange->method, "PUT") == 0 || strcmp(exchange->method, "DELETE") == 0) && killer->writes++ == 0)
        server_signal(killer->proxy, SIGKILL);
}

static void survives_a_kill_between_the_write_and_the_commit(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    events_put(stack, "b", "SUMMARY:B\n");
    events_put(stack, "c", TWICE_DAILY "SUMMARY:C\n");
    TestServer *proxy = proxy_process_start(stack->fixture, stack->mock->url, NULL);
    stack->url = proxy->url;
    Handset phone = handset_synced(stack, EAS_16_1);
    const SyncCommand commands[] = {
        document_add(stack, "1", LUNCH "<Subject>New</Subject>"),
        handset_change(
            &phone, "A",
            "<Subject>A2</Subject><b:Attachments><b:Add><b:ClientId>x</b:ClientId><b:Method>1</b:Method>"
            "<b:Content>aGVsbG8=</b:Content><b:DisplayName>hello.txt</b:DisplayName></b:Add></b:Attachments>"),
        handset_delete(&phone, "B"),
        handset_delete(&phone, "C"),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        Killer killer = {proxy};
        mock_intercept(stack->mock, kill_after_first_write, &killer);
        const WbxmlNode *request = handset_sync_request(&phone, COMMANDS(commands[i]));
        assert_null(handset_lose_answer(&phone, request));
        server_kill(proxy);
        server_start(proxy);
        const char *answer = handset_ask(&phone, request);
        assert_lacks(answer, "Status=7");
        assert_lacks(answer, "Status=8");
        assert_int_equal(killer.writes, 1);
        mock_intercept(stack->mock, NULL, NULL);
        handset_pull(&phone);
    }
    assert_string_equal(handset_subjects(&phone), "A2 C New");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 3);
    assert_int_equal(events_count(stack, "\nATTACH"), 1);
}

static void a_write_that_may_have_arrived_overwrites_nothing_later(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Old\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    phone.folder->options = (SyncOptions){.present = true, .conflict = EAS_NUMBER(SYNC_CLIENT_WINS)};
    const WbxmlNode *request =
        handset_sync_request(&phone, COMMANDS(handset_change(&phone, "Old", "<Subject>Phone</Subject>")));
    mock_inject(stack->mock, "PUT", 1, 504, true);
    assert_non_null(handset_lose_answer(&phone, request));
    events_put(stack, "a", "SUMMARY:Later\n");
    handset_ask(&phone, request);
    handset_pull(&phone);
    assert_contains(events_get(stack, "a"), "SUMMARY:Later");
    assert_string_equal(handset_subjects(&phone), "Later");
}

static void an_edit_on_top_of_one_that_may_have_arrived_is_no_conflict(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Old\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    mock_inject(stack->mock, "PUT", 1, 504, true);
    assert_non_null(handset_lose_answer(
        &phone, handset_sync_request(&phone, COMMANDS(handset_change(&phone, "Old", "<Subject>One</Subject>")))));
    assert_lacks(handset_sync(&phone, COMMANDS(handset_change(&phone, "Old", "<Subject>Two</Subject>"))), "Status=7");
    assert_contains(events_get(stack, "a"), "SUMMARY:Two");
}

static void an_add_whose_uid_exists_doubles_nothing(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    account_put(stack->fixture, &stack->account, "other-name.ics", events_text(stack, "invite", "SUMMARY:Theirs\n"));
    assert_contains(
        handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH "<UID>invite</UID><Subject>Mailed</Subject>"))),
        "Status=1))");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Theirs");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 1);
    assert_contains((const char *)stack_quarantined(stack).items[0].edit.data, "SUMMARY:Mailed");
}

static void equal_adds_without_a_uid_are_two_events(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_16_1);
    const char *answer =
        handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH), document_add(stack, "2", LUNCH)));
    assert_contains(answer, "ApplicationData(UID=");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 2);
}

/* As from TbSync on 16.1. */
static void adds_without_a_uid_are_known_under_other_client_ids(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_16_1);
    handset_lose_answer(
        &phone, handset_sync_request(&phone, COMMANDS(document_add(stack, "a1", LUNCH "<Subject>Twin</Subject>"),
                                                      document_add(stack, "a2", LUNCH "<Subject>Twin</Subject>"),
                                                      document_add(stack, "a3", LUNCH "<Subject>Draft</Subject>"))));
    const char *answer = handset_sync(&phone, COMMANDS(document_add(stack, "a1", LUNCH "<Subject>New</Subject>"),
                                                       document_add(stack, "b2", LUNCH "<Subject>Twin</Subject>"),
                                                       document_add(stack, "b3", LUNCH "<Subject>Twin</Subject>"),
                                                       document_add(stack, "a3", LUNCH "<Subject>Edited</Subject>")));
    assert_contains(answer, "Add(ClientId=b3 ServerId=");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Edited New Twin Twin");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 4);
}

static void an_add_that_the_phone_drops_comes_back_to_it(void **state)
{
    TestStack *stack = *state;
    enum { SAME_ANSWER, OTHER_COMMANDS, NO_ANSWER };
    for (int retry = SAME_ANSWER; retry <= NO_ANSWER; retry++) {
        events_fill(stack, 1);
        Handset phone = handset_synced(stack, EAS_14_1);
        SyncCommand edit = handset_change(&phone, "e0", "<Location>Here</Location>");
        if (retry == NO_ANSWER)
            mock_inject(stack->mock, "GET", 1, 503, false);
        handset_lose_answer(
            &phone,
            handset_sync_request(&phone, COMMANDS(document_add(stack, "1", LUNCH "<Subject>Dropped</Subject>"), edit)));
        handset_sync(&phone, retry == OTHER_COMMANDS ? COMMANDS(edit) : NULL);
        handset_pull(&phone);
        assert_string_equal(handset_subjects(&phone), "Dropped e0");
        assert_string_equal(handset_sync(&phone, NULL), "");
    }
}

static void a_reminder_that_has_arrived_is_no_conflict_with_itself(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phone = handset_synced(stack, EAS_16_1);
    const WbxmlNode *request =
        handset_sync_request(&phone, COMMANDS(handset_change(&phone, "A", "<Reminder>67</Reminder>")));
    mock_inject(stack->mock, "PUT", 1, 504, true);
    assert_non_null(handset_lose_answer(&phone, request));
    events_put(stack, "a",
               "SUMMARY:Later\nBEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Reminder\nTRIGGER:-PT67M\nEND:VALARM\n");
    assert_lacks(handset_ask(&phone, request), "Status=7");
    handset_pull(&phone);
    assert_string_equal(handset_field(&phone, "Later", TAG_CAL_REMINDER), "Reminder=67");
}

static void show_page_for(MockExchange *exchange, void *method)
{
    if (strcmp(exchange->method, method) != 0) {
        mock_forward(exchange);
        return;
    }
    mock_answer(exchange, HTTP_OK, "<html>Back soon</html>");
    mock_add_header(exchange, "Content-Type: text/html; charset=utf-8");
}

static void a_gateways_page_is_no_success(void **state)
{
    TestStack *stack = *state;
    static const char *const methods[] = {"GET", "PUT", "DELETE"};
    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++) {
        events_fill(stack, 2);
        Handset phone = handset_synced(stack, EAS_14_1);
        const WbxmlNode *request = handset_sync_request(
            &phone, COMMANDS(handset_change(&phone, "e0", "<Subject>New</Subject>"), handset_delete(&phone, "e1")));
        mock_intercept(stack->mock, show_page_for, (void *)methods[i]);
        handset_ask(&phone, request);
        mock_intercept(stack->mock, NULL, NULL);
        handset_pull(&phone);
        assert_int_equal(events_count(stack, "SUMMARY:New"), 1);
        assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 1);
    }
}

static void a_refused_edit_is_set_aside_and_the_rest_go_on(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    events_put(stack, "b", "SUMMARY:B\n");
    events_put(stack, "c", "SUMMARY:C\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    mock_inject(stack->mock, "PUT", 1, 403, false);
    const char *answer = handset_sync(&phone, COMMANDS(handset_change(&phone, "A", "<Subject>Refused</Subject>"),
                                                       document_add(stack, "1", "<StartTime>never</StartTime>"),
                                                       handset_change(&phone, "B", "<Subject>Taken</Subject>")));
    assert_contains(answer,
                    pool_printf(stack->pool, "Change(ServerId=%s Status=6)", handset_entry(&phone, "A")->server_id));
    assert_contains(answer, "Add(ClientId=1 Status=6)");
    assert_string_equal(handset_subjects(&phone), "A C Taken");
    assert_int_equal(stack_quarantined(stack).count, 2);
    assert_contains(stack_log(stack), "set aside");

    mock_inject(stack->mock, "DELETE", 1, 403, false);
    assert_contains(handset_sync(&phone, COMMANDS(handset_delete(&phone, "C"))), "Status=6");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "A C Taken");

    mock_inject(stack->mock, "PUT", 1, 507, false);
    assert_contains(handset_sync(&phone, COMMANDS(document_add(stack, "2", LUNCH))), "Add(ClientId=2 Status=9)");
}

static void supported_decides_what_an_omission_means(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\nLOCATION:Room 1\nCATEGORIES:Work\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone_forget(phone.folder);
    phone.folder->supported = document_in(stack, "Calendar", "<s:Supported><Subject/><Location/></s:Supported>");
    handset_pull(&phone);
    SyncCommand command = handset_change(&phone, "A", "");
    wbxml_detach(wbxml_child(command.data, TAG_CAL_LOCATION));
    wbxml_detach(wbxml_child(command.data, TAG_CAL_CATEGORIES));
    handset_sync(&phone, COMMANDS(command));
    assert_lacks(events_get(stack, "a"), "Room 1");
    assert_contains(events_get(stack, "a"), "CATEGORIES:Work");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(edits_of_different_fields_both_survive),
        stack_test(a_conflict_follows_the_conflict_option),
        stack_test(a_conflict_with_an_edit_not_yet_seen_is_still_one),
        stack_test(merges_again_when_someone_writes_first),
        stack_test(a_deletion_beats_a_change),
        stack_test(own_writes_are_not_echoed),
        stack_test(sends_what_merge_changed_beyond_the_edit),
        stack_test(a_repeated_key_gets_the_same_answer_and_applies_nothing),
        stack_test(a_retry_may_carry_more_edits),
        stack_test(survives_a_kill_between_the_write_and_the_commit),
        stack_test(a_write_that_may_have_arrived_overwrites_nothing_later),
        stack_test(an_edit_on_top_of_one_that_may_have_arrived_is_no_conflict),
        stack_test(an_add_whose_uid_exists_doubles_nothing),
        stack_test(equal_adds_without_a_uid_are_two_events),
        stack_test(adds_without_a_uid_are_known_under_other_client_ids),
        stack_test(an_add_that_the_phone_drops_comes_back_to_it),
        stack_test(a_reminder_that_has_arrived_is_no_conflict_with_itself),
        stack_test(a_gateways_page_is_no_success),
        stack_test(a_refused_edit_is_set_aside_and_the_rest_go_on),
        stack_test(supported_decides_what_an_omission_means),
    };
    return run_stack_tests(tests, .in_process = true);
}
