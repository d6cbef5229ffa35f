#include "harness/trial.h"

#include "base/text.h"

#include <string.h>

enum { LONGEST_VALUE_SHOWN = 600, SECONDS_TO_SETTLE = 3 };

static bool settle(Trial *trial, Verdict verdict, const char *format, va_list arguments) G_GNUC_PRINTF(3, 0);

static bool settle(Trial *trial, Verdict verdict, const char *format, va_list arguments)
{
    if (trial->result.verdict != VERDICT_PASSED)
        return false;
    trial->result.verdict = verdict;
    trial->result.reason = pool_vprintf(trial->context.pool, format, arguments);
    if (trial->step && verdict == VERDICT_FAILED)
        trial->result.place = pool_printf(trial->context.pool, "%s:%u", trial->step->file, trial->step->line);
    return false;
}

bool trial_fail(Trial *trial, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    settle(trial, VERDICT_FAILED, format, arguments);
    va_end(arguments);
    return false;
}

bool trial_skip(Trial *trial, const char *format, ...)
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

bool trial_mismatch(Trial *trial, const char *what, const char *expected, const char *received)
{
    if (trial->result.verdict == VERDICT_PASSED) {
        trial->result.expected = abridge(trial->context.pool, expected);
        trial->result.received = abridge(trial->context.pool, received);
    }
    return trial_fail(trial, "%s", what);
}

bool trial_device_failed(Trial *trial, DeviceRole device)
{
    return trial_fail(trial, "%s", trial->harness->devices[device].diag.last_error);
}

void trial_forgive(Trial *trial)
{
    trial->result = (CaseResult){.subject = trial->result.subject};
}

bool trial_eventually(Trial *trial, bool (*check)(Trial *trial, const Statement *step), const Statement *step)
{
    int wait = trial->harness->options->wait;
    int64_t seconds = trial->is_slow_to_arrive ? wait : MIN(wait, SECONDS_TO_SETTLE);
    int64_t end = g_get_monotonic_time() + seconds * G_USEC_PER_SEC;
    for (gulong pause = G_USEC_PER_SEC / 10; !check(trial, step); pause = MIN(pause * 2, G_USEC_PER_SEC)) {
        /* Only a mismatch can mend itself. */
        if (!trial->result.expected || g_get_monotonic_time() >= end || account_interrupted(trial->harness))
            return false;
        trial_forgive(trial);
        g_usleep(pause);
    }
    return true;
}

static TrialItem *new_item(Trial *trial, const char *label)
{
    Pool *pool = trial->context.pool;
    const char *mark = pool_printf(pool, "%s-%05u", trial->harness->mark, ++trial->harness->marks);
    trial->item = *list_push(pool, &trial->items, pool_object(pool, TrialItem));
    *trial->item = (TrialItem){.label = label, .mark = mark, .uid = mark};
    return trial->item;
}

void trial_select_item(Trial *trial, const char *label)
{
    trial->item = NULL;
    list_each (item, &trial->items)
        if (text_equal((*item)->label, label))
            trial->item = *item;
    if (!trial->item)
        new_item(trial, label);
}

TrialItem *trial_make_item(Trial *trial)
{
    TrialItem *item = trial->item->made ? new_item(trial, trial->item->label) : trial->item;
    item->made = true;
    return item;
}

static bool is_item(const TrialItem *item, const WbxmlNode *data)
{
    static const Tag marked[] = {TAG_CAL_UID, TAG_CAL_CLIENT_UID, TAG_CAL_SUBJECT};
    for (size_t i = 0; i < G_N_ELEMENTS(marked); i++) {
        const char *text = wbxml_child_text(data, marked[i]);
        if (text && strstr(text, item->mark))
            return true;
    }
    return text_equal(wbxml_child_text(data, TAG_CAL_UID), item->uid);
}

bool trial_owns(const Trial *trial, const WbxmlNode *data)
{
    list_each (item, &trial->items)
        if (is_item(*item, data))
            return true;
    return false;
}

EntryList trial_entries(Trial *trial, const PhoneFolder *folder)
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

static bool actor_has_item(Trial *trial, const Statement *step G_GNUC_UNUSED)
{
    PhoneFolder *folder = trial_folder(trial, trial->actor);
    if (!folder)
        return false;
    if (!trial_entries(trial, folder).count && !phone_pull(trial_phone(trial, trial->actor), folder))
        return trial_device_failed(trial, trial->actor);
    return trial_entries(trial, folder).count ||
           trial_mismatch(trial, "the item did not reach the device", trial->item->mark, "nothing");
}

PhoneEntry *trial_entry(Trial *trial)
{
    if (!trial_eventually(trial, actor_has_item, trial->step))
        return NULL;
    return trial_entries(trial, trial_folder(trial, trial->actor)).items[0];
}
