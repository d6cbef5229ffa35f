#include "proxy/download/item_compare.h"

#include "model/expand.h"

/* Enough to reach the end of any series that ActiveSync counts. */
enum { OCCURRENCES_COMPARED = FIT_MAX_COUNT + 1 };

static const WbxmlNode *skip_stamp(const WbxmlNode *node)
{
    return node && node->tag == TAG_CAL_DT_STAMP ? node->next : node;
}

bool item_equal(const WbxmlNode *a, const WbxmlNode *b)
{
    if (a->tag != b->tag || !bytes_equal(a->value, b->value))
        return false;
    for (a = skip_stamp(a->first), b = skip_stamp(b->first); a && b; a = skip_stamp(a->next), b = skip_stamp(b->next))
        if (!item_equal(a, b))
            return false;
    return !a && !b;
}

bool item_lists_equal(const RenderOptions *render, int64_t resource, Bytes a, Bytes b)
{
    PhoneItemList first, second;
    if (!render_items(render, resource, a, &first) || !render_items(render, resource, b, &second) ||
        first.count != second.count)
        return false;
    for (size_t i = 0; i < first.count; i++)
        if (!item_equal(first.items[i].data, second.items[i].data))
            return false;
    return true;
}

static int reminder_of(const Event *event)
{
    int minutes;
    return event_reminder(event, &minutes) ? minutes : -1;
}

/* Bodies and attachments are left out: merge takes them as they come, and what we send of them may be cut. */
static bool same_details(const Event *phones, const Event *ours)
{
    const FieldSet always = FIELD_BIT(FIELD_SUBJECT) | FIELD_BIT(FIELD_LOCATION) | FIELD_BIT(FIELD_CATEGORIES);
    const FieldSet where_stated = FIELD_BIT(FIELD_BUSY) | FIELD_BIT(FIELD_SENSITIVITY);
    if (fields_differing(phones, ours) & (always | (where_stated & fields_stated(phones))))
        return false;
    list_each (attendee, &phones->attendees) {
        const Attendee *own = event_attendee(ours, attendee->person.address);
        if (own ? attendee->response > RESPONSE_NEEDS_ACTION && attendee->response != own->response
                : !address_equal(attendee->person.address, ours->organizer.address))
            return false;
    }
    return ours->attendees.count <= phones->attendees.count && reminder_of(phones) == reminder_of(ours);
}

static bool read_occurrences(const RenderOptions *render, const WbxmlNode *data, OccurrenceList *occurrences)
{
    Appointment *appointment = pool_object(render->context.pool, Appointment);
    if (!eas_read_item(&render->context, data, &render->view.profile, appointment))
        return false;
    *occurrences = expand_first(&render->context, appointment, render->view.exact, OCCURRENCES_COMPARED);
    return true;
}

bool item_looks_same(const RenderOptions *render, const WbxmlNode *phones, const WbxmlNode *ours)
{
    OccurrenceList shown, due;
    if (!read_occurrences(render, phones, &shown) || !read_occurrences(render, ours, &due) || shown.count != due.count)
        return false;
    for (size_t i = 0; i < shown.count; i++) {
        const Occurrence *a = &shown.items[i], *b = &due.items[i];
        bool as_before = i > 0 && a->event == a[-1].event && b->event == b[-1].event;
        if (!timing_coincides(&a->timing, &b->timing) || (!as_before && !same_details(a->event, b->event)))
            return false;
    }
    return true;
}
