/* Meanings, filters, secrets and redaction, in every view. */
#include "eas/blobs.h"
#include "inspect/pseudonym.h"
#include "inspect/samples.h"

#include <jansson.h>

static const View views[] = {view_text, view_hex, view_json,     view_html,
                             view_xml,  view_raw, view_findings, view_findings_json};

/* MS-OXOCAL 2.2.1.27, wrapping the UID "lunch@anna.example" for the occurrence of 25 March 2008. */
#define WRAPPED_ID                                                                     \
    "040000008200E00074C5B7101A82E00807D80319000000000000000000000000000000001F000000" \
    "7643616C2D556964010000006C756E636840616E6E612E6578616D706C6500"

static Bytes sample(Fixture *fixture)
{
    return fixture_file(fixture, "samples/phone-sync.wbxml");
}

static void expect_all(const char *shown, const char *const *parts)
{
    for (; *parts; parts++)
        assert_contains(shown, *parts);
}

#define EXPECT(shown, ...) expect_all(shown, (const char *const[]){__VA_ARGS__, NULL})

static void test_meanings(void **state)
{
    EXPECT(show(*state, sample(*state)), "FilterType = 5  (one month back)", "(Europe/Berlin)",
           "# UTC+01:00, and UTC+02:00 from the last Sunday of March at 02:00 to the last Sunday of October at 03:00",
           "StartTime = 20270308T080000Z  (Mon 2027-03-08 09:00 Europe/Berlin)",
           "StartTime = 20270330T120000Z  (Tue 2027-03-30 14:00 Europe/Berlin)", "BusyStatus = 2  (busy)",
           "Reminder = 15  (15 minutes before)", "Recurrence  (every week on Monday, 6 times)",
           "# RRULE:FREQ=WEEKLY;COUNT=6;BYDAY=MO",
           "# first dates: Mon 2027-03-08, Mon 2027-03-15 (deleted), Mon 2027-03-22, ",
           "Mon 2027-03-22, Mon 2027-03-29 (moved to Tue 2027-03-30 14:00), Mon 2027-04-05, ...");
    EXPECT(show(*state, LITERAL("<Ping><Status>2</Status></Ping>")), "Status = 2  (", "change");
    EXPECT(show(*state, LITERAL("<ApplicationData><UID xmlns='Calendar'>" WRAPPED_ID "</UID></ApplicationData>")),
           "# names the occurrence of 2008-03-25", "# wraps the iCalendar UID lunch@anna.example");
}

static void test_series_in_another_zone_than_the_user(void **state)
{
    Fixture *fixture = *state;
    fixture->context.user_zone = fixture_zone(fixture, "Europe/Berlin");
    EXPECT(
        show(fixture,
             LITERAL("<ApplicationData xmlns:c='Calendar'><c:Timezone>" ZEROES "</c:Timezone>"
                     "<c:StartTime>20270104T080000Z</c:StartTime>"
                     "<c:Recurrence><c:Type>1</c:Type><c:DayOfWeek>2</c:DayOfWeek></c:Recurrence></ApplicationData>")),
        "(Mon 2027-01-04 08:00 UTC; Mon 2027-01-04 09:00 Europe/Berlin)",
        "shifts to Mon 2027-03-29 10:00, because its Timezone has no daylight time");
    EXPECT(show(fixture, LITERAL("<ApplicationData><Timezone>xP%2F%2F</Timezone><StartTime>20270104T080000Z</StartTime>"
                                 "<Recurrence><Type>0</Type></Recurrence></ApplicationData>")),
           "is percent-encoded, not base64", "because with a damaged Timezone it follows UTC");
    assert_lacks(show(fixture, LITERAL("040000008200E00074C5B7101A82E00800000000DCA959CF1C69F280"
                                       "00000000000000000100000019")),
                 "9999");
}

