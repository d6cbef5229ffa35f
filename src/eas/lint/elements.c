/* The schema of a calendar item: where each element may stand, who may send it and what it holds. */
#include "eas/lint/check.h"

#include "eas/element/value.h"
#include "eas/schedule/schedule.h"

enum { MAX_CATEGORIES = 300, MAX_UID_LENGTH = 300 };

enum {
    IN_ITEM = 1 << 0,
    IN_EXCEPTION = 1 << 1,
    IN_BOTH = IN_ITEM | IN_EXCEPTION,
    REPEATS = 1 << 2,
    SERVER_ONLY = 1 << 3,
    SERVER_IN_16 = 1 << 4, /* no client of 16.x may send it */
    CLIENT_ONLY = 1 << 5,
};

typedef enum { OTHER, NUMBER, TIME, ID } ValueKind;

typedef struct {
    Tag tag;
    const char *section; /* in MS-ASCAL 2.2.2 */
    unsigned traits;
    Tag parent; /* of one that is in neither an item nor an exception */
    ValueKind kind;
    int64_t min, max;
    uint32_t gaps; /* a bit for each value in the range that is not allowed */
} ElementRow;

#define BIT(value) (1U << (value))
#define FLAG NUMBER, 0, 1

/* The later members of a row default to zero. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
static const ElementRow element_rows[] = {
    {TAG_CAL_ALL_DAY_EVENT, "1", IN_BOTH, TAG_NONE, FLAG},
    {TAG_CAL_APPOINTMENT_REPLY_TIME, "2", IN_BOTH | SERVER_ONLY, TAG_NONE, TIME},
    {TAG_CAL_ATTENDEE, "3", REPEATS, TAG_CAL_ATTENDEES},
    {TAG_CAL_ATTENDEES, "4", IN_BOTH},
    {TAG_CAL_ATTENDEE_STATUS, "5", SERVER_IN_16, TAG_CAL_ATTENDEE, NUMBER, 0, 5, BIT(1)},
    {TAG_CAL_ATTENDEE_TYPE, "6", 0, TAG_CAL_ATTENDEE, NUMBER, 1, 3},
    {TAG_MEETING_PROPOSED_START_TIME, "3", SERVER_ONLY, TAG_CAL_ATTENDEE, TIME},
    {TAG_MEETING_PROPOSED_END_TIME, "3", SERVER_ONLY, TAG_CAL_ATTENDEE, TIME},
    {TAG_BASE_BODY, "7.1", IN_BOTH},
    {TAG_BASE_TYPE, "7.1", 0, TAG_BASE_BODY, NUMBER, 1, 4},
    {TAG_CAL_BUSY_STATUS, "9", IN_BOTH, TAG_NONE, NUMBER, -1, 4},
    {TAG_CAL_CALENDAR_TYPE, "10", 0, TAG_CAL_RECURRENCE, NUMBER, 0, 20,
     BIT(13) | BIT(16) | BIT(17) | BIT(18) | BIT(19)},
    {TAG_CAL_CATEGORIES, "11", IN_BOTH},
    {TAG_CAL_CATEGORY, "12", REPEATS, TAG_CAL_CATEGORIES},
    {TAG_CAL_CLIENT_UID, "13", IN_ITEM | CLIENT_ONLY, TAG_NONE, ID},
    {TAG_CAL_DAY_OF_MONTH, "14", 0, TAG_CAL_RECURRENCE, NUMBER, 1, 31},
    {TAG_CAL_DAY_OF_WEEK, "15", 0, TAG_CAL_RECURRENCE, NUMBER, 1, 127},
    {TAG_CAL_DELETED, "16", IN_EXCEPTION, TAG_NONE, FLAG},
    {TAG_CAL_DISALLOW_NEW_TIME_PROPOSAL, "17", IN_ITEM, TAG_NONE, FLAG},
    {TAG_CAL_DT_STAMP, "18", IN_BOTH | SERVER_IN_16, TAG_NONE, TIME},
    {TAG_CAL_EMAIL, "19", 0, TAG_CAL_ATTENDEE},
    {TAG_CAL_END_TIME, "20", IN_BOTH, TAG_NONE, TIME},
    {TAG_CAL_EXCEPTION, "21", REPEATS, TAG_CAL_EXCEPTIONS},
    {TAG_BASE_ATTACHMENTS, "21", IN_BOTH},
    {TAG_BASE_INSTANCE_ID, "21", IN_BOTH, TAG_NONE, TIME},
    {TAG_CAL_EXCEPTIONS, "22", IN_ITEM},
    {TAG_CAL_EXCEPTION_START_TIME, "23", IN_EXCEPTION, TAG_NONE, TIME},
    {TAG_CAL_FIRST_DAY_OF_WEEK, "24", 0, TAG_CAL_RECURRENCE, NUMBER, 0, 6},
    {TAG_CAL_INTERVAL, "25", 0, TAG_CAL_RECURRENCE, NUMBER, 0, 999},
    {TAG_CAL_IS_LEAP_MONTH, "26", 0, TAG_CAL_RECURRENCE, FLAG},
    {TAG_CAL_LOCATION, "27", IN_BOTH},
    {TAG_BASE_LOCATION, "27", IN_BOTH},
    {TAG_CAL_MEETING_STATUS, "28", IN_BOTH, TAG_NONE, NUMBER, 0, 15, 0x5554},
    {TAG_CAL_MONTH_OF_YEAR, "29", 0, TAG_CAL_RECURRENCE, NUMBER, 1, 12},
    {TAG_CAL_NAME, "30", 0, TAG_CAL_ATTENDEE},
    {TAG_BASE_NATIVE_BODY_TYPE, "31", IN_ITEM, TAG_NONE, NUMBER, 1, 3},
    {TAG_CAL_OCCURRENCES, "32", 0, TAG_CAL_RECURRENCE, NUMBER, 0, 999},
    {TAG_CAL_ONLINE_MEETING_CONF_LINK, "33", IN_BOTH | SERVER_ONLY},
    {TAG_CAL_ONLINE_MEETING_EXTERNAL_LINK, "34", IN_BOTH | SERVER_ONLY},
    {TAG_CAL_ORGANIZER_EMAIL, "35", IN_ITEM | SERVER_IN_16},
    {TAG_CAL_ORGANIZER_NAME, "36", IN_ITEM | SERVER_IN_16},
    {TAG_CAL_RECURRENCE, "37", IN_ITEM},
    {TAG_CAL_REMINDER, "38", IN_BOTH, TAG_NONE, NUMBER, 0, UINT32_MAX},
    {TAG_CAL_RESPONSE_REQUESTED, "39", IN_ITEM, TAG_NONE, FLAG},
    {TAG_CAL_RESPONSE_TYPE, "40", IN_BOTH | SERVER_ONLY, TAG_NONE, NUMBER, 0, 5},
    {TAG_CAL_SENSITIVITY, "41", IN_BOTH, TAG_NONE, NUMBER, 0, 3},
    {TAG_CAL_START_TIME, "42", IN_BOTH, TAG_NONE, TIME},
    {TAG_CAL_SUBJECT, "43", IN_BOTH},
    {TAG_CAL_TIMEZONE, "44", IN_ITEM},
    {TAG_CAL_TYPE, "45", 0, TAG_CAL_RECURRENCE, NUMBER, 0, 6, BIT(4)},
    {TAG_CAL_UID, "46", IN_ITEM | SERVER_IN_16, TAG_NONE, ID},
    {TAG_CAL_UNTIL, "47", 0, TAG_CAL_RECURRENCE, TIME},
    {TAG_CAL_WEEK_OF_MONTH, "48", 0, TAG_CAL_RECURRENCE, NUMBER, 1, 5},
};

/* The Types that need each part of a Recurrence, and those that may have it besides. */
static const struct {
    Tag tag;
    unsigned needed, allowed;
} pattern_parts[] = {
    {TAG_CAL_DAY_OF_WEEK, BIT(1) | BIT(3) | BIT(6), BIT(0)},
    {TAG_CAL_DAY_OF_MONTH, BIT(2) | BIT(5), 0},
    {TAG_CAL_WEEK_OF_MONTH, BIT(3) | BIT(6), 0},
    {TAG_CAL_MONTH_OF_YEAR, BIT(5) | BIT(6), 0},
};

