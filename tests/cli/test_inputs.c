/* The files that people have: folders, archives, mailboxes and captures, and a folder as the result. */
#include "support/testing.h"

#include <archive.h>
#include <archive_entry.h>
#include <unistd.h>

#define CALENDAR(events) "BEGIN:VCALENDAR\nVERSION:2.0\n" events "END:VCALENDAR\n"
#define EVENT(uid, subject, day, lines) \
    "BEGIN:VEVENT\nUID:" uid "\nSUMMARY:" subject "\nDTSTART:202703" day "T090000Z\n" lines "END:VEVENT\n"
#define ONE CALENDAR(EVENT("1", "One", "01", ""))
#define TWO CALENDAR(EVENT("2", "Two", "02", ""))
#define BOTH "03-01T09 One, 03-02T09 Two, "

static const char *put_bytes(Fixture *fixture, const char *folder, const char *name, Bytes content)
{
    const char *path = pool_printf(fixture->context.pool, "%s/%s", folder, name);
    g_autofree char *parent = g_path_get_dirname(path);
    assert_int_equal(g_mkdir_with_parents(parent, 0700), 0);
    assert_true(g_file_set_contents_full(path, (const char *)content.data, (gssize)content.size, 0, 0600, NULL));
    return path;
}

static const char *put(Fixture *fixture, const char *folder, const char *name, const char *text)
{
    return put_bytes(fixture, folder, name, bytes_of_text(text));
}

/* The month, day, hour and subject of each row of `agenda --tsv`. */
static const char *rows_of(Fixture *fixture, Finished run)
{
    if (run.status != 0)
        fail_msg("exit %d: %s", run.status, run.err);
    GString *rows = pool_adopt_string(fixture->context.pool, g_string_new(NULL));
    g_auto(GStrv) lines = g_strsplit(run.out, "\n", 0);
    for (char **line = lines + 1; **line; line++) {
        g_auto(GStrv) cells = g_strsplit(*line, "\t", 0);
        g_string_append_printf(rows, "%.8s %s, ", cells[0] + strlen("2027-"), cells[2]);
    }
    return rows->str;
}

#define agenda(fixture, input, ...) run_eascal(fixture, input, "agenda", "--tsv", "--tz=UTC", __VA_ARGS__)

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static void several_files_of_any_format_make_one_calendar(void **state)
{
    Fixture *fixture = *state;
    const char *folder = fixture_folder(fixture), *one = put(fixture, folder, "one.ics", ONE);
    static const char *const formats[] = {"ics", "wbxml", "xml", "json", "msg", "eml"};
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        Bytes two = run_eascal(fixture, bytes_of_text(TWO), "convert", "-", "--to", formats[i]).output;
        assert_string_equal(rows_of(fixture, agenda(fixture, two, one, "-")), BOTH);
    }
    const char *bad = put(fixture, folder, "bad.ics", CALENDAR(EVENT("3", "Bad", "xx", "")));
    Finished run = agenda(fixture, NO_INPUT, bad, one, put(fixture, folder, "diary", "Dear diary"));
    assert_string_equal(rows_of(fixture, run), "03-01T09 One, ");
    assert_contains(run.err, "/bad.ics:6: error: \"Bad\"");
    assert_contains(run.err, "/diary: byte 0x0: error: the input is not iCalendar");
    assert_int_equal(run_eascal(fixture, NO_INPUT, "convert", one, bad, "--to=ics", "--strict").status, 1);
    assert_int_equal(run_eascal(fixture, NO_INPUT, "convert", one, one, "--base", one).status, 2);
}

