/* The parts of the mapping between an Outlook object and the model, each with both of its directions.
 *
 * An exception states only what differs from its series. So a part reads onto an Event, changing what the bag states,
 * and writes the fields that it is asked for, blank or not: for an exception, those that differ. */
#ifndef OUTLOOK_MAP_PARTS_H
#define OUTLOOK_MAP_PARTS_H

#include "model/appointment.h"
#include "model/calendar_info.h"
#include "outlook/bag/bag.h"

/* PidLidAppointmentStateFlags. */
enum { STATE_MEETING = 0x1, STATE_RECEIVED = 0x2, STATE_CANCELED = 0x4 };
/* As PidLidReminderDelta: whatever the recipient's default is. */
enum { REMINDER_UNSPECIFIED = 0x5AE980E1 };

/* fields.c: the fields that are one property, or nearly so. `series` is NULL but for an exception. */
void object_fields_read(const Context *context, const Bag *bag, const Bag *series, Event *event);
void object_fields_write(const Context *context, Bag *bag, const Event *event, FieldSet fields);
/* The fields that object_fields_write() has a property for, given their values. */
FieldSet object_fields_carried(const Event *event);
/* Between Response and the values of PidLidResponseStatus and PidTagRecipientTrackStatus. */
Response object_response_of_status(int64_t status);
int64_t object_response_to_status(Response response);

/* body.c */
void body_read(const Context *context, const Bag *bag, bool is_exception, Event *event);
void body_write(Bag *bag, const Event *event);

/* people_read.c and people_write.c: the organizer, attendees and resources, and who a message is from and to. */
Envelope people_read_envelope(Pool *pool, const Bag *bag);
void people_read(const Context *context, const Bag *bag, Method method, Event *event);
/* Writes an event's people to `bag`. `series` is NULL but for an exception. */
void people_write(Bag *bag, const Event *event, const Event *series, const CalendarInfo *info);
void people_report_losses(const Context *context, const Event *event, Method method);

/* attachments.c */
/* The embedded message of an Exception Attachment object; NULL for any other attachment. */
const Bag *attachment_exception(const Bag *attachment);
void attachments_read(const Context *context, const Bag *bag, Event *event);
void attachments_write(const Context *context, Bag *bag, const Event *event);
/* Adds an attachment with the properties that all have. */
Bag *attachment_add(Bag *bag, const char *name, int method, bool hidden);
enum { ATTACH_BY_VALUE = 1, ATTACH_EMBEDDED_MESSAGE = 5, ATTACHMENT_IS_EXCEPTION = 0x2 };

/* extras.c: the properties that the model has no field for.
 * `name` is what to call it where it is lost; NULL if that is not worth a warning. */
void extras_keep(Pool *pool, const Property *property, const char *name, Event *event);
void extras_read(Pool *pool, const Bag *bag, Event *event);
/* The kept properties, as a bag. */
Bag *extras_unpack(Pool *pool, const Event *event);
/* Adds the properties of `extras` that no other part deals with. */
void extras_write(Bag *bag, const Bag *extras);

/* request.c. Writing comes last, when `bag` has all its other properties. */
RequestNotes request_read(const Bag *bag);
void request_write(const Context *context, Bag *bag, const RequestNotes *request);
void request_write_cancellation(Bag *bag);

/* message.c: what the kind of object adds to its event. */
#define EXCEPTION_CLASS "IPM.OLE.CLASS.{00061055-0000-0000-C000-000000000046}"

static inline bool method_is_response(Method method)
{
    return method == METHOD_REPLY || method == METHOD_COUNTER;
}

static inline bool method_is_from_attendee(Method method)
{
    return method_is_response(method) || method == METHOD_FORWARD_NOTICE;
}

/* Finds an object's method: METHOD_NONE for an item of a calendar. Fails for a class that holds no appointment. */
bool message_method(Diagnostics *diag, const Bag *bag, Method *method);
/* Whether a message class tells this method. */
bool message_has_class(Method method);
/* An event as an object of this method states it, with defaults for what Outlook needs; and the reverse. */
Event message_view(const Context *context, const Event *event, Method method);
void message_read(const Context *context, const Bag *bag, Method method, Event *event);
/* Adds what the method calls for. `event` is from message_view(), and `bag` has all its other properties. */
void message_write(const Context *context, Bag *bag, const Event *event, const Bag *extras, const CalendarInfo *info);

#endif
