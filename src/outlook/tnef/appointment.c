/* The appointment in a winmail.dat, completed from the mail that carries it. */
#include "outlook/tnef.h"

#include "outlook/map/object.h"
#include "outlook/map/people.h"
#include "outlook/tnef/decode.h"

/* Exchange names people by its own addresses, so the mail's are set in any case. */
static void set_person(Bag *bag, const PersonProperties *properties, const Person *person)
{
    const char *own = bag_text(bag, properties->address);
    if (!person_has_address(person) || bag_text(bag, properties->smtp_address) || (own && strchr(own, '@')))
        return;
    bag_set_text(bag, properties->smtp_address, person->address);
    if (!bag_text(bag, properties->name))
        bag_set_text(bag, properties->name, person->name);
}

static void add_recipients(Bag *bag, const PersonList *people, int type)
{
    list_each (person, people) {
        Bag *row = bag_new_in(bag->pool, &bag->recipients);
        set_person(row, &of_recipient, person);
        bag_set_number(row, PidTagRecipientType, type);
    }
}

static void complete(Bag *bag, const TnefCarrier *carrier)
{
    const Envelope *envelope = &carrier->envelope;
    if (carrier->subject && !bag_find(bag, PidTagSubject) && !bag_find(bag, PidTagNormalizedSubject))
        bag_set_text(bag, PidTagSubject, carrier->subject);
    bool has_body = bag_find(bag, PidTagBody) || bag_find(bag, PidTagRtfCompressed) || bag_find(bag, PidTagHtml) ||
                    bag_find(bag, PidTagBodyHtml);
    if (carrier->body && !has_body)
        bag_set_text(bag, PidTagBody, carrier->body);
    set_person(bag, &of_author, &envelope->from);
    set_person(bag, &of_sender, person_has_address(&envelope->sender) ? &envelope->sender : &envelope->from);
    /* Those to whom a plain appointment is mailed are not invited to it. */
    Method method = METHOD_NONE;
    if (bag->recipients.count || !message_method(&(Diagnostics){0}, bag, &method) || method == METHOD_NONE)
        return;
    add_recipients(bag, &envelope->to, TYPE_REQUIRED);
    add_recipients(bag, &carrier->cc, TYPE_OPTIONAL);
}

bool tnef_read(const Context *context, Bytes file, const TnefCarrier *carrier, const AppointmentSink *sink)
{
    ObjectFeed *feed = object_feed_new(context, &(CalendarInfo){0}, sink);
    Bag *bag = tnef_decode(object_feed_pool(feed), context->diag, file);
    if (bag)
        complete(bag, carrier);
    bool read = bag && object_feed_add(feed, bag, 1);
    object_feed_finish(feed);
    return read;
}

bool tnef_is_other_mail(Pool *pool, Bytes file, Bytes *calendar)
{
    Diagnostics quiet = {0};
    const Bag *bag = tnef_decode(pool, &quiet, file);
    *calendar = (Bytes){0};
    if (!bag || (bag_text(bag, PidTagMessageClass)
                     ? message_method(&quiet, bag, &(Method){0})
                     : bag_find(bag, PidTagStartDate) || bag_find(bag, PidLidAppointmentStartWhole)))
        return false;
    list_each (attachment, &bag->attachments) {
        Bytes content = bag_get(*attachment, PidTagAttachDataBinary).bytes;
        if (!calendar->size && bytes_start_with(content, "BEGIN:VCALENDAR"))
            *calendar = content;
    }
    return true;
}
