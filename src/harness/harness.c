#include "harness/harness.h"

#include "base/lock.h"
#include "base/text.h"
#include "harness/cause.h"
#include "harness/steps/steps.h"
#include "wbxml/wbxml.h"

enum { MAX_UNANSWERED = 3, MAX_ANSWER_SHOWN = 16 * 1024 };

const char *harness_url(const Harness *harness)
{
    return harness->url;
}

EasVersion harness_version(const Harness *harness)
{
    return harness->version;
}

bool harness_gave_up(const Harness *harness)
{
    return harness->unanswered >= MAX_UNANSWERED;
}

static void free_harness(Harness *harness)
{
    for (size_t i = 0; i < DEVICE_COUNT; i++)
        account_drop_phone(&harness->devices[i]);
    g_clear_pointer(&harness->dav.http, http_client_free);
    pool_free(harness->exchange_pool);
    g_mutex_clear(&harness->lock);
    g_free(harness);
}

static bool log_in(Harness *harness, DeviceRole role, const char *user)
{
    AccountDevice *device = &harness->devices[role];
    if (!account_phone(device))
        return diag_error(harness->context.diag, "%s: %s", user, device->diag.last_error);
    harness->version = device->phone->version;
    return true;
}

/* The main calendar as the witness gets it. NULL if the server does not sync it. */
static const PhoneFolder *look_at_calendar(Harness *harness)
{
    AccountDevice *witness = &harness->devices[DEVICE_WITNESS];
    PhoneFolder *folder = account_folder(witness, CALENDAR_MAIN);
    return folder && phone_pull(witness->phone, folder) ? folder : NULL;
}

Harness *harness_open(const Context *context, const HarnessOptions *options, const Suite *suite)
{
    Harness *harness = g_new(Harness, 1);
    *harness = (Harness){.context = *context,
                         .options = options,
                         .suite = suite,
                         .version = options->client.version,
                         .mark = pool_printf(context->pool, "eascal-check-%08x", g_random_int()),
                         .exchange_pool = pool_new()};
    g_mutex_init(&harness->lock);
    for (size_t i = 0; i < DEVICE_COUNT; i++)
        harness->devices[i].harness = harness;
    if (!log_in(harness, DEVICE_PHONE, options->client.user) ||
        (options->second_user && !log_in(harness, DEVICE_GUEST, options->second_user)) ||
        !step_connect_caldav(harness)) {
        free_harness(harness);
        return NULL;
    }
    AccountDevice *device = &harness->devices[DEVICE_PHONE];
    harness->url = pool_strdup(context->pool, eas_client_url(device->phone->client));
    if (!options->uses_default_calendar && !account_make_calendar(harness, CALENDAR_MAIN))
        diag_warn(context->diag, "no calendar could be made (%s); working in the default one, on items named %s-*",
                  device->diag.last_error, harness->mark);
    const PhoneFolder *folder = harness->calendars[CALENDAR_MAIN] ? NULL : look_at_calendar(harness);
    harness->default_was_empty = folder && !folder->entries.count;
    return harness;
}

bool harness_close(Harness *harness)
{
    harness->cleaning = true;
    AccountDevice *device = &harness->devices[DEVICE_PHONE];
    Diagnostics *diag = harness->context.diag;
    if (!harness->calendars[CALENDAR_MAIN] && harness->marks && step_sweep_calendar(harness) &&
        !harness->options->second_user)
        harness->left_items = false;
    bool clean =
        !harness->left_items || diag_error(diag, "items named %s-* may be left in a default calendar", harness->mark);
    if (!harness->options->uses_default_calendar &&
        !(account_phone(device) && account_delete_calendars(device->phone, harness->mark)))
        clean = diag_error(diag, "calendars named %s-* may be left: %s", harness->mark, device->diag.last_error);
    free_harness(harness);
    return clean;
}

