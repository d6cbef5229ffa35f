/* A random edit on the phone, merged and fitted again, shows that edit and no other. */
#include "model/series.h"

#include "bridge/bridge.h"
#include "model/expand.h"

typedef enum { UNTOUCHED, RENAME, DELETE_PIECE, DELETE_ONE, CHANGE_ONE, RETIME_PIECE, END_SOONER, KIND_COUNT } Kind;

typedef struct {
    Fixture *fixture;
    Pool *pool;
    PhoneView view;
    const PhoneItem *item;
    WbxmlNode *command, *data;
} Trial;

static void set_text(const Trial *trial, WbxmlNode *parent, Tag tag, const char *text)
{
    wbxml_detach(wbxml_child(parent, tag));
    wbxml_add_text(trial->pool, parent, tag, pool_strdup(trial->pool, text));
}

static void set_times(const Trial *trial, WbxmlNode *parent, const Timing *timing, int shift)
{
    set_text(trial, parent, TAG_CAL_START_TIME, instant_compact((Instant){timing_start(timing).utc + shift}).text);
    set_text(trial, parent, TAG_CAL_END_TIME, instant_compact((Instant){timing_end(timing).utc + shift}).text);
}

/* The element that speaks for one instance: ApplicationData in 16.x, an Exception before. */
static WbxmlNode *address_instance(const Trial *trial, LocalTime instance)
{
    const char *id = pool_strdup(
        trial->pool, instant_compact(zone_to_utc(trial->item->piece.appointment.master.timing.zone, instance)).text);
    if (trial->view.profile.version >= EAS_16_0) {
        wbxml_add_text(trial->pool, trial->command, TAG_BASE_INSTANCE_ID, id);
        return trial->data;
    }
    WbxmlNode *exceptions = wbxml_child(trial->data, TAG_CAL_EXCEPTIONS);
    wbxml_each (exception, exceptions)
        if (strcmp(wbxml_child_text(exception, TAG_CAL_EXCEPTION_START_TIME), id) == 0)
            return exception;
    WbxmlNode *exception =
        wbxml_add(trial->pool, exceptions ? exceptions : wbxml_add(trial->pool, trial->data, TAG_CAL_EXCEPTIONS),
                  TAG_CAL_EXCEPTION);
    wbxml_add_text(trial->pool, exception, TAG_CAL_EXCEPTION_START_TIME, id);
    return exception;
}

/* The exceptions that fit made stand for ordinary occurrences, so they move with the series. */
static void retime(const Trial *trial, int shift)
{
    const Appointment *shown = &trial->item->piece.appointment;
    set_times(trial, trial->data, &shown->master.timing, shift);
    WbxmlNode *recurrence = wbxml_child(trial->data, TAG_CAL_RECURRENCE);
    const char *until = wbxml_child_text(recurrence, TAG_CAL_UNTIL);
    if (until)
        set_text(trial, recurrence, TAG_CAL_UNTIL, instant_compact((Instant){utc_time(until).utc + shift}).text);
    list_each (override, &shown->overrides)
        if (strcmp(override->event.subject, shown->master.subject) == 0)
            set_times(trial, address_instance(trial, override->instance), &override->event.timing, shift);
}

