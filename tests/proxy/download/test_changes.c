/* What phones are sent: windows, filters, the passing of time, and what an unreliable server must not cause. */
#include "support/events.h"
#include "support/handset.h"

#define EMPTY_LISTING "<multistatus xmlns='DAV:'><sync-token>t</sync-token></multistatus>"

static SyncOptions filter(int type)
{
    return (SyncOptions){.present = true, .filter_type = EAS_NUMBER(type)};
}

static size_t commands_in(const Handset *phone)
{
    size_t count = 0;
    wbxml_each (command, wbxml_find(phone->phone->reply.document, TAG_SYNC_COMMANDS))
        count++;
    return count;
}

static void a_first_sync_takes_few_requests_and_a_quiet_one_takes_one(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 1000);
    int before = stack->mock->requests;
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone.folder->window_size = EAS_NUMBER(25);
    handset_pull(&phone);
    assert_int_equal(phone.folder->entries.count, 1000);
    assert_in_range(stack->mock->requests - before, 1, 25);

    before = stack->mock->requests;
    assert_string_equal(handset_sync(&phone, NULL), "");
    assert_int_equal(stack->mock->requests - before, 1);
}

static void windows_are_full_and_say_truly_whether_more_is_left(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 4);
    events_put(stack, "two", "DTSTART:20270101T090000Z\nRRULE:FREQ=DAILY;BYHOUR=9,17\nSUMMARY:two\n");
    Handset phone = handset_new(stack, EAS_12_1, NULL);
    phone.folder->window_size = EAS_NUMBER(1);
    for (int left = 6; left > 0; left--) {
        assert_int_equal(strstr(handset_sync(&phone, NULL), "MoreAvailable") != NULL, left > 1);
        assert_int_equal(commands_in(&phone), 1);
    }
    assert_string_equal(handset_subjects(&phone), "e0 e1 e2 e3 two two");
}

static void changes_made_while_paging_arrive(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 6);
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone.folder->window_size = EAS_NUMBER(2);
    handset_sync(&phone, NULL);
    for (int i = 0; i < 5; i++)
        account_delete(stack->fixture, &stack->account, pool_printf(stack->pool, "e%d.ics", i));
    events_put(stack, "e5", "SUMMARY:changed\n");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "changed");
}

static void what_a_phone_cannot_see_is_not_sent(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    events_put(stack, "a", "SUMMARY:A\nX-COLOUR:red\n");
    assert_string_equal(handset_sync(&phone, NULL), "");
}

static void items_enter_and_leave_the_filter_window(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "old", "DTSTART:20261001T090000Z\nSUMMARY:October\n");
    events_put(stack, "series", "DTSTART:20260105T090000Z\nRRULE:FREQ=WEEKLY;UNTIL=20270201T090000Z\nSUMMARY:Series\n");
    events_put(stack, "endless", "DTSTART:20200105T090000Z\nRRULE:FREQ=YEARLY\nSUMMARY:Endless\n");
    events_put(stack, "single", "SUMMARY:January\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL), android = handset_new(stack, EAS_14_1, "Android");
    phone.folder->options = android.folder->options = filter(SYNC_FILTER_2_WEEKS);
    handset_pull(&phone);
    handset_pull(&android);
    assert_string_equal(handset_subjects(&phone), "Endless January Series");

    phone.folder->options = (SyncOptions){0};
    stack_set_clock("2027-01-18T09:59:00Z");
    assert_string_equal(handset_sync(&phone, NULL), "");
    stack_set_clock("2027-01-18T10:00:00Z");
    assert_contains(handset_ask(&phone, handset_ping_request(&phone, 30)), "Status=2");
    assert_contains(handset_sync(&phone, NULL), "Commands(SoftDelete(");
    assert_contains(handset_sync(&android, NULL), "Commands(Delete(");
    assert_string_equal(handset_subjects(&phone), "Endless Series");
    stack_set_clock("2027-03-01T00:00:00Z");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Endless");

    phone.folder->options = filter(SYNC_FILTER_6_MONTHS);
    assert_lacks(handset_sync(&phone, NULL), "Change(");
    assert_string_equal(handset_subjects(&phone), "Endless January October Series");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 4);
}

