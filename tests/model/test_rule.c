#include "model/series.h"

#include <libical/ical.h>

#include "model/pattern.h"

static Rule parse(Fixture *fixture, const char *text)
{
    Rule rule;
    if (!rule_parse(fixture->context.pool, &fixture->diag, text, &zone_utc, &rule))
        fail_msg("%s", fixture->messages->str);
    return rule;
}

/* The first few times, as dates where they have the start's time of day. */
static const char *times_of(Fixture *fixture, const Rule *rule, LocalTime start, LocalTime from, size_t most)
{
    g_autoptr(GString) out = g_string_new(NULL);
    RuleIterator *iterator = rule_iterate(fixture->context.pool, rule, start, LOCAL_MAX);
    rule_skip_to(iterator, from);
    for (LocalTime time; most-- && rule_next(iterator, &time);)
        g_string_append_printf(
            out, "%s%s", out->len ? " " : "",
            civil_compact(civil_of_local(time), local_clock(time) == local_clock(start) ? FORM_DATE : FORM_LOCAL).text);
    return pool_strdup(fixture->context.pool, out->str);
}

static void rules_give_the_times_of_the_rfcs(void **state)
{
    static const char *const cases[][3] = {
        /* RFC 5545 3.8.5.3 */
        {"19970902T090000", "FREQ=DAILY;INTERVAL=10;COUNT=3", "19970902 19970912 19970922"},
        {"19970901T090000", "FREQ=WEEKLY;INTERVAL=2;WKST=SU;BYDAY=MO,WE,FR", "19970901 19970903 19970905 19970915"},
        {"19970805T090000", "FREQ=WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=MO",
         "19970805 19970810 19970819 19970824"},
        {"19970805T090000", "FREQ=WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=SU",
         "19970805 19970817 19970819 19970831"},
        {"19970907T090000", "FREQ=MONTHLY;INTERVAL=2;BYDAY=1SU,-1SU", "19970907 19970928 19971102 19971130"},
        {"19970928T090000", "FREQ=MONTHLY;BYMONTHDAY=-3", "19970928 19971029 19971128 19971229"},
        {"19970101T090000", "FREQ=YEARLY;INTERVAL=3;BYYEARDAY=1,100,200", "19970101 19970410 19970719 20000101"},
        {"19970519T090000", "FREQ=YEARLY;BYDAY=20MO", "19970519 19980518 19990517 20000515"},
        {"19970512T090000", "FREQ=YEARLY;BYWEEKNO=20;BYDAY=MO", "19970512 19980511 19990517 20000515"},
        {"19970902T090000", "FREQ=MONTHLY;BYDAY=FR;BYMONTHDAY=13", "19980213 19980313 19981113 19990813"},
        {"19970904T090000", "FREQ=MONTHLY;COUNT=3;BYDAY=TU,WE,TH;BYSETPOS=3", "19970904 19971007 19971106"},
        {"19970929T090000", "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-2", "19970929 19971030 19971127 19971230"},
        {"19970902T090000", "FREQ=HOURLY;INTERVAL=3;UNTIL=19970902T170000Z",
         "19970902 19970902T120000 19970902T150000"},
        {"19970902T162000", "FREQ=MINUTELY;INTERVAL=20;BYHOUR=9,16",
         "19970902 19970902T164000 19970903T090000 19970903T092000"},
        {"20070115T090000", "FREQ=MONTHLY;BYMONTHDAY=15,30", "20070115 20070130 20070215 20070315"},
        /* RFC 7529 4.3 */
        {"20130210", "RSCALE=CHINESE;FREQ=YEARLY", "20130210 20140131 20150219 20160208"},
        {"20130906", "RSCALE=ETHIOPIC;FREQ=MONTHLY;BYMONTH=13", "20130906 20140906 20150906 20160906"},
        {"20140208", "RSCALE=HEBREW;FREQ=YEARLY;BYMONTH=5L;BYMONTHDAY=8;SKIP=FORWARD",
         "20140208 20150227 20160217 20170306"},
        {"20120229", "RSCALE=GREGORIAN;FREQ=YEARLY;SKIP=FORWARD", "20120229 20130301 20140301 20150301"},
        /* From a wall calendar */
        {"20270104", "FREQ=WEEKLY;BYDAY=MO,WE,FR;BYSETPOS=-1", "20270108 20270115 20270122 20270129"},
        {"20270104", "FREQ=YEARLY;BYWEEKNO=1", "20270104 20270105 20270106 20270107"},
        {"20240101", "FREQ=YEARLY;BYWEEKNO=1;BYDAY=MO", "20240101 20241230 20251229 20270104"},
        {"20270131", "RSCALE=GREGORIAN;FREQ=MONTHLY;SKIP=BACKWARD", "20270131 20270228 20270331 20270430"},
        /* These never match, and must end. */
        {"20270101", "FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30", ""},
        {"20270101T090000", "FREQ=SECONDLY;INTERVAL=2;BYSECOND=1", ""},
        {"20270101", "FREQ=DAILY;BYSETPOS=2", ""},
        {"20270101", "RSCALE=HEBREW;FREQ=MONTHLY;BYMONTHDAY=31", ""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Rule rule = parse(*state, cases[i][1]);
        assert_string_equal(times_of(*state, &rule, wall_time(cases[i][0]), LOCAL_MIN, 4), cases[i][2]);
    }
}

/* libical is no judge of week numbers, of several weeks with their own start, or of hours in a weekly rule. */
static void random_rules_agree_with_libical(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int i = 0; i < 300; i++) {
        const char *text = random_rule(fixture->context.pool, random);
        Rule rule = parse(fixture, text);
        LocalTime start = date_at((Date){g_rand_int_range(random, 10000, 22000)}, 9 * HOUR);
        if (strstr(text, "WEEKNO") || strstr(text, "WKST") || strstr(text, "BYHOUR") ||
            !rule_next(rule_iterate(fixture->context.pool, &rule, start, LOCAL_MAX), &start))
            continue;
        RuleIterator *ours = rule_iterate(fixture->context.pool, &rule, start, LOCAL_MAX);
        icalrecur_iterator *theirs = icalrecur_iterator_new(
            icalrecurrencetype_from_string(rule_format(fixture->context.pool, &rule, &zone_utc, FORM_LOCAL)),
            icaltime_from_string(civil_compact(civil_of_local(start), FORM_LOCAL).text));
        LocalTime time;
        for (int n = 0; n < 12 && rule_next(ours, &time); n++)
            if (time.wall != icaltime_as_timet(icalrecur_iterator_next(theirs)))
                fail_msg("%s from %s: time %d", text, civil_iso(civil_of_local(start), FORM_LOCAL).text, n);
        icalrecur_iterator_free(theirs);
    }
}

