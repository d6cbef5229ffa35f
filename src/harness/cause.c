#include "harness/cause.h"

#include "base/text.h"
#include "harness/elements.h"
#include "harness/steps/steps.h"

#include <string.h>

static Harm harm_of_element(Tag tag)
{
    switch (tag) {
    case TAG_CAL_START_TIME:
    case TAG_CAL_END_TIME:
    case TAG_CAL_TIMEZONE:
    case TAG_CAL_ALL_DAY_EVENT:
    case TAG_CAL_RECURRENCE:
    case TAG_CAL_TYPE:
    case TAG_CAL_INTERVAL:
    case TAG_CAL_OCCURRENCES:
    case TAG_CAL_UNTIL:
    case TAG_CAL_DAY_OF_WEEK:
    case TAG_CAL_DAY_OF_MONTH:
    case TAG_CAL_WEEK_OF_MONTH:
    case TAG_CAL_MONTH_OF_YEAR:
    case TAG_CAL_FIRST_DAY_OF_WEEK:
    case TAG_CAL_CALENDAR_TYPE:
    case TAG_CAL_IS_LEAP_MONTH:
    case TAG_CAL_EXCEPTION_START_TIME:
    case TAG_BASE_INSTANCE_ID:
        return HARM_WRONG_DAY;
    case TAG_CAL_UID:
    case TAG_CAL_CLIENT_UID:
    case TAG_CAL_DT_STAMP:
    case TAG_CAL_MEETING_STATUS:
    case TAG_CAL_ORGANIZER_NAME:
    case TAG_CAL_RESPONSE_TYPE:
    case TAG_CAL_RESPONSE_REQUESTED:
    case TAG_CAL_APPOINTMENT_REPLY_TIME:
    case TAG_BASE_TYPE:
    case TAG_BASE_NATIVE_BODY_TYPE:
    case TAG_BASE_TRUNCATED:
    case TAG_BASE_ESTIMATED_DATA_SIZE:
        return HARM_DETAIL;
    default:
        return HARM_DATA_LOST;
    }
}

static bool is_success(EasCommand command, int64_t status)
{
    if (command == EAS_MOVE_ITEMS)
        return status == MOVE_STATUS_MOVED;
    return status == EAS_STATUS_OK || (command == EAS_PING && status == PING_STATUS_CHANGES);
}

/* Whether a step, or a Status among its patterns, takes no success. */
static bool wants_error(EasCommand command, const Statement *step)
{
    list_each (pattern, &step->block)
        if (wants_error(command, pattern))
            return true;
    if (!text_equal(step->name, "status") && !text_equal(step->name, "Status") &&
        !g_str_has_suffix(step->name, "/Status"))
        return false;
    list_each (word, &step->words)
        if (text_equal(word->text, "200") || text_equal(word->text, "absent") ||
            is_success(command, g_ascii_strtoll(word->text, NULL, 10)))
            return false;
    return true;
}

bool cause_blame_element(CaseRun *run, const WbxmlNode *parent, const char *path, Tag tag, const char *how)
{
    if (parent->tag == TAG_SYNC_APPLICATION_DATA)
        return case_run_blame(run, harm_of_element(tag), "%s %s", path, how);
    int status = step_answer_status(run);
    if (wants_error(run->request.command, run->step) || (status && !is_success(run->request.command, status)))
        return cause_blame_answer(run);
    return case_run_blame(run, HARM_DETAIL, "in the answer to %s, %s %s", eas_command_name(run->request.command), path,
                          how);
}

bool cause_blame_count(CaseRun *run, size_t wanted, size_t held)
{
    if (!wanted)
        return case_run_blame(run, HARM_DETAIL, "a device holds an event that it should not have");
    if (held)
        return case_run_blame(run, HARM_DATA_LOST, "an event is doubled");
    return case_run_blame(run, HARM_DATA_LOST, "%s does not reach a device",
                          run->actor == DEVICE_GUEST ? "an invitation" : "an event");
}

static size_t count_exceptions(const WbxmlNode *item)
{
    size_t count = 0;
    wbxml_each (exception, wbxml_child(item, TAG_CAL_EXCEPTIONS))
        count++;
    return count;
}