static void a_filter_spares_a_phone_the_past_of_an_old_series(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "old",
               "DTSTART;TZID=Europe/Berlin:19500101T090000\nDURATION:PT1H\nRRULE:FREQ=DAILY;INTERVAL=3\nSUMMARY:Old\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone.folder->options = filter(SYNC_FILTER_1_MONTH);
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Old");
    /* 25,566 days after its start. */
    assert_string_equal(handset_field(&phone, "Old", TAG_CAL_START_TIME), "StartTime=20191231T080000Z");
    assert_contains(
        handset_post_xml(&phone,
                         "<ItemOperations xmlns='ItemOperations' xmlns:s='AirSync'><Fetch><Store>Mailbox</Store>"
                         "<s:CollectionId>%s</s:CollectionId><s:ServerId>%s</s:ServerId></Fetch></ItemOperations>",
                         phone.folder_id, handset_entry(&phone, "Old")->server_id)
            .outline,
        "StartTime=20191231T080000Z");

    handset_sync(&phone, COMMANDS(handset_change(&phone, "Old", "<Location>Yard</Location>")));
    assert_contains(events_get(stack, "old"), "DTSTART;TZID=Europe/Berlin:19500101T090000");
    assert_int_equal(events_count(stack, "LOCATION:Yard"), 1);

    phone.folder->options = filter(SYNC_FILTER_ALL);
    handset_pull(&phone);
    Handset unfiltered = handset_synced(stack, EAS_14_1);
    assert_true(unfiltered.folder->entries.count > 1);
    assert_int_equal(phone.folder->entries.count, unfiltered.folder->entries.count);
    assert_string_equal(handset_field(&phone, "Old", TAG_CAL_START_TIME), "StartTime=19500101T080000Z");
}

/* TbSync keeps whatever a Change does not mention. */
static void an_item_that_loses_a_field_is_replaced_on_tbsync(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Walk\nRRULE:FREQ=WEEKLY\n");
    Handset phone = handset_new(stack, EAS_16_1, "TbSync");
    handset_pull(&phone);
    events_put(stack, "a", "SUMMARY:Walk\n");
    const char *answer = handset_sync(&phone, NULL);
    assert_contains(answer, "Commands(Delete(");
    assert_lacks(answer, "Add(");
    assert_contains(handset_sync(&phone, NULL), "Commands(Add(");
    assert_string_equal(handset_field(&phone, "Walk", TAG_CAL_RECURRENCE), "");
}

static void the_horizon_rolls_forward(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "DTSTART:20260213T090000Z\nRRULE:FREQ=MONTHLY;BYDAY=FR;BYMONTHDAY=13\nSUMMARY:Unlucky\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    stack_set_clock("2027-12-01T00:00:00Z");
    /* November 2037 has a Friday the 13th. */
    const char *wanted = "20371113T090000Z";
    assert_true(strcmp(wbxml_text(wbxml_find(handset_entry(&phone, "Unlucky")->data, TAG_CAL_UNTIL)), wanted) < 0);
    handset_pull(&phone);
    assert_true(strcmp(wbxml_text(wbxml_find(handset_entry(&phone, "Unlucky")->data, TAG_CAL_UNTIL)), wanted) >= 0);
    assert_string_equal(handset_sync(&phone, NULL), "");
}

