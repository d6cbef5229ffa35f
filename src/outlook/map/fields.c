#include "outlook/map/parts.h"

#include "base/text.h"
#include "outlook/text/code_page.h"

#include <string.h>

enum {
    MAX_LINE_LENGTH = 255, /* in UTF-16 units */
    MAX_CONTACT_LENGTH = 500,
    DEFAULT_REMINDER = 15,
    NO_TIME_YEAR = 4501, /* Outlook's way to leave a time unset */
};

/* PidLidAppointmentColor. All are names of CSS, as RFC 7986 wants them. */
static const char *const colors[] = {NULL,   "red",   "blue",   "green", "gray",  "orange",
                                     "cyan", "olive", "purple", "teal",  "yellow"};

typedef struct {
    Field field;
    PropertyId property;
    size_t max_length; /* of text that is kept on one line */
    const EnumRow *choices;
} Row;

static const Row rows[] = {
    {FIELD_SUBJECT, PidTagSubject, .max_length = MAX_LINE_LENGTH},
    {FIELD_LOCATION, PidLidLocation, .max_length = MAX_LINE_LENGTH},
    {FIELD_LANGUAGE, .property = PidTagMessageLocaleId},
    {FIELD_COLOR, .property = PidLidAppointmentColor},
    {FIELD_CATEGORIES, PidNameKeywords, .max_length = MAX_LINE_LENGTH},
    {FIELD_CONTACTS, PidLidContacts, .max_length = MAX_CONTACT_LENGTH},
    {FIELD_SENSITIVITY, PidTagSensitivity, .choices = sensitivity_numbers},
    {FIELD_BUSY, PidLidBusyStatus, .choices = busy_numbers},
    {FIELD_INTENDED_BUSY, PidLidIntendedBusyStatus, .choices = busy_numbers},
    {FIELD_PRIORITY, .property = PidTagImportance},
    {FIELD_RESPONSE, PidLidResponseStatus, .choices = response_numbers},
    {FIELD_REPLY_TIME, .property = PidLidAppointmentReplyTime},
    {FIELD_RESPONSE_REQUESTED, .property = PidTagResponseRequested},
    {FIELD_DISALLOW_COUNTER, .property = PidLidAppointmentNotAllowPropose},
    {FIELD_CONFERENCE_LINK, .property = PidNameOnlineMeetingConfLink},
    {FIELD_ONLINE_LINK, .property = PidNameOnlineMeetingExternalLink},
    {FIELD_SEQUENCE, .property = PidLidAppointmentSequence},
    {FIELD_CREATED, .property = PidTagCreationTime},
    {FIELD_MODIFIED, .property = PidTagLastModificationTime},
    {FIELD_OWNER_APPOINTMENT_ID, .property = PidTagOwnerAppointmentId},
    {FIELD_OWNER_CRITICAL_CHANGE, .property = PidLidOwnerCriticalChange},
    {FIELD_ATTENDEE_CRITICAL_CHANGE, .property = PidLidAttendeeCriticalChange},
    {FIELD_LAST_SEQUENCE, .property = PidLidAppointmentLastSequence},
    {FIELD_SEQUENCE_TIME, .property = PidLidAppointmentSequenceTime},
    {FIELD_ALLOW_EXTERNAL_CHECK, .property = PidLidAllowExternalCheck},
    {FIELD_AUTO_FILL_LOCATION, .property = PidLidAutoFillLocation},
    {FIELD_AUTO_START_CHECK, .property = PidLidAutoStartCheck},
    {FIELD_CONFERENCING_CHECK, .property = PidLidConferencingCheck},
    {FIELD_CONFERENCING_TYPE, .property = PidLidConferencingType},
    {FIELD_COLLABORATE_DOCUMENT, .property = PidLidCollaborateDoc},
    {FIELD_DIRECTORY, .property = PidLidDirectory},
    {FIELD_WORKSPACE_URL, .property = PidLidMeetingWorkspaceUrl},
    {FIELD_NETSHOW_URL, .property = PidLidNetShowUrl},
    {FIELD_ONLINE_PASSWORD, .property = PidLidOnlinePassword},
    {FIELD_ORGANIZER_ALIAS, .property = PidLidOrganizerAlias},
};

Response object_response_of_status(int64_t status)
{
    int response = RESPONSE_UNSET;
    enum_from_number(response_numbers, status, &response);
    return (Response)response;
}

int64_t object_response_to_status(Response response)
{
    return enum_to_number(response_numbers, (int)response, 0);
}

static int64_t color_number(const char *color)
{
    for (size_t i = 1; color && i < G_N_ELEMENTS(colors); i++)
        if (g_ascii_strcasecmp(color, colors[i]) == 0)
            return (int64_t)i;
    return 0;
}

/* Warns that a property's number means nothing, and returns `blank` to stand for it. */
static int64_t ignore_unknown(const Context *context, const Property *property, int64_t blank)
{
    diag_warn(diag_at(context->diag, property->position), "%s has the unknown value %" G_GINT64_FORMAT "; ignored",
              property->info->name, property->value.number);
    return blank;
}

