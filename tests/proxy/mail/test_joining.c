/* One account of two servers: folders, split requests, waiting, refusals and outages, against a scripted mail server.
 */
#include "scripted.h"

#include "easproto/multipart.h"
#include "easproto/query.h"
#include "wbxml/wbxml.h"

#define INBOX "<Collection><SyncKey>i1</SyncKey><CollectionId>inbox</CollectionId></Collection>"
#define INBOX_SYNC "<Sync xmlns='AirSync'><Collections>" INBOX "</Collections></Sync>"
#define NEW_MAIL                                                                                                     \
    "<Sync xmlns='AirSync'><Collections><Collection><SyncKey>i2</SyncKey><CollectionId>inbox</CollectionId>"         \
    "<Status>1</Status><Commands><Add><ServerId>m1</ServerId><ApplicationData><Subject xmlns='Email'>Private matter" \
    "</Subject></ApplicationData></Add></Commands></Collection></Collections></Sync>"
#define PARTIAL_INBOX "<Sync xmlns='AirSync'><Collections>" INBOX "</Collections><Partial/></Sync>"
#define WAIT "<HeartbeatInterval>600</HeartbeatInterval>"
#define ADD_LUNCH                                                                                           \
    "<Add><ClientId>1</ClientId><ApplicationData><c:Subject>Lunch</c:Subject><c:StartTime>20270301T120000Z" \
    "</c:StartTime><c:EndTime>20270301T130000Z</c:EndTime></ApplicationData></Add>"

static HandsetReply folder_sync(Scripted *server, const char *key)
{
    return handset_post_xml(&server->phone, "<FolderSync xmlns='FolderHierarchy'><SyncKey>%s</SyncKey></FolderSync>",
                            key);
}

static const char *ping_xml(Scripted *server, const char *mail_folder)
{
    return pool_printf(server->stack->pool,
                       "<Ping xmlns='Ping'>" WAIT "<Folders><Folder><Id>%s</Id><Class>Email</Class></Folder><Folder>"
                       "<Id>%s</Id><Class>Calendar</Class></Folder></Folders></Ping>",
                       mail_folder, server->phone.folder_id);
}

static void announces_what_both_speak(void **state)
{
    Scripted *server = scripted_start(*state, EAS_14_1, NULL);
    for (int down = 0; down < 2; down++, server->status = -1) {
        HttpResponse options = send_request(server->stack->fixture, (HttpRequest){"OPTIONS", stack_eas_url(*state)});
        assert_string_equal(http_header(&options, "MS-ASProtocolVersions"), "12.1,14.0,14.1,16.0");
        assert_contains(http_header(&options, "MS-ASProtocolCommands"),
                        down ? "Sync," : "Sync,GetAttachment,Teleport,SendMail");
    }
}

static void joins_the_folders(void **state)
{
    Scripted *server = scripted_start(*state, EAS_14_1, NULL);
    HandsetReply first = folder_sync(server, "0");
    assert_contains(first.outline,
                    "Count=4 Add(ServerId=inbox ParentId=0 DisplayName=inbox Type=2) Add(ServerId=contacts");
    assert_contains(first.outline, "ServerId=" LOOKALIKE " ParentId=0");
    assert_contains(first.outline, "Type=8");
    assert_lacks(first.outline, "diary");
    assert_string_equal(http_header(&first.http, "X-MS-RP"), "12.1,14.0,14.1,16.0");
    scripted_take(server, EAS_FOLDER_SYNC);

    const char *key = wbxml_child_text(first.root, TAG_FOLDER_SYNC_KEY), *answers[2];
    for (int attempt = 0; attempt < 2; attempt++) {
        scripted_answer(server,
                        "<FolderSync xmlns='FolderHierarchy'><Status>1</Status><SyncKey>f2</SyncKey><Changes><Count>2"
                        "</Count><Delete><ServerId>diary</ServerId></Delete><Delete><ServerId>contacts</ServerId>"
                        "</Delete></Changes></FolderSync>");
        answers[attempt] = folder_sync(server, key).outline;
        assert_string_equal(scripted_take(server, EAS_FOLDER_SYNC).outline, "FolderSync(SyncKey=f1)");
    }
    assert_contains(answers[0], "Changes(Count=1 Delete(ServerId=contacts))");
    assert_string_equal(answers[0], answers[1]);
}

