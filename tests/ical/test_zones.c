/* VTIMEZONE both ways. libical evaluates what is written, as a reader that shares no code with ours. */
#include <libical/ical.h>

#include "ical/samples.h"
#include "ical/zone/vtimezone.h"

#define OBSERVANCE(kind, start, from, to, lines) \
    "BEGIN:" kind "\nDTSTART:" start "\nTZOFFSETFROM:" from "\nTZOFFSETTO:" to "\n" lines "END:" kind "\n"
#define YEARLY(parts) "RRULE:FREQ=YEARLY;" parts "\n"
#define VTIMEZONE(name, lines) "BEGIN:VTIMEZONE\nTZID:" name "\n" lines "END:VTIMEZONE\n"
#define FIXED(name, offset) VTIMEZONE(name, OBSERVANCE("STANDARD", "19700101T000000", offset, offset, ""))
#define IN_ZONE(name) "DTSTART;TZID=" name ":20270104T090000\n"

static Span years(int first, int end)
{
    return (Span){instant_of((Civil){first, 1, 1}), instant_of((Civil){end, 1, 1})};
}

static const struct {
    const char *lines;
    const char *like; /* the IANA zone that it agrees with */
    int first_year, end_year;
    const char *message;
} definitions[] = {
    {OBSERVANCE("STANDARD", "16010101T030000", "+0200", "+0100", YEARLY("INTERVAL=1;BYDAY=-1SU;BYMONTH=10"))
         OBSERVANCE("DAYLIGHT", "16010101T020000", "+0100", "+0200", YEARLY("INTERVAL=1;BYDAY=-1SU;BYMONTH=3")),
     "Europe/Berlin", 1996, 9000},
    {OBSERVANCE("DAYLIGHT", "19870405T020000", "-0500", "-0400", YEARLY("BYMONTH=4;BYDAY=1SU;UNTIL=20060402T070000Z"))
         OBSERVANCE("STANDARD", "19671029T020000", "-0400", "-0500", YEARLY("BYMONTH=10;BYDAY=-1SU;COUNT=40"))
             OBSERVANCE("DAYLIGHT", "20070311T020000", "-0500", "-0400", YEARLY("BYMONTH=3;BYDAY=SU;BYSETPOS=2"))
                 OBSERVANCE("STANDARD", "20071104T020000", "-0400", "-0500",
                            YEARLY("BYMONTH=11;BYDAY=SU;BYMONTHDAY=1,2,3,4,5,6,7")),
     "America/New_York", 1987, 9000},
    {OBSERVANCE("DAYLIGHT", "20130329T020000", "+0200", "+0300",
                YEARLY("BYMONTH=3;BYDAY=FR;BYMONTHDAY=23,24,25,26,27,28,29"))
         OBSERVANCE("STANDARD", "20131027T020000", "+0300", "+0200", YEARLY("BYMONTH=10;BYDAY=-1SU")),
     "Asia/Jerusalem", 2013, 9000},
    {OBSERVANCE("DAYLIGHT", "20170322T000000", "+0330", "+0430", YEARLY("BYMONTH=3;BYMONTHDAY=22"))
         OBSERVANCE("STANDARD", "20170922T000000", "+0430", "+0330", YEARLY("BYMONTH=9;BYMONTHDAY=22")),
     "Asia/Tehran", 2017, 2020},
    {OBSERVANCE("DAYLIGHT", "20061203T020000", "+0800", "+0900", "RDATE:20071028T020000,20081026T020000\n") OBSERVANCE(
         "STANDARD", "20070325T030000", "+0900", "+0800", "RDATE;VALUE=DATE:20080330\nRDATE:20090328T180000Z\n"),
     "Australia/Perth", 2000, 9000},
    {OBSERVANCE("STANDARD", "16010101T000000", "+05:30", "530", "")
         OBSERVANCE("DAYLIGHT", "16010101T000000", "+0530", "+0530", ""),
     "Asia/Kolkata", 1950, 9000},
    {"BEGIN:STANDARD\nDTSTART:19961027T030000Z\nTZOFFSETTO:+1\n" YEARLY(
         "BYDAY=-1SU;BYMONTH=10") "END:STANDARD\n"
                                  "BEGIN:DAYLIGHT\nDTSTART:19810329T020000\nTZOFFSETTO:+2\n" YEARLY(
                                      "BYDAY=-1SU;BYMONTH=3") "END:DAYLIGHT\n",
     "Europe/Berlin", 1997, 9000},
    {OBSERVANCE("STANDARD", "19961027T030000", "+0200", "+0100",
                YEARLY("BYMONTH=10;BYDAY=-1SU")) "BEGIN:DAYLIGHT\nDTSTART:19960331T020000\nRRULE:FREQ=YEARLY;BYMONTH=3;"
                                                 "BYDAY=-1SU\nEND:DAYLIGHT\n",
     "Europe/Berlin", 1996, 9000},
    {OBSERVANCE("DAYLIGHT", "20170322T000000", "+0330", "+0430", YEARLY("BYMONTHDAY=22"))
         OBSERVANCE("STANDARD", "20170922T000000", "+0430", "+0330", YEARLY("BYMONTHDAY=22")),
     "Asia/Tehran", 2017, 2020},
    {OBSERVANCE("STANDARD", "19961027T030000", "+0200", "+0100", YEARLY("BYDAY=-1SU"))
         OBSERVANCE("DAYLIGHT", "19960331T020000", "+0100", "+0200", YEARLY("BYDAY=-1SU")),
     "Europe/Berlin", 1996, 9000},
    {OBSERVANCE("STANDARD", "20071104T020000", "-0400", "-0500", "")
         OBSERVANCE("DAYLIGHT", "20070311T020000", "-0500", "-0400", ""),
     "America/New_York", 2007, 9000, "repeat every year"},
    {OBSERVANCE("STANDARD", "16011028T030000", "+0200", "+0100", "")
         OBSERVANCE("DAYLIGHT", "16010325T020000", "+0100", "+0200", ""),
     "Europe/Berlin", 1996, 9000, "repeat every year"},
    {OBSERVANCE("DAYLIGHT", "20220322T000000", "+0330", "+0430", "RDATE:20220322T000000\n")
         OBSERVANCE("STANDARD", "20220922T000000", "+0430", "+0330", ""),
     "Asia/Tehran", 2022, 9000},
};

