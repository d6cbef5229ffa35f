#include "support/meetings.h"

#include "model/free_busy.h"

#define AT(uid, start, end, lines) \
    "BEGIN:VEVENT\nUID:" uid "\nDTSTART:20270104T" start "00Z\nDTEND:20270104T" end "00Z\n" lines "END:VEVENT\n"

static Span span_of(const char *start, const char *end)
{
    return (Span){utc_time(start), utc_time(end)};
}

static void the_strongest_status_takes_each_half_hour(void **state)
{
    static const char *const cases[][2] = {
        {"", "00000000"},
        {AT("a", "0900", "1000", ""), "00220000"},
        {AT("a", "0700", "0801", "") AT("b", "1159", "1300", ""), "20000002"},
        {AT("a", "0900", "0900", ""), "00000000"},
        {AT("a", "0800", "1200", "STATUS:TENTATIVE\n") AT("b", "0900", "1100", "")
             AT("c", "0945", "1000", "X-MICROSOFT-CDO-BUSYSTATUS:OOF\n"),
         "11232211"},
        {AT("a", "0800", "0900", "TRANSP:TRANSPARENT\n") AT("b", "0900", "1000", "STATUS:CANCELLED\nTRANSP:OPAQUE\n"),
         "00000000"},
        {AT("a", "0800", "0900", ORGANIZER("ann") ATTENDEE("bob", ";PARTSTAT=DECLINED"))
             AT("b", "0900", "1000", ORGANIZER("ann") ATTENDEE("bob", ""))
                 AT("c", "1000", "1100", ORGANIZER("ann") ATTENDEE("bob", ACCEPTED)),
         "00112200"},
        {AT("a", "0800", "0830", "RRULE:FREQ=HOURLY\nEXDATE:20270104T100000Z\n"), "20200020"},
    };
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "bob");
    Span span = span_of("2027-01-04T08:00:00Z", "2027-01-04T12:00:00Z");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Calendar calendar = meetings_calendar(fixture, NULL, cases[i][0]);
        BusyList periods = free_busy(context, &calendar.appointments, NULL, span);
        assert_string_equal(free_busy_digits(context->pool, &periods, span, 30 * MINUTE), cases[i][1]);
    }
}

static void periods_join_and_off_hours_fill_the_rest(void **state)
{
    Fixture *fixture = *state;
    Calendar calendar = meetings_calendar(fixture, NULL, AT("a", "0700", "0900", "") AT("b", "0900", "1000", ""));
    WorkingHours hours = {1 << MONDAY, 9 * HOUR, 17 * HOUR, fixture_zone(fixture, "Europe/Berlin")};
    BusyList periods =
        free_busy(&fixture->context, &calendar.appointments, &hours, span_of("2027-01-03", "2027-01-06"));
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (period, &periods)
        g_string_append_printf(text, "%s/%s %s\n", instant_compact(period->span.start).text,
                               instant_compact(period->span.end).text, period->off_hours ? "off" : "taken");
    assert_string_equal(text->str, "20270103T000000Z/20270104T070000Z off\n"
                                   "20270104T070000Z/20270104T100000Z taken\n"
                                   "20270104T160000Z/20270106T000000Z off\n");
}

static void conflicts_overlap_and_take_time(void **state)
{
    Fixture *fixture = *state;
    Calendar calendar =
        meetings_calendar(fixture, NULL,
                          AT("long", "0800", "1200", "") AT("late", "1130", "1300", "") AT("early", "0900", "1000", "")
                              AT("touching", "1300", "1400", "") AT("free", "0800", "1400", "TRANSP:TRANSPARENT\n"));
    ConflictList conflicts = {0};
    assert_true(free_busy_conflicts(&fixture->context, &calendar.appointments, span_of("2027-01-04", "2027-01-05"),
                                    &conflicts));
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (conflict, &conflicts)
        g_string_append_printf(text, "%s+%s %d\n", conflict->first.appointment->uid, conflict->second.appointment->uid,
                               (int)(conflict->overlap.end.utc - conflict->overlap.start.utc) / MINUTE);
    assert_string_equal(text->str, "long+early 60\nlong+late 30\n");

    calendar = meetings_calendar(fixture, NULL, AT("a", "0000", "2300", "RRULE:FREQ=MINUTELY;COUNT=500\n"));
    assert_false(free_busy_conflicts(&fixture->context, &calendar.appointments, span_of("2027-01-04", "2027-01-05"),
                                     &conflicts));
    assert_contains(fixture->diag.last_error, "more than 100000 conflicts");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(the_strongest_status_takes_each_half_hour),
        fixture_test(periods_join_and_off_hours_fill_the_rest),
        fixture_test(conflicts_overlap_and_take_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
