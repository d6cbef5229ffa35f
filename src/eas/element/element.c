#include "eas/element/element.h"

/* Some clients write -1 or 2^32 - 1 for "none". */
enum { MAX_REMINDER_MINUTES = 100 * 366 * 24 * 60 };

#define MEMBER(Type, mapping, event) (*(Type *)field_in(event, (mapping)->element->field))

static void read_text(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    MEMBER(const char *, mapping, event) = value_text(mapping->context, node);
}

static WbxmlNode *write_text(const ElementMapping *mapping, const Event *event)
{
    return value_add_text(mapping->context->pool, NULL, mapping->element->tag, MEMBER(const char *, mapping, event));
}

static void read_instant(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    Instant instant = {0};
    if (!value_is_void(node) && !value_instant(node, &instant))
        value_reject(mapping->context, node);
    MEMBER(Instant, mapping, event) = instant;
}

static WbxmlNode *write_instant(const ElementMapping *mapping, const Event *event)
{
    Instant instant = MEMBER(Instant, mapping, event);
    return instant.utc ? value_add_instant(mapping->context->pool, NULL, mapping->element->tag, instant) : NULL;
}

static void read_flag(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    MEMBER(Flag, mapping, event) = value_flag(node) ? FLAG_YES : FLAG_NO;
}

static WbxmlNode *write_flag(const ElementMapping *mapping, const Event *event)
{
    Flag flag = MEMBER(Flag, mapping, event);
    return flag ? wbxml_add_number(mapping->context->pool, NULL, mapping->element->tag, flag == FLAG_YES) : NULL;
}

static void read_sensitivity(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->sensitivity = value_code(mapping->context, node, sensitivity_numbers);
}

static WbxmlNode *write_sensitivity(const ElementMapping *mapping, const Event *event)
{
    return value_add_code(mapping->context->pool, NULL, TAG_CAL_SENSITIVITY, sensitivity_numbers, event->sensitivity);
}

static void read_busy(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->busy = value_code(mapping->context, node, busy_numbers);
}

/* A meeting that the user has declined takes none of their time, and does not remind them. */
static bool is_declined(const ElementMapping *mapping, const Event *event)
{
    const char *address = mapping->context->user_address;
    const Attendee *user = address ? event_attendee(event, address) : NULL;
    return user && user->response == RESPONSE_DECLINED && !address_equal(event->organizer.address, address) &&
           !mapping->profile->as_request && !mapping->profile->shape.as_first_release;
}

static WbxmlNode *write_busy(const ElementMapping *mapping, const Event *event)
{
    BusyStatus busy = is_declined(mapping, event) ? BUSY_FREE : event->busy;
    if (busy == BUSY_UNSET)
        busy = event->status == STATUS_TENTATIVE ? BUSY_TENTATIVE : BUSY_BUSY;
    /* Only a server of 16.x may say so, and someone who works elsewhere can still be booked. */
    if (busy == BUSY_ELSEWHERE && (mapping->profile->version < EAS_16_0 || mapping->profile->as_request))
        busy = BUSY_FREE;
    return value_add_code(mapping->context->pool, NULL, TAG_CAL_BUSY_STATUS, busy_numbers, busy);
}

static void read_reminder(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    int64_t minutes;
    event->alarms = (AlarmList){0};
    if (wbxml_number(node, &minutes) && minutes >= 0 && minutes <= MAX_REMINDER_MINUTES)
        list_push(mapping->context->pool, &event->alarms, alarm_of_reminder((int)minutes));
    else if (!value_is_void(node))
        value_reject(mapping->context, node);
}

static WbxmlNode *write_reminder(const ElementMapping *mapping, const Event *event)
{
    int minutes;
    if (!event_reminder(event, &minutes) || is_declined(mapping, event))
        return NULL;
    return wbxml_add_number(mapping->context->pool, NULL, TAG_CAL_REMINDER, minutes);
}

static void read_categories(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->categories = (TextList){0};
    wbxml_each (category, node) {
        const char *name = category->tag == TAG_CAL_CATEGORY ? value_text(mapping->context, category) : NULL;
        if (name)
            list_push(mapping->context->pool, &event->categories, name);
    }
}

static WbxmlNode *write_categories(const ElementMapping *mapping, const Event *event)
{
    if (event->categories.count == 0)
        return NULL;
    WbxmlNode *node = wbxml_add(mapping->context->pool, NULL, TAG_CAL_CATEGORIES);
    for (size_t i = 0; i < MIN(event->categories.count, MAX_CATEGORIES); i++)
        value_add_text(mapping->context->pool, node, TAG_CAL_CATEGORY, event->categories.items[i]);
    return node->first ? node : NULL;
}

static const ElementType text_type = {.read = read_text, .write = write_text};
static const ElementType instant_type = {.read = read_instant, .write = write_instant};
static const ElementType flag_type = {.read = read_flag, .write = write_flag};
static const ElementType sensitivity_type = {.read = read_sensitivity, .write = write_sensitivity};
static const ElementType busy_type = {.read = read_busy, .write = write_busy};
static const ElementType reminder_type = {.read = read_reminder, .write = write_reminder};
static const ElementType categories_type = {.read = read_categories, .write = write_categories};

