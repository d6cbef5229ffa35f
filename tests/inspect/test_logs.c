/* Logs as products write them and as people paste them. */
#include "inspect/logs.h"
#include "inspect/packets.h"

#define FAULT "[end-before-start"
#define BODY "<b:Body xmlns:b='AirSyncBase'><b:Type>1</b:Type><b:Data>one\ntwo</b:Data></b:Body>"

static const char *const prefixes[] = {
    "", "> ", "> > ", "web-1  | ", "Jan  4 10:00:00 mail app[9]: ", "01-04 10:00:00.000  1234  1250 I Exchange: "};

static Bytes answer_with(Fixture *fixture, const char *end, const char *more)
{
    return sync_request(fixture, 2,
                        pool_printf(fixture->context.pool,
                                    "<Status>1</Status><Commands><Add><ServerId>5:1</ServerId>"
                                    "<ApplicationData xmlns:c='Calendar'><c:Subject>Tea &amp; cake</c:Subject>%s"
                                    "<c:StartTime>20270104T080000Z</c:StartTime><c:EndTime>20270104T%s0000Z</c:EndTime>"
                                    "<c:UID>u@x</c:UID></ApplicationData></Add></Commands>",
                                    more, end));
}

static const char *entry_of(Fixture *fixture, LogProduct product, const char *device, bool faulty)
{
    return log_entry(fixture, product, device, sync_request(fixture, 1, ""),
                     answer_with(fixture, faulty ? "07" : "09", ""));
}

static const char *html_of(Fixture *fixture, const char *text)
{
    g_autofree char *escaped = g_markup_escape_text(text, -1);
    return pool_printf(fixture->context.pool, "<pre>%s</pre>", escaped);
}

static void test_each_log_in_each_form(void **state)
{
    Fixture *fixture = *state;
    for (LogProduct product = 0; product < LOG_PRODUCTS; product++) {
        for (size_t i = 0; i < 2 * G_N_ELEMENTS(prefixes); i++) {
            const char *faulty = with_prefix(fixture, prefixes[i / 2], entry_of(fixture, product, "d1", true));
            const char *sound = with_prefix(fixture, prefixes[i / 2], entry_of(fixture, product, "d1", false));
            const Bytes forms[][2] = {
                {bytes_of_text(faulty), bytes_of_text(sound)},
                {bytes_of_text(html_of(fixture, faulty)), bytes_of_text(replaced(fixture, sound, "\n", "\r\n"))},
            };
            const char *shown = show(fixture, forms[i % 2][0]);
            assert_contains(shown, "#1 Sync");
            assert_lacks(shown, "#2");
            assert_contains(shown, "Subject = Tea & cake\n");
            assert_contains(shown, FAULT);
            assert_lacks(shown, CREDENTIALS);
            assert_string_equal(show(fixture, forms[i % 2][1], view_findings), "");
        }
    }
}

static void test_an_exchange_has_its_device_time_and_line(void **state)
{
    static const char *const headings[LOG_PRODUCTS] = {
        [LOG_Z_PUSH] = "device d1 (Phone), user anna, 2027-01-04T10:00:00, line 1, from 192.0.2.9\n",
        [LOG_GROMMUNIO] = "device d1, user anna, 2027-01-04T10:00:00, line 1\n",
        [LOG_HORDE] = "device d1, user anna, 2027-01-04T09:00:00Z, line 1\n",
        [LOG_SOGO] = "device d1 (Phone), user anna, 2026-01-04T10:00:00, line 1\n",
        [LOG_TINE] = "device d1, user anna, 2027-01-04T09:00:00Z, line 1\n",
        [LOG_TBSYNC] = "(TbSync), user anna, 2027-01-04T10:00:00Z, line 1\n",
        [LOG_TBSYNC_4] = "device d1 (Phone), user anna, version 14.0, 2027-01-04T09:00:00Z, line 2\n",
        [LOG_EXCHANGE] = "device d1 (Phone), user anna, 2027-01-04T10:00:00, line 2\n",
    };
    for (LogProduct product = 0; product < LOG_PRODUCTS; product++)
        assert_contains(show(*state, bytes_of_text(entry_of(*state, product, "d1", false))), headings[product]);
}

