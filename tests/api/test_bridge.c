/* Items, their stored states, and commands. */
#include "api/handles.h"

#define LINES "SUMMARY:A\nLOCATION:Attic\nX-ODD:kept\n"
#define WEEKLY VCALENDAR(VEVENT("a", MONDAY_AT_NINE LINES "RRULE:FREQ=WEEKLY;COUNT=3\n"))
#define TWICE_A_MONTH VCALENDAR(VEVENT("a", "DTSTART:20271115T080000Z\n" LINES "RRULE:FREQ=MONTHLY;BYMONTHDAY=15,20\n"))
#define CHANGE(elements) "<Change><ServerId>mine</ServerId><ApplicationData>" elements "</ApplicationData></Change>"

/* A server with one appointment, and a device that holds one of its items. */
typedef struct {
    Fixture *fixture;
    Eascal *eascal;
    EascalCalendar *calendar;
    EascalAppointment *appointment;
    size_t index;
    EascalNode *sent; /* the command that the item came in */
    Bytes state;
} Pair;

static EascalItems *fit_items(const Pair *pair)
{
    EascalItems *items = eascal_appointment_fit(pair->appointment, "event7");
    fixture_require(pair->fixture, items);
    return pool_adopt(pair->fixture->context.pool, items, (GDestroyNotify)eascal_items_free);
}

static void send_item(Pair *pair)
{
    EascalBuffer state;
    pair->sent = handles_xml(pair->fixture, pair->eascal, "<Change/>");
    assert_true(eascal_items_write(fit_items(pair), pair->index, pair->sent, &state));
    pair->state = handles_keep(pair->fixture, state);
}

static Pair pair_new(Fixture *fixture, const char *ics, const char *version, size_t index)
{
    Pair pair = {fixture, handles_eascal(fixture), .index = index};
    assert_true(eascal_set_activesync_version(pair.eascal, version));
    pair.calendar = handles_calendar(fixture, pair.eascal, ics);
    pair.appointment = eascal_calendar_at(pair.calendar, 0);
    send_item(&pair);
    return pair;
}

static unsigned apply_node(Pair *pair, const EascalNode *command)
{
    EascalBuffer next;
    unsigned applied;
    fixture_require(pair->fixture, eascal_appointment_apply(pair->appointment, command, pair->state.data,
                                                            pair->state.size, &next, &applied));
    pair->state = handles_keep(pair->fixture, next);
    return applied;
}

/* The calendar must not count on the command after the call. */
static unsigned apply(Pair *pair, const char *xml)
{
    EascalDocument *command = eascal_document_read(pair->eascal, xml, strlen(xml));
    unsigned applied = apply_node(pair, eascal_document_root(command));
    eascal_document_free(command);
    return applied;
}

static EascalSend due(const Pair *pair)
{
    return eascal_items_compare(fit_items(pair), pair->index, pair->state.data, pair->state.size);
}

static void set_on_server(const Pair *pair, const char *field, const char *text)
{
    assert_true(eascal_record_set_text(eascal_appointment_event(pair->appointment), field, text));
}

static const char *sent_text(const Pair *pair, const char *path)
{
    return eascal_node_text(eascal_node_find(eascal_node_first(pair->sent), path));
}

static void edits_in_a_row_do_not_conflict(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "16.1", 0);
    assert_int_equal(due(&pair), EASCAL_SEND_NOTHING);
    assert_int_equal(apply(&pair, CHANGE("<Subject>B</Subject>")), EASCAL_APPLIED_CHANGED);
    assert_int_equal(apply(&pair, CHANGE("<Subject>C</Subject>")), EASCAL_APPLIED_CHANGED);
    assert_int_equal(apply(&pair, CHANGE("<Subject>C</Subject>")), 0);
    assert_int_equal(due(&pair), EASCAL_SEND_NOTHING);
    assert_contains(handles_ics(*state, pair.calendar), MONDAY_AT_NINE "SUMMARY:C\nLOCATION:Attic\nX-ODD:kept\n");
}

/* Its Reminder is ignored, so the device does not show what the server has. */
static void a_device_that_is_due_a_correction_can_edit_again(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "16.1", 0);
    assert_int_equal(apply(&pair, CHANGE("<Subject>B</Subject><Reminder>-30</Reminder>")), EASCAL_APPLIED_CHANGED);
    assert_int_equal(due(&pair), EASCAL_SEND_CHANGE);
    assert_int_equal(apply(&pair, CHANGE("<Subject>C</Subject>")), EASCAL_APPLIED_CHANGED);
}