/* The property's number if it is below `count`, or else `blank`. */
static int64_t checked(const Context *context, const Property *property, int64_t count, int64_t blank)
{
    int64_t number = property->value.number;
    return number >= 0 && number < count ? number : ignore_unknown(context, property, blank);
}

static TextList read_texts(Pool *pool, const Value *value)
{
    TextList texts = {0};
    list_each (item, &value->values)
        if (*item->text)
            list_push(pool, &texts, item->text);
    return texts;
}

/* The fields whose property is not of their own type. */
static bool read_coded(const Context *context, const Row *row, const Property *property, Event *event)
{
    if (row->choices) {
        int *member = field_in(event, row->field);
        if (!enum_from_number(row->choices, property->value.number, member))
            enum_from_number(row->choices, ignore_unknown(context, property, enum_to_number(row->choices, 0, 0)),
                             member);
    } else if (row->field == FIELD_PRIORITY) {
        event->priority = (OptionalInt){true, 9 - 4 * (int32_t)checked(context, property, 3, 1)};
    } else if (row->field == FIELD_COLOR) {
        event->color = colors[checked(context, property, G_N_ELEMENTS(colors), 0)];
    } else if (row->field == FIELD_LANGUAGE) {
        event->language = locale_id_to_language(context->pool, (uint32_t)property->value.number);
    } else {
        return false;
    }
    return true;
}

static void read_plain(const Context *context, Field field, Value value, Event *event)
{
    void *member = field_in(event, field);
    switch (field_type(field)) {
    case TYPE_FLAG:
        *(Flag *)member = value.number ? FLAG_YES : FLAG_NO;
        break;
    case TYPE_NUMBER:
        *(OptionalInt *)member = (OptionalInt){true, (int32_t)value.number};
        break;
    case TYPE_INSTANT: {
        int year = civil_of_instant(value.time).year;
        *(Instant *)member = year > 1601 && year < NO_TIME_YEAR ? value.time : (Instant){0};
        break;
    }
    case TYPE_TEXTS:
        *(TextList *)member = read_texts(context->pool, &value);
        break;
    default:
        *(const char **)member = text_with_newlines(context->pool, value.text);
    }
}

static void read_state(const Bag *bag, Event *event)
{
    if (!bag_find(bag, PidLidAppointmentStateFlags))
        return;
    int64_t state = bag_get(bag, PidLidAppointmentStateFlags).number;
    event->is_meeting = state & STATE_MEETING ? FLAG_YES : FLAG_NO;
    event->is_received = state & STATE_RECEIVED ? FLAG_YES : FLAG_UNSET;
    event->status = state & STATE_CANCELED ? STATUS_CANCELLED : STATUS_UNSET;
}

static const Property *own_or_inherited(const Bag *bag, const Bag *series, PropertyId id)
{
    const Property *property = bag_find(bag, id);
    return property || !series ? property : bag_find(series, id);
}

static void read_reminder(const Context *context, const Bag *bag, const Bag *series, Event *event)
{
    const Property *set = own_or_inherited(bag, series, PidLidReminderSet);
    const Property *delta = own_or_inherited(bag, series, PidLidReminderDelta);
    event->alarms = (AlarmList){0};
    if (!set || !set->value.number)
        return;
    bool stated = delta && delta->value.number != REMINDER_UNSPECIFIED && delta->value.number != INT32_MIN;
    list_push(context->pool, &event->alarms, alarm_of_reminder(stated ? (int)delta->value.number : DEFAULT_REMINDER));
}

void object_fields_read(const Context *context, const Bag *bag, const Bag *series, Event *event)
{
    for (const Row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        const Property *property = bag_find(bag, row->property);
        if (property && !read_coded(context, row, property, event))
            read_plain(context, row->field, property->value, event);
    }
    const char *prefix = bag_text(bag, PidTagSubjectPrefix), *rest = bag_get(bag, PidTagNormalizedSubject).text;
    if (rest && !bag_find(bag, PidTagSubject))
        event->subject = pool_printf(context->pool, "%s%s", prefix ? prefix : "", rest);
    if (bag_text(bag, PidLidWhere) && !bag_find(bag, PidLidLocation))
        event->location = bag_text(bag, PidLidWhere);
    if (bag_get(bag, PidLidPrivate).number && event->sensitivity < SENSITIVITY_PRIVATE)
        event->sensitivity = SENSITIVITY_PRIVATE;
    read_state(bag, event);
    read_reminder(context, bag, series, event);
}

/* On one line and no longer than Outlook takes it, without splitting a surrogate pair. */
static const char *line_of(const Context *context, const Row *row, const char *text)
{
    const char *name = field_name(row->field), *end = text;
    for (size_t units = 0; *end && (units += g_utf8_get_char(end) > 0xFFFF ? 2 : 1) <= row->max_length;)
        end = g_utf8_next_char(end);
    if (*end)
        diag_warn(context->diag, "%s cut to Outlook's %zu characters", name, row->max_length);
    char *line = pool_memdup(context->pool, text, (size_t)(end - text));
    if (strpbrk(line, "\r\n"))
        diag_warn(context->diag, "line breaks in %s became spaces, as Outlook has one line for it", name);
    return g_strdelimit(line, "\r\n", ' ');
}

