#include "support/lossy_client.h"

#include "base/text.h"
#include "eas/element/value.h"
#include "eas/timezone.h"

enum { ANDROID_MAX_ATTENDEES = 50 };

typedef struct {
    Pool *pool;
    const LossyClient *client;
    const WbxmlNode *received;
} Echoing;

void lossy_client_set(Pool *pool, WbxmlNode *parent, Tag tag, const char *text)
{
    WbxmlNode *node = wbxml_child(parent, tag);
    if (!text)
        wbxml_detach(node);
    else if (node)
        node->value = bytes_of_text(pool_strdup(pool, text));
    else
        wbxml_add_text(pool, parent, tag, pool_strdup(pool, text));
}

static void copy_child(Pool *pool, WbxmlNode *to, const WbxmlNode *from, Tag tag)
{
    if (wbxml_child(from, tag))
        wbxml_add_copy(pool, to, wbxml_child(from, tag));
}

static bool has_text(const WbxmlNode *parent, Tag tag, const char *text)
{
    return text_equal(wbxml_child_text(parent, tag), text);
}

/* The exception if it has the element, else its series. */
static const WbxmlNode *source_of(const Echoing *echoing, const WbxmlNode *event, Tag tag)
{
    return wbxml_child(event, tag) ? event : echoing->received;
}

/* The exception if it has a value for the element, else its series. */
static const WbxmlNode *filled_source_of(const Echoing *echoing, const WbxmlNode *event, Tag tag)
{
    const WbxmlNode *node = wbxml_child(event, tag);
    return value_is_void(tag == TAG_BASE_BODY ? wbxml_child(node, TAG_BASE_DATA) : node) ? echoing->received : event;
}

static void add_body(Pool *pool, WbxmlNode *to, const WbxmlNode *from)
{
    WbxmlNode *body = wbxml_add(pool, to, TAG_BASE_BODY);
    wbxml_add_text(pool, body, TAG_BASE_TYPE, "1");
    wbxml_add_text(pool, body, TAG_BASE_DATA, wbxml_child_text(wbxml_child(from, TAG_BASE_BODY), TAG_BASE_DATA));
}

/* Adds the rules of the received Timezone under other names. */
static void add_zone(const Echoing *echoing, WbxmlNode *item, bool has_windows_names)
{
    EasTimezone blob;
    if (eas_timezone_decode(echoing->pool, wbxml_child_text(echoing->received, TAG_CAL_TIMEZONE), &blob))
        g_error("a timed item has no valid Timezone");
    const char *windows_name = zone_db_windows_name(echoing->client->zones, blob.standard_name);
    blob.daylight_name = blob.standard_name = has_windows_names && windows_name ? windows_name : "";
    wbxml_add_text(echoing->pool, item, TAG_CAL_TIMEZONE, eas_timezone_encode(echoing->pool, &blob));
}

/* ---- Android ---- */

static LocalTime android_clock(const Echoing *echoing, const WbxmlNode *parent, Tag tag)
{
    Instant instant = {0};
    value_instant(wbxml_child(parent, tag), &instant);
    return zone_to_local(echoing->client->zone, instant);
}

static void android_add_time(const Echoing *echoing, WbxmlNode *to, const WbxmlNode *from, Tag tag, bool is_date)
{
    LocalTime midnight = date_at(local_date(android_clock(echoing, from, tag)), 0);
    if (is_date)
        value_add_instant(echoing->pool, to, tag, zone_to_utc(echoing->client->zone, midnight));
    else
        copy_child(echoing->pool, to, from, tag);
}

/* A series with too many guests keeps none, and its exceptions keep one more than the limit. */
static void android_add_attendees(const Echoing *echoing, WbxmlNode *to, bool is_exception)
{
    Pool *pool = echoing->pool;
    WbxmlNode *list = wbxml_add(pool, NULL, TAG_CAL_ATTENDEES);
    size_t count = 0;
    wbxml_each (received, wbxml_child(echoing->received, TAG_CAL_ATTENDEES)) {
        if (count++ > ANDROID_MAX_ATTENDEES || value_is_void(wbxml_child(received, TAG_CAL_EMAIL)))
            continue;
        WbxmlNode *attendee = wbxml_add(pool, list, TAG_CAL_ATTENDEE);
        copy_child(pool, attendee, received, TAG_CAL_NAME);
        copy_child(pool, attendee, received, TAG_CAL_EMAIL);
        wbxml_add_text(pool, attendee, TAG_CAL_ATTENDEE_TYPE, "1");
    }
    if (count && (is_exception || count <= ANDROID_MAX_ATTENDEES))
        wbxml_append(to, list);
}

