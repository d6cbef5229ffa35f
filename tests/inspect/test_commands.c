/* dump, lint and diff as users run them, and the page in a browser. */
#include "inspect/samples.h"

#include <unistd.h>

static const char *write_file(Fixture *fixture, const char *folder, const char *name, Bytes content)
{
    const char *path = pool_printf(fixture->context.pool, "%s/%s", folder, name);
    assert_true(g_file_set_contents(path, (const char *)content.data, (gssize)content.size, NULL));
    return path;
}

static void test_dump_exit_codes(void **state)
{
    Fixture *fixture = *state;
    Bytes wbxml = sync_answer(fixture, 1, "u", "Lunch");
    Finished run = run_eascal(fixture, wbxml, "dump", "-");
    assert_int_equal(run.status, 0);
    assert_string_equal(run.err, "");
    assert_lacks(run.out, "\x1B");

    run = run_eascal(fixture, ((Bytes){wbxml.data, wbxml.size - 10}), "dump", "-");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "UID = u");
    assert_contains(run.err, "byte 0x");

    assert_contains(run_eascal(fixture, NO_INPUT, "dump", "jAAJBAp2MTQwRGV2aWNlAApTbWFydFBob25l").out, "v140Device");
    run = run_eascal(fixture, NO_INPUT, "dump", "cafe");
    assert_int_equal(run.status, 1);
    assert_contains(run.err, "No such file");
    assert_int_equal(run_eascal(fixture, wbxml, "dump", "-", "--hex", "--json").status, 2);
}

/* script(1) gives the program a terminal. */
static void test_color_only_on_a_terminal_and_unless_refused(void **state)
{
    const char *dump = "'" EASCAL "' dump 03016A00000756520330000101";
    const char *colored[] = {"env", "-u", "NO_COLOR", "TERM=xterm", "script", "-qec", dump, "/dev/null", NULL};
    const char *plain[] = {"env", "NO_COLOR=1", "TERM=xterm", "script", "-qec", dump, "/dev/null", NULL};
    assert_contains(run_program(*state, NO_INPUT, colored).out, "\x1B[34mFolderSync");
    assert_contains(run_program(*state, NO_INPUT, plain).out, "\nFolderSync");
}

static void test_lint_exit_codes(void **state)
{
    Fixture *fixture = *state;
    Finished run = run_eascal(fixture, NO_INPUT, "lint", fixture_path(fixture, "samples/phone-sync.wbxml"), "--strict");
    assert_int_equal(run.status, 0);
    assert_string_equal(run.out, "");

    run = run_eascal(fixture, NO_INPUT, "lint", fixture_path(fixture, "samples/phone-sync.xml"), "--eas", "16.1");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "phone-sync.xml:26: error: \"Design review\": Calendar:Location is not in version 16.1 "
                             "[element-version, MS-ASWBXML 2.1.2.1]\n    symptom: ");

    const char *only_a_warning = fixture_path(fixture, "from-phone/day-30-in-february.xml");
    assert_int_equal(run_eascal(fixture, NO_INPUT, "lint", only_a_warning).status, 0);
    assert_int_equal(run_eascal(fixture, NO_INPUT, "lint", only_a_warning, "--strict").status, 1);
}

#define CALENDAR(events) "BEGIN:VCALENDAR\nVERSION:2.0\n" events "END:VCALENDAR\n"
#define EVENT(lines) "BEGIN:VEVENT\n" lines "END:VEVENT\n"
#define LUNCH "UID:u\nSUMMARY:Lunch\nDURATION:PT1H\n"
#define START "DTSTART;TZID=Europe/Berlin:20270315T120000\n"
#define WEEKLY "RRULE:FREQ=WEEKLY;COUNT=3\n"
#define HEADING "~ \"Lunch\" (UID u)\n"

static void test_diff(void **state)
{
    static const char *const cases[][2] = {
        {EVENT(LUNCH START "RRULE:FREQ=DAILY;INTERVAL=7;UNTIL=20270330T000000Z\nCLASS:PUBLIC\nSEQUENCE:4\n"), ""},
        {EVENT(LUNCH START "RDATE:20270322T110000Z,20270329T100000Z\n"), ""},
        {EVENT(LUNCH START WEEKLY "LOCATION:Hall\n"), HEADING "    location: none -> \"Hall\"\n"},
        {EVENT(LUNCH START WEEKLY "EXDATE:20270322T110000Z\nRDATE:20270401T100000Z\n"),
         HEADING "    lost: Mon 2027-03-22 12:00 Europe/Berlin for 1 hour\n    gained: Thu 2027-04-01 12:00 "
                 "Europe/Berlin for 1 hour\n"},
        {EVENT(LUNCH START WEEKLY)
             EVENT("UID:u\nSUMMARY:Tea\nRECURRENCE-ID:20270322T110000Z\nDTSTART:20270324T150000Z\nDURATION:PT30M\n"),
         HEADING "    subject: \"Lunch\" -> \"Tea\" on Wed 2027-03-24\n"
                 "    moved: Mon 2027-03-22 12:00 Europe/Berlin for 1 hour -> Wed 2027-03-24 16:00 Europe/Berlin for "
                 "30 minutes\n"},
        {EVENT(LUNCH "DTSTART:20270315T110000Z\n" WEEKLY), HEADING
         "    time zone: \"Europe/Berlin\" -> \"UTC\"\n"
         "    moved: Mon 2027-03-29 12:00 Europe/Berlin for 1 hour -> Mon 2027-03-29 13:00 Europe/Berlin for 1 hour\n"},
        {EVENT("UID:v\nSUMMARY:Lunch\nDURATION:PT1H\n" START WEEKLY), HEADING "    UID: \"u\" -> \"v\"\n"},
        {EVENT(LUNCH START WEEKLY) EVENT("UID:v\nSUMMARY:Far\nDTSTART;VALUE=DATE:20990101\n"),
         "+ \"Far\" (UID v)\n    only in -: Thu 2099-01-01, all day for 1 day, once\n"},
    };
    Fixture *fixture = *state;
    const char *base =
        write_file(fixture, fixture_folder(fixture), "base.ics", LITERAL(CALENDAR(EVENT(LUNCH START WEEKLY))));
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Finished run = run_eascal(
            fixture, bytes_of_text(pool_printf(fixture->context.pool, CALENDAR("%s"), cases[i][0])), "diff", base, "-");
        const char *count = g_strrstr(run.out, "1 of ");
        assert_string_equal(
            pool_memdup(fixture->context.pool, run.out, count ? (size_t)(count - run.out) : run.output.size),
            cases[i][1]);
        assert_int_equal(run.status, *cases[i][1] != '\0');
    }
}

