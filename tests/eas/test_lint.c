#include "api/format.h"
#include "eas/blobs.h"
#include "eas/lint/lint.h"
#include "eas/notation.h"
#include "wbxml/wbxml.h"

/* Berlin's name on one hour east of UTC all year. */
#define BERLIN_WITHOUT_SUMMER                                                          \
    "xP///1cALgAgAEUAdQByAG8AcABlACAAUwB0AGEAbgBkAGEAcgBkACAAVABpAG0AZQAAAAAAAAAAAAAA" \
    "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA" \
    "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=="

/* Monday at 09:00 in Berlin. */
#define TIMES "StartTime=20270104T080000Z EndTime=20270104T090000Z "
#define UPLOAD "Timezone='" BERLIN "' " TIMES
#define EVENT UPLOAD "UID=u "
#define MONDAYS "Recurrence(Type=1 DayOfWeek=2 FirstDayOfWeek=1) "
#define ALL_DAY "Timezone='" BERLIN "' StartTime=20270103T230000Z EndTime=20270104T230000Z AllDayEvent=1 UID=u "
#define DELETED(time) "Exception(Deleted=1 ExceptionStartTime=" time ") "
#define MOVED "Exception(ExceptionStartTime=20270111T080000Z StartTime=20270112T080000Z EndTime=20270112T090000Z)"

enum { SERVER_ADD, SERVER_CHANGE, CLIENT_ADD, CLIENT_CHANGE };

typedef struct {
    int command;
    EasVersion version;
    const char *item;
    const char *rules; /* the ids of all findings */
    const char *words; /* in their messages */
} ItemCase;

