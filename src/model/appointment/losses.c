/* Tells what a format cannot hold of an appointment. */
#include "model/appointment.h"

#include "base/text.h"

#include <string.h>

enum { MAX_NAMED = 12 };

static void add_name(Pool *pool, TextList *names, const char *name)
{
    list_each (known, names)
        if (strcmp(*known, name) == 0)
            return;
    if (names->count <= MAX_NAMED)
        list_push(pool, names, name);
}

/* What programs write where iCalendar requires a text and the user gave none. */
static bool is_stock_text(const char *text, const Event *event)
{
    static const char *const stock[] = {
        ALARM_STOCK_TEXT,
        "Alarm",
        "Event reminder",
        "This is an event reminder",
        "Default Mozilla Description",
        "Default description",
        "Alarm notification",
    };
    for (size_t i = 0; text && i < G_N_ELEMENTS(stock); i++)
        if (g_ascii_strcasecmp(text, stock[i]) == 0)
            return true;
    return text_is_empty(text) || text_equal(text, event->subject);
}

/* A reminder is nothing but whole minutes before each start. */
static void add_alarm_losses(Pool *pool, TextList *names, const Event *event, bool recurs)
{
    const Alarm *reminder = event_reminder(event, NULL);
    if (event->alarms.count != (reminder != NULL))
        add_name(pool, names, "alarms other than one reminder before the start");
    if (!reminder)
        return;
    if (!is_stock_text(reminder->description, event))
        add_name(pool, names, "the text of an alarm");
    if (reminder->action == ALARM_AUDIO)
        add_name(pool, names, "the sound of an alarm");
    if (reminder->anchor == ALARM_ABSOLUTE && recurs)
        add_name(pool, names, "the fixed time of an alarm (it rings before every occurrence)");
    if ((reminder->anchor == ALARM_ABSOLUTE ? reminder->at.utc - timing_start(&event->timing).utc : reminder->offset) %
        MINUTE)
        add_name(pool, names, "the seconds of an alarm");
}

/* Whether some attendees are asked to answer and others not. The organizer never answers. */
static bool rsvp_differs(const Event *event)
{
    bool asked = false, spared = false;
    list_each (attendee, &event->attendees) {
        asked |= attendee->rsvp == FLAG_YES;
        spared |= attendee->rsvp != FLAG_YES && !address_equal(attendee->person.address, event->organizer.address);
    }
    return asked && spared;
}

/* The parts of fields that only iCalendar holds. */
static void add_ical_details(Pool *pool, TextList *names, const Event *event)
{
    if (rsvp_differs(event))
        add_name(pool, names, "RSVP for only some attendees (all are asked to answer)");
    list_each (name, &event->source_only)
        add_name(pool, names, *name);
}

static void add_losses(Pool *pool, TextList *names, const Event *event, bool recurs, const Capacity *capacity)
{
    FieldSet lost =
        fields_stated(event) & ~(capacity->carried | fields_with(TRAIT_BOOKKEEPING) | FIELD_BIT(FIELD_EXTRAS));
    for (Field field = 0; lost >> field; field++)
        if (lost & FIELD_BIT(field))
            add_name(pool, names, field_name(field));
    if (capacity->one_reminder && !(lost & FIELD_BIT(FIELD_ALARMS)))
        add_alarm_losses(pool, names, event, recurs);
    if (capacity->own_extras != EXTRA_ICALENDAR)
        add_ical_details(pool, names, event);
    list_each (extra, &event->extras)
        if (extra->format != capacity->own_extras && extra->name)
            add_name(pool, names, extra->name);
}

void appointment_report_losses(const Context *context, const Appointment *appointment, const Capacity *capacity)
{
    TextList names = {0};
    if (!appointment->overrides_only)
        add_losses(context->pool, &names, &appointment->master, appointment_recurs(appointment), capacity);
    list_each (override, &appointment->overrides)
        add_losses(context->pool, &names, &override->event, false, capacity);
    if (names.count == 0)
        return;

    g_autoptr(GString) list = g_string_new(NULL);
    for (size_t i = 0; i < names.count; i++)
        g_string_append(g_string_append(list, i ? ", " : ""), i < MAX_NAMED ? names.items[i] : "and more");
    diag_warn(appointment_focus(context, appointment), "left out, as %s has no place for it: %s", capacity->format,
              list->str);
}