static const char *changed_rule_part(const WbxmlNode *sent, const WbxmlNode *received)
{
    wbxml_each (part, sent)
        if (!text_equal(wbxml_text(part), wbxml_child_text(received, part->tag)))
            return tag_name(part->tag);
    return NULL;
}

static const char *schedule_difference(CaseRun *run, const WbxmlNode *sent, const WbxmlNode *received)
{
    const WbxmlNode *rule = wbxml_child(sent, TAG_CAL_RECURRENCE),
                    *new_rule = wbxml_child(received, TAG_CAL_RECURRENCE);
    const char *zone = wbxml_child_text(sent, TAG_CAL_TIMEZONE),
               *new_zone = wbxml_child_text(received, TAG_CAL_TIMEZONE);
    if (!rule != !new_rule)
        return rule ? "Recurrence is missing" : "Recurrence is there, and should not be";
    if (zone && !new_zone)
        return "Timezone is missing";
    if (zone && !text_equal(elements_zone_rules(run, zone), elements_zone_rules(run, new_zone)))
        return "Timezone has another value";
    if (text_equal(wbxml_child_text(sent, TAG_CAL_ALL_DAY_EVENT), "1") !=
        text_equal(wbxml_child_text(received, TAG_CAL_ALL_DAY_EVENT), "1"))
        return "AllDayEvent has another value";
    if (!text_equal(wbxml_child_text(sent, TAG_CAL_START_TIME), wbxml_child_text(received, TAG_CAL_START_TIME)))
        return "StartTime has another value";
    const char *part = changed_rule_part(rule, new_rule);
    if (part)
        return pool_printf(run->context.pool, "Recurrence/%s does not come back as it was sent", part);
    return count_exceptions(sent) ? "an exception does not come back as it was sent" : NULL;
}

bool cause_blame_schedule(CaseRun *run, const WbxmlNode *sent, const WbxmlNode *received)
{
    if (!received)
        return cause_blame_count(run, 1, 0);
    if (run->item->resource)
        return case_run_blame(run, HARM_WRONG_DAY, "a rule that was stored by CalDAV is sent as another");
    if (count_exceptions(received) < count_exceptions(sent))
        return case_run_blame(run, HARM_DATA_LOST, "a series loses changed or deleted occurrences");
    const char *difference = sent ? schedule_difference(run, sent, received) : NULL;
    return case_run_blame(run, HARM_WRONG_DAY, "%s",
                          difference ? difference : "occurrences fall on other days or times");
}

bool cause_blame_answer(CaseRun *run)
{
    bool is_faulty = wants_error(run->request.command, run->step);
    int http = run->reply.http_status;
    const char *command = run->request.command == EAS_NO_COMMAND ? "OPTIONS" : eas_command_name(run->request.command);
    if (is_faulty && http >= HTTP_SERVER_ERROR)
        return case_run_blame(run, HARM_DETAIL, "a faulty request gets HTTP %d instead of its status", http);
    if (is_faulty)
        return case_run_blame(run, HARM_DETAIL, "a faulty request is taken, or refused with another status");
    if (http != HTTP_OK)
        return case_run_blame(run, HARM_SYNC_STOPS, "%s failed with HTTP %d", command, http);
    return case_run_blame(run, HARM_DETAIL, "%s is answered with %s", command, step_describe_answer(run));
}

bool cause_blame_finding(CaseRun *run, const LintFinding *finding)
{
    const LintRule *rule = finding->rule;
    /* These rules cover every element, and their messages name one and quote no value. */
    if (text_equal(rule->id, "element-missing") || text_equal(rule->id, "element-misplaced") ||
        text_equal(rule->id, "element-version"))
        return case_run_blame(run, HARM_DETAIL, "%s [%s]", finding->message, rule->id);
    bool is_of_time = harm_of_element(finding->node->tag) == HARM_WRONG_DAY;
    return case_run_blame(run, is_of_time ? HARM_WRONG_DAY : HARM_DETAIL, "%s [%s]", rule->symptom, rule->id);
}