static WbxmlNode *answer_document(CaseRun *run, const EasExchange *exchange)
{
    Pool *pool = run->context.pool;
    const char *type = eas_header(&exchange->answer.headers, "Content-Type");
    Diagnostics quiet = {0};
    EasParts parts = {0};
    WbxmlNode *root;
    if (exchange->status != HTTP_OK || !exchange->answer.body.size || !text_equal(exchange->method, "POST"))
        return NULL;
    if (type && g_str_has_prefix(type, EAS_MULTIPART_TYPE) &&
        !eas_multipart_read(pool, &quiet, exchange->answer.body, &parts))
        return NULL;
    return wbxml_read(pool, &quiet, parts.count ? parts.items[0] : exchange->answer.body, &root) ? root : NULL;
}

/* The user's own items, and what they hold, are not the case's business. */
static bool concerns_case(const CaseRun *run, const WbxmlNode *node)
{
    for (; node; node = node->parent)
        if (node->tag == TAG_SYNC_APPLICATION_DATA || node->tag == TAG_SEARCH_PROPERTIES)
            return case_run_owns(run, node);
    return true;
}

static bool is_listed(const TextList *list, const char *text)
{
    list_each (entry, list)
        if (text_equal(*entry, text))
            return true;
    return false;
}

static void lint_answer(CaseRun *run, const WbxmlNode *answer, TextList *seen)
{
    Pool *pool = run->context.pool;
    LintFindings findings = {0};
    lint_document(&run->context, answer, run->version, SENDER_SERVER, &findings);
    list_each (finding, &findings) {
        const LintRule *rule = finding->rule;
        if (is_listed(seen, rule->id) || !concerns_case(run, finding->node))
            continue;
        list_push(pool, seen, rule->id);
        const char *text = pool_printf(pool, "%s [%s, %s]", finding->message, rule->id, finding->section);
        list_push(pool, &run->result.findings, text);
        if (rule->severity != SEVERITY_ERROR || is_listed(&run->harness->options->waived_rules, rule->id))
            continue;
        if (run->result.verdict == VERDICT_PASSED || run->result.broken_rules.count)
            list_push(pool, &run->result.broken_rules, rule->id);
        const char *reason = pool_printf(pool, "an answer breaks the lint rule %s", rule->id);
        case_run_mismatch(run, reason, "no error", text);
        if (run->result.broken_rules.count)
            cause_blame_finding(run, finding);
    }
}

static void lint_answers(CaseRun *run)
{
    TextList seen = {0};
    run->step = NULL;
    run->has_harm = false;
    list_each (exchange, &run->harness->exchanges)
        lint_answer(run, answer_document(run, exchange), &seen);
}

static void attach_exchanges(CaseRun *run, CaseResult *result)
{
    Pool *pool = run->harness->context.pool;
    const WbxmlNode *last = NULL;
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (exchange, &run->harness->exchanges) {
        const WbxmlNode *answer = answer_document(run, exchange);
        last = answer ? answer : last;
        eas_exchange_write(text, exchange);
    }
    result->exchanges = bytes_copy(pool, bytes_of_string(text));
    if (last) {
        wbxml_write_xml(g_string_truncate(text, 0), last);
        result->last_answer = pool_memdup(pool, text->str, text_cut(text->str, MAX_ANSWER_SHOWN));
    }
}

static TextList copy_texts(Pool *pool, TextList texts)
{
    list_unshare(pool, &texts);
    list_each (text, &texts)
        *text = pool_strdup(pool, *text);
    return texts;
}

