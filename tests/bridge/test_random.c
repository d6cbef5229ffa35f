/* A random calendar goes through a client that loses much of it. Its user makes one random edit, and the server has
 * that edit and no other. */
#include "bridge/samples.h"

#include "base/bounds.h"
#include "base/text.h"
#include "model/expand.h"
#include "model/series.h"

#define PICK(random, choices) ((choices)[g_rand_int_range(random, 0, G_N_ELEMENTS(choices))])

static void append_guests(GString *lines, GRand *random, const char *organizer)
{
    static const int counts[] = {1, 3, 3, 55};
    static const char *const parameters[] = {"", ";ROLE=OPT-PARTICIPANT", ";PARTSTAT=ACCEPTED;ROLE=CHAIR",
                                             ";CUTYPE=ROOM", ";PARTSTAT=DECLINED"};
    g_string_append_printf(lines, "|ORGANIZER:mailto:%s", organizer);
    for (int left = PICK(random, counts); left > 0; left--)
        g_string_append_printf(lines, "|ATTENDEE%s:mailto:guest%d@example.org", PICK(random, parameters), left);
    if (g_rand_double(random) < 0.2)
        g_string_append(lines, "|ATTENDEE;CN=Nobody:invalid:nomail");
}

/* A series of random_series() in which each event has details of its own. */
static const char *random_calendar(Fixture *fixture, GRand *random)
{
    static const char *const organizers[] = {NULL, TEST_USER, "boss@example.org"};
    static const char *const details[][4] = {
        {"", "|LOCATION:Hall", "|LOCATION:Hall", "|LOCATION:Yard"},
        {"", "|DESCRIPTION:Notes", "|DESCRIPTION:Two\\nlines", "|X-ALT-DESC;FMTTYPE=text/html:<b>Bold</b>"},
        {"", "", "|CATEGORIES:Work,Home", "|CATEGORIES:a\\\\b"},
        {"", "|CLASS:PRIVATE", "|CLASS:X-PERSONAL", "|CLASS:CONFIDENTIAL"},
        {"", "|TRANSP:TRANSPARENT", "|X-MICROSOFT-CDO-BUSYSTATUS:OOF", "|X-MICROSOFT-CDO-BUSYSTATUS:TENTATIVE"},
        {"", "", "|STATUS:TENTATIVE", "|STATUS:CANCELLED"},
        {"", ALARM(":-PT10M"), ALARM(":PT0S"), ALARM(":-PT5M") ALARM(":-P1D")},
    };
    const char *organizer = PICK(random, organizers);
    g_auto(GStrv) events = g_strsplit(random_series(fixture, random), "||", -1);
    g_autoptr(GString) lines = g_string_new(NULL);
    for (char **event = events; *event; event++) {
        g_string_append_printf(lines, "%s%s", lines->len ? "||" : "", *event);
        if (organizer)
            append_guests(lines, random, organizer);
        for (size_t i = 0; i < G_N_ELEMENTS(details); i++)
            g_string_append(lines, PICK(random, details[i]));
    }
    return calendar_text(fixture, lines->str);
}

typedef struct {
    const char *notation, *notation_16;
    Field field;
    const char *value; /* as field_describe() gives it */
} FieldEdit;

static const FieldEdit field_edits[] = {
    {"Subject=New", NULL, FIELD_SUBJECT, "New"},
    {"Location=New", "base:Location(DisplayName=New)", FIELD_LOCATION, "New"},
    {"base:Body(base:Type=1 base:Data=New)", NULL, FIELD_BODY, "New"},
    {"Reminder=2", NULL, FIELD_ALARMS, "2 min before"},
};

/* Those from EDIT_ONE on are made to one occurrence. */
typedef enum { UNTOUCHED, EDIT_ITEM, DELAY_ITEM, EDIT_ONE, MOVE_ONE, LENGTHEN_ONE, DELETE_ONE, KIND_COUNT } Kind;

typedef struct {
    TestDevice device;
    Kind kind;
    const FieldEdit *edit;
    LocalTime instance; /* of the source, which the edit must reach */
    const char *about;
} Trial;

/* The time that an edit gives an occurrence. */
static Timing new_timing(Kind kind, Timing timing)
{
    if (kind == DELAY_ITEM)
        timing.start.wall += 20 * MINUTE;
    if (kind == MOVE_ONE)
        timing.start.wall += DAY;
    if (kind == LENGTHEN_ONE)
        timing.length = timing.all_day ? (Length){.days = timing.length.days + 1} : (Length){.seconds = 3 * HOUR};
    return timing;
}