/* The blobs are packed from the field tables of MS-OXOCAL 2.2.1.39, 2.2.1.41 and 2.2.1.44.1. */
#define PACIFIC_BIASES "E0010000 00000000 C4FFFFFF"
#define NOVEMBER "0000 0B00 0000 0100 0200 0000 0000 0000"
#define MARCH "0000 0300 0000 0200 0200 0000 0000 0000"
/* Mondays, Thursdays and Fridays at 10:00 from 26 March 2007, 12 times; 16 April starts at 11:00 and is
 * called "Anna". */
#define RECURRENCE                                                                                              \
    "0430 0430 0B20 0100 0000 C0210000 01000000 00000000 32000000 22200000 0C000000 00000000 01000000 A096BC0C" \
    "01000000 A096BC0C 8020BC0C 20ADBC0C 06300000 09300000 58020000 76020000 0100 3499BC0C 5299BC0C F898BC0C"   \
    "0100 0500 0400 416E6E61 00000000 04000000 00000000 00000000 3499BC0C 5299BC0C F898BC0C 0400"               \
    "41006E006E006100 00000000 00000000"

static void test_values(void **state)
{
    EXPECT(show(*state, LITERAL(NEW_YORK "\n")), "Timezone blob  (America/New_York)", "Bias = 300");
    EXPECT(show(*state, LITERAL(SAMSUNG)), "(matches no zone)", "zone-unmatched",
           "Europe/Berlin, ends daylight time on the last Sunday");
    EXPECT(show(*state, LITERAL("blob\tzone\n" BERLIN "\tone\n" AUCKLAND "\ttwo\n")),
           "line 2\nTimezone blob  (Europe/Berlin)", "line 3\nTimezone blob  (Pacific/Auckland)");
    EXPECT(show(*state, LITERAL("jAAJBAp2MTQwRGV2aWNlAApTbWFydFBob25l")), "Version = 14.0", "Command = Sync",
           "Locale = 0x0409", "DeviceId = v140Device", "DeviceType = SmartPhone");
    EXPECT(show(*state, LITERAL("https://host/Microsoft-Server-ActiveSync?jAAJBAp2MTQwRGV2aWNlAApTbWFydFBob25l\n")),
           "DeviceId = v140Device");
    EXPECT(show(*state, LITERAL("Cmd=Ping&User=anna%40example.org&DeviceId=d&DeviceType=t")), "Command = Ping",
           "User = anna@example.org");
    EXPECT(show(*state, LITERAL(WRAPPED_ID)), "global object id", "UID = lunch@anna.example");
    EXPECT(show(*state, LITERAL(PACIFIC_BIASES "0000" NOVEMBER "0000" MARCH)),
           "PidLidTimeZoneStruct  (America/Los_Angeles)");
    EXPECT(show(*state,
                LITERAL(
                    "0201 0A00 0200 0200 5000 5400 0100 0201 3E00 0200 D707 0000000000000000000000000000" PACIFIC_BIASES
                        NOVEMBER MARCH)),
           "TimeZoneDefinition  (America/Los_Angeles)", "KeyName = PT", "Year = 2007");
    EXPECT(show(*state, LITERAL(RECURRENCE)),
           "PidLidAppointmentRecur  (every week on Monday, Thursday and Friday, 12 times)",
           "first dates: Mon 2007-03-26, Thu 2007-03-29, Fri 2007-03-30", "(Mon 2007-04-16 11:00)", "Subject = Anna");
    EXPECT(show(*state, LITERAL("0430 0430 0B20 0100 0000 C021")), "RecurFrequency = 8203  (weekly)", "error: ");
    assert_lacks(show(*state, LITERAL(RECURRENCE), .redact = true), "Anna");
    assert_lacks(show(*state, LITERAL(WRAPPED_ID), .redact = true), "anna");
}

