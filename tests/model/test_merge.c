/* What each kind of edit on a phone does to the lines of its source. */
#include "model/series.h"

#include "bridge/bridge.h"
#include "wbxml/wbxml.h"

#define AT "DTSTART;TZID=Europe/Berlin:"
#define ID "RECURRENCE-ID;TZID=Europe/Berlin:"
#define GONE "EXDATE;TZID=Europe/Berlin:"
#define SINGLE "SUMMARY:S|DURATION:PT1H|" AT "20270104T090000"
#define WEEKLY SINGLE "|RRULE:FREQ=WEEKLY;COUNT=6"
#define MOVED "||" ID "20270111T090000|SUMMARY:S|DURATION:PT1H|" AT "20270112T090000"
#define TWICE_MONTHLY "SUMMARY:S|DURATION:PT1H|" AT "20270101T090000|RRULE:FREQ=MONTHLY;BYMONTHDAY=1,15"
#define DAY_31 "SUMMARY:S|DURATION:PT1H|" AT "20270131T090000|RRULE:FREQ=MONTHLY;BYMONTHDAY=31"
#define ALARM(trigger) "|BEGIN:VALARM|ACTION:DISPLAY|DESCRIPTION:A|TRIGGER:" trigger "|END:VALARM"
#define GUESTS "|ORGANIZER:mailto:o@x|ATTENDEE;CN=A;X-K=1;ROLE=CHAIR;PARTSTAT=DELEGATED:mailto:a@x|ATTENDEE:mailto:b@x"

#define E(tag, value) "<c:" tag ">" value "</c:" tag ">"
#define TIMES(start, end) E("StartTime", start "00Z") E("EndTime", end "00Z")
#define BODY(type, text) "<b:Body><b:Type>" type "</b:Type><b:Data>" text "</b:Data></b:Body>"
#define GUEST(address, more) E("Attendee", E("Email", address) E("Name", address) more)
#define EXCEPTION(original, more) E("Exceptions", E("Exception", E("ExceptionStartTime", original "00Z") more))

typedef struct {
    const char *lines;
    /* Up to 14.1 these take the place of the item's own elements; in 16.x they are all that is sent. NULL deletes. */
    const char *elements;
    const char *changes; /* "-lost|+gained", DTSTAMP aside */
    size_t item;
    EasVersion version; /* 14.1 if not given */
    const char *instance;
    const char *current; /* what the server has now, if not `lines` */
    ConflictPolicy policy;
    bool loses_clash;
    size_t truncation;
} Case;

static WbxmlNode *command_for(Fixture *fixture, const Case *row, const PhoneItem *item)
{
    Pool *pool = fixture->context.pool;
    WbxmlNode *command = wbxml_add(pool, NULL, row->elements ? TAG_SYNC_CHANGE : TAG_SYNC_DELETE);
    if (row->instance)
        wbxml_add_text(pool, command, TAG_BASE_INSTANCE_ID, row->instance);
    if (!row->elements)
        return command;
    WbxmlNode *sent;
    const char *xml = pool_printf(
        pool, "<ApplicationData xmlns='AirSync' xmlns:c='Calendar' xmlns:b='AirSyncBase'>%s</ApplicationData>",
        row->elements);
    assert_true(wbxml_read_xml(pool, &fixture->diag, bytes_of_text(xml), &sent));
    if (row->version < EAS_16_0)
        wbxml_each (own, item->data)
            if (!wbxml_child(sent, own->tag))
                wbxml_add_copy(pool, sent, own);
    wbxml_append(command, sent);
    return command;
}

/* Appends the lines of the events in `text` that `other` lacks. */
static void append_own_lines(GString *out, char sign, const char *text, const char *other)
{
    g_autoptr(GString) own = g_string_new(text);
    g_autoptr(GString) rest = g_string_new(other);
    g_string_replace(own, "\r\n ", "", 0);
    g_string_replace(rest, "\r\n ", "", 0);
    g_auto(GStrv) lines = g_strsplit(own->str, "\r\n", 0);
    bool in_zone = false;
    for (char **line = lines; *line; line++) {
        g_autofree char *whole = g_strconcat("\n", *line, "\r", NULL);
        in_zone |= g_str_equal(*line, "BEGIN:VTIMEZONE");
        if (!in_zone && **line && !g_str_has_prefix(*line, "DTSTAMP") && !g_str_has_suffix(*line, ":VCALENDAR") &&
            !g_string_replace(rest, whole, "", 1) && !g_str_has_suffix(*line, ":VEVENT") &&
            !g_str_has_prefix(*line, "UID"))
            g_string_append_printf(out, "%s%c%s", out->len ? "|" : "", sign, *line);
        in_zone &= !g_str_equal(*line, "END:VTIMEZONE");
    }
}