static const ElementRow *row_of(Tag tag)
{
    for (size_t i = 0; i < G_N_ELEMENTS(element_rows); i++)
        if (element_rows[i].tag == tag)
            return &element_rows[i];
    return NULL;
}

/* Gives a finding the section of the element that it is about. */
static void cite(const LintCheck *check, LintFinding *finding, Tag tag)
{
    finding->section = pool_printf(check->lasting, "MS-ASCAL 2.2.2.%s", row_of(tag)->section);
}

static void forbid(const LintCheck *check, const WbxmlNode *node, const char *reason)
{
    cite(check, lint_report(check, RULE_ELEMENT_FORBIDDEN, node, "%s %s", tag_name(node->tag), reason), node->tag);
}

static void require(const LintCheck *check, const WbxmlNode *parent, Tag tag, const char *reason)
{
    const WbxmlNode *node = wbxml_child(parent, tag);
    if (!node || (row_of(tag)->kind != OTHER && value_is_void(node)))
        cite(check,
             lint_report(check, RULE_ELEMENT_MISSING, parent, "%s has no %s%s", tag_name(parent->tag), tag_name(tag),
                         reason),
             tag);
}

static void check_number(const LintCheck *check, const WbxmlNode *node, const ElementRow *row)
{
    ElementRow range = *row;
    if (node->tag == TAG_CAL_BUSY_STATUS && (check->newest < EAS_16_0 || check->sender == SENDER_CLIENT)) {
        range.min = 0;
        range.max = 3;
    }
    if (node->tag == TAG_BASE_TYPE && check->oldest >= EAS_16_0)
        range.max = 2;
    int64_t value;
    bool in_range = wbxml_number(node, &value) && value >= range.min && value <= range.max;
    if (in_range && range.gaps && range.gaps & BIT(value))
        cite(check, lint_report(check, RULE_VALUE_RANGE, node, "%s %d has no meaning", tag_name(node->tag), (int)value),
             node->tag);
    else if (!in_range)
        cite(check,
             lint_report(check, RULE_VALUE_RANGE, node,
                         "%s \"%.20s\" is not a number from %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT,
                         tag_name(node->tag), wbxml_text(node), range.min, range.max),
             node->tag);
}

