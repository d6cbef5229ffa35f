/* Three phones and a CalDAV client edit one calendar at random, while faults come and go. Each of the four has a field
 * of its own, so the last value that it was told had arrived must be the one that everybody has in the end.
 *
 * Two of the phones upload only what TbSync and Android would keep of an item.
 *
 * EASCAL_SIMULATION_STEPS and EASCAL_SIMULATION_SEED give a longer or another run, and EASCAL_SIMULATION_NODES=2 one on
 * two nodes with PostgreSQL. */
#include "support/faults.h"

#include <stdlib.h>

#include "bridge/bridge.h"
#include "client/phone.h"
#include "eas/timezone.h"
#include "ical/ical.h"
#include "model/expand.h"
#include "support/lossy_client.h"

enum { PHONES = 3, CALDAV_CLIENT = PHONES, MAX_EVENTS = 10, WEEKS = 40, ROUND = 500, MAX_RETRIES = 20 };

static const Field own_field[] = {FIELD_SUBJECT, FIELD_LOCATION, FIELD_ALARMS, FIELD_BODY};
static const char FIRST_START[] = "20270104T090000Z";

/* What is known to be true of one event. Its category tells it from the others. */
typedef struct {
    const char *category;
    bool was_sent, exists, recurs, in_pieces, from_caldav;
    int values[PHONES + 1]; /* 0: never set */
    bool week_deleted[WEEKS];
} Fact;

/* A phone repeats its command until it gets an answer. */
typedef struct {
    Phone *phone;
    PhoneFolder *folder;
    Pool *pool;
    LossyClient client;
    SyncCommand pending;
    Fact *fact;
    int value, week;
} Actor;

typedef struct {
    Fixture *fixture;
    FaultInjector *injector;
    GRand *random;
    Actor actors[PHONES];
    LIST(Fact *) facts;
    int serial, acknowledged;
} Simulation;

static int below(Simulation *simulation, size_t limit)
{
    return g_rand_int_range(simulation->random, 0, (int)limit);
}

static Fact *new_fact(Simulation *simulation)
{
    Pool *pool = simulation->fixture->context.pool;
    Fact *fact = *list_push(pool, &simulation->facts, pool_object(pool, Fact));
    fact->category = pool_printf(pool, "%zu", simulation->facts.count - 1);
    fact->recurs = below(simulation, 2);
    return fact;
}

static Fact *fact_named(const Simulation *simulation, const char *category)
{
    assert_non_null(category);
    return simulation->facts.items[strtoul(category, NULL, 10)];
}

static bool has_room(const Simulation *simulation)
{
    size_t count = 0;
    list_each (fact, &simulation->facts)
        count += (*fact)->exists;
    return count < MAX_EVENTS;
}

static Instant start_of_week(int week)
{
    return (Instant){utc_time(FIRST_START).utc + (int64_t)week * WEEK};
}

static void plan_add(Simulation *simulation, Actor *actor)
{
    Pool *pool = actor->pool;
    actor->fact = new_fact(simulation);
    WbxmlNode *data = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    wbxml_add_text(pool, data, TAG_CAL_TIMEZONE,
                   eas_timezone_encode(pool, &(EasTimezone){.standard_name = "UTC", .daylight_name = "UTC"}));
    wbxml_add_text(pool, data, TAG_CAL_START_TIME, FIRST_START);
    wbxml_add_text(pool, data, TAG_CAL_END_TIME, "20270104T100000Z");
    wbxml_add_text(pool, data, actor->phone->version >= EAS_16_0 ? TAG_CAL_CLIENT_UID : TAG_CAL_UID,
                   pool_printf(pool, "event-%s", actor->fact->category));
    wbxml_add_text(pool, wbxml_add(pool, data, TAG_CAL_CATEGORIES), TAG_CAL_CATEGORY, actor->fact->category);
    if (actor->fact->recurs) {
        WbxmlNode *recurrence = wbxml_add(pool, data, TAG_CAL_RECURRENCE);
        wbxml_add_number(pool, recurrence, TAG_CAL_TYPE, PATTERN_DAILY);
        wbxml_add_number(pool, recurrence, TAG_CAL_INTERVAL, 7);
        wbxml_add_number(pool, recurrence, TAG_CAL_OCCURRENCES, WEEKS);
    }
    actor->pending = (SyncCommand){.kind = TAG_SYNC_ADD, .client_id = actor->fact->category, .data = data};
}

