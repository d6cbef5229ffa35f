/* Compares an event by what its user would see, since a server is free to restate it. */
#include "harness/replay/replay_private.h"

#include "base/text.h"
#include "eas/eas.h"
#include "harness/cause.h"
#include "model/expand.h"
#include "model/field.h"

enum { MAX_OCCURRENCES = 400 };

static bool add_occurrences(const CaseRun *run, const WbxmlNode *data, OccurrenceList *all)
{
    Pool *pool = run->context.pool;
    Appointment *appointment = pool_object(pool, Appointment);
    if (!eas_read_item(&run->context, data, &(EasProfile){.version = run->version}, appointment))
        return false;
    OccurrenceList own = expand_first(&run->context, appointment, (Span){INSTANT_MIN, INSTANT_MAX}, MAX_OCCURRENCES);
    list_each (occurrence, &own)
        list_push(pool, all, *occurrence);
    return true;
}

static int compare_starts(const void *first, const void *second)
{
    int64_t a = timing_start(&((const Occurrence *)first)->timing).utc;
    int64_t b = timing_start(&((const Occurrence *)second)->timing).utc;
    return (a > b) - (a < b);
}

static const char *describe_time(Pool *pool, const OccurrenceList *occurrences, size_t index)
{
    if (index >= occurrences->count)
        return "no further occurrence";
    const Timing *timing = &occurrences->items[index].timing;
    if (timing->all_day)
        return pool_printf(pool, "%s, for %d whole days", civil_iso(civil_of_local(timing->start), FORM_DATE).text,
                           (int)timing->length.days);
    return pool_printf(pool, "%s to %s", instant_iso(timing_start(timing)).text, instant_iso(timing_end(timing)).text);
}

static int compare_addresses(const void *a, const void *b)
{
    return g_ascii_strcasecmp(*(const char *const *)a, *(const char *const *)b);
}

/* Servers add the organizer, and fill in names and replies. */
static const char *describe_guests(Pool *pool, const Event *event, const char *user)
{
    g_autoptr(GPtrArray) addresses = g_ptr_array_new();
    list_each (attendee, &event->attendees) {
        const char *address = attendee->person.address;
        if (address && !address_equal(address, user) && !address_equal(address, event->organizer.address))
            g_ptr_array_add(addresses, (char *)address);
    }
    g_ptr_array_sort(addresses, compare_addresses);
    g_ptr_array_add(addresses, NULL);
    return pool_adopt(pool, g_strjoinv(", ", (char **)addresses->pdata), g_free);
}

static bool same_fields(Replay *replay, const Occurrence *captured, const Occurrence *held, bool has_whole_body)
{
    static const Field fields[] = {FIELD_SUBJECT,     FIELD_LOCATION, FIELD_BODY,   FIELD_CATEGORIES,
                                   FIELD_SENSITIVITY, FIELD_BUSY,     FIELD_ALARMS, FIELD_ATTENDEES};
    CaseRun *run = &replay->run;
    Pool *pool = replay->pool;
    for (const Field *field = fields; field < fields + G_N_ELEMENTS(fields); field++) {
        const char *values[2];
        for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
            const Event *event = i ? held->event : captured->event;
            values[i] = *field == FIELD_ATTENDEES ? describe_guests(pool, event, replay->user_address)
                                                  : field_describe(pool, event, *field);
        }
        bool is_left_to_server = !*values[0] && fields_with(TRAIT_DEFAULTED) & FIELD_BIT(*field);
        if (is_left_to_server || (*field == FIELD_BODY && !has_whole_body) ||
            text_same_words(values[0], values[1], *field == FIELD_BODY))
            continue;
        const char *what = pool_printf(pool, "the occurrence at %s differs in its %s",
                                       instant_iso(timing_start(&captured->timing)).text, field_name(*field));
        return case_run_mismatch(run, what, *values[0] ? values[0] : "none", *values[1] ? values[1] : "none") ||
               case_run_blame(run, HARM_DATA_LOST, "an event differs in its %s", field_name(*field));
    }
    return true;
}

/* The witness gets every body whole and as text. */
static bool has_whole_text_bodies(const WbxmlNode *node)
{
    if (node->tag == TAG_BASE_BODY)
        return text_equal(wbxml_child_text(node, TAG_BASE_TYPE), "1") &&
               !text_equal(wbxml_child_text(node, TAG_BASE_TRUNCATED), "1");
    wbxml_each (child, node)
        if (!has_whole_text_bodies(child))
            return false;
    return true;
}

bool replay_compare_event(Replay *replay, const ReplayEvent *event, const PhoneFolder *witnessed)
{
    CaseRun *run = &replay->run;
    Pool *pool = replay->pool;
    EntryList entries = case_run_entries(run, witnessed);
    size_t wanted = event->data != NULL;
    if (entries.count != wanted)
        return case_run_mismatch(run, "the calendar does not hold the event as often as the captured device did",
                                 pool_printf(pool, "%zu of it", wanted),
                                 pool_printf(pool, "%zu of it", entries.count)) ||
               cause_blame_count(run, wanted, entries.count);
    if (!wanted)
        return true;
    OccurrenceList captured = {0}, held = {0};
    if (!add_occurrences(run, event->data, &captured))
        return case_run_skip(run, "the captured event cannot be read: %s", run->context.diag->last_error);
    if (!add_occurrences(run, entries.items[0]->data, &held))
        return case_run_fail(run, "the event cannot be read: %s", run->context.diag->last_error) ||
               case_run_blame(run, HARM_DATA_LOST, "an event is sent in a form that cannot be read");
    list_sort(&captured, compare_starts);
    list_sort(&held, compare_starts);
    for (size_t i = 0; i < MAX(captured.count, held.count); i++) {
        const char *expected = describe_time(pool, &captured, i), *received = describe_time(pool, &held, i);
        if (!text_equal(expected, received))
            return case_run_mismatch(run, pool_printf(pool, "occurrence %zu differs", i + 1), expected, received) ||
                   cause_blame_schedule(run, event->data, entries.items[0]->data);
    }
    bool has_whole_body = has_whole_text_bodies(event->data);
    for (size_t i = 0; i < captured.count; i++)
        if (!same_fields(replay, &captured.items[i], &held.items[i], has_whole_body))
            return false;
    return true;
}