static const ItemCase item_cases[] = {
    {SERVER_ADD, EAS_14_1, EVENT MONDAYS "Exceptions(" DELETED("20270329T070000Z") MOVED ")", ""},
    {SERVER_ADD, EAS_14_1, ALL_DAY MONDAYS "Exceptions(" DELETED("20270328T220000Z") ")", ""},
    {SERVER_ADD, EAS_16_1, "StartTime=20270104T000000Z EndTime=20270105T000000Z AllDayEvent=1 UID=u BusyStatus=4", ""},
    {CLIENT_CHANGE, EAS_16_1, "Subject=Lunch Reminder Recurrence", ""},
    {SERVER_CHANGE, EAS_14_1, "DtStamp=20261201T120000Z Attendees(Attendee(Email=a@b Name=A))", ""},
    /* 02:30 does not exist on 28 March, and is read as 03:30. */
    {SERVER_ADD, EAS_14_1,
     "Timezone='" BERLIN "' StartTime=20270321T013000Z EndTime=20270321T020000Z UID=u Recurrence(Type=0) "
     "Exceptions(" DELETED("20270328T013000Z") ")",
     ""},

    {SERVER_ADD, EAS_14_1, "StartTime=20270104T080000Z UID=u", "element-missing",
     "no EndTime [element-missing, MS-ASCAL 2.2.2.20]"},
    {CLIENT_CHANGE, EAS_14_1, "Subject=Lunch", "element-missing element-missing", "no StartTime"},
    {SERVER_ADD, EAS_14_1, EVENT "Attendees(Attendee(Email=a@b))", "element-missing", "Attendee has no Name"},
    {SERVER_ADD, EAS_14_1, EVENT "Recurrence(Type=1 DayOfWeek=2)", "element-missing", "FirstDayOfWeek"},
    {SERVER_ADD, EAS_14_0, EVENT "Recurrence(Type=2 DayOfMonth=4)", "element-missing", "CalendarType"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=3 DayOfWeek=2)", "element-missing", "WeekOfMonth"},
    {SERVER_ADD, EAS_16_1, EVENT MONDAYS "Exceptions(Exception(Deleted=1))", "element-missing", "no InstanceId"},
    {CLIENT_ADD, EAS_16_1, EVENT, "element-forbidden", "UID is not for a client to send"},
    {CLIENT_ADD, EAS_14_1, EVENT "ResponseType=3", "element-forbidden", "for a server to send"},
    {SERVER_ADD, EAS_16_1, EVENT "ClientUid=c", "element-forbidden", "for a client to send"},
    {SERVER_ADD, EAS_14_0, EVENT "Reminder", "element-forbidden", "cannot be empty"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=1 DayOfWeek=2 DayOfMonth=4)", "element-forbidden",
     "does not go with Type 1"},
    {SERVER_ADD, EAS_16_0,
     "Timezone='" BERLIN "' StartTime=20270104T000000Z EndTime=20270105T000000Z AllDayEvent=1 UID=u",
     "element-forbidden", "Timezone does not go with an all-day item"},
    {SERVER_ADD, EAS_16_1, EVENT "Location=Hall", "element-version", "Calendar:Location is not in version 16.1"},
    {SERVER_ADD, EAS_12_1, EVENT MONDAYS, "element-version", "FirstDayOfWeek is not in version 12.1"},
    {SERVER_ADD, EAS_UNKNOWN, EVENT "Location=Hall base:Location(DisplayName=Hall)", "element-version", "16.0 to 16.1"},
    {SERVER_ADD, EAS_14_1, EVENT "Deleted=1", "element-misplaced", "Deleted does not belong in ApplicationData"},
    {SERVER_ADD, EAS_14_1, EVENT "Subject=a Subject=b", "element-repeated"},
    {SERVER_ADD, EAS_14_1, EVENT "BusyStatus=4", "value-range", "from 0 to 3 [value-range, MS-ASCAL 2.2.2.9]"},
    {SERVER_ADD, EAS_14_1, EVENT "MeetingStatus=2", "value-range", "MeetingStatus 2 has no meaning"},
    {SERVER_ADD, EAS_14_1, EVENT "Reminder=soon", "value-range"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=0 Occurrences=1000)", "value-range", "from 0 to 999"},
    {SERVER_ADD, EAS_14_1, EVENT "DtStamp=2026-12-01T12:00:00.000Z", "time-format"},
    {SERVER_ADD, EAS_14_1, EVENT "DtStamp=20270230T120000Z", "time-format"},
    {SERVER_ADD, EAS_14_1, EVENT "Subject=Caf\xE9", "text-encoding"},
    {SERVER_ADD, EAS_14_1, UPLOAD, "uid-missing"},

    {SERVER_ADD, EAS_14_1, "StartTime=20270104T080000Z EndTime=20270104T073000Z UID=u", "end-before-start",
     "30 minutes before"},
    {SERVER_ADD, EAS_14_1,
     "Timezone='" NEW_YORK "' StartTime=20270104T000000Z EndTime=20270105T000000Z AllDayEvent=1 UID=u",
     "all-day-off-midnight", "Sun 2027-01-03 19:00"},
    {SERVER_ADD, EAS_16_1, "StartTime=20270103T230000Z EndTime=20270104T230000Z AllDayEvent=1 UID=u",
     "all-day-off-midnight", "T000000Z"},
    {CLIENT_ADD, EAS_14_1, "StartTime=20270104T000000Z EndTime=20270104T000000Z AllDayEvent=1 UID=u", "all-day-empty"},
    {SERVER_ADD, EAS_14_1, "Timezone=AAAA " TIMES "UID=u", "zone-invalid", "holds 3 bytes, not 172"},
    {SERVER_ADD, EAS_14_1, TIMES "UID=u " MONDAYS, "zone-missing"},
    /* October 2027 has five Sundays. */
    {SERVER_ADD, EAS_14_1, "Timezone='" SAMSUNG "' " TIMES "UID=u " MONDAYS, "zone-unmatched",
     "Mon 2027-10-25 09:00 by the blob is Mon 2027-10-25 10:00 in Europe/Berlin, 1 hour late"},
    {SERVER_ADD, EAS_14_1, "Timezone='" BERLIN_WITHOUT_SUMMER "' " TIMES "UID=u " MONDAYS, "zone-name",
     "Mon 2027-03-29 09:00 by the blob is Mon 2027-03-29 10:00 in Europe/Berlin"},
    {SERVER_ADD, EAS_14_1, "Timezone='" BERLIN_WITHOUT_SUMMER "' " TIMES "UID=u ", ""},

    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=1 DayOfWeek=4)", "start-off-pattern",
     "first falls on Tue 2027-01-05 09:00"},
    /* Monday in UTC is Tuesday in Auckland. */
    {CLIENT_ADD, EAS_14_1, "Timezone='" AUCKLAND "' StartTime=20270104T200000Z EndTime=20270104T210000Z UID=u " MONDAYS,
     "start-off-pattern", "Tue 2027-01-05 09:00 by its Timezone"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=0 Until=20270103T080000Z)", "series-empty"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=0 Occurrences=3 Until=20270203T080000Z)", "until-and-count"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=1 DayOfWeek=2 Until=20270118T000000Z)", "until-cuts-last",
     "Mon 2027-01-18 09:00"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=1 DayOfWeek=2 Until=20270119T000000Z)", ""},
    {CLIENT_ADD, EAS_14_1,
     "Timezone='" BERLIN "' StartTime=20270130T080000Z EndTime=20270130T090000Z UID=u Recurrence(Type=2 DayOfMonth=30)",
     "short-month", "February 2027 has no day 30"},
    {CLIENT_ADD, EAS_14_1,
     "Timezone='" BERLIN "' StartTime=20270130T080000Z EndTime=20270130T090000Z UID=u "
     "Recurrence(Type=2 DayOfMonth=30 Occurrences=5) Exceptions(" DELETED("20270228T080000Z") ")",
     ""},
    {SERVER_ADD, EAS_14_1, EVENT MONDAYS "Exceptions(" DELETED("20270329T080000Z") ")", "exception-orphan",
     "1 hour after the occurrence of Mon 2027-03-29 09:00; it should be 20270329T070000Z"},
    {SERVER_ADD, EAS_14_1, EVENT MONDAYS "Exceptions(" DELETED("20270106T080000Z") ")", "exception-orphan",
     "no occurrence"},
    {CLIENT_ADD, EAS_14_1, EVENT "Recurrence(Type=0 Occurrences=2) Exceptions(" DELETED("20270106T080000Z") ")",
     "exception-orphan"},
    {SERVER_ADD, EAS_14_1, EVENT "Exceptions(" DELETED("20270104T080000Z") ")", "exception-orphan", "no Recurrence"},
    {SERVER_ADD, EAS_14_1, EVENT MONDAYS "Exceptions(" DELETED("20270111T080000Z") MOVED ")", "exception-repeated"},
    {SERVER_ADD, EAS_14_1,
     ALL_DAY MONDAYS "Exceptions(Exception(ExceptionStartTime=20270110T230000Z "
                     "StartTime=20270111T230000Z EndTime=20270112T230000Z))",
     "exception-all-day"},

    {SERVER_ADD, EAS_14_1,
     "Timezone='" BERLIN "' AllDayEvent=1 StartTime=20270103T230000Z EndTime=20270104T230000Z UID=u",
     "android-all-day-order"},
    {CLIENT_ADD, EAS_14_1,
     "Timezone='" BERLIN "' AllDayEvent=1 StartTime=20270103T230000Z EndTime=20270104T230000Z UID=u", ""},
    {SERVER_ADD, EAS_14_1, EVENT MONDAYS "Exceptions(" MOVED ") Subject=Lunch", "android-exceptions-order",
     "Subject comes after"},
    {SERVER_CHANGE, EAS_14_1, "Attendees(Attendee(Email=a@b Name=A)) " EVENT, "android-attendees-order"},
    {SERVER_ADD, EAS_14_1, EVENT MONDAYS "Exceptions(Exception(ExceptionStartTime=20270111T080000Z Subject=Other))",
     "android-exception-times"},
    {SERVER_ADD, EAS_14_1, EVENT "Recurrence(Type=0 DayOfWeek=62)", "android-daily-days"},
    {SERVER_ADD, EAS_14_1, EVENT "base:Body(Type=1 Truncated=0 Data=x)", "truncated-zero"},
};