CaseResult case_run_take_result(CaseRun *run)
{
    Harness *harness = run->harness;
    Pool *pool = harness->context.pool;
    if (run->result.verdict == VERDICT_FAILED)
        case_run_blame(run, HARM_DETAIL, "%s", run->result.reason);
    CaseResult result = run->result;
    result.reason = pool_strdup(pool, result.reason);
    result.cause = pool_strdup(pool, result.cause);
    result.place = pool_strdup(pool, result.place);
    result.expected = pool_strdup(pool, result.expected);
    result.received = pool_strdup(pool, result.received);
    result.findings = copy_texts(pool, result.findings);
    result.broken_rules = copy_texts(pool, result.broken_rules);
    result.steps = copy_texts(pool, result.steps);
    if (result.verdict == VERDICT_FAILED)
        attach_exchanges(run, &result);
    pool_clear(harness->exchange_pool);
    harness->exchanges = (ExchangeList){0};
    int64_t now = g_get_monotonic_time();
    result.seconds = (double)(now - run->started) / G_USEC_PER_SEC;
    run->started = now;
    case_run_clear_failure(run);
    return result;
}

CaseRun case_run_begin(Harness *harness, Pool *pool, const Case *subject)
{
    CaseRun run = {.harness = harness,
                   .context = context_in(&harness->context, pool),
                   .version = harness->version,
                   .result.subject = subject,
                   .started = g_get_monotonic_time(),
                   .saved =
                       pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref)};
    run.context.diag = pool_object(pool, Diagnostics);
    run.context.now = (Instant){g_get_real_time() / G_USEC_PER_SEC};
    return run;
}

/* The HTTP status of the case's last exchange; 0 if no answer came. */
static int last_status(Harness *harness)
{
    lock_for_block(&harness->lock);
    size_t count = harness->exchanges.count;
    return count ? harness->exchanges.items[count - 1].status : HTTP_OK;
}

/* Tells a case that the server cannot get past from a server that is down, refuses the login or asks for a long pause.
 * Only the latter is spared the remaining cases. */
static void recover(Harness *harness, int status, bool clean)
{
    bool is_busy = status == HTTP_UNAVAILABLE || status == HTTP_TOO_MANY_REQUESTS;
    bool is_silent = is_busy || status == 0 || status == HTTP_UNAUTHORIZED;
    bool answers = clean && (!is_silent || look_at_calendar(harness));
    /* An event that the case has left may be what stops every Sync of its calendar. */
    if (!answers && status != HTTP_UNAUTHORIZED && !account_interrupted(harness)) {
        if (!account_replace_calendars(harness))
            step_sweep_calendar(harness);
        answers = look_at_calendar(harness);
    }
    harness->unanswered = answers || !is_silent ? 0 : is_busy ? MAX_UNANSWERED : harness->unanswered + 1;
}

static void run_case(CaseRun *run)
{
    Harness *harness = run->harness;
    const Case *subject = run->result.subject;
    Pool *pool = run->context.pool;
    if (!version_range_has(subject->versions, harness->version)) {
        case_run_skip(run, "only for %s", version_range_name(pool, subject->versions));
        return;
    }
    if (harness_gave_up(harness) || account_interrupted(harness)) {
        case_run_skip(run, account_interrupted(harness) ? "interrupted" : "the server has stopped answering");
        return;
    }
    case_run_select_item(run, "a");
    Block steps = block_for_version(pool, &subject->steps, harness->version);
    harness->recording = true;
    bool passed = steps_run(run, &steps);
    int status = passed ? HTTP_OK : last_status(harness);
    step_abandon_waiting(run);
    harness->recording = false;
    if (!passed && account_interrupted(harness)) {
        case_run_clear_failure(run);
        case_run_skip(run, "interrupted");
    }
    const Statement *failed = passed ? NULL : run->step;
    recover(harness, status, case_run_clean_up(run));
    lint_answers(run);
    if (run->result.verdict == VERDICT_FAILED)
        run->result.steps = steps_describe(pool, &steps, failed);
}

CaseResult harness_run(Harness *harness, const Case *subject)
{
    g_autoptr(Pool) pool = pool_new();
    CaseRun run = case_run_begin(harness, pool, subject);
    run_case(&run);
    return case_run_take_result(&run);
}
