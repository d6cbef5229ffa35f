#include "model/series.h"

#include "ical/ical.h"
#include "model/expand.h"

#define PICK(random, choices) ((choices)[g_rand_int_range(random, 0, G_N_ELEMENTS(choices))])

const char *calendar_text(Fixture *fixture, const char *lines)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "BEGIN:VCALENDAR|VERSION:2.0|BEGIN:VEVENT|UID:u|%s|END:VEVENT|END:VCALENDAR|", lines);
    g_string_replace(text, "||", "|END:VEVENT|BEGIN:VEVENT|UID:u|", 0);
    g_string_replace(text, "|", "\r\n", 0);
    return pool_strdup(fixture->context.pool, text->str);
}

Appointment appointment_in(Fixture *fixture, Bytes ical)
{
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    if (!ical_read(&fixture->context, ical, &sink) || calendar.appointments.count != 1)
        fail_msg("not one appointment:\n%s%s", fixture->messages->str, (const char *)ical.data);
    return calendar.appointments.items[0];
}

const char *random_rule(Pool *pool, GRand *random)
{
    static const char *const days[] = {"MO", "TU", "WE", "TH", "FR", "SA", "SU"};
    static const int positions[] = {1, 2, 4, 5, -1, -2};
    const char *a = PICK(random, days);
    const char *b = PICK(random, days);
    int nth = PICK(random, positions);
    int small = g_rand_int_range(random, 1, 5);
    int day = g_rand_int_range(random, 1, 32);
    int month = g_rand_int_range(random, 1, 13);
    const char *rules[] = {
        pool_printf(pool, "DAILY;INTERVAL=%d", day + 1),
        pool_printf(pool, "DAILY;INTERVAL=%d;BYDAY=%s,%s", small, a, b),
        pool_printf(pool, "WEEKLY;BYDAY=%s,%s", a, b),
        pool_printf(pool, "WEEKLY;INTERVAL=%d;BYDAY=%s,%s;WKST=%s", small, a, b, PICK(random, days)),
        pool_printf(pool, "WEEKLY;BYDAY=%s;BYMONTH=%d,12", a, month),
        pool_printf(pool, "WEEKLY;INTERVAL=3;BYHOUR=8,%d", 10 + month),
        pool_printf(pool, "MONTHLY;INTERVAL=%d;BYMONTHDAY=%d,%d", small, day, nth),
        pool_printf(pool, "MONTHLY;BYMONTHDAY=%d", 27 + small),
        pool_printf(pool, "MONTHLY;BYMONTHDAY=28,29,30;BYSETPOS=-1"),
        pool_printf(pool, "MONTHLY;BYDAY=%d%s", nth, a),
        pool_printf(pool, "MONTHLY;BYDAY=%d%s,%d%s", nth, a, small, b),
        pool_printf(pool, "MONTHLY;BYDAY=%s,%s;BYSETPOS=%d", a, b, nth),
        pool_printf(pool, "YEARLY;BYMONTH=%d,%d;BYMONTHDAY=%d", month, small, MIN(day, 29)),
        pool_printf(pool, "YEARLY;BYMONTH=%d;BYDAY=%d%s", month, small, a),
        pool_printf(pool, "YEARLY;BYYEARDAY=%d,-%d", day * month % 365 + 1, small),
        pool_printf(pool, "YEARLY;BYWEEKNO=%d;BYDAY=%s", day + month, a),
        pool_printf(pool, "HOURLY;INTERVAL=%d", 100 + day),
    };
    return pool_printf(pool, "FREQ=%s", PICK(random, rules));
}

/* `zone` is NULL for a date. */
static void add_time(GString *lines, const char *name, const char *zone, int64_t wall)
{
    g_string_append_printf(lines, "|%s;%s=%s:%s", name, zone ? "TZID" : "VALUE", zone ? zone : "DATE",
                           civil_compact(civil_of_local((LocalTime){wall}), zone ? FORM_LOCAL : FORM_DATE).text);
}

