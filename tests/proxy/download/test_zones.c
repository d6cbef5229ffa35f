/* What devices are sent when the rules of a time zone change, and how the proxy learns a device's own zone. */
#include "support/events.h"
#include "support/handset.h"

/* Makes Asia/Almaty in the copy of tzdata at `folder` the same as another zone. */
static void redefine_almaty(TestStack *stack, const char *folder, const char *like)
{
    const char *from = pool_printf(stack->pool, "/usr/share/zoneinfo/%s", like);
    const char *to = pool_printf(stack->pool, "%s/Asia/Almaty", folder);
    assert_int_equal(run_program(stack->fixture, NO_INPUT, WORDS("cp", "--remove-destination", from, to)).status, 0);
}

static void an_update_of_tzdata_corrects_phones_and_is_no_edit(void **state)
{
    TestStack *stack = *state;
    const char *folder = pool_printf(stack->pool, "%s/zoneinfo", fixture_folder(stack->fixture));
    assert_int_equal(run_program(stack->fixture, NO_INPUT, WORDS("cp", "-a", "/usr/share/zoneinfo", folder)).status, 0);
    redefine_almaty(stack, folder, "Etc/GMT-6");
    const char *environment[] = {pool_printf(stack->pool, "TZDIR=%s", folder), NULL};
    stack->options.environment = environment;
    stack_serve(stack, NULL);
    events_put(stack, "a", "DTSTART;TZID=Asia/Almaty:20270104T090000\nRRULE:FREQ=WEEKLY\nSUMMARY:Almaty\n");
    events_put(stack, "b", "SUMMARY:Elsewhere\n");
    Handset editor = handset_synced(stack, EAS_14_1), reader = handset_synced(stack, EAS_14_1);
    assert_string_equal(handset_field(&editor, "Almaty", TAG_CAL_START_TIME), "StartTime=20270104T030000Z");

    assert_int_equal(server_stop(stack->proxy), 0);
    redefine_almaty(stack, folder, "Etc/GMT-5");
    server_start(stack->proxy);
    const char *answer = handset_sync(&reader, NULL);
    assert_contains(answer, "StartTime=20270104T040000Z");
    assert_lacks(answer, "Elsewhere");

    /* This phone still has the old offset, and uploads it with its edit. */
    handset_sync(&editor, COMMANDS(handset_change(&editor, "Almaty", "<Subject>Renamed</Subject>")));
    assert_contains(events_get(stack, "a"), "DTSTART;TZID=Asia/Almaty:20270104T090000");
    assert_contains(events_get(stack, "a"), "SUMMARY:Renamed");
    assert_string_equal(handset_field(&editor, "Renamed", TAG_CAL_START_TIME), "StartTime=20270104T040000Z");
}

static void the_third_timed_event_in_a_zone_makes_it_the_devices(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "DTSTART;VALUE=DATE:20270310\nSUMMARY:Holiday\n");
    events_put(stack, "b", "DTSTART;TZID=Asia/Tokyo:20270104T090000\nSUMMARY:Tokyo\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    const char *tokyo = wbxml_child_text(handset_entry(&phone, "Tokyo")->data, TAG_CAL_TIMEZONE);
    for (int day = 1; day <= 3; day++) {
        assert_string_equal(handset_field(&phone, "Holiday", TAG_CAL_START_TIME), "StartTime=20270310T000000Z");
        const char *event = pool_printf(stack->pool,
                                        "<Timezone>%s</Timezone><StartTime>2027020%dT030000Z</StartTime>"
                                        "<EndTime>2027020%dT040000Z</EndTime><Subject>Lunch</Subject>",
                                        tokyo, day, day);
        handset_sync(&phone, COMMANDS(document_add(stack, pool_printf(stack->pool, "%d", day), event)));
    }
    assert_string_equal(handset_field(&phone, "Holiday", TAG_CAL_START_TIME), "StartTime=20270309T150000Z");
}

int main(void)
{
    const struct CMUnitTest tests[] = {stack_test(an_update_of_tzdata_corrects_phones_and_is_no_edit),
                                       stack_test(the_third_timed_event_in_a_zone_makes_it_the_devices)};
    return run_stack_tests(tests, 0);
}