static void test_a_finding_has_the_line_of_the_log(void **state)
{
    const char *log = entry_of(*state, LOG_SOGO, "d1", true);
    size_t line = 1;
    for (const char *at = log; at < strstr(log, "EndTime"); at++)
        line += *at == '\n';
    assert_contains(show(*state, bytes_of_text(log), view_findings),
                    pool_printf(((Fixture *)*state)->context.pool, "in (exchange 1, response):%zu: error", line));
}

static Bytes three_entries(Fixture *fixture, LogProduct product, const char *const devices[3])
{
    return JOIN(fixture, bytes_of_text(entry_of(fixture, product, devices[0], false)),
                bytes_of_text(entry_of(fixture, product, devices[1], false)),
                bytes_of_text(entry_of(fixture, product, devices[2], false)));
}

static void test_conversation_rules_follow_each_device(void **state)
{
    for (LogProduct product = 0; product < LOG_PRODUCTS; product++) {
        assert_contains(show(*state, three_entries(*state, product, WORDS("d1", "d1", "d1")), view_findings),
                        "[sync-loop");
        if (product == LOG_TBSYNC) /* It names no device. */
            continue;
        Bytes log = three_entries(*state, product, WORDS("d1", "d2", "d3"));
        assert_string_equal(show(*state, log, view_findings), "");
        const char *shown = show(*state, log, .filter.device = "d2");
        assert_contains(shown, "#2 Sync");
        assert_lacks(shown, "#3");
    }
}

static void test_prefixes_stay_out_of_values(void **state)
{
    Fixture *fixture = *state;
    const char *log =
        log_entry(fixture, LOG_SOGO, "d1", sync_request(fixture, 1, ""), answer_with(fixture, "09", BODY));
    for (size_t i = 0; i < G_N_ELEMENTS(prefixes); i++)
        assert_contains(show(fixture, bytes_of_text(with_prefix(fixture, prefixes[i], log))), "Data = one\\ntwo\n");
    assert_contains(show(fixture, bytes_of_text(replaced(fixture, log, "two", "> two"))), "Data = one\\n> two\n");
    assert_contains(show(fixture, bytes_of_text(replaced(fixture, log, "\n(?= *<)", "#012"))), "UID = u@x\n");
}

static void test_other_inputs_behind_a_prefix(void **state)
{
    Fixture *fixture = *state;
    const char *const texts[] = {
        "<FolderSync xmlns='FolderHierarchy'>\n<SyncKey>0</SyncKey>\n</FolderSync>\n",
        "03 01 6A 00 00 07\n56 52 03 30 00 01 01\n",
        "3 1 6a 0 0 7 56 52 3 30 0 1 1\n",
        "I  <FolderHierarchy:FolderSync>\nI   <FolderHierarchy:SyncKey>\nI    0\nI   </FolderHierarchy:SyncKey>\n"
        "I  </FolderHierarchy:FolderSync>\n",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(prefixes); j++) {
            const char *shown = show(fixture, bytes_of_text(with_prefix(fixture, prefixes[j], texts[i])));
            assert_contains(shown, "SyncKey = 0  (start from nothing)");
            assert_lacks(shown, "error");
        }
    }
}

static void test_hidden_values_are_no_faults(void **state)
{
    Fixture *fixture = *state;
    const char *log = entry_of(fixture, LOG_EXCHANGE, "d1", true);
    log = replaced(fixture, log, "<((?:\\w+:)?Subject[^>]*)>.*", "<\\1 bytes=\"10\"/><Body=13 bytes/>");
    const char *shown = show(fixture, bytes_of_text(log));
    assert_contains(shown, "Subject = (hidden)");
    assert_contains(shown, FAULT);
    assert_contains(shown, "1 error, 0 warnings");

    log = log_entry(fixture, LOG_HORDE, "d1", sync_request(fixture, 1, ""),
                    answer_with(fixture, "09", "<c:Timezone>[232 bytes of content]</c:Timezone>"));
    assert_string_equal(show(fixture, bytes_of_text(log), view_findings),
                        "in (exchange 1, response): error: 1 item was not checked, because the log hides the Timezone; "
                        "log at a higher level\n");
}