static void test_reading(void **state)
{
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(definitions); i++) {
        const char *text = pool_printf(
            fixture->context.pool, CALENDAR(VEVENT(IN_ZONE("office")) VTIMEZONE("Office", "%s")), definitions[i].lines);
        const Zone *zone = read_one(fixture, text).master.timing.zone;
        assert_int_equal(fixture->messages->len > 0, definitions[i].message != NULL);
        assert_contains(fixture->messages->str, definitions[i].message ? definitions[i].message : "");
        if (!zones_agree(zone, fixture_zone(fixture, definitions[i].like),
                         years(definitions[i].first_year, definitions[i].end_year)))
            fail_msg("not like %s:\n%s", definitions[i].like, text);
    }
}

static int offset_of(const Appointment *appointment)
{
    return zone_offset(appointment->master.timing.zone, timing_start(&appointment->master.timing));
}

static void test_what_a_tzid_means(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *text;
        int offset;
        const char *message;
    } cases[] = {
        {CALENDAR(FIXED("Asia/Tokyo", "+0300") VEVENT(IN_ZONE("Asia/Tokyo"))), 9 * HOUR, ""},
        {CALENDAR(FIXED("Tokyo Standard Time", "+0300") VEVENT(IN_ZONE("Tokyo Standard Time"))), 3 * HOUR, ""},
        {CALENDAR(FIXED("EST", "+1000") VEVENT(IN_ZONE("EST"))), 10 * HOUR, ""},
        {CALENDAR(VEVENT(IN_ZONE("EST"))), -5 * HOUR, ""},
        {CALENDAR(FIXED("Asia/Tokyo", "+0900") FIXED("Asia/tokyo", "+0300") VEVENT(IN_ZONE("Asia/tokyo"))), 3 * HOUR,
         ""},
        {CALENDAR(FIXED("Asia/tokyo", "+0300") FIXED("Asia/Tokyo", "+0900") VEVENT(IN_ZONE("Asia/Tokyo"))), 9 * HOUR,
         ""},
        {CALENDAR(VEVENT(IN_ZONE("US-Eastern"))), -5 * HOUR, "is not defined; read as US/Eastern"},
        {CALENDAR(FIXED("A\\, B", "+0300") VEVENT(IN_ZONE("\"A, B\""))), 3 * HOUR, ""},
        {CALENDAR(FIXED("A", "+0300")) CALENDAR(FIXED("A", "+0400") VEVENT(IN_ZONE("A"))), 4 * HOUR, ""},
        {CALENDAR(FIXED("A", "+0300")) CALENDAR(VEVENT(IN_ZONE("A"))), 3 * HOUR, ""},
        {CALENDAR(FIXED("A", "+9900") VEVENT(IN_ZONE("A"))), 0, "has no usable VTIMEZONE"},
        {CALENDAR(VTIMEZONE("A", OBSERVANCE("STANDARD", "00010101T000000", "+0100", "+0200", "RRULE:FREQ=MONTHLY\n"))
                      VEVENT(IN_ZONE("A"))),
         0, "more clock changes than the limit"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment appointment = read_one(fixture, cases[i].text);
        assert_int_equal(offset_of(&appointment), cases[i].offset);
        assert_contains(fixture->messages->str, cases[i].message);
    }
}