static void makes_each_folder_on_its_side(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    static const char create[] = "<FolderCreate xmlns='FolderHierarchy'><SyncKey>%s</SyncKey><ParentId>0</ParentId>"
                                 "<DisplayName>New</DisplayName><Type>%d</Type></FolderCreate>";
    scripted_answer(server, "<FolderCreate xmlns='FolderHierarchy'><Status>1</Status><SyncKey>f2</SyncKey>"
                            "<ServerId>new</ServerId></FolderCreate>");
    HandsetReply made = handset_post_xml(&server->phone, create, server->list_key, 12);
    assert_contains(made.outline, "ServerId=new");
    assert_contains(scripted_take(server, EAS_FOLDER_CREATE).outline, "SyncKey=f1");
    made = handset_post_xml(&server->phone, create, wbxml_child_text(made.root, TAG_FOLDER_SYNC_KEY), 13);
    assert_contains(made.outline, "Status=1");
    assert_int_equal(scripted_count(server, EAS_FOLDER_CREATE), 0);
    scripted_answer(server, "<FolderSync xmlns='FolderHierarchy'><Status>1</Status><SyncKey>f2</SyncKey></FolderSync>");
    assert_contains(folder_sync(server, wbxml_child_text(made.root, TAG_FOLDER_SYNC_KEY)).outline, "Count=0");
    assert_contains(scripted_take(server, EAS_FOLDER_SYNC).outline, "SyncKey=f2");
}

static void passes_mail_unchanged_and_keeps_none(void **state)
{
    TestStack *stack = *state;
    const char *traces = fixture_folder(stack->fixture);
    Scripted *server =
        scripted_start(stack, EAS_14_1, WORDS("--trace-folder", traces, "--trace-user", stack->account.user));
    folder_sync(server, "0");
    list_push(stack->pool, &server->phone.headers, "Cookie: a=1");
    list_push(stack->pool, &server->phone.headers, "X-MS-PolicyKey: 77");
    static const struct {
        const char *name;
        EasCommand command;
    } commands[] = {{"Teleport", EAS_NO_COMMAND}, {"Provision", EAS_PROVISION}, {"Settings", EAS_SETTINGS},
                    {"Search", EAS_SEARCH},       {"SendMail", EAS_SEND_MAIL},  {"Sync", EAS_SYNC}};
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        Bytes body =
            commands[i].command == EAS_SYNC ? document_wbxml(stack, INBOX_SYNC) : bytes_of_text("Private matter");
        scripted_answer_bytes(server, commands[i].command, document_wbxml(stack, NEW_MAIL));
        HandsetReply reply = handset_post(&server->phone, commands[i].name, body);
        assert_true(bytes_equal(reply.http.body, document_wbxml(stack, NEW_MAIL)));
        assert_non_null(http_header(&reply.http, "Set-Cookie"));
        ScriptedRequest got = scripted_take(server, commands[i].command);
        assert_true(bytes_equal(got.http.body, body));
        assert_string_equal(
            got.target,
            pool_printf(stack->pool, EAS_PATH "?Cmd=%s&User=anyone&DeviceId=phone1&DeviceType=Test", commands[i].name));
        assert_string_equal(http_header(&got.http, "Cookie"), "a=1");
        assert_string_equal(http_header(&got.http, "X-MS-PolicyKey"), "77");
        assert_contains(http_header(&got.http, "Authorization"), "Basic ");
    }
    assert_int_equal(run_program(stack->fixture, NO_INPUT, WORDS("grep", "-rq", "Teleport", traces)).status, 0);
    assert_int_equal(
        run_program(stack->fixture, NO_INPUT, WORDS("grep", "-rq", "Private", traces, stack->proxy->folder)).status, 1);
}

