/* Each kind of input is detected and read. */
#include "base/text.h"
#include "easproto/multipart.h"
#include "inspect/samples.h"

#define FOLDER_SYNC "\x03\x01\x6A\x00\x00\x07\x56\x52\x03\x30\x00\x01\x01"
#define FOLDER_SYNC_TREE "FolderSync\n  SyncKey = 0  (start from nothing)\n"

static void test_bytes_written_as_text(void **state)
{
    static const char *const cases[][2] = {
        {"03016A00000756520330000101", "WBXML in hex"},
        {" 03 01 6a 00 00 07 56 52\r\n03 30 00 01 01\r\n", "WBXML in hex"},
        {"0301 6a00 0007 5652 0330 0001 01", "WBXML in hex"},
        {"03:01:6a:00:00:07:56:52:03:30:00:01:01", "WBXML in hex"},
        {"0x03, 0x01, 0x6a, 0x00, 0x00, 0x07, 0x56, 0x52, 0x03, 0x30, 0x00, 0x01, 0x01", "WBXML in hex"},
        {"\\x03\\x01\\x6a\\x00\\x00\\x07\\x56\\x52\\x03\\x30\\x00\\x01\\x01", "WBXML in hex"},
        {"```\n03\u00A001 6a 00 00 07 56 52 03 30 00 01 01\n```\n", "WBXML in hex"},
        {"000756520330000101", "WBXML without its header in hex"},
        {"AwFqAAAHVlID\nMAABAQ==\n", "WBXML in base64"},
        {"\xEF\xBB\xBF"
         "AwFqAAAHVlIDMAABAQ",
         "WBXML in base64"},
        {"0000   03 01 6a 00 00 07 56 52 03 30 00 01 01            ..j...VR.0...\n", "WBXML in hex dump"},
        {"   Path: C:\\body\r\n\r\n           00 01 02 03\r\n\r\n00000000   03 01 6A 00 00 07 56 52 03 30 00 01 01\r\n",
         "WBXML in hex dump"},
        {"-----BEGIN CERTIFICATE-----\r\nAwFqAAAHVlIDMAABAQ==\r\n-----END CERTIFICATE-----\r\n", "WBXML in base64"},
        {"It sends:\n```text\n03016A000007\n```\nand then\n```\n56520330000101\n```\nThanks\n", "WBXML in hex"},
        {"char body[13] = { /* Packet 4 */\n0x03, 0x01, 0x6a, 0, 0, 7, 0x56, 0x52, 3, 0x30, 0, 1, 1 };",
         "WBXML in an array"},
        {"[812] body: [3, 1, 106, 0, 0, 7, 86, 82, 3, 48, 0, 1, 1]\n", "WBXML in an array"},
        {"DEBUG body=b'\\x03\\x01j\\x00\\x00\\x07VR\\x030\\x00\\x01\\x01' sent\n", "WBXML in escaped text"},
        {"```xml\n<?xml version='1.0'?>\n<FolderSync><SyncKey>0</SyncKey></FolderSync>\n```\n", "XML"},
        {"<FolderSync xmlns='FolderHierarchy'><SyncKey>0</SyncKey></FolderSync>", "XML"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_string_equal(show(fixture, bytes_of_text(cases[i][0])),
                            pool_printf(fixture->context.pool, "in: %s\n" FOLDER_SYNC_TREE, cases[i][1]));
    assert_string_equal(show(fixture, gzip_of(fixture, LITERAL(FOLDER_SYNC))), "in: WBXML in gzip\n" FOLDER_SYNC_TREE);
    /* One stored block, and its Adler-32. */
    assert_string_equal(show(fixture, LITERAL("\x78\x01\x01\x0D\x00\xF2\xFF" FOLDER_SYNC "\x0A\x1E\x01\x53")),
                        "in: WBXML in zlib\n" FOLDER_SYNC_TREE);
    assert_string_equal(show(fixture, text_to_utf16le(fixture->context.pool, "\uFEFFAwFqAAAHVlIDMAABAQ==\r\n")),
                        "in: WBXML in base64\n" FOLDER_SYNC_TREE);
}

/* The sample has runs of equal rows, which these programs shorten to a "*". */
static void test_real_hex_dumps(void **state)
{
    static const char *const programs[][6] = {
        {"hexdump", "-C"}, {"hexdump"},
        {"xxd"},           {"xxd", "-g1", "-u"},
        {"xxd", "-p"},     {"od", "-Ax", "-tx1z"},
        {"od", "-tx1"},    {"xxd", "-i", "-n", "body"},
        {"xxd", "-g4"},    {"od", "-Ad", "-tx2"},
    };
    Fixture *fixture = *state;
    const char *subjects[] = {"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa ab cd",
                              "be ef 01"};
    for (size_t i = 0; i < G_N_ELEMENTS(programs); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(subjects); j++) {
            Bytes wbxml = sync_answer(fixture, 1, j ? "odd" : "even", subjects[j]);
            Finished dumped = run_program(fixture, wbxml, programs[i]);
            if (!bytes_equal(show_as(fixture, dumped.output, (Showing){view_raw}), wbxml))
                fail_msg("misread:\n%s", dumped.out);
        }
    }
}

static void test_unusable_input_names_its_cause(void **state)
{
    static const char *const cases[][2] = {
        {"", "in: error: the input is empty"},
        {"hello there\n", "in:1: error: this text is not recognised"},
        {"BEGIN:VCALENDAR\r\nEND:VCALENDAR\r\n", "`eascal agenda` lists it"},
        {"{\"log\": {\"entries\": [\n\"secret", "in:2: error: the JSON cannot be read"},
        {"BEGIN:VCALENDAR\r\nDESCRIPTION:HTTP/1.1 500 No\r\nEND:VCALENDAR\r\n", "`eascal agenda` lists it"},
        {"{\"log\": 1}", "has no log.entries"},
        {"\x1F\x8B\x08", "the compressed data is cut off"},
        {"\xD4\xC3\xB2\xA1", "the capture's header cannot be read"},
        {"\x89PNG\r\n\x1A\n\x02secret", "in: byte 0x0: error: 15 bytes that start with 89504E47 are not recognised"},
        {"> POST / HTTP/1.1\n> Host: h\n> Cookie: secret\n>\n< HTTP/1.1 200 OK\n", "use curl --trace FILE"},
        {"POST /Microsoft-Server-ActiveSync?Cmd=Settings HTTP/1.1\nContent-Type: application/vnd.ms-sync.wbxml\n\n"
         "..j...ESHT.secret.....",
         "the body has dots in place of its control bytes"},
        {"0000: 0301 6a00 0007  ..j...\n0010: 5652 0330  VR.0\n",
         "in:2: error: offset 0010 does not follow the 6 bytes"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_contains(show(*state, bytes_of_text(cases[i][0])), cases[i][1]);
        assert_lacks(show(*state, bytes_of_text(cases[i][0])), "secret");
    }
}

static void test_documents_among_text(void **state)
{
#define FIRST "<FolderSync><SyncKey>0</SyncKey></FolderSync>"
#define SECOND "<?xml version='1.0'?>\n<Ping xmlns='Ping'>\n <Status>1</Status>\n</Ping>"
    static const char *const cases[][3] = {
        {"Its <Sync> fails.\n10:00 sent " FIRST "\n10:01 got " SECOND "\nbye", "line 2\n" FOLDER_SYNC_TREE,
         "line 4\nPing\n"},
        {FIRST "\r\n" SECOND, "line 1\n" FOLDER_SYNC_TREE, "line 3\nPing\n"},
        {"log\n<FolderSync><SyncKey>0</SyncKey>\n" SECOND, "line 4\nPing\n",
         "in (line 2):3: error: the XML is not well"},
        {"a \"\\x03\\x01j\\x00\\x00\\x07VR\\x030\\x00\\x01\\x01\"\nb\nc \"\\x03\\x01j\\x00\\x00\\r\\x05\"\n",
         "line 1\n" FOLDER_SYNC_TREE, "line 3\nPing\n"},
        {"<ApplicationData><Subject>a\n```\n03016A\n```\n</Subject></ApplicationData>", "in: XML\n",
         "Subject = a\\n```"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_contains(show(*state, bytes_of_text(cases[i][0])), cases[i][1]);
        assert_contains(show(*state, bytes_of_text(cases[i][0])), cases[i][2]);
    }
}

/* As `curl --trace` prints it. */
static Bytes traced(Fixture *fixture, const char *heading, Bytes bytes)
{
    g_autoptr(GString) out = g_string_new(NULL);
    g_string_append_printf(out, "%s, %zu bytes (0x%zx)\n", heading, bytes.size, bytes.size);
    for (size_t row = 0; row < bytes.size; row += 16) {
        g_string_append_printf(out, "%04zx: ", row);
        for (size_t i = row; i < row + 16; i++)
            g_string_append_printf(out, i < bytes.size ? "%02x " : "   ", bytes.data[MIN(i, bytes.size - 1)]);
        for (size_t i = row; i < MIN(row + 16, bytes.size); i++)
            bytes_write_u8(out, g_ascii_isprint(bytes.data[i]) ? bytes.data[i] : '.');
        bytes_write_u8(out, '\n');
    }
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}

static void test_curl_trace(void **state)
{
    Fixture *fixture = *state;
    Bytes request = http_request(fixture, "Sync", "dev1", sync_request(fixture, 1, ""));
    Bytes answer = http_answer(fixture, sync_answer(fixture, 1, "u", "be ef be ef be ef be ef be ef be ef"));
    Bytes trace =
        JOIN(fixture, LITERAL("== Info: Connected\n"), traced(fixture, "=> Send SSL data", LITERAL("\x17\x03\x03")),
             traced(fixture, "=> Send header", request), traced(fixture, "<= Recv data", answer));
    assert_string_equal(strchr(show(fixture, trace), '\n'),
                        strchr(show(fixture, JOIN(fixture, request, answer)), '\n'));
}

static Bytes chunked(Fixture *fixture, Bytes body)
{
    const char *rest = pool_printf(fixture->context.pool, "\r\n%zX\r\n", body.size - 5);
    return JOIN(fixture, LITERAL("5;name=value\r\n"), {body.data, 5}, bytes_of_text(rest),
                {body.data + 5, body.size - 5}, LITERAL("\r\n0\r\nTrailer: yes\r\n\r\n"));
}

static void test_http_bodies(void **state)
{
    Fixture *fixture = *state;
    Bytes body = sync_answer(fixture, 1, "u", "Lunch");
    g_autoptr(GString) multipart = g_string_new(NULL);
    eas_multipart_write(multipart, &(EasParts){(Bytes[]){body, LITERAL("file")}, 2, 2});
    const Bytes answers[] = {
        http_answer(fixture, body),
        JOIN(fixture, LITERAL("HTTP/1.1 100 Continue\r\n\r\n"), http_answer(fixture, body)),
        JOIN(fixture, LITERAL(ANSWER_HEAD "Transfer-Encoding: chunked\r\n\r\n"), chunked(fixture, body)),
        JOIN(fixture, LITERAL(ANSWER_HEAD "Transfer-Encoding: chunked\r\nContent-Encoding: gzip\r\n\r\n"),
             chunked(fixture, gzip_of(fixture, body))),
        JOIN(fixture, LITERAL(ANSWER_HEAD "Transfer-Encoding: chunked\r\nContent-Encoding: gzip\r\n\r\n"), body),
        JOIN(fixture, LITERAL("HTTP/1.0 200 OK\nConnection: close\n\n"), body),
        JOIN(fixture, LITERAL("HTTP/1.1 200 OK\r\nContent-Type: application/vnd.ms-sync.multipart\r\n\r\n"),
             bytes_of_string(multipart)),
        JOIN(fixture, LITERAL(ANSWER_HEAD "\r\n"), bytes_of_text(bytes_to_base64(fixture->context.pool, body)),
             LITERAL("\r\n")),
        JOIN(fixture, LITERAL(ANSWER_HEAD "Content-Length: 9\r\n\r\n"), show_as(fixture, body, (Showing){view_xml})),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(answers); i++) {
        const char *shown =
            show(fixture, JOIN(fixture, http_request(fixture, "Sync", "dev1", sync_request(fixture, 1, "")), answers[i],
                               http_request(fixture, "Ping", "dev1", NO_INPUT)));
        assert_contains(shown, "#1 Sync  device dev1 (Phone), user anna, version 14.1\n  > collection 5: sync key 1\n");
        assert_contains(shown, "collection 5: sync key 2, status 1 (ok), 1 Add\n");
        assert_contains(shown, "Subject = Lunch\n");
        assert_contains(shown, "#2 Ping");
        assert_lacks(shown, "error");
        assert_lacks(shown, "warning");
    }
}

static void test_conversation(void **state)
{
    Fixture *fixture = *state;
    Bytes cut = http_answer(fixture, sync_answer(fixture, 2, "v", "Dinner"));
    cut.size -= 10;
    Bytes trace = JOIN(
        fixture,
        LITERAL("OPTIONS /Microsoft-Server-ActiveSync HTTP/1.1\r\n\r\nHTTP/1.1 401 No\r\nContent-Length: 0\r\n\r\n"),
        http_request(fixture, "Ping", "dev1", NO_INPUT),
        LITERAL("POST /Microsoft-Server-ActiveSync?jAAJBAp2MTQwRGV2aWNlAApTbWFydFBob25l HTTP/1.1\r\n\r\n"),
        http_answer(fixture, NO_INPUT), http_request(fixture, "Sync", "dev1", sync_request(fixture, 2, "")), cut);
    const char *shown = show(fixture, trace, .brief = true);
    assert_contains(shown,
                    "in: HTTP\n"
                    "#1 OPTIONS\n  > no body\n  < HTTP 401 Credentials missing or refused: no body\n"
                    "#2 Ping  device dev1 (Phone), user anna, version 14.1\n  > no body\n  < not in the capture\n"
                    "#3 Sync  device v140Device (SmartPhone), version 14.0\n  > no body\n  < HTTP 200 OK: no body\n"
                    "#4 Sync");
    assert_contains(shown, "error: the body is cut off: Content-Length is");
    assert_contains(shown, "(in Sync/Collections/Collection/Commands/Add/ApplicationData");
    assert_contains(show(fixture, trace), "UID = v\n");
}

static void test_har(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *har = pool_printf(
        pool,
        "{\"log\": {\"entries\": [{\"startedDateTime\": \"2027-01-04T09:00:00.5+01:00\", \"request\": {\"method\": "
        "\"POST\","
        "\"url\": \"https://anna:sesame@host/Microsoft-Server-ActiveSync?Cmd=FolderSync&DeviceId=d&DeviceType=t\","
        "\"headers\": [{\"name\": \"cookie\", \"value\": \"sesame\"}], \"postData\": {\"text\":"
        "\"\\u0003\\u0001j\\u0000\\u0000\\u0007VR\\u0003\\u00c3\\u00a9\\u0000\\u0001\\u0001\"}},"
        "\"response\": {\"status\": 200, \"content\": {\"encoding\": \"base64\", \"text\": \"%s\"}}},"
        "{\"request\": {\"url\": \"/Microsoft-Server-ActiveSync?Cmd=FolderSync\", \"postData\": {\"text\": "
        "\"AwFqAAAHVlIDMAABAQ==\"}},"
        "\"response\": {\"status\": 0}}]}}",
        bytes_to_base64(pool, gzip_of(fixture, sync_answer(fixture, 1, "u", "Lunch"))));
    const char *shown = show(fixture, bytes_of_text(har));
    assert_contains(shown, "#1 FolderSync  device d (t), 2027-01-04T08:00:00Z\n  > sync key é\n");
    assert_contains(shown, "Subject = Lunch");
    assert_contains(shown, "#2 FolderSync\n  > sync key 0\n");
    assert_lacks(shown, "sesame");
}

static void test_zpush_log(void **state)
{
    Fixture *fixture = *state;
    const char *log = (const char *)fixture_file(fixture, "z-push-wbxml.log").data;
    const char *from_bytes = show(fixture, bytes_of_text(log), view_xml);
    assert_contains(show(fixture, bytes_of_text(log)),
                    "#1 Sync  device logdemo1 (TestPhone), user alice, 2026-12-21T10:38:14, line 1, from 127.0.0.1\n");

    /* Without the base64 lines, the elements give the same documents but for the bodies, which they leave out. */
    g_autoptr(GRegex) base64 = g_regex_new(".*WBXML-(IN |OUT):.*\n", 0, 0, NULL);
    g_autoptr(GRegex) bodies = g_regex_new("<Data>[^<]*", 0, 0, NULL);
    g_autofree char *elements = g_regex_replace_literal(base64, log, -1, 0, "", 0, NULL);
    g_autofree char *expected = g_regex_replace_literal(bodies, from_bytes, -1, 0, "", 0, NULL);
    g_autofree char *actual =
        g_regex_replace_literal(bodies, show(fixture, bytes_of_text(elements), view_xml), -1, 0, "", 0, NULL);
    assert_contains(expected, "Moved 27");
    assert_string_equal(actual, expected);
    assert_contains(show(fixture, bytes_of_text(elements), view_findings), "in (exchange 1, response):140: error");
}

static void test_zpush_processes_interleave(void **state)
{
    const char *shown =
        show(*state, LITERAL("01/01/2027 10:00:00 [  7] [DEBUG] [anna] Request::ProcessHeaders() ASVersion: 14.0\n"
                             "01/01/2027 10:00:00 [  7] [WBXML] [anna] [dev7] I  <Ping:Ping>\n"
                             "01/01/2027 10:00:00 [  8] [WBXML] [bob] I  <Settings:Settings>\n"
                             "01/01/2027 10:00:00 [  7] [WBXML] [anna] [dev7] I   <Ping:LifeTime>\n"
                             "01/01/2027 10:00:00 [  8] [WBXML] [bob] I   <Settings:Password>\n"
                             "01/01/2027 10:00:00 [  7] [WBXML] [anna] [dev7] I    600\n"
                             "01/01/2027 10:00:00 [  8] [WBXML] [bob] I    open\nsesame\n"
                             "01/01/2027 10:00:00 [  7] [WBXML] [anna] [dev7] I   </Ping:LifeTime>\n"
                             "01/01/2027 10:00:00 [  7] [WBXML] [anna] [dev7] I  </Ping:Ping>\n"));
    assert_contains(
        shown, "#1 Ping  device dev7, user anna, version 14.0, 2027-01-01T10:00:00, line 1\n  > waits 10 minutes\n");
    assert_contains(shown, "#2 Settings  user bob");
    assert_contains(shown, ":5: error: the log does not close this element (in Settings/Password)");
    assert_lacks(shown, "sesame");
}

static void test_other_languages(void **state)
{
    /* SyncML 1.2 is public id 0x1201: SyncML(SyncHdr(VerDTD, Cred(Data))). */
    const char *shown = show(*state, LITERAL("\x02\xA4\x01\x6A\x00\x6D\x6C\x71\x03"
                                             "1.2\0\x01\x4E\x4F\x03sesame\0\x01\x01\x01\x01"));
    assert_contains(shown, "in: WBXML of another language\n");
    assert_contains(shown, "<VerDTD>1.2</VerDTD>");
    assert_lacks(shown, "sesame");
    assert_contains(show(*state, LITERAL("\x02\xA4\x01\x6A\x00\x6D\x6C\x03x")), "libwbxml cannot read it");

    shown = show(*state, LITERAL("<wap-provisioningdoc><parm name='AUTHSECRET' value='sesame'/><parm name='NAME' "
                                 "value='net'/></wap-provisioningdoc>"));
    assert_contains(shown, "value=\"net\"");
    assert_lacks(shown, "sesame");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_bytes_written_as_text),
        fixture_test(test_real_hex_dumps),
        fixture_test(test_unusable_input_names_its_cause),
        fixture_test(test_documents_among_text),
        fixture_test(test_curl_trace),
        fixture_test(test_http_bodies),
        fixture_test(test_conversation),
        fixture_test(test_har),
        fixture_test(test_zpush_log),
        fixture_test(test_zpush_processes_interleave),
        fixture_test(test_other_languages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