static void android_add_event(const Echoing *echoing, WbxmlNode *to, const WbxmlNode *from, bool is_all_day)
{
    Pool *pool = echoing->pool;
    const WbxmlNode *series = echoing->received;
    bool is_exception = from != series;
    wbxml_add_number(pool, to, TAG_CAL_ALL_DAY_EVENT, is_all_day);
    android_add_time(echoing, to, source_of(echoing, from, TAG_CAL_START_TIME), TAG_CAL_START_TIME, is_all_day);
    android_add_time(echoing, to, source_of(echoing, from, TAG_CAL_END_TIME), TAG_CAL_END_TIME, is_all_day);
    value_add_text(pool, to, TAG_CAL_LOCATION,
                   wbxml_child_text(source_of(echoing, from, TAG_CAL_LOCATION), TAG_CAL_LOCATION));
    wbxml_add_text(pool, to, TAG_CAL_SUBJECT,
                   wbxml_child_text(source_of(echoing, from, TAG_CAL_SUBJECT), TAG_CAL_SUBJECT));
    add_body(pool, to, source_of(echoing, from, TAG_BASE_BODY));
    if (!value_is_void(wbxml_child(series, TAG_CAL_REMINDER)) &&
        !(is_exception && has_text(series, TAG_CAL_REMINDER, "0")))
        copy_child(pool, to, series, TAG_CAL_REMINDER);
    android_add_attendees(echoing, to, is_exception);

    bool is_busy = is_exception || has_text(series, TAG_CAL_BUSY_STATUS, "2");
    bool is_free = has_text(series, TAG_CAL_BUSY_STATUS, "0");
    wbxml_add_text(pool, to, TAG_CAL_BUSY_STATUS, is_busy ? "2" : is_free ? "0" : "1");
    bool is_own = has_text(series, TAG_CAL_ORGANIZER_EMAIL, echoing->client->address);
    wbxml_add_text(pool, to, TAG_CAL_MEETING_STATUS, !is_own ? "3" : wbxml_child(to, TAG_CAL_ATTENDEES) ? "1" : "0");
    copy_child(pool, to, source_of(echoing, from, TAG_CAL_SENSITIVITY), TAG_CAL_SENSITIVITY);
}

static void android_add_recurrence(const Echoing *echoing, WbxmlNode *item, const WbxmlNode *received)
{
    Pool *pool = echoing->pool;
    WbxmlNode *rule = wbxml_add_copy(pool, item, received);
    wbxml_detach(wbxml_child(rule, TAG_CAL_FIRST_DAY_OF_WEEK));
    wbxml_detach(wbxml_child(rule, TAG_CAL_CALENDAR_TYPE));
    wbxml_detach(wbxml_child(rule, TAG_CAL_IS_LEAP_MONTH));
    if (has_text(rule, TAG_CAL_TYPE, "3") && has_text(rule, TAG_CAL_DAY_OF_WEEK, "127"))
        wbxml_detach(wbxml_child(rule, TAG_CAL_WEEK_OF_MONTH));
    if (wbxml_child(rule, TAG_CAL_UNTIL)) {
        LocalTime midnight = date_at(local_date(android_clock(echoing, rule, TAG_CAL_UNTIL)), 0);
        lossy_client_set(pool, rule, TAG_CAL_UNTIL, instant_compact((Instant){midnight.wall}).text);
    }
}

