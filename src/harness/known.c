#include "harness/known.h"

#include "base/text.h"
#include "eas/lint/lint.h"

static bool read_lint_rule(Pool *pool, Diagnostics *diag, const Statement *line, KnownFailures *known)
{
    size_t count;
    const LintRule *rules = lint_rules(&count);
    for (size_t i = 0; i < count && line->words.count == 1; i++)
        if (text_equal(rules[i].id, statement_word(line, 0)))
            return list_push(pool, &known->lint_rules, rules[i].id);
    return diag_error(diag, "lint takes the id of one rule, as docs/lint.md lists them");
}

static bool read_case_pattern(Pool *pool, Diagnostics *diag, const Statement *line, const Suite *suite,
                              KnownFailures *known)
{
    KnownFailure failure = {line->name, {EAS_12_1, EAS_16_1}};
    if (line->words.count > 1 ||
        (line->words.count && !version_range_parse(statement_word(line, 0), &failure.versions)))
        return diag_error(diag, "only versions such as 14.1, 16.0+ or 12.1-14.1, or a # comment, may follow %s",
                          line->name);
    if (!suite_has_case(suite, line->name))
        return diag_error(diag, "no case matches %s", line->name);
    return list_push(pool, &known->cases, failure);
}

bool known_failures_read(Pool *pool, Diagnostics *diag, Bytes file, const Suite *suite, KnownFailures *known)
{
    Block lines;
    *known = (KnownFailures){0};
    if (!script_parse(pool, diag, "", file, &lines))
        return false;
    list_each (line, &lines) {
        diag_at(diag, AT_LINE(line->line));
        if (text_equal(line->name, "lint") ? !read_lint_rule(pool, diag, line, known)
                                           : !read_case_pattern(pool, diag, line, suite, known))
            return false;
    }
    return true;
}

bool known_failures_have(const KnownFailures *known, const Case *subject, EasVersion version)
{
    list_each (failure, &known->cases)
        if (case_matches(subject, failure->pattern) && version_range_has(failure->versions, version))
            return true;
    return false;
}
