/* A piece to an ApplicationData.
 *
 * Android reads an item in one pass. It drops AllDayEvent unless StartTime came first, takes a Change that starts with
 * Attendees for one of attendees only, and lets an Exception inherit only what precedes it. Hence the order: Timezone,
 * DtStamp, the times, UID, the rest, Exceptions. */
#include "base/text.h"
#include "eas/element/element.h"
#include "eas/item/loss.h"
#include "eas/schedule/recurrence.h"
#include "eas/timezone.h"

#include <string.h>

typedef struct {
    const Context *context;
    const EasProfile *profile;
    const Appointment *appointment;
    const Zone *date_zone; /* whose midnights stand for dates */
} Writing;

FitTarget eas_fit_target(const EasProfile *profile)
{
    return (FitTarget){
        .week_start = tag_in_version(TAG_CAL_FIRST_DAY_OF_WEEK, (int)profile->version),
        .calendars =
            tag_in_version(TAG_CAL_CALENDAR_TYPE, (int)profile->version) && !profile->shape.ignores_calendar_type
                ? FIT_ACTIVESYNC_CALENDARS
                : FIT_GREGORIAN,
        .monday_weeks = profile->shape.monday_weeks,
        .day_sets = profile->shape.day_sets,
        .first_year = profile->shape.first_year,
        .uniform_all_day = profile->version >= EAS_16_0,
    };
}

static bool may_send(const EasProfile *profile, const Element *element)
{
    unsigned barred = profile->version >= EAS_16_0 ? SERVER_ONLY | SERVER_IN_16 : SERVER_ONLY;
    return element_in_version(element, profile->version) && !(profile->as_request && element->traits & barred);
}

static WbxmlNode *write_element(const Writing *writing, const Element *element, const Event *event)
{
    return element->type->write(&(ElementMapping){writing->context, writing->profile, element}, event);
}

/* Where a reader keeps what an item leaves out, it has to be told that there is none. */
static bool needs_clearing(const EasProfile *profile, const Element *element)
{
    if (profile->version < EAS_16_0)
        return element->tag == TAG_CAL_SUBJECT || (element->tag == TAG_BASE_BODY && profile->as_request);
    return element->traits & CLEARABLE && element->tag != TAG_CAL_ATTENDEES && element->tag != TAG_BASE_ATTACHMENTS &&
           !(element->traits & SERVER_ONLY);
}

static void add_element(const Writing *writing, WbxmlNode *item, const Element *element, const Event *event)
{
    if (!may_send(writing->profile, element))
        return;
    WbxmlNode *node = write_element(writing, element, event);
    if (!node && needs_clearing(writing->profile, element))
        node = element_cleared(writing->context->pool, element->tag);
    if (node)
        wbxml_append(item, node);
}

static void add_times(const Writing *writing, WbxmlNode *parent, const Timing *timing)
{
    Pool *pool = writing->context->pool;
    Timing written = *timing;
    if (timing->all_day)
        written.zone = writing->date_zone;
    value_add_instant(pool, parent, TAG_CAL_START_TIME, timing_start(&written));
    value_add_instant(pool, parent, TAG_CAL_END_TIME, timing_end(&written));
    wbxml_add_text(pool, parent, TAG_CAL_ALL_DAY_EVENT, timing->all_day ? "1" : "0");
}

static void add_instance_id(const Writing *writing, WbxmlNode *parent, LocalTime instance)
{
    const Timing *series = &writing->appointment->master.timing;
    Tag tag = writing->profile->version >= EAS_16_0 ? TAG_BASE_INSTANCE_ID : TAG_CAL_EXCEPTION_START_TIME;
    value_add_instant(writing->context->pool, parent, tag,
                      zone_to_utc(series->all_day ? writing->date_zone : series->zone, instance));
}

