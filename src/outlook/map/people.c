/* The organizer, attendees and resources (MS-OXCICAL 2.2.1.20.2, .16, .21 and .60), and who a message is from and to.
 */
#include "outlook/map/parts.h"

#include "base/text.h"
#include "outlook/bag/recipient_rows.h"

#include <string.h>

enum { TYPE_ORIGINATOR, TYPE_REQUIRED, TYPE_OPTIONAL, TYPE_RESOURCE, TYPE_MASK = 0xF };
enum { RECIPIENT_SENDABLE = 0x1, RECIPIENT_ORGANIZER = 0x2, RECIPIENT_DELETED = 0x20 };
enum { DISPLAY_USER, DISPLAY_LIST, DISPLAY_ROOM = 7, DISPLAY_MASK = 0xFF };

typedef struct {
    PropertyId name, address_type, address, smtp_address, entry_id;
} PersonProperties;

static const PersonProperties of_recipient = {PidTagDisplayName, PidTagAddressType, PidTagEmailAddress,
                                              PidTagSmtpAddress, PidTagEntryId};
static const PersonProperties of_sender = {PidTagSenderName, PidTagSenderAddressType, PidTagSenderEmailAddress,
                                           PidTagSenderSmtpAddress, PidTagSenderEntryId};
static const PersonProperties of_author = {PidTagSentRepresentingName, PidTagSentRepresentingAddressType,
                                           PidTagSentRepresentingEmailAddress, PidTagSentRepresentingSmtpAddress,
                                           PidTagSentRepresentingEntryId};

/* By recipient type. */
static const struct {
    Role role;
    PropertyId unsendable, unsendable_statuses, displayed;
} types[] = {
    [TYPE_REQUIRED] = {ROLE_REQUIRED, PidLidNonSendableTo, PidLidNonSendToTrackStatus, PidTagDisplayTo},
    [TYPE_OPTIONAL] = {ROLE_OPTIONAL, PidLidNonSendableCc, PidLidNonSendCcTrackStatus, PidTagDisplayCc},
    [TYPE_RESOURCE] = {ROLE_NON_PARTICIPANT, PidLidNonSendableBcc, PidLidNonSendBccTrackStatus, PidTagDisplayBcc},
};

static bool is_stated(const Person *person)
{
    return !text_is_empty(person->name) || !text_is_empty(person->address);
}

static bool has_address(const Person *person)
{
    return !text_is_empty(person->address) && !address_equal(person->address, "invalid:nomail");
}

static const char *shown_name(const Person *person)
{
    return !text_is_empty(person->name) ? person->name : person->address ? person->address : "";
}

/* What tells one person from another. */
static char *person_key(const Person *person)
{
    return g_ascii_strdown(has_address(person) ? person->address : shown_name(person), -1);
}