static void test_zones_of_one_name_get_tzids_of_their_own(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    static const char *const names[] = {"Office", "Office", "Asia/Tokyo"};
    Calendar calendar = {0};
    for (int i = 0; i < 3; i++) {
        ClockRule rule = clock_rule_fixed(i * HOUR + HOUR);
        Timing timing = {wall_time("20270104T090000"), .zone = zone_of_rule(pool, names[i], &rule)};
        list_push(pool, &calendar.appointments, (Appointment){pool_printf(pool, "%d", i), .master.timing = timing});
    }
    Calendar back = read_calendar(fixture, bytes_of_text(write_calendar(fixture, &calendar)));
    assert_int_equal(back.appointments.count, 3);
    for (int i = 0; i < 3; i++)
        assert_int_equal(offset_of(&back.appointments.items[i]), i * HOUR + HOUR);
}

static const char *definition_of(Fixture *fixture, const Zone *zone, int year)
{
    g_autoptr(GString) text = g_string_new(NULL);
    component_write(&(LineOutput){text, .line_end = "\n"},
                    vtimezone_new(fixture->context.pool, zone, "Z", date_at(date_of(year, 6, 1), 0)));
    return pool_strdup(fixture->context.pool, text->str);
}

static void test_definitions_are_compact(void **state)
{
    Fixture *fixture = *state;
    assert_string_equal(
        definition_of(fixture, fixture_zone(fixture, "America/New_York"), 2027),
        VTIMEZONE("Z",
                  OBSERVANCE("DAYLIGHT", "20070311T020000", "-0500", "-0400", YEARLY("BYMONTH=3;BYDAY=2SU"))
                      OBSERVANCE("STANDARD", "20071104T020000", "-0400", "-0500", YEARLY("BYMONTH=11;BYDAY=1SU"))));
    const char *earlier = unfolded(fixture, definition_of(fixture, fixture_zone(fixture, "America/New_York"), 1995));
    assert_contains(earlier, "DTSTART:19870405T020000\nTZOFFSETFROM:-0500\nTZOFFSETTO:-0400\n" YEARLY(
                                 "BYMONTH=4;BYDAY=1SU;UNTIL=20060402T070000Z"));
    assert_lacks(earlier, "RDATE");
    assert_string_equal(definition_of(fixture, fixture_zone(fixture, "Asia/Kolkata"), 2027),
                        VTIMEZONE("Z", OBSERVANCE("STANDARD", "19451015T000000", "+0630", "+0530", "")));
}