static void the_servers_changes_stay(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "14.1", 0);
    set_on_server(&pair, "location", "Cellar");
    EascalNode *data = eascal_node_first(pair.sent);
    assert_true(eascal_node_remove(eascal_node_find(data, "Subject")) && eascal_node_add_text(data, "Subject", "B"));
    assert_int_equal(apply_node(&pair, pair.sent), EASCAL_APPLIED_CHANGED);
    assert_contains(handles_ics(*state, pair.calendar), "SUMMARY:B\nLOCATION:Cellar\nX-ODD:kept\n");
    assert_int_equal(due(&pair), EASCAL_SEND_CHANGE);
    send_item(&pair);
    assert_int_equal(due(&pair), EASCAL_SEND_NOTHING);
}

static void options_say_who_wins_and_how_long_a_body_is(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "16.1", 0);
    set_on_server(&pair, "subject", "S");
    assert_int_equal(apply(&pair, CHANGE("<Subject>B</Subject>")), EASCAL_APPLIED_CONFLICT);
    assert_int_equal(due(&pair), EASCAL_SEND_CHANGE);

    EascalNode *options =
        handles_xml(*state, pair.eascal,
                    "<Options xmlns='AirSync'><Conflict>0</Conflict><BodyPreference xmlns='AirSyncBase'>"
                    "<Type>1</Type><TruncationSize>4</TruncationSize></BodyPreference></Options>");
    assert_refused(pair.eascal, eascal_set_sync_options(pair.eascal, NULL, options), "in place of Supported");
    assert_true(eascal_set_sync_options(pair.eascal, options, NULL));
    assert_int_equal(apply(&pair, CHANGE("<Subject>C</Subject>")), EASCAL_APPLIED_CHANGED);
    set_on_server(&pair, "body", "Long text");
    send_item(&pair);
    assert_string_equal(sent_text(&pair, "Subject"), "C");
    assert_string_equal(sent_text(&pair, "Body/Data"), "Long");
}

static void supported_protects_what_a_device_leaves_out(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "14.1", 0);
    EascalNode *supported =
        handles_xml(*state, pair.eascal, "<Supported xmlns='AirSync'><Subject xmlns='Calendar'/></Supported>");
    assert_true(eascal_node_remove(eascal_node_find(pair.sent, "ApplicationData/Location")));
    assert_true(eascal_set_sync_options(pair.eascal, NULL, supported));
    assert_int_equal(apply_node(&pair, pair.sent), 0);
    assert_string_equal(handles_ics(*state, pair.calendar), WEEKLY);
}

static void deleting_one_item_of_several_keeps_the_others(void **state)
{
    Pair first = pair_new(*state, TWICE_A_MONTH, "14.1", 0), second = first;
    second.index = 1;
    send_item(&second);
    assert_int_equal(eascal_items_count(fit_items(&first)), 2);
    assert_int_equal(apply(&second, "<Delete/>"), EASCAL_APPLIED_CHANGED);
    assert_int_equal(second.state.size, 0);
    assert_string_equal(handles_agenda(*state, first.calendar), "11-15T08:00 A; 12-15T08:00 A; ");

    Pair other_device = first;
    assert_int_equal(apply(&first, "<Delete/>"), EASCAL_APPLIED_CHANGED | EASCAL_APPLIED_REMOVED);
    assert_string_equal(handles_ics(*state, first.calendar), VCALENDAR(""));
    assert_int_equal(apply_node(&other_device, other_device.sent), EASCAL_APPLIED_REMOVED | EASCAL_APPLIED_CONFLICT);
    assert_int_equal(due(&other_device), EASCAL_SEND_DELETE);
}

static void the_device_type_shapes_items_and_what_is_sent(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "14.1", 0);
    set_on_server(&pair, "location", NULL);
    assert_int_equal(due(&pair), EASCAL_SEND_CHANGE);
    assert_true(eascal_set_device_type(pair.eascal, "TbSync"));
    assert_int_equal(due(&pair), EASCAL_SEND_REPLACE);
    assert_false(eascal_set_device_type(pair.eascal, "Toaster"));
    assert_int_equal(due(&pair), EASCAL_SEND_CHANGE);
}

