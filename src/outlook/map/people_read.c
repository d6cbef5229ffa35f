#include "outlook/map/people.h"

/* The address in "ann@example.org" or "Ann <ann@example.org>"; NULL if there is none. */
static const char *mail_address_in(Pool *pool, const char *text)
{
    const char *bracket = text ? strrchr(text, '<') : NULL;
    if (bracket)
        text = pool_memdup(pool, bracket + 1, strcspn(bracket + 1, ">"));
    return text && strchr(text, '@') && !strpbrk(text, " \t\r\n/") ? text : NULL;
}

/* An address of Exchange's own (type EX) is of no use outside it. Other programs leave a mail address's
 * type UNKNOWN. */
static const char *read_address(Pool *pool, const Bag *bag, const PersonProperties *properties)
{
    const char *smtp = bag_text(bag, properties->smtp_address), *type = bag_text(bag, properties->address_type);
    const char *address = smtp ? smtp : bag_text(bag, properties->address);
    const char *mail = mail_address_in(pool, address);
    if (mail)
        return mail;
    return smtp || !type || address_equal(type, "SMTP") || address_equal(type, "URI") ? address : NULL;
}

static Person read_person(Pool *pool, const Bag *bag, const PersonProperties *properties)
{
    Person person = {.name = bag_text(bag, properties->name), .address = read_address(pool, bag, properties)};
    if (text_equal(person.name, person.address))
        person.name = NULL;
    return (Person){.name = pool_strdup(pool, person.name), .address = pool_strdup(pool, person.address)};
}

static int64_t flags_of(const Bag *row)
{
    return bag_get(row, PidTagRecipientFlags).number;
}

static int type_of_row(const Bag *row)
{
    const Property *type = bag_find(row, PidTagRecipientType);
    int number = type ? (int)(type->value.number & TYPE_MASK) : TYPE_REQUIRED;
    return number <= TYPE_RESOURCE ? number : TYPE_REQUIRED;
}

static bool is_organizer_row(const Bag *row)
{
    return flags_of(row) & RECIPIENT_ORGANIZER || type_of_row(row) == TYPE_ORIGINATOR;
}

/* A message that was received keeps its mail headers. */
static const char *address_in_header(Pool *pool, const Bag *bag, const char *name)
{
    const char *headers = bag_text(bag, PidTagTransportMessageHeaders), *label = pool_printf(pool, "\n%s:", name);
    const char *line = headers ? strcasestr(pool_printf(pool, "\n%s", headers), label) : NULL;
    if (!line)
        return NULL;
    const char *value = line + strlen(label), *end = value + strcspn(value, "\n");
    while (*end && (end[1] == ' ' || end[1] == '\t'))
        end += 1 + strcspn(end + 1, "\n");
    return mail_address_in(pool, g_strstrip((char *)pool_memdup(pool, value, (size_t)(end - value))));
}

/* A message that was sent keeps its account: a number, the EX address and a name, which is mostly the mail address. */
static const char *address_of_account(Pool *pool, const Bag *bag, const char *own_address)
{
    const char *account = bag_text(bag, PidTagNextSendAcct);
    g_auto(GStrv) parts = g_strsplit(account ? account : "", "\x01", 3);
    return g_strv_length(parts) == 3 && address_equal(parts[1], own_address)
               ? mail_address_in(pool, pool_strdup(pool, parts[2]))
               : NULL;
}

/* The author and the sender often have only an EX address, and their mail address somewhere else. */
static Person read_correspondent(Pool *pool, const Bag *bag, const PersonProperties *properties)
{
    Person person = read_person(pool, bag, properties);
    const char *own_address = bag_text(bag, properties->address);
    list_each (row, &bag->recipients)
        if (!person.address && own_address && address_equal(own_address, bag_text(*row, PidTagEmailAddress)))
            person.address = read_person(pool, *row, &of_recipient).address;
    if (!person.address && own_address)
        person.address = address_of_account(pool, bag, own_address);
    if (!person.address && own_address)
        person.address = address_in_header(pool, bag, properties->header);
    return person;
}

