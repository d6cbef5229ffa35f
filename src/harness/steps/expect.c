#include "harness/steps/steps.h"

#include "base/text.h"
#include "eas/eas.h"
#include "harness/cause.h"
#include "harness/elements.h"
#include "model/expand.h"

#include <string.h>

static bool pull_entries(CaseRun *run, EntryList *entries)
{
    DeviceRole device = run->has_actor ? run->actor : DEVICE_WITNESS;
    PhoneFolder *folder = case_run_folder(run, device);
    if (!folder)
        return false;
    if (!phone_pull(case_run_phone(run, device), folder))
        return case_run_device_failed(run, device);
    *entries = case_run_entries(run, folder);
    return true;
}

static bool item_fits(CaseRun *run, const Statement *step)
{
    Pool *pool = run->context.pool;
    EntryList entries = {0};
    if (!pull_entries(run, &entries))
        return false;
    size_t wanted =
        !statement_has_keyword(step, 0, "absent") && (entries.count || !statement_has_keyword(step, 0, "maybe"));
    if (entries.count != wanted)
        return case_run_mismatch(
                   run, wanted ? "the device does not hold the item exactly once" : "the device still holds the item",
                   pool_printf(pool, "%zu of it", wanted), pool_printf(pool, "%zu of it", entries.count)) ||
               cause_blame_count(run, wanted, entries.count);
    return !wanted || elements_match(run, entries.items[0]->data, &step->block);
}

bool step_expect(CaseRun *run, const Statement *step)
{
    return case_run_eventually(run, item_fits, step);
}

/* A date for an all-day occurrence and otherwise UTC, as a case writes them. */
static bool add_starts(CaseRun *run, const WbxmlNode *data, size_t limit, TextList *starts)
{
    Context context = run->context;
    context.diag = &(Diagnostics){0};
    Appointment appointment;
    if (!eas_read_item(&context, data, &(EasProfile){.version = run->version}, &appointment))
        return case_run_fail(run, "the item cannot be read: %s", context.diag->last_error) ||
               case_run_blame(run, HARM_DATA_LOST, "an event is sent in a form that cannot be read");
    OccurrenceList occurrences = expand_first(&context, &appointment, (Span){INSTANT_MIN, INSTANT_MAX}, limit);
    list_each (occurrence, &occurrences) {
        const Timing *timing = &occurrence->timing;
        TimeText start = timing->all_day ? civil_compact(civil_of_local(timing->start), FORM_DATE)
                                         : instant_compact(timing_start(timing));
        list_push(context.pool, starts, pool_strdup(context.pool, start.text));
    }
    return true;
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Those past the first `count` become "...". */
static const char *join_starts(Pool *pool, const TextList *starts, size_t count)
{
    g_autoptr(GString) out = g_string_new(NULL);
    for (size_t i = 0; i < MIN(starts->count, count + 1); i++)
        g_string_append_printf(out, "%s%s", i ? " " : "", i < count ? starts->items[i] : "...");
    return starts->count ? pool_strdup(pool, out->str) : "none";
}

static bool occurrences_fit(CaseRun *run, const Statement *step)
{
    enum { SURPLUS_SHOWN = 3 };
    Pool *pool = run->context.pool;
    EntryList entries = {0};
    TextList wanted = {0}, starts = {0};
    if (!pull_entries(run, &entries))
        return false;
    list_each (word, &step->words)
        list_push(pool, &wanted, word->text);
    list_each (entry, &entries)
        if (!add_starts(run, (*entry)->data, wanted.count + SURPLUS_SHOWN + 1, &starts))
            return false;
    list_sort(&starts, compare_texts);
    bool goes_on = statement_has_keyword(step, wanted.count - 1, "...");
    const char *expected = join_starts(pool, &wanted, wanted.count);
    const char *received = join_starts(pool, &starts, goes_on ? wanted.count - 1 : wanted.count + SURPLUS_SHOWN);
    return text_equal(expected, received) || case_run_mismatch(run, "the occurrences differ", expected, received) ||
           cause_blame_schedule(run, run->item->sent, entries.count ? entries.items[0]->data : NULL);
}

bool step_occurrences(CaseRun *run, const Statement *step)
{
    return case_run_eventually(run, occurrences_fit, step);
}