#define SYNC(collection) "<Sync><Collections><Collection>" collection "</Collection></Collections></Sync>"
#define KEY(key) "<SyncKey>" key "</SyncKey><CollectionId>c</CollectionId>"
#define ASK(key, commands) SYNC(KEY(key) "" commands)
#define ANSWER(key, commands) SYNC(KEY(key) "<Status>1</Status>" commands)
#define MAIL(id) "<Commands><Add><ServerId>" id "</ServerId></Add></Commands>"
#define DATA "<ApplicationData><UID xmlns='Calendar'>u</UID></ApplicationData>"
#define GIVES(id) "<Commands><Add><ServerId>" id "</ServerId>" DATA "</Add></Commands>"
#define REMOVES(id) "<Commands><Delete><ServerId>" id "</ServerId></Delete></Commands>"
#define UPLOADS "<Commands><Add><ClientId>1</ClientId>" DATA "</Add></Commands>"
#define STORED(id, status) \
    "<Responses><Add><ClientId>1</ClientId><ServerId>" id "</ServerId><Status>" status "</Status></Add></Responses>"
#define WAKE "<Ping/>", "<Ping><Status>2</Status></Ping>"
#define REFUSAL(key) \
    "<FolderSync><SyncKey>" key "</SyncKey></FolderSync>", "<FolderSync><Status>9</Status></FolderSync>"

