#include "support/testing.h"

#include "easproto/exchange.h"
#include "easproto/folder.h"
#include "easproto/multipart.h"
#include "easproto/ping.h"
#include "easproto/query.h"
#include "easproto/status.h"
#include "easproto/sync.h"
#include "wbxml/wbxml.h"

static WbxmlNode *parse(Fixture *fixture, const char *xml)
{
    WbxmlNode *root;
    assert_true(wbxml_read_xml(fixture->context.pool, &fixture->diag, bytes_of_text(xml), &root));
    return root;
}

static EasQuery parse_query(Fixture *fixture, const char *text)
{
    EasQuery query;
    assert_true(eas_query_parse(fixture->context.pool, &fixture->diag, text, &query));
    return query;
}

static void plain_queries(void **state)
{
    Fixture *fixture = *state;
    EasQuery query =
        parse_query(fixture, "cmd=foldersync&User=a+b%40c.org&DeviceId=X1&DeviceType=100%&SaveInSent=T&odd");
    assert_int_equal(query.command, EAS_FOLDER_SYNC);
    assert_string_equal(query.user, "a+b@c.org");
    assert_string_equal(query.device_type, "100%");
    assert_string_equal(eas_query_build(fixture->context.pool, &query),
                        "Cmd=FolderSync&User=a%2Bb%40c.org&DeviceId=X1&DeviceType=100%25&SaveInSent=T");
    assert_int_equal(parse_query(fixture, "Cmd=Juggle").command, EAS_NO_COMMAND);
}

/* The first is the example of MS-ASHTTP. The second has a binary id, key 0x01020304, multipart and the user "u". */
static void packed_queries(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *example = "jAAJBAp2MTQwRGV2aWNlAApTbWFydFBob25l";
    EasQuery query = parse_query(fixture, example);
    assert_true(query.packed && query.version == EAS_14_0 && query.command == EAS_SYNC && query.locale == 0x0409);
    assert_string_equal(query.device_id, "v140Device");
    assert_string_equal(query.device_type, "SmartPhone");
    assert_false(query.has_policy_key || query.user);
    assert_string_equal(eas_query_build(pool, &query), example);

    Bytes packed;
    assert_true(bytes_from_hex(pool, bytes_of_text("8D 13 0904 02 00FF 04 04030201 02 5750 070102 080175"), &packed));
    query = parse_query(fixture, bytes_to_base64(pool, packed));
    for (int round = 0; round < 2; round++) {
        assert_true(query.command == EAS_ITEM_OPERATIONS && query.policy_key == 0x01020304 && query.accepts_multipart);
        assert_string_equal(query.device_id, "00FF");
        assert_string_equal(query.user, "u");
        query = parse_query(fixture, eas_query_build(pool, &query));
    }
    for (size_t size = 0; size < packed.size; size++) {
        bool ends_a_field = size == 15 || size == 18;
        assert_int_equal(
            eas_query_parse(pool, &fixture->diag, bytes_to_base64(pool, (Bytes){packed.data, size}), &query),
            ends_a_field);
    }
    assert_false(eas_query_parse(pool, &fixture->diag, "not base64!", &query));
}

static void statuses(void **state)
{
    Fixture *fixture = *state;
    assert_string_equal(eas_status_name(EAS_SYNC, 1), "ok");
    assert_string_equal(eas_status_name(EAS_MOVE_ITEMS, 3), "moved");
    assert_contains(eas_status_name(EAS_PING, 1), "time ran out");
    assert_contains(eas_status_name(EAS_FOLDER_CREATE, 142), "Provision");
    assert_null(eas_status_name(EAS_SYNC, 2));
    assert_null(eas_status_name(EAS_NO_COMMAND, 5000));
    static const int codes[][2] = {{101, 400}, {110, 500}, {111, 503}, {113, 507}, {126, 403}, {137, 501}, {144, 449}};
    for (size_t i = 0; i < G_N_ELEMENTS(codes); i++)
        assert_int_equal(eas_status_http_code(codes[i][0]), codes[i][1]);
    assert_int_equal(eas_answer_status(eas_status_answer(fixture->context.pool, EAS_SEARCH, 111)), 111);

    const char *policy = "<Policies><Policy><Status>2</Status></Policy></Policies></Provision>";
    const WbxmlNode *receipt =
        parse(fixture, pool_printf(fixture->context.pool, "<Provision xmlns='Provision'>%s", policy));
    const WbxmlNode *answer =
        parse(fixture, pool_printf(fixture->context.pool, "<Provision xmlns='Provision'><Status>1</Status>%s", policy));
    assert_string_equal(eas_status_explain(receipt->last->first->first), "partly applied");
    assert_string_equal(eas_status_explain(answer->last->first->first), "no policy for this client");
}