static void plan_edit(Simulation *simulation, Actor *actor)
{
    static const Tag own_tag[PHONES] = {TAG_CAL_SUBJECT, TAG_CAL_LOCATION, TAG_CAL_REMINDER};
    const PhoneEntry *entry = actor->folder->entries.items[below(simulation, actor->folder->entries.count)];
    Fact *fact = actor->fact = fact_named(simulation, wbxml_text(wbxml_find(entry->data, TAG_CAL_CATEGORY)));
    int choice = fact->in_pieces ? 9 : below(simulation, 10);
    const char *instance = NULL;
    WbxmlNode *edits = NULL;
    /* The first week stays, so that no series runs out. */
    int week = 1 + below(simulation, WEEKS - 1);
    if (choice > 0 && choice < 4 && fact->recurs && !fact->week_deleted[week]) {
        actor->week = week;
        instance = pool_strdup(actor->pool, instant_compact(start_of_week(week)).text);
    } else if (choice > 0) {
        actor->value = ++simulation->serial;
        edits = wbxml_add(actor->pool, NULL, TAG_SYNC_APPLICATION_DATA);
        wbxml_add_number(actor->pool, edits, own_tag[actor - simulation->actors], actor->value);
    }
    PhoneEntry kept = {entry->server_id, lossy_client_echo(actor->pool, &actor->client, entry->data)};
    if (edits && actor->phone->version >= EAS_16_0) {
        edits = phone_overlay(actor->pool, kept.data, edits);
        wbxml_detach(wbxml_child(edits, TAG_CAL_EXCEPTIONS));
    }
    actor->pending = phone_edit_command(actor->phone, actor->pool, &kept, instance, edits);
}

static void send_pending(Simulation *simulation, Actor *actor)
{
    SyncCommand command = actor->pending;
    command.data = command.data ? wbxml_add_copy(actor->pool, NULL, command.data) : NULL;
    int status = phone_command(actor->phone, actor->folder, &command);
    Fact *fact = actor->fact;
    if (status == 0)
        return;
    /* Only a deleted event may be missed, and only the pieces of one event share a field. */
    if (status != EAS_STATUS_OK && !(status == 8 && (!fact->exists || actor->week)) &&
        !(status == 7 && fact->in_pieces))
        fail_msg("status %d for event %s on the phone with %s", status, fact->category,
                 eas_version_name(actor->phone->version));
    if (status == EAS_STATUS_OK && actor->value)
        fact->values[actor - simulation->actors] = actor->value;
    else if (status == EAS_STATUS_OK && actor->week)
        fact->week_deleted[actor->week] = true;
    simulation->acknowledged += status == EAS_STATUS_OK;
    *actor = (Actor){actor->phone, actor->folder, actor->pool, actor->client};
    pool_clear(actor->pool);
}

static void act_on_phone(Simulation *simulation, Actor *actor)
{
    int choice = below(simulation, 10);
    if (!actor->pending.kind && choice < 2 && has_room(simulation))
        plan_add(simulation, actor);
    else if (!actor->pending.kind && choice < 7 && actor->folder->entries.count)
        plan_edit(simulation, actor);
    if (!actor->pending.kind) {
        phone_sync(actor->phone, actor->folder, NULL, true, &(SyncCollection){0});
        return;
    }
    /* A command is repeated until it is answered, so others may see an Add or a Delete before its sender does. */
    if (!actor->value && !actor->week && actor->pending.kind == TAG_SYNC_DELETE)
        actor->fact->exists = false;
    if (actor->pending.kind == TAG_SYNC_ADD && !actor->fact->was_sent)
        actor->fact->exists = actor->fact->was_sent = true;
    send_pending(simulation, actor);
}