static void an_added_item_can_be_changed_at_once(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "16.1", 0);
    EascalNode *add = handles_xml(*state, pair.eascal,
                                  "<Add><ClientId>1</ClientId><ApplicationData><ClientUid>new</ClientUid>"
                                  "<StartTime>20270601T100000Z</StartTime><EndTime>20270601T110000Z</EndTime>"
                                  "<Subject>N</Subject></ApplicationData></Add>");
    EascalBuffer added;
    pair.appointment = eascal_calendar_apply_add(pair.calendar, add, &added);
    pair.state = handles_keep(*state, added);
    assert_string_equal(eascal_appointment_uid(pair.appointment), "new");
    assert_int_equal(due(&pair), EASCAL_SEND_NOTHING);
    assert_int_equal(apply(&pair, CHANGE("<Subject>M</Subject>")), EASCAL_APPLIED_CHANGED);
    assert_contains(handles_agenda(*state, handles_reread(*state, pair.eascal, pair.calendar, EASCAL_FORMAT_ICS)),
                    "03-29T07:00 A; 06-01T10:00 M; ");
    assert_refused(pair.eascal, eascal_calendar_apply_add(pair.calendar, add, &added), "already");
}

static void a_file_reference_finds_its_attachment(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "16.1", 0);
    EascalRecord *attachment = eascal_record_add(eascal_appointment_event(pair.appointment), "attachments");
    assert_true(eascal_record_set_bytes(attachment, "content", "abc", 3));
    send_item(&pair);
    const char *reference = sent_text(&pair, "Attachments/Attachment/FileReference");
    assert_true(g_str_has_prefix(reference, "event7:"));
    assert_ptr_equal(eascal_appointment_find_attachment(pair.appointment, reference), attachment);
    assert_null(eascal_appointment_find_attachment(pair.appointment, "event7:other"));
}

/* The file is the state of item 1, sent in 14.1. States of its format must stay readable, so never change it. */
static void a_state_outlasts_the_process_and_the_version(void **state)
{
    Pair pair = pair_new(*state, TWICE_A_MONTH, "16.1", 1);
    pair.state = fixture_file(*state, "item-state-1.bin");
    set_on_server(&pair, "location", "Cellar");
    assert_int_equal(apply(&pair, "<Delete><InstanceId>20271220T080000Z</InstanceId></Delete>"),
                     EASCAL_APPLIED_CHANGED);
    assert_string_equal(handles_agenda(*state, pair.calendar), "11-15T08:00 A; 11-20T08:00 A; 12-15T08:00 A; ");
}

static void a_bad_state_or_command_changes_nothing(void **state)
{
    Pair pair = pair_new(*state, WEEKLY, "16.1", 0);
    Eascal *eascal = pair.eascal;
    EascalNode *delete = handles_xml(*state, eascal, "<Delete/>");
    EascalBuffer next;
    size_t size = pair.state.size;
    uint8_t *bytes = (uint8_t *)pair.state.data;
    for (size_t i = 0; i < size; i++) {
        assert_refused(eascal, eascal_appointment_apply(pair.appointment, delete, bytes, i, &next, NULL), "state");
        bytes[i] ^= 0x80;
        assert_refused(eascal, eascal_appointment_apply(pair.appointment, delete, bytes, size, &next, NULL), "state");
        bytes[i] ^= 0x80;
    }
    EascalNode *bad = handles_xml(*state, eascal, CHANGE("<StartTime>soon</StartTime>"));
    assert_refused(eascal, eascal_appointment_apply(pair.appointment, bad, bytes, size, &next, NULL), "StartTime");
    assert_refused(eascal, eascal_calendar_apply_add(pair.calendar, delete, NULL), "not an Add");
    assert_refused(eascal, eascal_items_write(fit_items(&pair), 1, delete, NULL), "past the 1 items");
    assert_string_equal(handles_ics(*state, pair.calendar), WEEKLY);
    EascalAppointment *other = eascal_calendar_add(pair.calendar, "b", "2027-01-01", "2027-01-02", NULL);
    assert_refused(eascal, eascal_appointment_apply(other, delete, bytes, size, &next, NULL), "another appointment");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(edits_in_a_row_do_not_conflict),
        fixture_test(a_device_that_is_due_a_correction_can_edit_again),
        fixture_test(the_servers_changes_stay),
        fixture_test(options_say_who_wins_and_how_long_a_body_is),
        fixture_test(supported_protects_what_a_device_leaves_out),
        fixture_test(deleting_one_item_of_several_keeps_the_others),
        fixture_test(the_device_type_shapes_items_and_what_is_sent),
        fixture_test(an_added_item_can_be_changed_at_once),
        fixture_test(a_file_reference_finds_its_attachment),
        fixture_test(a_state_outlasts_the_process_and_the_version),
        fixture_test(a_bad_state_or_command_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