static void an_all_day_add_tells_the_phones_zone(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "DTSTART;VALUE=DATE:20270310\nSUMMARY:Holiday\n");
    events_put(stack, "b", "DTSTART;TZID=Europe/Berlin:20270104T090000\nSUMMARY:Berlin\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    assert_string_equal(handset_field(&phone, "Holiday", TAG_CAL_START_TIME), "StartTime=20270310T000000Z");
    const char *day = pool_printf(stack->pool,
                                  "<Timezone>%s</Timezone><StartTime>20270111T230000Z</StartTime>"
                                  "<EndTime>20270112T230000Z</EndTime><AllDayEvent>1</AllDayEvent>",
                                  wbxml_child_text(handset_entry(&phone, "Berlin")->data, TAG_CAL_TIMEZONE));
    assert_lacks(handset_sync(&phone, COMMANDS(document_add(stack, "1", day))), "MoreAvailable");
    assert_int_equal(commands_in(&phone), 1);
    assert_string_equal(handset_field(&phone, "Holiday", TAG_CAL_START_TIME), "StartTime=20270309T230000Z");
    assert_int_equal(events_count(stack, "VALUE=DATE:20270112"), 1);
}

static void answer_with_empty_listing(MockExchange *exchange, void *data)
{
    if (strcmp(exchange->method, "GET") == 0)
        mock_forward(exchange);
    else
        mock_answer(exchange, 207, EMPTY_LISTING);
}

static void cut_answers(MockExchange *exchange, void *data)
{
    mock_forward(exchange);
    exchange->cut = true;
}

/* Well-formed, but without one resource or calendar. */
static void leave_out(MockExchange *exchange, void *href)
{
    mock_forward(exchange);
    if (exchange->answer.status != 207 || !strstr((const char *)exchange->answer.body.data, "</response><response>"))
        return;
    g_autofree char *pattern = g_strdup_printf("<response><href>[^<]*%s</href>.*?</response>", (const char *)href);
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_DOTALL, 0, NULL);
    char *rest = g_regex_replace_literal(regex, (const char *)exchange->answer.body.data, -1, 0, "", 0, NULL);
    exchange->answer.body = bytes_of_text(pool_adopt(exchange->pool, rest, g_free));
}

static WbxmlNode *folder_sync(const Handset *phone)
{
    return document_in(phone->stack, "FolderHierarchy", "<FolderSync><SyncKey>%s</SyncKey></FolderSync>",
                       phone->phone->folder_key);
}

static void an_outage_is_only_ever_a_reason_to_retry(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 3);
    Handset phone = handset_synced(stack, EAS_14_1);
    const WbxmlNode *edit =
        handset_sync_request(&phone, COMMANDS(handset_change(&phone, "e1", "<Subject>edited</Subject>")));
    static const struct {
        int status;
        MockHandler handler;
    } faults[] = {{0}, {500}, {503}, {404}, {403}, {200}, {0, answer_with_empty_listing}, {0, cut_answers}};
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        if (faults[i].handler)
            mock_intercept(stack->mock, faults[i].handler, NULL);
        else
            mock_inject(stack->mock, NULL, 1000, faults[i].status, false);
        assert_null(handset_lose_answer(&phone, handset_sync_request(&phone, NULL)));
        assert_null(handset_lose_answer(&phone, edit));
        assert_null(handset_lose_answer(&phone, folder_sync(&phone)));
    }
    mock_inject(stack->mock, "GET", 1, 404, false);
    assert_lacks(handset_ask(&phone, edit), "Commands");
    assert_string_equal(handset_subjects(&phone), "e0 e2 edited");
    assert_contains(events_get(stack, "e1"), "SUMMARY:edited");
}

static void what_a_listing_leaves_out_is_not_deleted(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 3);
    Handset phone = handset_synced(stack, EAS_14_1);
    account_delete(stack->fixture, &stack->account, "e0.ics");
    mock_intercept(stack->mock, leave_out, "e1.ics");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "e1 e2");
    mock_intercept(stack->mock, leave_out, "/calendar/");
    assert_contains(handset_ask(&phone, folder_sync(&phone)), "Count=0");
}

static void spoil_event(MockExchange *exchange, void *data)
{
    mock_forward(exchange);
    g_autoptr(GString) body = g_string_new_len((const char *)exchange->answer.body.data, exchange->answer.body.size);
    g_string_replace(body, "DTSTART:20281111T111111Z", "DTSTART:sometime", 0);
    exchange->answer.body = bytes_copy(exchange->pool, bytes_of_string(body));
}

