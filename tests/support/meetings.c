#include "support/meetings.h"

#include "ical/ical.h"
#include "model/expand.h"

const Context *meetings_as_user(Fixture *fixture, const char *name)
{
    fixture->context.user_address = name ? pool_printf(fixture->context.pool, ADDRESS("%s"), name) : NULL;
    fixture->context.now.utc += MINUTE;
    return &fixture->context;
}

static Calendar parse(Fixture *fixture, const char *text)
{
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    assert_true(ical_read(&fixture->context, bytes_of_text(text), &sink));
    return calendar;
}

Calendar meetings_calendar(Fixture *fixture, const char *method, const char *vevents)
{
    Pool *pool = fixture->context.pool;
    return parse(fixture, pool_printf(pool, "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n%s%sEND:VCALENDAR\n",
                                      method ? pool_printf(pool, "METHOD:%s\n", method) : "", vevents));
}

Appointment *meetings_parse(Fixture *fixture, const char *vevents)
{
    if (!vevents)
        return NULL;
    Calendar calendar = meetings_calendar(fixture, NULL, vevents);
    assert_int_equal(calendar.appointments.count, 1);
    return calendar.appointments.items;
}

const char *meetings_unfold(Fixture *fixture, const char *text)
{
    g_autoptr(GString) plain = g_string_new(text);
    g_string_replace(plain, "\r\n", "\n", 0);
    if (g_str_has_prefix(text, "BEGIN:VCALENDAR")) {
        g_string_replace(plain, "\n ", "", 0);
        g_string_replace(plain, "\n\t", "", 0);
    }
    return pool_strdup(fixture->context.pool, plain->str);
}

const char *meetings_text(Fixture *fixture, const Calendar *calendar)
{
    g_autoptr(GString) text = g_string_new(NULL);
    IcalWriter *writer = ical_writer_new(&fixture->context, &calendar->info);
    list_each (appointment, &calendar->appointments)
        ical_writer_add(writer, &fixture->context, appointment);
    ical_writer_finish(writer, text);
    return meetings_unfold(fixture, text->str);
}

const char *meetings_outline(Fixture *fixture, const MessageList *messages)
{
    static const char *const methods[] = {
        [METHOD_REQUEST] = "REQUEST", [METHOD_REPLY] = "REPLY",           [METHOD_CANCEL] = "CANCEL",
        [METHOD_COUNTER] = "COUNTER", [METHOD_FORWARD_NOTICE] = "NOTICE",
    };
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (message, messages) {
        g_string_append_printf(text, "%s%s", text->len ? "; " : "", methods[message->info.method]);
        list_each (person, &message->info.envelope.to)
            g_string_append_printf(text, "%c%.*s", person == message->info.envelope.to.items ? ' ' : ',',
                                   (int)strcspn(person->address, "@"), person->address);
        const Appointment *content = message->appointments.items;
        g_string_append(text, content->overrides_only ? " " : " series");
        list_each (override, &content->overrides)
            g_string_append_printf(text, "%s%.5s", text->str[text->len - 1] == ' ' ? "" : "+",
                                   civil_iso(civil_of_local(override->instance), FORM_DATE).text + 5);
    }
    return pool_strdup(fixture->context.pool, text->str);
}

const char *meetings_starts(Fixture *fixture, const Appointment *meeting)
{
    OccurrenceList occurrences = {0};
    assert_true(!meeting || expand(&fixture->context, meeting, (Span){INSTANT_MIN, INSTANT_MAX}, &occurrences));
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (occurrence, &occurrences)
        if (occurrence->event->status != STATUS_CANCELLED)
            g_string_append_printf(text, "%s%.8s", text->len ? " " : "",
                                   civil_iso(civil_of_local(occurrence->timing.start), FORM_LOCAL).text + 5);
    return pool_strdup(fixture->context.pool, text->str);
}

bool meetings_deliver(Fixture *fixture, const Calendar *message, const ApplyPolicy *policy, Appointment **copy)
{
    Calendar received =
        message->info.method == METHOD_FORWARD_NOTICE ? *message : parse(fixture, meetings_text(fixture, message));
    received.info.envelope = message->info.envelope;
    Applied applied;
    if (!meeting_apply(&fixture->context, &received.info, received.appointments.items, *copy,
                       policy ? policy : &(ApplyPolicy){0}, &applied))
        return false;
    if (applied.changed)
        *copy = parse(fixture, meetings_text(fixture, &(Calendar){.appointments = {&applied.appointment, 1}}))
                    .appointments.items;
    return true;
}

Event meetings_event(const Appointment *meeting, const char *instance)
{
    return instance ? appointment_instance(meeting, wall_time(instance)) : meeting->master;
}

Attendee meetings_attendee(const Appointment *meeting, const char *instance, const char *address)
{
    Event event = meetings_event(meeting, instance);
    const Attendee *attendee = event_attendee(&event, address);
    assert_non_null(attendee);
    return *attendee;
}
