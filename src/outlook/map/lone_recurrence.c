/* A recurrence blob without its object, read and written as part of an object that has nothing else. */
#include "outlook/map/object.h"
#include "outlook/outlook.h"

bool outlook_read_recurrence(const Context *context, Bytes blob, const char *zone, bool all_day, Appointment *series)
{
    if (!blob.size)
        return diag_error(context->diag, "PidLidAppointmentRecur is empty");
    Bag *bag = bag_new(context->pool);
    bag_set_bytes(bag, PidLidAppointmentRecur, blob);
    bag_set_text(bag, PidLidTimeZoneDescription, zone);
    bag_set_number(bag, PidLidAppointmentSubType, all_day);
    bool is_read = object_read(context, zone_cache_new(context->pool), bag, METHOD_NONE, series);
    series->uid = NULL;
    return is_read;
}

bool outlook_write_recurrence(const Context *context, const Appointment *series, Span exact, Bytes *blob)
{
    PieceList pieces;
    if (!fit(context, series, &outlook_fit_target, exact, &pieces))
        return false;
    if (pieces.count > 1)
        return diag_error(context->diag, "Outlook needs %zu items for this series, and a blob holds one", pieces.count);
    if (!pieces.count || !pieces.items->recurs)
        return diag_error(context->diag, "the appointment does not recur");

    /* What the rest of the object would lose does not concern the blob. */
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    BagList objects = object_write(&quiet, &(CalendarInfo){0}, pieces.items);
    if (!objects.count)
        return diag_error(context->diag, "%s", quiet.diag->last_error);
    *blob = bag_get(objects.items[0], PidLidAppointmentRecur).bytes;
    return true;
}