static bool passes(Fixture *fixture, const Case *row)
{
    PhoneView view = {.profile = {.version = row->version ? row->version : EAS_14_1,
                                  .truncates = row->truncation,
                                  .truncation_size = row->truncation},
                      .exact = {INSTANT_MIN, utc_time("2037-01-01")}};
    const char *base = calendar_text(fixture, row->lines);
    const char *current = row->current ? calendar_text(fixture, row->current) : base;
    PhoneItemList items;
    assert_true(bridge_items(&fixture->context, bytes_of_text(base), &view, &items));
    PhoneEdit edit = {.base = bytes_of_text(base),
                      .sent = bridge_pack_item(fixture->context.pool, &items.items[row->item]),
                      .command = command_for(fixture, row, &items.items[row->item]),
                      .policy = row->policy};
    BridgeResult result;
    g_autoptr(GString) changes = g_string_new(NULL);
    if (!bridge_apply(&fixture->context, &edit, bytes_of_text(current), &view, &result)) {
        g_string_append(changes, "refused");
    } else if (result.outcome == BRIDGE_DELETED) {
        g_string_append(changes, "deleted");
    } else {
        append_own_lines(changes, '-', current, (const char *)result.ical.data);
        append_own_lines(changes, '+', (const char *)result.ical.data, current);
    }
    bool right = g_str_equal(changes->str, row->changes) && result.lost_conflict == row->loses_clash &&
                 (*row->changes || result.outcome == BRIDGE_UNCHANGED);
    if (!right)
        print_error("%s\n  edit: %s\n  gave: %.600s\n  not:  %s\n", row->lines, row->elements, changes->str,
                    row->changes);
    return right;
}

static void check(Fixture *fixture, const Case *cases, size_t count)
{
    size_t failures = 0;
    for (size_t i = 0; i < count; i++)
        failures += !passes(fixture, &cases[i]);
    assert_int_equal(failures, 0);
}

