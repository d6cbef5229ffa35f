/* Chinese and Hebrew months, against Debian's `lunar` and `hebcal`. */
#include "support/testing.h"

#include "model/calendar_system.h"

static const CalendarSystem *calendar_named(const char *rscale)
{
    const CalendarSystem *calendar;
    assert_true(calendar_by_rscale(rscale, &calendar));
    return calendar;
}

static const char *date_text(Pool *pool, Date date)
{
    return pool_strdup(pool, civil_iso(civil_of_date(date), FORM_DATE).text);
}

static Date after(CalendarMonth month)
{
    return (Date){month.first.days + month.length};
}

static void chinese_months_start_as_lunar_has_it(void **state)
{
    /* `lunar` is a day off in these. The new moons are at 20:30, 16:12 and 00:09 in China, and ICU has these days too.
     */
    static const char *const faults[] = {"1954-11-25", "1956-12-02", "1978-09-03", NULL};
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const CalendarSystem *chinese = calendar_named("CHINESE");
    g_autoptr(GPtrArray) expected = g_ptr_array_new();
    g_autoptr(GString) days = g_string_new(NULL);
    for (Date date = date_of(1950, 1, 1); date.days < date_of(2050, 1, 1).days;) {
        CalendarMonth month = calendar_month(chinese, date);
        Civil first = civil_of_date(month.first);
        date = after(month);
        if (g_strv_contains(faults, date_text(pool, month.first)))
            continue;
        g_string_append_printf(days, "%d %d %d\n", first.year, first.month, first.day);
        g_ptr_array_add(expected, pool_printf(pool, ".%d%s.1.", month.number % LEAP_MONTH,
                                              month.number > LEAP_MONTH ? "Leap" : ""));
    }
    Finished run =
        run_program(fixture, bytes_of_string(days), WORDS("sh", "-c", "xargs -L 1 lunar | grep -a ^Lunar.:"));
    g_auto(GStrv) lines = g_strsplit(run.out, "\n", -1);
    assert_int_equal(g_strv_length(lines), expected->len + 1);
    assert_int_equal(expected->len, 1235);
    for (unsigned i = 0; i < expected->len; i++)
        assert_contains(lines[i], expected->pdata[i]);
}

/* Where ICU 72 is a day off, or `lunar` ends or errs, and the joins with the years that are left to ICU. */
static void chinese_months_start_on_their_new_moons(void **state)
{
    static const struct {
        const char *first;
        int number;
    } cases[] = {
        {"1929-02-10", 1}, {"1954-02-03", 1},  {"1954-11-25", 11}, {"1956-12-02", 11}, {"1978-09-03", 8},
        {"2012-08-17", 7}, {"2018-11-08", 10}, {"2027-02-06", 1},  {"2030-02-03", 1},  {"2033-12-22", 11 + LEAP_MONTH},
        {"2070-03-12", 2}, {"2089-09-04", 8},  {"2097-08-07", 7},  {"2100-02-09", 1},  {"2101-01-29", 1},
    };
    Pool *pool = ((Fixture *)*state)->context.pool;
    const CalendarSystem *chinese = calendar_named("CHINESE");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Date first = local_date(wall_time(cases[i].first));
        CalendarMonth month = calendar_month(chinese, first);
        assert_string_equal(date_text(pool, month.first), cases[i].first);
        assert_int_equal(month.number, cases[i].number);
        assert_int_equal(after(calendar_month(chinese, (Date){first.days - 1})).days, first.days);
    }
}

static const char *hebrew_name(CalendarYear year, int number)
{
    static const char *const names[] = {"",      "Tishrei", "Cheshvan", "Kislev", "Tevet", "Sh'vat", "Adar",
                                        "Nisan", "Iyyar",   "Sivan",    "Tamuz",  "Av",    "Elul"};
    return number > LEAP_MONTH ? "Adar I" : number == 6 && year.month_count == 13 ? "Adar II" : names[number];
}

static void hebrew_months_start_as_hebcal_has_it(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const CalendarSystem *hebrew = calendar_named("HEBREW");
    Finished run = run_program(fixture, NO_INPUT,
                               WORDS("sh", "-c", "hebcal -dhxg --years 301 1900 | grep ' 1st of' | cut -d, -f1"));
    g_auto(GStrv) lines = g_strsplit(run.out, "\n", -1);
    char **line = lines;
    for (Date date = date_of(1900, 1, 1); date.days < date_of(2201, 1, 1).days; line++) {
        CalendarMonth month = calendar_month(hebrew, date);
        assert_non_null(*line);
        assert_string_equal(*line, pool_printf(pool, "%s 1st of %s", date_text(pool, month.first),
                                               hebrew_name(calendar_year(hebrew, date), month.number)));
        date = after(month);
    }
    assert_string_equal(*line, "");
}

int main(void)
{
    require_program("lunar");
    require_program("hebcal");
    const struct CMUnitTest tests[] = {
        fixture_test(chinese_months_start_as_lunar_has_it),
        fixture_test(chinese_months_start_on_their_new_moons),
        fixture_test(hebrew_months_start_as_hebcal_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
