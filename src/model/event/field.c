#include "model/field.h"

#include <string.h>

#include "base/text.h"

static const struct {
    const char *name;
    FieldType type;
    size_t offset, size;
} fields[FIELD_COUNT] = {
#define X(constant, member, type, name, traits) \
    {name, TYPE_##type, offsetof(Event, member), sizeof(((Event *)0)->member)},
    EVENT_FIELDS(X)
#undef X
};

const char *field_name(Field field)
{
    return fields[field].name;
}

FieldType field_type(Field field)
{
    return fields[field].type;
}

void *field_in(const Event *event, Field field)
{
    return (char *)event + fields[field].offset;
}

const char **place_part(const Place *place, size_t index)
{
    return (const char **)((char *)place + index * sizeof(const char *));
}

static bool zone_equal(const Zone *a, const Zone *b)
{
    return a == b || (a && b && text_equal(a->name, b->name) && clock_rule_equal(&a->rule, &b->rule));
}

static bool timing_equal(const Timing *a, const Timing *b)
{
    if (a->start.wall != b->start.wall || a->length.days != b->length.days || a->length.seconds != b->length.seconds ||
        a->all_day != b->all_day)
        return false;
    return a->all_day || (a->floating == b->floating && zone_equal(a->zone, b->zone) &&
                          zone_equal(a->end_zone ? a->end_zone : a->zone, b->end_zone ? b->end_zone : b->zone));
}

static bool place_equal(const Place *a, const Place *b)
{
    for (size_t i = 0; i < PLACE_PARTS; i++)
        if (!text_equal(*place_part(a, i), *place_part(b, i)))
            return false;
    return true;
}

static bool number_equal(const OptionalInt *a, const OptionalInt *b)
{
    return a->set == b->set && (!a->set || a->value == b->value);
}

static bool person_equal(const Person *a, const Person *b)
{
    return text_equal(a->name, b->name) && address_equal(a->address, b->address);
}

bool attendee_equal(const Attendee *a, const Attendee *b)
{
    return person_equal(&a->person, &b->person) && a->role == b->role && a->kind == b->kind &&
           a->response == b->response && a->rsvp == b->rsvp && a->response_time.utc == b->response_time.utc &&
           a->proposed.start.utc == b->proposed.start.utc && a->proposed.end.utc == b->proposed.end.utc &&
           address_equal(a->sent_by, b->sent_by) && address_equal(a->delegated_to, b->delegated_to) &&
           address_equal(a->delegated_from, b->delegated_from);
}

static const char *alarm_text(const Alarm *alarm)
{
    return text_is_empty(alarm->description) ? ALARM_STOCK_TEXT : alarm->description;
}

bool alarm_equal(const Alarm *a, const Alarm *b)
{
    return a->action == b->action && a->anchor == b->anchor && text_equal(alarm_text(a), alarm_text(b)) &&
           (a->anchor == ALARM_ABSOLUTE ? a->at.utc == b->at.utc : a->offset == b->offset);
}

bool attachment_equal(const Attachment *a, const Attachment *b)
{
    return text_equal(a->name, b->name) && text_equal(a->media_type, b->media_type) && text_equal(a->uri, b->uri) &&
           bytes_equal(a->content, b->content) && text_equal(a->content_id, b->content_id) &&
           a->is_inline == b->is_inline && text_equal(a->reference, b->reference);
}

static bool extra_equal(const Extra *a, const Extra *b)
{
    return a->format == b->format && text_equal(a->name, b->name) && bytes_equal(a->data, b->data);
}

static bool text_item_equal(const char *const *a, const char *const *b)
{
    return text_equal(*a, *b);
}

#define LISTS_EQUAL(List, a, b, equal)                                                                      \
    __extension__({                                                                                         \
        const List *left = a;                                                                               \
        const List *right = b;                                                                              \
        size_t same = 0;                                                                                    \
        while (same < left->count && same < right->count && equal(&left->items[same], &right->items[same])) \
            same++;                                                                                         \
        same == left->count &&same == right->count;                                                         \
    })

bool field_equal(const Event *a, const Event *b, Field field)
{
    const void *x = field_in(a, field);
    const void *y = field_in(b, field);
    switch (fields[field].type) {
    case TYPE_TIMING:
        return timing_equal(x, y);
    case TYPE_TEXT:
    case TYPE_SECRET:
        return text_item_equal(x, y);
    case TYPE_TEXTS:
        return LISTS_EQUAL(TextList, x, y, text_item_equal);
    case TYPE_PLACE:
        return place_equal(x, y);
    case TYPE_NUMBER:
        return number_equal(x, y);
    case TYPE_PERSON:
        return person_equal(x, y);
    case TYPE_ALARMS:
        return LISTS_EQUAL(AlarmList, x, y, alarm_equal);
    case TYPE_ATTACHMENTS:
        return LISTS_EQUAL(AttachmentList, x, y, attachment_equal);
    case TYPE_ATTENDEES:
        return LISTS_EQUAL(AttendeeList, x, y, attendee_equal);
    case TYPE_EXTRAS:
        return LISTS_EQUAL(ExtraList, x, y, extra_equal);
    default:
        return memcmp(x, y, fields[field].size) == 0;
    }
}

FieldSet fields_differing(const Event *a, const Event *b)
{
    FieldSet differing = 0;
    /* Most members are unset or shared, which a comparison of constant size finds without a call. */
#define X(constant, member, type, name, traits)                                                        \
    if (memcmp(field_in(a, FIELD_##constant), field_in(b, FIELD_##constant), sizeof a->member) != 0 && \
        !field_equal(a, b, FIELD_##constant))                                                          \
        differing |= FIELD_BIT(FIELD_##constant);
    EVENT_FIELDS(X)
#undef X
    return differing;
}

FieldSet fields_stated(const Event *event)
{
    static const Event blank;
    return fields_differing(event, &blank) | FIELD_BIT(FIELD_TIMING);
}

void fields_copy(Event *to, const Event *from, FieldSet set)
{
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (set & FIELD_BIT(field))
            memmove(field_in(to, field), field_in(from, field), fields[field].size);
}
