#include "harness/steps/steps.h"

#include "base/text.h"
#include "harness/elements.h"

/* `status` is what phone_command() returned. Unless the step lists others, it must be 1. */
static bool check_status(CaseRun *trial, const Statement *step, int status)
{
    Pool *pool = trial->context.pool;
    if (status == 0)
        return case_run_device_failed(trial, trial->actor);
    Statement wanted = {.name = "Status"};
    for (size_t i = step->words.count; i-- > 0;)
        if (statement_has_keyword(step, i, "status"))
            wanted.words = (WordList){step->words.items + i + 1, step->words.count - i - 1, 0};
    if (!wanted.words.count)
        list_push(pool, &wanted.words, (Word){"1", false});
    if (elements_match_text(trial, &wanted, 0, pool_printf(pool, "%d", status)))
        return true;
    const char *name = eas_status_name(EAS_SYNC, status);
    return case_run_mismatch(trial, pool_printf(pool, "the %s got another status", step->name),
                             statement_text(pool, &wanted),
                             pool_printf(pool, "Status %d (%s)", status, name ? name : "not a known one"));
}

static WbxmlNode *build_item(CaseRun *trial, const Block *block)
{
    WbxmlNode *data = wbxml_add(trial->context.pool, NULL, TAG_SYNC_APPLICATION_DATA);
    return elements_build(trial, data, block) ? data : NULL;
}

static WbxmlNode *build_defaults(CaseRun *trial)
{
    const Block *definition = suite_definition(trial->harness->suite, "item");
    Statement defaults = {
        .block = block_for_version(trial->context.pool, definition ? definition : &(Block){0}, trial->version)};
    return case_run_substitute(trial, &defaults, true, &defaults) ? build_item(trial, &defaults.block) : NULL;
}

bool step_add(CaseRun *trial, const Statement *step)
{
    PhoneFolder *folder = case_run_folder(trial, trial->actor);
    WbxmlNode *defaults = folder ? build_defaults(trial) : NULL;
    WbxmlNode *given = defaults ? build_item(trial, &step->block) : NULL;
    if (!given)
        return false;
    WbxmlNode *data = phone_overlay(trial->context.pool, defaults, given);
    elements_omit(trial, data, &step->block);
    if (!step_may_send(trial, data))
        return false;
    PhoneEntry *added;
    int status = phone_add(case_run_phone(trial, trial->actor), folder, data, &added);
    const char *uid = added ? wbxml_child_text(added->data, TAG_CAL_UID) : NULL;
    if (!text_is_empty(uid))
        trial->item->uid = pool_strdup(trial->context.pool, uid);
    if (status == SYNC_STATUS_INVALID_ITEM && statement_has_keyword(step, 0, "optional"))
        return case_run_skip(trial, "the server does not take such an event (status 6)");
    return check_status(trial, step, status);
}

/* Without `edits` it deletes. */
static bool send_edit(CaseRun *trial, const Statement *step, const WbxmlNode *edits)
{
    const PhoneEntry *entry = case_run_entry(trial);
    if (!entry)
        return false;
    Phone *phone = case_run_phone(trial, trial->actor);
    const char *instance = statement_has_keyword(step, 0, "instance") ? statement_word(step, 1) : NULL;
    SyncCommand command = phone_edit_command(phone, trial->context.pool, entry, instance, edits);
    if (command.data)
        elements_omit(trial, command.data, &step->block);
    return step_may_send(trial, edits) &&
           check_status(trial, step, phone_command(phone, case_run_folder(trial, trial->actor), &command));
}

bool step_change(CaseRun *trial, const Statement *step)
{
    const WbxmlNode *edits = build_item(trial, &step->block);
    return edits && send_edit(trial, step, edits);
}

bool step_delete(CaseRun *trial, const Statement *step)
{
    return send_edit(trial, step, NULL);
}

bool step_pull(CaseRun *trial, const Statement *step G_GNUC_UNUSED)
{
    Phone *phone = case_run_phone(trial, trial->actor);
    return phone &&
           (phone_pull(phone, case_run_folder(trial, trial->actor)) || case_run_device_failed(trial, trial->actor));
}

bool step_restart(CaseRun *trial, const Statement *step)
{
    Phone *phone = case_run_phone(trial, trial->actor);
    WbxmlNode *settings = wbxml_add(trial->context.pool, NULL, TAG_SYNC_COLLECTION);
    if (!phone || !elements_build(trial, settings, &step->block))
        return false;
    PhoneFolder *folder = case_run_folder(trial, trial->actor);
    case_run_spoil(trial, trial->actor);
    phone_forget(folder);
    /* The folder outlasts the case. */
    settings = wbxml_add_copy(phone->context.pool, NULL, settings);
    folder->supported = wbxml_child(settings, TAG_SYNC_SUPPORTED);
    folder->window_size.present = wbxml_number(wbxml_child(settings, TAG_SYNC_WINDOW_SIZE), &folder->window_size.value);
    const WbxmlNode *options = wbxml_child(settings, TAG_SYNC_OPTIONS);
    if (options && !sync_options_read(phone->context.pool, phone->context.diag, options, &folder->options))
        return case_run_device_failed(trial, trial->actor);
    return step_pull(trial, step);
}