#define ALARM(trigger) "BEGIN:VALARM\nACTION:DISPLAY\nTRIGGER" trigger "\nEND:VALARM\n"

static void test_diff_goes_by_when_an_alarm_is_due(void **state)
{
    Fixture *fixture = *state;
    const char *base = write_file(fixture, fixture_folder(fixture), "base.ics",
                                  LITERAL(CALENDAR(EVENT(LUNCH START ALARM(":-PT15M")))));
    Bytes absolute = LITERAL(CALENDAR(EVENT(LUNCH START ALARM(";VALUE=DATE-TIME:20270315T104500Z"))));
    Bytes from_end = LITERAL(CALENDAR(EVENT(LUNCH START ALARM(";RELATED=END:-PT70M"))));
    assert_int_equal(run_eascal(fixture, absolute, "diff", base, "-").status, 0);
    assert_contains(run_eascal(fixture, from_end, "diff", base, "-").out,
                    "alarms: \"15 min before the start\" -> \"10 min before the start\"");
}

static void test_diff_sees_through_formats_and_pieces(void **state)
{
    static const char *const cases[][2] = {{"ics/twice-monthly.ics", "wbxml"},
                                           {"ics/700-exdates.ics", "xml"},
                                           {"ics/this-and-future.ics", "json"},
                                           {"ics/all-day-moved-and-deleted.ics", "wbxml"}};
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *path = fixture_path(fixture, cases[i][0]);
        Finished run = run_eascal(fixture, run_eascal(fixture, NO_INPUT, "convert", path, "--to", cases[i][1]).output,
                                  "diff", path, "-");
        assert_string_equal(run.out, "");
        assert_int_equal(run.status, 0);
    }
}

/* The page allows no script but its own, so this one works on it from outside. */
static const char driver[] =
    "<iframe src='page.html' width='1200' height='900'></iframe><pre></pre><script>onload = () => {"
    "const page = frames[0].document;"
    "const all = selector => [...page.querySelectorAll(selector)];"
    "const hover = element => element.dispatchEvent(new frames[0].MouseEvent('mouseover', {bubbles: true}));"
    "const lit = pane => all(pane + ' .lit').map(element => element.textContent.replace(/\\n\\w+ /g, '')).join('');"
    "const lines = [];"
    "hover(all('.tree [data-row]').find(row => row.textContent.startsWith('WindowSize')));"
    "lines.push('bytes:' + lit('.bytes'));"
    "hover(all('.bytes .tag')[3]);"
    "lines.push('row: ' + lit('.tree'));"
    "for (const kind of ['deleted', 'moved-away', 'moved-here']) lines.push(all('td.' + kind).map(day => day.title));"
    "const [tree, bytes] = ['.tree', '.bytes'].map(pane => all(pane)[0].getBoundingClientRect());"
    "lines.push('beside: ' + (tree.right <= bytes.left + 1 && tree.top === bytes.top));"
    "lines.push('fetches: ' + all('[src], link').length);"
    "document.querySelector('pre').textContent = lines.join('|');"
    "}</script>";

static void test_page_in_a_browser(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *folder = fixture_folder(fixture);
    write_file(
        fixture, folder, "page.html",
        run_eascal(fixture, NO_INPUT, "dump", "--html", fixture_path(fixture, "samples/phone-sync.wbxml")).output);
    const char *browser[] = {
        "chromium",
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
        pool_printf(pool, "--user-data-dir=%s/profile", folder),
        pool_printf(pool, "file://%s", write_file(fixture, folder, "driver.html", LITERAL(driver))),
        geteuid() == 0 ? "--no-sandbox" : NULL,
        NULL};
    assert_contains(run_program(fixture, NO_INPUT, browser).out,
                    "<pre>bytes: 55 03 32 35 00 01|row: SyncKey 7|Mon 2027-03-15 09:00 (deleted)|"
                    "Mon 2027-03-29 09:00 (moved to Tue 2027-03-30 14:00)|"
                    "Tue 2027-03-30 14:00 (moved from Mon 2027-03-29 09:00)|beside: true|fetches: 0</pre>");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_dump_exit_codes),
        fixture_test(test_color_only_on_a_terminal_and_unless_refused),
        fixture_test(test_lint_exit_codes),
        fixture_test(test_diff),
        fixture_test(test_diff_goes_by_when_an_alarm_is_due),
        fixture_test(test_diff_sees_through_formats_and_pieces),
        fixture_test(test_page_in_a_browser),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
