/* The elements that make an appointment a meeting: its organizer, attendees and status, and the user's response. */
#include "base/text.h"
#include "eas/element/element.h"

#include <string.h>

/* MeetingStatus. Its fourth bit means nothing. */
enum { IS_MEETING = 1, IS_RECEIVED = 2, IS_CANCELLED = 4, MAX_MEETING_STATUS = 15 };
enum { TYPE_REQUIRED = 1, TYPE_OPTIONAL = 2, TYPE_RESOURCE = 3 };

/* AttendeeStatus and ResponseType. */
static bool is_user(const Context *context, const char *address)
{
    return context->user_address && address && address_equal(address, context->user_address);
}

static bool is_meeting(const Event *event)
{
    return event->is_meeting ? event->is_meeting == FLAG_YES : event->attendees.count > 0;
}

static bool is_received(const Context *context, const Event *event)
{
    if (event->is_received)
        return event->is_received == FLAG_YES;
    return context->user_address && !text_is_empty(event->organizer.address) &&
           !is_user(context, event->organizer.address);
}

/* Reads an address, which may also be `"Name" <address>` or a mailto: URI. */
static const char *read_address(const Context *context, const WbxmlNode *node)
{
    char *address = value_id(context, node);
    if (!address)
        return NULL;
    char *bracket = strrchr(address, '<');
    if (bracket && g_str_has_suffix(bracket, ">")) {
        address = bracket + 1;
        address[strlen(address) - 1] = '\0';
    }
    if (g_ascii_strncasecmp(address, "mailto:", strlen("mailto:")) == 0)
        address += strlen("mailto:");
    return *address ? address : NULL;
}

static void read_organizer_name(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->organizer.name = value_word(mapping->context, node);
}

/* As with attendees, the address stands in for a missing name. */
static WbxmlNode *write_organizer_name(const ElementMapping *mapping, const Event *event)
{
    const Person *organizer = &event->organizer;
    return value_add_text(mapping->context->pool, NULL, TAG_CAL_ORGANIZER_NAME,
                          text_is_empty(organizer->name) ? organizer->address : organizer->name);
}

static void read_organizer_email(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->organizer.address = read_address(mapping->context, node);
}

/* Android takes an item without the user's address here for someone else's meeting. */
static WbxmlNode *write_organizer_email(const ElementMapping *mapping, const Event *event)
{
    const char *address = event->organizer.address;
    if (text_is_empty(address) && text_is_empty(event->organizer.name) && event->is_received != FLAG_YES)
        address = mapping->context->user_address;
    return value_add_text(mapping->context->pool, NULL, TAG_CAL_ORGANIZER_EMAIL, address);
}

static void read_meeting_status(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    int64_t bits = 0;
    if (!value_is_void(node) && (!wbxml_number(node, &bits) || bits < 0 || bits > MAX_MEETING_STATUS)) {
        value_reject(mapping->context, node);
        return;
    }
    /* Being cancelled sets the meeting bit of any appointment. */
    event->is_meeting = bits & IS_CANCELLED ? FLAG_UNSET : bits & IS_MEETING ? FLAG_YES : FLAG_NO;
    event->is_received = bits & IS_RECEIVED ? FLAG_YES : FLAG_UNSET;
    event->status = bits & IS_CANCELLED ? STATUS_CANCELLED : STATUS_UNSET;
}

static WbxmlNode *write_meeting_status(const ElementMapping *mapping, const Event *event)
{
    int bits = event->status == STATUS_CANCELLED ? IS_CANCELLED : 0;
    if (bits || is_meeting(event) || event->is_received == FLAG_YES)
        bits |= IS_MEETING | (is_received(mapping->context, event) ? IS_RECEIVED : 0);
    return wbxml_add_number(mapping->context->pool, NULL, TAG_CAL_MEETING_STATUS, bits);
}