/* The zone in which the device writes a time. */
static const Zone *zone_for(const TestDevice *device, const Timing *timing)
{
    return !timing->all_day                            ? timing->zone
           : text_equal(device->client.type, "TbSync") ? &zone_utc
                                                       : device->client.zone;
}

static void set_times(const TestDevice *device, WbxmlNode *event, Timing timing)
{
    timing.zone = zone_for(device, &timing);
    lossy_client_set(device->context.pool, event, TAG_CAL_START_TIME, instant_compact(timing_start(&timing)).text);
    lossy_client_set(device->context.pool, event, TAG_CAL_END_TIME, instant_compact(timing_end(&timing)).text);
}

/* The device's exception for an occurrence. A new one is a copy of the series. */
static WbxmlNode *exception_for(const TestDevice *device, WbxmlNode *item, const Piece *piece, const Occurrence *one)
{
    static const Tag copied[] = {TAG_CAL_ALL_DAY_EVENT, TAG_CAL_SUBJECT,     TAG_CAL_LOCATION,    TAG_BASE_LOCATION,
                                 TAG_BASE_BODY,         TAG_CAL_BUSY_STATUS, TAG_CAL_SENSITIVITY, TAG_CAL_REMINDER};
    Pool *pool = device->context.pool;
    Tag id_tag = device->client.version >= EAS_16_0 ? TAG_BASE_INSTANCE_ID : TAG_CAL_EXCEPTION_START_TIME;
    TimeText id = instant_compact(zone_to_utc(zone_for(device, &piece->appointment.master.timing), one->instance));
    WbxmlNode *list = wbxml_child(item, TAG_CAL_EXCEPTIONS);
    wbxml_each (exception, list)
        if (text_equal(wbxml_child_text(exception, id_tag), id.text))
            return exception;
    WbxmlNode *exception = wbxml_add(pool, list ? list : wbxml_add(pool, item, TAG_CAL_EXCEPTIONS), TAG_CAL_EXCEPTION);
    lossy_client_set(pool, exception, id_tag, id.text);
    set_times(device, exception, one->timing);
    for (size_t i = 0; i < G_N_ELEMENTS(copied); i++)
        if (wbxml_child(item, copied[i]))
            wbxml_add_copy(pool, exception, wbxml_child(item, copied[i]));
    return exception;
}

/* The edit that is nearest to `kind` among those that a user could make and that would reach the occurrence. */
static Kind possible_kind(const TestDevice *device, Kind kind, const Piece *piece, const Occurrence *one)
{
    if (kind == DELAY_ITEM && one->timing.all_day)
        return UNTOUCHED;
    if (!piece->recurs)
        return kind == DELETE_ONE ? UNTOUCHED : kind == EDIT_ONE ? EDIT_ITEM : kind;
    bool is_hidden = device->view.profile.shape.deletes_cancelled && one->event->status == STATUS_CANCELLED;
    return is_hidden || (kind < EDIT_ONE && one->overridden) ? UNTOUCHED : kind;
}

/* Makes the edit to a random item, and returns the resource that comes of it. */
static Bytes make_edit(Trial *trial, GRand *random)
{
    const TestDevice *device = &trial->device;
    size_t index = g_rand_int_range(random, 0, (int)device->items.count);
    const Piece *piece = &device->items.items[index].piece;
    OccurrenceList first = expand_first(&device->context, &piece->appointment, (Span){INSTANT_MIN, INSTANT_MAX}, 8);
    const Occurrence *one = &first.items[g_rand_int_range(random, 0, (int)first.count)];
    trial->instance = piece_source_instance(piece, one->instance);
    Kind kind = trial->kind = possible_kind(device, trial->kind, piece, one);

    WbxmlNode *item = test_device_echo(device, index);
    WbxmlNode *event = piece->recurs && kind >= EDIT_ONE ? exception_for(device, item, piece, one) : item;
    bool has_own_notation = device->client.version >= EAS_16_0 && trial->edit->notation_16;
    if (kind == EDIT_ITEM || kind == EDIT_ONE)
        test_device_edit(device, event, has_own_notation ? trial->edit->notation_16 : trial->edit->notation);
    else if (kind == DELETE_ONE)
        test_device_edit(device, event, "Deleted=1");
    else if (kind != UNTOUCHED)
        set_times(device, event, new_timing(kind, kind == DELAY_ITEM ? piece->appointment.master.timing : one->timing));
    return test_device_upload(device, index, item).ical;
}