static void files_that_share_a_uid_are_reconciled(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *second, *rows, *warning;
    } cases[] = {
        {EVENT("1", "One", "01", "RRULE:FREQ=DAILY;COUNT=2\n"), "03-01T09 One, 03-02T09 One, ", NULL},
        {EVENT("1", "Later", "05", "SEQUENCE:1\n"), "03-05T09 Later, ", "first:3: warning: \"One\": left out"},
        {EVENT("1", "Other", "05", ""), "03-01T09 One, 03-02T09 One, 03-05T09 Other, ", "with a new UID"},
        {EVENT("1", "Moved", "05", "RECURRENCE-ID:20270302T090000Z\n"), "03-01T09 One, 03-05T09 Moved, ", NULL},
    };
    const char *first =
        put(fixture, fixture_folder(fixture), "first", CALENDAR(EVENT("1", "One", "01", "RRULE:FREQ=DAILY;COUNT=2\n")));
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *second = pool_printf(fixture->context.pool, CALENDAR("%s"), cases[i].second);
        Finished run = agenda(fixture, bytes_of_text(second), first, "-");
        assert_string_equal(rows_of(fixture, run), cases[i].rows);
        if (cases[i].warning)
            assert_contains(run.err, cases[i].warning);
        else
            assert_string_equal(run.err, "");
    }
}

static void a_folder_gives_the_calendars_below_it(void **state)
{
    Fixture *fixture = *state;
    const char *folder = fixture_folder(fixture);
    put(fixture, folder, "displayname", "Home");
    assert_contains(agenda(fixture, NO_INPUT, folder).err, "it is a folder without");
    put(fixture, folder, "ONE.ICS", ONE);
    put(fixture, folder, "work/without-ending", TWO);
    put(fixture, folder, ".Radicale.cache/item/ONE.ics", "\x80\x04");
    assert_int_equal(symlink(folder, pool_printf(fixture->context.pool, "%s/circle", folder)), 0);
    Finished run = agenda(fixture, NO_INPUT, folder);
    assert_string_equal(rows_of(fixture, run), BOTH);
    assert_string_equal(run.err, "");
    put(fixture, folder, "old.pst", "!BDN");
    assert_contains(agenda(fixture, NO_INPUT, folder).err, "old.pst: warning: left out");
    assert_int_equal(run_eascal(fixture, NO_INPUT, "convert", folder, "--to=ics", "--strict").status, 1);
}

/* `files` alternates names and contents. `ending` is one that libarchive knows, such as ".zip". */
static Bytes archive_of(Fixture *fixture, const char *ending, const char *const *files)
{
    enum { ROOM = 64 * 1024 };
    uint8_t *data = pool_array(fixture->context.pool, uint8_t, ROOM);
    size_t size;
    struct archive *archive = archive_write_new();
    assert_int_equal(archive_write_set_format_filter_by_ext(archive, ending), ARCHIVE_OK);
    archive_write_set_bytes_in_last_block(archive, 1);
    archive_write_open_memory(archive, data, ROOM, &size);
    for (; *files; files += 2) {
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, files[0]);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)strlen(files[1]));
        archive_write_header(archive, entry);
        archive_write_data(archive, files[1], strlen(files[1]));
        archive_entry_free(entry);
    }
    assert_int_equal(archive_write_free(archive), ARCHIVE_OK);
    return (Bytes){data, size};
}

static void an_archive_gives_its_calendars(void **state)
{
    Fixture *fixture = *state;
    static const char *const endings[] = {"a.zip", "a.tar", "a.tgz"};
    const char *const *takeout = WORDS("Takeout/index.html", "<html>", "Takeout/Calendar/Home.ics", (ONE),
                                       "__MACOSX/._Home.ics", "junk", "./Work.ics", (TWO));
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++) {
        Finished run = agenda(fixture, archive_of(fixture, endings[i], takeout), "-");
        assert_string_equal(rows_of(fixture, run), BOTH);
        assert_string_equal(run.err, "");
    }
    Bytes compressed = run_program(fixture, bytes_of_text(ONE), WORDS("gzip")).output;
    assert_string_equal(rows_of(fixture, agenda(fixture, compressed, "-")), "03-01T09 One, ");
    Bytes bad = archive_of(fixture, "a.zip", WORDS("a.ics", (CALENDAR(EVENT("3", "Bad", "xx", "")))));
    assert_contains(agenda(fixture, bad, "-").err, "stdin/a.ics:6: error");
    assert_contains(agenda(fixture, archive_of(fixture, "a.zip", WORDS("a.txt", "Hello")), "-").err,
                    "an archive without");
}

