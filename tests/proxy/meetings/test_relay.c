/* Who is mailed what, in front of Radicale, which does not schedule. */
#include "support/mail.h"

#define HOST "host@example.net"
#define GUEST "guest@example.net"

typedef struct {
    TestStack *stack;
    MailSink *sink;
    Handset phone;
    const char *address;
    Pool *pool;
} Scene;

static void serve_with_relay(Scene *scene)
{
    stack_serve(scene->stack, "--smtp", scene->sink->url, "--mail-domain", "example.org", NULL);
}

static int open_scene(void **state)
{
    stack_choose_options((StackOptions){.without_proxy = true});
    stack_set_up(state);
    TestStack *stack = *state;
    Scene *scene = *state = pool_object(stack->pool, Scene);
    *scene = (Scene){
        .stack = stack, .pool = stack->pool, .sink = mail_sink_start(stack->fixture, reserve_port(stack->fixture))};
    serve_with_relay(scene);
    return 0;
}

static int close_scene(void **state)
{
    *state = ((Scene *)*state)->stack;
    return stack_tear_down(state);
}

static Scene *new_user(void **state, EasVersion version)
{
    Scene *scene = *state;
    scene->phone = handset_of_new_user(scene->stack, version);
    scene->address = pool_printf(scene->pool, "%s@example.org", scene->phone.account.user);
    return scene;
}

static const char *people(Scene *scene, const char *organizer, const char *attendee, const char *response)
{
    return pool_printf(scene->pool, "ORGANIZER:mailto:%s\r\nATTENDEE;PARTSTAT=%s:mailto:%s", organizer, response,
                       attendee);
}

static const char *expect_mail(Scene *scene, const char *to, const char *method)
{
    const char *letter = mail_sink_take(scene->stack->fixture, scene->sink);
    const char *heading = pool_printf(scene->pool, "%s>%s %s\n", scene->address, to, method);
    assert_string_equal(pool_memdup(scene->pool, letter, strcspn(letter, "\n") + 1), heading);
    return letter;
}

/* Mail leaves in the order it was queued, so nothing else is waiting if a new one comes next. */
static void expect_no_more_mail(Scene *scene)
{
    const char *uid = pool_printf(scene->pool, "last%" G_GINT64_FORMAT, g_get_monotonic_time());
    const char *lines = people(scene, scene->address, "last@example.net", "NEEDS-ACTION");
    handset_send_mail(&scene->phone, mail_text(scene->pool, scene->address, "last@example.net", "REQUEST", uid, lines));
    expect_mail(scene, "last@example.net", "REQUEST");
}

/* Returns the ServerIds of its items. */
static TextList start_with(Scene *scene, const char *rule, const char *lines)
{
    const char *event = mail_calendar_text(scene->pool, NULL, "review", pool_printf(scene->pool, "%s%s", rule, lines));
    account_put(scene->stack->fixture, &scene->phone.account, "a.ics", event);
    TextList ids = {0};
    wbxml_each (add, wbxml_find(handset_set_up(&scene->phone).root, TAG_SYNC_COMMANDS))
        list_push(scene->pool, &ids, wbxml_child_text(add, TAG_SYNC_SERVER_ID));
    return ids;
}

static TextList start_invited(Scene *scene, const char *rule)
{
    return start_with(scene, rule, people(scene, HOST, scene->address, "NEEDS-ACTION"));
}

static const char *stored(Scene *scene)
{
    return account_get(scene->stack->fixture, &scene->phone.account, "a.ics");
}

static const char *respond(Scene *scene, const char *item, int response, const char *rest)
{
    return handset_post_xml(
               &scene->phone,
               "<MeetingResponse xmlns='MeetingResponse' xmlns:b='AirSyncBase'><Request><UserResponse>%d</UserResponse>"
               "<CollectionId>%s</CollectionId><RequestId>%s</RequestId>%s</Request></MeetingResponse>",
               response, scene->phone.folder_id, item, rest)
        .outline;
}