static int libical_offset(icaltimezone *zone, Instant instant)
{
    struct icaltimetype time = icaltime_from_timet_with_zone(instant.utc, 0, icaltimezone_get_utc_timezone());
    return icaltimezone_get_utc_offset_of_utc_time(zone, &time, NULL);
}

static void assert_written_right(Fixture *fixture, const Zone *zone, int year)
{
    const char *text = definition_of(fixture, zone, year);
    const Component *parsed = component_parse(fixture->context.pool, &fixture->diag, bytes_of_text(text), 1);
    if (!zones_agree(vtimezone_read(&fixture->context, parsed, "Z"), zone, years(year, 2150)))
        fail_msg("%s from %d reads back as another zone:\n%s", zone->name, year, text);

    icaltimezone *theirs = icaltimezone_new();
    assert_true(icaltimezone_set_component(theirs, icalparser_parse_string(text)));
    Span span = years(year, 2060);
    assert_int_equal(libical_offset(theirs, span.end), zone_offset(zone, span.end));
    for (Transition next = {span.start}; zone_next_transition(zone, next.at, &next) && next.at.utc < span.end.utc;)
        for (Instant at = {next.at.utc - 1}; at.utc <= next.at.utc; at.utc++)
            if (libical_offset(theirs, at) != zone_offset(zone, at))
                fail_msg("libical reads another offset for %s at %s:\n%s", zone->name, instant_iso(at).text, text);
    icaltimezone_free(theirs, true);
}

static void test_writing_real_zones(void **state)
{
    static const char *const names[] = {
        "Europe/Berlin", "Europe/Dublin",     "Europe/Moscow",       "America/New_York",  "America/Santiago",
        "America/Nuuk",  "America/Sao_Paulo", "Africa/Cairo",        "Africa/Casablanca", "Asia/Jerusalem",
        "Asia/Tehran",   "Asia/Gaza",         "Australia/Lord_Howe", "Pacific/Apia",      "Etc/GMT-14",
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        for (int year = 1937; year < 2040; year += 30)
            assert_written_right(fixture, fixture_zone(fixture, names[i]), year);
    /* Its last summer time, and then none. */
    assert_written_right(fixture, fixture_zone(fixture, "America/Sao_Paulo"), 2019);
}

static void test_writing_onsets_outside_their_day(void **state)
{
    Fixture *fixture = *state;
    static const int months[] = {1, 2, 3, 12};
    static const int clocks[] = {-HOUR, DAY, 2 * DAY + 2 * HOUR};
    for (size_t month = 0; month < G_N_ELEMENTS(months); month++) {
        for (int week = 1; week <= 5; week++) {
            for (size_t clock = 0; clock < G_N_ELEMENTS(clocks); clock++) {
                ClockRule rule = {HOUR, 2 * HOUR, {7, 1, SUNDAY, HOUR}, {months[month], week, THURSDAY, clocks[clock]}};
                const char *name = pool_printf(fixture->context.pool, "%d %d %d", months[month], week, clocks[clock]);
                assert_written_right(fixture, zone_of_rule(fixture->context.pool, name, &rule), 2027);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_reading),
        fixture_test(test_what_a_tzid_means),
        fixture_test(test_zones_of_one_name_get_tzids_of_their_own),
        fixture_test(test_definitions_are_compact),
        fixture_test(test_writing_real_zones),
        fixture_test(test_writing_onsets_outside_their_day),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