static const struct {
    const char *rules;
    const char *documents[12]; /* requests and answers in turn; "" for none */
} conversation_cases[] = {
    {"",
     {ASK("0", ""), ANSWER("1", ""), ASK("1", ""), ANSWER("2", GIVES("a")), ASK("2", ""), "", ASK("2", ""), "",
      ASK("2", ""), ANSWER("2", "")}},
    {"",
     {ASK("1", ""), ANSWER("2", GIVES("a")), ASK("2", ""), ANSWER("3", REMOVES("a")), ASK("3", ""),
      ANSWER("4", GIVES("b"))}},
    {"", {ASK("1", ""), ANSWER("2", GIVES("a")), ASK("0", ""), ANSWER("1", ""), ASK("1", ""), ANSWER("2", GIVES("a"))}},
    {"", {ASK("1", UPLOADS), ANSWER("2", STORED("", "6")), ASK("2", UPLOADS), ANSWER("3", STORED("a", "1"))}},
    {"", {WAKE, WAKE, ASK("1", ""), ANSWER("2", GIVES("a")), WAKE}},
    {"sync-key-repeated", {ASK("1", ""), ANSWER("2", GIVES("a")), ASK("1", ""), ANSWER("2", GIVES("a"))}},
    {"sync-key-repeated",
     {ASK("1", UPLOADS), ANSWER("2", STORED("a", "1")), ASK("1", UPLOADS), ANSWER("2", STORED("a", "1"))}},
    {"sync-key-repeated add-repeated",
     {ASK("1", UPLOADS), ANSWER("2", STORED("a", "1")), ASK("1", UPLOADS), ANSWER("2", STORED("b", "1"))}},
    {"sync-key-stuck", {ASK("1", ""), ANSWER("1", GIVES("a"))}},
    {"add-repeated", {ASK("1", ""), ANSWER("2", MAIL("a")), ASK("2", ""), ANSWER("3", MAIL("a"))}},
    {"add-repeated", {ASK("1", ""), ANSWER("2", GIVES("a")), ASK("2", ""), ANSWER("3", GIVES("b"))}},
    {"add-repeated", {ASK("1", UPLOADS), ANSWER("2", STORED("a", "1")), ASK("2", UPLOADS), ""}},
    {"sync-key-repeated sync-key-repeated sync-loop",
     {ASK("1", ""), ANSWER("2", ""), ASK("1", ""), ANSWER("2", ""), ASK("1", ""), ANSWER("2", "")}},
    {"sync-loop", {ASK("0", ""), ANSWER("1", ""), ASK("0", ""), ANSWER("1", ""), ASK("0", ""), ANSWER("1", "")}},
    {"sync-loop",
     {ASK("1", ""), ANSWER("2", "<MoreAvailable/>"), ASK("2", ""), ANSWER("3", "<MoreAvailable/>"), ASK("3", ""),
      ANSWER("4", "<MoreAvailable/>")}},
    {"sync-loop", {WAKE, ASK("1", ""), "", WAKE, ASK("1", ""), "", WAKE}},
    {"sync-loop", {REFUSAL("7"), REFUSAL("7"), REFUSAL("7")}},
};