static void leaves_other_protocols_to_its_autodiscover(void **state)
{
    Scripted *server = scripted_start(*state, EAS_14_1, NULL);
    TestStack *stack = server->stack;
    HttpRequest request = {"GET",
                           pool_printf(stack->pool, "%s/autodiscover/autodiscover.json?Protocol=EWS", stack->url)};
    scripted_answer_bytes(server, EAS_NO_COMMAND, bytes_of_text("theirs"));
    assert_string_equal(send_request(stack->fixture, request).body.data, "theirs");
    assert_string_equal(scripted_take(server, EAS_NO_COMMAND).target, "/autodiscover/autodiscover.json?Protocol=EWS");
    request.url = pool_printf(stack->pool, "%s/autodiscover/autodiscover.json?Protocol=ActiveSync", stack->url);
    assert_contains((const char *)send_request(stack->fixture, request).body.data, stack->url);
    request.url = pool_printf(stack->pool, "%s/autodiscover/autodiscover.json/..%%2f..%%2fother", stack->url);
    assert_int_equal(send_request(stack->fixture, request).status, 404);
}

static void splits_a_sync_within_one_window(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    events_fill(server->stack, 3);
    const char *key = server->key, *answers[2];
    for (int attempt = 0; attempt < 2; attempt++) {
        server->key = key;
        scripted_answer(server, NEW_MAIL);
        answers[attempt] = scripted_sync(server, INBOX, ADD_LUNCH, "<WindowSize>3</WindowSize>").outline;
        assert_string_equal(scripted_take(server, EAS_SYNC).outline,
                            "Sync(Collections(Collection(SyncKey=i1 CollectionId=inbox)) WindowSize=3)");
    }
    assert_string_equal(answers[0], answers[1]);
    assert_contains(answers[0], "Private matter");
    assert_contains(answers[0], "MoreAvailable");
    g_auto(GStrv) items = g_strsplit(answers[0], "ApplicationData", -1);
    assert_int_equal(g_strv_length(items) - 1, 3);
    assert_int_equal(events_count(server->stack, "SUMMARY:Lunch"), 1);
}

static void completes_empty_and_partial_syncs(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    assert_string_equal(scripted_sync(server, INBOX, "", "").outline, "");
    scripted_take(server, EAS_SYNC);
    events_put(server->stack, "a", "SUMMARY:First\n");
    scripted_answer(server, NEW_MAIL);
    const char *both = handset_post(&server->phone, "Sync", (Bytes){0}).outline;
    assert_contains(both, "First");
    assert_contains(both, "Private matter");
    assert_int_equal(scripted_take(server, EAS_SYNC).http.body.size, 0);

    /* The calendar's new key is not known to have arrived. */
    assert_string_equal(handset_post_xml(&server->phone, PARTIAL_INBOX).outline, "Sync(Status=13)");

    scripted_sync(server, INBOX, "", "");
    scripted_sync(server, INBOX, "", "");
    events_put(server->stack, "b", "SUMMARY:Second\n");
    while (scripted_count(server, EAS_SYNC))
        scripted_take(server, EAS_SYNC);
    assert_contains(handset_post_xml(&server->phone, PARTIAL_INBOX).outline, "Second");
    assert_string_equal(scripted_take(server, EAS_SYNC).outline,
                        "Sync(Collections(Collection(SyncKey=i1 CollectionId=inbox)) Partial)");
}

static void keeps_back_a_calendar_that_an_empty_sync_revives(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    for (int with_calendar = 0; with_calendar < 2; with_calendar++) {
        handset_post_xml(&server->phone, "%s", with_calendar ? scripted_sync_xml(server, INBOX, "", "") : INBOX_SYNC);
        scripted_answer(server,
                        "<Sync xmlns='AirSync'><Collections><Collection><SyncKey>d2</SyncKey><CollectionId>diary"
                        "</CollectionId><Status>1</Status></Collection>" INBOX "</Collections></Sync>");
        assert_string_equal(handset_post(&server->phone, "Sync", (Bytes){0}).outline,
                            "Sync(Collections(Collection(SyncKey=i1 CollectionId=inbox)))");
    }
}

