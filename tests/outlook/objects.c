#include "outlook/objects.h"

#include <jansson.h>
#include <stdlib.h>

#include "model/expand.h"

static const char *replaced(Fixture *fixture, const char *text, const char *from, const char *to)
{
    g_autoptr(GString) string = g_string_new(text);
    g_string_replace(string, from, to, 0);
    return pool_strdup(fixture->context.pool, string->str);
}

Bytes converted(Fixture *fixture, Bytes input, EascalFormat to)
{
    const Context *context = &fixture->context;
    g_autoptr(GString) out = g_string_new(NULL);
    PhoneView view = {.profile.version = EAS_14_1, .exact = fit_default_span(context->now)};
    FormatWriter *writer = format_writer_new(context, to, &view, out);
    AppointmentSink sink = format_writer_sink(writer);
    size_t written;
    if (!format_read(context, input, EASCAL_FORMAT_DETECT, EAS_UNKNOWN, &sink) ||
        !format_writer_finish(writer, &written))
        g_string_truncate(out, 0);
    return bytes_copy(context->pool, bytes_of_string(out));
}

const char *as_json(Fixture *fixture, Bytes input)
{
    json_auto_t *json = json_loads((const char *)converted(fixture, input, EASCAL_FORMAT_JSON).data, 0, NULL);
    if (!json)
        fail_msg("no JSON: %s", fixture->messages->str);
    return replaced(fixture, pool_adopt(fixture->context.pool, json_dumps(json, JSON_COMPACT), free), "\"", "");
}

const char *as_ics(Fixture *fixture, Bytes input)
{
    const char *text = (const char *)converted(fixture, input, EASCAL_FORMAT_ICS).data;
    return replaced(fixture, replaced(fixture, text, "\r\n ", ""), "\r\n", "\n");
}

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const char *occurrence_lines(Fixture *fixture, Bytes input)
{
    const Context *context = &fixture->context;
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    assert_true(format_read(context, input, EASCAL_FORMAT_DETECT, EAS_UNKNOWN, &sink));
    TextList lines = {0};
    list_each (appointment, &calendar.appointments) {
        OccurrenceList found = {0};
        assert_true(expand(context, appointment, (Span){INSTANT_MIN, utc_time("2035-01-01T00:00:00Z")}, &found));
        list_each (occurrence, &found) {
            const Timing *timing = &occurrence->timing;
            const char *subject = occurrence->event->subject ? occurrence->event->subject : "";
            list_push(context->pool, &lines,
                      timing->all_day ? pool_printf(context->pool, "%s+%dd %s\n",
                                                    civil_iso(civil_of_local(timing->start), FORM_DATE).text,
                                                    timing->length.days, subject)
                                      : pool_printf(context->pool, "%s+%d %s\n", instant_iso(timing_start(timing)).text,
                                                    (int)(timing_end(timing).utc - timing_start(timing).utc), subject));
        }
    }
    list_sort(&lines, compare_lines);
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (line, &lines)
        g_string_append(text, *line);
    return pool_strdup(context->pool, text->str);
}

Bytes calendar_of(Fixture *fixture, const char *method, const char *lines)
{
    return bytes_of_text(pool_printf(
        fixture->context.pool,
        "BEGIN:VCALENDAR\nVERSION:2.0\n%s%s\nBEGIN:VEVENT\nUID:a@example.org\n%s\nEND:VEVENT\nEND:VCALENDAR\n",
        method ? "METHOD:" : "", method ? method : "",
        replaced(fixture, lines, "+VEVENT", "END:VEVENT\nBEGIN:VEVENT\nUID:a@example.org")));
}

Bytes json_of(Fixture *fixture, const char *objects)
{
    const char *text = pool_printf(fixture->context.pool, "{'version': 1, 'appointments': [%s]}", objects);
    return bytes_of_text(replaced(fixture, text, "'", "\""));
}

Bytes hex(Fixture *fixture, const char *digits)
{
    Bytes bytes;
    assert_true(bytes_from_hex(fixture->context.pool, bytes_of_text(digits), &bytes));
    return bytes;
}

void check_parts(Fixture *fixture, const char *text, const char *parts, const char *file, int line)
{
    char **split = pool_adopt(fixture->context.pool, g_strsplit(parts, "|", 0), (GDestroyNotify)g_strfreev);
    for (char **part = split; *part; part++)
        check_contains(text, *part + (**part == '!'), **part != '!', file, line);
}

void check_messages(Fixture *fixture, const char *parts, const char *file, int line)
{
    if (parts)
        check_parts(fixture, fixture->messages->str, parts, file, line);
    else
        _assert_string_equal(fixture->messages->str, "", file, line);
    g_string_truncate(fixture->messages, 0);
}
