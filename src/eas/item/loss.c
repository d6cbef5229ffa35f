#include "eas/item/loss.h"

#include "base/html.h"
#include "base/text.h"
#include "eas/element/element.h"

#include <string.h>

/* Parts of fields that are otherwise carried. */
typedef enum {
    LOST_FLOATING,
    LOST_END_ZONE,
    LOST_ELSEWHERE,
    LOST_CATEGORIES,
    LOST_DELEGATION,
    LOST_ROLE,
    LOST_PROPOSAL,
    LOST_LINK,
    LOST_CONTENT,
    LOST_UID,
    LOST_OWN_ZONE,
    LOST_PLAIN_TEXT,
    LOST_KIND,
    LOST_DEPUTY,
    LOST_RESPONSE_TIME,
    LOST_ADDRESS,
    LOST_COUNT,
} Loss;

static const char *const loss_names[LOST_COUNT] = {
    [LOST_FLOATING] = "a floating time, which is fixed in the user's zone",
    [LOST_END_ZONE] = "another zone for the end, which is shown in that of the start",
    [LOST_ELSEWHERE] = "the busy status \"working elsewhere\", which becomes \"free\"",
    [LOST_CATEGORIES] = "more than 300 categories",
    [LOST_DELEGATION] = "delegation between attendees",
    [LOST_ROLE] = "an attendee's role as chair or non-participant, or that of an optional resource",
    [LOST_PROPOSAL] = "an attendee's proposed time",
    [LOST_LINK] = "an attachment that is a link",
    [LOST_CONTENT] = "the content of attachments in a Sync, which only lists them",
    [LOST_UID] = "a UID of more than 300 characters, which is shortened",
    [LOST_OWN_ZONE] = "another zone for one occurrence, which is shown in that of the series",
    [LOST_PLAIN_TEXT] = "a plain body beside the HTML body, and this one says more",
    [LOST_KIND] = "an attendee's kind as a group, a room or unknown, which becomes a person or a resource",
    [LOST_DEPUTY] = "who answers for an attendee",
    [LOST_RESPONSE_TIME] = "the time of an attendee's answer",
    [LOST_ADDRESS] = "an organizer or attendee without a mail address, whom a phone cannot reach",
};

/* That the organizer chairs, and that a room takes no part, goes without saying. */
static bool role_is_lost(const Attendee *attendee, const Event *event)
{
    const char *address = attendee->person.address;
    if (attendee->role == ROLE_CHAIR)
        return !address || !event->organizer.address || !address_equal(address, event->organizer.address);
    bool is_resource = attendee->kind == KIND_RESOURCE || attendee->kind == KIND_ROOM;
    return attendee->role == (is_resource ? ROLE_OPTIONAL : ROLE_NON_PARTICIPANT);
}

/* CalDAV servers name people by paths and URNs, and Outlook some by their name alone. */
static bool lacks_mail_address(const Person *person)
{
    const char *address = person->address ? person->address : "";
    return (*address || !text_is_empty(person->name)) && (!strchr(address, '@') || strpbrk(address, ":/ "));
}

static unsigned attendee_losses(const Attendee *attendee, const Event *event, const EasProfile *profile)
{
    unsigned losses = 0;
    if (attendee->delegated_to || attendee->delegated_from || attendee->response == RESPONSE_DELEGATED)
        losses |= 1U << LOST_DELEGATION;
    if (role_is_lost(attendee, event))
        losses |= 1U << LOST_ROLE;
    if (attendee->proposed.start.utc && (profile->version < EAS_16_1 || profile->as_request))
        losses |= 1U << LOST_PROPOSAL;
    if (attendee->kind == KIND_GROUP || attendee->kind == KIND_ROOM || attendee->kind == KIND_UNKNOWN)
        losses |= 1U << LOST_KIND;
    if (attendee->sent_by)
        losses |= 1U << LOST_DEPUTY;
    if (attendee->response_time.utc)
        losses |= 1U << LOST_RESPONSE_TIME;
    if (lacks_mail_address(&attendee->person))
        losses |= 1U << LOST_ADDRESS;
    return losses;
}

/* An item has one Timezone. That an occurrence is written in UTC says nothing about where it takes place. */
static bool has_own_zone(const Timing *occurrence, const Timing *series)
{
    return !occurrence->all_day && !series->all_day && occurrence->zone != &zone_utc &&
           !text_equal(occurrence->zone->name, series->zone->name);
}