static void test_hex(void **state)
{
    assert_string_equal(
        show(*state, LITERAL("03016A00000756520330000101"), view_hex),
        "in: WBXML in hex\n"
        "offset  bytes                    page                 token\n"
        "000000  03 01 6a 00               0 AirSync           header: WBXML 1.3, 0 bytes of string table\n"
        "000004  00 07                     7 FolderHierarchy   SWITCH_PAGE\n"
        "000006  56                        7 FolderHierarchy   <FolderSync>\n"
        "000007  52                        7 FolderHierarchy    <SyncKey>\n"
        "000008  03 30 00                  7 FolderHierarchy     STR_I 0  (start from nothing)\n"
        "00000b  01                        7 FolderHierarchy    END SyncKey\n"
        "00000c  01                        7 FolderHierarchy   END FolderSync\n");
}

static void test_json(void **state)
{
    json_auto_t *report = json_loads(show(*state, fixture_file(*state, "z-push-wbxml.log"), view_json), 0, NULL);
    const char *device, *root, *id;
    int version, status, offset;
    assert_int_equal(json_unpack(report, "{s:i, s:[{s:s, s:{s:i, s:{s:s}}}], s:[{s:s, s:i}]}", "version", &version,
                                 "exchanges", "device_id", &device, "response", "status", &status, "tree", "name",
                                 &root, "findings", "id", &id, "offset", &offset),
                     0);
    assert_int_equal(version, 1);
    assert_string_equal(device, "logdemo1");
    assert_int_equal(status, 200);
    assert_string_equal(root, "Sync");
    assert_string_equal(id, "zone-unmatched");
    assert_int_equal(offset, 0x5D);
}

static Bytes conversation(Fixture *fixture)
{
    const char *change = "<Commands><Delete><ServerId>id-lunch</ServerId></Delete><Delete><ServerId>other</ServerId></"
                         "Delete></Commands>";
    return JOIN(fixture, http_request(fixture, "Sync", "annas1", sync_request(fixture, 1, "")),
                http_answer(fixture, sync_answer(fixture, 1, "lunch", "Lunch with Zoë")),
                http_request(fixture, "Ping", "annas2", NO_INPUT), http_answer(fixture, NO_INPUT),
                http_request(fixture, "Sync", "annas1", sync_request(fixture, 1, "")),
                http_answer(fixture, sync_answer(fixture, 1, "dinner", "Dinner with Zoë")),
                http_request(fixture, "Sync", "annas1", sync_request(fixture, 2, change)),
                http_answer(fixture, NO_INPUT));
}

static const char *numbers_shown(Fixture *fixture, Filter filter, bool redact)
{
    const char *shown = show(fixture, conversation(fixture), .filter = filter, .redact = redact, .brief = true);
    const char *numbers = "";
    for (const char *at = shown; (at = strstr(at, "\n#")); at++)
        numbers = pool_printf(fixture->context.pool, "%s%c", numbers, at[2]);
    return numbers;
}

static void test_filters(void **state)
{
    for (int redact = 0; redact < 2; redact++) {
        assert_string_equal(numbers_shown(*state, (Filter){.command = "sync"}, redact), "134");
        assert_string_equal(numbers_shown(*state, (Filter){.device = "annas2"}, redact), "2");
        assert_string_equal(numbers_shown(*state, (Filter){.device = "phone", .number = 3}, redact), "3");
        assert_string_equal(numbers_shown(*state, (Filter){.uid = "lunch"}, redact), "14");
        assert_string_equal(numbers_shown(*state, (Filter){.uid = "supper"}, redact), "");
    }
    assert_lacks(show(*state, conversation(*state), .filter.uid = "lunch"), "other");
    /* What the exchanges before it reveal is still found. */
    assert_contains(show(*state, conversation(*state), .filter.number = 3), "sync-key-repeated");
}

