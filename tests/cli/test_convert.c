#include "support/testing.h"

#define EVENT(uid, lines) "BEGIN:VEVENT\r\nUID:" uid "\r\nSUMMARY:" uid "\r\n" lines "\r\nEND:VEVENT\r\n"
#define CALENDAR(events) "BEGIN:VCALENDAR\r\nVERSION:2.0\r\n" events "END:VCALENDAR\r\n"
#define GOOD EVENT("Good", "DTSTART:20270104T090000Z")
#define BAD EVENT("Bad", "DTSTART:soon")
#define SYNC(commands)                                                                                      \
    "<Sync xmlns='AirSync:' xmlns:c='Calendar:'><Collections><Collection><Commands>" commands "</Commands>" \
    "</Collection></Collections></Sync>"

static const char *agenda_of(Fixture *fixture, Bytes calendar)
{
    Finished run = run_eascal(fixture, calendar, "agenda", "-", "--tz", "Europe/Berlin", "--end", "2029-01-01");
    assert_int_equal(run.status, 0);
    return run.out;
}

static void every_format_is_detected_and_keeps_the_occurrences(void **state)
{
    Fixture *fixture = *state;
    static const char *const files[] = {"ics/second-last-friday.ics", "ics/all-day-moved-and-deleted.ics"};
    static const char *const formats[] = {"ics", "wbxml", "xml", "json", "eml", "msg"};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        Bytes source = fixture_file(fixture, files[i]);
        const char *expected = agenda_of(fixture, source);
        assert_contains(expected, " 2027-06-");
        for (size_t format = 0; format < G_N_ELEMENTS(formats); format++) {
            Finished run = run_eascal(fixture, source, "convert", "-", "--to", formats[format], "--tz", "Asia/Tokyo");
            assert_int_equal(run.status, 0);
            assert_string_equal(agenda_of(fixture, run.output), expected);
        }
    }
}

static void exit_codes_and_messages_say_what_went_wrong(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *input, *option;
        int status;
        const char *message;
    } cases[] = {
        {CALENDAR(GOOD), "--strict", 0, ""},
        {CALENDAR(BAD GOOD), "--eas=16.1", 0, "stdin:6: error: \"Bad\": "},
        {CALENDAR(BAD GOOD), "--strict", 1, "stdin:6: error: \"Bad\": "},
        {CALENDAR(BAD), "--eas=16.1", 1, "stdin:6: error: \"Bad\": "},
        {CALENDAR(EVENT("Good", "DTSTART:20270104T090000Z\r\nX-OWN:1")), "--strict", 1, "has no place for it: X-OWN"},
        {"", "--strict", 1, "stdin: error: the input is empty"},
        {"Dear diary", "--strict", 1, "byte 0x0: error: the input is not iCalendar"},
        {"\x03\x01\x6a", "--strict", 1, "stdin: byte 0x"},
        {CALENDAR(EVENT("Old", "DTSTART:15640423T090000Z")), "--tz=UTC", 1, "only the years 1601 to 4500"},
        {CALENDAR(GOOD), "--tz=Mars/Olympus", 2, "--tz takes"},
        {CALENDAR(GOOD), "--eas=2.5", 2, "--eas takes"},
        {CALENDAR(GOOD), "--end=someday", 2, "--end takes"},
        {CALENDAR(GOOD), "--from=pdf", 2, "--from takes"},
        {CALENDAR(GOOD), "--colour", 2, "--colour"},
        {CALENDAR(GOOD), "second", 1, "second: error: cannot read it"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Finished run =
            run_eascal(fixture, bytes_of_text(cases[i].input), "convert", "-", "--to", "json", cases[i].option);
        assert_contains(run.err, cases[i].message);
        assert_int_equal(run.status, cases[i].status);
        assert_int_equal(strstr(run.out, "Good") != NULL, cases[i].status == 0);
    }
}

static void a_failed_run_leaves_the_output_alone(void **state)
{
    Fixture *fixture = *state;
    const char *path = pool_printf(fixture->context.pool, "%s/out.xml", fixture_folder(fixture));
    assert_true(g_file_set_contents(path, "old", -1, NULL));
    assert_int_equal(run_eascal(fixture, bytes_of_text(CALENDAR(BAD)), "convert", "-", "-o", path).status, 1);
    const char *const cat[] = {"cat", path, NULL};
    assert_string_equal(run_program(fixture, NO_INPUT, cat).out, "old");
    assert_int_equal(run_eascal(fixture, bytes_of_text(CALENDAR(GOOD)), "convert", "-", "-o", path).status, 0);
    assert_contains(run_program(fixture, NO_INPUT, cat).out, "<Sync");
}

