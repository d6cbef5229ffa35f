#include "ical/samples.h"

#include <libical/ical.h>

#include "model/expand.h"

Calendar read_calendar(Fixture *fixture, Bytes file)
{
    g_string_truncate(fixture->messages, 0);
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    ical_read(&fixture->context, file, &sink);
    return calendar;
}

Appointment read_one(Fixture *fixture, const char *text)
{
    Calendar calendar = read_calendar(fixture, bytes_of_text(text));
    if (calendar.appointments.count != 1)
        fail_msg("%zu appointments in\n%s%s", calendar.appointments.count, text, fixture->messages->str);
    return calendar.appointments.items[0];
}

const char *write_calendar(Fixture *fixture, const Calendar *calendar)
{
    IcalWriter *writer = ical_writer_new(&fixture->context, &calendar->info);
    list_each (appointment, &calendar->appointments)
        ical_writer_add(writer, &fixture->context, appointment);
    g_autoptr(GString) out = g_string_new(NULL);
    ical_writer_finish(writer, out);
    return pool_strdup(fixture->context.pool, out->str);
}

const char *unfolded(Fixture *fixture, const char *text)
{
    g_autoptr(GString) lines = g_string_new(text);
    g_string_replace(lines, "\r\n", "\n", 0);
    g_string_replace(lines, "\n ", "", 0);
    return pool_strdup(fixture->context.pool, lines->str);
}

void assert_valid_icalendar(const char *text)
{
    g_auto(GStrv) lines = g_strsplit(text, "\r\n", -1);
    for (char **line = lines; *line; line++)
        if (strlen(*line) > 75 || strpbrk(*line, "\r\n") || !g_utf8_validate(*line, -1, NULL))
            fail_msg("badly folded: %s", *line);

    ical_set_unknown_token_handling_setting(ICAL_ASSUME_IANA_TOKEN);
    icalcomponent *parsed = icalparser_parse_string(text);
    assert_non_null(parsed);
    g_autofree char *checked = icalcomponent_as_ical_string_r(parsed);
    icalcomponent_free(parsed);
    assert_lacks(checked, "X-LIC-ERROR");
}

const char *rewritten(Fixture *fixture, const char *text)
{
    Calendar calendar = read_calendar(fixture, bytes_of_text(text));
    const char *written = write_calendar(fixture, &calendar);
    assert_valid_icalendar(written);
    return unfolded(fixture, written);
}

const char *occurrences_of(Fixture *fixture, const Appointment *appointment)
{
    enum { MOST = 8 };
    OccurrenceList occurrences = expand_first(&fixture->context, appointment, (Span){INSTANT_MIN, INSTANT_MAX}, MOST);
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (occurrence, &occurrences) {
        const Timing *timing = &occurrence->timing;
        if (timing->all_day)
            g_string_append_printf(text, "%s+%dd ", civil_iso(civil_of_local(timing->start), FORM_DATE).text,
                                   timing->length.days);
        else
            g_string_append_printf(text, "%s+%dm ", instant_iso(timing_start(timing)).text,
                                   (int)((timing_end(timing).utc - timing_start(timing).utc) / MINUTE));
    }
    return g_strchomp(pool_strdup(fixture->context.pool, text->str));
}

static const char *event_difference(Pool *pool, const Event *a, const Event *b)
{
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (!field_equal(a, b, field))
            return pool_printf(pool, "%s: \"%s\" and \"%s\"", field_name(field), field_describe(pool, a, field),
                               field_describe(pool, b, field));
    return "";
}

const char *appointment_difference(Fixture *fixture, const Appointment *a, const Appointment *b)
{
    if (strcmp(a->uid, b->uid) != 0 || a->overrides_only != b->overrides_only || !appointment_same_recurrence(a, b))
        return "UID or recurrence";
    if (a->deleted.count != b->deleted.count ||
        (a->deleted.count && memcmp(a->deleted.items, b->deleted.items, a->deleted.count * sizeof(LocalTime)) != 0))
        return "deleted instances";
    if (a->overrides.count != b->overrides.count)
        return "number of overrides";
    const char *difference = a->overrides_only ? "" : event_difference(fixture->context.pool, &a->master, &b->master);
    for (size_t i = 0; i < a->overrides.count && !*difference; i++) {
        const Override *first = &a->overrides.items[i];
        const Override *second = &b->overrides.items[i];
        if (first->instance.wall != second->instance.wall || first->and_future != second->and_future)
            return "instance of an override";
        difference = event_difference(fixture->context.pool, &first->event, &second->event);
    }
    return difference;
}