static void a_damaged_or_vast_archive_is_refused(void **state)
{
    Fixture *fixture = *state;
    Bytes zip = archive_of(fixture, "a.zip", WORDS("a.ics", (ONE), "b.ics", (TWO)));
    Finished run = agenda(fixture, ((Bytes){zip.data, zip.size / 2}), "-");
    assert_int_equal(run.status, 1);
    assert_contains(run.err, "the archive cannot be read");

    /* A tar header whose size, in octal, says 2 GiB, and whose checksum allows for the changed digits. */
    enum { SIZE_AT = 124, CHECKSUM_AT = 148 };
    Bytes tar = archive_of(fixture, "a.tar", WORDS("a.ics", pool_printf(fixture->context.pool, "%8192s", "")));
    uint8_t *header = (uint8_t *)tar.data;
    header[SIZE_AT] = '2';
    unsigned long checksum = strtoul((char *)header + CHECKSUM_AT, NULL, 8) + 2;
    snprintf((char *)header + CHECKSUM_AT, 7, "%06lo", checksum % 01000000);
    assert_contains(agenda(fixture, tar, "-").err, "unpacked, it is larger than the limit of 1 GiB");
}

static void an_mbox_gives_its_meetings_as_they_stand_at_the_end(void **state)
{
    Fixture *fixture = *state;
    Bytes mbox = fixture_file(fixture, "mail/folder.mbox");
    g_autoptr(GString) with_crlf = g_string_new_len((const char *)mbox.data, (gssize)mbox.size);
    g_string_replace(with_crlf, "\n", "\r\n", 0);
    char *with_cr = g_strdelimit(pool_memdup(fixture->context.pool, mbox.data, mbox.size), "\n", '\r');
    const Bytes forms[] = {mbox, bytes_of_string(with_crlf), bytes_of_text(with_cr)};
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        Finished run = agenda(fixture, forms[i], "-");
        assert_string_equal(rows_of(fixture, run), "03-01T10 Weekly, 03-02T12 Lunch, 03-15T10 Weekly, ");
        assert_contains(run.err, "stdin:91: warning: \"Lunch\": TZID \"Atlantis\"");
        assert_contains(run.err, "the message is from bo@example.org");
        assert_int_equal(count_of(run.err, "\n"), 2);
    }
    const char *calendar = run_eascal(fixture, mbox, "convert", "-", "--to=ics").out;
    assert_contains(calendar, "PARTSTAT=ACCEPTED");
    assert_lacks(calendar, "METHOD");
    assert_lacks(calendar, "CANCELLED");
    assert_lacks(calendar, "TENTATIVE");
    Finished run = agenda(fixture, bytes_of_text("From a\nFrom: a@b\n\nHi\n\nFrom b\nFrom: b@b\n\nHo\n"), "-");
    assert_int_equal(run.status, 1);
    assert_contains(run.err, "no calendar was found");
}

