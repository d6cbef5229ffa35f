/* Whether a device needs to be sent an item, given what it has. */
#include "base/text.h"
#include "bridge/bridge_private.h"
#include "eas/element/value.h"
#include "model/expand.h"

/* Enough to reach the end of any series that ActiveSync counts. */
enum { OCCURRENCES_COMPARED = FIT_MAX_COUNT + 1 };

static const WbxmlNode *skip_stamp(const WbxmlNode *node)
{
    return node && node->tag == TAG_CAL_DT_STAMP ? node->next : node;
}

bool bridge_items_equal(const WbxmlNode *a, const WbxmlNode *b)
{
    if (a->tag != b->tag || !bytes_equal(a->value, b->value))
        return false;
    for (a = skip_stamp(a->first), b = skip_stamp(b->first); a && b; a = skip_stamp(a->next), b = skip_stamp(b->next))
        if (!bridge_items_equal(a, b))
            return false;
    return !a && !b;
}

static int reminder_of(const Event *event)
{
    int minutes;
    return event_reminder(event, &minutes) ? minutes : -1;
}

/* Bodies and attachments are left out: merge takes them as they come, and what we send of them may be cut. */
static bool same_details(const Event *phones, const Event *ours)
{
    FieldSet compared = fields_with(TRAIT_SHOWN) | (fields_with(TRAIT_DEFAULTED) & fields_stated(phones));
    if (fields_differing(phones, ours) & compared)
        return false;
    list_each (attendee, &phones->attendees) {
        const Attendee *own = event_attendee(ours, attendee->person.address);
        if (own ? attendee->response > RESPONSE_NEEDS_ACTION && attendee->response != own->response
                : !address_equal(attendee->person.address, ours->organizer.address))
            return false;
    }
    return ours->attendees.count <= phones->attendees.count && reminder_of(phones) == reminder_of(ours);
}

bool bridge_looks_same(const Context *context, const PhoneView *view, const WbxmlNode *phones, const WbxmlNode *ours)
{
    g_autoptr(Pool) pool = pool_new();
    Context quiet = context_with_diag(context, &(Diagnostics){0});
    quiet.pool = pool;
    Appointment held, given;
    if (!bridge_read_item(&quiet, phones, view, &held) || !bridge_read_item(&quiet, ours, view, &given))
        return false;
    echo_allow_for(&quiet, &view_device(view)->echo, &given, &held);
    Span span = {INSTANT_MIN, view->exact.end};
    OccurrenceList shown = expand_first(&quiet, &held, span, OCCURRENCES_COMPARED);
    OccurrenceList due = expand_first(&quiet, &given, span, OCCURRENCES_COMPARED);
    if (shown.count != due.count)
        return false;
    for (size_t i = 0; i < shown.count; i++) {
        const Occurrence *a = &shown.items[i], *b = &due.items[i];
        bool as_before = i > 0 && a->event == a[-1].event && b->event == b[-1].event;
        if (!timing_coincides(&a->timing, &b->timing) || (!as_before && !same_details(a->event, b->event)))
            return false;
    }
    return true;
}

static bool says_something(const WbxmlNode *node)
{
    return !value_is_void(node && node->tag == TAG_BASE_BODY ? wbxml_child(node, TAG_BASE_DATA) : node);
}

/* Whether `before` says something that a user sees and `after` does not. */
static bool loses_element(const WbxmlNode *before, const WbxmlNode *after)
{
    static const Tag removable[] = {TAG_CAL_SUBJECT,   TAG_CAL_LOCATION,   TAG_BASE_LOCATION,
                                    TAG_BASE_BODY,     TAG_CAL_CATEGORIES, TAG_CAL_REMINDER,
                                    TAG_CAL_ATTENDEES, TAG_CAL_RECURRENCE, TAG_CAL_EXCEPTIONS};
    for (size_t i = 0; i < G_N_ELEMENTS(removable); i++)
        if (says_something(wbxml_child(before, removable[i])) && !says_something(wbxml_child(after, removable[i])))
            return true;
    return false;
}

static const char *instance_of(const WbxmlNode *exception)
{
    const char *id = wbxml_child_text(exception, TAG_BASE_INSTANCE_ID);
    return id ? id : wbxml_child_text(exception, TAG_CAL_EXCEPTION_START_TIME);
}

bool bridge_needs_replacing(const PhoneView *view, const WbxmlNode *before, const WbxmlNode *after)
{
    if (!view_device(view)->merges_changes)
        return false;
    wbxml_each (old, wbxml_child(before, TAG_CAL_EXCEPTIONS)) {
        const WbxmlNode *now = wbxml_first(wbxml_child(after, TAG_CAL_EXCEPTIONS));
        while (now && !text_equal(instance_of(now), instance_of(old)))
            now = now->next;
        if (!now || (value_flag(wbxml_child(old, TAG_CAL_DELETED)) && !wbxml_child(now, TAG_CAL_DELETED)))
            return true;
    }
    return loses_element(before, after);
}
