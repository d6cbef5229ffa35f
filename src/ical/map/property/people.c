/* ORGANIZER, ATTENDEE and their like. */
#include "base/text.h"
#include "ical/map/property/parameter.h"
#include "ical/map/property/property.h"

static const EnumRow roles[] = {
    ENUM_NAME("CHAIR", ROLE_CHAIR),
    ENUM_NAME("REQ-PARTICIPANT", ROLE_REQUIRED),
    ENUM_NAME("OPT-PARTICIPANT", ROLE_OPTIONAL),
    ENUM_NAME("NON-PARTICIPANT", ROLE_NON_PARTICIPANT),
    {0},
};

static const EnumRow kinds[] = {
    ENUM_NAME("INDIVIDUAL", KIND_INDIVIDUAL), ENUM_NAME("GROUP", KIND_GROUP),
    ENUM_NAME("RESOURCE", KIND_RESOURCE),     ENUM_NAME("ROOM", KIND_ROOM),
    ENUM_NAME("UNKNOWN", KIND_UNKNOWN),       {0},
};

const EnumRow response_keywords[] = {
    ENUM_NAME("NEEDS-ACTION", RESPONSE_NEEDS_ACTION), ENUM_NAME("ACCEPTED", RESPONSE_ACCEPTED),
    ENUM_NAME("TENTATIVE", RESPONSE_TENTATIVE),       ENUM_NAME("DECLINED", RESPONSE_DECLINED),
    ENUM_NAME("DELEGATED", RESPONSE_DELEGATED),       {0},
};

static const ParameterRow person_parameters[] = {{"CN", PARAMETER_TEXT, .offset = offsetof(Person, name)}, {0}};

#define MEMBER(member) .offset = offsetof(Attendee, member)

/* What unknown keywords stand for is in RFC 5545 3.2.3, 3.2.12 and 3.2.16. */
static const ParameterRow attendee_parameters[] = {
    {"CUTYPE", PARAMETER_KEYWORD, MEMBER(kind), kinds, KIND_UNKNOWN},
    {"ROLE", PARAMETER_KEYWORD, MEMBER(role), roles, ROLE_REQUIRED},
    {"PARTSTAT", PARAMETER_KEYWORD, MEMBER(response), response_keywords, RESPONSE_NEEDS_ACTION},
    {"RSVP", PARAMETER_KEYWORD, MEMBER(rsvp), flag_keywords, FLAG_UNSET},
    {"SENT-BY", PARAMETER_ADDRESS, MEMBER(sent_by)},
    {"DELEGATED-TO", PARAMETER_ADDRESS, MEMBER(delegated_to)},
    {"DELEGATED-FROM", PARAMETER_ADDRESS, MEMBER(delegated_from)},
    {"X-MS-OLK-RESPTIME", PARAMETER_INSTANT, MEMBER(response_time)},
    {"X-EASCAL-PROPOSED-START", PARAMETER_INSTANT, MEMBER(proposed.start)},
    {"X-EASCAL-PROPOSED-END", PARAMETER_INSTANT, MEMBER(proposed.end)},
    {0},
};

/* Apple's servers name people by a URN or a path, and give the mail address in EMAIL (RFC 7986 6.2). */
static Person person_of(Pool *pool, const Line *line)
{
    Person person = {.address = value_parse_address(pool, line->value)};
    parameters_read(pool, person_parameters, line, &person);
    const char *mail = value_is_mail_address(person.address) ? NULL : line_parameter(pool, line, "EMAIL");
    if (value_is_mail_address(mail))
        person.address = mail;
    person.agent = line_parameter_is(pool, line, "SCHEDULE-AGENT", "NONE")     ? AGENT_NONE
                   : line_parameter_is(pool, line, "SCHEDULE-AGENT", "CLIENT") ? AGENT_CLIENT
                                                                               : AGENT_SERVER;
    /* RFC 6638 3.2.9: the server does not know the address, or cannot deliver to it. */
    const char *status = line_parameter(pool, line, "SCHEDULE-STATUS");
    person.unreached = status && (g_str_has_prefix(status, "3.7") || g_str_has_prefix(status, "5.1") ||
                                  g_str_has_prefix(status, "5.2"));
    return person;
}

static void set_person(Pool *pool, Line *line, const Person *before, const Person *after)
{
    parameters_update(pool, person_parameters, line, before, after);
    if (!*line->value || !text_equal(before->address, after->address)) {
        line_set_value(line, address_format(pool, after->address));
        if (!address_equal(before->address, after->address))
            line_set_parameter(pool, line, "EMAIL", NULL);
    }
}

static bool is_nobody(const Person *person)
{
    return text_is_empty(person->name) && text_is_empty(person->address);
}

static LineUse read_person(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                           void *member)
{
    *(Person *)member = person_of(scope->pool, line);
    return LINE_READ;
}

static void update_person(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                          const void *after)
{
    const Person *old = before;
    const Person *person = after;
    if (text_equal(old->name, person->name) && text_equal(old->address, person->address))
        return;
    Line *line = is_nobody(person) ? NULL : property_line(scope, property, component);
    if (line)
        set_person(scope->pool, line, *line->value ? old : &(Person){0}, person);
    else
        property_put(scope, property, component, NULL);
}

const PropertyKind person_kind = {read_person, update_person, false};

static LineUse read_attendee(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                             void *member)
{
    Attendee attendee = {.person = person_of(scope->pool, line)};
    if (is_nobody(&attendee.person))
        return LINE_IGNORED;
    parameters_read(scope->pool, attendee_parameters, line, &attendee);
    list_push(scope->pool, (AttendeeList *)member, attendee);
    return LINE_READ;
}

static bool same_attendee(const void *before, const void *after)
{
    const Person *a = &((const Attendee *)before)->person;
    const Person *b = &((const Attendee *)after)->person;
    if (text_is_empty(a->address))
        return text_is_empty(b->address) && text_equal(a->name, b->name);
    return address_equal(a->address, b->address);
}

static void update_attendee(const Scope *scope, Line *line, const void *before, const void *after)
{
    static const Attendee blank;
    const Attendee *old = before ? before : &blank;
    const Attendee *attendee = after;
    Person person = attendee->person;
    if (before && address_equal(old->person.address, person.address))
        person.address = old->person.address;
    if (!before || !text_equal(old->person.name, person.name))
        set_person(scope->pool, line, &old->person, &person);
    parameters_update(scope->pool, attendee_parameters, line, old, attendee);
    line->removed = is_nobody(&person);
}

static void update_attendees(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                             const void *after)
{
    static const ListKind kind = {{same_attendee}, update_attendee};
    property_update_list(scope, &kind, property->name, component, ITEMS((const AttendeeList *)before),
                         ITEMS((const AttendeeList *)after));
}

const PropertyKind attendees_kind = {read_attendee, update_attendees, true};
