/* Reads a device's commands. Where its profile says that it puts a time or a rule in a way of its own, a copy of the
 * command is first put in the specification's way. */
#include "base/text.h"
#include "bridge/bridge_private.h"
#include "eas/element/value.h"
#include "eas/timezone.h"
#include "model/meeting.h"

/* The offsets from UTC that a device can have. */
enum { MIN_OFFSET = -12 * HOUR, MAX_OFFSET = 14 * HOUR };

typedef struct {
    const Context *context;
    const PhoneView *view;
    const DeviceEcho *echo;
    const WbxmlNode *held; /* NULL for an Add */
    WbxmlNode *data;
    /* A value that may be an edit or an echo is first taken as an echo, and then as an edit if there is no other. */
    bool has_doubt, takes_literally;
    bool is_ambiguous;
} Reading;

static void set_text(Pool *pool, WbxmlNode *parent, Tag tag, const char *text)
{
    WbxmlNode *node = wbxml_child(parent, tag);
    if (node)
        node->value = bytes_of_text(pool_strdup(pool, text));
    else
        wbxml_add_text(pool, parent, tag, pool_strdup(pool, text));
}

static bool time_of(const WbxmlNode *parent, Tag tag, Instant *time)
{
    return value_instant(wbxml_child(parent, tag), time);
}

static bool has_same(const WbxmlNode *a, const WbxmlNode *b, Tag tag)
{
    return text_equal(wbxml_child_text(a, tag), wbxml_child_text(b, tag));
}

static bool is_all_day(const WbxmlNode *item)
{
    return value_flag(wbxml_child(item, TAG_CAL_ALL_DAY_EVENT));
}

/* Notes that a value can be read in two ways, and returns whether to take it as an echo. */
static bool doubt(Reading *reading)
{
    reading->has_doubt = reading->is_ambiguous = true;
    return !reading->takes_literally;
}

static void restore_zone(const Reading *reading)
{
    const char *zone = wbxml_child_text(reading->held, TAG_CAL_TIMEZONE);
    if (zone)
        set_text(reading->context->pool, reading->data, TAG_CAL_TIMEZONE, zone);
}

/* Whether `sent` is a timed event from one midnight of the all-day event `held` to another. A clock change may lie
 * between. */
static bool covers_days_of(const WbxmlNode *held, const WbxmlNode *sent)
{
    Instant midnight;
    Span span;
    if (!is_all_day(held) || is_all_day(sent) || !time_of(held, TAG_CAL_START_TIME, &midnight) ||
        !time_of(sent, TAG_CAL_START_TIME, &span.start) || !time_of(sent, TAG_CAL_END_TIME, &span.end))
        return false;
    return span.end.utc - span.start.utc >= DAY - HOUR &&
           floor_mod(span.start.utc - midnight.utc + HOUR, DAY) <= 2 * HOUR &&
           floor_mod(span.end.utc - midnight.utc + HOUR, DAY) <= 2 * HOUR;
}

static const WbxmlNode *held_exception(const Reading *reading, const WbxmlNode *sent)
{
    const char *id = wbxml_child_text(sent, TAG_CAL_EXCEPTION_START_TIME);
    wbxml_each (exception, wbxml_child(reading->held, TAG_CAL_EXCEPTIONS))
        if (text_equal(wbxml_child_text(exception, TAG_CAL_EXCEPTION_START_TIME), id))
            return exception;
    return NULL;
}

/* A device in another zone keeps an exception all-day, but on the date that its own clock shows at our midnight. */
static void restore_dates(Reading *reading, const WbxmlNode *held, WbxmlNode *sent)
{
    Span old, now;
    if (!is_all_day(held) || !is_all_day(sent) || !time_of(held, TAG_CAL_START_TIME, &old.start) ||
        !time_of(held, TAG_CAL_END_TIME, &old.end) || !time_of(sent, TAG_CAL_START_TIME, &now.start) ||
        !time_of(sent, TAG_CAL_END_TIME, &now.end) ||
        !local_clock(zone_to_local(reading->context->user_zone, now.start)))
        return;
    int64_t lead = old.start.utc - now.start.utc;
    if (lead <= 0 || lead >= DAY || llabs(old.end.utc - now.end.utc - lead) > HOUR)
        return;
    set_text(reading->context->pool, sent, TAG_CAL_START_TIME, instant_compact(old.start).text);
    set_text(reading->context->pool, sent, TAG_CAL_END_TIME, instant_compact(old.end).text);
}

