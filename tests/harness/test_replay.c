/* eascal check --replay against the proxy, with captures written out here, kept by a case, and logged by Z-Push. */
#include "harness/setup.h"

#include "easproto/exchange.h"
#include "wbxml/wbxml.h"

#define SYNC(folder, key, rest)                                                                                       \
    "<Sync xmlns='AirSync' xmlns:c='Calendar' xmlns:m='Contacts'><Collections><Collection><SyncKey>" key "</SyncKey>" \
    "<CollectionId>" folder "</CollectionId>" rest "</Collection></Collections></Sync>"
#define OK "<Status>1</Status>"
#define COMMANDS(commands) "<Commands>" commands "</Commands>"
#define EVENT(uid, rest)                                                                                       \
    "<ApplicationData><c:UID>" uid "</c:UID><c:Subject>About " uid "</c:Subject><c:StartTime>20310106T090000Z" \
    "</c:StartTime><c:EndTime>20310106T100000Z</c:EndTime>" rest "</ApplicationData>"
#define DAILY \
    "<c:Recurrence><c:Type>0</c:Type><c:Interval>2</c:Interval><c:Occurrences>3</c:Occurrences></c:Recurrence>"
#define PEOPLE                                                                                                     \
    "<c:MeetingStatus>1</c:MeetingStatus><c:OrganizerEmail>ann@real.example</c:OrganizerEmail><c:Attendees>"       \
    "<c:Attendee><c:Email>boss@real.example</c:Email><c:Name>Real Boss</c:Name><c:AttendeeType>1</c:AttendeeType>" \
    "</c:Attendee></c:Attendees>"
#define ADD_MEETING SYNC("cal", "2", COMMANDS("<Add><ClientId>1</ClientId>" EVENT("lunch", PEOPLE) "</Add>"))
#define ADDED \
    SYNC("cal", "3", OK "<Responses><Add><ClientId>1</ClientId><ServerId>c:3</ServerId>" OK "</Add></Responses>")

static const struct {
    const char *request, *answer;
} conversation[] = {
    {SYNC("cal", "1", ""), SYNC("cal", "2",
                                OK COMMANDS("<Add><ServerId>c:1</ServerId>" EVENT(
                                    "gym", DAILY) "</Add>"
                                                  "<Add><ServerId>c:2</ServerId>" EVENT("old", "") "</Add>"))},
    {ADD_MEETING, ADDED},
    {ADD_MEETING, ADDED}, /* the answer was lost */
    {SYNC("people", "1",
          COMMANDS(
              "<Add><ClientId>9</ClientId><ApplicationData><m:FirstName>Real</m:FirstName></ApplicationData></Add>")),
     SYNC("people", "2", OK)},
    {SYNC("cal", "stale", COMMANDS("<Delete><ServerId>c:1</ServerId></Delete>")),
     SYNC("cal", "0", "<Status>3</Status>")},
    {SYNC("cal", "3",
          COMMANDS("<Change><ServerId>c:1</ServerId>" EVENT(
              "gym", DAILY "<c:Location>Park</c:Location>") "</Change><Delete><ServerId>c:2</ServerId></Delete>")),
     SYNC("cal", "4", OK)},
    {"<MeetingResponse "
     "xmlns='MeetingResponse'><Request><UserResponse>1</UserResponse><CollectionId>inbox</CollectionId>"
     "<RequestId>m:1</RequestId></Request></MeetingResponse>",
     "<MeetingResponse xmlns='MeetingResponse'/>"},
};

static Bytes encode(Fixture *fixture, const char *xml)
{
    WbxmlNode *root;
    fixture_require(fixture, wbxml_read_xml(fixture->context.pool, &fixture->diag, bytes_of_text(xml), &root));
    GString *out = pool_adopt_string(fixture->context.pool, g_string_new(NULL));
    wbxml_write(out, root);
    return bytes_of_string(out);
}

static const char *write_capture(Fixture *fixture)
{
    EasHeader headers[] = {{"Content-Type", "application/vnd.ms-sync.wbxml"}, {"MS-ASProtocolVersion", "14.1"}};
    g_autoptr(GString) out = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(conversation); i++)
        eas_exchange_write(out,
                           &(EasExchange){"POST",
                                          "/Microsoft-Server-ActiveSync?Cmd=Sync&User=ann&DeviceId=A1&DeviceType=Test",
                                          {{headers, 2, 0}, encode(fixture, conversation[i].request)},
                                          HTTP_OK,
                                          {{headers, 1, 0}, encode(fixture, conversation[i].answer)}});
    const char *path = write_file(fixture, "phone.http", "");
    assert_true(g_file_set_contents(path, out->str, (gssize)out->len, NULL));
    return path;
}

typedef struct {
    atomic_int real, made_up;
} Sightings;

static void look_for_people(MockExchange *exchange, void *data)
{
    Sightings *seen = data;
    seen->real += body_contains(exchange->body, "real.example") || body_contains(exchange->body, "Real");
    seen->made_up += body_contains(exchange->body, "@eascal-check.invalid");
    mock_forward(exchange);
}

