#include "harness/case_run.h"

#include "base/text.h"

#include <string.h>

enum { LONGEST_VALUE_SHOWN = 600, SECONDS_TO_SETTLE = 3 };

static bool settle(CaseRun *trial, Verdict verdict, const char *format, va_list arguments) G_GNUC_PRINTF(3, 0);

static bool settle(CaseRun *trial, Verdict verdict, const char *format, va_list arguments)
{
    if (trial->result.verdict != VERDICT_PASSED)
        return false;
    trial->result.verdict = verdict;
    trial->result.reason = pool_vprintf(trial->context.pool, format, arguments);
    if (trial->step && verdict == VERDICT_FAILED)
        trial->result.place = pool_printf(trial->context.pool, "%s:%u", trial->step->file, trial->step->line);
    return false;
}

bool case_run_fail(CaseRun *trial, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    settle(trial, VERDICT_FAILED, format, arguments);
    va_end(arguments);
    return false;
}

bool case_run_skip(CaseRun *trial, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    settle(trial, VERDICT_SKIPPED, format, arguments);
    va_end(arguments);
    return false;
}

static const char *abridge(Pool *pool, const char *text)
{
    size_t size = text_cut(text, LONGEST_VALUE_SHOWN);
    return text[size] ? pool_printf(pool, "%.*s... (%zu bytes)", (int)size, text, strlen(text))
                      : pool_strdup(pool, text);
}

bool case_run_mismatch(CaseRun *trial, const char *what, const char *expected, const char *received)
{
    if (trial->result.verdict == VERDICT_PASSED) {
        trial->result.expected = abridge(trial->context.pool, expected);
        trial->result.received = abridge(trial->context.pool, received);
    }
    return case_run_fail(trial, "%s", what);
}

bool case_run_device_failed(CaseRun *trial, DeviceRole device)
{
    return case_run_fail(trial, "%s", trial->harness->devices[device].diag.last_error);
}

void case_run_forgive(CaseRun *trial)
{
    trial->result = (CaseResult){.subject = trial->result.subject};
}

bool case_run_eventually(CaseRun *trial, bool (*check)(CaseRun *trial, const Statement *step), const Statement *step)
{
    int wait = trial->harness->options->wait;
    int64_t seconds = trial->is_slow_to_arrive ? wait : MIN(wait, SECONDS_TO_SETTLE);
    int64_t end = g_get_monotonic_time() + seconds * G_USEC_PER_SEC;
    for (gulong pause = G_USEC_PER_SEC / 10; !check(trial, step); pause = MIN(pause * 2, G_USEC_PER_SEC)) {
        /* Only a mismatch can mend itself. */
        if (!trial->result.expected || g_get_monotonic_time() >= end || account_interrupted(trial->harness))
            return false;
        case_run_forgive(trial);
        g_usleep(pause);
    }
    return true;
}

static CaseItem *new_item(CaseRun *trial, const char *label)
{
    Pool *pool = trial->context.pool;
    const char *mark = pool_printf(pool, "%s-%05u", trial->harness->mark, ++trial->harness->marks);
    trial->item = *list_push(pool, &trial->items, pool_object(pool, CaseItem));
    *trial->item = (CaseItem){.label = label, .mark = mark, .uid = mark};
    return trial->item;
}

void case_run_select_item(CaseRun *trial, const char *label)
{
    trial->item = NULL;
    list_each (item, &trial->items)
        if (text_equal((*item)->label, label))
            trial->item = *item;
    if (!trial->item)
        new_item(trial, label);
}

CaseItem *case_run_make_item(CaseRun *trial)
{
    CaseItem *item = trial->item->made ? new_item(trial, trial->item->label) : trial->item;
    item->made = true;
    return item;
}

static bool is_item(const CaseItem *item, const WbxmlNode *data)
{
    static const Tag marked[] = {TAG_CAL_UID, TAG_CAL_CLIENT_UID, TAG_CAL_SUBJECT};
    for (size_t i = 0; i < G_N_ELEMENTS(marked); i++) {
        const char *text = wbxml_child_text(data, marked[i]);
        if (text && strstr(text, item->mark))
            return true;
    }
    return text_equal(wbxml_child_text(data, TAG_CAL_UID), item->uid);
}

bool case_run_owns(const CaseRun *trial, const WbxmlNode *data)
{
    list_each (item, &trial->items)
        if (is_item(*item, data))
            return true;
    return false;
}

EntryList case_run_entries(CaseRun *trial, const PhoneFolder *folder)
{
    EntryList entries = {0};
    list_each (entry, &folder->entries)
        if (is_item(trial->item, (*entry)->data))
            list_push(trial->context.pool, &entries, *entry);
    /* In 16.x the server makes the UID, which is then all that is left of an item whose subject changes. */
    const char *uid = entries.count ? wbxml_child_text(entries.items[0]->data, TAG_CAL_UID) : NULL;
    if (!text_is_empty(uid) && trial->item->uid == trial->item->mark)
        trial->item->uid = pool_strdup(trial->context.pool, uid);
    return entries;
}

static bool actor_has_item(CaseRun *trial, const Statement *step G_GNUC_UNUSED)
{
    PhoneFolder *folder = case_run_folder(trial, trial->actor);
    if (!folder)
        return false;
    if (!case_run_entries(trial, folder).count && !phone_pull(case_run_phone(trial, trial->actor), folder))
        return case_run_device_failed(trial, trial->actor);
    return case_run_entries(trial, folder).count ||
           case_run_mismatch(trial, "the item did not reach the device", trial->item->mark, "nothing");
}

PhoneEntry *case_run_entry(CaseRun *trial)
{
    if (!case_run_eventually(trial, actor_has_item, trial->step))
        return NULL;
    return case_run_entries(trial, case_run_folder(trial, trial->actor)).items[0];
}
