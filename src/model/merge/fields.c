/* What a phone changed in one event, made to an event that may hold much more than the phone saw. */
#include "model/merge/steps.h"

#include <string.h>

#include "base/html.h"
#include "base/text.h"

static const char *plain_body(Pool *pool, const Event *event)
{
    if (text_is_empty(event->body) && !text_is_empty(event->html_body))
        return html_to_text(pool, event->html_body);
    return event->body ? event->body : "";
}

/* Phones add and drop white space at the end. Between HTML and text it can differ anywhere. */
static bool same_body(Pool *pool, const Event *a, const Event *b)
{
    bool a_is_html = !text_is_empty(a->html_body);
    bool b_is_html = !text_is_empty(b->html_body);
    if (a_is_html && b_is_html)
        return text_same_words(a->html_body, b->html_body, false);
    if (a_is_html ? html_has_words_of(pool, a->html_body, plain_body(pool, b))
                  : b_is_html && html_has_words_of(pool, b->html_body, plain_body(pool, a)))
        return true;
    return text_same_words(plain_body(pool, a), plain_body(pool, b), b_is_html);
}

/* A copy of the event, with what goes without saying stated. */
static Event with_defaults(const Event *event, const Event *given)
{
    Event stated = *event;
    stated.sensitivity = event->sensitivity ? event->sensitivity : SENSITIVITY_NORMAL;
    stated.busy = event->busy ? event->busy : BUSY_BUSY;
    stated.status = event->status == STATUS_CANCELLED ? STATUS_CANCELLED : STATUS_UNSET;
    stated.disallow_counter = event->disallow_counter ? event->disallow_counter : MAX(given->disallow_counter, FLAG_NO);
    if (!event->response_requested || !given->response_requested)
        stated.response_requested = given->response_requested;
    return stated;
}

FieldSet merge_fields_edited(const Context *context, const Event *given, const Event *sent)
{
    Event before = with_defaults(given, given);
    Event after = with_defaults(sent, given);
    FieldSet fields =
        fields_differing(&before, &after) & ~(fields_with(TRAIT_DERIVED | TRAIT_BOOKKEEPING) | FIELD_BIT(FIELD_TIMING));
    if (fields & fields_with(TRAIT_BODY))
        fields = same_body(context->pool, given, sent) ? fields & ~fields_with(TRAIT_BODY)
                                                       : fields | fields_with(TRAIT_BODY);
    return fields;
}

/* If the phone was given only the start of a text, its edit is to that start and the rest stays. */
static const char *with_unseen_rest(Pool *pool, const char *whole, const char *given, const char *sent)
{
    enum { RECOGNISED_BY = 64 };
    if (text_is_empty(whole) || text_is_empty(given) || text_is_empty(sent) || !g_str_has_prefix(whole, given))
        return sent;
    const char *rest = whole + strlen(given);
    /* It may have fetched the rest since. */
    size_t size = strlen(rest);
    size_t sample = MIN(size, RECOGNISED_BY);
    bool has_rest = strlen(sent) > strlen(given) + size / 2 &&
                    (memmem(sent, strlen(sent), rest, sample) || strstr(sent, rest + size - sample));
    return text_same_words(rest, "", true) || has_rest ? sent : pool_printf(pool, "%s%s", sent, rest);
}

static void apply_body(Pool *pool, Event *event, const Event *given, const Event *sent)
{
    if (same_body(pool, event, sent))
        return;
    if (text_is_empty(sent->html_body)) {
        event->body = with_unseen_rest(pool, plain_body(pool, event), given->body, sent->body);
        event->html_body = NULL;
    } else {
        event->html_body = with_unseen_rest(pool, event->html_body, given->html_body, sent->html_body);
        event->body = html_to_text(pool, event->html_body);
    }
}

static void apply_reminder(Pool *pool, Event *event, const Event *sent)
{
    int minutes;
    bool wanted = event_reminder(sent, &minutes);
    list_unshare(pool, &event->alarms);
    Alarm *alarm = event_reminder(event, NULL);
    if (alarm && wanted) {
        alarm->anchor = ALARM_FROM_START;
        alarm->offset = alarm_of_reminder(minutes).offset;
    } else if (alarm) {
        list_remove(&event->alarms, (size_t)(alarm - event->alarms.items));
    } else if (wanted) {
        list_push(pool, &event->alarms, alarm_of_reminder(minutes));
    }
}

/* What a phone leaves unsaid about an attendee stays. */
static void apply_attendee(Attendee *attendee, const Attendee *given, const Attendee *sent)
{
    const char *name = sent->person.name;
    if (!text_is_empty(name) && !text_equal(name, given->person.name) && !address_equal(name, sent->person.address))
        attendee->person.name = name;
    if (sent->role && (sent->role != given->role || sent->kind != given->kind))
        attendee->role = sent->role;
    if (sent->kind != given->kind && (sent->kind || sent->role))
        attendee->kind = sent->kind;
    if (sent->response && sent->response != given->response)
        attendee->response = sent->response;
}