static void test_xml_and_raw_can_be_read_again(void **state)
{
    Fixture *fixture = *state;
    assert_true(bytes_equal(wbxml_of(fixture, show(fixture, sample(fixture), view_xml)), sample(fixture)));
    const char *answer =
        show(fixture, conversation(fixture), view_xml, .filter = {.number = 1, .sender = SENDER_SERVER});
    assert_true(bytes_equal(wbxml_of(fixture, answer), sync_answer(fixture, 1, "lunch", "Lunch with Zoë")));

    const char *summary = strchr(show(fixture, conversation(fixture), .brief = true), '\n');
    for (const View *view = (const View[]){view_xml, view_raw, NULL}; *view; view++)
        assert_string_equal(
            strchr(show(fixture, show_as(fixture, conversation(fixture), (Showing){*view}), .brief = true), '\n'),
            summary);
}

/* As text, in base64 or as the hex of either view of bytes. */
static void expect_absent(Fixture *fixture, Bytes shown, const char *word)
{
    g_autofree char *hex = g_ascii_strdown(bytes_to_hex(fixture->context.pool, bytes_of_text(word)), -1);
    g_autoptr(GString) pairs = g_string_new(NULL);
    for (const char *at = (const char *)shown.data;
         (at = memchr(at, ' ', shown.size - (size_t)(at - (const char *)shown.data))); at++)
        if (g_ascii_isxdigit(at[1]) && g_ascii_isxdigit(at[2]) && !g_ascii_isalnum(at[3]))
            g_string_append_len(pairs, at + 1, 2);
    if (memmem(shown.data, shown.size, word, strlen(word)) || strstr(pairs->str, hex))
        fail_msg("\"%s\" is in\n%s", word, (const char *)shown.data);
}

static void test_credentials_are_never_shown(void **state)
{
    Fixture *fixture = *state;
    Bytes settings = wbxml_of(
        fixture, "<Settings><DevicePassword><Set><Password>sesame</Password></Set></DevicePassword></Settings>");
    uint8_t *damaged = pool_memdup(fixture->context.pool, settings.data, settings.size);
    damaged[8] = 0xC4;
    const Bytes inputs[] = {
        settings,
        {settings.data, settings.size - 5},
        {damaged, settings.size},
        LITERAL("<ItemOperations><Fetch><Options><Password>sesame</Password></Options></Fetch></ItemOperations>"),
        JOIN(
            fixture, http_request(fixture, "Settings", "d", settings),
            LITERAL(
                "HTTP/1.1 451 Moved\r\nSet-Cookie: s=sesame\r\nX-Api-Key: sesame\r\n"
                "X-MS-Location: https://anna:sesame@host/?token=sesame\r\nProxy-Authorization: Basic\r\n sesame\r\n\r\n"
                "POST /token?sesame HTTP/1.1\r\nContent-Length: 15\r\n\r\npassword=sesame"
                "HTTP/1.1 200 OK\r\n\r\n{\"access_token\": \"sesame\"}")),
        JOIN(fixture, sync_request(fixture, 1, ""), http_request(fixture, "Settings", "d", settings)),
        JOIN(fixture, {sync_request(fixture, 1, "").data, 10}, http_request(fixture, "Settings", "d", settings)),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(views); j++) {
            Bytes shown = show_as(fixture, inputs[i], (Showing){views[j]});
            expect_absent(fixture, shown, "sesa");
            expect_absent(fixture, shown, CREDENTIALS);
        }
    }
    EXPECT(show(fixture, inputs[4]), "Authorization: Basic (hidden)", "Password = (hidden)");
    EXPECT(show(fixture, sync_answer(fixture, 1, "u", "POST /Microsoft-Server-ActiveSync HTTP/1.1")),
           "Subject = POST /Microsoft-Server-ActiveSync HTTP/1.1\n");
}

static const char *finding_ids(Fixture *fixture, Bytes input)
{
    const char *ids = "";
    for (const char *at = show(fixture, input, view_findings); (at = strstr(at, " [")); at++)
        ids = pool_printf(fixture->context.pool, "%s%.*s", ids, (int)strcspn(at, ","), at);
    return ids;
}

