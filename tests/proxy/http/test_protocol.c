/* Setting up an account, and the HTTP around the commands. */

#include "support/handset.h"

static HttpResponse call(const Handset *phone, const char *method, const char *target, const char *body)
{
    TestStack *stack = phone->stack;
    return send_request(stack->fixture,
                        (HttpRequest){.method = method,
                                      .url = pool_printf(stack->pool, "%s%s", stack->proxy->url, target),
                                      .user = phone->account.user,
                                      .password = phone->account.password,
                                      .headers = phone->headers,
                                      .body = bytes_of_text(body)});
}

static void answers_options_with_or_without_a_login(void **state)
{
    Handset phone = handset_of_new_user(*state, EAS_14_1), stranger = {.stack = *state};
    assert_int_equal(call(&phone, "OPTIONS", "/Microsoft-Server-ActiveSync", "").status, HTTP_OK);
    HttpResponse options = call(&stranger, "OPTIONS", "/microsoft-server-activesync", "");
    assert_string_equal(http_header(&options, "MS-ASProtocolVersions"), "12.1,14.0,14.1,16.0,16.1");
    assert_contains(http_header(&options, "MS-ASProtocolCommands"), ",Ping,ItemOperations,");
    phone.account.password = "wrong";
    options = call(&phone, "OPTIONS", "/Microsoft-Server-ActiveSync", "");
    assert_int_equal(options.status, HTTP_UNAUTHORIZED);
    assert_int_equal(options.body.size, 0);
    assert_contains(http_header(&options, "WWW-Authenticate"), "Basic realm=");
}

static void announces_itself_to_a_phone_that_starts_over(void **state)
{
    Handset phone = handset_of_new_user(*state, EAS_14_1);
    HandsetReply first = handset_post_xml(&phone, FIRST_FOLDER_SYNC);
    assert_string_equal(http_header(&first.http, "X-MS-RP"), "12.1,14.0,14.1,16.0,16.1");
    assert_non_null(http_header(&first.http, "MS-ASProtocolCommands"));
    HandsetReply next =
        handset_post_xml(&phone, "<FolderSync xmlns='FolderHierarchy'><SyncKey>%s</SyncKey></FolderSync>",
                         wbxml_child_text(first.root, TAG_FOLDER_SYNC_KEY));
    assert_null(http_header(&next.http, "X-MS-RP"));
}

#define DISCOVER(schema)                                                                                               \
    "<Autodiscover xmlns='http://schemas.microsoft.com/exchange/autodiscover/mobilesync/requestschema/2006'><Request>" \
    "<EMailAddress>x@example.org</EMailAddress><AcceptableResponseSchema>"                                             \
    "http://schemas.microsoft.com/exchange/autodiscover/" schema                                                       \
    "</AcceptableResponseSchema></Request></Autodiscover>"

static void tells_phones_where_it_is(void **state)
{
    static const struct {
        const char *method, *target, *body;
        int status;
        const char *part;
    } cases[] = {
        {"POST", "/autodiscover/autodiscover.xml", DISCOVER("mobilesync/responseschema/2006"), 200,
         "<Type>MobileSync</Type><Url>http://cal.example.org/Microsoft-Server-ActiveSync</Url>"},
        {"POST", "/Autodiscover/Autodiscover.xml", "", 200, "@example.org</EMailAddress>"},
        {"POST", "/autodiscover/autodiscover.xml", DISCOVER("outlook/responseschema/2006a"), 200, "<ErrorCode>601<"},
        {"POST", "/autodiscover/autodiscover.xml", "<!DOCTYPE a><a><Request/></a>", 200, "<ErrorCode>600<"},
        {"GET", "/autodiscover/autodiscover.json?Email=x@example.org&Protocol=ActiveSync", "", 200,
         "{\"Protocol\":\"ActiveSync\",\"Url\":\"http://cal.example.org/Microsoft-Server-ActiveSync\"}"},
        {"GET", "/autodiscover/autodiscover.json/v1.0/x@example.org?Protocol=activesync", "", 200, "\"Url\""},
        {"GET", "/autodiscover/autodiscover.json?Email=x@example.org&Protocol=EWS", "", 400, "InvalidProtocol"},
        {"GET", "/Microsoft-Server-ActiveSync", "", 405, "Exchange account"},
        {"GET", "/", "", 404, "Exchange account"},
    };
    TestStack *stack = *state;
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    const char **host = list_push(stack->pool, &phone.headers, "Host: cal.example.org");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        HttpResponse response = call(&phone, cases[i].method, cases[i].target, cases[i].body);
        assert_contains((const char *)response.body.data, cases[i].part);
        assert_int_equal(response.status, cases[i].status);
    }
    *host = "Host: a\"<b";
    assert_int_equal(call(&phone, "POST", cases[0].target, "").status, HTTP_BAD_REQUEST);
}