const char *eas_item_uid(Pool *pool, const char *uid)
{
    if (!uid || strlen(uid) <= MAX_UID_LENGTH)
        return uid;
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, uid, -1);
    return pool_printf(pool, "%.*s%s", (int)text_cut(uid, MAX_UID_LENGTH - strlen(digest)), uid, digest);
}

static void add_uid(const Writing *writing, WbxmlNode *item)
{
    Pool *pool = writing->context->pool;
    bool by_client_16 = writing->profile->as_request && writing->profile->version >= EAS_16_0;
    value_add_text(pool, item, by_client_16 ? TAG_CAL_CLIENT_UID : TAG_CAL_UID,
                   eas_item_uid(pool, writing->appointment->uid));
}

static bool exception_can_hold(const EasProfile *profile, const Element *element, bool cleared)
{
    if (element->tag == TAG_CAL_ATTENDEES)
        return profile->version >= EAS_14_0;
    if (element->tag == TAG_CAL_REMINDER && cleared)
        return profile->version >= EAS_14_1;
    return element->traits & IN_EXCEPTION;
}

/* Makes the element that takes the series' value away from an exception. */
static WbxmlNode *clearing_element(const Writing *writing, Tag tag)
{
    Pool *pool = writing->context->pool;
    WbxmlNode *node = element_cleared(pool, tag);
    if (writing->profile->shape.blanks_exceptions && tag == TAG_BASE_LOCATION)
        wbxml_add_text(pool, node, TAG_BASE_DISPLAY_NAME, " ");
    else if (writing->profile->shape.blanks_exceptions && (tag == TAG_CAL_LOCATION || tag == TAG_CAL_SUBJECT))
        node->value = bytes_of_text(" ");
    return node;
}

/* Adds the element if it differs from the series' own. False if it does and cannot be added. */
static bool add_difference(const Writing *writing, WbxmlNode *exception, const Element *element, const Event *event)
{
    WbxmlNode *node = write_element(writing, element, event);
    if (wbxml_equal(node, write_element(writing, element, &writing->appointment->master)) ||
        (!node && !(element->traits & CLEARABLE)))
        return true;
    if (!exception_can_hold(writing->profile, element, !node))
        return !(fields_stated(event) & FIELD_BIT(element->field)) && !(element->traits & CLEARABLE);
    wbxml_append(exception, node ? node : clearing_element(writing, element->tag));
    return true;
}

static void add_override(const Writing *writing, WbxmlNode *exceptions, const Override *override)
{
    WbxmlNode *exception = wbxml_add(writing->context->pool, exceptions, TAG_CAL_EXCEPTION);
    add_instance_id(writing, exception, override->instance);
    /* Without these, Android takes the times of the series' first instance, and no AllDayEvent. */
    add_times(writing, exception, &override->event.timing);
    for (const Element *element = eas_elements; element->tag; element++) {
        if (may_send(writing->profile, element) && !add_difference(writing, exception, element, &override->event))
            diag_warn(appointment_focus(writing->context, writing->appointment),
                      "ActiveSync %s cannot give the occurrence of %s another %s than the series",
                      eas_version_name(writing->profile->version),
                      civil_iso(civil_of_local(override->instance), FORM_DATE).text, tag_name(element->tag));
    }
}

static void add_deletion(const Writing *writing, WbxmlNode *exceptions, LocalTime instance)
{
    WbxmlNode *exception = wbxml_add(writing->context->pool, exceptions, TAG_CAL_EXCEPTION);
    wbxml_add_text(writing->context->pool, exception, TAG_CAL_DELETED, "1");
    add_instance_id(writing, exception, instance);
}

static void add_exceptions(const Writing *writing, WbxmlNode *item)
{
    const Appointment *appointment = writing->appointment;
    if (appointment->deleted.count == 0 && appointment->overrides.count == 0)
        return;
    WbxmlNode *exceptions = wbxml_add(writing->context->pool, item, TAG_CAL_EXCEPTIONS);
    list_each (instance, &appointment->deleted) {
        if (!appointment_override(appointment, *instance))
            add_deletion(writing, exceptions, *instance);
    }
    bool deletes_cancelled =
        writing->profile->shape.deletes_cancelled && appointment->master.status != STATUS_CANCELLED;
    list_each (override, &appointment->overrides) {
        if (deletes_cancelled && override->event.status == STATUS_CANCELLED)
            add_deletion(writing, exceptions, override->instance);
        else
            add_override(writing, exceptions, override);
    }
}