#define SYNC(inside) "<Sync xmlns='AirSync' xmlns:b='AirSyncBase' xmlns:c='Calendar'>" inside "</Sync>"
#define COLLECTION(inside) "<Collections><Collection>" inside "</Collection></Collections>"
#define KEY_AND_ID "<SyncKey>5</SyncKey><CollectionId>c</CollectionId>"

/* These documents are in the schema's order, so writing what was read gives them again. */
static void sync_requests(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const WbxmlNode *root = parse(
        fixture,
        SYNC(COLLECTION(KEY_AND_ID
                        "<Supported><c:Subject/></Supported><DeletesAsMoves>0</DeletesAsMoves><GetChanges>0</"
                        "GetChanges><WindowSize>600</WindowSize>"
                        "<Options><FilterType>4</FilterType><Conflict>0</Conflict><b:BodyPreference><b:Type>2</b:Type>"
                        "<b:TruncationSize>9</b:TruncationSize></b:BodyPreference></Options><Commands>"
                        "<Add><ClientId>1</ClientId><ApplicationData><c:Subject>s</c:Subject></ApplicationData></Add>"
                        "<Delete><ServerId>c:1</ServerId><b:InstanceId>20270104T090000Z</b:InstanceId></Delete></"
                        "Commands>") "<Wait>8</Wait><Partial/>"));
    SyncRequest request;
    assert_true(sync_request_read(pool, &fixture->diag, root, &request));
    const SyncCollection *collection = request.collections.items;
    assert_true(request.partial && request.wait.value == 8 && !request.heartbeat.present);
    assert_int_equal(sync_window(collection->window_size), 512);
    assert_int_equal(sync_window(request.window_size), 100);
    assert_false(sync_wants_changes(collection));
    assert_int_equal(collection->options.bodies.items[0].truncation_size.value, 9);
    assert_string_equal(collection->commands.items[1].instance_id, "20270104T090000Z");
    assert_true(wbxml_equal(sync_request_write(pool, &request), root));

    root = parse(fixture, SYNC(COLLECTION("<GetChanges/><Options><Class>SMS</Class></Options><Options><FilterType>5</"
                                          "FilterType></Options>" KEY_AND_ID)));
    assert_true(sync_request_read(pool, &fixture->diag, root, &request));
    assert_int_equal(request.collections.items->get_changes.value, 1);
    assert_int_equal(request.collections.items->options.filter_type.value, 5);
}

