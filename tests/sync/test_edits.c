/* Edits from phones: merged, never doubled, never echoed, whatever is lost on the way. */
#include <signal.h>

#include "sync/site.h"

#define WEEKLY "RRULE:FREQ=WEEKLY;COUNT=6\nSUMMARY:Weekly\n"
#define TWICE_DAILY "DTSTART:20270101T090000Z\nDTEND:20270101T100000Z\nRRULE:FREQ=DAILY;BYHOUR=9,17\n"

static const EasVersion styles[] = {EAS_14_1, EAS_16_1};

static void edits_of_different_fields_both_survive(void **state)
{
    Site *site = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(styles); i++) {
        put_event(site, "a", WEEKLY "LOCATION:Room 1\nX-KEPT:yes\n");
        Handset phone = handset_synced(site, styles[i]);
        put_event(site, "a", WEEKLY "LOCATION:Room 2\nX-KEPT:yes\n");
        assert_lacks(sync_with(&phone, COMMANDS(change(&phone, "Weekly", "<Subject>Renamed</Subject>"))), "Responses");
        assert_contains(get_event(site, "a"), "SUMMARY:Renamed");
        assert_contains(get_event(site, "a"), "LOCATION:Room 2");
        assert_contains(get_event(site, "a"), "X-KEPT:yes");
        assert_contains(outline(site, entry(&phone, "Renamed")->data), "Room 2");
    }
}

static void a_clash_follows_the_conflict_option(void **state)
{
    Site *site = *state;
    static const struct {
        EasNumber conflict;
        const char *winner;
        bool is_told;
    } rows[] = {
        {{false}, "Server", true}, {{true, SYNC_SERVER_WINS}, "Server", true}, {{true, SYNC_CLIENT_WINS}, "Phone"}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        put_event(site, "a", "SUMMARY:Old\n");
        Handset phone = handset_synced(site, EAS_14_1);
        phone.folder->options = (SyncOptions){.present = true, .conflict = rows[i].conflict};
        put_event(site, "a", "SUMMARY:Server\n");
        const char *answer =
            sync_with(&phone, COMMANDS(change(&phone, "Old", "<Subject>Phone</Subject><Location>Here</Location>")));
        assert_int_equal(strstr(answer, "Status=7") != NULL, rows[i].is_told);
        assert_contains(get_event(site, "a"), pool_printf(site->pool, "SUMMARY:%s", rows[i].winner));
        assert_contains(get_event(site, "a"), "LOCATION:Here");
        assert_string_equal(subjects(&phone), rows[i].winner);
    }
}

static void a_clash_with_an_edit_not_yet_seen_is_still_one(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:Old\nLOCATION:Room 1\n");
    Handset phone = handset_synced(site, EAS_14_1);
    put_event(site, "a", "SUMMARY:Old\nLOCATION:Room 2\n");
    const PhoneEntry *item = entry(&phone, "Old");
    assert_int_equal(phone_change(phone.phone, phone.folder, item, NULL, fields(site, "<Subject>One</Subject>")), 1);
    assert_int_equal(phone_change(phone.phone, phone.folder, item, NULL, fields(site, "<Subject>Two</Subject>")), 1);
    assert_int_equal(phone_change(phone.phone, phone.folder, item, NULL, fields(site, "<Location>3</Location>")), 7);
    assert_contains(get_event(site, "a"), "SUMMARY:Two");
    assert_contains(get_event(site, "a"), "LOCATION:Room 2");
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
    Site *site = *state;
    put_event(site, "a", "SUMMARY:Old\n");
    Handset phone = handset_synced(site, EAS_14_1);
    Race race = {event(site, "a", "SUMMARY:Old\nLOCATION:Rival\n")};
    intercept(site, write_first, &race);
    sync_with(&phone, COMMANDS(change(&phone, "Old", "<Subject>New</Subject>")));
    assert_int_equal(race.puts, 2);
    assert_int_equal(race.unconditional, 0);
    assert_contains(get_event(site, "a"), "SUMMARY:New");
    assert_string_equal(field_of(&phone, "New", TAG_CAL_LOCATION), "Location=Rival");
}

