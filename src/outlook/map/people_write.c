#include "outlook/map/people.h"

#include <string.h>

/* MS-OXCDATA 2.2.5.1. */
static Bytes one_off_entry_id(Pool *pool, const char *name, const char *type, const char *address)
{
    static const uint8_t header[] = {0,    0,    0,    0,    0x81, 0x2B, 0x1F, 0xA4, 0xBE, 0xA3, 0x10, 0x19,
                                     0x9D, 0x6E, 0x00, 0xDD, 0x01, 0x0F, 0x54, 0x02, 0,    0,    0x01, 0x80};
    const char *texts[] = {name, type, address};
    g_autoptr(GString) id = g_string_new_len((const char *)header, sizeof header);
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        bytes_write(id, text_to_utf16le(pool, texts[i]));
        bytes_write_u16(id, 0);
    }
    return bytes_copy(pool, bytes_of_string(id));
}

/* Outlook finds the author of a response among the attendees by this (MS-OXOCAL 4.2.2.5). */
static Bytes search_key(Pool *pool, const char *type, const char *address)
{
    g_autofree char *upper = g_ascii_strup(address, -1);
    Bytes key = bytes_of_text(pool_printf(pool, "%s:%s", type, upper));
    return (Bytes){key.data, key.size + 1};
}

static void write_person(Bag *bag, const PersonProperties *properties, const Person *person)
{
    bag_set_text(bag, properties->name, person_shown_name(person));
    if (!person_has_address(person))
        return;
    bool is_mail = !strchr(person->address, ':');
    const char *type = is_mail ? "SMTP" : "URI";
    bag_set_text(bag, properties->address_type, type);
    bag_set_text(bag, properties->address, person->address);
    if (is_mail)
        bag_set_text(bag, properties->smtp_address, person->address);
    bag_set_bytes(bag, properties->search_key, search_key(bag->pool, type, person->address));
    bag_set_bytes(bag, properties->entry_id,
                  one_off_entry_id(bag->pool, person_shown_name(person), type, person->address));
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
    return attendee->response == RESPONSE_NEEDS_ACTION ? 0 : object_response_to_status(attendee->response);
}

static void add_row(Pool *pool, BagList *rows, const Attendee *attendee, int flags)
{
    Bag *row = bag_new_in(pool, rows);
    bag_set_number(row, PidTagRowid, (int64_t)rows->count - 1);
    write_person(row, &of_recipient, &attendee->person);
    bag_set_text(row, PidTagRecipientDisplayName, person_shown_name(&attendee->person));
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
            TextList *names = person_has_address(&attendee->person) ? &sendable : &unsendable;
            list_push(pool, names, person_shown_name(&attendee->person));
            list_push(pool, &all, person_shown_name(&attendee->person));
            if (names == &unsendable)
                list_push(pool, &statuses.values, (Value){.number = track_status(attendee)});
        }
        for (size_t i = 0; type == TYPE_RESOURCE && i < event->resources.count; i++) {
            list_push(pool, &unsendable, event->resources.items[i]);
            list_push(pool, &all, event->resources.items[i]);
            list_push(pool, &statuses.values, (Value){0});
        }
        write_names(bag, recipient_types[type].displayed, &sendable, false);
        if (type != TYPE_RESOURCE)
            write_names(bag, type == TYPE_REQUIRED ? PidLidToAttendeesString : PidLidCcAttendeesString, &sendable,
                        false);
        write_names(bag, recipient_types[type].unsendable, &unsendable, is_exception);
        if (unsendable.count)
            bag_set(bag, recipient_types[type].unsendable_statuses, statuses);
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

static int flags_of_attendee(const Attendee *attendee, const Event *series, bool addressed)
{
    if (!addressed)
        return RECIPIENT_ORIGINAL;
    const Attendee *in_series =
        series && track_status(attendee) ? event_attendee(series, attendee->person.address) : NULL;
    return RECIPIENT_SENDABLE | (in_series && in_series->response != attendee->response ? RECIPIENT_OWN_RESPONSE : 0);
}

static void write_invited(Bag *bag, const Event *event, const Event *series, const CalendarInfo *info)
{
    g_autoptr(GHashTable) addressees = set_of_addressees(event, info);
    BagList others = {0};
    int proposals = 0;
    list_each (attendee, &event->attendees) {
        bool addressed = !g_hash_table_size(addressees) || people_set_has(addressees, &attendee->person);
        if (person_has_address(&attendee->person))
            add_row(bag->pool, addressed ? &bag->recipients : &others, attendee,
                    flags_of_attendee(attendee, series, addressed));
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
        if (person_has_address(&attendee->person) && !people_set_has(staying, &attendee->person))
            add_row(bag->pool, &bag->recipients, attendee, RECIPIENT_SENDABLE | RECIPIENT_DELETED);
}

static Envelope origin_of(const Event *event, const CalendarInfo *info)
{
    if (method_is_response(info->method) && event->attendees.count)
        return (Envelope){.from = event->attendees.items->person, .sender.address = event->attendees.items->sent_by};
    if (method_is_from_attendee(info->method))
        return info->envelope;
    /* Whoever forwards a request sends it in the organizer's name. */
    Envelope origin = {.from = event->organizer, .sender = event->sender};
    if (message_has_class(info->method) && !person_is_stated(&origin.sender))
        origin.sender = person_is_stated(&info->envelope.sender) ? info->envelope.sender : info->envelope.from;
    return origin;
}

void people_write(Bag *bag, const Event *event, const Event *series, const CalendarInfo *info)
{
    Envelope origin = origin_of(event, info);
    if (person_is_stated(&origin.from)) {
        write_person(bag, &of_author, &origin.from);
        write_person(bag, &of_sender, person_is_stated(&origin.sender) ? &origin.sender : &origin.from);
    }
    if (person_is_stated(&event->organizer))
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

static void report_attendee(const Context *context, const Attendee *attendee, const Event *event, Method method)
{
    bool is_invited = !method_is_response(method);
    const struct {
        bool applies;
        const char *detail;
    } losses[] = {
        {!is_invited && attendee != event->attendees.items, "being a second attendee of a response"},
        {attendee->delegated_to || attendee->delegated_from || attendee->response == RESPONSE_DELEGATED, "delegation"},
        {is_invited && attendee->sent_by, "who answers for them"},
        {is_invited && attendee->kind == KIND_UNKNOWN, "being of an unknown kind"},
        {is_invited && attendee->role == ROLE_OPTIONAL && is_resource(attendee), "being an optional resource"},
        {is_invited && attendee->role == ROLE_CHAIR && !person_is_same(&attendee->person, &event->organizer),
         "being the chair"},
        {is_invited && attendee->role == ROLE_NON_PARTICIPANT && !is_resource(attendee),
         "being invited for information only"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(losses); i++)
        if (losses[i].applies)
            diag_warn(context->diag, "left out of attendee \"%s\", as Outlook has no place for it: %s",
                      person_shown_name(&attendee->person), losses[i].detail);
}

void people_report_losses(const Context *context, const Event *event, Method method)
{
    list_each (attendee, &event->attendees)
        report_attendee(context, attendee, event, method);
}
