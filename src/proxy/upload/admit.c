#include "proxy/upload/admit.h"

#include "base/text.h"

enum { HALF_HOUR = 30 * MINUTE, LAST_TYPE = 6 };

/* MS-ASCAL 3.2.5.3, with a bit for each Type that may have the element. */
static const struct {
    Tag tag;
    unsigned types;
} pattern_parts[] = {
    {TAG_CAL_DAY_OF_MONTH, 1 << 2 | 1 << 5},
    {TAG_CAL_DAY_OF_WEEK, 1 << 0 | 1 << 1 | 1 << 3 | 1 << 6},
    {TAG_CAL_MONTH_OF_YEAR, 1 << 5 | 1 << 6},
    {TAG_CAL_WEEK_OF_MONTH, 1 << 3 | 1 << 6},
};

static bool is_reserved_calendar(int64_t type)
{
    return type == 13 || (type >= 16 && type <= 23 && type != 20);
}

/* A part that is 0 says nothing, so no event is refused for it. */
static const char *recurrence_fault(Pool *pool, const WbxmlNode *recurrence)
{
    int64_t type = -1, value;
    wbxml_number(wbxml_child(recurrence, TAG_CAL_TYPE), &type);
    for (size_t i = 0; i < G_N_ELEMENTS(pattern_parts) && type >= 0 && type <= LAST_TYPE; i++)
        if (wbxml_number(wbxml_child(recurrence, pattern_parts[i].tag), &value) && value &&
            !(pattern_parts[i].types >> type & 1))
            return pool_printf(pool, "a Recurrence of Type %d has a %s", (int)type, tag_name(pattern_parts[i].tag));
    int calendars = 0;
    wbxml_each (part, recurrence)
        if (part->tag == TAG_CAL_CALENDAR_TYPE &&
            (++calendars > 1 || (wbxml_number(part, &value) && is_reserved_calendar(value))))
            return "the Recurrence has a reserved CalendarType, or more than one";
    return NULL;
}

static void add_time(Pool *pool, WbxmlNode *data, Tag tag, int64_t time)
{
    wbxml_add_text(pool, data, tag, pool_strdup(pool, instant_compact((Instant){time}).text));
}

/* MS-ASCAL 3.2.4.4. The codec judges times that cannot be read, and gives an all-day event its one day. */
static const char *fill_in_times(Pool *pool, Instant now, WbxmlNode *data)
{
    const char *start = wbxml_child_text(data, TAG_CAL_START_TIME), *end = wbxml_child_text(data, TAG_CAL_END_TIME);
    int64_t rounded = now.utc + floor_mod(-now.utc, HALF_HOUR);
    Instant given;
    if ((start && end) || text_equal(wbxml_child_text(data, TAG_CAL_ALL_DAY_EVENT), "1") ||
        ((start || end) && !instant_parse(start ? start : end, &given)))
        return NULL;
    if (start && given.utc > now.utc)
        return "it starts in the future and has no EndTime";
    if (end && given.utc < rounded)
        return "it ends in the past and has no StartTime";
    if (!start)
        add_time(pool, data, TAG_CAL_START_TIME, rounded);
    if (!end)
        add_time(pool, data, TAG_CAL_END_TIME, rounded + HALF_HOUR);
    return NULL;
}

/* MS-ASCAL 2.2.2.36: in 16.x a phone may not name the organizer, and the server names the user, unless MeetingStatus
 * says that the meeting is someone else's. */
static void fill_in_organizer(Pool *pool, const Request *request, WbxmlNode *data)
{
    enum { IS_RECEIVED = 2 };
    int64_t status = 0;
    wbxml_number(wbxml_child(data, TAG_CAL_MEETING_STATUS), &status);
    if (request->version < EAS_16_0 || status & IS_RECEIVED || !wbxml_first(wbxml_child(data, TAG_CAL_ATTENDEES)) ||
        wbxml_child(data, TAG_CAL_ORGANIZER_NAME) || wbxml_child(data, TAG_CAL_ORGANIZER_EMAIL))
        return;
    wbxml_add_text(pool, data, TAG_CAL_ORGANIZER_NAME, request->account.name ? request->account.name : request->user);
    wbxml_add_text(pool, data, TAG_CAL_ORGANIZER_EMAIL, request->context.user_address);
}

const char *admit_command(Pool *pool, const Request *request, SyncCommand *command)
{
    const char *fault = recurrence_fault(pool, wbxml_child(command->data, TAG_CAL_RECURRENCE));
    if (fault || command->kind != TAG_SYNC_ADD)
        return fault;
    command->data = wbxml_add_copy(pool, NULL, command->data);
    fill_in_organizer(pool, request, command->data);
    return fill_in_times(pool, request->context.now, command->data);
}