static void an_unreadable_event_is_set_aside_and_the_rest_sync(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 2);
    Handset phone = handset_synced(stack, EAS_14_1);
    mock_intercept(stack->mock, spoil_event, NULL);
    events_put(stack, "e0", "DTSTART:20281111T111111Z\nSUMMARY:spoilt\n");
    events_put(stack, "e1", "SUMMARY:changed\n");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "changed e0");
    assert_int_equal(stack_quarantined(stack).count, 1);
    assert_contains(stack_quarantined(stack).items[0].url, "/e0.ics");
    assert_contains(stack_quarantined(stack).items[0].reason, "DTSTART");

    events_put(stack, "e0", "SUMMARY:mended\n");
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "changed mended");
    assert_int_equal(stack_quarantined(stack).count, 0);
}

static void a_batch_that_keeps_failing_is_narrowed_to_the_item(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 20);
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    int requests = 0;
    for (const char *answer; *(answer = handset_lose_answer(&phone, handset_sync_request(&phone, NULL)));
         assert_in_range(++requests, 0, 30))
        if (!strstr(answer, "Subject=e13 "))
            handset_sync(&phone, NULL);
    assert_int_equal(phone.folder->entries.count, 19);
    assert_int_equal(stack_quarantined(stack).count, 1);
    assert_contains(stack_quarantined(stack).items[0].url, "/e13.ics");

    stack_set_clock("2026-12-02T12:00:00Z");
    assert_contains(handset_sync(&phone, NULL), "Subject=e13 ");
    assert_int_equal(stack_quarantined(stack).count, 0);
}

static void honours_body_preferences_until_they_are_replaced(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone.folder->options = (SyncOptions){.present = true, .bodies = {&(BodyPreference){1, EAS_NUMBER(4)}, 1}};
    handset_pull(&phone);
    phone.folder->options = (SyncOptions){0};
    events_put(stack, "a", "SUMMARY:A\nDESCRIPTION:Bring cake\n");
    assert_contains(handset_sync(&phone, NULL), "Truncated=1 Data=Brin)");
    SyncCommand fetch = {.kind = TAG_SYNC_FETCH, .server_id = handset_entry(&phone, "A")->server_id};
    assert_contains(handset_lose_answer(&phone, handset_sync_request(&phone, COMMANDS(fetch))), "Data=Bring cake");

    phone.folder->options = (SyncOptions){.present = true, .bodies = {&(BodyPreference){2}, 1}};
    assert_lacks(handset_sync(&phone, COMMANDS(handset_change(&phone, "A", "<Subject>B</Subject>"))), "Status=7");
    assert_contains(events_get(stack, "a"), "DESCRIPTION:Bring cake");
    events_put(stack, "c", "SUMMARY:C\nDESCRIPTION:x < y\n");
    assert_contains(handset_sync(&phone, NULL), "x &lt; y");
}

static void empty_and_partial_requests_use_the_last_one(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_new(stack, EAS_14_1, NULL), second = phone;
    second.folder = phone_create_calendar(phone.phone, "Second");
    handset_pull(&second);
    handset_pull(&phone);
    const EasRequest empty = {.command = EAS_SYNC};
    assert_true(phone_send(phone.phone, &empty));
    assert_null(phone.phone->reply.document);

    events_put(stack, "a", "SUMMARY:A\n");
    WbxmlNode *partial = handset_sync_request(&second, NULL);
    wbxml_add(stack->pool, partial, TAG_SYNC_PARTIAL);
    assert_contains(handset_lose_answer(&phone, partial), "Subject=A");
    /* The proxy cannot know which key the phone has now. */
    assert_string_equal(handset_ask(&phone, partial), "Sync(Status=13)");
    handset_pull(&phone);
    events_put(stack, "b", "SUMMARY:B\n");
    assert_true(phone_send(phone.phone, &empty));
    assert_string_equal(handset_subjects(&phone), "A B");
}

