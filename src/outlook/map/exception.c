#include "outlook/map/exception.h"

#include "base/text.h"
#include "outlook/text/code_page.h"

typedef struct {
    uint16_t flag;
    PropertyId property;
    size_t offset; /* of a RecurText or a uint32_t, as the property's type has it */
} Row;

static const Row rows[] = {
    {ARO_SUBJECT, PidTagNormalizedSubject, offsetof(RecurException, subject)},
    {ARO_MEETING_TYPE, PidLidAppointmentStateFlags, offsetof(RecurException, meeting_type)},
    {ARO_REMINDER_DELTA, PidLidReminderDelta, offsetof(RecurException, reminder_delta)},
    {ARO_REMINDER, PidLidReminderSet, offsetof(RecurException, reminder_set)},
    {ARO_LOCATION, PidLidLocation, offsetof(RecurException, location)},
    {ARO_BUSY_STATUS, PidLidBusyStatus, offsetof(RecurException, busy_status)},
    {ARO_ATTACHMENT, PidTagHasAttachments, offsetof(RecurException, attachment)},
    {ARO_SUB_TYPE, PidLidAppointmentSubType, offsetof(RecurException, sub_type)},
    {ARO_COLOR, PidLidAppointmentColor, offsetof(RecurException, color)},
};

static bool is_text(const Row *row)
{
    return known_properties[row->property].type == PTYP_STRING;
}

static const char *text_of(Pool *pool, const RecurText *text, int64_t code_page)
{
    return text->wide.size ? text_from_utf16le(pool, text->wide)
                           : code_page_decode(pool, code_page, text->narrow, NULL);
}

Bag *exception_to_bag(Pool *pool, const RecurException *exception, const Bag *message, int64_t code_page)
{
    Bag *bag = bag_new(pool);
    if (message) {
        *bag = *message;
        list_unshare(pool, &bag->properties);
    }
    for (const Row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        const void *member = (const char *)exception + row->offset;
        if (!(exception->flags & row->flag) || bag_find(bag, row->property))
            continue;
        if (is_text(row))
            bag_set_text(bag, row->property, text_of(pool, member, code_page));
        else
            bag_set_number(bag, row->property, *(const int32_t *)member);
    }
    return bag;
}

RecurException exception_of_bag(const Bag *message, RecurTimes times)
{
    static const uint8_t no_highlight[4] = {0};
    RecurException exception = {times, .change_highlight = {no_highlight, sizeof no_highlight},
                                .extended_times = times};
    for (const Row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        const Property *property = bag_find(message, row->property);
        void *member = (char *)&exception + row->offset;
        if (!property)
            continue;
        exception.flags |= row->flag;
        if (is_text(row)) {
            Bytes narrow = code_page_western(message->pool, property->value.text);
            *(RecurText *)member =
                (RecurText){(uint16_t)(narrow.size + 1), narrow, text_to_utf16le(message->pool, property->value.text)};
        } else {
            *(uint32_t *)member = (uint32_t)property->value.number;
        }
    }
    if (bag_get(message, PidLidFExceptionalBody).number)
        exception.flags |= ARO_EXCEPTIONAL_BODY;
    return exception;
}
