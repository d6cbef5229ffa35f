/* Tells a user's edit from what the device has lost by itself, by the device's profile. */
#include "bridge/bridge_private.h"

#include "base/text.h"

/* The same rule for a device that has no occurrence in a month without the rule's day. */
static void skip_short_months(Pool *pool, Rule *rule, int64_t day)
{
    enum { SHORTEST_MONTH = 28, LONGEST_MONTH = 31 };
    if (day <= SHORTEST_MONTH || day > LONGEST_MONTH || calendar_has_own_months(rule->calendar))
        return;
    rule->by[BY_DAY] = (IntList){0};
    rule->by[BY_SET_POSITION] = rule->by[BY_MONTH_DAY] = (IntList){0};
    rule->skip = SKIP_OMIT;
    list_push(pool, &rule->by[BY_MONTH_DAY], (int)day);
}

bool bridge_read_item(const Context *context, const WbxmlNode *data, const PhoneView *view, Appointment *appointment)
{
    if (!eas_read_item(context, data, &view->profile, appointment))
        return false;
    int64_t day;
    if (view_device(view)->echo.skips_short_months && appointment->rules.count &&
        wbxml_number(wbxml_child(wbxml_child(data, TAG_CAL_RECURRENCE), TAG_CAL_DAY_OF_MONTH), &day))
        skip_short_months(context->pool, appointment->rules.items, day);
    return true;
}

static AttendeeList echo_of_attendees(Pool *pool, const DeviceEcho *echo, const AttendeeList *given)
{
    AttendeeList kept = {0};
    list_each (attendee, given) {
        if (echo->needs_address && text_is_empty(attendee->person.address))
            continue;
        Attendee *copy = list_push(pool, &kept, *attendee);
        if (echo->requires_everyone) {
            copy->role = ROLE_REQUIRED;
            copy->kind = KIND_UNSET;
        }
    }
    return kept;
}

static TextList split_categories(Pool *pool, const TextList *given, const char *separator)
{
    TextList categories = {0};
    list_each (category, given) {
        g_auto(GStrv) parts = g_strsplit(*category, separator, -1);
        for (char **part = parts; *part; part++)
            if (**part)
                list_push(pool, &categories, pool_strdup(pool, *part));
    }
    return categories;
}

static Event echo_of_event(Pool *pool, const DeviceEcho *echo, const Event *given)
{
    Event event = *given;
    bool has_too_many = echo->max_attendees && given->attendees.count > echo->max_attendees;
    event.attendees = has_too_many ? (AttendeeList){0} : echo_of_attendees(pool, echo, &given->attendees);
    if (echo->category_separator)
        event.categories = split_categories(pool, &given->categories, echo->category_separator);
    if (echo->tentative_is_status && event.status == STATUS_CANCELLED && event.busy == BUSY_TENTATIVE)
        event.busy = BUSY_BUSY;
    if (echo->cancellation == ECHO_NEVER_CANCELLED ||
        (echo->cancellation == ECHO_CANCELLED_IF_MEETING && !event.attendees.count))
        event.status = STATUS_UNSET;
    if (echo->busy[event.busy])
        event.busy = echo->busy[event.busy];
    if (echo->sensitivity[event.sensitivity])
        event.sensitivity = echo->sensitivity[event.sensitivity];
    return event;
}

/* How many attendees would have to be added, removed or given another role to make one list of the other. */
static size_t attendee_distance(const Event *a, const Event *b)
{
    size_t distance = a->attendees.count + b->attendees.count;
    list_each (attendee, &a->attendees) {
        const Attendee *other = event_attendee(b, attendee->person.address);
        if (other)
            distance -= MIN(distance, other->role == attendee->role && other->kind == attendee->kind ? 2 : 1);
    }
    return distance;
}

/* Takes into `given` those of `fields` in which `echoed` explains what was sent. A list of attendees may have been
 * edited on top of its echo, so there the nearer one counts, and in doubt the one that removes nobody. */
static void take_echo(Event *given, const Event *echoed, const Event *sent, FieldSet fields)
{
    fields &= fields_differing(given, echoed);
    if (!fields)
        return;
    FieldSet explained = ~fields_differing(echoed, sent) & ~FIELD_BIT(FIELD_ATTENDEES);
    if (explained & FIELD_BIT(FIELD_BODY))
        explained |= fields_with(TRAIT_BODY);
    if (fields & FIELD_BIT(FIELD_ATTENDEES) && !field_equal(given, sent, FIELD_ATTENDEES) &&
        attendee_distance(echoed, sent) <= attendee_distance(given, sent))
        explained |= FIELD_BIT(FIELD_ATTENDEES);
    fields_copy(given, echoed, fields & explained);
}

static FieldSet with_body_forms(FieldSet fields)
{
    return fields & fields_with(TRAIT_BODY) ? fields | fields_with(TRAIT_BODY) : fields;
}

/* Whether an exception's attendees are what is left of the series' list where the device has cut that short. A list
 * that lacks only its last guest is more likely the user's work. */
static bool is_cut_list(const Context *context, const AttendeeList *series, const Event *sent)
{
    size_t kept = 0, lost = 0, others = 0;
    list_each (attendee, series) {
        const char *address = attendee->person.address;
        bool is_user = context->user_address && address_equal(address, context->user_address);
        if (!event_attendee(sent, address)) {
            lost += !text_is_empty(address);
            continue;
        }
        if (lost && !is_user)
            return false;
        kept++;
        others += !is_user;
    }
    return kept == sent->attendees.count && (lost != 1 || !others);
}

/* An exception may come back with the series' value from before the edit, or from after it. */
static void allow_for_exception(const Context *context, const DeviceEcho *echo, Event *given, const Event *sent,
                                const Event *series_given, const Event *series_sent)
{
    Pool *pool = context->pool;
    FieldSet inherits = echo->exception_inherits | (echo->empty_inherits & ~with_body_forms(fields_stated(given)));
    if (echo->tentative_is_status && series_given->busy == BUSY_TENTATIVE)
        inherits |= FIELD_BIT(FIELD_BUSY);
    FieldSet inherited = with_body_forms(fields_differing(given, series_given)) & with_body_forms(inherits);
    if (echo->cuts_exception_guests && is_cut_list(context, &series_given->attendees, sent))
        given->attendees = sent->attendees;

    Event echoed = echo_of_event(pool, echo, given);
    if (echo->exception_busy)
        echoed.busy = echo->exception_busy;
    Event series_echoed = echo_of_event(pool, echo, series_given);
    take_echo(given, &echoed, sent, ALL_FIELDS);
    take_echo(given, &series_echoed, sent, inherited);
    /* The series may have its notes as text where the exception has them as HTML. */
    fields_copy(given, sent,
                inherited & ~FIELD_BIT(FIELD_ATTENDEES) & ~merge_fields_edited(context, series_sent, sent));
}

void echo_allow_for(const Context *context, const DeviceEcho *echo, Appointment *given, const Appointment *sent)
{
    list_each (override, &given->overrides) {
        /* A series that has moved names its instances by another time of day. */
        LocalTime instance = date_at(local_date(override->instance), local_clock(sent->master.timing.start));
        const Override *returned = appointment_override(sent, given->overrides_only ? override->instance : instance);
        if (returned)
            allow_for_exception(context, echo, &override->event, &returned->event, &given->master, &sent->master);
    }
    Event echoed = echo_of_event(context->pool, echo, &given->master);
    take_echo(&given->master, &echoed, &sent->master, ALL_FIELDS);
}