static void a_deletion_beats_a_change(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    put_event(site, "b", "SUMMARY:B\n");
    Handset phone = handset_synced(site, EAS_14_1);
    account_delete(site->fixture, &site->account, "a.ics");
    put_event(site, "b", "SUMMARY:Changed\n");
    assert_contains(sync_with(&phone, COMMANDS(change(&phone, "A", "<Subject>New</Subject>"), deletion(&phone, "B"))),
                    "Status=8");
    pull(&phone);
    assert_string_equal(subjects(&phone), "");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 0);
}

static void own_writes_are_not_echoed(void **state)
{
    Site *site = *state;
    static const char *const edits[] = {
        "<Subject>Mine</Subject><Reminder>10</Reminder><Categories><Category>Work</Category></Categories>",
        "<b:Body><b:Type>1</b:Type><b:Data>Two\r\nlines</b:Data></b:Body><BusyStatus>3</BusyStatus>",
        "<Recurrence><Type>1</Type><DayOfWeek>2</DayOfWeek><Until>20270601T235959Z</Until></Recurrence>",
        "<Attendees><Attendee><Email>bob@example.org</Email><Name>Bob</Name></Attendee></Attendees>",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(styles); i++) {
        Handset phone = handset_synced(site, styles[i]);
        const char *answer = sync_with(&phone, COMMANDS(addition(site, "1", LUNCH "<Subject>Mine</Subject>")));
        assert_lacks(answer, "Commands");
        assert_lacks(answer, "MoreAvailable");
        for (size_t j = 0; j < G_N_ELEMENTS(edits); j++)
            assert_lacks(sync_with(&phone, COMMANDS(change(&phone, "Mine", edits[j]))), "Commands");
        SyncCommand skip = phone_edit_command(phone.phone, site->pool, entry(&phone, "Mine"), "20270308T120000Z", NULL);
        assert_lacks(sync_with(&phone, COMMANDS(skip)), "Commands");
        assert_int_equal(count_on_server(site, "EXDATE"), 1);
        assert_string_equal(sync_with(&phone, NULL), "");
        assert_lacks(sync_with(&phone, COMMANDS(deletion(&phone, "Mine"))), "Commands");
        assert_string_equal(sync_with(&phone, NULL), "");
    }
}

static void sends_what_merge_changed_beyond_the_edit(void **state)
{
    Site *site = *state;
    put_event(site, "a", TWICE_DAILY "SUMMARY:Pay\n");
    Handset phone = handset_synced(site, EAS_14_1);
    sync_with(&phone, COMMANDS(change(&phone, "Pay", "<Subject>Wages</Subject>")));
    assert_string_equal(subjects(&phone), "Wages Wages");

    sync_with(&phone, COMMANDS(deletion(&phone, "Wages")));
    pull(&phone);
    assert_string_equal(subjects(&phone), "Wages");
    assert_contains(field_of(&phone, "Wages", TAG_CAL_START_TIME), "T170000Z");
}

static void a_repeated_key_gets_the_same_answer_and_applies_nothing(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    put_event(site, "b", "SUMMARY:B\n");
    Handset phone = handset_synced(site, EAS_16_1);
    phone.folder->options = (SyncOptions){.present = true, .conflict = EAS_NUMBER(SYNC_CLIENT_WINS)};
    put_event(site, "c", "SUMMARY:C\n");
    const WbxmlNode *request =
        sync_document(&phone, COMMANDS(addition(site, "1", LUNCH "<Subject>New</Subject>"),
                                       change(&phone, "A", "<Subject>Phone</Subject>"), deletion(&phone, "B")));
    const char *first = lose(&phone, request);
    put_event(site, "a", "SUMMARY:Later\n");
    put_event(site, "b", "SUMMARY:Back\n");
    assert_string_equal(ask(&phone, request), first);
    pull(&phone);
    assert_string_equal(subjects(&phone), "Back C Later New");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 4);
}