static void mails_for_a_16_phone_once(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    Handset *phone = &scene->phone;
    handset_set_up(phone);
    const char *add = mail_add_meeting_command(scene->pool, NULL, GUEST);
    HandsetReply first;
    handset_sync_xml_twice(phone, add, &first);
    const char *id = wbxml_text(wbxml_find(first.root, TAG_SYNC_SERVER_ID));
    assert_contains(expect_mail(scene, GUEST, "REQUEST"), "DTSTART:20270301T120000Z");

#define CHANGE(data) "<Change><ServerId>%s</ServerId><ApplicationData>" data "</ApplicationData></Change>"
    handset_sync_xml(phone, pool_printf(scene->pool, CHANGE("<c:Reminder>5</c:Reminder>"), id));
    handset_sync_xml(phone, pool_printf(scene->pool, CHANGE("<c:StartTime>20270301T110000Z</c:StartTime>"), id));
    assert_contains(expect_mail(scene, GUEST, "REQUEST"), "SEQUENCE:1");
    handset_sync_xml(phone, pool_printf(scene->pool, "<Delete><ServerId>%s</ServerId></Delete>", id));
    expect_mail(scene, GUEST, "CANCEL");
    expect_no_more_mail(scene);
}

static void relays_an_older_phones_invitation_once(void **state)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_1};
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++) {
        Scene *scene = new_user(state, versions[i]);
        handset_set_up(&scene->phone);
        handset_sync_xml(&scene->phone, mail_add_meeting_command(scene->pool, "review", GUEST));
        const char *mail = mail_text(scene->pool, scene->address, GUEST ", stranger@example.net, " GUEST, "REQUEST",
                                     "review", people(scene, scene->address, GUEST, "NEEDS-ACTION"));
        for (int attempt = 0; attempt < 2; attempt++) {
            HandsetReply reply = handset_send_mail(&scene->phone, mail);
            assert_true(reply.http.status == HTTP_OK && !reply.root);
        }
        assert_contains(expect_mail(scene, GUEST, "REQUEST"), "UID:review");
        expect_no_more_mail(scene);
    }
}