/* Wherever it is cut, a log with a whole faulty item is diagnosed, and one with a part of it is not called clean. */
static void test_logs_cut_short(void **state)
{
    Fixture *fixture = *state;
    static const LogProduct products[] = {LOG_Z_PUSH, LOG_HORDE, LOG_SOGO, LOG_TINE, LOG_EXCHANGE};
    for (size_t i = 0; i < G_N_ELEMENTS(products); i++) {
        const char *log = entry_of(fixture, products[i], "d1", true);
        const char *item = strstr(log, "5:1"), *end = strstr(log, "</Add>");
        const char *shown = show(fixture, bytes_of_text(strchr(item, '\n') + 1), view_findings);
        assert_contains(shown, FAULT);
        shown = show(fixture, ((Bytes){(const uint8_t *)log, (size_t)(end - log)}), view_findings);
        assert_contains(shown, FAULT);
        assert_contains(shown, products[i] <= LOG_HORDE ? "does not close" : "not well formed");

        /* The entry after one that was cut is whole. */
        Bytes both =
            JOIN(fixture, (Bytes){(const uint8_t *)log, (size_t)(item - log)}, LITERAL("\n"), bytes_of_text(log));
        assert_contains(show(fixture, both, view_findings), "in (exchange 2, response)");
    }
}

static void test_archives(void **state)
{
    Fixture *fixture = *state;
    const char *earlier = replaced(fixture, entry_of(fixture, LOG_Z_PUSH, "d1", true), "10:00:00", "09:00:00");
    const Bytes logs[] = {bytes_of_text(entry_of(fixture, LOG_Z_PUSH, "d2", false)),
                          gzip_of(fixture, bytes_of_text(earlier)), LITERAL("See the logs.")};
    Bytes zip = zip_of(fixture, WORDS("Smith.log", "Smith.log.1.gz", "README"), logs);
    const char *shown = show(fixture, zip);
    assert_contains(shown, "#1 Sync  device d1 (Phone), user anna, 2027-01-04T09:00:00, in Smith.log.1.gz, line 1");
    assert_contains(shown, "#2 Sync  device d2");
    assert_contains(shown, "warning: skipped \"README\"");
    assert_lacks(show(fixture, zip, view_json, .redact = true), "Smith");
    assert_contains(show(fixture, ((Bytes){zip.data, 100})), "error: the archive cannot be read to its end");

    const Bytes session[] = {
        http_request(fixture, "Sync", "d1", sync_request(fixture, 1, "")),
        LITERAL("<Session><SessionTimers ClientBeginRequest=\"2027-01-04T10:00:00.5-05:00\"/></Session>"),
        http_answer(fixture, answer_with(fixture, "07", ""))};
    shown = show(fixture, zip_of(fixture, WORDS("raw/01_c.txt", "raw/01_m.xml", "raw/01_s.txt"), session));
    assert_contains(shown,
                    "in: Fiddler archive\n\n#1 Sync  device d1 (Phone), user anna, version 14.1, 2027-01-04T15:00:00Z");
    assert_contains(shown, FAULT);
}

static void test_filters_by_user_time_host_and_port(void **state)
{
    Fixture *fixture = *state;
    const char *entry = entry_of(fixture, LOG_EXCHANGE, "d1", false);
    const char *other = replaced(fixture, replaced(fixture, entry, "anna", "bob"), "10:00:0", "11:00:0");
    Bytes log = JOIN(fixture, bytes_of_text(entry),
                     bytes_of_text(replaced(fixture, other, "mail.example.org", "b.example:8443")));
    static const char *const cases[][3] = {{"--user", "BOB", "#2"},
                                           {"--since", "2027-01-04T10:30", "#2"},
                                           {"--until", "2027-01-04T09:30Z", "#1"},
                                           {"--host", "mail.example.org", "#1"},
                                           {"--port", "8443", "#2"}};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(cases); i++) {
        const char *const *test = cases[i / 2];
        Finished run = run_eascal(fixture, log, "dump", "-", "--tz", "Europe/Berlin", test[0], test[1],
                                  i % 2 ? "--redact" : "--full");
        assert_contains(run.out, test[2]);
        assert_lacks(run.out, test[2][1] == '1' ? "#2" : "#1");
    }
}