static GHashTable *people_set_new(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

static bool people_set_has(GHashTable *set, const Person *person)
{
    g_autofree char *key = person_key(person);
    return g_hash_table_contains(set, key);
}

/* An address of Exchange's own (type EX) is of no use outside it. */
static Person read_person(Pool *pool, const Bag *bag, const PersonProperties *properties)
{
    Person person = {bag_text(bag, properties->name), bag_text(bag, properties->smtp_address)};
    const char *type = bag_text(bag, properties->address_type);
    if (!person.address && (!type || address_equal(type, "SMTP") || address_equal(type, "URI")))
        person.address = bag_text(bag, properties->address);
    if (text_equal(person.name, person.address))
        person.name = NULL;
    return (Person){pool_strdup(pool, person.name), pool_strdup(pool, person.address)};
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

static bool same_person(const Person *a, const Person *b)
{
    return has_address(a) && has_address(b) ? address_equal(a->address, b->address)
                                            : text_equal(shown_name(a), shown_name(b));
}

/* The author and the sender have only an EX address more often than their rows among the recipients do. */
static Person read_correspondent(Pool *pool, const Bag *bag, const PersonProperties *properties)
{
    Person person = read_person(pool, bag, properties);
    const char *own_address = bag_text(bag, properties->address);
    list_each (row, &bag->recipients)
        if (!person.address && own_address && address_equal(own_address, bag_text(*row, PidTagEmailAddress)))
            person.address = read_person(pool, *row, &of_recipient).address;
    return person;
}

static Envelope read_origin(Pool *pool, const Bag *bag)
{
    Person author = read_correspondent(pool, bag, &of_author), sender = read_correspondent(pool, bag, &of_sender);
    if (is_stated(&author) && is_stated(&sender) && !same_person(&author, &sender))
        return (Envelope){.from = author, .sender = sender};
    return (Envelope){.from = has_address(&author) || !is_stated(&sender) ? author : sender};
}

Envelope envelope_read(Pool *pool, const Bag *bag)
{
    Envelope envelope = read_origin(pool, bag);
    list_each (row, &bag->recipients) {
        Person person = read_person(pool, *row, &of_recipient);
        if (!is_organizer_row(*row) || !same_person(&person, &envelope.from))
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
    Response response = response_of_status(status);
    return response == RESPONSE_UNSET || response == RESPONSE_ORGANIZER ? RESPONSE_NEEDS_ACTION : response;
}

static Attendee read_attendee(Pool *pool, const Bag *row, const Event *event)
{
    Attendee attendee = {
        .person = read_person(pool, row, &of_recipient),
        .role = types[type_of_row(row)].role,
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
        if (!is_stated(&person) || (may_repeat && people_set_has(gathering->seen, &person)))
            continue;
        g_hash_table_add(gathering->seen, person_key(&person));
        g_hash_table_add(gathering->seen, person_key(&(Person){.name = shown_name(&person)}));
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
    const char *text = bag_text(bag, types[type].unsendable);
    g_auto(GStrv) names = g_strsplit(text ? text : "", ";", 0);
    Value statuses = bag_get(bag, types[type].unsendable_statuses);
    for (size_t i = 0; names[i]; i++) {
        Attendee attendee = {.person.name = pool_strdup(gathering->pool, g_strstrip(names[i])),
                             .role = types[type].role};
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
    if (method_is_response(method) && is_stated(&origin.from)) {
        event->attendees = (AttendeeList){0};
        list_push(context->pool, &event->attendees,
                  (Attendee){.person = origin.from, .sent_by = origin.sender.address});
    }
    BagList forwarded = read_packed_rows(context, bag, PidLidForwardNotificationRecipients);
    list_each (row, &forwarded)
        if (!is_organizer_row(*row))
            list_push(context->pool, &event->attendees, read_attendee(context->pool, *row, event));
}

static bool is_from_attendee(Method method)
{
    return method_is_response(method) || method == METHOD_FORWARD_NOTICE;
}

void people_read(const Context *context, const Bag *bag, Method method, Event *event)
{
    if (is_from_attendee(method)) {
        read_from_attendee(context, bag, method, event);
        return;
    }
    read_invited(context, bag, event);
    Envelope origin = read_origin(context->pool, bag);
    if (!is_stated(&event->organizer))
        event->organizer = origin.from;
    if (is_stated(&origin.sender))
        event->sender = origin.sender;
    /* Outlook makes the user the organizer of every item, meeting or not. */
    if (event->is_meeting == FLAG_NO && !event->attendees.count && !message_has_class(method)) {
        event->organizer = event->sender = (Person){0};
        event->response_requested = FLAG_UNSET;
    }
}

/* MS-OXCDATA 2.2.5.1. */
static Bytes one_off_entry_id(Pool *pool, const char *name, const char *type, const char *address)
{
    static const uint8_t header[] = {0,    0,    0,    0,    0x81, 0x2B, 0x1F, 0xA4, 0xBE, 0xA3, 0x10, 0x19,
                                     0x9D, 0x6E, 0x00, 0xDD, 0x01, 0x0F, 0x54, 0x02, 0,    0,    0x01, 0x80};
    const char *texts[] = {name, type, address};
    g_autoptr(GString) id = g_string_new_len((const char *)header, sizeof header);
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        write_bytes(id, text_to_utf16le(pool, texts[i]));
        write_u16(id, 0);
    }
    return bytes_copy(pool, bytes_of_string(id));
}

static void write_person(Bag *bag, const PersonProperties *properties, const Person *person)
{
    bag_set_text(bag, properties->name, shown_name(person));
    if (!has_address(person))
        return;
    bool is_mail = !strchr(person->address, ':');
    const char *type = is_mail ? "SMTP" : "URI";
    bag_set_text(bag, properties->address_type, type);
    bag_set_text(bag, properties->address, person->address);
    if (is_mail)
        bag_set_text(bag, properties->smtp_address, person->address);
    bag_set_bytes(bag, properties->entry_id, one_off_entry_id(bag->pool, shown_name(person), type, person->address));
}

static bool is_resource(const Attendee *attendee)
{
    return attendee->kind == KIND_RESOURCE || attendee->kind == KIND_ROOM;
}

static int type_of_attendee(const Attendee *attendee)
{
    if (is_resource(attendee))
        return TYPE_RESOURCE;
    return attendee->role == ROLE_OPTIONAL || attendee->role == ROLE_NON_PARTICIPANT ? TYPE_OPTIONAL : TYPE_REQUIRED;
}

static int64_t track_status(const Attendee *attendee)
{
    return attendee->response == RESPONSE_NEEDS_ACTION ? 0 : response_to_status(attendee->response);
}

static void add_row(Pool *pool, BagList *rows, const Attendee *attendee, int flags)
{
    Bag *row = bag_new_in(pool, rows);
    bag_set_number(row, PidTagRowid, (int64_t)rows->count - 1);
    write_person(row, &of_recipient, &attendee->person);
    bag_set_text(row, PidTagRecipientDisplayName, shown_name(&attendee->person));
    if (bag_find(row, PidTagEntryId))
        bag_set(row, PidTagRecipientEntryId, bag_get(row, PidTagEntryId));
    bag_set_number(row, PidTagRecipientType, type_of_attendee(attendee));
    bag_set_number(row, PidTagRecipientFlags, flags);
    bag_set_number(row, PidTagDisplayType, attendee->kind == KIND_GROUP ? DISPLAY_LIST : DISPLAY_USER);
    if (attendee->kind == KIND_ROOM)
        bag_set_number(row, PidTagDisplayTypeEx, DISPLAY_ROOM);
    if (attendee->response)
        bag_set_number(row, PidTagRecipientTrackStatus, track_status(attendee));
    if (attendee->response_time.utc)
        bag_set_time(row, PidTagRecipientTrackStatusTime, attendee->response_time);
    if (attendee->proposed.start.utc) {
        bag_set_number(row, PidTagRecipientProposed, true);
        bag_set_time(row, PidTagRecipientProposedStartTime, attendee->proposed.start);
        bag_set_time(row, PidTagRecipientProposedEndTime, attendee->proposed.end);
    }
}

static void write_names(Bag *bag, PropertyId id, const TextList *names, bool even_if_none)
{
    if (!names->count && !even_if_none)
        return;
    g_autoptr(GString) list = g_string_new(NULL);
    list_each (name, names)
        g_string_append_printf(list, "%s%s", list->len ? "; " : "",
                               g_strdelimit(pool_strdup(bag->pool, *name), ";", ','));
    bag_set_text(bag, id, pool_strdup(bag->pool, list->str));
}

/* The lists of names for display, and those that alone hold the people without an address. */
static void write_name_lists(Bag *bag, const Event *event, bool is_exception)
{
    Pool *pool = bag->pool;
    TextList all = {0};
    for (int type = TYPE_REQUIRED; type <= TYPE_RESOURCE; type++) {
        TextList sendable = {0}, unsendable = {0};
        Value statuses = {.values = {0}};
        list_each (attendee, &event->attendees) {
            if (type_of_attendee(attendee) != type)
                continue;
            TextList *names = has_address(&attendee->person) ? &sendable : &unsendable;
            list_push(pool, names, shown_name(&attendee->person));
            list_push(pool, &all, shown_name(&attendee->person));
            if (names == &unsendable)
                list_push(pool, &statuses.values, (Value){.number = track_status(attendee)});
        }
        for (size_t i = 0; type == TYPE_RESOURCE && i < event->resources.count; i++) {
            list_push(pool, &unsendable, event->resources.items[i]);
            list_push(pool, &all, event->resources.items[i]);
            list_push(pool, &statuses.values, (Value){0});
        }
        write_names(bag, types[type].displayed, &sendable, false);
        if (type != TYPE_RESOURCE)
            write_names(bag, type == TYPE_REQUIRED ? PidLidToAttendeesString : PidLidCcAttendeesString, &sendable,
                        false);
        write_names(bag, types[type].unsendable, &unsendable, is_exception);
        if (unsendable.count)
            bag_set(bag, types[type].unsendable_statuses, statuses);
    }
    write_names(bag, PidLidAllAttendeesString, &all, false);
}

static GHashTable *set_of_attendees(const Event *event)
{
    GHashTable *set = people_set_new();
    list_each (attendee, &event->attendees)
        g_hash_table_add(set, person_key(&attendee->person));
    return set;
}

/* Those attendees that a message goes to. Empty if it names none of them, as a mail to a list does. */
static GHashTable *set_of_addressees(const Event *event, const CalendarInfo *info)
{
    g_autoptr(GHashTable) attendees = set_of_attendees(event);
    GHashTable *set = people_set_new();
    list_each (person, &info->envelope.to)
        if (message_has_class(info->method) && people_set_has(attendees, person))
            g_hash_table_add(set, person_key(person));
    return set;
}

static void write_invited(Bag *bag, const Event *event, const Event *series, const CalendarInfo *info)
{
    g_autoptr(GHashTable) addressees = set_of_addressees(event, info);
    BagList others = {0};
    int proposals = 0;
    list_each (attendee, &event->attendees) {
        bool addressed = !g_hash_table_size(addressees) || people_set_has(addressees, &attendee->person);
        if (has_address(&attendee->person))
            add_row(bag->pool, addressed ? &bag->recipients : &others, attendee, RECIPIENT_SENDABLE);
        proposals += attendee->proposed.start.utc != 0;
    }
    if (others.count)
        bag_set_bytes(bag, PidLidAppointmentUnsendableRecipients, recipient_rows_encode(bag->pool, &others));
    if (proposals) {
        bag_set_number(bag, PidLidAppointmentCounterProposal, true);
        bag_set_number(bag, PidLidAppointmentProposalNumber, proposals);
    }
    write_name_lists(bag, event, series != NULL);
    if (!series)
        return;
    g_autoptr(GHashTable) staying = set_of_attendees(event);
    list_each (attendee, &series->attendees)
        if (has_address(&attendee->person) && !people_set_has(staying, &attendee->person))
            add_row(bag->pool, &bag->recipients, attendee, RECIPIENT_SENDABLE | RECIPIENT_DELETED);
}

static Envelope origin_of(const Event *event, const CalendarInfo *info)
{
    if (method_is_response(info->method) && event->attendees.count)
        return (Envelope){.from = event->attendees.items->person, .sender.address = event->attendees.items->sent_by};
    if (is_from_attendee(info->method))
        return info->envelope;
    /* Whoever forwards a request sends it in the organizer's name. */
    Envelope origin = {.from = event->organizer, .sender = event->sender};
    if (message_has_class(info->method) && !is_stated(&origin.sender))
        origin.sender = is_stated(&info->envelope.sender) ? info->envelope.sender : info->envelope.from;
    return origin;
}

void people_write(Bag *bag, const Event *event, const Event *series, const CalendarInfo *info)
{
    Envelope origin = origin_of(event, info);
    if (is_stated(&origin.from)) {
        write_person(bag, &of_author, &origin.from);
        write_person(bag, &of_sender, is_stated(&origin.sender) ? &origin.sender : &origin.from);
    }
    if (is_stated(&event->organizer))
        add_row(bag->pool, &bag->recipients, &(Attendee){.person = event->organizer},
                RECIPIENT_SENDABLE | RECIPIENT_ORGANIZER);
    if (info->method == METHOD_FORWARD_NOTICE) {
        BagList rows = {0};
        list_each (attendee, &event->attendees)
            add_row(bag->pool, &rows, attendee, RECIPIENT_SENDABLE);
        bag_set_bytes(bag, PidLidForwardNotificationRecipients, recipient_rows_encode(bag->pool, &rows));
    } else if (!method_is_response(info->method)) {
        write_invited(bag, event, series, info);
    }
}

static const char *lost_detail(const Attendee *attendee, const Event *event, Method method)
{
    if (method_is_response(method) && attendee != event->attendees.items)
        return "being a second attendee of a response";
    if (attendee->delegated_to || attendee->delegated_from || attendee->response == RESPONSE_DELEGATED)
        return "delegation";
    if (method_is_response(method))
        return NULL;
    if (attendee->sent_by)
        return "who answers for them";
    if (attendee->role == ROLE_CHAIR && !same_person(&attendee->person, &event->organizer))
        return "being the chair";
    return attendee->role == ROLE_NON_PARTICIPANT && !is_resource(attendee) ? "being invited for information only"
                                                                            : NULL;
}

void people_report_losses(const Context *context, const Event *event, Method method)
{
    list_each (attendee, &event->attendees)
        if (lost_detail(attendee, event, method))
            diag_warn(context->diag, "left out of attendee %s, as Outlook has no place for it: %s",
                      shown_name(&attendee->person), lost_detail(attendee, event, method));
}