static void android_echo(const Echoing *echoing, WbxmlNode *item)
{
    static const Tag kept[] = {TAG_CAL_UID, TAG_CAL_ORGANIZER_EMAIL, TAG_CAL_ORGANIZER_NAME, TAG_CAL_CATEGORIES};
    Pool *pool = echoing->pool;
    const WbxmlNode *received = echoing->received;
    bool is_all_day = has_text(received, TAG_CAL_ALL_DAY_EVENT, "1") &&
                      local_clock(android_clock(echoing, received, TAG_CAL_START_TIME)) == 0;
    add_zone(echoing, item, false);
    android_add_event(echoing, item, received, is_all_day);
    for (size_t i = 0; i < G_N_ELEMENTS(kept); i++)
        copy_child(pool, item, received, kept[i]);
    if (wbxml_child(received, TAG_CAL_RECURRENCE))
        android_add_recurrence(echoing, item, wbxml_child(received, TAG_CAL_RECURRENCE));
    const WbxmlNode *exceptions = wbxml_child(received, TAG_CAL_EXCEPTIONS);
    WbxmlNode *list = exceptions ? wbxml_add(pool, item, TAG_CAL_EXCEPTIONS) : NULL;
    wbxml_each (from, exceptions) {
        WbxmlNode *to = wbxml_add(pool, list, TAG_CAL_EXCEPTION);
        wbxml_add_number(pool, to, TAG_CAL_DELETED, has_text(from, TAG_CAL_DELETED, "1"));
        android_add_time(echoing, to, from, TAG_CAL_EXCEPTION_START_TIME, is_all_day);
        android_add_event(echoing, to, from, has_text(from, TAG_CAL_ALL_DAY_EVENT, "1"));
    }
}

/* ---- TbSync ---- */

static bool is_16(const LossyClient *client)
{
    return client->version >= EAS_16_0;
}

static void tbsync_add_location(const Echoing *echoing, WbxmlNode *to, const WbxmlNode *from)
{
    Pool *pool = echoing->pool;
    Tag tag = is_16(echoing->client) ? TAG_BASE_LOCATION : TAG_CAL_LOCATION;
    const WbxmlNode *location = wbxml_child(filled_source_of(echoing, from, tag), tag);
    if (tag == TAG_CAL_LOCATION)
        wbxml_add_text(pool, to, tag, wbxml_text(location));
    else if (wbxml_child(location, TAG_BASE_DISPLAY_NAME))
        copy_child(pool, wbxml_add(pool, to, tag), location, TAG_BASE_DISPLAY_NAME);
}

static void tbsync_add_event(const Echoing *echoing, WbxmlNode *to, const WbxmlNode *from)
{
    Pool *pool = echoing->pool;
    copy_child(pool, to, from, TAG_CAL_ALL_DAY_EVENT);
    copy_child(pool, to, from, TAG_CAL_START_TIME);
    copy_child(pool, to, from, TAG_CAL_END_TIME);
    wbxml_add_text(pool, to, TAG_CAL_SUBJECT,
                   wbxml_child_text(filled_source_of(echoing, from, TAG_CAL_SUBJECT), TAG_CAL_SUBJECT));
    add_body(pool, to, filled_source_of(echoing, from, TAG_BASE_BODY));
    tbsync_add_location(echoing, to, from);
    const char *minutes = wbxml_child_text(source_of(echoing, from, TAG_CAL_REMINDER), TAG_CAL_REMINDER);
    if (!text_is_empty(minutes) || is_16(echoing->client))
        wbxml_add_text(pool, to, TAG_CAL_REMINDER, minutes);

    /* An exception starts as a copy of its series, and nothing takes "tentative" back. */
    const WbxmlNode *busy = source_of(echoing, from, TAG_CAL_BUSY_STATUS);
    bool is_tentative =
        has_text(busy, TAG_CAL_BUSY_STATUS, "1") || has_text(echoing->received, TAG_CAL_BUSY_STATUS, "1");
    wbxml_add_text(pool, to, TAG_CAL_BUSY_STATUS,
                   is_tentative                               ? "1"
                   : has_text(busy, TAG_CAL_BUSY_STATUS, "0") ? "0"
                                                              : "2");
    const char *sensitivity = wbxml_child_text(source_of(echoing, from, TAG_CAL_SENSITIVITY), TAG_CAL_SENSITIVITY);
    wbxml_add_text(pool, to, TAG_CAL_SENSITIVITY,
                   !sensitivity                   ? "0"
                   : text_equal(sensitivity, "1") ? "2"
                                                  : sensitivity);
}

