#include "harness/case_run.h"

#include "base/text.h"
#include "harness/cause.h"

#include <string.h>

enum { MAX_VALUE_SHOWN = 600, SECONDS_TO_SETTLE = 3 };

static bool settle(CaseRun *run, Verdict verdict, const char *format, va_list arguments) G_GNUC_PRINTF(3, 0);

static bool settle(CaseRun *run, Verdict verdict, const char *format, va_list arguments)
{
    if (run->result.verdict != VERDICT_PASSED)
        return false;
    run->result.verdict = verdict;
    run->result.reason = pool_vprintf(run->context.pool, format, arguments);
    if (run->step && verdict == VERDICT_FAILED)
        run->result.place = pool_printf(run->context.pool, "%s:%u", run->step->file, run->step->line);
    return false;
}

bool case_run_fail(CaseRun *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    settle(run, VERDICT_FAILED, format, arguments);
    va_end(arguments);
    return false;
}

bool case_run_skip(CaseRun *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    settle(run, VERDICT_SKIPPED, format, arguments);
    va_end(arguments);
    return false;
}

static const char *abridge(Pool *pool, const char *text)
{
    size_t size = text_cut(text, MAX_VALUE_SHOWN);
    return text[size] ? pool_printf(pool, "%.*s... (%zu bytes)", (int)size, text, strlen(text))
                      : pool_strdup(pool, text);
}

bool case_run_mismatch(CaseRun *run, const char *what, const char *expected, const char *received)
{
    if (run->result.verdict == VERDICT_PASSED) {
        run->result.expected = abridge(run->context.pool, expected);
        run->result.received = abridge(run->context.pool, received);
    }
    return case_run_fail(run, "%s", what);
}

bool case_run_blame(CaseRun *run, Harm harm, const char *format, ...)
{
    if (run->result.verdict != VERDICT_FAILED || run->result.cause)
        return false;
    va_list arguments;
    va_start(arguments, format);
    run->result.cause = pool_vprintf(run->context.pool, format, arguments);
    va_end(arguments);
    run->result.harm = run->has_harm ? run->harm : harm;
    return false;
}

bool case_run_device_failed(CaseRun *run, DeviceRole device)
{
    const char *error = run->harness->devices[device].diag.last_error;
    const char *offset = strstr(error, " at byte ");
    case_run_fail(run, "%s", error);
    return case_run_blame(run, HARM_SYNC_STOPS, "%.*s", (int)(offset ? (size_t)(offset - error) : strlen(error)),
                          error);
}

void case_run_clear_failure(CaseRun *run)
{
    run->result = (CaseResult){.subject = run->result.subject};
}

bool case_run_eventually(CaseRun *run, bool (*check)(CaseRun *run, const Statement *step), const Statement *step)
{
    int wait = run->harness->options->wait;
    int64_t seconds = run->is_slow_to_arrive ? wait : MIN(wait, SECONDS_TO_SETTLE);
    int64_t end = g_get_monotonic_time() + seconds * G_USEC_PER_SEC;
    for (gulong pause = G_USEC_PER_SEC / 10; !check(run, step); pause = MIN(pause * 2, G_USEC_PER_SEC)) {
        /* Only a mismatch can mend itself. */
        if (!run->result.expected || g_get_monotonic_time() >= end || account_interrupted(run->harness))
            return false;
        case_run_clear_failure(run);
        g_usleep(pause);
    }
    return true;
}

static CaseItem *new_item(CaseRun *run, const char *label)
{
    Pool *pool = run->context.pool;
    const char *mark = pool_printf(pool, "%s-%05u", run->harness->mark, ++run->harness->marks);
    run->item = *list_push(pool, &run->items, pool_object(pool, CaseItem));
    *run->item = (CaseItem){.label = label, .mark = mark, .uid = mark};
    return run->item;
}

void case_run_select_item(CaseRun *run, const char *label)
{
    run->item = NULL;
    list_each (item, &run->items)
        if (text_equal((*item)->label, label))
            run->item = *item;
    if (!run->item)
        new_item(run, label);
}

CaseItem *case_run_make_item(CaseRun *run)
{
    CaseItem *item = run->item->made ? new_item(run, run->item->label) : run->item;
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

bool case_run_owns(const CaseRun *run, const WbxmlNode *data)
{
    list_each (item, &run->items)
        if (is_item(*item, data))
            return true;
    return false;
}

EntryList case_run_entries(CaseRun *run, const PhoneFolder *folder)
{
    EntryList entries = {0};
    list_each (entry, &folder->entries)
        if (is_item(run->item, (*entry)->data))
            list_push(run->context.pool, &entries, *entry);
    /* A UID that the server has made is all that is left of an item whose subject changes. */
    const char *uid = entries.count ? wbxml_child_text(entries.items[0]->data, TAG_CAL_UID) : NULL;
    if (!text_is_empty(uid) && text_equal(run->item->uid, run->item->mark))
        run->item->uid = pool_strdup(run->context.pool, uid);
    return entries;
}

/* ServerIds may differ from device to device, and then only the UID leads to an item that has no mark. */
void case_run_follow_item(CaseRun *run, const PhoneEntry *entry)
{
    Pool *pool = run->context.pool;
    const PhoneFolder *folder = case_run_folder(run, run->actor);
    if (!folder)
        return;
    WbxmlNode *request = wbxml_add(pool, NULL, TAG_ITEM_ITEM_OPERATIONS), *answer;
    WbxmlNode *fetch = wbxml_add(pool, request, TAG_ITEM_FETCH);
    wbxml_add_text(pool, fetch, TAG_ITEM_STORE, "Mailbox");
    wbxml_add_text(pool, fetch, TAG_SYNC_COLLECTION_ID, folder->about.server_id);
    wbxml_add_text(pool, fetch, TAG_SYNC_SERVER_ID, entry->server_id);
    if (!eas_client_ask(case_run_phone(run, run->actor)->client, pool, &(Diagnostics){0}, request, &answer))
        return;
    const char *uid = wbxml_text(wbxml_find(answer, TAG_CAL_UID));
    if (!text_is_empty(uid))
        run->item->uid = uid;
}

static bool actor_has_item(CaseRun *run, const Statement *step G_GNUC_UNUSED)
{
    PhoneFolder *folder = case_run_folder(run, run->actor);
    if (!folder)
        return false;
    if (!case_run_entries(run, folder).count && !phone_pull(case_run_phone(run, run->actor), folder))
        return case_run_device_failed(run, run->actor);
    return case_run_entries(run, folder).count ||
           case_run_mismatch(run, "the item did not reach the device", run->item->mark, "nothing") ||
           cause_blame_count(run, 1, 0);
}

PhoneEntry *case_run_entry(CaseRun *run)
{
    if (!case_run_eventually(run, actor_has_item, run->step))
        return NULL;
    return case_run_entries(run, case_run_folder(run, run->actor)).items[0];
}