static void waits_on_both_in_a_sync(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    int held = handset_begin(&server->phone, "Sync", scripted_sync_xml(server, INBOX, "", WAIT));
    assert_contains(scripted_take(server, EAS_SYNC).outline, "HeartbeatInterval=600");
    scripted_answer(server, NEW_MAIL);
    assert_contains(scripted_finish(server->stack, held), "Private matter");

    held = handset_begin(&server->phone, "Sync", scripted_sync_xml(server, INBOX, "", WAIT));
    scripted_take(server, EAS_SYNC);
    events_put(server->stack, "a", "SUMMARY:First\n");
    assert_contains(scripted_finish(server->stack, held), "First");
    /* The mail server's answer may have been on its way, and an empty request would confirm it. */
    assert_string_equal(handset_post(&server->phone, "Sync", (Bytes){0}).outline, "Sync(Status=13)");
}

static void waits_on_both_in_a_ping(void **state)
{
    static const char *const mail_changed =
        "<Ping xmlns='Ping'><Status>2</Status><Folders><Folder>" LOOKALIKE "</Folder></Folders></Ping>";
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    scripted_sync(server, "", "", "");
    int held = handset_begin(&server->phone, "Ping", ping_xml(server, LOOKALIKE));
    const char *asked = "Ping(HeartbeatInterval=600 Folders(Folder(Id=" LOOKALIKE " Class=Email)))";
    assert_string_equal(scripted_take(server, EAS_PING).outline, asked);
    scripted_answer(server, mail_changed);
    assert_string_equal(scripted_finish(server->stack, held), "Ping(Status=2 Folders(Folder=" LOOKALIKE "))");

    held = handset_begin(&server->phone, "Ping", "<Ping xmlns='Ping'/>");
    assert_string_equal(scripted_take(server, EAS_PING).outline, asked);
    events_put(server->stack, "a", "SUMMARY:First\n");
    assert_string_equal(scripted_finish(server->stack, held),
                        pool_printf(server->stack->pool, "Ping(Status=2 Folders(Folder=%s))", server->phone.folder_id));
    assert_string_equal(handset_post_xml(&server->phone, "%s", ping_xml(server, "diary")).outline, "Ping(Status=7)");
    server->phone.folder_id = "unknown";
    assert_string_equal(handset_post_xml(&server->phone, "%s", ping_xml(server, "inbox")).outline, "Ping(Status=7)");
}

static void leaves_a_short_interval_to_the_mail_server(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    scripted_answer(server, "<Ping xmlns='Ping'><Status>5</Status><HeartbeatInterval>10</HeartbeatInterval></Ping>");
    g_autoptr(GString) ping = g_string_new(ping_xml(server, "inbox"));
    g_string_replace(ping, ">600<", ">0<", 1);
    assert_string_equal(handset_post_xml(&server->phone, "%s", ping->str).outline,
                        "Ping(Status=5 HeartbeatInterval=10)");
}

static int count_threads(const TestStack *stack)
{
    g_autoptr(GDir) tasks = g_dir_open(pool_printf(stack->pool, "/proc/%d/task", stack->proxy->pid), 0, NULL);
    int count = 0;
    while (g_dir_read_name(tasks))
        count++;
    return count;
}

static void holds_no_thread_for_a_waiting_phone(void **state)
{
    enum { PINGS = 60 };
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    for (int i = 0; i < PINGS; i++) {
        handset_begin(&server->phone, "Ping", ping_xml(server, "inbox"));
        scripted_take(server, EAS_PING);
    }
    assert_in_range(count_threads(server->stack), 1, PINGS / 3);
}