static void takes_a_packed_query(void **state)
{
    /* 14.0, FolderSync, the device "v140Device" of type "SmartPhone". */
    static const char query[] = "/Microsoft-Server-ActiveSync?jAkJBAp2MTQwRGV2aWNlAApTbWFydFBob25l";
    TestStack *stack = *state;
    Handset phone = handset_of_new_user(stack, 0);
    HttpRequest request = {.method = "POST",
                           .url = pool_printf(stack->pool, "%s%s", stack->proxy->url, query),
                           .user = phone.account.user,
                           .password = phone.account.password,
                           .body = document_wbxml(stack, FIRST_FOLDER_SYNC)};
    HttpResponse response = send_request(stack->fixture, request);
    assert_string_equal(http_header(&response, "Content-Type"), "application/vnd.ms-sync.wbxml");
    assert_contains(stack_log(stack), "device=v140Device version=14.0 command=FolderSync http=200");
}

static void fails_in_the_way_of_each_version(void **state)
{
    static const struct {
        const char *version, *device, *command, *body;
        int http;
        const char *outline;
    } cases[] = {
        {"14.1", "a", "FolderSync", "\x03\x01\x6A", 200, "FolderSync(Status=102)"},
        {"12.1", "a", "FolderSync", "\x03\x01\x6A", 400, ""},
        {"14.1", "a", "Settings", "\x45\x01", 200, "Settings(Status=101)"},
        {"14.1", "no-dashes", "Ping", "", 200, "Ping(Status=108)"},
        {"16.1", "a", "Find", "", 200, "Find(Status=137)"},
        {"12.1", "a", "ValidateCert", "", 501, ""},
        {"14.1", "a", "Dance", "", 400, ""},
        {"2.5", "a", "Sync", "", 400, ""},
    };
    TestStack *stack = *state;
    Handset phone = handset_of_new_user(stack, 0);
    const char **version = list_push(stack->pool, &phone.headers, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        *version = pool_printf(stack->pool, "MS-ASProtocolVersion: %s", cases[i].version);
        phone.device = cases[i].device;
        HandsetReply reply = handset_post(&phone, cases[i].command, bytes_of_text(cases[i].body));
        assert_string_equal(reply.outline, cases[i].outline);
        assert_int_equal(reply.http.status, cases[i].http);
    }
}

#define POLICY(content) "<Provision xmlns='Provision'><Policies><Policy>" content "</Policy></Policies></Provision>"
#define POLICY_TYPE "<PolicyType>MS-EAS-Provisioning-WBXML</PolicyType>"

static void provisions_without_demands(void **state)
{
    Handset phone = handset_of_new_user(*state, EAS_14_1);
    HandsetReply offer = handset_post_xml(
        &phone, "<Provision xmlns='Provision'><DeviceInformation xmlns='Settings'><Set><Model>M 1</Model></Set>"
                "</DeviceInformation><Policies><Policy>" POLICY_TYPE "</Policy></Policies></Provision>");
    assert_contains(offer.outline, "Provision(DeviceInformation(Status=1) Status=1 "
                                   "Policies(Policy(PolicyType=MS-EAS-Provisioning-WBXML Status=1 PolicyKey=");
    assert_contains(offer.outline, "Data(EASProvisionDoc(DevicePasswordEnabled=0 ");
    const char *temporary = wbxml_text(wbxml_find(offer.root, TAG_PROVISION_POLICY_KEY));
    HandsetReply final =
        handset_post_xml(&phone, POLICY(POLICY_TYPE "<PolicyKey>%s</PolicyKey><Status>1</Status>"), temporary);
    assert_contains(final.outline, "WBXML Status=1 PolicyKey=");
    assert_lacks(final.outline, temporary);
    assert_contains(handset_post_xml(&phone, POLICY(POLICY_TYPE "<PolicyKey>1</PolicyKey><Status>1</Status>")).outline,
                    "WBXML Status=5)");
    assert_contains(handset_post_xml(&phone, POLICY("<PolicyType>Other</PolicyType>")).outline, "Other Status=3)");
    assert_string_equal(handset_post_xml(&phone, "<Provision xmlns='Provision'><RemoteWipe/></Provision>").outline,
                        "Provision(Status=2)");
}

static void tells_the_users_address(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_of_new_user(stack, EAS_14_0);
    const char *address = pool_printf(stack->pool, "%s@example.org", phone.account.user);
#define ASK_SETTINGS "<Settings xmlns='Settings'><UserInformation><Get/></UserInformation><Oof><Set/></Oof></Settings>"
    assert_string_equal(
        handset_post_xml(&phone, ASK_SETTINGS).outline,
        pool_printf(stack->pool,
                    "Settings(Status=1 UserInformation(Status=1 Get(EmailAddresses(SMTPAddress=%s))) Oof(Status=3))",
                    address));
    phone.version = EAS_14_1;
    assert_contains(handset_post_xml(&phone, ASK_SETTINGS).outline,
                    pool_printf(stack->pool,
                                "Get(Accounts(Account(EmailAddresses(SMTPAddress=%s PrimarySmtpAddress=%s))))", address,
                                address));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_options_with_or_without_a_login),
        cmocka_unit_test(announces_itself_to_a_phone_that_starts_over),
        cmocka_unit_test(tells_phones_where_it_is),
        cmocka_unit_test(takes_a_packed_query),
        cmocka_unit_test(fails_in_the_way_of_each_version),
        cmocka_unit_test(provisions_without_demands),
        cmocka_unit_test(tells_the_users_address),
    };
    return run_stack_tests(tests, .arguments = WORDS("--mail-domain", "example.org"));
}