static void check_value(const LintCheck *check, const WbxmlNode *node, const ElementRow *row)
{
    Instant time;
    if (value_is_void(node)) {
        if (node->tag == TAG_CAL_REMINDER && check->newest < EAS_14_1)
            forbid(check, node, "cannot be empty before version 14.1");
    } else if (row->kind == NUMBER) {
        check_number(check, node, row);
    } else if (row->kind == TIME &&
               !(value_instant(node, &time) && bytes_equal(node->value, bytes_of_text(instant_compact(time).text)))) {
        lint_report(check, RULE_TIME_FORMAT, node, "%s \"%.40s\" is not a time of the form 20270104T090000Z",
                    tag_name(node->tag), wbxml_text(node));
    } else if (row->kind == ID && g_utf8_strlen(wbxml_text(node), (gssize)node->value.size) > MAX_UID_LENGTH) {
        cite(check,
             lint_report(check, RULE_VALUE_RANGE, node, "%s is longer than %d characters", tag_name(node->tag),
                         MAX_UID_LENGTH),
             node->tag);
    }
}

static bool is_in_place(const LintCheck *check, const WbxmlNode *node, const ElementRow *row, const WbxmlNode *item)
{
    if (node->parent->tag != TAG_CAL_EXCEPTION)
        return node->parent == item ? row->traits & IN_ITEM : node->parent->tag == row->parent;
    return row->traits & IN_EXCEPTION && (node->tag != TAG_CAL_ATTENDEES || check->newest >= EAS_14_0);
}

static void check_sender(const LintCheck *check, const WbxmlNode *node, const ElementRow *row)
{
    if (check->sender == SENDER_CLIENT && row->traits & SERVER_ONLY)
        forbid(check, node, "is for a server to send, not a client");
    else if (check->sender == SENDER_CLIENT && row->traits & SERVER_IN_16 && check->oldest >= EAS_16_0)
        forbid(check, node, "is not for a client to send from version 16.0");
    else if (check->sender == SENDER_SERVER && row->traits & CLIENT_ONLY)
        forbid(check, node, "is for a client to send, not a server");
}

static void check_pattern_parts(const LintCheck *check, const WbxmlNode *recurrence)
{
    /* A client of 16.x sends only the parts that changed. */
    bool is_whole = check->sender == SENDER_SERVER || lint_item_is_whole(check, recurrence->parent);
    if (is_whole)
        require(check, recurrence, TAG_CAL_TYPE, "");
    int64_t type;
    if (!wbxml_number(wbxml_child(recurrence, TAG_CAL_TYPE), &type) || type < 0 || type > PATTERN_YEARLY_NTH ||
        type == 4)
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(pattern_parts); i++) {
        const WbxmlNode *part = wbxml_child(recurrence, pattern_parts[i].tag);
        if (pattern_parts[i].needed & BIT(type))
            require(check, recurrence, pattern_parts[i].tag, ", which its Type needs");
        else if (part && !(pattern_parts[i].allowed & BIT(type)))
            forbid(check, part, pool_printf(check->pool, "does not go with Type %d", (int)type));
    }
    if (check->sender == SENDER_SERVER && type == PATTERN_WEEKLY && check->oldest >= EAS_14_1)
        require(check, recurrence, TAG_CAL_FIRST_DAY_OF_WEEK, ", which a server must send with Type 1");
    if (check->sender == SENDER_SERVER && type > PATTERN_WEEKLY && check->oldest >= EAS_14_0)
        require(check, recurrence, TAG_CAL_CALENDAR_TYPE, ", which a server must send with Types 2 to 6");
}