static void make_command(Trial *trial, Kind kind, const Occurrence *one)
{
    const Piece *piece = &trial->item->piece;
    const Timing *timing = &piece->appointment.master.timing;
    bool is_16 = trial->view.profile.version >= EAS_16_0;
    bool deletes = kind == DELETE_PIECE || (kind == DELETE_ONE && (is_16 || !piece->recurs));
    trial->command = wbxml_add(trial->pool, NULL, deletes ? TAG_SYNC_DELETE : TAG_SYNC_CHANGE);
    trial->data = is_16 && kind != UNTOUCHED ? wbxml_add(trial->pool, trial->command, TAG_SYNC_APPLICATION_DATA)
                                             : wbxml_add_copy(trial->pool, trial->command, trial->item->data);
    WbxmlNode *instance = piece->recurs && (kind == DELETE_ONE || kind == CHANGE_ONE)
                              ? address_instance(trial, one->instance)
                              : trial->data;
    if (kind == RENAME)
        set_text(trial, trial->data, TAG_CAL_SUBJECT, "Renamed");
    if (kind == DELETE_ONE)
        set_text(trial, instance, TAG_CAL_DELETED, "1");
    if (kind == CHANGE_ONE)
        set_times(trial, instance, &one->timing, one->timing.all_day ? DAY : 40 * MINUTE);
    if (kind == CHANGE_ONE && piece->recurs)
        set_text(trial, instance, TAG_CAL_SUBJECT, "This one");
    /* 16.x drops the exceptions of a series that is given another time, those that fit made among them. */
    if (kind == RETIME_PIECE && !timing->all_day && !is_16)
        retime(trial, 20 * MINUTE);
    if (kind == END_SOONER && piece->recurs && !is_16) {
        WbxmlNode *recurrence = wbxml_child(trial->data, TAG_CAL_RECURRENCE);
        wbxml_detach(wbxml_child(recurrence, TAG_CAL_OCCURRENCES));
        set_text(trial, recurrence, TAG_CAL_UNTIL, instant_compact(zone_to_utc(timing->zone, one->instance)).text);
    }
}

static void list_item(const Trial *trial, const WbxmlNode *data, TextList *lines)
{
    Context context = context_in(&trial->fixture->context, trial->pool);
    Appointment shown;
    assert_true(eas_read_item(&context, data, &trial->view.profile, &shown));
    list_occurrences(&context, &shown, (Instant){trial->view.exact.end.utc - 2 * WEEK}, lines);
}

static void rename_in(Pool *pool, TextList *lines, const char *subject)
{
    list_each (line, lines)
        if (g_str_has_suffix(*line, subject))
            *line = pool_printf(pool, "%.*sRenamed", (int)(strlen(*line) - strlen(subject)), *line);
}

static void run_trial(Fixture *fixture, guint32 seed)
{
    static const EasVersion versions[] = {EAS_14_1, EAS_16_1, EAS_12_1};
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    g_autoptr(Pool) pool = pool_new();
    Context context = context_in(&fixture->context, pool);
    Trial trial = {fixture, pool, {{.version = versions[seed % 3]}, {INSTANT_MIN, utc_time("2031-01-01")}}};
    Kind kind = seed % KIND_COUNT;
    Bytes ical = bytes_of_text(calendar_text(fixture, random_series(fixture, random)));
    PhoneItemList items;
    assert_true(bridge_items(&context, ical, &trial.view, &items));
    size_t index = g_rand_int_range(random, 0, (int)items.count);
    trial.item = &items.items[index];
    OccurrenceList first = expand_first(&context, &trial.item->piece.appointment, (Span){INSTANT_MIN, INSTANT_MAX}, 8);
    make_command(&trial, kind, &first.items[g_rand_int_range(random, 0, (int)first.count)]);

    BridgeResult result;
    const char *about =
        pool_printf(pool, "seed %u, edit %d of item %zu of %zu:\n%s", seed, kind, index + 1, items.count, ical.data);
    if (!bridge_apply(&context,
                      &(PhoneEdit){.base = ical, .sent = bridge_pack_item(pool, trial.item), .command = trial.command},
                      ical, &trial.view, &result))
        fail_msg("%s\n%s", fixture->diag.last_error, about);
    if (kind == UNTOUCHED && result.outcome != BRIDGE_UNCHANGED)
        fail_msg("%s\nbecame\n%s", about, result.ical.data);

    TextList expected = {0};
    TextList got = {0};
    list_each (item, &items)
        if (item != trial.item || result.upload.data)
            list_item(&trial, item == trial.item ? result.upload.data : item->data, &expected);
    if (kind == RENAME)
        rename_in(pool, &expected, trial.item->piece.appointment.master.subject);
    PhoneItemList after = {0};
    assert_true(result.outcome == BRIDGE_DELETED || bridge_items(&context, result.ical, &trial.view, &after));
    list_each (item, &after)
        list_item(&trial, item->data, &got);
    assert_same_lines(expected, got, pool_printf(pool, "%s\nbecame\n%.500s", about, result.ical.data));
}

static void an_edit_shows_and_nothing_else(void **state)
{
    for (guint32 seed = 0; seed < property_trials(210); seed++)
        run_trial(*state, seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(an_edit_shows_and_nothing_else)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
