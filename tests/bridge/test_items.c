/* What each family of clients is sent. */
#include "bridge/samples.h"

#include "base/html.h"
#include "eas/notation.h"
#include "eas/timezone.h"
#include "model/series.h"

static TestDevice device_with(Fixture *fixture, const char *type, EasVersion version, const char *lines)
{
    return test_device(fixture, fixture->context.pool, type, version, calendar_text(fixture, lines));
}

static void a_profile_is_found_by_device_type_or_user_agent(void **state)
{
    (void)state;
    static const struct {
        const char *type, *agent, *profile;
    } cases[] = {
        {"TbSync", "Thunderbird ActiveSync", "TbSync"},
        {"PC", "tbsync/5.3", "TbSync"},
        {"Android", NULL, "Android"},
        {NULL, "Android-Mail/2026.07", "Android"},
        {"SamsungDevice", "Outlook-iOS-Android/1.0", "standard"},
        {"iPhone", "Apple-iPhone15C2/2201", "standard"},
        {NULL, NULL, "standard"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_string_equal(device_profile_find(cases[i].type, cases[i].agent)->name, cases[i].profile);
}

#define DECLINED SINGLE "|ORGANIZER:mailto:boss@example.org|ATTENDEE;PARTSTAT=DECLINED:mailto:" TEST_USER

static void items_have_the_shape_that_the_client_shows_rightly(void **state)
{
    static const struct {
        const char *type;
        EasVersion version;
        const char *lines, *has, *lacks; /* in the first item */
    } cases[] = {
        {ANDROID, ALL_DAY("20280229") "|RRULE:FREQ=YEARLY", "Type=3 Interval=48", "Type=6"},
        {TBSYNC, ALL_DAY("20270131") "|RRULE:FREQ=MONTHLY", "Recurrence", "DayOfWeek=127"},
        {ANDROID, ALL_DAY("19500304") "|RRULE:FREQ=YEARLY", "StartTime=19700303T230000Z", "Exceptions"},
        {ANDROID, ZONED("UTC", "20270103T090000") "|RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=SU,TU;WKST=SU", "Recurrence",
         "Interval=2 DayOfWeek=5"},
        {ANDROID, WEEKLY OVERRIDE "|STATUS:CANCELLED", "Exception(Deleted=1 ExceptionStartTime=20270111T090000Z)",
         "=5"},
        {ANDROID, ALL_DAY("20270104") "|RRULE:FREQ=DAILY;UNTIL=20270106", "Until=20270106T000000Z", "Occurrences"},
        {TBSYNC, ALL_DAY("20270104"), "StartTime=20270104T000000Z", "T23"},
        {TBSYNC, WEEKLY "|LOCATION:Hall" OVERRIDE, "Subject=' ' Location=' '", "Deleted"},
        {STANDARD, ALL_DAY("20270206") "|RRULE:RSCALE=CHINESE;FREQ=YEARLY", "CalendarType=15", "Exceptions"},
        {ANDROID, ALL_DAY("20270206") "|RRULE:RSCALE=CHINESE;FREQ=YEARLY", "StartTime=20270205T23", "CalendarType=15"},
        {TBSYNC, ALL_DAY("20270206") "|RRULE:RSCALE=CHINESE;FREQ=YEARLY", "StartTime=20270206T00", "CalendarType=15"},
        /* Berlin's summer time ended in September in 1985, and now ends in October. */
        {ANDROID, ALL_DAY("19851010") "|RRULE:FREQ=YEARLY|EXDATE;VALUE=DATE:20271010",
         "ExceptionStartTime=20271009T220000Z", "ExceptionStartTime=20271009T23"},
        /* New York's rules changed in 2007. */
        {STANDARD, ZONED("America/New_York", "20060102T090000") "|RRULE:FREQ=WEEKLY", "Exceptions", "Until"},
        {ANDROID, ZONED("America/New_York", "20060320T090000") "|RRULE:FREQ=WEEKLY", "StartTime=20060320T140000Z",
         "Exceptions"},
        {TBSYNC, ZONED("America/Sao_Paulo", "20170102T090000") "|RRULE:FREQ=WEEKLY", "StartTime=20170102T110000Z",
         "Exceptions"},
        {ANDROID, ZONED("Old", "20270104T090000") "|RRULE:FREQ=MONTHLY;COUNT=5" OLD_EASTERN,
         "ExceptionStartTime=20270504T140000Z StartTime=20270504T130000Z", "Deleted"},
        {STANDARD, DECLINED ALARM(":-PT5M"), "BusyStatus=0", "Reminder"},
        {STANDARD, WEEKLY ALARM(":-PT30M|UID:a") ALARM(";VALUE=DATE-TIME:20270104T085500Z|RELATED-TO;RELTYPE=SNOOZE:a"),
         "Reminder=30", "Reminder=5"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        TestDevice device = device_with(*state, cases[i].type, cases[i].version, cases[i].lines);
        const char *item = notation_of(*state, device.items.items[0].data);
        assert_contains(item, cases[i].has);
        assert_lacks(item, cases[i].lacks);
    }
}

static void a_zone_has_the_name_that_the_client_looks_for(void **state)
{
    static const struct {
        const char *type;
        EasVersion version;
        const char *lines, *name;
    } cases[] = {
        {STANDARD, ZONED("Europe/Zurich", "20270104T090000"), "W. Europe Standard Time"},
        {TBSYNC, ZONED("Europe/Zurich", "20270104T090000"), "Europe/Zurich"},
        {ANDROID, ZONED("Africa/Cairo", "20270104T090000") "|RRULE:FREQ=WEEKLY", "Africa/Cairo"},
        {TBSYNC, ZONED("Old", "20270104T090000") "|RRULE:FREQ=MONTHLY;COUNT=5" OLD_EASTERN, "Etc/GMT+5"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        TestDevice device = device_with(*state, cases[i].type, cases[i].version, cases[i].lines);
        EasTimezone blob;
        assert_null(eas_timezone_decode(device.context.pool,
                                        wbxml_child_text(device.items.items[0].data, TAG_CAL_TIMEZONE), &blob));
        assert_string_equal(blob.standard_name, cases[i].name);
    }
}

static void text_made_of_html_keeps_its_links(void **state)
{
    static const struct {
        const char *html, *text;
    } cases[] = {
        {"<p>Please <a href=\"https://example.org/j?a=1&amp;b=2\">join</a> us</p>",
         "Please join <https://example.org/j?a=1&b=2> us"},
        {"<a href=\"https://example.org/\">https://example.org/</a>", "https://example.org/"},
        {"<a href=\"#top\">Top</a>", "Top"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_string_equal(html_to_text(((Fixture *)*state)->context.pool, cases[i].html), cases[i].text);
}

static void tbsync_is_sent_a_new_item_where_a_change_would_leave_something_behind(void **state)
{
    static const struct {
        const char *type;
        EasVersion version;
        const char *before, *after;
        bool is_replaced;
    } cases[] = {
        {TBSYNC, WEEKLY, SINGLE, true},
        {TBSYNC_16, SINGLE "|LOCATION:Hall", SINGLE, true},
        {TBSYNC, WEEKLY "|EXDATE:20270111T090000Z", WEEKLY, true},
        {TBSYNC, SINGLE "|LOCATION:Hall", WEEKLY "|LOCATION:Yard", false},
        {ANDROID, WEEKLY "|LOCATION:Hall", SINGLE, false},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        TestDevice before = device_with(*state, cases[i].type, cases[i].version, cases[i].before);
        TestDevice after = device_with(*state, cases[i].type, cases[i].version, cases[i].after);
        assert_int_equal(bridge_needs_replacing(&before.view, before.items.items[0].data, after.items.items[0].data),
                         cases[i].is_replaced);
    }
}

/* The zone is the calendar's own here, so that the test can change its rules as an update of tzdata would. */
#define ALMATY(offset)                                                                                         \
    ZONED("Almaty", "20270104T090000")                                                                         \
    "|RRULE:FREQ=WEEKLY;COUNT=3|END:VEVENT|BEGIN:VTIMEZONE|TZID:Almaty|BEGIN:STANDARD|DTSTART:19700101T000000" \
    "|TZOFFSETFROM:" offset "|TZOFFSETTO:" offset "|END:STANDARD|END:VTIMEZONE|BEGIN:VEVENT|UID:other|" SINGLE

static void an_item_sent_under_other_zone_rules_still_merges(void **state)
{
    static const struct {
        const char *edit, *changes;
    } cases[] = {
        {"Subject=New", "-SUMMARY:Old|+SUMMARY:New"},
        {"Exceptions(Exception(Deleted=1 ExceptionStartTime=20270111T030000Z))", "+EXDATE;TZID=Almaty:20270111T090000"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        TestDevice device = device_with(*state, STANDARD, ALMATY("+0600"));
        TestDevice updated = device_with(*state, STANDARD, ALMATY("+0500"));
        assert_false(
            bridge_looks_same(&device.context, &device.view, device.items.items[0].data, updated.items.items[0].data));
        device.ical = updated.ical;
        WbxmlNode *item = test_device_echo(&device, 0);
        test_device_edit(&device, item, cases[i].edit);
        assert_string_equal(lines_changed(device.context.pool, device.ical, test_device_upload(&device, 0, item).ical),
                            cases[i].changes);
    }
}

static void a_packed_item_comes_back_whole_or_is_refused(void **state)
{
    TestDevice device = device_with(*state, STANDARD, WEEKLY "|RDATE:20270105T130000Z" OVERRIDE);
    Pool *pool = device.context.pool;
    Bytes packed = bridge_pack_item(pool, &device.items.items[0]);
    assert_true(wbxml_equal(bridge_packed_data(pool, packed), device.items.items[0].data));
    for (size_t size = 0; size < packed.size; size++)
        assert_null(bridge_packed_data(pool, (Bytes){packed.data, size}));
    assert_false(bridge_unpack_item(&device.context, packed, &(AppointmentList){0}, &device.view, &(PhoneItem){0}));
    expect_message(*state, "was made from another event");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_profile_is_found_by_device_type_or_user_agent),
        fixture_test(items_have_the_shape_that_the_client_shows_rightly),
        fixture_test(a_zone_has_the_name_that_the_client_looks_for),
        fixture_test(text_made_of_html_keeps_its_links),
        fixture_test(tbsync_is_sent_a_new_item_where_a_change_would_leave_something_behind),
        fixture_test(an_item_sent_under_other_zone_rules_still_merges),
        fixture_test(a_packed_item_comes_back_whole_or_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
