/* What phones misread in a server's answer. Android's faults were read in the source of AOSP's Exchange client, and
 * the others are reported by SOGo and grommunio. */
#include "eas/lint/check.h"

#include "base/text.h"
#include "eas/element/value.h"
#include "wbxml/scan.h"

/* The first sibling after `node` with this tag. */
static const WbxmlNode *sibling_after(const WbxmlNode *node, Tag tag)
{
    for (node = node ? node->next : NULL; node && node->tag != tag;)
        node = node->next;
    return node;
}

/* Android reads an item in one pass. */
static void check_order(const LintCheck *check, const ItemFacts *item)
{
    const WbxmlNode *all_day = sibling_after(item->timezone, TAG_CAL_ALL_DAY_EVENT);
    if (item->all_day && sibling_after(all_day, TAG_CAL_START_TIME))
        lint_report(check, RULE_ANDROID_ALL_DAY_ORDER, all_day,
                    "AllDayEvent comes after Timezone but before StartTime");

    const WbxmlNode *exceptions = wbxml_child(item->node, TAG_CAL_EXCEPTIONS);
    const WbxmlNode *late = wbxml_first(exceptions) ? exceptions->next : NULL;
    late = late && late->tag == TAG_BASE_NATIVE_BODY_TYPE ? late->next : late;
    if (late && tag_name(late->tag))
        lint_report(check, RULE_ANDROID_EXCEPTIONS_ORDER, late, "%s comes after Exceptions, which should be last",
                    tag_name(late->tag));

    const WbxmlNode *first = item->node->first;
    first = first->tag == TAG_CAL_DT_STAMP ? first->next : first;
    const WbxmlNode *command = item->node->parent;
    if (command && command->tag == TAG_SYNC_CHANGE && first && first->tag == TAG_CAL_ATTENDEES && first->next &&
        (first->next->next || first->next->tag != TAG_CAL_DT_STAMP))
        lint_report(check, RULE_ANDROID_ATTENDEES_ORDER, first, "the Change starts with Attendees but has more");
}

static void check_truncated(const LintCheck *check, const WbxmlNode *parent)
{
    const WbxmlNode *truncated = wbxml_child(wbxml_child(parent, TAG_BASE_BODY), TAG_BASE_TRUNCATED);
    if (text_equal(wbxml_text(truncated), "0"))
        lint_report(check, RULE_TRUNCATED_ZERO, truncated, "Truncated is 0; it should be left out instead");
}

static void check_changed_occurrence(const LintCheck *check, const ItemFacts *item, const WbxmlNode *exception)
{
    if (!wbxml_child(exception, TAG_CAL_START_TIME) || !wbxml_child(exception, TAG_CAL_END_TIME))
        lint_report(check, RULE_ANDROID_EXCEPTION_TIMES, exception, "the exception lacks its own StartTime or EndTime");
    if (item->all_day && !wbxml_child(exception, TAG_CAL_ALL_DAY_EVENT))
        lint_report(check, RULE_EXCEPTION_ALL_DAY, exception,
                    "the exception of an all-day series lacks its own AllDayEvent");
    check_truncated(check, exception);
}

void lint_for_devices(const LintCheck *check, const ItemFacts *item)
{
    check_order(check, item);
    check_truncated(check, item->node);
    wbxml_each (exception, wbxml_child(item->node, TAG_CAL_EXCEPTIONS))
        if (!value_flag(wbxml_child(exception, TAG_CAL_DELETED)))
            check_changed_occurrence(check, item, exception);

    const WbxmlNode *recurrence = wbxml_child(item->node, TAG_CAL_RECURRENCE);
    const WbxmlNode *days = wbxml_child(recurrence, TAG_CAL_DAY_OF_WEEK);
    if (days && text_equal(wbxml_child_text(recurrence, TAG_CAL_TYPE), "0") && !text_equal(wbxml_text(days), "127"))
        lint_report(check, RULE_ANDROID_DAILY_DAYS, days, "Type 0 with DayOfWeek means weekly; Type 1 says so safely");
}

void lint_encoding(const Context *context, Bytes wbxml, const WbxmlNode *root, LintFindings *findings)
{
    LintCheck check = {.lasting = context->pool, .findings = findings};
    WbxmlScanner scanner = {.input = wbxml};
    bool after_value = false;
    for (WbxmlToken token; root && wbxml_scan(&scanner, &token); after_value = token.value.data != NULL) {
        if (scanner.string_table.size || (after_value && token.value.data)) {
            lint_report(&check, RULE_ANDROID_WBXML, root,
                        scanner.string_table.size ? "the header at byte 0x%zx has a string table"
                                                  : "a value goes on in a second token at byte 0x%zx",
                        token.offset);
            return;
        }
    }
}
