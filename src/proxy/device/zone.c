#include "proxy/device/zone.h"

#include "base/text.h"
#include "proxy/device/item.h"

/* People enter a call or a flight in another zone, and sometimes the way back too. */
enum { VOTES_NEEDED = 3 };

/* The zone in an Add's Timezone. NULL if it has no name, or if the event is all-day and does not start at its
 * midnight. */
static const Zone *zone_of_add(const RenderOptions *render, const WbxmlNode *data, bool *is_all_day)
{
    if (!wbxml_child(data, TAG_CAL_TIMEZONE))
        return NULL;
    *is_all_day = text_equal(wbxml_child_text(data, TAG_CAL_ALL_DAY_EVENT), "1");
    WbxmlNode *timed = wbxml_add_copy(render->context.pool, NULL, data);
    wbxml_detach(wbxml_child(timed, TAG_CAL_ALL_DAY_EVENT));
    Appointment appointment;
    if (!eas_read_item(&render->context, timed, &render->view.profile, &appointment))
        return NULL;
    const Timing *timing = &appointment.master.timing;
    bool counts =
        timing->zone->is_iana && timing->zone != &zone_utc && (!*is_all_day || local_clock(timing->start) == 0);
    return counts ? timing->zone : NULL;
}

/* `votes` has the zone, and the start of each event that was added in it, so that a repeated request counts once. */
static WbxmlNode *add_vote(Pool *pool, WbxmlNode *votes, const Zone *zone, const char *start)
{
    if (!text_equal(wbxml_child_text(votes, TAG_CAL_TIMEZONE), zone->name)) {
        votes = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
        wbxml_add_text(pool, votes, TAG_CAL_TIMEZONE, zone->name);
    }
    wbxml_each (vote, votes)
        if (text_equal(wbxml_text(vote), start))
            return votes;
    wbxml_add_text(pool, votes, TAG_CAL_START_TIME, start);
    return votes;
}

void device_learn_zone(DeviceSession *session, const CachedCalendar *calendar, const SyncCommandList *commands)
{
    const Request *request = session->request;
    if (commands->count == 0 || request->version >= EAS_16_0 || request->profile->shape.dates_in_utc)
        return;
    RenderOptions render = render_options_new(session, calendar, &(SyncOptions){0}, NULL);
    WbxmlNode *votes = device_session_saved_request(session, SAVED_ZONE_VOTES);
    list_each (command, commands) {
        bool is_all_day = false;
        const Zone *zone = command->kind == TAG_SYNC_ADD ? zone_of_add(&render, command->data, &is_all_day) : NULL;
        if (!zone)
            continue;
        const char *start = wbxml_child_text(command->data, TAG_CAL_START_TIME);
        votes = zone == render.context.user_zone ? NULL : add_vote(session->pool, votes, zone, start);
        if (votes && (is_all_day || item_count_children(votes) > VOTES_NEEDED)) {
            render.context.user_zone = zone;
            session->device.zone = zone->name;
            store_set_device_zone(session->store, session->device.id, zone->name);
            votes = NULL;
        }
    }
    device_session_save_request(session, SAVED_ZONE_VOTES, votes);
}