static void a_retry_may_carry_more_edits(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    put_event(site, "b", "SUMMARY:B\nLOCATION:Room 1\n");
    put_event(site, "c", "SUMMARY:C\n");
    Handset phone = handset_synced(site, EAS_14_1);
    put_event(site, "b", "SUMMARY:B\nLOCATION:Room 2\n");
    assert_contains(
        lose(&phone,
             sync_document(&phone, COMMANDS(addition(site, "1", LUNCH "<UID>n</UID><Subject>N1</Subject>"),
                                            change(&phone, "A", "<Subject>A1</Subject>"), deletion(&phone, "C")))),
        "Room 2");

    const char *answer = sync_with(&phone, COMMANDS(addition(site, "1", LUNCH "<UID>n</UID><Subject>N2</Subject>"),
                                                    change(&phone, "A", "<Subject>A2</Subject>"), deletion(&phone, "C"),
                                                    change(&phone, "B", "<Subject>B2</Subject>")));
    assert_lacks(answer, "Status=7");
    assert_lacks(answer, "Status=8");
    Handset witness = handset_synced(site, EAS_14_1);
    assert_string_equal(subjects(&witness), "A2 B2 N2");
    assert_string_equal(subjects(&phone), "A2 B2 N2");
    assert_contains(get_event(site, "b"), "LOCATION:Room 2");
    assert_string_equal(field_of(&phone, "B2", TAG_CAL_LOCATION), "Location=Room 2");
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
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    put_event(site, "b", "SUMMARY:B\n");
    put_event(site, "c", TWICE_DAILY "SUMMARY:C\n");
    TestServer *proxy = proxy_start(site->fixture, site->mock->url, NULL);
    site->proxy = proxy->url;
    Handset phone = handset_synced(site, EAS_16_1);
    const SyncCommand commands[] = {
        addition(site, "1", LUNCH "<Subject>New</Subject>"),
        change(&phone, "A",
               "<Subject>A2</Subject><b:Attachments><b:Add><b:ClientId>x</b:ClientId><b:Method>1</b:Method>"
               "<b:Content>aGVsbG8=</b:Content><b:DisplayName>hello.txt</b:DisplayName></b:Add></b:Attachments>"),
        deletion(&phone, "B"),
        deletion(&phone, "C"),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        Killer killer = {proxy};
        intercept(site, kill_after_first_write, &killer);
        const WbxmlNode *request = sync_document(&phone, COMMANDS(commands[i]));
        assert_null(lose(&phone, request));
        server_kill(proxy);
        server_start(proxy);
        const char *answer = ask(&phone, request);
        assert_lacks(answer, "Status=7");
        assert_lacks(answer, "Status=8");
        assert_int_equal(killer.writes, 1);
        intercept(site, NULL, NULL);
        pull(&phone);
    }
    assert_string_equal(subjects(&phone), "A2 C New");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 3);
    assert_int_equal(count_on_server(site, "\nATTACH"), 1);
}

static void a_write_that_may_have_arrived_overwrites_nothing_later(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:Old\n");
    Handset phone = handset_synced(site, EAS_14_1);
    phone.folder->options = (SyncOptions){.present = true, .conflict = EAS_NUMBER(SYNC_CLIENT_WINS)};
    const WbxmlNode *request = sync_document(&phone, COMMANDS(change(&phone, "Old", "<Subject>Phone</Subject>")));
    inject(site, "PUT", 1, 504, true);
    assert_null(lose(&phone, request));
    put_event(site, "a", "SUMMARY:Later\n");
    ask(&phone, request);
    assert_contains(get_event(site, "a"), "SUMMARY:Later");
    assert_string_equal(subjects(&phone), "Later");
}

static void an_edit_on_top_of_one_that_may_have_arrived_is_no_clash(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:Old\n");
    Handset phone = handset_synced(site, EAS_14_1);
    inject(site, "PUT", 1, 504, true);
    assert_null(lose(&phone, sync_document(&phone, COMMANDS(change(&phone, "Old", "<Subject>One</Subject>")))));
    assert_lacks(sync_with(&phone, COMMANDS(change(&phone, "Old", "<Subject>Two</Subject>"))), "Status=7");
    assert_contains(get_event(site, "a"), "SUMMARY:Two");
}

static void an_add_whose_uid_exists_doubles_nothing(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_14_1);
    account_put(site->fixture, &site->account, "other-name.ics", event(site, "invite", "SUMMARY:Theirs\n"));
    assert_contains(
        sync_with(&phone, COMMANDS(addition(site, "1", LUNCH "<UID>invite</UID><Subject>Mailed</Subject>"))),
        "Status=1))");
    pull(&phone);
    assert_string_equal(subjects(&phone), "Theirs");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 1);
    assert_contains((const char *)asides(site).items[0].edit.data, "SUMMARY:Mailed");
}