static Envelope read_origin(Pool *pool, const Bag *bag)
{
    Person author = read_correspondent(pool, bag, &of_author), sender = read_correspondent(pool, bag, &of_sender);
    if (person_is_stated(&author) && person_is_stated(&sender) && !person_is_same(&author, &sender))
        return (Envelope){.from = author, .sender = sender};
    return (Envelope){.from = person_has_address(&author) || !person_is_stated(&sender) ? author : sender};
}

Envelope people_read_envelope(Pool *pool, const Bag *bag)
{
    Envelope envelope = read_origin(pool, bag);
    list_each (row, &bag->recipients) {
        Person person = read_person(pool, *row, &of_recipient);
        if (!is_organizer_row(*row) || !person_is_same(&person, &envelope.from))
            list_push(pool, &envelope.to, person);
    }
    return envelope;
}

static AttendeeKind kind_of_row(const Bag *row)
{
    if ((bag_get(row, PidTagDisplayTypeEx).number & DISPLAY_MASK) == DISPLAY_ROOM)
        return KIND_ROOM;
    if (type_of_row(row) == TYPE_RESOURCE)
        return KIND_RESOURCE;
    return bag_get(row, PidTagDisplayType).number == DISPLAY_LIST ? KIND_GROUP : KIND_UNSET;
}

static Response read_response(int64_t status)
{
    Response response = object_response_of_status(status);
    return response == RESPONSE_UNSET || response == RESPONSE_ORGANIZER ? RESPONSE_NEEDS_ACTION : response;
}

static Attendee read_attendee(Pool *pool, const Bag *row, const Event *event)
{
    Attendee attendee = {
        .person = read_person(pool, row, &of_recipient),
        .role = recipient_types[type_of_row(row)].role,
        .kind = kind_of_row(row),
        .rsvp = event->response_requested == FLAG_YES ? FLAG_YES : FLAG_UNSET,
    };
    if (bag_find(row, PidTagRecipientTrackStatus))
        attendee.response = read_response(bag_get(row, PidTagRecipientTrackStatus).number);
    if (attendee.response > RESPONSE_NEEDS_ACTION)
        attendee.response_time = bag_get(row, PidTagRecipientTrackStatusTime).time;
    if (bag_get(row, PidTagRecipientProposed).number)
        attendee.proposed = (Span){bag_get(row, PidTagRecipientProposedStartTime).time,
                                   bag_get(row, PidTagRecipientProposedEndTime).time};
    return attendee;
}

static BagList read_packed_rows(const Context *context, const Bag *bag, PropertyId id)
{
    BagList rows = {0};
    Bytes packed = bag_get(bag, id).bytes;
    if (!packed.size || recipient_rows_decode(context->pool, packed, &rows))
        return rows;
    diag_warn(bag_focus(context->diag, bag, id), "%s cannot be read; ignored", known_properties[id].name);
    return (BagList){0};
}

/* Outlook may list one person in several places, so `seen` has the addresses and the names so far. */
typedef struct {
    Pool *pool;
    Event *event;
    GHashTable *seen;
    AttendeeList attendees;
    TextList resources;
} Gathering;

static void gather_rows(Gathering *gathering, const BagList *rows, bool may_repeat)
{
    list_each (row, rows) {
        Person person = read_person(gathering->pool, *row, &of_recipient);
        if (!person_is_stated(&person) || (may_repeat && people_set_has(gathering->seen, &person)))
            continue;
        g_hash_table_add(gathering->seen, person_key(&person));
        g_hash_table_add(gathering->seen, person_key(&(Person){.name = person_shown_name(&person)}));
        if (flags_of(*row) & RECIPIENT_DELETED)
            continue;
        if (is_organizer_row(*row))
            gathering->event->organizer = person;
        else
            list_push(gathering->pool, &gathering->attendees, read_attendee(gathering->pool, *row, gathering->event));
    }
}