/* The sender is left to be inferred. */
static const struct {
    const char *rules;
    const char *document;
} document_cases[] = {
    {"container-empty", ANSWER("1", "<Responses/>")},
    {"container-empty", "<Sync><Collections/></Sync>"},
    {"collection-order", ASK("1", "<Options/><WindowSize>5</WindowSize>")},
    {"", ANSWER("1", MAIL("a") "<MoreAvailable/>")},
    {"", ASK("0", "<Supported><Location xmlns='Calendar'/><ClientUid xmlns='Calendar'/></Supported>")},
    {"android-wbxml", "<ItemOperations><Response><Fetch><Properties><Data "
                      "wbxml='opaque'>x</Data></Properties></Fetch></Response></ItemOperations>"},
    {"element-unknown", "<ApplicationData><Token10 xmlns='Calendar'>x</Token10></ApplicationData>"},
    {"too-many", NULL},
};

static WbxmlNode *document(Fixture *fixture, const char *xml)
{
    WbxmlNode *root = NULL;
    assert_true(!*xml || wbxml_read_xml(fixture->context.pool, &fixture->diag, bytes_of_text(xml), &root));
    return root;
}

static void expect_findings(const LintFindings *findings, const char *rules, const char *words, const char *input)
{
    g_autoptr(GString) ids = g_string_new(NULL);
    g_autoptr(GString) lines = g_string_new(NULL);
    list_each (finding, findings) {
        g_string_append_printf(ids, "%s%s", ids->len ? " " : "", finding->rule->id);
        lint_format(lines, "in", finding);
        g_string_append_c(lines, '\n');
    }
    if (strcmp(ids->str, rules) != 0 || (words && !strstr(lines->str, words)))
        fail_msg("expected \"%s\" with \"%s\" but found\n%sin %s", rules, words ?: "", lines->str, input);
}

static void test_items(void **state)
{
    Fixture *fixture = *state;
    for (const ItemCase *row = item_cases; row < item_cases + G_N_ELEMENTS(item_cases); row++) {
        bool adds = row->command == SERVER_ADD || row->command == CLIENT_ADD;
        WbxmlNode *command = wbxml_add(fixture->context.pool, NULL, adds ? TAG_SYNC_ADD : TAG_SYNC_CHANGE);
        wbxml_append(command, elements_from(fixture, TAG_SYNC_APPLICATION_DATA, row->item));
        LintFindings findings = {0};
        lint_document(&fixture->context, command, row->version,
                      row->command >= CLIENT_ADD ? SENDER_CLIENT : SENDER_SERVER, &findings);
        expect_findings(&findings, row->rules, row->words, row->item);
    }
    assert_string_equal(fixture->messages->str, "");
}

static void test_documents(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) crowded = g_string_new("<ApplicationData><Categories xmlns='Calendar'>");
    for (int i = 0; i < 301; i++)
        g_string_append(crowded, "<Category>c</Category>");
    g_string_append(crowded, "</Categories></ApplicationData>");
    for (size_t i = 0; i < G_N_ELEMENTS(document_cases); i++) {
        const char *xml = document_cases[i].document ?: crowded->str;
        LintFindings findings = {0};
        lint_document(&fixture->context, document(fixture, xml), EAS_UNKNOWN, SENDER_UNKNOWN, &findings);
        expect_findings(&findings, document_cases[i].rules, NULL, xml);
    }
}

static void test_conversations(void **state)
{
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(conversation_cases); i++) {
        LintConversation *conversation = lint_conversation_new(fixture->context.pool);
        LintFindings findings = {0};
        for (const char *const *xml = conversation_cases[i].documents; *xml; xml += 2)
            lint_exchange(&fixture->context, conversation, document(fixture, xml[0]), document(fixture, xml[1]),
                          &findings);
        expect_findings(&findings, conversation_cases[i].rules, NULL,
                        pool_printf(fixture->context.pool, "case %zu", i));
    }
}

