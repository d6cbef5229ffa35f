/* WBXML trees, and the blobs on their own. */
#include "api/handles.h"

#include "eas/blobs.h"
#include "outlook/examples.h"

static EascalNode *new_root(Fixture *fixture, Eascal *eascal, const char *name)
{
    EascalDocument *document = eascal_document_new(eascal, name);
    return eascal_document_root(pool_adopt(fixture->context.pool, document, (GDestroyNotify)eascal_document_free));
}

static void a_built_tree_has_the_bytes_of_the_specification(void **state)
{
    /* Worked out from the code pages of MS-ASWBXML. */
    static const char expected[] = "\x03\x01\x6A\x00\x45\x4B\x03-7\x00\x01\x5D\x00\x04\x66\x03Hi\x00\x01"
                                   "\x00\x11\x4A\x4B\xC3\x02\x00\xFF\x01\x01\x01\x01";
    Eascal *eascal = handles_eascal(*state);
    EascalNode *root = new_root(*state, eascal, "Sync");
    assert_non_null(eascal_node_add_number(root, "SyncKey", -7));
    EascalNode *data = eascal_node_add(root, "AirSync:ApplicationData");
    assert_non_null(eascal_node_add_text(data, "Subject", "Hi"));
    assert_non_null(eascal_node_add_bytes(eascal_node_add(data, "Body"), "Data", "\x00\xFF", 2));
    EascalBuffer bytes;
    assert_int_equal(eascal_node_write(root, EASCAL_FORMAT_WBXML, &bytes), EASCAL_OK);
    assert_int_equal(bytes.size, sizeof expected - 1);
    assert_memory_equal(bytes.data, expected, bytes.size);

    EascalDocument *again = eascal_document_read(eascal, bytes.data, bytes.size);
    eascal_buffer_free(&bytes);
    root = eascal_document_root(again);
    int64_t number = 0;
    assert_true(eascal_node_number(eascal_node_first(root), &number) && number == -7);
    data = eascal_node_next(eascal_node_first(root));
    assert_ptr_equal(eascal_node_parent(data), root);
    assert_string_equal(eascal_node_name(eascal_node_first(data)), "Subject");
    assert_string_equal(eascal_node_namespace(eascal_node_first(data)), "Calendar");
    assert_null(eascal_node_find(data, "Email:Subject"));
    size_t size;
    assert_memory_equal(eascal_node_bytes(eascal_node_find(data, "AirSyncBase:Body/Data"), &size), "\x00\xFF", 2);
    assert_int_equal(size, 2);
    eascal_document_free(again);
}

static void a_tree_refuses_what_cannot_be_written(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalNode *root = new_root(*state, eascal, "Sync"), *key = eascal_node_add_text(root, "SyncKey", "1");
    EascalBuffer out;
    assert_refused(eascal, eascal_document_new(eascal, "Sink"), "no element \"Sink\"");
    assert_refused(eascal, eascal_document_read(eascal, "\x03\x01\x6A\x00\x45\x4B\x03", 7), "SyncKey");
    assert_null(eascal_document_read(eascal, NULL, 0));
    assert_refused(eascal, eascal_node_add(key, "Status"), "has a value");
    assert_refused(eascal, eascal_node_add_text(root, "Status", "\xC3"), "UTF-8");
    assert_refused(eascal, eascal_node_write(root, EASCAL_FORMAT_ICS, &out) == EASCAL_OK, "WBXML or XML");
    assert_refused(eascal, eascal_node_remove(root), "root");
    assert_true(eascal_node_remove(key));
    assert_refused(eascal, eascal_node_remove(key), "removed");

    EascalNode *deepest = root;
    for (int depth = 1; depth < 64; depth++)
        assert_non_null(deepest = eascal_node_add(deepest, "Add"));
    assert_refused(eascal, eascal_node_add(deepest, "Add"), "64");
    assert_refused(eascal, eascal_node_add_copy(root, root), "64");
    assert_non_null(eascal_node_add_copy(root, eascal_node_first(root)));
    assert_int_equal(eascal_node_write(root, EASCAL_FORMAT_XML, &out), EASCAL_OK);
    handles_xml(*state, eascal, (const char *)handles_keep(*state, out).data);
}