static void a_sound_server_repeats_the_capture_and_sees_no_real_people(void **state)
{
    static Sightings seen;
    TestStack stack = behind_relay(*state, look_for_people, &seen);
    TestAccount account = account_in_use(&stack);
    const char *before = account_get(stack.fixture, &account, ""), *capture = write_capture(stack.fixture);
    Finished run = run_check(&stack, account, "--replay", capture, "-v", "--keep", fixture_folder(stack.fixture));
    assert_contains(run.out, "ok    exchange/6: Sync with 2 of its 2 calendar commands\n");
    assert_contains(run.out, "skip  exchange/5: ");
    assert_contains(run.out, "skip  exchange/7: replies to meetings are not sent");
    assert_contains(run.out, "ok    event/3: About lunch\n");
    assert_contains(run.out, "6 passed, 0 failed, 2 skipped on ActiveSync 14.1");
    assert_int_equal(run.status, 0);
    assert_int_equal(seen.real, 0);
    assert_int_equal(seen.made_up, 2);
    assert_lacks(all_calendars(&stack, &account), "eascal-check");

    run = run_check(&stack, account, "--replay", capture, "--default-calendar");
    assert_contains(run.out, "needs an empty calendar");
    assert_int_equal(run.status, 1);
    assert_int_equal(run_check(&stack, account, "--replay", capture, "--default-calendar", "--test-account").status, 0);
    assert_string_equal(account_get(stack.fixture, &account, ""), before);
}

static void misread_changes_and_meetings(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    if (body_contains(exchange->body, "Park"))
        edit_body(exchange->pool, &exchange->body, TAG_CAL_INTERVAL, "1");
    if (body_contains(exchange->body, "lunch"))
        edit_body(exchange->pool, &exchange->body, TAG_CAL_START_TIME, "soon");
    mock_forward(exchange);
}

static void differences_in_answers_and_events_are_reported(void **state)
{
    TestStack stack = behind_relay(*state, misread_changes_and_meetings, NULL);
    Finished run = run_check(&stack, account_for_check(&stack), "--replay", write_capture(stack.fixture), "--keep",
                             fixture_folder(stack.fixture));
    assert_contains(run.out, "FAIL  exchange/2: ");
    assert_contains(run.out, "expected: Status 1 (ok)\n      received: Status 6");
    assert_contains(run.out, "FAIL  event/1: About gym");
    assert_contains(run.out, "expected: 2031-01-08T09:00:00Z to 2031-01-08T10:00:00Z\n      received: 2031-01-07T09");
    assert_int_equal(run.status, 1);
}

static void the_exchanges_of_a_failed_case_replay_in_16(void **state)
{
    TestStack *stack = *state;
    TestAccount account = account_for_check(stack);
    const char *keep = fixture_folder(stack->fixture), *capture = pool_printf(stack->pool, "%s/my.own.16.1.http", keep);
    const char *cases =
        write_file(stack->fixture, "own.cases",
                   "case my/own \"T\" { must 16.1 S; add { use five-days }; use move-tuesday\n"
                   "as tablet { delete instance 20310109T090000Z; change { Location Hall } }; expect absent }");
    run_check(stack, account, "--cases", cases, "--only", "my", "--wait", "0", "--keep", keep);
    assert_contains(run_check(stack, account, "--replay", capture).err, "choose one with --replay-device");
    assert_contains(
        run_check(stack, account, "--replay", capture, "--replay-device", "eascalcheck1", "--keep", keep).out,
        "3 passed, 0 failed");
    assert_contains(
        run_check(stack, account, "--replay", capture, "--replay-device", "eascalcheck2", "--keep", keep).out,
        "3 passed, 0 failed");
    Finished run = run_check(stack, account, "--replay", cases);
    assert_contains(run.err, "there is no Sync to replay");
    assert_int_equal(run.status, 1);
}

static void a_log_of_z_push_replays(void **state)
{
    TestStack *stack = *state;
    Finished run =
        run_check(stack, account_for_check(stack), "--replay", fixture_path(stack->fixture, "z-push-wbxml.log"),
                  "--eas", "14.1", "-v", "--keep", fixture_folder(stack->fixture));
    assert_contains(run.out, "ok    event/1: Event 27\n");
    assert_int_equal(run.status, 0);
}

static void a_bare_request_replays(void **state)
{
    TestStack *stack = *state;
    Finished run =
        run_check(stack, account_for_check(stack), "--replay", write_file(stack->fixture, "add.xml", ADD_MEETING),
                  "--eas", "14.1", "--keep", fixture_folder(stack->fixture));
    assert_contains(run.out, "2 passed, 0 failed, 0 skipped");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_server_repeats_the_capture_and_sees_no_real_people),
        cmocka_unit_test(differences_in_answers_and_events_are_reported),
        cmocka_unit_test(the_exchanges_of_a_failed_case_replay_in_16),
        cmocka_unit_test(a_log_of_z_push_replays),
        cmocka_unit_test(a_bare_request_replays),
    };
    return run_stack_tests(tests, .without_mock = true);
}