/* The guests of a meeting that has moved are asked again. */
static Event without_answers(Pool *pool, Event event)
{
    event.response_requested = FLAG_UNSET;
    list_unshare(pool, &event.attendees);
    list_each (attendee, &event.attendees) {
        attendee->response = RESPONSE_UNSET;
        attendee->rsvp = FLAG_UNSET;
    }
    return event;
}

/* The chosen occurrence must have the edit. Another may have it only if the edit was made to the whole item. */
static void check_occurrence(const Trial *trial, const Occurrence *before, const Occurrence *after)
{
    Pool *pool = trial->device.context.pool;
    TimeText when = civil_iso(civil_of_local(before->instance), FORM_LOCAL);
    bool is_chosen = before->instance.wall == trial->instance.wall;
    bool may_differ = is_chosen || trial->kind < EDIT_ONE;
    Timing due = may_differ ? new_timing(trial->kind, before->timing) : before->timing;
    if (!timing_coincides(&due, &after->timing) && (is_chosen || !timing_coincides(&before->timing, &after->timing)))
        fail_msg("%s has another time\n%s", when.text, trial->about);

    bool may_move = !timing_coincides(&due, &before->timing);
    Event old = may_move ? without_answers(pool, *before->event) : *before->event;
    Event now = may_move ? without_answers(pool, *after->event) : *after->event;
    FieldSet changed = fields_differing(&old, &now) & ~(fields_with(TRAIT_BOOKKEEPING) | FIELD_BIT(FIELD_TIMING));
    if (may_differ && (trial->kind == EDIT_ITEM || trial->kind == EDIT_ONE)) {
        Field field = trial->edit->field;
        const char *value = field_describe(pool, &now, field);
        if ((is_chosen || changed & FIELD_BIT(field)) && !strstr(value, trial->edit->value))
            fail_msg("%s has the %s %s\n%s", when.text, field_name(field), value, trial->about);
        changed &= ~(field == FIELD_BODY ? fields_with(TRAIT_BODY) : FIELD_BIT(field));
    }
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (changed & FIELD_BIT(field))
            fail_msg("%s has another %s\n%s", when.text, field_name(field), trial->about);
}

static OccurrenceList occurrences_in(const TestDevice *device, Bytes ical)
{
    Span span = {INSTANT_MIN, utc_time("2035-01-01T18:00:00Z")};
    return expand_first(&device->context, test_device_read(device, ical), span, LIMIT_OCCURRENCES);
}

static void run_trial(Fixture *fixture, guint32 seed)
{
    static const LossyClient clients[] = {{ANDROID}, {TBSYNC}, {TBSYNC_16}, {"Android", EAS_12_1}};
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    g_autoptr(Pool) pool = pool_new();
    const LossyClient *client = &clients[seed % G_N_ELEMENTS(clients)];
    const char *ical = random_calendar(fixture, random);
    Trial trial = {test_device(fixture, pool, client->type, client->version, ical),
                   seed / G_N_ELEMENTS(clients) % KIND_COUNT, &PICK(random, field_edits)};
    Bytes result = make_edit(&trial, random);
    const char *changes = lines_changed(pool, trial.device.ical, result);
    trial.about = pool_printf(pool, "seed %u, edit %d (%s) on %s %s: %.600s\n%s", seed, trial.kind,
                              trial.edit->notation, client->type, eas_version_name(client->version), changes, ical);
    if (trial.kind == UNTOUCHED && !bytes_equal(trial.device.ical, result))
        fail_msg("%s", trial.about);

    OccurrenceList before = occurrences_in(&trial.device, trial.device.ical),
                   after = occurrences_in(&trial.device, result);
    if (after.count + (trial.kind == DELETE_ONE) != before.count)
        fail_msg("%zu occurrences became %zu\n%s", before.count, after.count, trial.about);
    const Occurrence *next = after.items;
    list_each (occurrence, &before)
        if (trial.kind != DELETE_ONE || occurrence->instance.wall != trial.instance.wall)
            check_occurrence(&trial, occurrence, next++);
}

static void the_server_gets_the_edit_and_none_of_the_losses(void **state)
{
    for (guint32 seed = 0; seed < property_trials(280); seed++)
        run_trial(*state, seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(the_server_gets_the_edit_and_none_of_the_losses)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