static void gather_names(Gathering *gathering, const Bag *bag, int type, GHashTable *packed)
{
    const char *text = bag_text(bag, recipient_types[type].unsendable);
    g_auto(GStrv) names = g_strsplit(text ? text : "", ";", 0);
    Value statuses = bag_get(bag, recipient_types[type].unsendable_statuses);
    for (size_t i = 0; names[i]; i++) {
        Attendee attendee = {.person.name = pool_strdup(gathering->pool, g_strstrip(names[i])),
                             .role = recipient_types[type].role};
        if (i < statuses.values.count && statuses.values.items[i].number)
            attendee.response = read_response(statuses.values.items[i].number);
        if (!*names[i] || (packed && people_set_has(packed, &attendee.person)))
            continue;
        if (type == TYPE_RESOURCE)
            list_push(gathering->pool, &gathering->resources, attendee.person.name);
        else
            list_push(gathering->pool, &gathering->attendees, attendee);
    }
}

static void read_invited(const Context *context, const Bag *bag, Event *event)
{
    g_autoptr(GHashTable) seen = people_set_new();
    Gathering gathering = {.pool = context->pool, .event = event, .seen = seen};
    BagList packed = read_packed_rows(context, bag, PidLidAppointmentUnsendableRecipients);
    gather_rows(&gathering, &bag->recipients, false);
    gather_rows(&gathering, &packed, true);
    for (int type = TYPE_REQUIRED; type <= TYPE_RESOURCE; type++)
        gather_names(&gathering, bag, type, packed.count ? seen : NULL);
    if (bag->recipients.count || gathering.attendees.count || bag_find(bag, PidLidNonSendableTo))
        event->attendees = gathering.attendees;
    if (bag_find(bag, PidLidNonSendableBcc))
        event->resources = gathering.resources;
}

/* A response or a forward notification goes from an attendee to the organizer. */
static void read_from_attendee(const Context *context, const Bag *bag, Method method, Event *event)
{
    list_each (row, &bag->recipients)
        if (row == bag->recipients.items || is_organizer_row(*row))
            event->organizer = read_person(context->pool, *row, &of_recipient);
    Envelope origin = read_origin(context->pool, bag);
    if (method_is_response(method) && person_is_stated(&origin.from)) {
        event->attendees = (AttendeeList){0};
        list_push(context->pool, &event->attendees,
                  (Attendee){.person = origin.from, .sent_by = origin.sender.address});
    }
    BagList forwarded = read_packed_rows(context, bag, PidLidForwardNotificationRecipients);
    list_each (row, &forwarded)
        if (!is_organizer_row(*row))
            list_push(context->pool, &event->attendees, read_attendee(context->pool, *row, event));
}

void people_read(const Context *context, const Bag *bag, Method method, Event *event)
{
    if (method_is_from_attendee(method)) {
        read_from_attendee(context, bag, method, event);
        return;
    }
    read_invited(context, bag, event);
    Envelope origin = read_origin(context->pool, bag);
    if (!person_is_stated(&event->organizer) ||
        (!event->organizer.address && person_is_same(&event->organizer, &origin.from)))
        event->organizer = origin.from;
    if (person_is_stated(&origin.sender))
        event->sender = origin.sender;
    /* Outlook makes the user the organizer of every item, meeting or not, and keeps the recipients of a former meeting.
     * A CalDAV server would invite them (MS-OXCICAL 2.2.1.20.2). */
    if (event->is_meeting == FLAG_NO && !message_has_class(method)) {
        if (event->attendees.count)
            diag_warn(context->diag, "its recipients are left out, as it is not marked as a meeting");
        event->attendees = (AttendeeList){0};
        event->organizer = event->sender = (Person){0};
        event->response_requested = FLAG_UNSET;
    }
}
