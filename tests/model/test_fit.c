#include "model/series.h"

#include "eas/eas.h"
#include "model/expand.h"
#include "outlook/outlook.h"

#define BERLIN "SUMMARY:S|DURATION:PT1H|DTSTART;TZID=Europe/Berlin:"

typedef enum { EAS_12, EAS_14, EAS_16, ANDROID, OUTLOOK, TARGET_COUNT } TargetName;

static FitTarget target_named(TargetName name)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_1, EAS_16_1, EAS_14_1};
    return name == OUTLOOK ? outlook_fit_target
                           : eas_fit_target(&(EasProfile){.version = versions[name],
                                                          .shape.day_sets = name == ANDROID ? FIT_MONTHLY_DAY_SETS
                                                                                            : FIT_ANY_DAY_SETS});
}

static void assert_within_limits(Fixture *fixture, const Piece *piece, const FitTarget *target, Span span)
{
    const Appointment *shown = &piece->appointment;
    assert_true(shown->deleted.count + shown->overrides.count <= FIT_MAX_EXCEPTIONS);
    assert_true(piece->pattern.count <= FIT_MAX_COUNT);
    if (!piece->recurs)
        return;
    assert_null(pattern_fault(&piece->pattern));
    LocalTime start = shown->master.timing.start;
    assert_true(rule_next(rule_iterate(fixture->context.pool, shown->rules.items, start, start), &start));
    OccurrenceList in_order = expand_first(&fixture->context, shown, span, 300);
    for (size_t i = 1; i < in_order.count && target->strict_order; i++)
        assert_true(timing_end(&in_order.items[i - 1].timing).utc <= timing_start(&in_order.items[i].timing).utc);
}

/* Fits, checks that the occurrences are the same up to `end`, and returns the number of pieces. */
static size_t check_fit(Fixture *fixture, Bytes ical, TargetName name, const char *end)
{
    g_autoptr(Pool) pool = pool_new();
    Context context = context_in(&fixture->context, pool);
    Appointment source = appointment_in(fixture, ical);
    FitTarget target = target_named(name);
    Span span = {INSTANT_MIN, utc_time(end)};
    PieceList pieces;
    assert_true(fit(&context, &source, &target, span, &pieces));
    TextList expected = {0};
    TextList got = {0};
    list_occurrences(&context, &source, span.end, &expected);
    list_each (piece, &pieces) {
        assert_within_limits(fixture, piece, &target, span);
        assert_string_equal(piece_source_uid(pool, piece->appointment.uid), source.uid);
        assert_int_equal(strcmp(piece->appointment.uid, source.uid) == 0, piece == pieces.items);
        list_occurrences(&context, &piece->appointment, span.end, &got);
    }
    assert_same_lines(expected, got, (const char *)ical.data);
    return pieces.count;
}

static void each_kind_takes_the_fewest_items(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *event; /* a fixture, or lines */
        size_t items;
        TargetName target;
    } cases[] = {
        {"second-monday", 1, EAS_14},
        {"fourth-monday", 1, EAS_14},
        {"last-weekday", 1, EAS_14},
        {"last-day", 1, EAS_14},
        {"twice-yearly", 1, EAS_14},
        {"day-31", 1, EAS_14},
        {"leap-day", 1, EAS_14},
        {"second-last-friday", 1, EAS_14},
        {"friday-the-13th", 1, EAS_14},
        {"week-20", 1, EAS_14},
        {"dates-without-a-rule", 1, EAS_14},
        {"1500-times", 1, EAS_14},
        {"invited-to-one-instance", 1, EAS_16},
        {"zone-rules-change-midway", 1, EAS_14},
        {"half-hour-clock-change", 1, EAS_14},
        {"week-starts-on-monday", 1, EAS_14},
        {"week-starts-on-monday", 2, EAS_12},
        {"twice-monthly", 2, EAS_14},
        {"first-and-third-monday", 2, EAS_14},
        {"this-and-future", 2, EAS_14},
        {"every-8-hours", 3, EAS_14},
        {"700-exdates", 2, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,WE", 1, EAS_12},
        {BERLIN "20270103T090000|RRULE:FREQ=WEEKLY;BYDAY=MO", 1, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY|RDATE:20270106T080000Z", 2, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY;COUNT=9|RDATE;VALUE=PERIOD:20270106T080000Z/PT3H", 1, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY|RRULE:FREQ=MONTHLY;BYDAY=1TH;BYHOUR=15", 2, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=DAILY;COUNT=60|EXRULE:FREQ=WEEKLY;BYDAY=SA,SU", 1, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=DAILY;BYHOUR=9,15", 2, EAS_14},
        {BERLIN "20270105T090000|RRULE:FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=3", 1, ANDROID},
        {BERLIN "20270328T023000|RRULE:FREQ=DAILY;COUNT=5", 2, EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=DAILY;INTERVAL=1400;COUNT=3", 1, EAS_14},
        {"SUMMARY:S|DTSTART;TZID=Africa/Casablanca:20190107T090000|RRULE:FREQ=WEEKLY;COUNT=300", 1, EAS_14},
        {"SUMMARY:S|DTSTART;TZID=America/New_York:19900101T090000|RRULE:FREQ=DAILY", 2, EAS_14},
        {"SUMMARY:S|DTSTART;VALUE=DATE:20270422|RRULE:RSCALE=HEBREW;FREQ=YEARLY", 1, EAS_14},
        {"SUMMARY:S|DTSTART;VALUE=DATE:20270422|RRULE:RSCALE=HEBREW;FREQ=YEARLY", 1, EAS_12},
        {"SUMMARY:S|DTSTART;VALUE=DATE:20270104|DURATION:P2D|RRULE:FREQ=DAILY;COUNT=9", 1, EAS_14},
        {"SUMMARY:S|DTSTART;VALUE=DATE:20270104|DURATION:P2D|RRULE:FREQ=DAILY;COUNT=9", 2, OUTLOOK},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY||RECURRENCE-ID:20270111T080000Z|" BERLIN "20270120T090000", 1,
         EAS_14},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY||RECURRENCE-ID:20270111T080000Z|" BERLIN "20270120T090000", 2,
         OUTLOOK},
        {BERLIN
         "20270104T090000|RRULE:FREQ=WEEKLY||RECURRENCE-ID:20270111T080000Z|SUMMARY:S|DTSTART;VALUE=DATE:20270111",
         2, EAS_16},
        {BERLIN "20270104T090000|RRULE:FREQ=DAILY;COUNT=1|EXDATE:20270104T080000Z", 0, EAS_14},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *event = cases[i].event;
        Bytes ical = strchr(event, '|')
                         ? bytes_of_text(calendar_text(fixture, event))
                         : fixture_file(fixture, pool_printf(fixture->context.pool, "ics/%s.ics", event));
        size_t items = check_fit(fixture, ical, cases[i].target, "2037-01-01");
        if (items != cases[i].items)
            fail_msg("%zu items, not %zu, for %s", items, cases[i].items, event);
    }
}