static void a_timezone_is_read_and_written(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    int64_t at = utc_time("20270104T000000Z").utc;
    EascalTimezone timezone;
    EascalBuffer base64;
    assert_true(eascal_timezone_read(eascal, NEW_YORK, &timezone));
    assert_int_equal(timezone.bias, 300);
    assert_true(timezone.daylight_date.month == 3 && timezone.daylight_date.day == 2);
    assert_string_equal(eascal_timezone_find_zone(eascal, &timezone, at), "America/New_York");
    assert_true(eascal_timezone_write(eascal, &timezone, &base64));
    assert_string_equal(handles_keep(*state, base64).data, NEW_YORK);

    assert_true(eascal_timezone_of_zone(eascal, "Europe/Zurich", at, &timezone));
    assert_true(eascal_timezone_write(eascal, &timezone, &base64));
    assert_string_equal(handles_keep(*state, base64).data, ZURICH);

    timezone.bias = 7;
    assert_refused(eascal, eascal_timezone_find_zone(eascal, &timezone, at), "no IANA zone");
    memset(timezone.standard_name, 'x', 32);
    assert_refused(eascal, eascal_timezone_write(eascal, &timezone, &base64), "at most 31");
    timezone.standard_date.month = 13;
    assert_refused(eascal, eascal_timezone_write(eascal, &timezone, &base64), "out of range");
    assert_refused(eascal, eascal_timezone_read(eascal, "AAAA", &timezone), "3 bytes");
    assert_refused(eascal, eascal_timezone_of_zone(eascal, NULL, at, &timezone), "no time zone");
}

static EascalAppointment *add_example(Fixture *fixture, EascalCalendar *calendar, const char *hex, Bytes *blob)
{
    assert_true(bytes_from_hex(fixture->context.pool, bytes_of_text(hex), blob));
    return eascal_calendar_add_recurrence(calendar, NULL, blob->data, blob->size, "Pacific Standard Time");
}

/* The examples are those of MS-OXOCAL 4.1.1. */
static void a_recurrence_is_read_and_written(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, NULL);
    Bytes blob;
    EascalBuffer written;
    EascalAppointment *series = add_example(*state, calendar, EXAMPLE_WEEKLY, &blob);
    assert_string_equal(eascal_record_text(eascal_appointment_event(series), "start"), "2007-03-26T10:00:00");
    assert_contains(eascal_appointment_rule(series, 0), "BYDAY=MO,TH,FR");
    assert_true(eascal_appointment_write_recurrence(series, &written));
    assert_true(bytes_equal(handles_keep(*state, written), blob));

    series = add_example(*state, calendar, EXAMPLE_WEEKLY_CHANGED, &blob);
    assert_true(eascal_appointment_write_recurrence(series, &written));
    assert_true(bytes_equal(handles_keep(*state, written), blob));
    EascalRecord *changed = eascal_appointment_edit_instance(series, "2007-04-16");
    assert_string_equal(eascal_record_text(changed, "start"), "2007-04-16T11:00:00");
    assert_string_equal(eascal_record_text(changed, "subject"), "Simple Recurrence with exceptions");

    assert_refused(eascal, eascal_calendar_add_recurrence(calendar, NULL, blob.data, 30, NULL),
                   "PidLidAppointmentRecur");
    assert_refused(eascal, eascal_calendar_add_recurrence(calendar, NULL, NULL, 0, NULL), "empty");
    series = eascal_calendar_add(calendar, NULL, "2027-01-15", "2027-01-16", NULL);
    assert_refused(eascal, eascal_appointment_write_recurrence(series, &written), "does not recur");
    assert_true(eascal_appointment_set_rule(series, "FREQ=MONTHLY;BYMONTHDAY=15,20"));
    assert_refused(eascal, eascal_appointment_write_recurrence(series, &written), "needs 2 items");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_built_tree_has_the_bytes_of_the_specification),
        fixture_test(a_tree_refuses_what_cannot_be_written),
        fixture_test(a_timezone_is_read_and_written),
        fixture_test(a_recurrence_is_read_and_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
