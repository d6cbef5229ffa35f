/* A conversation as a calendar, lint of iCalendar, and a client's profile. */
#include "inspect/logs.h"

#define DATA(fields) "<ApplicationData xmlns:c='Calendar'>" fields "</ApplicationData>"
#define TIMES(day) "<c:StartTime>202702" day "T090000Z</c:StartTime><c:EndTime>202702" day "T100000Z</c:EndTime>"
#define EVENT(uid, subject, day) DATA("<c:UID>" uid "</c:UID><c:Subject>" subject "</c:Subject>" TIMES(day))
#define COMMAND(name, id, data) "<" name "><ServerId>" id "</ServerId>" data "</" name ">"
#define COMMANDS(commands) "<Commands>" commands "</Commands>"
#define VEVENT(uid, subject, day, more)                                                                         \
    "BEGIN:VEVENT\nUID:" uid "\nDTSTAMP:20270101T000000Z\nSUMMARY:" subject "\nDTSTART:202702" day "T090000Z\n" \
    "DURATION:PT1H\n" more "END:VEVENT\n"
#define VCALENDAR(content) "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n" content "END:VCALENDAR\n"

static Bytes sync_of(Fixture *fixture, int key, const char *sent, const char *answered)
{
    const char *answer = pool_printf(fixture->context.pool, "<Status>1</Status>%s", answered);
    return JOIN(fixture, http_request(fixture, "Sync", "d1", sync_request(fixture, key, sent)),
                http_answer(fixture, sync_request(fixture, key + 1, answer)));
}

static Finished diff_with(Fixture *fixture, const char *calendar, Bytes capture, const char *option)
{
    const char *path = pool_printf(fixture->context.pool, "%s/server.ics", fixture_folder(fixture));
    assert_true(g_file_set_contents(path, calendar, -1, NULL));
    return run_eascal(fixture, capture, "diff", path, "-", "--tz", "UTC", option);
}

/* The device ends with Tea on the 8th, Violin on the 3rd and Walk on the 6th. */
static Bytes some_syncs(Fixture *fixture)
{
    return JOIN(
        fixture, sync_of(fixture, 0, "", ""),
        sync_of(fixture, 1, "",
                COMMANDS(COMMAND("Add", "1", EVENT("t", "Tea", "01")) COMMAND("Add", "2", EVENT("l", "Lunch", "02"))
                             COMMAND("Add", "3", EVENT("p", "Piano", "03")))),
        sync_of(fixture, 2, COMMANDS(COMMAND("Change", "3", EVENT("p", "Violin", "03"))),
                COMMANDS(COMMAND("Change", "1", EVENT("t", "Coffee", "08")))),
        sync_of(fixture, 3, COMMANDS("<Add><ClientId>9</ClientId>" EVENT("w", "Walk", "05") "</Add>"),
                "<Responses><Add><ClientId>9</ClientId><ServerId>4</ServerId><Status>1</Status></Add></Responses>"),
        sync_of(fixture, 4, "",
                COMMANDS(COMMAND("Delete", "2", "") COMMAND("Change", "4", EVENT("w", "Walk", "06"))
                             COMMAND("Change", "1", EVENT("t", "Tea", "08")))));
}

static void test_diff_takes_what_the_device_holds(void **state)
{
    Finished run = diff_with(
        *state, VCALENDAR(VEVENT("t", "Tea", "08", "") VEVENT("p", "Violin", "03", "") VEVENT("w", "Walk", "06", "")),
        some_syncs(*state), NULL);
    assert_string_equal(run.out, "");
    assert_string_equal(run.err, "");
    assert_int_equal(run.status, 0);
}

static void test_diff_names_where_each_difference_arose(void **state)
{
    Finished run = diff_with(
        *state, VCALENDAR(VEVENT("t", "Tea", "01", "") VEVENT("l", "Lunch", "02", "") VEVENT("p", "Piano", "03", "")),
        some_syncs(*state), NULL);
    assert_contains(run.out, "Mon 2027-02-08 09:00 UTC for 1 hour  (since exchange 3, the server's Change)");
    assert_contains(run.out, "Tue 2027-02-02 09:00 UTC for 1 hour, once  (since exchange 5, the server's Delete)");
    assert_contains(run.out, "\"Piano\" -> \"Violin\"  (since exchange 3, the device's Change)");
    assert_contains(run.out, "Sat 2027-02-06 09:00 UTC for 1 hour, once  (since exchange 4, the device's Add)");
}

