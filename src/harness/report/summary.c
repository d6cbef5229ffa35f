#include "harness/report/summary.h"

#include "base/text.h"

#include <string.h>

const char *summary_harm_name(Harm harm)
{
    static const char *const names[] = {[HARM_DATA_LOST] = "Data lost",
                                        [HARM_WRONG_DAY] = "Wrong day or time",
                                        [HARM_SYNC_STOPS] = "Sync stops",
                                        [HARM_DETAIL] = "Protocol detail"};
    return names[harm];
}

static int compare_groups(const void *first, const void *second)
{
    const ResultGroup *a = first, *b = second;
    if (a->harm != b->harm)
        return a->harm < b->harm ? -1 : 1;
    return (a->results.count < b->results.count) - (a->results.count > b->results.count);
}

static int compare_harms(const void *a, const void *b)
{
    return (int)(*(const CaseResult *const *)a)->harm - (int)(*(const CaseResult *const *)b)->harm;
}

static ResultGroup *group_for(Pool *pool, ResultGroups *groups, const char *cause)
{
    list_each (group, groups)
        if (text_equal(group->cause, cause))
            return group;
    return list_push(pool, groups, (ResultGroup){.cause = cause});
}

ResultGroups summary_groups(Pool *pool, const Report *report, Verdict verdict)
{
    ResultGroups groups = {0};
    list_each (result, &report->results) {
        if (result->verdict != verdict)
            continue;
        ResultGroup *group = group_for(pool, &groups, verdict == VERDICT_SKIPPED ? result->reason : result->cause);
        list_push(pool, &group->results, result);
    }
    list_each (group, &groups) {
        list_sort(&group->results, compare_harms);
        group->harm = group->results.items[0]->harm;
    }
    list_sort(&groups, compare_groups);
    return groups;
}

static bool has_all_of(const Report *report, const ResultGroup *group, const char *prefix)
{
    size_t in_report = 0, in_group = 0;
    list_each (result, &report->results)
        in_report += case_matches(result->subject, prefix);
    list_each (result, &group->results)
        in_group += case_matches((*result)->subject, prefix);
    return in_group > 1 && in_group == in_report;
}

TextList summary_case_names(Pool *pool, const Report *report, const ResultGroup *group)
{
    TextList names = {0};
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (result, &group->results) {
        const char *name = (*result)->subject->name;
        char *prefix = pool_memdup(pool, name, strcspn(name, "/"));
        if (!has_all_of(report, group, prefix))
            list_push(pool, &names, name);
        else if (g_hash_table_add(seen, prefix))
            list_push(pool, &names, prefix);
    }
    return names;
}