static void tbsync_add_people(const Echoing *echoing, WbxmlNode *item)
{
    Pool *pool = echoing->pool;
    const WbxmlNode *received = echoing->received, *attendees = wbxml_child(received, TAG_CAL_ATTENDEES);
    wbxml_add_text(pool, item, TAG_CAL_MEETING_STATUS,
                   attendees ? wbxml_child_text(received, TAG_CAL_MEETING_STATUS) : "0");
    WbxmlNode *list = attendees ? wbxml_add(pool, item, TAG_CAL_ATTENDEES) : NULL;
    wbxml_each (attendee, attendees) {
        if (value_is_void(wbxml_child(attendee, TAG_CAL_EMAIL)))
            continue;
        WbxmlNode *kept = wbxml_add_copy(pool, list, attendee);
        if (is_16(echoing->client) || has_text(kept, TAG_CAL_ATTENDEE_STATUS, "5"))
            wbxml_detach(wbxml_child(kept, TAG_CAL_ATTENDEE_STATUS));
    }
    if (is_16(echoing->client))
        return;
    copy_child(pool, item, received, TAG_CAL_ORGANIZER_NAME);
    copy_child(pool, item, received, TAG_CAL_ORGANIZER_EMAIL);
    copy_child(pool, item, received, TAG_CAL_UID);
}

static void tbsync_echo(const Echoing *echoing, WbxmlNode *item)
{
    Pool *pool = echoing->pool;
    const WbxmlNode *received = echoing->received;
    if (!has_text(received, TAG_CAL_ALL_DAY_EVENT, "1"))
        add_zone(echoing, item, true);
    else if (!is_16(echoing->client))
        wbxml_add_text(pool, item, TAG_CAL_TIMEZONE,
                       eas_timezone_encode(pool, &(EasTimezone){.standard_name = "", .daylight_name = ""}));
    tbsync_add_event(echoing, item, received);
    tbsync_add_people(echoing, item);
    copy_child(pool, item, received, TAG_CAL_CATEGORIES);
    copy_child(pool, item, received, TAG_CAL_RECURRENCE);
    const WbxmlNode *exceptions = wbxml_child(received, TAG_CAL_EXCEPTIONS);
    WbxmlNode *list = exceptions ? wbxml_add(pool, item, TAG_CAL_EXCEPTIONS) : NULL;
    wbxml_each (from, exceptions) {
        WbxmlNode *to = wbxml_add(pool, list, TAG_CAL_EXCEPTION);
        copy_child(pool, to, from, is_16(echoing->client) ? TAG_BASE_INSTANCE_ID : TAG_CAL_EXCEPTION_START_TIME);
        if (has_text(from, TAG_CAL_DELETED, "1"))
            copy_child(pool, to, from, TAG_CAL_DELETED);
        else
            tbsync_add_event(echoing, to, from);
    }
}

/* ---- Any client ---- */

WbxmlNode *lossy_client_echo(Pool *pool, const LossyClient *client, const WbxmlNode *received)
{
    Echoing echoing = {pool, client, received};
    WbxmlNode *item = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    if (text_equal(client->type, "Android"))
        android_echo(&echoing, item);
    else if (text_equal(client->type, "TbSync"))
        tbsync_echo(&echoing, item);
    else
        item = wbxml_add_copy(pool, NULL, received);
    return item;
}

static bool has_exception(const WbxmlNode *item, const WbxmlNode *wanted)
{
    wbxml_each (exception, wbxml_child(item, TAG_CAL_EXCEPTIONS))
        if (wbxml_equal(exception, wanted))
            return true;
    return false;
}

static void add_instance_command(Pool *pool, WbxmlNode *commands, const WbxmlNode *exception)
{
    bool is_deleted = has_text(exception, TAG_CAL_DELETED, "1");
    WbxmlNode *command = wbxml_add(pool, commands, is_deleted ? TAG_SYNC_DELETE : TAG_SYNC_CHANGE);
    copy_child(pool, command, exception, TAG_BASE_INSTANCE_ID);
    if (is_deleted)
        return;
    WbxmlNode *data = wbxml_add_copy(pool, command, exception);
    data->tag = TAG_SYNC_APPLICATION_DATA;
    wbxml_detach(wbxml_child(data, TAG_BASE_INSTANCE_ID));
}

WbxmlNode *lossy_client_commands(Pool *pool, const LossyClient *client, const WbxmlNode *before, const WbxmlNode *after)
{
    WbxmlNode *commands = wbxml_add(pool, NULL, TAG_SYNC_COMMANDS);
    WbxmlNode *data = wbxml_add_copy(pool, wbxml_add(pool, commands, TAG_SYNC_CHANGE), after);
    if (!is_16(client))
        return commands;
    wbxml_detach(wbxml_child(data, TAG_CAL_EXCEPTIONS));
    wbxml_each (exception, wbxml_child(after, TAG_CAL_EXCEPTIONS))
        if (!has_exception(before, exception))
            add_instance_command(pool, commands, exception);
    return commands;
}