static void restore_all_day(Reading *reading)
{
    Pool *pool = reading->context->pool;
    if (covers_days_of(reading->held, reading->data)) {
        set_text(pool, reading->data, TAG_CAL_ALL_DAY_EVENT, "1");
        restore_zone(reading);
        reading->is_ambiguous = true;
    }
    wbxml_each (exception, wbxml_child(reading->data, TAG_CAL_EXCEPTIONS)) {
        const WbxmlNode *held = held_exception(reading, exception);
        restore_dates(reading, held, exception);
        if (covers_days_of(held ? held : reading->held, exception))
            set_text(pool, exception, TAG_CAL_ALL_DAY_EVENT, "1");
    }
}

/* The zone in which the device repeats an item. NULL if the item has no valid Timezone. */
static const Zone *zone_of_item(const Reading *reading, const WbxmlNode *item, EasTimezone *blob)
{
    const Context *context = reading->context;
    const char *text = wbxml_child_text(item, TAG_CAL_TIMEZONE);
    ClockRule rule;
    if (text_is_empty(text) || eas_timezone_decode(context->pool, text, blob) || !windows_rule_read(&blob->rule, &rule))
        return NULL;
    const Zone *named = eas_timezone_named(context->zones, blob, &reading->view->profile.shape);
    return named ? named : zone_of_rule(context->pool, blob->standard_name, &rule);
}

static bool has_windows_name(const Context *context, const Zone *zone, const char *name)
{
    return zone && (text_equal(zone->name, name) || text_equal(zone_db_windows_name(context->zones, zone->name), name));
}

static void take_zone_by_name(const Reading *reading)
{
    const Context *context = reading->context;
    EasTimezone sent, held;
    Instant start;
    if (!zone_of_item(reading, reading->data, &sent) || !*sent.standard_name)
        return;
    if (has_windows_name(context, zone_of_item(reading, reading->held, &held), sent.standard_name)) {
        restore_zone(reading);
        return;
    }
    bool is_own = has_windows_name(context, context->user_zone, sent.standard_name);
    const Zone *zone = is_own ? context->user_zone : zone_db_windows(context->zones, sent.standard_name);
    if (!zone || !time_of(reading->data, TAG_CAL_START_TIME, &start))
        return;
    ClockRule rule = zone_rule_at(zone, start);
    EasTimezone named = {windows_rule_of(&rule), zone->name, zone->name};
    set_text(context->pool, reading->data, TAG_CAL_TIMEZONE, eas_timezone_encode(context->pool, &named));
}

/* The device sends the present rules of whichever zone it took ours for. A user who picks a zone with another offset
 * moves the event; a device that finds no better zone does not. With the same offset it may be either. */
static void discard_guessed_zone(Reading *reading)
{
    EasTimezone blob;
    const Zone *sent = zone_of_item(reading, reading->data, &blob), *held = zone_of_item(reading, reading->held, &blob);
    Instant now = reading->context->now, start, old_start;
    if (!sent || !held || is_all_day(reading->data) || is_all_day(reading->held) ||
        !time_of(reading->data, TAG_CAL_START_TIME, &start) || !time_of(reading->held, TAG_CAL_START_TIME, &old_start))
        return;
    if (zones_agree(sent, held, (Span){now, {now.utc + YEAR}}) ||
        (start.utc == old_start.utc && (zone_offset(sent, start) != zone_offset(held, start) || doubt(reading))))
        restore_zone(reading);
}

/* Gives a series back the seconds of its length, if those are all that it has lost. */
static void restore_seconds(const Reading *reading)
{
    Span held, sent;
    if (!wbxml_child(reading->held, TAG_CAL_RECURRENCE) || !time_of(reading->held, TAG_CAL_START_TIME, &held.start) ||
        !time_of(reading->held, TAG_CAL_END_TIME, &held.end) ||
        !time_of(reading->data, TAG_CAL_START_TIME, &sent.start) ||
        !time_of(reading->data, TAG_CAL_END_TIME, &sent.end))
        return;
    int64_t length = held.end.utc - held.start.utc;
    if (sent.end.utc - sent.start.utc == length - length % MINUTE)
        set_text(reading->context->pool, reading->data, TAG_CAL_END_TIME,
                 instant_compact((Instant){sent.start.utc + length}).text);
}

/* The date does not tell whether the occurrence on that day is the last one or the first that is gone. */
static void read_until_date(Reading *reading, WbxmlNode *recurrence)
{
    const Context *context = reading->context;
    Instant date, held;
    if (!time_of(recurrence, TAG_CAL_UNTIL, &date) || !value_is_date(date))
        return;
    reading->is_ambiguous = true;
    Instant until = date;
    if (!is_all_day(reading->data))
        until = zone_to_utc(context->user_zone, (LocalTime){date.utc + DAY - 1});
    if (time_of(wbxml_child(reading->held, TAG_CAL_RECURRENCE), TAG_CAL_UNTIL, &held)) {
        bool is_echo = date_at(local_date(zone_to_local(context->user_zone, held)), 0).wall == date.utc;
        bool may_be_echo = held.utc + MAX_OFFSET >= date.utc && held.utc + MIN_OFFSET < date.utc + DAY;
        if (is_echo || (may_be_echo && doubt(reading)))
            until = held;
    }
    set_text(context->pool, recurrence, TAG_CAL_UNTIL, instant_compact(until).text);
}