static void test_redaction_hides_people_and_keeps_faults(void **state)
{
    static const char *const words[] = {"alice",    "Alice", "Guest", "example", "logdemo",
                                        "Moved 27", "anna",  "Zoë",   "Lunch",   "lunch"};
    Fixture *fixture = *state;
    const Bytes inputs[] = {fixture_file(fixture, "z-push-wbxml.log"), conversation(fixture)};
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(views); j++) {
            Bytes shown = show_as(fixture, inputs[i], (Showing){views[j], .redact = true});
            for (size_t k = 0; k < G_N_ELEMENTS(words); k++)
                expect_absent(fixture, shown, words[k]);
            if (views[j] == view_xml || views[j] == view_raw)
                assert_string_equal(finding_ids(fixture, shown), finding_ids(fixture, inputs[i]));
        }
        assert_string_not_equal(finding_ids(fixture, inputs[i]), "");
    }

    Bytes cut = sync_answer(fixture, 1, "u", "Lunch");
    cut.size -= 8;
    Bytes redacted = show_as(fixture, cut, (Showing){view_raw, .redact = true});
    expect_absent(fixture, redacted, "Lunch");
    assert_string_equal(strstr(show(fixture, redacted), "in: byte"), strstr(show(fixture, cut), "in: byte"));
}

static void test_pseudonyms_are_consistent_and_distinct(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    Pseudonyms *pseudonyms = pseudonyms_new(pool);
    const char *name = pseudonyms_of(pseudonyms, "Anna");
    const char *address = pseudonyms_of(pseudonyms, "anna@höst42.example");
    assert_true(g_ascii_isupper(name[0]) && g_ascii_strncasecmp(name, address, 4) == 0);
    assert_true(g_regex_match_simple("^[a-z]{4}@[a-z][^ -~][a-z]{2}[0-9]{2}\\.[a-z]{7}$", address, 0, 0));
    assert_false(g_utf8_validate(pseudonyms_of(pseudonyms, "Caf\xE9"), -1, NULL));

    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    for (int i = 0; i < 1000; i++)
        assert_true(g_hash_table_add(seen, (char *)pseudonyms_of(pseudonyms, pool_printf(pool, "%03d", i))));
}

static void test_text_stays_text(void **state)
{
    Fixture *fixture = *state;
    Bytes answer = sync_answer(
        fixture, 1, "u",
        "&lt;script&gt;\"#[2J\xC2\x9B\xE2\x80\xAE</c:Subject><c:BusyStatus>&lt;img</c:BusyStatus><c:Subject>");
    *(uint8_t *)memchr(answer.data, '#', answer.size) = 0x1B;
    Bytes input = JOIN(fixture, http_request(fixture, "Sync", "%1B%5B2J%3Cimg", NO_INPUT),
                       LITERAL(ANSWER_HEAD "Server: \x1B[2J<img\r\n\r\n"), answer);
    for (size_t i = 0; i < G_N_ELEMENTS(views); i++) {
        if (views[i] == view_raw)
            continue;
        const char *shown = show(fixture, input, views[i]);
        assert_lacks(shown, "\x1B");
        assert_lacks(shown, "\xC2\x9B");
    }
    const char *page = show(fixture, input, view_html);
    assert_contains(page, "&lt;script&gt;");
    assert_lacks(page, "<img");
    assert_ptr_equal(strstr(page, "<script"), g_strrstr(page, "<script"));
    assert_contains(show(fixture, input), "\\x1b[2J\\u009b\\u202e");
    assert_contains(show(fixture, input, .color = true), "\x1B[34mSync\x1B[0m");
    assert_lacks(show(fixture, input, .color = true), "\x1B[2J");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_meanings),
        fixture_test(test_series_in_another_zone_than_the_user),
        fixture_test(test_values),
        fixture_test(test_hex),
        fixture_test(test_json),
        fixture_test(test_filters),
        fixture_test(test_xml_and_raw_can_be_read_again),
        fixture_test(test_credentials_are_never_shown),
        fixture_test(test_redaction_hides_people_and_keeps_faults),
        fixture_test(test_pseudonyms_are_consistent_and_distinct),
        fixture_test(test_text_stays_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