static const Zone *date_zone_of(const Context *context, const Piece *piece, const Timing *timing,
                                const EasProfile *profile)
{
    if (profile->version >= EAS_16_0 || profile->shape.dates_in_utc)
        return &zone_utc;
    /* A client that has the real zone goes by its midnights in every year. */
    const Zone *real = profile->shape.zones != EAS_ZONE_BY_RULE && timing->all_day
                           ? zone_db_iana(context->zones, timing->zone->name)
                           : NULL;
    return real ? real : zone_of_rule(context->pool, timing->zone->name, &piece->clock);
}

/* The IANA name of a zone that has always had this offset, or "". Its sign is that of POSIX. */
static const char *fixed_zone_name(Pool *pool, int offset)
{
    return offset % HOUR ? "" : offset ? pool_printf(pool, "Etc/GMT%+d", -offset / HOUR) : "UTC";
}

static void add_timezone(const Writing *writing, WbxmlNode *item, const Timing *timing, const ClockRule *clock)
{
    const Context *context = writing->context;
    const EasShape *shape = &writing->profile->shape;
    EasTimezone blob = {.standard_name = "", .daylight_name = ""};
    if (!(timing->all_day && shape->dates_in_utc))
        blob = eas_timezone_of(context->zones, clock, timing->zone->name);
    if (shape->zones != EAS_ZONE_BY_RULE && timing->zone->is_iana)
        blob.standard_name = blob.daylight_name;
    else if (shape->zones != EAS_ZONE_BY_RULE && clock->daylight == clock->standard)
        blob.standard_name = fixed_zone_name(context->pool, clock->standard);
    wbxml_add_text(context->pool, item, TAG_CAL_TIMEZONE, eas_timezone_encode(context->pool, &blob));
}

WbxmlNode *eas_write_item(const Context *context, const Piece *piece, const EasProfile *profile)
{
    Pool *pool = context->pool;
    const Appointment *appointment = &piece->appointment;
    const Override *lone = appointment->overrides_only ? appointment->overrides.items : NULL;
    const Event *event = lone ? &lone->event : &appointment->master;
    const Timing *timing = &event->timing;
    bool is_16 = profile->version >= EAS_16_0;
    Writing writing = {context, profile, appointment, date_zone_of(context, piece, timing, profile)};
    if (piece->index == 0)
        eas_report_losses(context, piece->source, profile);

    WbxmlNode *item = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    if (!(is_16 && timing->all_day))
        add_timezone(&writing, item, timing, &piece->clock);
    const Element *stamp = element_of(TAG_CAL_DT_STAMP);
    add_element(&writing, item, stamp, event);
    add_times(&writing, item, timing);
    add_uid(&writing, item);
    if (lone && is_16)
        add_instance_id(&writing, item, lone->instance);
    for (const Element *element = eas_elements; element->tag; element++) {
        if (element != stamp)
            add_element(&writing, item, element, event);
    }
    if (!profile->as_request && wbxml_child(item, TAG_BASE_BODY))
        wbxml_add_number(pool, item, TAG_BASE_NATIVE_BODY_TYPE,
                         text_is_empty(event->html_body) ? EAS_BODY_TEXT : EAS_BODY_HTML);
    if (piece->recurs) {
        EasAnchor anchor = {timing->start, timing->all_day ? writing.date_zone : timing->zone, timing->all_day};
        wbxml_append(item, eas_write_recurrence(pool, &piece->pattern, &anchor, profile));
        add_exceptions(&writing, item);
    }
    return item;
}