static void act_on_server(Simulation *simulation)
{
    Fixture *fixture = simulation->fixture;
    const TestAccount *account = &simulation->injector->stack->account;
    LIST(Fact *) own = {0};
    g_autoptr(Pool) pool = pool_new();
    list_each (fact, &simulation->facts)
        if ((*fact)->exists && (*fact)->from_caldav)
            list_push(pool, &own, *fact);
    bool adds = has_room(simulation) && (own.count == 0 || below(simulation, 3) == 0);
    if (!adds && own.count == 0)
        return;
    Fact *fact = adds ? new_fact(simulation) : own.items[below(simulation, own.count)];
    const char *name = pool_printf(pool, "%s.ics", fact->category);
    if (!adds && below(simulation, 6) == 0) {
        account_delete(fixture, account, name);
        fact->exists = false;
        return;
    }

    g_autoptr(GString) text = g_string_new(adds ? NULL : account_get(fixture, account, name));
    if (adds) {
        fact->exists = fact->from_caldav = true;
        fact->in_pieces = !fact->recurs && below(simulation, 2);
        const char *rule = fact->in_pieces ? "RRULE:FREQ=MONTHLY;BYMONTHDAY=4,15\r\n"
                           : fact->recurs  ? pool_printf(pool, "RRULE:FREQ=WEEKLY;COUNT=%d\r\n", WEEKS)
                                           : "";
        g_string_printf(text,
                        "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:test\r\nBEGIN:VEVENT\r\nUID:event-%s\r\n"
                        "DTSTAMP:%s\r\nDTSTART:%s\r\n"
                        "DURATION:PT1H\r\n%sCATEGORIES:%s\r\nDESCRIPTION:0\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n",
                        fact->category, FIRST_START, FIRST_START, rule, fact->category);
    }
    const char *old = pool_printf(pool, "DESCRIPTION:%d\r\n", fact->values[CALDAV_CLIENT]);
    fact->values[CALDAV_CLIENT] = ++simulation->serial;
    assert_int_equal(g_string_replace(text, old, pool_printf(pool, "DESCRIPTION:%d\r\n", simulation->serial), 1), 1);
    account_put(fixture, account, name, text->str);
    simulation->acknowledged++;
}

/* Checks one appointment against what is known of its event, and counts it. */
static void check_appointment(const Simulation *simulation, const Context *context, const Appointment *appointment,
                              int *copies, const char *who)
{
    const Event *event = &appointment->master;
    const Fact *fact = fact_named(simulation, event->categories.count ? event->categories.items[0] : NULL);
    copies[strtoul(fact->category, NULL, 10)]++;
    for (size_t owner = 0; owner <= CALDAV_CLIENT; owner++) {
        long value = strtol(field_describe(context->pool, event, own_field[owner]), NULL, 10);
        if (value != fact->values[owner])
            fail_msg("%s: event %s has %s %ld, not %d", who, fact->category, field_name(own_field[owner]), value,
                     fact->values[owner]);
    }
    for (int week = 0; week < WEEKS && fact->recurs; week++)
        if (expand_has_instance(context, appointment, appointment_instance_at(appointment, start_of_week(week))) ==
            fact->week_deleted[week])
            fail_msg("%s: week %d of event %s is wrong", who, week, fact->category);
}

static void check_copies(const Simulation *simulation, const int *copies, int pieces, const char *who)
{
    for (size_t i = 0; i < simulation->facts.count; i++) {
        const Fact *fact = simulation->facts.items[i];
        if (copies[i] != (!fact->exists ? 0 : fact->in_pieces ? pieces : 1))
            fail_msg("%s has event %zu %d times; it %s", who, i, copies[i], fact->exists ? "exists" : "was deleted");
    }
}