static void what_is_not_read_is_named(void **state)
{
    Fixture *fixture = *state;
    static const char *const cases[][2] = {
        {"!BDN\x12\x34", ".pst"},
        {"Subject,Start Date\nLunch,03/01/2027\n", "is CSV"},
        {"\xEF\xBB\xBFKalender\r\n\r\n\"Betreff\";\"Beginnt am\";\"Beginnt "
         "um\"\r\n\"Essen\";\"1.3.2027\";\"12:00\"\r\n",
         "is CSV"},
        {" [\n \"vcalendar\", [], []]", "is jCal"},
        {"<icalendar xmlns='urn:ietf:params:xml:ns:icalendar-2.0'/>", "is xCal"},
        {"Dear diary, today, at last, it rained.", "is not iCalendar"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Finished run = run_eascal(fixture, bytes_of_text(cases[i][0]), "convert", "-", "--to=ics");
        assert_int_equal(run.status, 1);
        assert_contains(run.err, cases[i][1]);
    }
    const char *vast = put(fixture, fixture_folder(fixture), "vast", "!BDN");
    assert_int_equal(truncate(vast, 2LL << 30), 0);
    assert_contains(agenda(fixture, NO_INPUT, vast).err, ".pst");
}

static void a_capture_gives_what_the_device_holds(void **state)
{
    Fixture *fixture = *state;
    Bytes log = fixture_file(fixture, "z-push-wbxml.log");
    Finished held = run_program(fixture, log, WORDS((BUILD_DIR "/eascal-inspect"), "calendar", "-"));
    const char *rows = rows_of(fixture, agenda(fixture, held.output, "-"));
    assert_true(*rows);
    assert_string_equal(rows_of(fixture, agenda(fixture, log, "-")), rows);
    Bytes compressed = run_program(fixture, log, WORDS("gzip")).output;
    Bytes calendar = run_eascal(fixture, compressed, "convert", "-", "--to=ics", "--tz=UTC").output;
    assert_string_equal(rows_of(fixture, agenda(fixture, calendar, "-")), rows);
}

static void an_upload_is_read_as_its_device_means_it(void **state)
{
    Fixture *fixture = *state;
    Bytes item = bytes_of_text(
        "<ApplicationData xmlns='AirSync:' xmlns:c='Calendar:'><c:UID>1</c:UID><c:Subject>Rent</c:Subject>"
        "<c:StartTime>20270131T090000Z</c:StartTime><c:EndTime>20270131T100000Z</c:EndTime>"
        "<c:Recurrence><c:Type>2</c:Type><c:Occurrences>2</c:Occurrences>"
        "<c:DayOfMonth>31</c:DayOfMonth></c:Recurrence></ApplicationData>");
    assert_string_equal(rows_of(fixture, agenda(fixture, item, "-")), "01-31T09 Rent, 02-28T09 Rent, ");
    assert_string_equal(rows_of(fixture, agenda(fixture, item, "-", "--device-type=Android")),
                        "01-31T09 Rent, 03-31T09 Rent, ");
    Bytes calendar = run_eascal(fixture, item, "convert", "-", "--to=ics", "--tz=UTC", "--device-type=Android").output;
    assert_string_equal(rows_of(fixture, agenda(fixture, calendar, "-")), "01-31T09 Rent, 03-31T09 Rent, ");
}

/* Each appointment is merged in a pool of its own, which such a zone must outlast. */
static void a_base_takes_changes_in_a_zone_that_only_the_phone_knows(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    /* A Timezone that is 77 minutes behind UTC all year. */
    const uint8_t blob[172] = {77};
    const char *item =
        pool_printf(pool,
                    "<ApplicationData><c:Timezone>%s</c:Timezone><c:StartTime>20270305T100000Z</c:StartTime>"
                    "<c:EndTime>20270305T110000Z</c:EndTime><c:Subject>Odd</c:Subject><c:Recurrence><c:Type>0</c:Type>"
                    "<c:Occurrences>1</c:Occurrences></c:Recurrence></ApplicationData>",
                    bytes_to_base64(pool, (Bytes){blob, sizeof blob}));
    Bytes commands = bytes_of_text(pool_printf(
        pool,
        "<Sync xmlns='AirSync:' xmlns:c='Calendar:'><Collections><Collection><Commands>"
        "<Add>%s</Add><Change><ServerId>1:2</ServerId>%s</Change></Commands></Collection></Collections></Sync>",
        item, item));
    const char *folder = fixture_folder(fixture);
    const char *base =
        put(fixture, folder, "base.ics",
            CALENDAR(EVENT("0", "Bad", "xx", "") EVENT("1", "One", "01", "") EVENT("2", "Two", "02", "")));
    Finished run = run_eascal(fixture, commands, "convert", "-", "--base", base, "--tz=UTC");
    assert_contains(run.err, "base.ics:6: error: \"Bad\"");
    assert_contains(run.out, "TZOFFSETTO:-0117");
    assert_string_equal(rows_of(fixture, agenda(fixture, run.output, "-")),
                        "03-01T09 One, 03-05T10 Odd, 03-05T10 Odd, ");
    assert_contains(run_eascal(fixture, commands, "convert", "-", "--base", folder).err, "must be one iCalendar file");
}

static const char *content_of(Fixture *fixture, const char *folder, const char *name)
{
    char *content;
    assert_true(g_file_get_contents(pool_printf(fixture->context.pool, "%s/%s", folder, name), &content, NULL, NULL));
    return pool_adopt(fixture->context.pool, content, g_free);
}

static void a_split_writes_a_file_for_each_uid(void **state)
{
    Fixture *fixture = *state;
    const char *folder = pool_printf(fixture->context.pool, "%s/new", fixture_folder(fixture));
    Bytes calendar = bytes_of_text(
        CALENDAR("METHOD:PUBLISH\n" EVENT("a@b", "One", "01", "RRULE:FREQ=DAILY;COUNT=2\n")
                     EVENT("a@b", "Moved", "03", "RECURRENCE-ID:20270302T090000Z\n") EVENT("A@b", "Upper", "04", "")
                         EVENT("../x", "Odd", "05", "DTEND;TZID=Asia/Tokyo:20270305T200000\n")));
    assert_int_equal(run_eascal(fixture, calendar, "convert", "-", "--split", "-o", folder).status, 0);
    assert_string_equal(rows_of(fixture, agenda(fixture, NO_INPUT, folder)),
                        "03-01T09 One, 03-03T09 Moved, 03-04T09 Upper, 03-05T09 Odd, ");
    const char *series = content_of(fixture, folder, "a@b.ics");
    assert_int_equal(count_of(series, "BEGIN:VEVENT"), 2);
    assert_lacks(series, "METHOD");
    assert_lacks(series, "VTIMEZONE");
    assert_contains(content_of(fixture, folder, "A@b~2.ics"), "Upper");
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, "../x", -1);
    assert_contains(content_of(fixture, folder, pool_printf(fixture->context.pool, "%s.ics", digest)),
                    "TZID:Asia/Tokyo");
    assert_int_equal(run_eascal(fixture, calendar, "convert", "-", "--split").status, 2);
    assert_int_equal(run_eascal(fixture, calendar, "convert", "-", "--split", "--to=json", "-o", folder).status, 2);
}