static void splits_batches(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    TestStack *stack = server->stack;
    const char *calendar = server->phone.folder_id;
    events_put(stack, "a", "SUMMARY:First\nDESCRIPTION:Notes\n");
    scripted_answer(server,
                    "<GetItemEstimate xmlns='GetItemEstimate'><Response><Status>1</Status><Collection><CollectionId>"
                    "inbox</CollectionId><Estimate>7</Estimate></Collection></Response></GetItemEstimate>");
    assert_contains(
        handset_post_xml(
            &server->phone,
            "<GetItemEstimate xmlns='GetItemEstimate' "
            "xmlns:s='AirSync'><Collections><Collection><s:SyncKey>%s</s:SyncKey>"
            "<CollectionId>%s</CollectionId></Collection><Collection><s:SyncKey>i1</s:SyncKey><CollectionId>inbox"
            "</CollectionId></Collection></Collections></GetItemEstimate>",
            server->key, calendar)
            .outline,
        "Estimate=1)) Response(Status=1 Collection(CollectionId=inbox Estimate=7))");
    const char *item = wbxml_text(wbxml_find(scripted_sync(server, "", "", "").root, TAG_SYNC_SERVER_ID));

    scripted_answer(
        server, "<MoveItems xmlns='Move'><Response><SrcMsgId>m1</SrcMsgId><Status>3</Status></Response></MoveItems>");
    assert_string_equal(
        handset_post_xml(
            &server->phone,
            "<MoveItems "
            "xmlns='Move'><Move><SrcMsgId>m2</SrcMsgId><SrcFldId>inbox</SrcFldId><DstFldId>%s</DstFldId></Move>"
            "<Move><SrcMsgId>m1</SrcMsgId><SrcFldId>inbox</SrcFldId><DstFldId>trash</DstFldId></Move></MoveItems>",
            calendar)
            .outline,
        "MoveItems(Response(SrcMsgId=m2 Status=2) Response(SrcMsgId=m1 Status=3))");
    assert_lacks(scripted_take(server, EAS_MOVE_ITEMS).outline, "m2");

    Bytes theirs[] = {
        document_wbxml(stack,
                       "<ItemOperations xmlns='ItemOperations'><Status>1</Status><Response><Fetch><Status>1</Status>"
                       "<Properties><Part>1</Part></Properties></Fetch></Response></ItemOperations>"),
        bytes_of_text("attached")};
    g_autoptr(GString) multipart = g_string_new(NULL);
    eas_multipart_write(multipart, &(EasParts){theirs, 2, 2});
    scripted_answer_bytes(server, EAS_ITEM_OPERATIONS, bytes_of_string(multipart));
    const char *fetch = pool_printf(
        stack->pool,
        "<ItemOperations xmlns='ItemOperations' xmlns:s='AirSync' "
        "xmlns:b='AirSyncBase'><Fetch><Store>Mailbox</Store><s:CollectionId>%s"
        "</s:CollectionId><s:ServerId>%s</s:ServerId><Options><b:BodyPreference><b:Type>1</b:Type></b:BodyPreference></"
        "Options></Fetch>"
        "<Fetch><Store>Mailbox</Store><b:FileReference>inbox:1:2</b:FileReference></Fetch></ItemOperations>",
        calendar, item);
    const char *headers[] = {"MS-ASProtocolVersion: 14.1", "MS-ASAcceptMultiPart: T"};
    HttpResponse joined = send_request(
        stack->fixture, (HttpRequest){"POST",
                                      pool_printf(stack->pool, "%s?Cmd=ItemOperations&DeviceId=phone1&DeviceType=Test",
                                                  stack_eas_url(stack)),
                                      stack->account.user,
                                      stack->account.password,
                                      {headers, 2, 2},
                                      document_wbxml(stack, fetch)});
    EasParts parts;
    WbxmlNode *root;
    assert_true(eas_multipart_read(stack->pool, &stack->fixture->diag, joined.body, &parts));
    assert_true(wbxml_read(stack->pool, &stack->fixture->diag, parts.items[0], &root));
    assert_contains(document_outline(stack, root), "Fetch(Status=1 Properties(Part=2))");
    assert_true(bytes_equal(parts.items[1], bytes_of_text("Notes")) && bytes_equal(parts.items[2], theirs[1]));
}