/* Outlook edits such a list as one line of text, so an item cannot hold what would separate two (MS-OXCICAL 2.2.1.20.3
 * and 2.2.1.20.6). */
static const char *item_of(const Context *context, const Row *row, const char *text)
{
    const char *separators = row->field == FIELD_CATEGORIES ? ";,\u061B\uFE54\uFF1B" : ";";
    g_autoptr(GString) item = g_string_new(NULL);
    bool removed = false;
    for (const char *at = text; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        if (g_utf8_strchr(separators, -1, character))
            removed = true;
        else if (!g_unichar_isspace(character))
            g_string_append_unichar(item, character);
        else if (item->len && item->str[item->len - 1] != ' ')
            g_string_append_c(item, ' ');
    }
    if (removed)
        diag_warn(context->diag, "separators removed from \"%s\" in %s, where Outlook would split it", text,
                  field_name(row->field));
    return line_of(context, row, g_strchomp(item->str));
}

static Value list_of(const Context *context, const Row *row, const TextList *texts)
{
    Value list = {.values = {0}};
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    list_each (text, texts) {
        const char *item = item_of(context, row, *text);
        if (*item && g_hash_table_add(seen, g_utf8_casefold(item, -1)))
            list_push(context->pool, &list.values, (Value){.text = item});
    }
    return list;
}

static int64_t importance_of(OptionalInt priority)
{
    return priority.value <= 0 || priority.value == 5 ? 1 : priority.value < 5 ? 2 : 0;
}

static Value value_of(const Context *context, const Row *row, const Event *event)
{
    const void *member = field_in(event, row->field);
    if (row->choices)
        return (Value){.number = enum_to_number(row->choices, *(const int *)member, 0)};
    if (row->field == FIELD_PRIORITY)
        return (Value){.number = importance_of(event->priority)};
    if (row->field == FIELD_COLOR)
        return (Value){.number = color_number(event->color)};
    if (row->field == FIELD_LANGUAGE)
        return (Value){.number = locale_id_of_language(event->language)};
    switch (field_type(row->field)) {
    case TYPE_FLAG:
        return (Value){.number = *(const Flag *)member == FLAG_YES};
    case TYPE_NUMBER:
        return (Value){.number = ((const OptionalInt *)member)->value};
    case TYPE_INSTANT:
        return (Value){.time = *(const Instant *)member};
    case TYPE_TEXTS:
        return list_of(context, row, member);
    default: {
        const char *text = *(const char *const *)member;
        return (Value){.text = !text ? "" : row->max_length ? line_of(context, row, text) : text};
    }
    }
}

static void write_reminder(Bag *bag, const Event *event)
{
    int minutes = 0;
    bool set = event_reminder(event, &minutes) != NULL;
    bag_set_number(bag, PidLidReminderSet, set);
    if (set)
        bag_set_number(bag, PidLidReminderDelta, minutes);
}

void object_fields_write(const Context *context, Bag *bag, const Event *event, FieldSet fields)
{
    for (const Row *row = rows; row < rows + G_N_ELEMENTS(rows); row++)
        if (fields & FIELD_BIT(row->field))
            bag_set(bag, row->property, value_of(context, row, event));
    if (fields & FIELD_BIT(FIELD_SUBJECT))
        bag_set(bag, PidTagNormalizedSubject, bag_get(bag, PidTagSubject));
    if (fields & FIELD_BIT(FIELD_SENSITIVITY))
        bag_set_number(bag, PidLidPrivate, event->sensitivity >= SENSITIVITY_PRIVATE);
    if (fields & FIELD_BIT(FIELD_RESPONSE_REQUESTED))
        bag_set(bag, PidTagReplyRequested, bag_get(bag, PidTagResponseRequested));
    if (fields & fields_with(TRAIT_STATE))
        bag_set_number(bag, PidLidAppointmentStateFlags,
                       (event->is_meeting == FLAG_YES ? STATE_MEETING : 0) |
                           (event->is_received == FLAG_YES ? STATE_RECEIVED : 0) |
                           (event->status == STATUS_CANCELLED ? STATE_CANCELED : 0));
    if (fields & FIELD_BIT(FIELD_ALARMS))
        write_reminder(bag, event);
}

FieldSet object_fields_carried(const Event *event)
{
    FieldSet carried = fields_with(TRAIT_STATE) | FIELD_BIT(FIELD_ALARMS);
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        carried |= FIELD_BIT(rows[i].field);
    if (event->color && !color_number(event->color))
        carried &= ~FIELD_BIT(FIELD_COLOR);
    if (event->language && !locale_id_of_language(event->language))
        carried &= ~FIELD_BIT(FIELD_LANGUAGE);
    /* Outlook has no status but "canceled". "Tentative" shows in the busy status, unless that says otherwise. */
    if (event->status == STATUS_TENTATIVE && event->busy != BUSY_UNSET && event->busy != BUSY_TENTATIVE)
        carried &= ~FIELD_BIT(FIELD_STATUS);
    return carried;
}