static void apply_attendees(const Context *context, Event *event, const Event *given, const Event *sent)
{
    list_unshare(context->pool, &event->attendees);
    list_each (old, &given->attendees) {
        Attendee *attendee = event_attendee(event, old->person.address);
        const Attendee *now = event_attendee(sent, old->person.address);
        if (attendee && now)
            apply_attendee(attendee, old, now);
        else if (attendee)
            list_remove(&event->attendees, (size_t)(attendee - event->attendees.items));
    }
    list_each (now, &sent->attendees)
        if (!event_attendee(given, now->person.address) && !event_attendee(event, now->person.address))
            list_push(context->pool, &event->attendees, *now);
    if (text_is_empty(event->organizer.address) && given->attendees.count == 0)
        merge_settle_organizer(context, event, sent);
}

void merge_settle_organizer(const Context *context, Event *event, const Event *series)
{
    bool is_users = context->user_address && address_equal(event->organizer.address, context->user_address);
    if (event->attendees.count == 0 && is_users)
        event->organizer = (Person){0};
    if (event->attendees.count && text_is_empty(event->organizer.address) && event->is_received != FLAG_YES)
        event->organizer = series && !text_is_empty(series->organizer.address)
                               ? series->organizer
                               : (Person){.address = context->user_address};
}

static Attachment *find_attachment(const Event *event, const Attachment *wanted)
{
    list_each (attachment, &event->attachments)
        if (attachment_equal(attachment, wanted))
            return attachment;
    return NULL;
}

static void apply_attachments(Pool *pool, Event *event, const Event *given, const Event *sent)
{
    list_unshare(pool, &event->attachments);
    list_each (old, &given->attachments) {
        const Attachment *attachment = find_attachment(event, old);
        if (attachment && !find_attachment(sent, old))
            list_remove(&event->attachments, (size_t)(attachment - event->attachments.items));
    }
    list_each (now, &sent->attachments)
        if (!find_attachment(given, now) && !find_attachment(event, now))
            list_push(pool, &event->attachments, *now);
}

static void apply_place(Event *event, const Event *given, const Event *sent)
{
    for (size_t i = 0; i < PLACE_PARTS; i++)
        if (!text_equal(*place_part(&given->place, i), *place_part(&sent->place, i)))
            *place_part(&event->place, i) = *place_part(&sent->place, i);
}

/* The old place takes along what only repeats it: Apple's second copy, and coordinates that the phone never saw. */
static void drop_map_pin(Pool *pool, Event *event, const Event *given)
{
    if (!(fields_stated(given) & FIELD_BIT(FIELD_PLACE)))
        event->place = (Place){0};
    ExtraList kept = {0};
    list_each (extra, &event->extras)
        if (extra->format != EXTRA_ICALENDAR || !text_equal(extra->name, "X-APPLE-STRUCTURED-LOCATION"))
            list_push(pool, &kept, *extra);
    event->extras = kept;
}

void merge_apply_fields(const Context *context, Event *event, const Event *given, const Event *sent, FieldSet fields)
{
    const FieldSet in_part = fields_with(TRAIT_BODY) | FIELD_BIT(FIELD_ALARMS) | FIELD_BIT(FIELD_ATTENDEES) |
                             FIELD_BIT(FIELD_ATTACHMENTS) | FIELD_BIT(FIELD_PLACE);
    if (fields & FIELD_BIT(FIELD_LOCATION) && !text_is_empty(event->location) &&
        !text_equal(event->location, sent->location))
        drop_map_pin(context->pool, event, given);
    fields_copy(event, sent, fields & ~in_part);
    if (fields & fields_with(TRAIT_BODY))
        apply_body(context->pool, event, given, sent);
    if (fields & FIELD_BIT(FIELD_ALARMS))
        apply_reminder(context->pool, event, sent);
    if (fields & FIELD_BIT(FIELD_ATTENDEES))
        apply_attendees(context, event, given, sent);
    if (fields & FIELD_BIT(FIELD_ATTACHMENTS))
        apply_attachments(context->pool, event, given, sent);
    if (fields & FIELD_BIT(FIELD_PLACE))
        apply_place(event, given, sent);
}

Timing merge_timing_as_sent(const Timing *source, const Timing *given, const Timing *sent, bool by_wall_clock)
{
    if (sent->all_day || source->all_day)
        return *sent;
    /* Phones describe the same zone in many ways, so only another offset means that the user chose another. */
    Instant start = timing_start(sent);
    if (zone_offset(sent->zone, start) != zone_offset(given->zone, start) &&
        (by_wall_clock || source->zone != &zone_utc))
        return *sent;

    Timing timing = timing_between(start, timing_end(sent), source->zone);
    if (by_wall_clock) {
        timing.start = sent->start;
        timing.zone = source->zone;
    }
    if (timing.zone == source->zone) {
        timing.end_zone = source->end_zone;
        timing.floating = source->floating;
    }
    if (length_seconds(sent->length) == length_seconds(source->length) && (by_wall_clock || !source->length.days))
        timing.length = source->length;
    return timing;
}