static void a_field_changes_only_its_line(void **state)
{
    static const Case cases[] = {
        {SINGLE ALARM("-P1D") ALARM("-PT10M"), E("Reminder", "5"), "-TRIGGER:-PT10M|+TRIGGER:-PT5M"},
        {SINGLE ALARM("-P1D") ALARM("-PT10M"), E("Reminder", ""),
         "-BEGIN:VALARM|-ACTION:DISPLAY|-DESCRIPTION:A|-TRIGGER:-PT10M|-END:VALARM", .version = EAS_16_1},
        {SINGLE GUESTS, E("Attendees", GUEST("a@x", E("AttendeeStatus", "3") E("AttendeeType", "1")) GUEST("b@x", "")),
         "-ATTENDEE;CN=A;X-K=1;ROLE=CHAIR;PARTSTAT=DELEGATED:mailto:a@x|+ATTENDEE;CN=A;X-K=1;ROLE=CHAIR;PARTSTAT="
         "ACCEPTED:mailto:a@x"},
        {SINGLE GUESTS, E("Attendees", GUEST("A@X", E("AttendeeType", "1"))), "-ATTENDEE:mailto:b@x"},
        {SINGLE GUESTS, E("OrganizerEmail", "b@x") E("MeetingStatus", "1"), ""},
        {SINGLE, E("OrganizerEmail", "me@x") E("DisallowNewTimeProposal", "0") E("ResponseRequested", "1"), ""},
        {SINGLE "|LAST-MODIFIED:20200101T000000Z|SEQUENCE:3", E("Location", "L"),
         "-LAST-MODIFIED:20200101T000000Z|+LAST-MODIFIED:20261201T120000Z|+LOCATION:L"},
        {SINGLE "|SEQUENCE:3", TIMES("20270705T0800", "20270705T0900"),
         "-" AT "20270104T090000|-SEQUENCE:3|+" AT "20270705T100000|+SEQUENCE:4"},
        {SINGLE "|ATTACH:https://x/a|GEO:1.5;2.5",
         "<b:Location><b:DisplayName>L</b:DisplayName><b:Latitude>1.5</b:Latitude><b:Longitude>2.5</b:Longitude></"
         "b:Location>",
         "+LOCATION:L", .version = EAS_16_1},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void a_body_keeps_what_the_phone_never_saw(void **state)
{
    static const Case cases[] = {
        {SINGLE "|DESCRIPTION:one two three", BODY("1", "one two"), "", .truncation = 7},
        {SINGLE "|DESCRIPTION:one two three", BODY("1", "one two three"), "", .truncation = 7},
        {SINGLE "|DESCRIPTION:one two three", BODY("1", "1 two"), "-DESCRIPTION:one two three|+DESCRIPTION:1 two three",
         .truncation = 7},
        {SINGLE "|DESCRIPTION:a\\nb", BODY("1", "a&#13;\nb&#13;\n"), ""},
        {SINGLE "|DESCRIPTION:a b", BODY("1", "ab"), "-DESCRIPTION:a b|+DESCRIPTION:ab"},
        {SINGLE "|X-ALT-DESC;FMTTYPE=text/html:<p>a <b>b</b></p>", BODY("1", "a b"), ""},
        {SINGLE "|DESCRIPTION:a|X-ALT-DESC;FMTTYPE=text/html:<p>a</p>", BODY("1", "c"),
         "-DESCRIPTION:a|-X-ALT-DESC;FMTTYPE=text/html:<p>a</p>|+DESCRIPTION:c"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void a_series_keeps_its_rule(void **state)
{
    static const Case cases[] = {
        {WEEKLY MOVED, E("Subject", "T"), "-SUMMARY:S|-SUMMARY:S|+SUMMARY:T|+SUMMARY:T"},
        {WEEKLY MOVED, NULL,
         "-" ID "20270111T090000|-SUMMARY:S|-DURATION:PT1H|-" AT "20270112T090000|+" GONE "20270111T090000|+SEQUENCE:1",
         .version = EAS_16_1, .instance = "20270111T080000Z"},
        {WEEKLY "|" GONE "20270118T090000", TIMES("20270104T0900", "20270104T1000"),
         "-" AT "20270104T090000|-" GONE "20270118T090000|+" AT "20270104T100000|+" GONE "20270118T100000|+SEQUENCE:1"},
        {WEEKLY "|" GONE "20270118T090000", TIMES("20270104T0900", "20270104T1000"),
         "-" AT "20270104T090000|-" GONE "20270118T090000|+" AT "20270104T100000|+SEQUENCE:1", .version = EAS_16_1},
        {WEEKLY,
         TIMES("20270105T0800", "20270105T0900")
             E("Recurrence", E("Type", "1") E("DayOfWeek", "4") E("Occurrences", "6")),
         "-" AT "20270104T090000|+" AT "20270105T090000|+SEQUENCE:1"},
        {WEEKLY, E("Recurrence", E("Type", "1") E("DayOfWeek", "2") E("Until", "20270208T080000Z")), ""},
        {WEEKLY, E("Recurrence", E("Type", "1") E("DayOfWeek", "2") E("Occurrences", "3")),
         "-RRULE:FREQ=WEEKLY;COUNT=6|+RRULE:FREQ=WEEKLY;COUNT=3|+SEQUENCE:1"},
        {WEEKLY, E("Recurrence", E("Type", "0") E("Occurrences", "3")),
         "-RRULE:FREQ=WEEKLY;COUNT=6|+RRULE:FREQ=DAILY;COUNT=3|+SEQUENCE:1"},
        {WEEKLY, E("Recurrence", ""), "-RRULE:FREQ=WEEKLY;COUNT=6|+SEQUENCE:1", .version = EAS_16_1},
        {SINGLE, E("Recurrence", E("Type", "0") E("Occurrences", "3")), "+RRULE:FREQ=DAILY;COUNT=3|+SEQUENCE:1"},
        {WEEKLY, E("Subject", "T"), "refused", .version = EAS_16_1, .instance = "20270112T080000Z"},
        {DAY_31, TIMES("20270131T0900", "20270131T1000"), "-" AT "20270131T090000|+" AT "20270131T100000|+SEQUENCE:1",
         .version = EAS_16_1},
        {DAY_31,
         E("Recurrence", E("Type", "3") E("DayOfWeek", "127") E("WeekOfMonth", "5") E("Until", "20270331T070000Z")),
         "-RRULE:FREQ=MONTHLY;BYMONTHDAY=31|+RRULE:FREQ=MONTHLY;UNTIL=20270331T070000Z;BYMONTHDAY=31|+SEQUENCE:1"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void a_piece_speaks_for_its_source(void **state)
{
    static const Case cases[] = {
        {TWICE_MONTHLY, E("Subject", "T"), "-SUMMARY:S|+SUMMARY:T", 1},
        {TWICE_MONTHLY, EXCEPTION("20270415T0700", E("Deleted", "1")), "+" GONE "20270415T090000|+SEQUENCE:1", 1},
        {TWICE_MONTHLY, EXCEPTION("20270415T0700", E("Subject", "T")),
         "+" ID "20270415T090000|+SUMMARY:T|+DURATION:PT1H|+" AT "20270415T090000", 1},
        {TWICE_MONTHLY, NULL, "-RRULE:FREQ=MONTHLY;BYMONTHDAY=1,15|+RRULE:FREQ=MONTHLY;BYMONTHDAY=1|+SEQUENCE:1", 1},
        {TWICE_MONTHLY, NULL, "deleted", 0,
         .current = "SUMMARY:S|DURATION:PT1H|" AT "20270101T090000|RRULE:FREQ=MONTHLY;BYMONTHDAY=1"},
        {SINGLE "|RRULE:FREQ=HOURLY;INTERVAL=12;COUNT=4", NULL,
         "+" GONE "20270104T210000|+" GONE "20270105T210000|+SEQUENCE:1", 1},
        {SINGLE "|RRULE:FREQ=DAILY;COUNT=2|RDATE:20270104T150000Z", TIMES("20270104T1600", "20270104T1700"),
         "+" ID "20270104T160000|+SUMMARY:S|+DURATION:PT1H|+" AT "20270104T170000|+SEQUENCE:1", 1},
        {SINGLE "|RRULE:FREQ=MONTHLY;BYDAY=-4MO", NULL, "+" GONE "20270308T090000|+SEQUENCE:1", .version = EAS_16_1,
         .instance = "20270301T080000Z"},
        {WEEKLY "||RECURRENCE-ID;RANGE=THISANDFUTURE:20270118T080000Z|SUMMARY:L|DURATION:PT1H|" AT "20270118T140000",
         TIMES("20270118T1400", "20270118T1500"), "-" AT "20270118T140000|+" AT "20270118T150000|+SEQUENCE:1", 1},
        {SINGLE "|" ID "20270103T090000", E("Subject", "T"), "-SUMMARY:S|+SUMMARY:T", .version = EAS_16_1},
        {SINGLE "|" ID "20270103T090000", NULL, "deleted", .version = EAS_16_1, .instance = "20270103T080000Z"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void only_one_field_can_clash(void **state)
{
    static const Case cases[] = {
        {SINGLE, E("Subject", "T"), "-SUMMARY:S|+SUMMARY:T", .current = SINGLE "|LOCATION:L"},
        {SINGLE, E("Location", "P") E("Subject", "T"), "-SUMMARY:S|+SUMMARY:T", .current = SINGLE "|LOCATION:L",
         .loses_clash = true},
        {SINGLE, E("Location", "P"), "-LOCATION:L|+LOCATION:P", .current = SINGLE "|LOCATION:L",
         .policy = CONFLICT_PHONE_WINS},
        {SINGLE, E("Location", "L"), "", .current = SINGLE "|LOCATION:L"},
        {SINGLE GUESTS, E("Attendees", GUEST("a@x", E("AttendeeType", "1"))), "-ATTENDEE:mailto:b@x",
         .current = SINGLE GUESTS "|ATTENDEE:mailto:c@x"},
        {SINGLE "|ORGANIZER:mailto:o@x|ATTENDEE:mailto:a@x", E("Attendees", GUEST("a@x", E("AttendeeType", "2"))),
         "-ATTENDEE;PARTSTAT=ACCEPTED:mailto:a@x|+ATTENDEE;PARTSTAT=ACCEPTED;ROLE=OPT-PARTICIPANT:mailto:a@x",
         .current = SINGLE "|ORGANIZER:mailto:o@x|ATTENDEE;PARTSTAT=ACCEPTED:mailto:a@x"},
        {WEEKLY, EXCEPTION("20270111T0800", E("Deleted", "1")), "+" GONE "20270111T100000|+SEQUENCE:1",
         .current = "SUMMARY:S|DURATION:PT1H|" AT "20270104T100000|RRULE:FREQ=WEEKLY;COUNT=6"},
        {WEEKLY, EXCEPTION("20270111T0800", E("Subject", "T")), "", .current = WEEKLY "|" GONE "20270111T090000",
         .loses_clash = true},
        {WEEKLY, EXCEPTION("20270111T0800", E("Subject", "T")), "-SUMMARY:S|+SUMMARY:T", .current = WEEKLY MOVED},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_field_changes_only_its_line), fixture_test(a_body_keeps_what_the_phone_never_saw),
        fixture_test(a_series_keeps_its_rule),       fixture_test(a_piece_speaks_for_its_source),
        fixture_test(only_one_field_can_clash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