static void equal_adds_without_a_uid_are_two_events(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_16_1);
    const char *answer = sync_with(&phone, COMMANDS(addition(site, "1", LUNCH), addition(site, "2", LUNCH)));
    assert_contains(answer, "ApplicationData(UID=");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 2);
}

/* As from TbSync on 16.1. */
static void adds_without_a_uid_are_known_under_other_client_ids(void **state)
{
    Site *site = *state;
    Handset phone = handset_synced(site, EAS_16_1);
    lose(&phone, sync_document(&phone, COMMANDS(addition(site, "a1", LUNCH "<Subject>Twin</Subject>"),
                                                addition(site, "a2", LUNCH "<Subject>Twin</Subject>"),
                                                addition(site, "a3", LUNCH "<Subject>Draft</Subject>"))));
    const char *answer = sync_with(&phone, COMMANDS(addition(site, "a1", LUNCH "<Subject>New</Subject>"),
                                                    addition(site, "b2", LUNCH "<Subject>Twin</Subject>"),
                                                    addition(site, "b3", LUNCH "<Subject>Twin</Subject>"),
                                                    addition(site, "a3", LUNCH "<Subject>Edited</Subject>")));
    assert_contains(answer, "Add(ClientId=b3 ServerId=");
    pull(&phone);
    assert_string_equal(subjects(&phone), "Edited New Twin Twin");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 4);
}

static void an_add_that_the_phone_drops_comes_back_to_it(void **state)
{
    Site *site = *state;
    enum { SAME_ANSWER, OTHER_COMMANDS, NO_ANSWER };
    for (int retry = SAME_ANSWER; retry <= NO_ANSWER; retry++) {
        put_events(site, 1);
        Handset phone = handset_synced(site, EAS_14_1);
        SyncCommand edit = change(&phone, "e0", "<Location>Here</Location>");
        if (retry == NO_ANSWER)
            inject(site, "GET", 1, 503, false);
        lose(&phone, sync_document(&phone, COMMANDS(addition(site, "1", LUNCH "<Subject>Dropped</Subject>"), edit)));
        sync_with(&phone, retry == OTHER_COMMANDS ? COMMANDS(edit) : NULL);
        pull(&phone);
        assert_string_equal(subjects(&phone), "Dropped e0");
        assert_string_equal(sync_with(&phone, NULL), "");
    }
}

static void a_reminder_that_has_arrived_is_no_clash_with_itself(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    Handset phone = handset_synced(site, EAS_16_1);
    const WbxmlNode *request = sync_document(&phone, COMMANDS(change(&phone, "A", "<Reminder>67</Reminder>")));
    inject(site, "PUT", 1, 504, true);
    assert_null(lose(&phone, request));
    put_event(site, "a",
              "SUMMARY:Later\nBEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Reminder\nTRIGGER:-PT67M\nEND:VALARM\n");
    assert_lacks(ask(&phone, request), "Status=7");
    assert_string_equal(field_of(&phone, "Later", TAG_CAL_REMINDER), "Reminder=67");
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
    Site *site = *state;
    static const char *const methods[] = {"GET", "PUT", "DELETE"};
    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++) {
        put_events(site, 2);
        Handset phone = handset_synced(site, EAS_14_1);
        const WbxmlNode *request =
            sync_document(&phone, COMMANDS(change(&phone, "e0", "<Subject>New</Subject>"), deletion(&phone, "e1")));
        intercept(site, show_page_for, (void *)methods[i]);
        assert_null(lose(&phone, request));
        intercept(site, NULL, NULL);
        ask(&phone, request);
        assert_int_equal(count_on_server(site, "SUMMARY:New"), 1);
        assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 1);
    }
}