static void test_lost_answers_and_restarts(void **state)
{
    Fixture *fixture = *state;
    Bytes first = sync_of(fixture, 1, "", COMMANDS(COMMAND("Add", "1", EVENT("l", "Lunch", "02"))));
    Bytes second = sync_of(fixture, 1, "", COMMANDS(COMMAND("Add", "2", EVENT("t", "Tea", "01"))));
    const Bytes captures[] = {JOIN(fixture, first, second), JOIN(fixture, first, sync_of(fixture, 0, "", ""), second)};
    for (size_t i = 0; i < G_N_ELEMENTS(captures); i++) {
        Finished run = diff_with(fixture, VCALENDAR(VEVENT("t", "Tea", "01", "")), captures[i], NULL);
        assert_string_equal(run.out, "");
        assert_int_equal(strstr(run.err, "starts after the device's first Sync") != NULL, i == 0);
    }
}

static void test_one_of_several_devices_must_be_picked(void **state)
{
    Fixture *fixture = *state;
    const char *entry = log_entry(fixture, LOG_EXCHANGE, "d1", sync_request(fixture, 1, ""),
                                  sync_request(fixture, 2, COMMANDS(COMMAND("Add", "1", EVENT("t", "Tea", "01")))));
    const char *hidden = replaced(fixture, entry, "<((?:\\w+:)?Subject[^>]*)>.*", "<\\1 bytes=\"3\"/>");
    Bytes log = JOIN(fixture, bytes_of_text(entry), bytes_of_text(replaced(fixture, hidden, "=d1", "=d2")));
    const char *calendar = VCALENDAR(VEVENT("t", "Coffee", "01", ""));
    assert_contains(diff_with(fixture, calendar, log, NULL).err, "d1 of anna, and d2 of anna; pick one");
    assert_contains(diff_with(fixture, calendar, log, "--device=d1").out,
                    "(since exchange 1 at line 2, the server's Add)");
    assert_int_equal(diff_with(fixture, calendar, log, "--device=d2").status, 0);
}

static void test_calendar_command(void **state)
{
    Fixture *fixture = *state;
    Finished run = run_program(fixture, some_syncs(fixture), WORDS(BUILD_DIR "/eascal-inspect", "calendar", "-"));
    assert_contains(show(fixture, run.output, .brief = true), "Subject = Violin");
    assert_lacks(show(fixture, run.output), "Lunch");
    run = run_program(fixture, LITERAL("hello"), WORDS(BUILD_DIR "/eascal-inspect", "calendar", "-"));
    assert_int_equal(run.status, 3);
    assert_string_equal(run.err, "");
}

#define MONTHLY(day, pattern)                                                                                      \
    COMMANDS(                                                                                                      \
        COMMAND("Add", "1",                                                                                        \
                DATA("<c:UID>m</c:UID><c:Subject>Rent</c:Subject><c:StartTime>202701" day "T090000Z</c:StartTime>" \
                     "<c:EndTime>202701" day "T100000Z</c:EndTime><c:Recurrence>" pattern "</c:Recurrence>")))

static void test_diff_reads_as_the_client_does(void **state)
{
    Fixture *fixture = *state;
    Bytes sync =
        sync_request(fixture, 2,
                     "<Status>1</Status>" MONTHLY(
                         "31", "<c:Type>2</c:Type><c:Occurrences>2</c:Occurrences><c:DayOfMonth>31</c:DayOfMonth>"));
    const char *calendar = VCALENDAR("BEGIN:VEVENT\nUID:m\nSUMMARY:Rent\nDTSTART:20270131T090000Z\nDURATION:PT1H\n"
                                     "RDATE:20270228T090000Z\nEND:VEVENT\n");
    assert_string_equal(diff_with(fixture, calendar, sync, NULL).out, "");
    assert_contains(diff_with(fixture, calendar, sync, "--device-type=Android").out, "Wed 2027-03-31");
}

