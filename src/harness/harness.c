#include "harness/harness.h"

#include "base/lock.h"
#include "base/text.h"
#include "eas/lint/lint.h"
#include "harness/steps/steps.h"
#include "wbxml/wbxml.h"

enum { MAX_UNANSWERED = 3, LONGEST_ANSWER_SHOWN = 16 * 1024 };

const char *harness_url(const Harness *harness)
{
    return harness->url;
}

EasVersion harness_version(const Harness *harness)
{
    return harness->version;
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
    return harness;
}

bool harness_close(Harness *harness)
{
    harness->cleaning = true;
    AccountDevice *device = &harness->devices[DEVICE_PHONE];
    Diagnostics *diag = harness->context.diag;
    bool clean =
        !harness->left_items || diag_error(diag, "items named %s-* may be left in a default calendar", harness->mark);
    if (!harness->options->uses_default_calendar &&
        !(account_phone(device) && account_delete_calendars(device->phone, harness->mark)))
        clean = diag_error(diag, "calendars named %s-* may be left: %s", harness->mark, device->diag.last_error);
    free_harness(harness);
    return clean;
}

static WbxmlNode *answer_document(CaseRun *trial, const EasExchange *exchange)
{
    Pool *pool = trial->context.pool;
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
static bool concerns_case(const CaseRun *trial, const WbxmlNode *node)
{
    for (; node; node = node->parent)
        if (node->tag == TAG_SYNC_APPLICATION_DATA || node->tag == TAG_SEARCH_PROPERTIES)
            return case_run_owns(trial, node);
    return true;
}

static bool is_listed(const TextList *list, const char *text)
{
    list_each (entry, list)
        if (text_equal(*entry, text))
            return true;
    return false;
}

static void lint_answer(CaseRun *trial, const WbxmlNode *answer, TextList *seen)
{
    Pool *pool = trial->context.pool;
    LintFindings findings = {0};
    lint_document(&trial->context, answer, trial->version, SENDER_SERVER, &findings);
    list_each (finding, &findings) {
        const LintRule *rule = finding->rule;
        if (is_listed(seen, rule->id) || !concerns_case(trial, finding->node))
            continue;
        list_push(pool, seen, rule->id);
        const char *text = pool_printf(pool, "%s [%s, %s]", finding->message, rule->id, finding->section);
        list_push(pool, &trial->result.findings, text);
        if (rule->severity == SEVERITY_ERROR && !is_listed(&trial->harness->options->waived_rules, rule->id))
            case_run_mismatch(trial, pool_printf(pool, "an answer breaks the lint rule %s", rule->id), "no error",
                              text);
    }
}

static void review_exchanges(CaseRun *trial)
{
    const WbxmlNode *last = NULL;
    TextList seen = {0};
    g_autoptr(GString) text = g_string_new(NULL);
    trial->step = NULL;
    list_each (exchange, &trial->harness->exchanges) {
        const WbxmlNode *answer = answer_document(trial, exchange);
        lint_answer(trial, answer, &seen);
        last = answer ? answer : last;
        eas_exchange_write(text, exchange);
    }
    if (trial->result.verdict != VERDICT_FAILED)
        return;
    trial->result.exchanges = bytes_copy(trial->harness->context.pool, bytes_of_string(text));
    if (last) {
        wbxml_write_xml(g_string_truncate(text, 0), last);
        trial->result.last_answer =
            pool_memdup(trial->harness->context.pool, text->str, text_cut(text->str, LONGEST_ANSWER_SHOWN));
    }
}

static CaseResult keep_result(Pool *pool, CaseResult result)
{
    result.reason = pool_strdup(pool, result.reason);
    result.place = pool_strdup(pool, result.place);
    result.expected = pool_strdup(pool, result.expected);
    result.received = pool_strdup(pool, result.received);
    list_unshare(pool, &result.findings);
    list_each (finding, &result.findings)
        *finding = pool_strdup(pool, *finding);
    return result;
}

/* A server that is down, refuses the password or asks for a long pause is not sent every remaining case. */
static void count_unanswered(Harness *harness, bool passed)
{
    lock_for_block(&harness->lock);
    size_t count = harness->exchanges.count;
    int status = passed || !count ? HTTP_OK : harness->exchanges.items[count - 1].status;
    if (status == HTTP_UNAVAILABLE || status == HTTP_TOO_MANY_REQUESTS)
        harness->unanswered = MAX_UNANSWERED;
    else
        harness->unanswered = status == 0 || status == HTTP_UNAUTHORIZED ? harness->unanswered + 1 : 0;
}

static void run_trial(CaseRun *trial)
{
    Harness *harness = trial->harness;
    const Case *subject = trial->result.subject;
    Pool *pool = trial->context.pool;
    if (!version_range_has(subject->versions, harness->version)) {
        case_run_skip(trial, "only for %s", version_range_name(pool, subject->versions));
        return;
    }
    if (harness->unanswered >= MAX_UNANSWERED || account_interrupted(harness)) {
        case_run_skip(trial, account_interrupted(harness) ? "interrupted" : "the server has stopped answering");
        return;
    }
    pool_clear(harness->exchange_pool);
    harness->exchanges = (ExchangeList){0};
    case_run_select_item(trial, "a");
    Block steps = block_for_version(pool, &subject->steps, harness->version);
    harness->recording = true;
    bool passed = steps_run(trial, &steps);
    count_unanswered(harness, passed);
    step_abandon_waiting(trial);
    harness->recording = false;
    if (!passed && account_interrupted(harness)) {
        case_run_forgive(trial);
        case_run_skip(trial, "interrupted");
    }
    case_run_clean_up(trial);
    review_exchanges(trial);
}

CaseResult harness_run(Harness *harness, const Case *subject)
{
    int64_t start = g_get_monotonic_time();
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(GHashTable) saved = g_hash_table_new(g_str_hash, g_str_equal);
    CaseRun trial = {.harness = harness,
                     .context = context_in(&harness->context, pool),
                     .version = harness->version,
                     .result.subject = subject,
                     .saved = saved};
    trial.context.diag = &(Diagnostics){0};
    trial.context.now = (Instant){g_get_real_time() / G_USEC_PER_SEC};
    run_trial(&trial);
    trial.result.seconds = (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC;
    return keep_result(harness->context.pool, trial.result);
}