static void no_date_is_moved_from_years_later(void **state)
{
    Fixture *fixture = *state;
    const char *lines = BERLIN "20270501T090000|RRULE:FREQ=YEARLY;INTERVAL=18;COUNT=1|RDATE:20280605T070000Z";
    Appointment source = appointment_in(fixture, bytes_of_text(calendar_text(fixture, lines)));
    FitTarget target = target_named(EAS_14);
    PieceList pieces;
    assert_true(fit(&fixture->context, &source, &target, (Span){INSTANT_MIN, utc_time("2037-01-01")}, &pieces));
    assert_int_equal(pieces.count, 1);
    const Piece *piece = pieces.items;
    LocalTime last;
    pattern_extent(fixture->context.pool, &piece->pattern, piece->appointment.master.timing.start, &last);
    assert_in_range(last.wall, wall_time("2027-05-02").wall, wall_time("2028-07-07").wall);
}

static void only_listing_has_a_horizon(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *lines, *warning;
    } cases[] = {
        {BERLIN "20270101T090000|RRULE:FREQ=MONTHLY;BYMONTHDAY=1,15|EXDATE:20361215T080000Z", NULL},
        {BERLIN "20270103T090000|RRULE:FREQ=WEEKLY;BYDAY=MO", NULL},
        {BERLIN "20270131T090000|RRULE:FREQ=MONTHLY;BYMONTHDAY=31;COUNT=200", NULL},
        {BERLIN "20270104T090000|RRULE:FREQ=WEEKLY||RECURRENCE-ID;RANGE=THISANDFUTURE:20270111T080000Z|" BERLIN
                "20270113T100000",
         NULL},
        {BERLIN "20270131T090000|RRULE:FREQ=MONTHLY;BYMONTHDAY=31", "listed up to 2037-01-31"},
        {"SUMMARY:S|DTSTART;TZID=Asia/Jerusalem:20270104T090000|RRULE:FREQ=WEEKLY",
         "Asia/Jerusalem follow no yearly rule"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment source = appointment_in(fixture, bytes_of_text(calendar_text(fixture, cases[i].lines)));
        FitTarget target = target_named(EAS_14);
        PieceList pieces;
        g_string_truncate(fixture->messages, 0);
        assert_true(fit(&fixture->context, &source, &target, (Span){INSTANT_MIN, utc_time("2037-01-01")}, &pieces));
        if (cases[i].warning) {
            assert_contains(fixture->messages->str, cases[i].warning);
            continue;
        }
        assert_string_equal(fixture->messages->str, "");
        TextList expected = {0};
        TextList got = {0};
        list_occurrences(&fixture->context, &source, utc_time("2080-01-01"), &expected);
        list_each (piece, &pieces)
            list_occurrences(&fixture->context, &piece->appointment, utc_time("2080-01-01"), &got);
        assert_same_lines(expected, got, cases[i].lines);
    }
}

static void too_many_occurrences_are_refused(void **state)
{
    Fixture *fixture = *state;
    Appointment source =
        appointment_in(fixture, bytes_of_text(calendar_text(fixture, BERLIN "20270104T090000|RRULE:FREQ=SECONDLY")));
    PieceList pieces;
    assert_false(fit(&fixture->context, &source, &outlook_fit_target, fit_default_span(fixture->context.now), &pieces));
    assert_contains(fixture->diag.last_error, "limit of 100000");
}

static void random_series_keep_their_occurrences(void **state)
{
    Fixture *fixture = *state;
    for (guint32 seed = 0; seed < property_trials(250); seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        check_fit(fixture, bytes_of_text(calendar_text(fixture, random_series(fixture, random))), seed % TARGET_COUNT,
                  "2030-01-01");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(each_kind_takes_the_fewest_items),     fixture_test(only_listing_has_a_horizon),
        fixture_test(no_date_is_moved_from_years_later),    fixture_test(too_many_occurrences_are_refused),
        fixture_test(random_series_keep_their_occurrences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