static unsigned losses_of(Pool *pool, const Event *event, const EasProfile *profile)
{
    bool from_server_16 = profile->version >= EAS_16_0 && !profile->as_request;
    unsigned losses = 0;
    if (event->timing.floating && !event->timing.all_day)
        losses |= 1U << LOST_FLOATING;
    if (event->timing.end_zone && event->timing.end_zone != &zone_utc)
        losses |= 1U << LOST_END_ZONE;
    if (event->busy == BUSY_ELSEWHERE && !from_server_16)
        losses |= 1U << LOST_ELSEWHERE;
    if (event->categories.count > MAX_CATEGORIES)
        losses |= 1U << LOST_CATEGORIES;
    if (profile->body_type != EAS_BODY_TEXT && !text_is_empty(event->html_body) && !text_is_empty(event->body) &&
        !html_has_all_words(pool, event->html_body, event->body))
        losses |= 1U << LOST_PLAIN_TEXT;
    if (lacks_mail_address(&event->organizer))
        losses |= 1U << LOST_ADDRESS;
    list_each (attendee, &event->attendees)
        losses |= attendee_losses(attendee, event, profile);
    list_each (attachment, &event->attachments) {
        if (profile->version >= EAS_16_0 && !element_lists_attachment(attachment))
            losses |= 1U << LOST_LINK;
        else if (from_server_16 && attachment->content.size && profile->is_file)
            losses |= 1U << LOST_CONTENT;
    }
    return losses;
}

/* "Cancelled" is in MeetingStatus and "confirmed" goes without saying, but "tentative" shows only as BusyStatus. */
static bool status_shows(const Event *event)
{
    return event->status != STATUS_TENTATIVE || event->busy == BUSY_UNSET || event->busy == BUSY_TENTATIVE;
}

static FieldSet fields_carried(const EasProfile *profile)
{
    FieldSet carried = FIELD_BIT(FIELD_TIMING) | FIELD_BIT(FIELD_IS_MEETING) | FIELD_BIT(FIELD_IS_RECEIVED);
    for (const Element *element = eas_elements; element->tag; element++) {
        if (element_in_version(element, profile->version))
            carried |= FIELD_BIT(element->field);
    }
    if (profile->version >= EAS_16_0)
        carried |= FIELD_BIT(FIELD_PLACE);
    if (profile->body_type != EAS_BODY_TEXT)
        carried |= FIELD_BIT(FIELD_HTML_BODY);
    return carried;
}

void eas_report_losses(const Context *context, const Appointment *appointment, const EasProfile *profile)
{
    char format[sizeof "ActiveSync 16.1"] = "ActiveSync ";
    g_strlcat(format, profile->version ? eas_version_name(profile->version) : "", sizeof format);
    Capacity capacity = {format, fields_carried(profile), EXTRA_ACTIVESYNC, .one_reminder = true};

    unsigned losses = losses_of(context->pool, &appointment->master, profile);
    bool has_status = status_shows(&appointment->master);
    list_each (override, &appointment->overrides) {
        losses |= losses_of(context->pool, &override->event, profile);
        if (!appointment->overrides_only && has_own_zone(&override->event.timing, &appointment->master.timing))
            losses |= 1U << LOST_OWN_ZONE;
        has_status &= status_shows(&override->event);
    }
    if (!has_status)
        capacity.carried &= ~FIELD_BIT(FIELD_STATUS);
    if (appointment->uid && strlen(appointment->uid) > MAX_UID_LENGTH)
        losses |= 1U << LOST_UID;

    appointment_report_losses(context, appointment, &capacity);
    for (Loss loss = 0; loss < LOST_COUNT; loss++) {
        if (losses >> loss & 1)
            diag_warn(appointment_focus(context, appointment), "%s cannot hold %s", format, loss_names[loss]);
    }
    /* From 16.0 one of them is named by an InstanceId, which is read as a date exactly if the item is all-day. */
    if (appointment->overrides_only &&
        (profile->version < EAS_16_0 || appointment->overrides.count != 1 ||
         appointment->overrides.items[0].event.timing.all_day != appointment->master.timing.all_day))
        diag_warn(appointment_focus(context, appointment),
                  "%s cannot hold an occurrence without its series; it becomes a single event", format);
}