void element_normalize_meeting(const Context *context, Event *event)
{
    if (text_equal(event->organizer.name, event->organizer.address))
        event->organizer.name = NULL;
    bool is_own = event->attendees.count == 0 && is_user(context, event->organizer.address);
    if (is_own)
        event->organizer = (Person){0};
    /* Clients send 0 with attendees, and Android sends 1 for the user's own appointments. */
    if (event->attendees.count || is_own || (event->is_meeting == FLAG_NO && !event->organizer.address))
        event->is_meeting = FLAG_UNSET;
    else if (!event->is_meeting && event->organizer.address)
        event->is_meeting = FLAG_YES;
    /* iOS names no organizer, and no client of 16.x may. */
    if (event->attendees.count && !event->organizer.address && event->is_received != FLAG_YES)
        event->organizer.address = context->user_address;
}

static void read_response(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->response = value_code(mapping->context, node, response_numbers);
}

static WbxmlNode *write_response(const ElementMapping *mapping, const Event *event)
{
    const Context *context = mapping->context;
    Response response = event->response;
    if (!response && context->user_address && is_meeting(event)) {
        const Attendee *user = event_attendee(event, context->user_address);
        if (!is_received(context, event))
            response = RESPONSE_ORGANIZER;
        else
            response = user && user->response ? user->response : RESPONSE_NEEDS_ACTION;
    }
    if (!response)
        return NULL;
    return value_add_code(context->pool, NULL, TAG_CAL_RESPONSE_TYPE, response_numbers, response);
}

/* MS-ASCAL 4.2 writes Status and Type without "Attendee". */
static const WbxmlNode *attendee_part(const WbxmlNode *attendee, Tag tag)
{
    wbxml_each (part, attendee) {
        if (part->tag == tag || text_equal(tag_name(part->tag), tag_name(tag) + strlen("Attendee")))
            return part;
    }
    return NULL;
}

static Attendee attendee_of(const Context *context, const WbxmlNode *node)
{
    Attendee attendee = {
        .person.address = read_address(context, wbxml_child(node, TAG_CAL_EMAIL)),
        .person.name = value_word(context, wbxml_child(node, TAG_CAL_NAME)),
        .response = value_code(context, attendee_part(node, TAG_CAL_ATTENDEE_STATUS), response_numbers),
    };
    /* Name is required, so those without one get their address. */
    if (text_equal(attendee.person.name, attendee.person.address))
        attendee.person.name = NULL;
    if (attendee.response == RESPONSE_ORGANIZER)
        attendee.response = RESPONSE_ACCEPTED;

    const WbxmlNode *type_node = attendee_part(node, TAG_CAL_ATTENDEE_TYPE);
    int64_t type = 0;
    wbxml_number(type_node, &type);
    if (type == TYPE_RESOURCE)
        attendee.kind = KIND_RESOURCE;
    else if (type == TYPE_REQUIRED || type == TYPE_OPTIONAL)
        attendee.role = type == TYPE_REQUIRED ? ROLE_REQUIRED : ROLE_OPTIONAL;
    else if (!value_is_void(type_node))
        value_reject(context, type_node);

    Span proposed;
    if (value_instant(wbxml_child(node, TAG_MEETING_PROPOSED_START_TIME), &proposed.start) &&
        value_instant(wbxml_child(node, TAG_MEETING_PROPOSED_END_TIME), &proposed.end))
        attendee.proposed = proposed;
    return attendee;
}

static void read_attendees(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    const Context *context = mapping->context;
    event->attendees = (AttendeeList){0};
    wbxml_each (child, node) {
        Attendee attendee = attendee_of(context, child);
        if (attendee.person.address || attendee.person.name)
            list_push(context->pool, &event->attendees, attendee);
        else
            diag_warn(diag_at(context->diag, child->position), "an attendee has no Email or Name, and is left out");
    }
}

static int type_of(const Attendee *attendee)
{
    if (attendee->kind == KIND_RESOURCE || attendee->kind == KIND_ROOM)
        return TYPE_RESOURCE;
    return attendee->role == ROLE_OPTIONAL || attendee->role == ROLE_NON_PARTICIPANT ? TYPE_OPTIONAL : TYPE_REQUIRED;
}

