#include "harness/steps/steps.h"

#include "harness/elements.h"

static const WbxmlNode *first_collection(const CaseRun *trial)
{
    return wbxml_child(wbxml_child(trial->reply.document, TAG_SYNC_COLLECTIONS), TAG_SYNC_COLLECTION);
}

/* The whole answer's, or else its first collection's. An empty body is success. */
static int answer_status(const CaseRun *trial)
{
    int64_t status = trial->reply.document ? eas_answer_status(trial->reply.document) : EAS_STATUS_OK;
    if (status == 0)
        wbxml_number(wbxml_child(first_collection(trial), TAG_SYNC_STATUS), &status);
    return (int)status;
}

const char *step_describe_answer(const CaseRun *trial)
{
    Pool *pool = trial->context.pool;
    if (trial->reply.http_status != HTTP_OK)
        return pool_printf(pool, "HTTP %d", trial->reply.http_status);
    if (!trial->reply.document)
        return "an empty body";
    int status = answer_status(trial);
    const char *name = eas_status_name(trial->request.command, status);
    return name     ? pool_printf(pool, "Status %d (%s)", status, name)
           : status ? pool_printf(pool, "Status %d", status)
                    : "no Status";
}

static bool other_answer(CaseRun *trial, const Statement *step)
{
    return case_run_mismatch(trial, "the answer is not as expected", statement_text(trial->context.pool, step),
                             step_describe_answer(trial));
}

bool step_answer(CaseRun *trial, const Statement *step)
{
    const WbxmlNode *root = trial->reply.document;
    bool wants_empty = statement_has_keyword(step, 0, "empty");
    if (trial->reply.http_status != HTTP_OK || wants_empty != !root ||
        (root && root->tag != eas_command_root(trial->request.command)))
        return other_answer(trial, step);
    return wants_empty || elements_match(trial, root, &step->block);
}

bool step_collection(CaseRun *trial, const Statement *step)
{
    const WbxmlNode *collection = first_collection(trial);
    /* An empty body says what a collection with nothing but its success would. */
    if (trial->reply.http_status == HTTP_OK && !trial->reply.document) {
        WbxmlNode *quiet = wbxml_add(trial->context.pool, NULL, TAG_SYNC_COLLECTION);
        wbxml_add_number(trial->context.pool, quiet, TAG_SYNC_STATUS, EAS_STATUS_OK);
        collection = quiet;
    }
    return collection ? elements_match(trial, collection, &step->block) : other_answer(trial, step);
}

bool step_status(CaseRun *trial, const Statement *step)
{
    bool of_http = false;
    list_each (word, &step->words) {
        int64_t wanted = g_ascii_strtoll(word->text, NULL, 10);
        if (!g_ascii_isdigit(word->text[0]))
            of_http = true;
        else if (of_http ? wanted == trial->reply.http_status
                         : trial->reply.http_status == HTTP_OK && wanted == answer_status(trial))
            return true;
    }
    return other_answer(trial, step);
}

static bool check_text(CaseRun *trial, const Statement *step, const char *text)
{
    Pool *pool = trial->context.pool;
    return elements_match_text(trial, step, 1, text) ||
           case_run_mismatch(trial, pool_printf(pool, "%s %s is not as expected", step->name, statement_word(step, 0)),
                             statement_text(pool, step), text ? pool_printf(pool, "\"%s\"", text) : "absent");
}

bool step_header(CaseRun *trial, const Statement *step)
{
    return check_text(trial, step, eas_header(&trial->reply.headers, statement_word(step, 0)));
}

bool step_part(CaseRun *trial, const Statement *step)
{
    guint64 index = g_ascii_strtoull(statement_word(step, 0), NULL, 10);
    return check_text(trial, step,
                      index < trial->reply.parts.count ? (const char *)trial->reply.parts.items[index].data : NULL);
}