/* Until is the last start, so a device that moves a series to a later hour and leaves Until loses the last day. */
static void move_until(Reading *reading, WbxmlNode *recurrence)
{
    Instant until, old_until, start, old_start;
    if (is_all_day(reading->data) || !time_of(recurrence, TAG_CAL_UNTIL, &until) ||
        !time_of(wbxml_child(reading->held, TAG_CAL_RECURRENCE), TAG_CAL_UNTIL, &old_until) ||
        until.utc != old_until.utc || !time_of(reading->data, TAG_CAL_START_TIME, &start) ||
        !time_of(reading->held, TAG_CAL_START_TIME, &old_start) || start.utc <= old_start.utc ||
        is_all_day(reading->held))
        return;
    const Zone *zone = zone_of_item(reading, reading->held, &(EasTimezone){0});
    if (!zone)
        return;
    LocalTime first = zone_to_local(zone, start), last = zone_to_local(zone, until);
    if (local_date(first).days != local_date(zone_to_local(zone, old_start)).days ||
        local_clock(first) <= local_clock(last))
        return;
    until = zone_to_utc(zone, date_at(local_date(last), local_clock(first)));
    set_text(reading->context->pool, recurrence, TAG_CAL_UNTIL, instant_compact(until).text);
    reading->is_ambiguous = true;
}

/* A reminder after the start is none that ActiveSync has, but only -1 is known to mean "none". */
static void ignore_late_reminder(Reading *reading)
{
    WbxmlNode *reminder = wbxml_child(reading->data, TAG_CAL_REMINDER);
    int64_t minutes;
    if (!wbxml_number(reminder, &minutes) || minutes >= -1)
        return;
    diag_warn(reading->context->diag, "a Reminder of %s minutes is ignored", wbxml_text(reminder));
    wbxml_detach(reminder);
    if (wbxml_child(reading->held, TAG_CAL_REMINDER))
        wbxml_add_copy(reading->context->pool, reading->data, wbxml_child(reading->held, TAG_CAL_REMINDER));
    reading->is_ambiguous = true;
}

static void put_plainly(Reading *reading)
{
    Pool *pool = reading->context->pool;
    const DeviceEcho *echo = reading->echo;
    WbxmlNode *recurrence = wbxml_child(reading->data, TAG_CAL_RECURRENCE);
    ignore_late_reminder(reading);
    if (echo->needs_own_midnight)
        restore_all_day(reading);
    if (echo->names_zone)
        take_zone_by_name(reading);
    if (echo->guesses_zone)
        discard_guessed_zone(reading);
    if (echo->whole_minutes)
        restore_seconds(reading);
    if (echo->until_is_date)
        read_until_date(reading, recurrence);
    move_until(reading, recurrence);
    const WbxmlNode *held_recurrence = wbxml_child(reading->held, TAG_CAL_RECURRENCE);
    bool has_new_days = !has_same(recurrence, held_recurrence, TAG_CAL_DAY_OF_WEEK) ||
                        !has_same(recurrence, held_recurrence, TAG_CAL_INTERVAL);
    if (reading->view->profile.shape.monday_weeks && has_new_days && wbxml_child(recurrence, TAG_CAL_DAY_OF_WEEK) &&
        !wbxml_child(recurrence, TAG_CAL_FIRST_DAY_OF_WEEK))
        wbxml_add_number(pool, recurrence, TAG_CAL_FIRST_DAY_OF_WEEK, MONDAY);
    wbxml_each (exception, wbxml_child(reading->data, TAG_CAL_EXCEPTIONS))
        if (echo->omits_empty_location && wbxml_child(exception, TAG_CAL_SUBJECT) &&
            !wbxml_child(exception, TAG_CAL_LOCATION))
            wbxml_add(pool, exception, TAG_CAL_LOCATION);
}