enum { EDITABLE = IN_EXCEPTION | CLEARABLE, FROM_SERVER = IN_EXCEPTION | SERVER_ONLY | STICKY };

/* Where two rows have one field, they are for different versions, or are two parts of it. */
const Element eas_elements[] = {
    {TAG_CAL_DT_STAMP, FIELD_STAMP, &instant_type, IN_EXCEPTION | SERVER_IN_16 | STICKY, NULL},
    {TAG_CAL_SUBJECT, FIELD_SUBJECT, &text_type, EDITABLE, NULL},
    {TAG_CAL_LOCATION, FIELD_LOCATION, &text_type, EDITABLE, NULL},
    {TAG_BASE_LOCATION, FIELD_LOCATION, &location_type, EDITABLE, NULL},
    {TAG_CAL_ORGANIZER_NAME, FIELD_ORGANIZER, &organizer_name_type, SERVER_IN_16 | STICKY, NULL},
    {TAG_CAL_ORGANIZER_EMAIL, FIELD_ORGANIZER, &organizer_email_type, SERVER_IN_16 | STICKY, NULL},
    {TAG_CAL_ATTENDEES, FIELD_ATTENDEES, &attendees_type, EDITABLE, NULL},
    {TAG_BASE_BODY, FIELD_BODY, &body_type, EDITABLE | STICKY, NULL},
    {TAG_CAL_BODY, FIELD_BODY, &body_type, EDITABLE | STICKY, NULL},
    {TAG_BASE_ATTACHMENTS, FIELD_ATTACHMENTS, &attachments_type, EDITABLE | STICKY, NULL},
    {TAG_CAL_CATEGORIES, FIELD_CATEGORIES, &categories_type, EDITABLE, NULL},
    {TAG_CAL_SENSITIVITY, FIELD_SENSITIVITY, &sensitivity_type, IN_EXCEPTION, "0"},
    {TAG_CAL_BUSY_STATUS, FIELD_BUSY, &busy_type, IN_EXCEPTION, "2"},
    {TAG_CAL_REMINDER, FIELD_ALARMS, &reminder_type, EDITABLE, NULL},
    {TAG_CAL_MEETING_STATUS, FIELD_STATUS, &meeting_status_type, IN_EXCEPTION | OFTEN_UNKNOWN, "0"},
    {TAG_CAL_RESPONSE_REQUESTED, FIELD_RESPONSE_REQUESTED, &flag_type, OFTEN_UNKNOWN, NULL},
    {TAG_CAL_DISALLOW_NEW_TIME_PROPOSAL, FIELD_DISALLOW_COUNTER, &flag_type, OFTEN_UNKNOWN, "0"},
    {TAG_CAL_RESPONSE_TYPE, FIELD_RESPONSE, &response_type, FROM_SERVER, NULL},
    {TAG_CAL_APPOINTMENT_REPLY_TIME, FIELD_REPLY_TIME, &instant_type, FROM_SERVER, NULL},
    {TAG_CAL_ONLINE_MEETING_CONF_LINK, FIELD_CONFERENCE_LINK, &text_type, FROM_SERVER | CLEARABLE, NULL},
    {TAG_CAL_ONLINE_MEETING_EXTERNAL_LINK, FIELD_ONLINE_LINK, &text_type, FROM_SERVER | CLEARABLE, NULL},
    {0},
};

const Element *element_of(Tag tag)
{
    for (const Element *element = eas_elements; element->tag; element++) {
        if (element->tag == tag)
            return element;
    }
    return NULL;
}

bool element_in_version(const Element *element, EasVersion version)
{
    /* Before that, only mail has them. */
    if (element->tag == TAG_BASE_ATTACHMENTS)
        return version >= EAS_16_0;
    return tag_in_version(element->tag, (int)version);
}

bool element_is_structural(Tag tag)
{
    switch (tag) {
    case TAG_BASE_INSTANCE_ID:
    case TAG_BASE_NATIVE_BODY_TYPE:
    case TAG_CAL_ALL_DAY_EVENT:
    case TAG_CAL_BODY_TRUNCATED:
    case TAG_CAL_CLIENT_UID:
    case TAG_CAL_DELETED:
    case TAG_CAL_END_TIME:
    case TAG_CAL_EXCEPTIONS:
    case TAG_CAL_EXCEPTION_START_TIME:
    case TAG_CAL_RECURRENCE:
    case TAG_CAL_START_TIME:
    case TAG_CAL_TIMEZONE:
    case TAG_CAL_UID:
        return true;
    default:
        return false;
    }
}

void element_report_unknown(const Context *context, const WbxmlNode *node)
{
    diag_warn(diag_at(context->diag, node->position), "%s:%s is no part of a calendar item, and is left out",
              tag_spell_namespace(node->tag, &(TagSpelling){0}), tag_spell_name(node->tag, &(TagSpelling){0}));
}

WbxmlNode *element_cleared(Pool *pool, Tag tag)
{
    WbxmlNode *node = wbxml_add(pool, NULL, tag);
    /* A Body without Data means "unchanged". */
    if (tag == TAG_BASE_BODY) {
        wbxml_add_number(pool, node, TAG_BASE_TYPE, EAS_BODY_TEXT);
        wbxml_add(pool, node, TAG_BASE_DATA);
    }
    return node;
}