static void input_over_the_limit_is_refused_unread(void **state)
{
    Fixture *fixture = *state;
    const char *path = pool_printf(fixture->context.pool, "%s/sparse.ics", fixture_folder(fixture));
    assert_int_equal(
        run_program(fixture, NO_INPUT, (const char *const[]){"truncate", "-s", "1025M", path, NULL}).status, 0);
    Finished run = run_eascal(fixture, NO_INPUT, "convert", path, "--to", "xml");
    assert_int_equal(run.status, 1);
    assert_contains(run.err, "limit of 1 GiB");
}

static void commands_are_applied_to_a_base(void **state)
{
    Fixture *fixture = *state;
    const char *base = pool_printf(fixture->context.pool, "%s/base.ics", fixture_folder(fixture));
    assert_true(g_file_set_contents(base, CALENDAR(BAD GOOD EVENT("Other", "DTSTART:20270105T090000Z")), -1, NULL));
    const char *commands =
        SYNC("<Delete><ServerId>1:1</ServerId></Delete><Delete><ServerId>1:9</ServerId></Delete>"
             "<Change><ServerId>1:2</ServerId><ApplicationData><c:Subject>A</c:Subject></ApplicationData></Change>"
             "<Change><ServerId>1:2</ServerId><ApplicationData><c:Subject>Other</c:Subject></ApplicationData></Change>"
             "<Add><ApplicationData><c:UID>New</c:UID><c:StartTime>20270106T090000Z</c:StartTime>"
             "<c:EndTime>20270106T100000Z</c:EndTime></ApplicationData></Add>");
    Finished run = run_eascal(fixture, bytes_of_text(commands), "convert", "-", "--base", base, "--tz", "UTC");
    assert_int_equal(run.status, 0);
    assert_contains(run.out, BAD EVENT("Other", "DTSTART:20270105T090000Z") "BEGIN:VEVENT\r\nUID:New");
    assert_contains(run.err, "base.ics:6: error: \"Bad\"");
    assert_contains(run.err, "stdin:1: error: the base has no item with ServerId \"1:9\"");

    run = run_eascal(fixture, bytes_of_text(SYNC("<Delete><ServerId>1:9</ServerId></Delete>")), "convert", "-",
                     "--base", base);
    assert_int_equal(run.status, 1);
}

static void the_agenda_is_a_table_or_tsv(void **state)
{
    Fixture *fixture = *state;
    Bytes calendar =
        bytes_of_text(CALENDAR(EVENT("Late", "DTSTART:20270104T220000Z\r\nDURATION:PT2H\r\nLOCATION:a\tb\\nc")
                                   EVENT("Trip", "DTSTART;VALUE=DATE:20270104\r\nDURATION:P3D\r\nSTATUS:CANCELLED")));
    assert_string_equal(agenda_of(fixture, calendar),
                        "Mon 2027-01-04  all day      Trip (until 2027-01-06) (cancelled)\n"
                        "                23:00-01:00  Late @ a\\tb\\nc (until 2027-01-05)\n");
    Finished run = run_eascal(fixture, calendar, "agenda", "-", "--tsv", "--tz", "Asia/Tokyo", "--start", "2027-01-05");
    assert_string_equal(run.out, "start\tend\tsubject\tlocation\tstatus\tuid\n"
                                 "2027-01-04\t2027-01-07\tTrip\t\tcancelled\tTrip\n"
                                 "2027-01-04T22:00:00Z\t2027-01-05T00:00:00Z\tLate\ta\\tb\\nc\t\tLate\n");
}

static void every_listed_command_has_help(void **state)
{
    Fixture *fixture = *state;
    g_auto(GStrv) lines = g_strsplit(run_eascal(fixture, NO_INPUT, "--help").out, "\n  ", 0);
    assert_true(g_strv_length(lines) > 10);
    for (char **line = lines + 1; *line; line++) {
        const char *name = pool_memdup(fixture->context.pool, *line, strcspn(*line, " "));
        assert_contains(run_eascal(fixture, NO_INPUT, name, "--help").out,
                        pool_printf(fixture->context.pool, "eascal %s", name));
    }
    assert_int_equal(run_eascal(fixture, NO_INPUT, "frobnicate").status, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(every_format_is_detected_and_keeps_the_occurrences),
        fixture_test(exit_codes_and_messages_say_what_went_wrong),
        fixture_test(a_failed_run_leaves_the_output_alone),
        fixture_test(input_over_the_limit_is_refused_unread),
        fixture_test(commands_are_applied_to_a_base),
        fixture_test(the_agenda_is_a_table_or_tsv),
        fixture_test(every_listed_command_has_help),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