static void test_lint_fails_where_it_checked_nothing(void **state)
{
    Fixture *fixture = *state;
    const char *zone =
        bytes_to_base64(fixture->context.pool, (Bytes){(const uint8_t[172]){0xC4, 0xFF, 0xFF, 0xFF}, 172});
    const char *const inputs[] = {
        pool_printf(fixture->context.pool, "Object\n(\n    [timezone] => %s\n    [starttime] => 1\n)\n", zone),
        "04/01/2027 10:00:00 [  812] [ INFO] [anna] cmd='Sync' devType='Phone' devId='d1' httpcode='200'\n",
        "<html><body>Sync</body></html>",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        Finished run = run_eascal(fixture, bytes_of_text(inputs[i]), "lint", "-");
        assert_int_equal(run.status, 1);
        assert_contains(run.err, "no item or exchange was checked");
    }
    assert_int_equal(run_eascal(fixture, NO_INPUT, "lint", zone).status, 0);
    Finished run =
        run_eascal(fixture, bytes_of_text(entry_of(fixture, LOG_SOGO, "d1", false)), "lint", "-", "--device", "d2");
    assert_int_equal(run.status, 1);
    assert_contains(run.err, "nothing was checked");
}

/* Each request is passed on once before any answer, unless `is_retry`, in which case it is answered first. */
static Bytes sent_twice(Fixture *fixture, bool is_retry)
{
    Bytes request = http_request(fixture, "Sync", "d1", sync_request(fixture, 1, ""));
    Bytes answer = http_answer(fixture, answer_with(fixture, "07", ""));
    Packet order[] = {{.client_port = 1001, .payload = request},
                      {.client_port = 1002, .payload = request},
                      {.client_port = 1002, .from_server = true, .payload = answer},
                      {.client_port = 1001, .from_server = true, .payload = answer}};
    Packets packets = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++)
        list_push(fixture->context.pool, &packets, order[is_retry ? (size_t[]){0, 3, 1, 2}[i] : i]);
    return capture_file(fixture, (Framing){.link = LINK_RAW}, &packets);
}

static void test_a_hop_is_no_retry(void **state)
{
    const char *shown = show(*state, sent_twice(*state, false), .brief = true);
    assert_contains(shown, "#1 on another hop");
    assert_contains(shown, "1 error, 0 warnings");
    assert_contains(show(*state, sent_twice(*state, true), .brief = true), "[sync-key-repeated");
    assert_contains(run_eascal(*state, sent_twice(*state, false), "lint", "-", "--port", "1002").out, FAULT);
    assert_lacks(show(*state, show_as(*state, sent_twice(*state, false), (Showing){.view = view_raw})), "#2");
    assert_lacks(show(*state, sent_twice(*state, true), .filter.port = 1002), "#1");
}

static void test_a_refused_request_restarts_nothing(void **state)
{
    Fixture *fixture = *state;
    Bytes request = http_request(fixture, "Sync", "d1", sync_request(fixture, 0, ""));
    Bytes granted = JOIN(fixture, request, http_answer(fixture, sync_request(fixture, 1, "<Status>1</Status>")));
    Bytes refused = JOIN(fixture, request, LITERAL("HTTP/1.1 449 Retry\r\nContent-Length: 0\r\n\r\n"));
    Bytes in_body =
        JOIN(fixture, request, http_answer(fixture, wbxml_of(fixture, "<Sync><Status>142</Status></Sync>")));
    assert_string_equal(show(fixture, JOIN(fixture, refused, refused, in_body, granted), view_findings), "");
    assert_contains(show(fixture, JOIN(fixture, granted, granted, granted), view_findings), "[sync-loop");
}