static void check_count(const LintCheck *check, const WbxmlNode *list, size_t max)
{
    size_t count = 0;
    wbxml_each (child, list)
        count++;
    if (count > max)
        cite(check,
             lint_report(check, RULE_TOO_MANY, list, "%s has %zu entries, and the limit is %zu", tag_name(list->tag),
                         count, max),
             list->tag);
}

static void check_container(const LintCheck *check, const WbxmlNode *node)
{
    if (node->tag == TAG_CAL_ATTENDEE) {
        require(check, node, TAG_CAL_EMAIL, "");
        require(check, node, TAG_CAL_NAME, "");
    } else if (node->tag == TAG_CAL_EXCEPTION && value_is_void(schedule_instance_id(node))) {
        require(check, node, check->oldest >= EAS_16_0 ? TAG_BASE_INSTANCE_ID : TAG_CAL_EXCEPTION_START_TIME, "");
    } else if (node->tag == TAG_BASE_BODY && node->first) {
        require(check, node, TAG_BASE_TYPE, "");
    } else if (node->tag == TAG_CAL_RECURRENCE && node->first) {
        check_pattern_parts(check, node);
    } else if (node->tag == TAG_CAL_EXCEPTIONS) {
        check_count(check, node, FIT_MAX_EXCEPTIONS);
    } else if (node->tag == TAG_CAL_CATEGORIES) {
        check_count(check, node, MAX_CATEGORIES);
    }
}

static void check_children(const LintCheck *check, const WbxmlNode *parent, const WbxmlNode *item)
{
    bool seen[G_N_ELEMENTS(element_rows)] = {0};
    wbxml_each (node, parent) {
        const ElementRow *row = row_of(node->tag);
        if (!row)
            continue;
        if (!is_in_place(check, node, row, item)) {
            cite(check,
                 lint_report(check, RULE_ELEMENT_MISPLACED, node, "%s does not belong in %s", tag_name(node->tag),
                             tag_name(parent->tag)),
                 node->tag);
            continue;
        }
        if (seen[row - element_rows] && !(row->traits & REPEATS))
            cite(check,
                 lint_report(check, RULE_ELEMENT_REPEATED, node, "%s has more than one %s", tag_name(parent->tag),
                             tag_name(node->tag)),
                 node->tag);
        seen[row - element_rows] = true;
        check_sender(check, node, row);
        check_value(check, node, row);
        check_container(check, node);
        check_children(check, node, item);
    }
}

bool lint_item_is_whole(const LintCheck *check, const WbxmlNode *item)
{
    const WbxmlNode *command = item->parent;
    if (!command)
        return wbxml_child(item, TAG_CAL_UID) && (item->first != item->last);
    if (command->tag != TAG_SYNC_CHANGE)
        return command->tag == TAG_SYNC_FETCH ||
               (command->tag == TAG_SYNC_ADD && !(command->parent && command->parent->tag == TAG_SYNC_RESPONSES));
    /* Up to 14.1 only a change of the attendees or of the stamp may be partial. */
    wbxml_each (child, check->newest < EAS_16_0 ? item : NULL)
        if (child->tag != TAG_CAL_DT_STAMP && child->tag != TAG_CAL_ATTENDEES)
            return true;
    return false;
}

void lint_elements(const LintCheck *check, const ItemFacts *item)
{
    const WbxmlNode *node = item->node;
    check_children(check, node, node);
    if (item->all_day && item->timezone && check->oldest >= EAS_16_0)
        forbid(check, item->timezone, "does not go with an all-day item from version 16.0");
    if (!lint_item_is_whole(check, node))
        return;
    require(check, node, TAG_CAL_START_TIME, "");
    require(check, node, TAG_CAL_END_TIME, "");
    bool needs_uid = check->sender == SENDER_SERVER ||
                     (check->newest < EAS_16_0 && node->parent && node->parent->tag == TAG_SYNC_ADD);
    if (needs_uid && value_is_void(wbxml_child(node, TAG_CAL_UID)))
        lint_report(check, RULE_UID_MISSING, node, "the item has no UID");
}
