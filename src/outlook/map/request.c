/* What a request says beside its event: whether it is the first, an update or a forward, and what has changed
 * (MS-OXOCAL 2.2.6, 3.1.4.7.3 and 3.1.4.7.5). */
#include "outlook/map/parts.h"

enum { TYPE_EMPTY, TYPE_FIRST, TYPE_FULL = 0x10000, TYPE_INFORMATIONAL = 0x20000, TYPE_OUT_OF_DATE = 0x80000 };
enum { HIGHLIGHT_START = 0x1, HIGHLIGHT_END = 0x2, HIGHLIGHT_RECURRENCE = 0x4 };
enum { HIGHLIGHT_REQUIRED = 0x20, HIGHLIGHT_OPTIONAL = 0x40 };
enum { ICON_INFORMATIONAL = 0x409, AUXILIARY_FORWARDED = 0x4 };

static const struct {
    Field field;
    int highlight;
} highlights[] = {
    {FIELD_LOCATION, 0x8},
    {FIELD_SUBJECT, 0x10},
    {FIELD_BODY, 0x80},
    {FIELD_HTML_BODY, 0x80},
    {FIELD_RESPONSE_REQUESTED, 0x200},
    {FIELD_DISALLOW_COUNTER, 0x400},
};

/* These tell of one message and its handling. An item that was made from a message may still have them. */
static const PropertyId of_one_message[] = {
    PidLidMeetingType,     PidLidChangeHighlight,         PidLidOldLocation,
    PidLidOldWhenEndWhole, PidLidOldWhenStartWhole,       PidLidForwardInstance,
    PidLidServerProcessed, PidLidServerProcessingActions, PidTagProcessed,
};

RequestNotes request_read(const Bag *bag)
{
    return (RequestNotes){
        .kind = bag_get(bag, PidLidMeetingType).number & TYPE_OUT_OF_DATE ? REQUEST_OUT_OF_DATE : REQUEST_UNSET,
        .default_reminder = bag_get(bag, PidLidReminderDelta).number == REMINDER_UNSPECIFIED,
    };
}

static void forget_earlier_message(Bag *bag)
{
    for (size_t i = 0; i < G_N_ELEMENTS(of_one_message); i++) {
        const Property *property = bag_find(bag, of_one_message[i]);
        if (property)
            list_remove(&bag->properties, (size_t)(property - bag->properties.items));
    }
}

static void write_changes(Bag *bag, const RequestNotes *request)
{
    Instant start = timing_start(&request->old->timing), end = timing_end(&request->old->timing);
    int highlight = (start.utc != timing_start(&request->new->timing).utc ? HIGHLIGHT_START : 0) |
                    (end.utc != timing_end(&request->new->timing).utc ? HIGHLIGHT_END : 0);
    if (highlight) {
        bag_set_time(bag, PidLidOldWhenStartWhole, start);
        bag_set_time(bag, PidLidOldWhenEndWhole, end);
    }
    FieldSet changed = fields_differing(request->old, request->new);
    if (changed & FIELD_BIT(FIELD_LOCATION))
        bag_set_text(bag, PidLidOldLocation, request->old->location);
    for (size_t i = 0; i < G_N_ELEMENTS(highlights); i++)
        if (changed & FIELD_BIT(highlights[i].field))
            highlight |= highlights[i].highlight;
    list_each (attendee, &request->new->attendees)
        if (attendee->person.address && !event_attendee(request->old, attendee->person.address))
            highlight |= attendee->role == ROLE_OPTIONAL ? HIGHLIGHT_OPTIONAL : HIGHLIGHT_REQUIRED;
    bag_set_number(bag, PidLidChangeHighlight, highlight | (request->recurs_otherwise ? HIGHLIGHT_RECURRENCE : 0));
}

static void write_forward(const Context *context, Bag *bag)
{
    bag_set_number(bag, PidLidMeetingType, TYPE_FIRST);
    bag_set_number(bag, PidLidChangeHighlight, 0);
    bag_set_text(bag, PidLidAllAttendeesString, "");
    bag_set_text(bag, PidLidToAttendeesString, "");
    bag_set_text(bag, PidLidCcAttendeesString, "");
    bag_set_time(bag, PidLidAttendeeCriticalChange, context->now);
    bag_set_number(bag, PidLidAppointmentAuxiliaryFlags,
                   bag_get(bag, PidLidAppointmentAuxiliaryFlags).number | AUXILIARY_FORWARDED);
    if (bag_get(bag, PidLidIsException).number)
        bag_set_number(bag, PidLidForwardInstance, true);
}

void request_write(const Context *context, Bag *bag, const RequestNotes *request)
{
    if (request->kind != REQUEST_UNSET && request->kind != REQUEST_OUT_OF_DATE)
        forget_earlier_message(bag);
    if (request->old)
        write_changes(bag, request);
    if (request->kind == REQUEST_FORWARDED) {
        write_forward(context, bag);
    } else if (request->kind == REQUEST_INFORMATIONAL) {
        bag_set_number(bag, PidLidMeetingType, TYPE_INFORMATIONAL);
        bag_set_number(bag, PidTagIconIndex, ICON_INFORMATIONAL);
    } else if (!bag_find(bag, PidLidMeetingType)) {
        bool is_update = request->old || bag_get(bag, PidLidAppointmentSequence).number;
        bag_set_number(bag, PidLidMeetingType, is_update ? TYPE_FULL : TYPE_FIRST);
    }
}

/* Outlook passes over a cancellation that is marked as processed (MS-OXOCAL 3.1.4.9.2.1). */
void request_write_cancellation(Bag *bag)
{
    bool is_out_of_date = request_read(bag).kind == REQUEST_OUT_OF_DATE;
    forget_earlier_message(bag);
    bag_set_number(bag, PidLidMeetingType, is_out_of_date ? TYPE_OUT_OF_DATE : TYPE_EMPTY);
}