static void bad_sync_requests(void **state)
{
    Fixture *fixture = *state;
    static const char *const cases[][2] = {
        {SYNC(COLLECTION("<CollectionId>c</CollectionId>")), "Sync/Collections/Collection has no SyncKey"},
        {SYNC(COLLECTION(KEY_AND_ID "<WindowSize>many</WindowSize>")), "WindowSize is \"many\", not a number"},
        {"<Ping xmlns='Ping'/>", "the document is Ping, where Sync was expected"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_false(
            sync_request_read(fixture->context.pool, &fixture->diag, parse(fixture, cases[i][0]), &(SyncRequest){0}));
        assert_contains(fixture->diag.last_error, cases[i][1]);
    }
}

static void sync_answers(void **state)
{
    Fixture *fixture = *state;
    static const char *const documents[] = {
        SYNC("<Status>14</Status><Limit>59</Limit>"),
        SYNC(COLLECTION(KEY_AND_ID "<Status>1</Status>")),
        SYNC(COLLECTION(
            KEY_AND_ID
            "<Status>1</Status><MoreAvailable/><Commands><SoftDelete><ServerId>c:2</ServerId></SoftDelete></Commands>"
            "<Responses><Add><ClientId>1</ClientId><ServerId>c:3</ServerId><Status>1</Status></Add></Responses>")),
    };
    SyncAnswer answer;
    for (size_t i = 0; i < G_N_ELEMENTS(documents); i++) {
        const WbxmlNode *root = parse(fixture, documents[i]);
        assert_true(sync_answer_read(fixture->context.pool, &fixture->diag, root, &answer));
        assert_true(wbxml_equal(sync_answer_write(fixture->context.pool, &answer), root));
    }
    assert_true(answer.collections.items->more_available);
    assert_int_equal(answer.collections.items->commands.items->kind, TAG_SYNC_SOFT_DELETE);
    assert_string_equal(answer.collections.items->responses.items->server_id, "c:3");
}

static void folder_commands(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const WbxmlNode *root =
        parse(fixture, "<FolderCreate xmlns='FolderHierarchy'><SyncKey>1</SyncKey><ParentId>0</ParentId>"
                       "<DisplayName>Work</DisplayName><Type>13</Type></FolderCreate>");
    FolderRequest request;
    assert_true(folder_request_read(pool, &fixture->diag, root, &request));
    assert_true(request.command == EAS_FOLDER_CREATE && folder_is_calendar(&request.folder));
    assert_true(wbxml_equal(folder_request_write(pool, &request), root));
    assert_false(folder_request_read(
        pool, &fixture->diag,
        parse(fixture, "<FolderDelete xmlns='FolderHierarchy'><SyncKey>1</SyncKey></FolderDelete>"), &request));
    assert_false(folder_request_read(pool, &fixture->diag, NULL, &request));

    root = parse(fixture,
                 "<FolderSync xmlns='FolderHierarchy'><Status>1</Status><SyncKey>2</SyncKey><Changes><Count>2</Count>"
                 "<Delete><ServerId>7</ServerId></Delete><Add><ServerId>8</ServerId><ParentId>0</ParentId>"
                 "<DisplayName>Inbox</DisplayName><Type>2</Type></Add></Changes></FolderSync>");
    FolderAnswer answer;
    assert_true(folder_answer_read(pool, &fixture->diag, root, &answer));
    assert_string_equal(answer.deleted.items->server_id, "7");
    assert_true(wbxml_equal(folder_answer_write(pool, &answer), root));
}

static void pings(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    WbxmlNode *root = parse(fixture, "<Ping xmlns='Ping'><HeartbeatInterval>480</HeartbeatInterval><Folders>"
                                     "<Folder><Id>c</Id><Class>Calendar</Class></Folder></Folders></Ping>");
    PingRequest request;
    assert_true(ping_request_read(pool, &fixture->diag, root, &request));
    assert_true(request.heartbeat.value == 480 && wbxml_equal(ping_request_write(pool, &request), root));
    wbxml_add_copy(pool, root->last, root->last->first);
    assert_false(ping_request_read(pool, &fixture->diag, root, &request));
    assert_true(ping_request_read(pool, &fixture->diag, NULL, &request) && !request.heartbeat.present);

    root = parse(fixture, "<Ping xmlns='Ping'><Status>2</Status><Folders><Folder>c</Folder></Folders></Ping>");
    PingAnswer answer;
    assert_true(ping_answer_read(pool, &fixture->diag, root, &answer));
    assert_string_equal(answer.changed.items[0], "c");
    assert_true(wbxml_equal(ping_answer_write(pool, &answer), root));
}

static void multipart(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    g_autoptr(GString) out = g_string_new(NULL);
    eas_multipart_write(out, &(EasParts){(Bytes[]){bytes_of_text("A"), bytes_of_text("BC")}, 2, 2});
    assert_string_equal(bytes_to_hex(pool, bytes_of_string(out)), "0200000014000000010000001500000002000000414243");
    EasParts parts;
    for (size_t size = 0; size <= out->len; size++)
        assert_int_equal(eas_multipart_read(pool, &fixture->diag, (Bytes){(uint8_t *)out->str, size}, &parts),
                         size == out->len);
    assert_true(bytes_equal(parts.items[1], bytes_of_text("BC")));
}

static void exchanges_hold_no_secret_and_no_forged_line(void **state G_GNUC_UNUSED)
{
    EasHeader asked[] = {{"authorization", "Basic c2VjcmV0"}, {"Cookie", "a=b"}, {"User-Agent", "x\r\nEvil: 1"}};
    EasHeader answered[] = {{"Set-Cookie", "a=b"}, {"Transfer-Encoding", "chunked"}};
    g_autoptr(GString) out = g_string_new(NULL);
    eas_exchange_write(
        out, &(EasExchange){"POST", "/p?a=b c", {{asked, 3, 3}, bytes_of_text("hi")}, 200, {{answered, 2, 2}, {0}}});
    assert_string_equal(out->str,
                        "POST /p?a=b%20c HTTP/1.1\r\nUser-Agent: x\\r\\nEvil: 1\r\nContent-Length: 2\r\n\r\nhi\r\n"
                        "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n\r\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(plain_queries),     fixture_test(packed_queries),
        fixture_test(statuses),          fixture_test(sync_requests),
        fixture_test(bad_sync_requests), fixture_test(sync_answers),
        fixture_test(folder_commands),   fixture_test(pings),
        fixture_test(multipart),         cmocka_unit_test(exchanges_hold_no_secret_and_no_forged_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