static void like_warnings_are_summed_up(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) calendar = g_string_new("BEGIN:VCALENDAR\n");
    for (int i = 0; i < 40; i++)
        g_string_append_printf(calendar, EVENT("%d", "Event %d", "01", "URL:x\nPRIORITY:x%d\n%s"), i, i, i,
                               i == 20 ? "DTEND;TZID=Atlantis:20270301T100000\n" : "");
    g_string_append(calendar, EVENT("x", "Bad", "xx", "") "END:VCALENDAR\n");
    const char *summed = run_eascal(fixture, bytes_of_string(calendar), "convert", "-", "--to=xml", "--tz=UTC").err;
    assert_contains(summed,
                    "\"Event 0\": left out, as ActiveSync 14.1 has no place for it: URL (40 warnings like this;");
    assert_contains(summed, "\"Event 0\": PRIORITY \"x0\" is not valid, and was ignored (40 warnings like this;");
    assert_contains(summed, "Atlantis");
    assert_contains(summed, "error: \"Bad\"");
    assert_int_equal(count_of(summed, "\n"), 4);
    const char *all =
        run_eascal(fixture, bytes_of_string(calendar), "convert", "-", "--to=xml", "--tz=UTC", "--verbose").err;
    assert_int_equal(count_of(all, "\n"), 82);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(several_files_of_any_format_make_one_calendar),
        fixture_test(files_that_share_a_uid_are_reconciled),
        fixture_test(a_folder_gives_the_calendars_below_it),
        fixture_test(an_archive_gives_its_calendars),
        fixture_test(a_damaged_or_vast_archive_is_refused),
        fixture_test(an_mbox_gives_its_meetings_as_they_stand_at_the_end),
        fixture_test(what_is_not_read_is_named),
        fixture_test(a_capture_gives_what_the_device_holds),
        fixture_test(an_upload_is_read_as_its_device_means_it),
        fixture_test(a_base_takes_changes_in_a_zone_that_only_the_phone_knows),
        fixture_test(a_split_writes_a_file_for_each_uid),
        fixture_test(like_warnings_are_summed_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
