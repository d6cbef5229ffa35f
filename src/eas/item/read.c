/* An ApplicationData to an appointment. */
#include "eas/item/read.h"
#include "eas/element/element.h"
#include "wbxml/wbxml.h"

#include <string.h>

static void read_event(const Context *context, const WbxmlNode *parent, const EasProfile *profile, Event *event)
{
    wbxml_each (node, parent) {
        const Element *element = element_of(node->tag);
        if (element)
            element->type->read(&(ElementMapping){context, profile, element}, node, event);
        else if (node->tag == TAG_CAL_BODY_TRUNCATED && value_flag(node))
            diag_warn(diag_at(context->diag, node->position), "the sender left out the end of the Body");
        else if (!element_is_structural(node->tag))
            element_report_unknown(context, node);
    }
    element_normalize_meeting(context, event);
}

static bool read_exception(const Context *context, const WbxmlNode *exception, const EasProfile *profile,
                           Schedule *schedule, Appointment *appointment)
{
    Instant original;
    diag_at(context->diag, exception->position);
    if (!value_instant(schedule_instance_id(exception), &original))
        return diag_error(context->diag, "an Exception has no valid ExceptionStartTime or InstanceId");
    LocalTime instance = schedule_instance(schedule, original);
    if (!schedule_has(context, schedule, instance)) {
        diag_warn(context->diag, "the Exception for %s matches no occurrence, and is left out",
                  instant_iso(original).text);
        return true;
    }
    if (value_flag(wbxml_child(exception, TAG_CAL_DELETED))) {
        list_push(context->pool, &appointment->deleted, instance);
        return true;
    }
    Override override = {.instance = instance, .event = appointment->master};
    if (!schedule_exception_timing(context, schedule, exception, instance, &override.event.timing))
        return false;
    read_event(context, exception, profile, &override.event);
    list_push(context->pool, &appointment->overrides, override);
    return true;
}

static bool read_exceptions(const Context *context, const WbxmlNode *exceptions, const EasProfile *profile,
                            Schedule *schedule, Appointment *appointment)
{
    if (wbxml_first(exceptions) && appointment->rules.count == 0) {
        diag_warn(diag_at(context->diag, exceptions->position), "Exceptions without a Recurrence are left out");
        return true;
    }
    wbxml_each (exception, exceptions) {
        if (!read_exception(context, exception, profile, schedule, appointment))
            return false;
    }
    return true;
}

/* In 16.x an occurrence without its series is an item with an InstanceId, and so is a Change of one occurrence. */
static void read_lone_instance(const Context *context, const WbxmlNode *item, const Schedule *schedule,
                               Appointment *appointment)
{
    const WbxmlNode *id = wbxml_child(item, TAG_BASE_INSTANCE_ID);
    if (!id)
        id = wbxml_child(item->parent, TAG_BASE_INSTANCE_ID);
    Instant original;
    if (value_is_void(id) || appointment->rules.count)
        return;
    if (!value_instant(id, &original)) {
        value_reject(context, id);
        return;
    }
    Timing *timing = &appointment->master.timing;
    Override override = {.event = appointment->master};
    override.instance = timing->all_day ? schedule_midnight(schedule, original) : zone_to_local(timing->zone, original);
    timing->start = override.instance;
    appointment->overrides_only = true;
    list_push(context->pool, &appointment->overrides, override);
}

/* The item's id in its document keeps like items apart. */
static const char *uid_of_content(Pool *pool, const WbxmlNode *item)
{
    enum { UID_DIGITS = 32 };
    g_autoptr(GString) content = g_string_new(wbxml_child_text(item->parent, TAG_SYNC_SERVER_ID));
    bytes_write(content, bytes_of_text(wbxml_child_text(item->parent, TAG_SYNC_CLIENT_ID)));
    wbxml_write(content, item);
    g_autofree char *digest = g_compute_checksum_for_data(G_CHECKSUM_SHA256, (guchar *)content->str, content->len);
    return pool_memdup(pool, digest, UID_DIGITS);
}

static void unescape(Pool *pool, WbxmlNode *node)
{
    char *text = node->value.data && !node->opaque ? g_uri_unescape_string(wbxml_text(node), NULL) : NULL;
    if (text)
        node->value = bytes_of_text(pool_adopt(pool, text, g_free));
    wbxml_each (child, node)
        unescape(pool, child);
}

/* TbSync percent-encodes the text in its logs. Base64 has no percent sign, so the Timezone gives that away. */
static const WbxmlNode *without_escapes(const Context *context, const WbxmlNode *item)
{
    const char *blob = wbxml_child_text(item, TAG_CAL_TIMEZONE);
    if (!blob || !strchr(blob, '%'))
        return item;
    diag_warn(context->diag, "the item is percent-encoded, as in a log of TbSync; it is decoded");
    WbxmlNode *copy = wbxml_add_copy(context->pool, NULL, item);
    copy->parent = item->parent;
    unescape(context->pool, copy);
    return copy;
}

bool item_read(const Context *context, const WbxmlNode *item, const EasProfile *profile, BlobCache *blobs,
               Appointment *appointment)
{
    diag_focus(context->diag, item->position, NULL);
    item = without_escapes(context, item);
    const char *uid = value_id(context, wbxml_child(item, TAG_CAL_UID));
    if (!uid)
        uid = value_id(context, wbxml_child(item, TAG_CAL_CLIENT_UID));
    const WbxmlNode *subject = wbxml_child(item, TAG_CAL_SUBJECT);
    diag_focus(context->diag, item->position,
               value_is_void(subject) ? uid : pool_strdup(context->pool, wbxml_text(subject)));

    Schedule schedule;
    if (!schedule_read(context, item, profile, blobs, &schedule))
        return false;
    *appointment = schedule.series;
    appointment->uid = uid ? uid : uid_of_content(context->pool, item);
    appointment->position = item->position;
    read_event(context, item, profile, &appointment->master);
    if (!read_exceptions(context, wbxml_child(item, TAG_CAL_EXCEPTIONS), profile, &schedule, appointment))
        return false;
    read_lone_instance(context, item, &schedule, appointment);
    appointment_sort(appointment);
    schedule_name_zone(context, &schedule, appointment);
    return true;
}

bool eas_read_item(const Context *context, const WbxmlNode *item, const EasProfile *profile, Appointment *appointment)
{
    if (!item)
        return diag_error(context->diag, "there is no ApplicationData");
    return item_read(context, item, profile, blob_cache_new(context->pool), appointment);
}