static void gives_no_calendar_to_a_device_that_is_turned_away(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    events_put(server->stack, "a", "SUMMARY:First\n");
    static const int codes[] = {401, 403, 449};
    for (size_t i = 0; i < G_N_ELEMENTS(codes); i++) {
        server->status = codes[i];
        assert_int_equal(scripted_sync(server, "", ADD_LUNCH, "").http.status, codes[i]);
        assert_int_equal(scripted_sync(server, INBOX, ADD_LUNCH, "").http.status, codes[i]);
        assert_int_equal(handset_post_xml(&server->phone, "%s", ping_xml(server, "inbox")).http.status, codes[i]);
    }
    server->status = 0;
    scripted_answer(server, "<Settings xmlns='Settings'><Status>140</Status></Settings>");
    assert_string_equal(scripted_sync(server, "", ADD_LUNCH, "").outline, "Sync(Status=140)");
    /* An outage is no pardon. */
    server->status = 503;
    assert_int_equal(scripted_sync(server, "", ADD_LUNCH, "").http.status, 503);
    assert_int_equal(scripted_sync(server, INBOX, ADD_LUNCH, "").http.status, 503);
    assert_int_equal(events_count(server->stack, "SUMMARY:Lunch"), 0);
    server->status = 0;
    assert_contains(scripted_sync(server, "", "", "").outline, "First");
}

static void syncs_calendars_while_mail_is_down(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    server->status = -1;
    const char *answer = scripted_sync(server, INBOX, ADD_LUNCH, "").outline;
    assert_contains(answer, "Collection(SyncKey=i1 CollectionId=inbox Status=5)");
    assert_int_equal(events_count(server->stack, "SUMMARY:Lunch"), 1);
    assert_int_equal(handset_post_xml(&server->phone, INBOX_SYNC).http.status, 503);
    assert_contains(folder_sync(server, server->list_key).outline, "Status=1");
    scripted_sync(server, "", "", "");
    int held = handset_begin(&server->phone, "Ping", ping_xml(server, "inbox"));
    events_put(server->stack, "a", "SUMMARY:First\n");
    assert_contains(scripted_finish(server->stack, held), server->phone.folder_id);
}

static void syncs_mail_while_calendars_are_down(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    TestStack *stack = server->stack;
    mock_inject(stack->mock, NULL, 1000, 503, false);
    /* The second time the proxy remembers no login, and has to leave that to the mail server. */
    for (int round = 0; round < 2; round++) {
        scripted_answer(server, NEW_MAIL);
        const char *answer = scripted_sync(server, INBOX, ADD_LUNCH, "").outline;
        assert_contains(answer, "Private matter");
        assert_contains(answer, pool_printf(stack->pool, "CollectionId=%s Status=5", server->phone.folder_id));
        scripted_answer(server,
                        "<Ping xmlns='Ping'><Status>2</Status><Folders><Folder>inbox</Folder></Folders></Ping>");
        assert_string_equal(handset_post_xml(&server->phone, "%s", ping_xml(server, "inbox")).outline,
                            "Ping(Status=2 Folders(Folder=inbox))");
        assert_int_equal(server_stop(stack->proxy), 0);
        server_start(stack->proxy);
    }
    assert_int_equal(scripted_sync(server, "", "", "").http.status, 503);
    server->status = 401;
    assert_int_equal(scripted_sync(server, INBOX, "", "").http.status, 401);
}

