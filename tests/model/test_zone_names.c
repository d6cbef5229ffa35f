/* Old names of zones, in a folder that has no files for them, as on Debian 13. */
#include "support/testing.h"

static void copy_zone_file(const char *folder, const char *name)
{
    g_autofree char *from = g_build_filename("/usr/share/zoneinfo", name, NULL);
    g_autofree char *to = g_build_filename(folder, name, NULL);
    g_autofree char *parent = g_path_get_dirname(to);
    g_autofree char *content = NULL;
    size_t size = 0;
    assert_int_equal(g_mkdir_with_parents(parent, 0700), 0);
    assert_true(g_file_get_contents(from, &content, &size, NULL) &&
                g_file_set_contents(to, content, (gssize)size, NULL));
}

static void an_old_name_has_the_times_of_its_successor(void **state)
{
    static const struct {
        const char *old, *current, *nine_in_july;
    } cases[] = {
        {"Asia/Calcutta", "Asia/Kolkata", "2027-07-01T03:30:00Z"},
        {"europe/kiev", "Europe/Kyiv", "2027-07-01T06:00:00Z"},
        {"/mozilla.org/20050126_1/US/Eastern", "America/New_York", "2027-07-01T13:00:00Z"},
        {"CET", "Europe/Brussels", "2027-07-01T07:00:00Z"},
        {"PST8PDT", "America/Los_Angeles", "2027-07-01T16:00:00Z"},
    };
    const char *folder = fixture_folder(*state);
    copy_zone_file(folder, "tzdata.zi");
    g_setenv("TZDIR", folder, true);
    g_autoptr(ZoneDb) zones = zone_db_new();
    g_unsetenv("TZDIR");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_null(zone_db_iana(zones, cases[i].old));
        copy_zone_file(folder, cases[i].current);
        const Zone *zone = zone_db_iana(zones, cases[i].old);
        assert_non_null(zone);
        assert_string_equal(instant_iso(zone_to_utc(zone, wall_time("2027-07-01T09:00:00"))).text,
                            cases[i].nine_in_july);
    }
    assert_string_equal(zone_db_iana(zones, "Asia/Calcutta")->name, "Asia/Calcutta");
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(an_old_name_has_the_times_of_its_successor)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