static void relays_nothing_but_the_users_own_calendar_mail(void **state)
{
    Scene *scene = new_user(state, EAS_14_1);
    Pool *pool = scene->pool;
    const char *me = scene->address, *mine = people(scene, me, GUEST, "NEEDS-ACTION");
    start_invited(scene, "");
    const char *const cases[][2] = {
        {pool_printf(pool, "From: %s\r\nTo: " GUEST "\r\nSubject: Hello\r\n\r\nHello\r\n", me), "120"},
        {mail_text(pool, HOST, GUEST, "REQUEST", "new", mine), "120"},
        {mail_text(pool, me, GUEST, "PUBLISH", "new", mine), "120"},
        {mail_text(pool, me, GUEST, "CANCEL", "new", people(scene, HOST, GUEST, "ACCEPTED")), "120"},
        {mail_text(pool, me, GUEST, "CANCEL", "review", mine), "120"},
        {mail_text(pool, me, HOST, "REPLY", "review", people(scene, HOST, GUEST, "DECLINED")), "120"},
        {mail_text(pool, me, "stranger@example.net", "REQUEST", "new", mine), "119"},
        {"", "107"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_string_equal(handset_send_mail(&scene->phone, cases[i][0]).outline,
                            pool_printf(pool, "SendMail(Status=%s)", cases[i][1]));
    expect_no_more_mail(scene);
}

static void responds_and_mails_only_if_asked(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    const char *id = start_invited(scene, "").items[0];
    assert_string_equal(
        respond(scene, id, 2, ""),
        pool_printf(scene->pool, "MeetingResponse(Result(RequestId=%s Status=1 CalendarId=%s))", id, id));
    assert_contains(stored(scene), "PARTSTAT=TENTATIVE");
    for (int attempt = 0; attempt < 2; attempt++)
        respond(scene, id, 1,
                "<SendResponse><b:Body><b:Type>1</b:Type><b:Data>Gladly</b:Data></b:Body></SendResponse>");
    const char *reply = expect_mail(scene, HOST, "REPLY");
    assert_contains(reply, "PARTSTAT=ACCEPTED");
    assert_contains(reply, ":Gladly");
    assert_contains(stored(scene), "ORGANIZER:mailto:" HOST);
    assert_contains(handset_sync_xml(&scene->phone, NULL).outline, "ResponseType=3");

    for (int attempt = 0; attempt < 2; attempt++)
        respond(scene, id, 2,
                "<SendResponse><ProposedStartTime>20270302T090000Z</ProposedStartTime>"
                "<ProposedEndTime>20270302T100000Z</ProposedEndTime></SendResponse>");
    assert_contains(expect_mail(scene, HOST, "COUNTER"), "DTSTART:20270302T090000Z");
    assert_contains(stored(scene), "DTSTART:20270301T120000Z");
    assert_contains(respond(scene, id, 1, "<InstanceId>2027-03-01T12:00:00.000Z</InstanceId>"), "Status=146");
    assert_contains(respond(scene, id, 4, ""), "Status=2");
    assert_contains(respond(scene, "none", 1, ""), "Status=2");

    assert_contains(respond(scene, id, 3, "<SendResponse/>"), "Status=1))");
    assert_contains(expect_mail(scene, HOST, "REPLY"), "PARTSTAT=DECLINED");
    assert_null(stored(scene));
    expect_no_more_mail(scene);
}

static void refuses_a_response_from_the_organizer(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    const char *id = start_with(scene, "", people(scene, scene->address, GUEST, "ACCEPTED")).items[0],
               *before = stored(scene);
    assert_contains(respond(scene, id, 3, "<SendResponse/>"), "Status=2");
    assert_string_equal(stored(scene), before);
}

#define NOON_AND_EVENING "RRULE:FREQ=WEEKLY;BYHOUR=12,18\r\n"

static void replies_for_a_piece_under_the_source_uid(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    TextList ids = start_invited(scene, NOON_AND_EVENING);
    assert_int_equal(ids.count, 2);
#define SECOND_EVENING "<InstanceId>2027-03-08T18:00:00.000Z</InstanceId><SendResponse/>"
    assert_contains(respond(scene, ids.items[0], 3, SECOND_EVENING), "Status=2");
    assert_contains(respond(scene, ids.items[1], 3, SECOND_EVENING), "Status=1 InstanceId=2027-03-08T18:00:00.000Z");
    const char *reply = expect_mail(scene, HOST, "REPLY");
    assert_true(g_regex_match_simple("^UID:review\r?$", reply, G_REGEX_MULTILINE, 0));
    assert_contains(reply, "RECURRENCE-ID:20270308T180000Z");
    assert_contains(stored(scene), "EXDATE:20270308T180000Z");
    assert_lacks(stored(scene), "DECLINED");
    expect_no_more_mail(scene);
}

static const char *uid_of_second_piece(Scene *scene)
{
    Handset other = scene->phone;
    other.device = "other";
    return wbxml_text(wbxml_find(wbxml_find(handset_set_up(&other).root, TAG_SYNC_COMMANDS)->last, TAG_CAL_UID));
}

static void takes_a_reply_that_comes_only_by_mail(void **state)
{
    Scene *scene = new_user(state, EAS_14_1);
    const char *id = start_invited(scene, NOON_AND_EVENING).items[0], *piece = uid_of_second_piece(scene);
    assert_string_not_equal(piece, "review");
    for (int attempt = 0; attempt < 2; attempt++)
        handset_send_mail(&scene->phone, mail_text(scene->pool, scene->address, HOST, "REPLY", piece,
                                                   people(scene, HOST, scene->address, "ACCEPTED")));
    assert_lacks(expect_mail(scene, HOST, "REPLY"), piece);
    assert_contains(stored(scene), "PARTSTAT=ACCEPTED");

    respond(scene, id, 3, "");
    for (int attempt = 0; attempt < 2; attempt++)
        handset_send_mail(&scene->phone, mail_text(scene->pool, scene->address, HOST, "REPLY", piece,
                                                   people(scene, HOST, scene->address, "DECLINED")));
    assert_lacks(expect_mail(scene, HOST, "REPLY"), piece);
    expect_no_more_mail(scene);
}

/* The phone's own mail would cancel the whole meeting, since its first piece has the meeting's UID. */
static void writes_the_mail_for_a_fitted_meeting_itself(void **state)
{
    Scene *scene = new_user(state, EAS_14_1);
    const char *lines = people(scene, scene->address, GUEST, "ACCEPTED");
    const char *id = start_with(scene, NOON_AND_EVENING, lines).items[0];
    handset_sync_xml(&scene->phone, pool_printf(scene->pool, "<Delete><ServerId>%s</ServerId></Delete>", id));
    assert_string_equal(
        handset_send_mail(&scene->phone, mail_text(scene->pool, scene->address, GUEST, "CANCEL", "review", lines))
            .outline,
        "");
    assert_contains(expect_mail(scene, GUEST, "REQUEST"), "BYHOUR=18");
    expect_no_more_mail(scene);
}

static void forwards_a_meeting(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    const char *id = start_invited(scene, "").items[0];
    for (int attempt = 0; attempt < 2; attempt++)
        assert_string_equal(
            handset_post_xml(
                &scene->phone,
                "<SmartForward "
                "xmlns='ComposeMail'><ClientId>1</ClientId><Source><FolderId>%s</FolderId><ItemId>%s</ItemId></Source>"
                "<Forwardees><Forwardee><Email>" GUEST "</Email></Forwardee></Forwardees></SmartForward>",
                scene->phone.folder_id, id)
                .outline,
            "");
    assert_contains(expect_mail(scene, GUEST, "REQUEST"), ":mailto:" HOST);
    expect_no_more_mail(scene);
}

static void gives_the_users_own_availability(void **state)
{
    Scene *scene = new_user(state, EAS_14_1);
    start_with(scene, "", "TRANSP:OPAQUE");
#define RESOLVE(end)                                                                                                   \
    "<ResolveRecipients xmlns='ResolveRecipients'><To>%s</To><To>" GUEST "</To><To>Nobody</To><Options><Availability>" \
    "<StartTime>2027-03-01T11:00:00.000Z</StartTime><EndTime>" end                                                     \
    "</EndTime></Availability></Options></ResolveRecipients>"
    const char *outline = handset_post_xml(&scene->phone, RESOLVE("2027-03-01T13:10:00.000Z"), scene->address).outline;
    assert_contains(outline, "Availability(Status=1 MergedFreeBusy=00220)");
    assert_contains(outline, "EmailAddress=" GUEST " Availability(Status=163)");
    assert_contains(outline, "Response(To=Nobody Status=4)");
    assert_string_equal(handset_post_xml(&scene->phone, RESOLVE("2028-03-01T13:00:00.000Z"), scene->address).outline,
                        "ResolveRecipients(Status=5)");
}

static void keeps_mail_through_a_busy_relay_and_a_crash(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    TestStack *stack = scene->stack;
    handset_set_up(&scene->phone);
    handset_sync_xml(&scene->phone, mail_add_meeting_command(scene->pool, NULL, "nobody@example.net"));
    server_await_log(stack->fixture, stack->proxy, "to nobody@example.net was given up: 550 no such user");
    scene->sink->busy_for = 1;
    handset_sync_xml(&scene->phone, mail_add_meeting_command(scene->pool, NULL, GUEST));
    server_await_log(stack->fixture, stack->proxy, "451 busy");
    server_kill(stack->proxy);
    server_start(stack->proxy);
    expect_mail(scene, GUEST, "REQUEST");
    expect_no_more_mail(scene);
}

static void logs_that_nobody_was_told(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    stack_serve(scene->stack, NULL);
    handset_set_up(&scene->phone);
    handset_sync_xml(&scene->phone, mail_add_meeting_command(scene->pool, NULL, GUEST));
    assert_contains(account_get(scene->stack->fixture, &scene->phone.account, ""), "SUMMARY:Review");
    assert_contains(stack_log(scene->stack), "\"Review\": nobody was told");
}

/* Radicale with an outbox, and with DELETE refused unless it is silent. */
static void pretend_to_schedule(MockExchange *exchange, void *user)
{
    if (strstr((const char *)exchange->body.data, "schedule-outbox-URL")) {
        mock_answer(exchange, HTTP_MULTI_STATUS,
                    pool_printf(exchange->pool,
                                "<multistatus xmlns='DAV:' "
                                "xmlns:c='urn:ietf:params:xml:ns:caldav'><response><href>.</href><propstat><prop>"
                                "<c:calendar-home-set><href>/%s/</href></"
                                "c:calendar-home-set><c:schedule-outbox-URL><href>/out/</href></c:schedule-outbox-URL>"
                                "<c:calendar-user-address-set><href>mailto:%s@example.org</href>"
                                "</c:calendar-user-address-set></prop></propstat></response></multistatus>",
                                (const char *)user, (const char *)user));
    } else if (strcmp(exchange->method, "POST") == 0) {
        mock_answer(exchange, HTTP_OK,
                    "<schedule-response "
                    "xmlns='urn:ietf:params:xml:ns:caldav'><response><request-status>2.0;Success</"
                    "request-status><calendar-data>"
                    "FREEBUSY;FBTYPE=BUSY-TENTATIVE:20270301T110000Z/PT1H\nFREEBUSY:20270301T113000Z/"
                    "20270301T120000Z,\n 20270301T130000Z/PT5M\n"
                    "FREEBUSY;FBTYPE=FREE:20270301T120000Z/PT1H</calendar-data></response></schedule-response>");
    } else if (strcmp(exchange->method, "DELETE") == 0 && !mock_header(exchange, "Schedule-Reply")) {
        mock_answer(exchange, HTTP_FORBIDDEN, "");
    } else {
        mock_forward(exchange);
        mock_add_header(exchange, "DAV: calendar-auto-schedule");
    }
}

static void leaves_the_mail_to_a_server_that_schedules(void **state)
{
    Scene *scene = new_user(state, EAS_16_1);
    serve_with_relay(scene);
    scene->stack->mock->data = (void *)scene->phone.account.user;
    scene->stack->mock->handler = pretend_to_schedule;
    const char *id = start_invited(scene, "").items[0];
    handset_sync_xml(&scene->phone, mail_add_meeting_command(scene->pool, NULL, GUEST));
    assert_contains(respond(scene, id, 2, "<SendResponse/>"), "Status=1");
    assert_contains(handset_post_xml(&scene->phone, RESOLVE("2027-03-01T13:10:00.000Z"), "x").outline,
                    "MergedFreeBusy=12002");

    Handset old = scene->phone;
    old.version = EAS_14_1;
    assert_string_equal(handset_send_mail(&old, mail_text(scene->pool, scene->address, GUEST, "REQUEST", "new",
                                                          people(scene, scene->address, GUEST, "NEEDS-ACTION")))
                            .outline,
                        "");
    handset_send_mail(&old, mail_text(scene->pool, scene->address, HOST, "REPLY", "review",
                                      people(scene, HOST, scene->address, "ACCEPTED")));
    assert_contains(stored(scene), "PARTSTAT=ACCEPTED");
    assert_contains(respond(scene, id, 3, ""), "Status=1");

    scene->stack->mock->handler = NULL;
    expect_no_more_mail(new_user(state, EAS_14_1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mails_for_a_16_phone_once),
        cmocka_unit_test(relays_an_older_phones_invitation_once),
        cmocka_unit_test(relays_nothing_but_the_users_own_calendar_mail),
        cmocka_unit_test(responds_and_mails_only_if_asked),
        cmocka_unit_test(refuses_a_response_from_the_organizer),
        cmocka_unit_test(replies_for_a_piece_under_the_source_uid),
        cmocka_unit_test(takes_a_reply_that_comes_only_by_mail),
        cmocka_unit_test(writes_the_mail_for_a_fitted_meeting_itself),
        cmocka_unit_test(forwards_a_meeting),
        cmocka_unit_test(gives_the_users_own_availability),
        cmocka_unit_test(keeps_mail_through_a_busy_relay_and_a_crash),
        cmocka_unit_test(logs_that_nobody_was_told),
        cmocka_unit_test(leaves_the_mail_to_a_server_that_schedules),
    };
    return cmocka_run_group_tests(tests, open_scene, close_scene);
}
