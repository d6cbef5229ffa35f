/* Both ways go through iCalendar text, so that there is one mapping of properties to fields. */
#include "libical/eascal-ical.h"

#include <stdio.h>
#include <stdlib.h>

/* Reports the X-LIC-ERROR properties that libical leaves in place of what it cannot parse, and removes them. False if
 * that fails the call. */
static bool report_errors(Eascal *eascal, icalcomponent *component)
{
    bool is_allowed = true;
    icalproperty *error;
    while ((error = icalcomponent_get_first_property(component, ICAL_XLICERROR_PROPERTY))) {
        const char *text = icalproperty_get_xlicerror(error);
        char message[256];
        snprintf(message, sizeof message, "libical: %s", text ? text : "a line is not valid");
        is_allowed &= eascal_report(eascal, false, message);
        icalcomponent_remove_property(component, error);
        icalproperty_free(error);
    }
    for (icalcomponent *child = icalcomponent_get_first_component(component, ICAL_ANY_COMPONENT); child;
         child = icalcomponent_get_next_component(component, ICAL_ANY_COMPONENT))
        is_allowed &= report_errors(eascal, child);
    return is_allowed;
}

/* A VCALENDAR with copies of a VEVENT and of its parent's zones. */
static icalcomponent *wrap(icalcomponent *event)
{
    icalcomponent *calendar = icalcomponent_new_vcalendar();
    icalcomponent_add_property(calendar, icalproperty_new_version("2.0"));
    icalcomponent *parent = icalcomponent_get_parent(event);
    if (parent) {
        /* The parent's own iterator may be in the caller's use. */
        for (icalcompiter zones = icalcomponent_begin_component(parent, ICAL_VTIMEZONE_COMPONENT);
             icalcompiter_deref(&zones); icalcompiter_next(&zones))
            icalcomponent_add_component(calendar, icalcomponent_new_clone(icalcompiter_deref(&zones)));
    }
    icalcomponent_add_component(calendar, icalcomponent_new_clone(event));
    return calendar;
}

/* The text of a VCALENDAR, or of those in an XROOT, for the caller to free(). */
static char *text_of(icalcomponent *component, size_t *size)
{
    char *text = NULL;
    FILE *stream = open_memstream(&text, size);
    if (!stream)
        return NULL;
    bool is_list = icalcomponent_isa(component) == ICAL_XROOT_COMPONENT;
    for (icalcomponent *one = is_list ? icalcomponent_get_first_component(component, ICAL_ANY_COMPONENT) : component;
         one; one = is_list ? icalcomponent_get_next_component(component, ICAL_ANY_COMPONENT) : NULL) {
        char *part = icalcomponent_as_ical_string_r(one);
        fputs(part ? part : "", stream);
        icalmemory_free_buffer(part);
    }
    fclose(stream);
    return text;
}

static EascalResult fail(Eascal *eascal, const char *message)
{
    eascal_report(eascal, true, message);
    return EASCAL_FAILED;
}

EascalResult eascal_ical_read(Eascal *eascal, icalcomponent *component, EascalCalendar **calendar)
{
    if (calendar)
        *calendar = NULL;
    icalcomponent_kind kind = component ? icalcomponent_isa(component) : ICAL_NO_COMPONENT;
    if (kind != ICAL_VCALENDAR_COMPONENT && kind != ICAL_XROOT_COMPONENT && kind != ICAL_VEVENT_COMPONENT)
        return fail(eascal, "the component is not a VCALENDAR, an XROOT or a VEVENT");

    icalcomponent *copy = kind == ICAL_VEVENT_COMPONENT ? wrap(component) : icalcomponent_new_clone(component);
    EascalResult result = EASCAL_FAILED;
    if (report_errors(eascal, copy)) {
        size_t size = 0;
        char *text = text_of(copy, &size);
        result = eascal_calendar_read(eascal, text, size, EASCAL_FORMAT_ICS, calendar);
        free(text);
    }
    icalcomponent_free(copy);
    return result;
}

EascalResult eascal_ical_write(Eascal *eascal, EascalCalendar *calendar, icalcomponent **component)
{
    if (!component)
        return fail(eascal, "the argument \"component\" is NULL");
    *component = NULL;
    EascalBuffer text;
    EascalResult result = eascal ? eascal_calendar_write(calendar, EASCAL_FORMAT_ICS, &text) : EASCAL_FAILED;
    if (result == EASCAL_FAILED)
        return result;
    icalcomponent *parsed = icalparser_parse_string(text.data);
    eascal_buffer_free(&text);
    if (!parsed)
        return fail(eascal, "libical cannot parse the calendar");
    if (!report_errors(eascal, parsed)) {
        icalcomponent_free(parsed);
        return EASCAL_FAILED;
    }
    *component = parsed;
    return result;
}
