#include "support/testing.h"

#include <stdlib.h>
#include <time.h>

#include "model/windows_zone.h"

static void offsets_agree_with_the_c_library(void **state)
{
    Fixture *fixture = *state;
    static const char *const names[] = {"Europe/Berlin", "Europe/Dublin",       "America/Santiago",
                                        "America/Nuuk",  "Asia/Jerusalem",      "Africa/Casablanca",
                                        "Africa/Cairo",  "Australia/Lord_Howe", "Asia/Kathmandu",
                                        "Pacific/Apia",  "America/Sao_Paulo",   "Antarctica/Troll"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const Zone *zone = fixture_zone(fixture, names[i]);
        setenv("TZ", names[i], true);
        tzset();
        for (time_t at = utc_time("1900-01-01").utc; at < utc_time("2110-01-01").utc; at += 5 * DAY + HOUR) {
            Transition next;
            bool changes = zone_next_transition(zone, (Instant){at}, &next) && next.at.utc < at + 6 * DAY;
            const time_t probes[] = {at, changes ? next.at.utc - 1 : at, changes ? next.at.utc : at};
            for (size_t probe = 0; probe < (changes ? 3 : 1); probe++)
                assert_int_equal(zone_offset(zone, (Instant){probes[probe]}),
                                 localtime_r(&probes[probe], &(struct tm){0})->tm_gmtoff);
        }
    }
}