static void the_window_of_a_request_caps_all_collections(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 2);
    Handset phone = handset_new(stack, EAS_14_1, NULL), other = handset_synced(stack, EAS_14_1), second = phone;
    other.folder = phone_create_calendar(other.phone, "Second");
    handset_pull(&other);
    handset_sync(&other, COMMANDS(document_add(stack, "1", LUNCH), document_add(stack, "2", LUNCH)));
    assert_true(phone_sync_folders(phone.phone));
    second.folder = phone_calendar(phone.phone, "Second");
    handset_sync(&second, NULL);

    WbxmlNode *request = handset_sync_request(&phone, NULL);
    wbxml_add_copy(stack->pool, request->first, wbxml_find(handset_sync_request(&second, NULL), TAG_SYNC_COLLECTION));
    wbxml_add_number(stack->pool, request, TAG_SYNC_WINDOW_SIZE, 3);
    assert_contains(handset_ask(&phone, request), "MoreAvailable");
    assert_int_equal(phone.folder->entries.count, 2);
    assert_int_equal(second.folder->entries.count, 1);
}

static void refuses_what_the_protocol_does(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    const char *key = phone.folder->sync_key;
    const struct {
        const char *key, *folder, *inside, *after, *answer;
    } rows[] = {
        {"7-12345678", phone.folder_id, "", "", "Status=3"},
        {key, "nowhere", "", "", "Status=12"},
        {"0", phone.folder_id, "<Options><FilterType>9</FilterType></Options>", "", "Status=4"},
        {key, phone.folder_id, "<Options><FilterType>2</FilterType></Options>", "", "Status=4"},
        {key, phone.folder_id, "", "<Wait>1</Wait><HeartbeatInterval>60</HeartbeatInterval>", "Sync(Status=4)"},
        {key, phone.folder_id, "", "<Wait>60</Wait>", "Sync(Status=14 Limit=59)"},
        {key, phone.folder_id, "", "<HeartbeatInterval>4000</HeartbeatInterval>", "Sync(Status=14 Limit=3540)"},
        {key, phone.folder_id, "<Commands><Delete><ServerId>x</ServerId></Delete></Commands>", "",
         "ServerId=x Status=8"},
        {"0", "inbox", "<Options><FilterType>2</FilterType></Options>", "", "SyncKey=1 CollectionId=inbox Status=1"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_contains(handset_lose_answer(
                            &phone, document_in(stack, "AirSync",
                                                "<Sync><Collections><Collection><SyncKey>%s</SyncKey><CollectionId>%s"
                                                "</CollectionId>%s</Collection></Collections>%s</Sync>",
                                                rows[i].key, rows[i].folder, rows[i].inside, rows[i].after)),
                        rows[i].answer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(a_first_sync_takes_few_requests_and_a_quiet_one_takes_one),
        stack_test(windows_are_full_and_say_truly_whether_more_is_left),
        stack_test(changes_made_while_paging_arrive),
        stack_test(what_a_phone_cannot_see_is_not_sent),
        stack_test(items_enter_and_leave_the_filter_window),
        stack_test(a_filter_spares_a_phone_the_past_of_an_old_series),
        stack_test(an_item_that_loses_a_field_is_replaced_on_tbsync),
        stack_test(the_horizon_rolls_forward),
        stack_test(an_all_day_add_tells_the_phones_zone),
        stack_test(an_outage_is_only_ever_a_reason_to_retry),
        stack_test(what_a_listing_leaves_out_is_not_deleted),
        stack_test(an_unreadable_event_is_set_aside_and_the_rest_sync),
        stack_test(a_batch_that_keeps_failing_is_narrowed_to_the_item),
        stack_test(honours_body_preferences_until_they_are_replaced),
        stack_test(empty_and_partial_requests_use_the_last_one),
        stack_test(the_window_of_a_request_caps_all_collections),
        stack_test(refuses_what_the_protocol_does),
    };
    return run_stack_tests(tests, .in_process = true);
}