static void test_encodings_that_android_refuses(void **state)
{
    Fixture *fixture = *state;
    static const uint8_t table[] = {3, 1, 0x6A, 2, '1', 0, 0x45, 0x4E, 0x83, 0, 1, 1};
    static const uint8_t split[] = {3, 1, 0x6A, 0, 0x45, 0x4E, 3, '1', 0, 3, '2', 0, 1, 1};
    const Bytes inputs[] = {{table, sizeof table}, {split, sizeof split}};
    const char *const words[] = {"string table", "second token at byte 0x9"};
    for (size_t i = 0; i < G_N_ELEMENTS(inputs); i++) {
        WbxmlNode *root;
        LintFindings findings = {0};
        assert_true(wbxml_read(fixture->context.pool, &fixture->diag, inputs[i], &root));
        lint_encoding(&fixture->context, inputs[i], root, &findings);
        expect_findings(&findings, "android-wbxml", words[i], "bytes");
    }
}

static bool has_case(const char *id)
{
    bool found = false;
    for (size_t i = 0; i < G_N_ELEMENTS(item_cases); i++)
        found |= strcmp(item_cases[i].rules, id) == 0;
    for (size_t i = 0; i < G_N_ELEMENTS(document_cases); i++)
        found |= strcmp(document_cases[i].rules, id) == 0;
    for (size_t i = 0; i < G_N_ELEMENTS(conversation_cases); i++)
        found |= strcmp(conversation_cases[i].rules, id) == 0;
    return found;
}

static void test_each_rule_has_a_case_and_a_row_in_the_manual(void **state)
{
    Fixture *fixture = *state;
    const char *manual = (const char *)fixture_file(fixture, "../docs/lint.md").data;
    size_t count;
    const LintRule *rules = lint_rules(&count);
    for (const LintRule *rule = rules; rule < rules + count; rule++) {
        if (!has_case(rule->id))
            fail_msg("no case trips %s", rule->id);
        assert_contains(manual, pool_printf(fixture->context.pool, "| `%s` | %s | %s |", rule->id,
                                            rule->severity == SEVERITY_ERROR ? "error" : "warning", rule->section));
    }
}

static void expect_clean(Fixture *fixture, const char *name, const Calendar *calendar, EasVersion version)
{
    const Context *context = &fixture->context;
    PhoneView view = {.profile.version = version, .exact = fit_default_span(context->now)};
    g_autoptr(GString) out = g_string_new(NULL);
    WbxmlNode *root;
    assert_true(format_write(context, calendar, EASCAL_FORMAT_WBXML, &view, out));
    assert_true(wbxml_read(context->pool, context->diag, bytes_of_string(out), &root));
    LintFindings findings = {0};
    lint_document(context, root, version, SENDER_SERVER, &findings);
    lint_document(context, root, EAS_UNKNOWN, SENDER_UNKNOWN, &findings);
    lint_encoding(context, bytes_of_string(out), root, &findings);
    lint_exchange(context, lint_conversation_new(context->pool), NULL, root, &findings);
    expect_findings(&findings, "", NULL, pool_printf(context->pool, "%s at %s", name, eas_version_name(version)));
}

static void test_own_output_is_clean_in_every_version(void **state)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_0, EAS_14_1, EAS_16_0, EAS_16_1};
    Fixture *fixture = *state;
    g_autoptr(GDir) folder = g_dir_open(fixture_path(fixture, "ics"), 0, NULL);
    size_t files = 0;
    for (const char *name; (name = g_dir_read_name(folder)); files++) {
        Calendar calendar = {0};
        AppointmentSink sink = calendar_collector(&calendar);
        Bytes file = fixture_file(fixture, pool_printf(fixture->context.pool, "ics/%s", name));
        assert_true(format_read(&fixture->context, file, EASCAL_FORMAT_ICS, EAS_UNKNOWN, &sink));
        for (size_t i = 0; i < G_N_ELEMENTS(versions); i++)
            expect_clean(fixture, name, &calendar, versions[i]);
    }
    assert_true(files > 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_items),
        fixture_test(test_documents),
        fixture_test(test_conversations),
        fixture_test(test_encodings_that_android_refuses),
        fixture_test(test_each_rule_has_a_case_and_a_row_in_the_manual),
        fixture_test(test_own_output_is_clean_in_every_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