static void gaps_and_repeats_follow_rfc_5545(void **state)
{
    static const char *const cases[][3] = {
        {"America/New_York", "2007-03-11T02:30", "2007-03-11T07:30:00Z"},
        {"America/New_York", "2007-11-04T01:30", "2007-11-04T05:30:00Z"},
        {"America/New_York", "2007-11-04T02:00", "2007-11-04T07:00:00Z"},
        {"Australia/Lord_Howe", "2027-10-03T02:15", "2027-10-02T15:45:00Z"},
        {"Pacific/Apia", "2011-12-30T12:00", "2011-12-30T22:00:00Z"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_string_equal(instant_iso(zone_to_utc(fixture_zone(*state, cases[i][0]), wall_time(cases[i][1]))).text,
                            cases[i][2]);
}

static void the_system_zone_follows_tz(void **state)
{
    static const struct {
        const char *tz;
        int january, july;
        const char *message;
    } cases[] = {
        {":Europe/Berlin", HOUR, 2 * HOUR, NULL},
        {"/usr/share/zoneinfo/Asia/Tokyo", 9 * HOUR, 9 * HOUR, NULL},
        {"CET-1CEST,M3.5.0,M10.5.0/3", HOUR, 2 * HOUR, NULL},
        {"NZST-12NZDT,M9.5.0,M4.1.0/3", 13 * HOUR, 12 * HOUR, NULL},
        {"<-0330>+3:30", -210 * MINUTE, -210 * MINUTE, NULL},
        {"UTC0", 0, 0, NULL},
        {"", 0, 0, NULL},
        {"Europe/Atlantis", 0, 0, "\"Europe/Atlantis\" is not known"},
        {"CET-1CEST,J80,J300", 0, 0, "UTC is used"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        setenv("TZ", cases[i].tz, true);
        const Zone *zone = zone_db_system(fixture->context.zones, &fixture->diag);
        assert_int_equal(fixture->messages->len > 0, cases[i].message != NULL);
        assert_contains(fixture->messages->str, cases[i].message ? cases[i].message : "");
        g_string_truncate(fixture->messages, 0);
        assert_int_equal(zone_offset(zone, utc_time("2027-01-15")), cases[i].january);
        assert_int_equal(zone_offset(zone, utc_time("2027-07-15")), cases[i].july);
    }
}

static void zones_are_found_by_name(void **state)
{
    ZoneDb *db = ((Fixture *)*state)->context.zones;
    static const struct {
        const Zone *(*lookup)(ZoneDb *, const char *);
        const char *name, *zone;
    } cases[] = {
        {zone_db_iana, "europe/BERLIN", "Europe/Berlin"},
        {zone_db_iana, "/mozilla.org/20050126_1/America/Argentina/Salta", "America/Argentina/Salta"},
        {zone_db_iana, "Etc/UTC", "UTC"},
        {zone_db_iana, "Office/EST", "none"},
        {zone_db_iana, "../../../etc/passwd", "none"},
        {zone_db_iana, "Europe", "none"},
        {zone_db_windows, "W. Europe Standard Time", "Europe/Berlin"},
        {zone_db_windows, "India Standard Time", "Asia/Kolkata"},
        {zone_db_windows, "pacific daylight time", "America/Los_Angeles"},
        {zone_db_windows, "(UTC-05:00) Eastern Time (US & Canada)", "America/New_York"},
        {zone_db_windows, "(GMT+02:00) Helsinki, Kyiv, Riga", "Europe/Helsinki"},
        {zone_db_windows, "Office", "none"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const Zone *zone = cases[i].lookup(db, cases[i].name);
        assert_string_equal(zone ? zone->name : "none", cases[i].zone);
    }
    assert_string_equal(zone_db_windows_name(db, "Europe/Zurich"), "W. Europe Standard Time");
    assert_null(zone_db_windows_name(db, "Office"));
}

static void a_year_has_the_rule_that_windows_has(void **state)
{
    Fixture *fixture = *state;
    static const char *const cases[][3] = {
        {"Europe/Berlin", "2027-01-01", "UTC+0100 DST+0200 M3.5.0-0200 M10.5.0-0300"},
        {"Europe/Berlin", "1990-06-01", "UTC+0100 DST+0200 M3.5.0-0200 M9.5.0-0300"},
        {"America/New_York", "2005-01-03", "UTC-0500 DST-0400 M4.1.0-0200 M10.5.0-0200"},
        {"Europe/Dublin", "2027-06-01", "UTC+0000 DST+0100 M3.5.0-0100 M10.5.0-0200"},
        {"America/Santiago", "2025-01-01", "UTC-0400 DST-0300 M9.1.6-2400 M4.1.6-2400"},
        {"Asia/Kolkata", "2027-01-01", "UTC+0530"},
        {"Europe/Moscow", "2014-01-01", "UTC+0400"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        ClockRule rule = zone_rule_at(fixture_zone(fixture, cases[i][0]), utc_time(cases[i][1]));
        assert_string_equal(zone_of_rule(fixture->context.pool, NULL, &rule)->name, cases[i][2]);
        WindowsRule windows = windows_rule_of(&rule);
        ClockRule back;
        assert_true(windows_rule_read(&windows, &back) && clock_rule_equal(&rule, &back));
    }
}

static void zones_are_matched_by_their_rules(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *rules_of, *from, *preferred, *name, *match;
    } cases[] = {
        {"Europe/Paris", "2027-01-10", NULL, NULL, "Europe/Berlin"},
        {"Europe/Paris", "2027-01-10", "Europe/Zurich", "Romance Standard Time", "Europe/Zurich"},
        {"Europe/Paris", "2027-01-10", "Africa/Lagos", "Romance Standard Time", "Europe/Paris"},
        {"Europe/Paris", "2027-01-10", NULL, "Pacific Standard Time", "Europe/Berlin"},
        {"Asia/Singapore", "2027-01-10", NULL, NULL, "Asia/Shanghai"},
        {"Pacific/Chatham", "2027-01-10", NULL, NULL, "Pacific/Chatham"},
        {"America/New_York", "2005-01-10", NULL, "Eastern Standard Time", "none"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Zone rules = {.rule = fixture_zone(fixture, cases[i].rules_of)->rule};
        ZoneHints hints = {zone_db_iana(fixture->context.zones, cases[i].preferred), {cases[i].name}};
        Instant start = utc_time(cases[i].from);
        const Zone *zone = zone_db_match(fixture->context.zones, &rules, (Span){start, {start.utc + HOUR}}, &hints);
        assert_string_equal(zone ? zone->name : "none", cases[i].match);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(offsets_agree_with_the_c_library), fixture_test(gaps_and_repeats_follow_rfc_5545),
        fixture_test(zones_are_found_by_name),          fixture_test(a_year_has_the_rule_that_windows_has),
        fixture_test(zones_are_matched_by_their_rules), fixture_test(the_system_zone_follows_tz),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
