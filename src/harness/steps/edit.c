#include "harness/steps/steps.h"

#include "base/text.h"
#include "harness/elements.h"

#include <string.h>

/* `status` is what phone_command() returned. Unless the step lists others, it must be 1. */
static bool check_status(CaseRun *run, const Statement *step, int status)
{
    Pool *pool = run->context.pool;
    if (status == 0)
        return case_run_device_failed(run, run->actor);
    Statement wanted = {.name = "Status"};
    for (size_t i = step->words.count; i-- > 0;)
        if (statement_has_keyword(step, i, "status"))
            wanted.words = (WordList){step->words.items + i + 1, step->words.count - i - 1, 0};
    if (!wanted.words.count)
        list_push(pool, &wanted.words, (Word){"1", false});
    if (elements_match_text(run, &wanted, 0, pool_printf(pool, "%d", status)))
        return true;
    const char *name = eas_status_name(EAS_SYNC, status);
    bool wants_success = statement_has_keyword(&wanted, 0, "1");
    case_run_mismatch(run, pool_printf(pool, "the %s got another status", step->name), statement_text(pool, &wanted),
                      pool_printf(pool, "Status %d (%s)", status, name ? name : "not a known one"));
    if (wants_success)
        return case_run_blame(run, HARM_DATA_LOST, "a valid %s is refused with status %d", step->name, status);
    if (status == EAS_STATUS_OK && statement_has_keyword(&wanted, 0, "7"))
        return case_run_blame(run, HARM_DATA_LOST, "a change that conflicts with another device's is reported as done");
    return case_run_blame(run, HARM_DETAIL,
                          status == EAS_STATUS_OK ? "an invalid event is taken"
                                                  : "an edit is refused with another status");
}

static WbxmlNode *build_item(CaseRun *run, const Block *block)
{
    WbxmlNode *data = wbxml_add(run->context.pool, NULL, TAG_SYNC_APPLICATION_DATA);
    return elements_build(run, data, block) ? data : NULL;
}

static WbxmlNode *build_defaults(CaseRun *run)
{
    const Block *definition = suite_definition(run->harness->suite, "item");
    Statement defaults = {
        .block = block_for_version(run->context.pool, definition ? definition : &(Block){0}, run->version)};
    return case_run_substitute(run, &defaults, true, &defaults) ? build_item(run, &defaults.block) : NULL;
}

bool step_add(CaseRun *run, const Statement *step)
{
    PhoneFolder *folder = case_run_folder(run, run->actor);
    WbxmlNode *defaults = folder ? build_defaults(run) : NULL;
    WbxmlNode *given = defaults ? build_item(run, &step->block) : NULL;
    if (!given)
        return false;
    WbxmlNode *data = phone_overlay(run->context.pool, defaults, given);
    elements_omit(run, data, &step->block);
    if (!step_may_send(run, data))
        return false;
    const char *subject = wbxml_child_text(data, TAG_CAL_SUBJECT);
    PhoneEntry *added;
    int status = phone_add(case_run_phone(run, run->actor), folder, data, &added);
    const char *uid = added ? wbxml_child_text(added->data, TAG_CAL_UID) : NULL;
    if (!text_is_empty(uid))
        run->item->uid = pool_strdup(run->context.pool, uid);
    run->item->sent = data;
    if (added && !(subject && strstr(subject, run->item->mark)))
        case_run_follow_item(run, added);
    if (status == SYNC_STATUS_INVALID_ITEM && statement_has_keyword(step, 0, "optional"))
        return case_run_skip(run, "the server does not take such an event (status 6)");
    return check_status(run, step, status);
}

/* Without `edits` it deletes. */
static bool send_edit(CaseRun *run, const Statement *step, const WbxmlNode *edits)
{
    const PhoneEntry *entry = case_run_entry(run);
    if (!entry)
        return false;
    Phone *phone = case_run_phone(run, run->actor);
    const char *instance = statement_has_keyword(step, 0, "instance") ? statement_word(step, 1) : NULL;
    SyncCommand command = phone_edit_command(phone, run->context.pool, entry, instance, edits);
    if (command.data)
        elements_omit(run, command.data, &step->block);
    if (!step_may_send(run, edits))
        return false;
    int status = phone_command(phone, case_run_folder(run, run->actor), &command);
    run->item->sent = entry->data ? wbxml_add_copy(run->context.pool, NULL, entry->data) : NULL;
    return check_status(run, step, status);
}

bool step_change(CaseRun *run, const Statement *step)
{
    const WbxmlNode *edits = build_item(run, &step->block);
    return edits && send_edit(run, step, edits);
}

bool step_delete(CaseRun *run, const Statement *step)
{
    return send_edit(run, step, NULL);
}

bool step_pull(CaseRun *run, const Statement *step G_GNUC_UNUSED)
{
    Phone *phone = case_run_phone(run, run->actor);
    return phone && (phone_pull(phone, case_run_folder(run, run->actor)) || case_run_device_failed(run, run->actor));
}

bool step_restart(CaseRun *run, const Statement *step)
{
    Phone *phone = case_run_phone(run, run->actor);
    WbxmlNode *settings = wbxml_add(run->context.pool, NULL, TAG_SYNC_COLLECTION);
    if (!phone || !elements_build(run, settings, &step->block))
        return false;
    PhoneFolder *folder = case_run_folder(run, run->actor);
    case_run_reset_later(run, run->actor);
    phone_forget(folder);
    /* The folder outlasts the case. */
    settings = wbxml_add_copy(phone->context.pool, NULL, settings);
    folder->supported = wbxml_child(settings, TAG_SYNC_SUPPORTED);
    folder->window_size.present = wbxml_number(wbxml_child(settings, TAG_SYNC_WINDOW_SIZE), &folder->window_size.value);
    const WbxmlNode *options = wbxml_child(settings, TAG_SYNC_OPTIONS);
    if (options && !sync_options_read(phone->context.pool, phone->context.diag, options, &folder->options))
        return case_run_device_failed(run, run->actor);
    return step_pull(run, step);
}