static void test_lint_says_what_a_client_misreads(void **state)
{
    static const struct {
        const char *commands, *type, *words;
    } cases[] = {
        {MONTHLY("01", "<c:Type>3</c:Type><c:WeekOfMonth>1</c:WeekOfMonth><c:DayOfWeek>62</c:DayOfWeek>"), "TbSync",
         "does not follow"},
        {MONTHLY("03", "<c:Type>1</c:Type><c:Interval>2</c:Interval><c:DayOfWeek>3</c:DayOfWeek><c:FirstDayOfWeek>0</"
                       "c:FirstDayOfWeek>"),
         "Android", "counts weeks from Monday"},
        {COMMANDS(COMMAND("Add", "1", DATA("<c:StartTime>19650104T090000Z</c:StartTime>"))), "Android", "before 1970"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Bytes answer = sync_request(fixture, 2, cases[i].commands);
        assert_contains(run_eascal(fixture, answer, "lint", "-", "--device-type", cases[i].type).out, cases[i].words);
        const char *log = log_entry(fixture, LOG_Z_PUSH, "d1", sync_request(fixture, 1, ""), answer);
        assert_lacks(show(fixture, bytes_of_text(log), view_findings), "device-misreads");
        assert_contains(show(fixture, bytes_of_text(replaced(fixture, log, "Phone", cases[i].type)), view_findings),
                        "device-misreads");
    }
    Bytes daily = sync_request(fixture, 2, MONTHLY("04", "<c:Type>0</c:Type><c:DayOfWeek>2</c:DayOfWeek>"));
    assert_contains(run_eascal(fixture, daily, "lint", "-").out, "android-daily-days");
    assert_lacks(run_eascal(fixture, daily, "lint", "-", "--device-type", "TbSync").out, "android-");
}

#define WEEKLY(more) VEVENT("u", "Tea", "01", "RRULE:FREQ=WEEKLY;COUNT=4\n" more)

static const char *const calendar_cases[][3] = {
    {VCALENDAR(WEEKLY("EXDATE:20270208T090000Z\nLOCATION:\nCATEGORIES:a,b\nRESOURCES:a,b\nLINK:https://example.org\n")),
     NULL, NULL},
    {VCALENDAR("METHOD:PUBLISH\n" WEEKLY("")), NULL, NULL},
    {VCALENDAR("BEGIN:VEVENT\nUID:u\nDTSTART:soon\nEND:VEVENT\n"), "ical-unreadable", "stdin:6: error"},
    {VCALENDAR(WEEKLY("CLASS:SECRET\n")), "ical-guessed", "stdin:11: warning: \"Tea\": CLASS"},
    {VCALENDAR(WEEKLY("CREATED:yesterday\n")), "ical-syntax", "stdin:4: warning: \"Tea\": libical"},
    {VCALENDAR("METHOD:REQUEST\n" WEEKLY("ATTENDEE:mailto:a@example.org\n")), "ical-restriction", "ORGANIZER"},
    {VCALENDAR(WEEKLY("EXDATE;TZID=Office:20270208T090000\n")), "tzid-undefined", "\"Office\" is not defined"},
    {VCALENDAR(WEEKLY("EXDATE;TZID=Europe/Berlin:20270208T100000\n")), "vtimezone-missing", "Europe/Berlin"},
    {VCALENDAR(WEEKLY("EXDATE:20270208T100000Z\n")), "exdate-orphan", "that day's is at Mon 2027-02-08 09:00"},
    {VCALENDAR(WEEKLY("") VEVENT("u", "Tea", "10", "RECURRENCE-ID:20270209T090000Z\n")), "override-orphan",
     "Tue 2027-02-09"},
    {VCALENDAR(VEVENT("u", "Tea", "01", "RRULE:FREQ=WEEKLY;BYDAY=TU\n")), "dtstart-off-rule", "Mon 2027-02-01"},
    {VCALENDAR(VEVENT("u", "Tea", "01", "RRULE:FREQ=MONTHLY;BYMONTHDAY=1,15\n")), "phone-pieces",
     "as 2 separate items"},
    {"From: a@example.org\nContent-Type: text/calendar\n\n" VCALENDAR("METHOD:REQUEST\n" WEEKLY("")),
     "ical-restriction", "stdin:8: "},
};

static void test_lint_of_calendars(void **state)
{
    Fixture *fixture = *state;
    const char *manual = (const char *)fixture_file(fixture, "../docs/lint.md").data;
    for (size_t i = 0; i < G_N_ELEMENTS(calendar_cases); i++) {
        const char *const *test = calendar_cases[i];
        Finished run = run_eascal(fixture, bytes_of_text(test[0]), "lint", "-", "--strict");
        assert_string_equal(run.err, "");
        assert_int_equal(run.status, test[1] != NULL);
        assert_contains(run.out, test[1] ?: "");
        assert_contains(run.out, test[2] ?: "");
    }
    const LintRule *rule;
    for (size_t i = 0; (rule = inspect_lint_rule(i)); i++)
        assert_contains(manual, pool_printf(fixture->context.pool, "| `%s` | %s | %s |", rule->id,
                                            view_severity_name(rule->severity), rule->section));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_diff_takes_what_the_device_holds),
        fixture_test(test_diff_names_where_each_difference_arose),
        fixture_test(test_lost_answers_and_restarts),
        fixture_test(test_one_of_several_devices_must_be_picked),
        fixture_test(test_calendar_command),
        fixture_test(test_diff_reads_as_the_client_does),
        fixture_test(test_lint_says_what_a_client_misreads),
        fixture_test(test_lint_of_calendars),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
