#include "harness/steps/steps.h"

#include "harness/cause.h"
#include "harness/elements.h"

static const WbxmlNode *first_collection(const CaseRun *run)
{
    return wbxml_child(wbxml_child(run->reply.document, TAG_SYNC_COLLECTIONS), TAG_SYNC_COLLECTION);
}

int step_answer_status(const CaseRun *run)
{
    int64_t status = run->reply.document ? eas_answer_status(run->reply.document) : EAS_STATUS_OK;
    if (status == 0)
        wbxml_number(wbxml_child(first_collection(run), TAG_SYNC_STATUS), &status);
    return (int)status;
}

const char *step_describe_answer(const CaseRun *run)
{
    Pool *pool = run->context.pool;
    if (run->reply.http_status != HTTP_OK)
        return pool_printf(pool, "HTTP %d", run->reply.http_status);
    if (!run->reply.document)
        return "an empty body";
    int status = step_answer_status(run);
    const char *name = eas_status_name(run->request.command, status);
    return name     ? pool_printf(pool, "Status %d (%s)", status, name)
           : status ? pool_printf(pool, "Status %d", status)
                    : "no Status";
}

static bool other_answer(CaseRun *run, const Statement *step)
{
    return case_run_mismatch(run, "the answer is not as expected", statement_text(run->context.pool, step),
                             step_describe_answer(run)) ||
           cause_blame_answer(run);
}

bool step_answer(CaseRun *run, const Statement *step)
{
    const WbxmlNode *root = run->reply.document;
    bool wants_empty = statement_has_keyword(step, 0, "empty");
    if (run->reply.http_status != HTTP_OK || wants_empty != !root ||
        (root && root->tag != eas_command_root(run->request.command)))
        return other_answer(run, step);
    return wants_empty || elements_match(run, root, &step->block);
}

bool step_collection(CaseRun *run, const Statement *step)
{
    const WbxmlNode *collection = first_collection(run);
    /* An empty body says what a collection with nothing but its success would. */
    if (run->reply.http_status == HTTP_OK && !run->reply.document) {
        WbxmlNode *quiet = wbxml_add(run->context.pool, NULL, TAG_SYNC_COLLECTION);
        wbxml_add_number(run->context.pool, quiet, TAG_SYNC_STATUS, EAS_STATUS_OK);
        collection = quiet;
    }
    return collection ? elements_match(run, collection, &step->block) : other_answer(run, step);
}

bool step_status(CaseRun *run, const Statement *step)
{
    bool of_http = false;
    list_each (word, &step->words) {
        int64_t wanted = g_ascii_strtoll(word->text, NULL, 10);
        if (!g_ascii_isdigit(word->text[0]))
            of_http = true;
        else if (of_http ? wanted == run->reply.http_status
                         : run->reply.http_status == HTTP_OK && wanted == step_answer_status(run))
            return true;
    }
    return other_answer(run, step);
}

static bool check_text(CaseRun *run, const Statement *step, const char *text)
{
    Pool *pool = run->context.pool;
    return elements_match_text(run, step, 1, text) ||
           case_run_mismatch(run, pool_printf(pool, "%s %s is not as expected", step->name, statement_word(step, 0)),
                             statement_text(pool, step), text ? pool_printf(pool, "\"%s\"", text) : "absent");
}

bool step_header(CaseRun *run, const Statement *step)
{
    return check_text(run, step, eas_header(&run->reply.headers, statement_word(step, 0)));
}

bool step_part(CaseRun *run, const Statement *step)
{
    guint64 index = g_ascii_strtoull(statement_word(step, 0), NULL, 10);
    return check_text(run, step,
                      index < run->reply.parts.count ? (const char *)run->reply.parts.items[index].data : NULL);
}