static void skipping_and_patterns_keep_the_times(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    size_t patterns = 0;
    for (int i = 0; i < 500; i++) {
        Rule rule = parse(fixture, random_rule(pool, random));
        LocalTime start = date_at((Date){g_rand_int_range(random, 10000, 22000)}, 9 * HOUR);
        if (!rule_next(rule_iterate(pool, &rule, start, LOCAL_MAX), &start))
            continue;
        const char *all = times_of(fixture, &rule, start, start, 30);
        RuleIterator *iterator = rule_iterate(pool, &rule, start, LOCAL_MAX);
        LocalTime from;
        for (int n = 0; n < 21; n++)
            assert_true(rule_next(iterator, &from));
        assert_true(g_str_has_suffix(all, times_of(fixture, &rule, start, from, 10)));

        Pattern pattern;
        if (pattern_of_rule(pool, &rule, start, &pattern)) {
            Rule again = pattern_to_rule(pool, &pattern, start);
            assert_null(pattern_fault(&pattern));
            assert_string_equal(times_of(fixture, &again, start, start, 30), all);
            patterns++;
        }
    }
    assert_true(patterns > 100);
}

static void rules_are_written_and_described(void **state)
{
    Fixture *fixture = *state;
    static const char *const cases[][3] = {
        {"freq=weekly; byday=fr,mo,fr;interval=2;count=10;", "FREQ=WEEKLY;COUNT=10;INTERVAL=2;BYDAY=MO,FR;WKST=MO",
         "every 2 weeks on Monday and Friday, 10 times"},
        {"FREQ=MONTHLY;BYDAY=-2FR;UNTIL=20271231", "FREQ=MONTHLY;UNTIL=20271231T235959Z;BYDAY=-2FR",
         "every month on the 2nd to last Friday, until 2027-12-31"},
        {"FREQ=YEARLY", "FREQ=YEARLY", "every year in March on the 11th day of the month"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Rule rule = parse(fixture, cases[i][0]);
        assert_string_equal(rule_format(fixture->context.pool, &rule, &zone_utc, FORM_UTC), cases[i][1]);
        assert_string_equal(rule_describe(fixture->context.pool, &rule, wall_time("2027-03-11")), cases[i][2]);
    }
}

static void bad_rules_name_their_part(void **state)
{
    Fixture *fixture = *state;
    static const char *const parts[] = {"BYDAY=8",    "BYMONTH=14",     "BYMONTHDAY=0", "COUNT=-1",
                                        "UNTIL=soon", "RSCALE=MARTIAN", "WKST"};
    Rule rule;
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        const char *text = pool_printf(fixture->context.pool, "FREQ=DAILY;%s", parts[i]);
        assert_false(rule_parse(fixture->context.pool, &fixture->diag, text, &zone_utc, &rule));
        assert_contains(fixture->diag.last_error, parts[i]);
    }
    assert_false(rule_parse(fixture->context.pool, &fixture->diag, "COUNT=3", &zone_utc, &rule));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(rules_give_the_times_of_the_rfcs),
        fixture_test(random_rules_agree_with_libical),
        fixture_test(skipping_and_patterns_keep_the_times),
        fixture_test(rules_are_written_and_described),
        fixture_test(bad_rules_name_their_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