bool bridge_read_new(const Context *context, const WbxmlNode *data, const PhoneView *view, Upload *upload,
                     Appointment *added)
{
    Reading reading = {context, view, &view_device(view)->echo, .data = wbxml_add_copy(context->pool, NULL, data)};
    /* An item without a UID is given one after the id in its command. */
    reading.data->parent = data->parent;
    put_plainly(&reading);
    bool is_read = bridge_read_item(context, reading.data, view, added);
    reading.data->parent = NULL;
    *upload = (Upload){reading.data, reading.is_ambiguous};
    if (!is_read)
        return false;
    Context as_user = meeting_context(context, added);
    merge_settle_organizer(&as_user, &added->master, NULL);
    list_each (override, &added->overrides)
        merge_settle_organizer(&as_user, &override->event, &added->master);
    return true;
}

/* An earlier TbSync names the instance inside ApplicationData, which would otherwise move the whole series there. */
static void hoist_instance_id(const Reading *reading, WbxmlNode *command)
{
    WbxmlNode *id = wbxml_child(reading->data, TAG_BASE_INSTANCE_ID);
    if (value_is_void(id) || !wbxml_child(reading->held, TAG_CAL_RECURRENCE))
        return;
    wbxml_detach(id);
    if (!wbxml_child(command, TAG_BASE_INSTANCE_ID))
        wbxml_append(command, id);
}

static WbxmlNode *apply(Reading *reading, const WbxmlNode *original)
{
    WbxmlNode *command = wbxml_add_copy(reading->context->pool, NULL, original);
    bool is_list = command->tag == TAG_SYNC_COMMANDS;
    for (WbxmlNode *one = is_list ? command->first : command; one; one = one->next) {
        reading->data = wbxml_child(one, TAG_SYNC_APPLICATION_DATA);
        hoist_instance_id(reading, one);
        put_plainly(reading);
    }
    return eas_apply_command(reading->context, reading->held, command, &reading->view->profile);
}

static bool changes_nothing(const Reading *reading, const WbxmlNode *after)
{
    const WbxmlNode *held_body = wbxml_child(reading->held, TAG_BASE_BODY), *body = wbxml_child(after, TAG_BASE_BODY);
    return text_equal(wbxml_child_text(held_body, TAG_BASE_DATA), wbxml_child_text(body, TAG_BASE_DATA)) &&
           bridge_looks_same(reading->context, reading->view, after, reading->held);
}

bool bridge_command(const Context *context, const WbxmlNode *held, const WbxmlNode *command, const PhoneView *view,
                    Upload *upload)
{
    *upload = (Upload){0};
    bool is_lone_instance = wbxml_child(held, TAG_BASE_INSTANCE_ID);
    if (command->tag == TAG_SYNC_DELETE && (is_lone_instance || !wbxml_child(command, TAG_BASE_INSTANCE_ID)))
        return true;
    Reading reading = {context, view, &view_device(view)->echo, .held = held};
    upload->data = apply(&reading, command);
    /* A device uploads only what its user has edited. If it is nothing else, it is what was in doubt. */
    if (upload->data && reading.has_doubt && changes_nothing(&reading, upload->data)) {
        reading.takes_literally = true;
        upload->data = apply(&reading, command);
    }
    upload->is_ambiguous = reading.is_ambiguous;
    return upload->data;
}

/* The user has changed the time or the subject of the rest, but hardly both of those and its pattern too. */
static bool continues(const WbxmlNode *added, const WbxmlNode *changed, Instant until)
{
    const WbxmlNode *rule = wbxml_child(added, TAG_CAL_RECURRENCE);
    Instant start;
    if (!time_of(added, TAG_CAL_START_TIME, &start) || llabs(start.utc - until.utc) > WEEK)
        return false;
    bool starts_then = start.utc + MAX_OFFSET >= until.utc && start.utc + MIN_OFFSET < until.utc + DAY;
    bool has_same_pattern = rule && has_same(rule, wbxml_child(changed, TAG_CAL_RECURRENCE), TAG_CAL_TYPE);
    return starts_then + has_same_pattern + has_same(changed, added, TAG_CAL_SUBJECT) >= 2;
}

void bridge_end_splits(Pool *pool, const PhoneView *view, WbxmlNode *commands)
{
    if (!view_device(view)->echo.until_is_date)
        return;
    wbxml_each (change, commands) {
        const WbxmlNode *changed = wbxml_child(change, TAG_SYNC_APPLICATION_DATA);
        WbxmlNode *rule = wbxml_child(changed, TAG_CAL_RECURRENCE);
        Instant until;
        if (change->tag != TAG_SYNC_CHANGE || !time_of(rule, TAG_CAL_UNTIL, &until) || !value_is_date(until))
            continue;
        wbxml_each (add, commands)
            if (add->tag == TAG_SYNC_ADD && continues(wbxml_child(add, TAG_SYNC_APPLICATION_DATA), changed, until))
                set_text(pool, rule, TAG_CAL_UNTIL, instant_compact((Instant){until.utc - DAY}).text);
    }
}