static WbxmlNode *write_attendees(const ElementMapping *mapping, const Event *event)
{
    Pool *pool = mapping->context->pool;
    const EasProfile *profile = mapping->profile;
    if (event->attendees.count == 0)
        return NULL;
    WbxmlNode *list = wbxml_add(pool, NULL, TAG_CAL_ATTENDEES);
    list_each (attendee, &event->attendees) {
        const Person *person = &attendee->person;
        WbxmlNode *node = wbxml_add(pool, list, TAG_CAL_ATTENDEE);
        wbxml_add_text(pool, node, TAG_CAL_EMAIL, person->address);
        wbxml_add_text(pool, node, TAG_CAL_NAME, text_is_empty(person->name) ? person->address : person->name);
        if (!profile->as_request || profile->version < EAS_16_0)
            value_add_code(pool, node, TAG_CAL_ATTENDEE_STATUS, response_numbers, attendee->response);
        wbxml_add_number(pool, node, TAG_CAL_ATTENDEE_TYPE, type_of(attendee));
        if (attendee->proposed.start.utc && profile->version >= EAS_16_1 && !profile->as_request) {
            value_add_instant(pool, node, TAG_MEETING_PROPOSED_START_TIME, attendee->proposed.start);
            value_add_instant(pool, node, TAG_MEETING_PROPOSED_END_TIME, attendee->proposed.end);
        }
    }
    return list;
}

static char *folded_address(Pool *pool, const WbxmlNode *attendee)
{
    const char *address = wbxml_child_text(attendee, TAG_CAL_EMAIL);
    return g_strstrip(pool_adopt(pool, g_ascii_strdown(address ? address : "", -1), g_free));
}

/* Whether the phone has nothing to say about this part of an attendee, rather than saying something else. */
static bool is_unsaid(const WbxmlNode *sent, Tag tag)
{
    const WbxmlNode *part = wbxml_child(sent, tag);
    if (tag == TAG_CAL_EMAIL || value_is_void(part))
        return true;
    if (tag == TAG_CAL_NAME)
        return text_equal(wbxml_text(part), wbxml_child_text(sent, TAG_CAL_EMAIL));
    return tag == TAG_CAL_ATTENDEE_STATUS && text_equal(wbxml_text(part), "0");
}

static const WbxmlNode *revise_attendees(const ElementMapping *mapping, const WbxmlNode *held, const WbxmlNode *sent)
{
    static const Tag parts[] = {
        TAG_CAL_EMAIL,
        TAG_CAL_NAME,
        TAG_CAL_ATTENDEE_STATUS,
        TAG_CAL_ATTENDEE_TYPE,
        TAG_MEETING_PROPOSED_START_TIME,
        TAG_MEETING_PROPOSED_END_TIME,
    };
    if (mapping->profile->as_request || wbxml_equal(held, sent))
        return sent;
    Pool *pool = mapping->context->pool;
    g_autoptr(GHashTable) known = g_hash_table_new(g_str_hash, g_str_equal);
    wbxml_each (attendee, held)
        g_hash_table_insert(known, folded_address(pool, attendee), attendee);

    WbxmlNode *list = wbxml_add(pool, NULL, TAG_CAL_ATTENDEES);
    wbxml_each (attendee, sent) {
        const WbxmlNode *before = g_hash_table_lookup(known, folded_address(pool, attendee));
        WbxmlNode *node = wbxml_add(pool, list, TAG_CAL_ATTENDEE);
        node->position = attendee->position;
        for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
            const WbxmlNode *part = wbxml_child(before && is_unsaid(attendee, parts[i]) ? before : attendee, parts[i]);
            if (part)
                wbxml_add_copy(pool, node, part);
        }
    }
    return list;
}

const ElementType organizer_name_type = {.read = read_organizer_name, .write = write_organizer_name};
const ElementType organizer_email_type = {.read = read_organizer_email, .write = write_organizer_email};
const ElementType meeting_status_type = {.read = read_meeting_status, .write = write_meeting_status};
const ElementType response_type = {.read = read_response, .write = write_response};
const ElementType attendees_type = {read_attendees, write_attendees, revise_attendees};