static void settle_and_check(Simulation *simulation)
{
    faults_end(simulation->injector);
    for (Actor *actor = simulation->actors; actor < simulation->actors + PHONES; actor++) {
        for (int tries = 0; actor->pending.kind; tries++) {
            if (tries == MAX_RETRIES)
                fail_msg("a phone gets no answer: %s", simulation->fixture->diag.last_error);
            send_pending(simulation, actor);
        }
    }

    const TestStack *stack = simulation->injector->stack;
    /* run_eascal() would start GLib's own thread, whose locks ThreadSanitizer cannot see. */
    const char *retry[] = {(EASCAL), "devices", "retry", stack->account.user, "--state", stack->state, NULL};
    int status = -1;
    g_spawn_sync(NULL, (char **)retry, NULL, G_SPAWN_STDOUT_TO_DEV_NULL, NULL, NULL, NULL, NULL, &status, NULL);
    assert_int_equal(status, 0);
    for (const Actor *actor = simulation->actors; actor < simulation->actors + PHONES; actor++)
        assert_true(phone_pull(actor->phone, actor->folder) && phone_pull(actor->phone, actor->folder));

    g_autoptr(Pool) pool = pool_new();
    Context context = context_in(&simulation->fixture->context, pool);
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    assert_true(ical_read(
        &context, bytes_of_text(account_get(simulation->fixture, &simulation->injector->stack->account, "")), &sink));
    int *copies = pool_array(pool, int, simulation->facts.count);
    list_each (appointment, &calendar.appointments)
        check_appointment(simulation, &context, appointment, copies, "the server");
    check_copies(simulation, copies, 1, "the server");

    for (const Actor *actor = simulation->actors; actor < simulation->actors + PHONES; actor++) {
        /* The first may only fetch an answer that was lost. */
        assert_true(phone_pull(actor->phone, actor->folder) && phone_pull(actor->phone, actor->folder));
        assert_int_equal(actor->folder->restarts, 0);
        const char *who = pool_printf(pool, "the phone on %s", eas_version_name(actor->phone->version));
        copies = pool_array(pool, int, simulation->facts.count);
        list_each (entry, &actor->folder->entries) {
            Appointment appointment;
            assert_true(
                eas_read_item(&context, (*entry)->data, &(EasProfile){.version = actor->phone->version}, &appointment));
            check_appointment(simulation, &context, &appointment, copies, who);
        }
        check_copies(simulation, copies, 2, who);
    }
}

static void add_phones(Simulation *simulation)
{
    static const EasVersion versions[PHONES] = {EAS_16_1, EAS_14_1, EAS_12_1};
    static const char *const types[PHONES] = {"TbSync", "Android", "Faithful"};
    const Context *context = &simulation->fixture->context;
    const FaultInjector *injector = simulation->injector;
    for (size_t i = 0; i < PHONES; i++) {
        Actor *actor = &simulation->actors[i];
        EasClientOptions options = {
            stack_eas_url(injector->stack),    injector->stack->account.user,
            injector->stack->account.password, .device_id = pool_printf(context->pool, "phone%zu", i),
            .device_type = types[i],           .version = versions[i]};
        actor->pool = pool_adopt(context->pool, pool_new(), (GDestroyNotify)pool_free);
        actor->phone = pool_adopt(context->pool, phone_new(context, &options), (GDestroyNotify)phone_free);
        assert_true(actor->phone && phone_set_up(actor->phone));
        actor->client = (LossyClient){types[i], versions[i], context->zones, context->user_zone, actor->phone->address};
        actor->folder = phone_calendar(actor->phone, NULL);
        actor->folder->window_size = (EasNumber){true, 4};
        assert_true(phone_pull(actor->phone, actor->folder));
    }
}

static int setting(const char *name, int usual)
{
    return g_getenv(name) ? (int)strtol(g_getenv(name), NULL, 10) : usual;
}

static void nothing_is_lost_or_doubled(void **state)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(setting("EASCAL_SIMULATION_SEED", 1));
    TestStack *stack = *state;
    Simulation simulation = {.fixture = stack->fixture, .injector = faults_attach(stack), .random = random};
    FaultInjector *injector = simulation.injector;
    add_phones(&simulation);
    int steps = setting("EASCAL_SIMULATION_STEPS", 400);
    int faults = 0;
    for (int step = 1, lasts = 0; step <= steps; step++) {
        if (lasts == 0 && below(&simulation, 8) == 0) {
            faults_begin(injector, 1 + faults++ % (FAULT_COUNT - 1));
            lasts = 2 + below(&simulation, 5);
        }
        int who = below(&simulation, PHONES + (injector->fault != FAULT_SERVER_STOPPED));
        if (who == CALDAV_CLIENT)
            act_on_server(&simulation);
        else
            act_on_phone(&simulation, &simulation.actors[who]);
        if (lasts && --lasts == 0)
            faults_end(injector);
        if (step % ROUND == 0 || step == steps)
            settle_and_check(&simulation);
    }

    print_message("%d steps, %d acknowledged edits, %zu events, %d faults\n", steps, simulation.acknowledged,
                  simulation.facts.count, faults);
    assert_true(simulation.acknowledged > steps / 4);
    for (StackFault fault = FAULT_LOST_ANSWER; fault < FAULT_COUNT; fault++)
        assert_true(injector->struck[fault] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {stack_test(nothing_is_lost_or_doubled)};
    return run_stack_tests(tests, .without_proxy = true, .postgres = setting("EASCAL_SIMULATION_NODES", 1) > 1);
}