static void asks_about_a_device_in_its_own_packed_query(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    TestStack *stack = server->stack;
    EasQuery query = {.packed = true,
                      .command = EAS_SYNC,
                      .version = EAS_14_1,
                      .user = "ann",
                      .device_id = "phone1",
                      .device_type = "Test",
                      .has_policy_key = true,
                      .policy_key = 77};
    scripted_take(server, EAS_SETTINGS);
    send_request(stack->fixture, (HttpRequest){"POST",
                                               pool_printf(stack->pool, "%s?%s", stack_eas_url(stack),
                                                           eas_query_build(stack->pool, &query)),
                                               stack->account.user, stack->account.password,
                                               .body = document_wbxml(stack, scripted_sync_xml(server, "", "", ""))});
    query.command = EAS_SETTINGS;
    assert_string_equal(strchr(scripted_take(server, EAS_SETTINGS).target, '?') + 1,
                        eas_query_build(stack->pool, &query));
}

static void trusts_only_the_certificates_that_it_is_told_to(void **state)
{
    TestStack *stack = *state;
    const char *certificate, *key;
    make_certificate(stack->fixture, &certificate, &key);
    const TestServer *other =
        proxy_process_start(stack->fixture, stack->upstream, "--tls-cert", certificate, "--tls-key", key);
    const char *url = pool_printf(stack->pool, "https://127.0.0.1:%d", other->port);
    for (int trusted = 0; trusted < 2; trusted++) {
        stack_serve(stack, "--mail-server", url, trusted ? "--ca-file" : NULL, certificate);
        assert_int_equal(send_request(stack->fixture, (HttpRequest){"OPTIONS", stack_eas_url(stack)}).status,
                         trusted ? 200 : 503);
    }
}

static void restart(TestStack *stack, const TextList *command)
{
    assert_int_equal(server_stop(stack->proxy), 0);
    stack->proxy->command = *command;
    server_start(stack->proxy);
}

static void switches_back_and_over(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    TestStack *stack = server->stack;
    TextList with_mail = stack->proxy->command, alone = with_mail;
    while (!g_str_equal(alone.items[--alone.count], "--mail-server"))
        ;
    list_unshare(stack->pool, &alone);
    const char *key = server->list_key;
    for (int has_mail = 0; has_mail < 2; has_mail++) {
        restart(stack, has_mail ? &with_mail : &alone);
        assert_string_equal(handset_post_xml(&server->phone, "%s", ping_xml(server, "inbox")).outline,
                            "Ping(Status=7)");
        assert_string_equal(folder_sync(server, key).outline, "FolderSync(Status=9)");
        HandsetReply folders = folder_sync(server, "0");
        assert_contains(folders.outline, has_mail ? "ServerId=contacts" : "ServerId=outbox");
        assert_contains(folders.outline, server->phone.folder_id);
        key = wbxml_child_text(folders.root, TAG_FOLDER_SYNC_KEY);
    }
    assert_int_equal(scripted_count(server, EAS_PING), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(announces_what_both_speak),
        stack_test(joins_the_folders),
        stack_test(makes_each_folder_on_its_side),
        stack_test(passes_mail_unchanged_and_keeps_none),
        stack_test(leaves_other_protocols_to_its_autodiscover),
        stack_test(splits_a_sync_within_one_window),
        stack_test(completes_empty_and_partial_syncs),
        stack_test(keeps_back_a_calendar_that_an_empty_sync_revives),
        stack_test(waits_on_both_in_a_sync),
        stack_test(waits_on_both_in_a_ping),
        stack_test(leaves_a_short_interval_to_the_mail_server),
        stack_test(holds_no_thread_for_a_waiting_phone),
        stack_test(splits_batches),
        stack_test(gives_no_calendar_to_a_device_that_is_turned_away),
        stack_test(syncs_calendars_while_mail_is_down),
        stack_test(syncs_mail_while_calendars_are_down),
        stack_test(asks_about_a_device_in_its_own_packed_query),
        stack_test(trusts_only_the_certificates_that_it_is_told_to),
        stack_test(switches_back_and_over),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