static void test_restarts_hours_apart_are_no_loop(void **state)
{
    Fixture *fixture = *state;
    const char *entry = log_entry(fixture, LOG_TINE, "d1", sync_request(fixture, 0, ""), sync_request(fixture, 1, ""));
    Bytes first = bytes_of_text(entry), soon = bytes_of_text(replaced(fixture, entry, "T10:00", "T10:30"));
    assert_contains(show(fixture, JOIN(fixture, first, soon, soon), view_findings), "[sync-loop");
    Bytes later = bytes_of_text(replaced(fixture, entry, "T10:00", "T12:00"));
    assert_string_equal(show(fixture, JOIN(fixture, first, soon, later), view_findings), "");
}

static void test_spaces_that_a_web_page_changes(void **state)
{
    Fixture *fixture = *state;
    const char *log = replaced(fixture, entry_of(fixture, LOG_SOGO, "d1", false), " (method|cake)", "\xC2\xA0\\1");
    assert_contains(show(fixture, bytes_of_text(log)), "user anna");
    assert_contains(show(fixture, bytes_of_text(log)), "Tea &\xC2\xA0"
                                                       "cake");
    log = replaced(fixture, entry_of(fixture, LOG_HORDE, "d1", true), "\n", " \n");
    assert_contains(show(fixture, bytes_of_text(log)), FAULT);
}

static void test_redaction_of_outlook_ids_and_messages(void **state)
{
#define OUTLOOK_ID(data) \
    "<c:UID>040000008200E00074C5B7101A82E00800000000AA02EE0A67ACDC01000000000000000010000000" data "</c:UID>"
    const char *shown =
        show(*state,
             LITERAL("<ApplicationData xmlns:c='Calendar'>" OUTLOOK_ID("112233445566778899AABBCCDDEEFF11")
                         OUTLOOK_ID("112233445566778899AABBCCDDEEFF12")
                             OUTLOOK_ID("112233445566778899AABBCCDDEEFF11") "</ApplicationData>"),
             view_xml, .redact = true);
    assert_lacks(shown, "112233");
    assert_lacks(shown, "AA02EE");
    assert_contains(strstr(shown, "0002<") ?: "", "0001<");

    shown =
        show(*state, LITERAL("<ApplicationData><Subject>Tea <Rosa>x</Rosa> M&Thackeray;</Subject></ApplicationData>"),
             .redact = true);
    assert_contains(shown, "error: the XML is not well formed (in ApplicationData/Subject)");
    assert_lacks(shown, "Rosa");
}

static void test_a_large_page_keeps_its_start_and_its_findings(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) adds = g_string_new("<Status>1</Status><Commands xmlns:c='Calendar'>");
    for (int i = 1; i <= 6000; i++)
        g_string_append_printf(
            adds,
            "<Add><ServerId>%d</ServerId><ApplicationData><c:UID>u%d-</c:UID><c:StartTime>20270104T080000Z"
            "</c:StartTime><c:EndTime>20270104T0%d0000Z</c:EndTime></ApplicationData></Add>",
            i, i, i == 5999 ? 7 : 9);
    const char *page = show(fixture, sync_request(fixture, 2, g_string_append(adds, "</Commands>")->str), view_html);
    assert_true(strstr(page, "too large for one page") && strstr(page, "u1-") &&
                strstr(page, "error end-before-start"));
    assert_true(strstr(page, "u5999-") && !strstr(page, "u6000-"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_each_log_in_each_form),
        fixture_test(test_an_exchange_has_its_device_time_and_line),
        fixture_test(test_a_finding_has_the_line_of_the_log),
        fixture_test(test_conversation_rules_follow_each_device),
        fixture_test(test_prefixes_stay_out_of_values),
        fixture_test(test_other_inputs_behind_a_prefix),
        fixture_test(test_hidden_values_are_no_faults),
        fixture_test(test_logs_cut_short),
        fixture_test(test_archives),
        fixture_test(test_filters_by_user_time_host_and_port),
        fixture_test(test_lint_fails_where_it_checked_nothing),
        fixture_test(test_a_hop_is_no_retry),
        fixture_test(test_a_refused_request_restarts_nothing),
        fixture_test(test_restarts_hours_apart_are_no_loop),
        fixture_test(test_spaces_that_a_web_page_changes),
        fixture_test(test_redaction_of_outlook_ids_and_messages),
        fixture_test(test_a_large_page_keeps_its_start_and_its_findings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