static void a_refused_edit_is_set_aside_and_the_rest_go_on(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\n");
    put_event(site, "b", "SUMMARY:B\n");
    put_event(site, "c", "SUMMARY:C\n");
    Handset phone = handset_synced(site, EAS_14_1);
    inject(site, "PUT", 1, 403, false);
    const char *answer = sync_with(&phone, COMMANDS(change(&phone, "A", "<Subject>Refused</Subject>"),
                                                    addition(site, "1", "<StartTime>never</StartTime>"),
                                                    change(&phone, "B", "<Subject>Taken</Subject>")));
    assert_contains(answer, pool_printf(site->pool, "Change(ServerId=%s Status=6)", entry(&phone, "A")->server_id));
    assert_contains(answer, "Add(ClientId=1 Status=6)");
    assert_string_equal(subjects(&phone), "A C Taken");
    assert_int_equal(asides(site).count, 2);
    assert_contains(proxy_log(site), "set aside");

    inject(site, "DELETE", 1, 403, false);
    assert_contains(sync_with(&phone, COMMANDS(deletion(&phone, "C"))), "Status=6");
    pull(&phone);
    assert_string_equal(subjects(&phone), "A C Taken");

    inject(site, "PUT", 1, 507, false);
    assert_contains(sync_with(&phone, COMMANDS(addition(site, "2", LUNCH))), "Add(ClientId=2 Status=9)");
}

static void a_write_that_fails_for_an_hour_counts_as_refused(void **state)
{
    Site *site = *state;
    static const struct {
        int status, requests;
    } rows[] = {{500, 12}, {401, 12}, {404, 2}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        set_clock("2026-12-01T12:00:00Z");
        Handset phone = handset_synced(site, EAS_14_1);
        const WbxmlNode *request = sync_document(&phone, COMMANDS(addition(site, "1", LUNCH "<Subject>Odd</Subject>")));
        inject(site, "PUT", 100, rows[i].status, false);
        for (int j = 0; j < rows[i].requests; j++)
            assert_null(lose(&phone, request));
        set_clock("2026-12-01T13:01:00Z");
        assert_contains(ask(&phone, request), "Add(ClientId=1 Status=6)");
        assert_int_equal(asides(site).count, i + 1);
        assert_contains((const char *)asides(site).items[i].edit.data, "SUMMARY:Odd");
    }
}

static void supported_decides_what_an_omission_means(void **state)
{
    Site *site = *state;
    put_event(site, "a", "SUMMARY:A\nLOCATION:Room 1\nCATEGORIES:Work\n");
    Handset phone = handset_new(site, EAS_14_1, NULL);
    phone_forget(phone.folder);
    phone.folder->supported = xml(site, "Calendar", "<s:Supported><Subject/><Location/></s:Supported>");
    pull(&phone);
    SyncCommand command = change(&phone, "A", "");
    wbxml_detach(wbxml_child(command.data, TAG_CAL_LOCATION));
    wbxml_detach(wbxml_child(command.data, TAG_CAL_CATEGORIES));
    sync_with(&phone, COMMANDS(command));
    assert_lacks(get_event(site, "a"), "Room 1");
    assert_contains(get_event(site, "a"), "CATEGORIES:Work");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        site_test(edits_of_different_fields_both_survive),
        site_test(a_clash_follows_the_conflict_option),
        site_test(a_clash_with_an_edit_not_yet_seen_is_still_one),
        site_test(merges_again_when_someone_writes_first),
        site_test(a_deletion_beats_a_change),
        site_test(own_writes_are_not_echoed),
        site_test(sends_what_merge_changed_beyond_the_edit),
        site_test(a_repeated_key_gets_the_same_answer_and_applies_nothing),
        site_test(a_retry_may_carry_more_edits),
        site_test(survives_a_kill_between_the_write_and_the_commit),
        site_test(a_write_that_may_have_arrived_overwrites_nothing_later),
        site_test(an_edit_on_top_of_one_that_may_have_arrived_is_no_clash),
        site_test(an_add_whose_uid_exists_doubles_nothing),
        site_test(equal_adds_without_a_uid_are_two_events),
        site_test(adds_without_a_uid_are_known_under_other_client_ids),
        site_test(an_add_that_the_phone_drops_comes_back_to_it),
        site_test(a_reminder_that_has_arrived_is_no_clash_with_itself),
        site_test(a_gateways_page_is_no_success),
        site_test(a_refused_edit_is_set_aside_and_the_rest_go_on),
        site_test(a_write_that_fails_for_an_hour_counts_as_refused),
        site_test(supported_decides_what_an_omission_means),
    };
    return run_site_tests(tests);
}
