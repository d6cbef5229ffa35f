#include "harness/harness.h"

#include "base/lock.h"
#include "base/text.h"
#include "eas/lint/lint.h"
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
        if (rule->severity == SEVERITY_ERROR && !is_listed(&run->harness->options->waived_rules, rule->id))
            case_run_mismatch(run, pool_printf(pool, "an answer breaks the lint rule %s", rule->id), "no error", text);
    }
}

static void review_exchanges(CaseRun *run)
{
    const WbxmlNode *last = NULL;
    TextList seen = {0};
    g_autoptr(GString) text = g_string_new(NULL);
    run->step = NULL;
    list_each (exchange, &run->harness->exchanges) {
        const WbxmlNode *answer = answer_document(run, exchange);
        lint_answer(run, answer, &seen);
        last = answer ? answer : last;
        eas_exchange_write(text, exchange);
    }
    if (run->result.verdict != VERDICT_FAILED)
        return;
    run->result.exchanges = bytes_copy(run->harness->context.pool, bytes_of_string(text));
    if (last) {
        wbxml_write_xml(g_string_truncate(text, 0), last);
        run->result.last_answer =
            pool_memdup(run->harness->context.pool, text->str, text_cut(text->str, MAX_ANSWER_SHOWN));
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

static void run_case(CaseRun *run)
{
    Harness *harness = run->harness;
    const Case *subject = run->result.subject;
    Pool *pool = run->context.pool;
    if (!version_range_has(subject->versions, harness->version)) {
        case_run_skip(run, "only for %s", version_range_name(pool, subject->versions));
        return;
    }
    if (harness->unanswered >= MAX_UNANSWERED || account_interrupted(harness)) {
        case_run_skip(run, account_interrupted(harness) ? "interrupted" : "the server has stopped answering");
        return;
    }
    pool_clear(harness->exchange_pool);
    harness->exchanges = (ExchangeList){0};
    case_run_select_item(run, "a");
    Block steps = block_for_version(pool, &subject->steps, harness->version);
    harness->recording = true;
    bool passed = steps_run(run, &steps);
    count_unanswered(harness, passed);
    step_abandon_waiting(run);
    harness->recording = false;
    if (!passed && account_interrupted(harness)) {
        case_run_clear_failure(run);
        case_run_skip(run, "interrupted");
    }
    case_run_clean_up(run);
    review_exchanges(run);
}

CaseResult harness_run(Harness *harness, const Case *subject)
{
    int64_t start = g_get_monotonic_time();
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(GHashTable) saved = g_hash_table_new(g_str_hash, g_str_equal);
    CaseRun run = {.harness = harness,
                   .context = context_in(&harness->context, pool),
                   .version = harness->version,
                   .result.subject = subject,
                   .saved = saved};
    run.context.diag = &(Diagnostics){0};
    run.context.now = (Instant){g_get_real_time() / G_USEC_PER_SEC};
    run_case(&run);
    run.result.seconds = (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC;
    return keep_result(harness->context.pool, run.result);
}