const char *random_series(Fixture *fixture, GRand *random)
{
    static const char *const zones[] = {NULL,
                                        "Europe/Berlin",
                                        "Europe/Berlin",
                                        "America/New_York",
                                        "America/Sao_Paulo",
                                        "Africa/Casablanca",
                                        "Asia/Jerusalem",
                                        "Australia/Lord_Howe",
                                        "Asia/Tehran"};
    static const int hours[] = {0, 6, 9, 13, 21};
    static const int moves[] = {0, 1, -1, 9};
    Pool *pool = fixture->context.pool;
    const char *zone = PICK(random, zones);
    const char *rule = random_rule(pool, random);
    Date date = {g_rand_int_range(random, date_of(2016, 1, 1).days, date_of(2027, 1, 1).days)};
    g_autoptr(GString) lines = g_string_new("SUMMARY:Series");
    add_time(lines, "DTSTART", zone, date_at(date, zone ? PICK(random, hours) * HOUR : 0).wall);
    const char *length = zone ? "PT90M" : g_rand_boolean(random) ? "P1D" : "P2D";
    g_string_append_printf(lines, "|DURATION:%s|RRULE:%s", length, rule);
    if (g_rand_boolean(random))
        g_string_append_printf(lines, ";COUNT=%d", g_rand_int_range(random, 6, 60));

    Appointment plain = appointment_in(fixture, bytes_of_text(calendar_text(fixture, lines->str)));
    OccurrenceList first = expand_first(&fixture->context, &plain, (Span){INSTANT_MIN, utc_time("2031-01-01")}, 6);
    if (first.count < 6)
        return random_series(fixture, random);
    int offset = g_rand_int_range(random, 0, 6);
    int64_t chosen[4];
    for (int i = 0; i < 4; i++)
        chosen[i] = first.items[(offset + i) % 6].instance.wall;
    if (g_rand_boolean(random))
        add_time(lines, "EXDATE", zone, chosen[0]);
    if (g_rand_double(random) < 0.2)
        add_time(lines, "RDATE", zone, chosen[1] + DAY);
    for (int range = 0; range < 2; range++) {
        if (g_rand_double(random) > (range ? 0.15 : 0.5))
            continue;
        g_string_append_printf(lines, "||SUMMARY:%s|DURATION:%s", range ? "Later" : "Moved", length);
        add_time(lines, range ? "RECURRENCE-ID;RANGE=THISANDFUTURE" : "RECURRENCE-ID", zone, chosen[2 + range]);
        add_time(lines, "DTSTART", zone, chosen[2 + range] + PICK(random, moves) * DAY + (zone ? HOUR : 0));
    }
    return pool_strdup(pool, lines->str);
}

void list_occurrences(const Context *context, const Appointment *appointment, Instant end, TextList *lines)
{
    OccurrenceList occurrences;
    assert_true(expand(context, appointment, (Span){INSTANT_MIN, {end.utc + 2 * DAY}}, &occurrences));
    list_each (occurrence, &occurrences) {
        Timing timing = occurrence->timing;
        timing.zone = timing.all_day ? &zone_utc : timing.zone;
        if (timing_start(&timing).utc < end.utc)
            list_push(context->pool, lines,
                      pool_printf(context->pool, "%s %s %s%s", instant_iso(timing_start(&timing)).text,
                                  instant_iso(timing_end(&timing)).text, timing.all_day ? "all day " : "",
                                  occurrence->event->subject));
    }
}

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void assert_same_lines(TextList expected, TextList got, const char *about)
{
    list_sort(&expected, compare_lines);
    list_sort(&got, compare_lines);
    for (size_t i = 0; i < MAX(expected.count, got.count); i++) {
        const char *wanted = i < expected.count ? expected.items[i] : "nothing more";
        const char *found = i < got.count ? got.items[i] : "nothing more";
        if (strcmp(wanted, found) != 0)
            fail_msg("expected %s, got %s\n%s", wanted, found, about);
    }
}
