/* Tells what a format cannot hold of an appointment. */
#include "model/appointment.h"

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

static bool reminder_suffices(const Event *event)
{
    int minutes = 0;
    const Alarm *reminder = event_reminder(event, &minutes);
    return event->alarms.count == (reminder != NULL);
}

static void add_losses(Pool *pool, TextList *names, const Event *event, const Capacity *capacity)
{
    FieldSet lost =
        fields_stated(event) & ~(capacity->carried | fields_with(TRAIT_BOOKKEEPING) | FIELD_BIT(FIELD_EXTRAS));
    for (Field field = 0; lost >> field; field++)
        if (lost & FIELD_BIT(field))
            add_name(pool, names, field_name(field));
    if (capacity->one_reminder && !(lost & FIELD_BIT(FIELD_ALARMS)) && !reminder_suffices(event))
        add_name(pool, names, "alarms other than one reminder before the start");
    list_each (extra, &event->extras)
        if (extra->format != capacity->own_extras && extra->name)
            add_name(pool, names, extra->name);
}

void appointment_report_losses(const Context *context, const Appointment *appointment, const Capacity *capacity)
{
    TextList names = {0};
    if (!appointment->overrides_only)
        add_losses(context->pool, &names, &appointment->master, capacity);
    list_each (override, &appointment->overrides)
        add_losses(context->pool, &names, &override->event, capacity);
    if (names.count == 0)
        return;

    g_autoptr(GString) list = g_string_new(NULL);
    for (size_t i = 0; i < names.count; i++)
        g_string_append(g_string_append(list, i ? ", " : ""), i < MAX_NAMED ? names.items[i] : "and more");
    diag_warn(appointment_focus(context, appointment), "left out, as %s has no place for it: %s", capacity->format,
              list->str);
}
