/* The binary properties, against the examples of MS-OXOCAL 4.1. */
#include "base/text.h"
#include "outlook/bag/recipient_rows.h"
#include "outlook/blob/global_id.h"
#include "outlook/blob/recurrence.h"
#include "outlook/blob/time_zone.h"
#include "outlook/examples.h"
#include "outlook/objects.h"

#define assert_same_bytes(pool, a, b) assert_string_equal(bytes_to_hex(pool, a), bytes_to_hex(pool, b))

static const struct {
    const char *digits;
    size_t size;
    const char *start;
    const char *rule;
} recurrences[] = {
    {EXAMPLE_WEEKLY, 0x50, "2007-03-26", "FREQ=WEEKLY;|COUNT=12|BYDAY=MO,TH,FR"},
    {EXAMPLE_WEEKLY_CHANGED, 0x106, "2007-03-26", "FREQ=WEEKLY;|COUNT=12|BYDAY=MO,TH,FR"},
    {EXAMPLE_DAILY, 0x54, "2011-04-07", "FREQ=DAILY;|INTERVAL=3|UNTIL=20110504"},
    {EXAMPLE_MONTHLY, 0xD2, "2008-02-09", "FREQ=MONTHLY;|INTERVAL=3|COUNT=10|BYDAY=SU,SA|BYSETPOS=3"},
    {EXAMPLE_YEARLY, 0x72, "2011-04-19", "FREQ=YEARLY;|BYMONTH=4|BYMONTHDAY=19|!UNTIL|!COUNT"},
    {EXAMPLE_HEBREW, 0x7A, "2008-04-08", "RSCALE=HEBREW|FREQ=YEARLY;|BYMONTH=7|BYMONTHDAY=3"},
};

static void recurrences_decode_and_encode(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    for (size_t i = 0; i < G_N_ELEMENTS(recurrences); i++) {
        Bytes bytes = hex(fixture, recurrences[i].digits);
        assert_int_equal(bytes.size, recurrences[i].size);
        RecurBlob blob;
        assert_true(recur_decode(pool, &fixture->diag, bytes, &blob));
        assert_int_equal(blob.trailing.size, 0);
        assert_same_bytes(pool, recur_encode(pool, &blob), bytes);

        Pattern pattern;
        LocalTime start;
        assert_true(recur_to_pattern(pool, &fixture->diag, &blob.pattern, 0, &pattern, &start));
        assert_string_equal(civil_iso(civil_of_local(start), FORM_DATE).text, recurrences[i].start);
        Rule rule = pattern_to_rule(pool, &pattern, start);
        assert_parts(fixture, rule_format(pool, &rule, &zone_utc, FORM_DATE), recurrences[i].rule);

        /* FirstDateTime, OccurrenceCount and EndDate are computed afresh. */
        RecurPattern computed = recur_of_pattern(pool, &pattern, start);
        computed.deleted = blob.pattern.deleted;
        computed.modified = blob.pattern.modified;
        blob.pattern = computed;
        assert_same_bytes(pool, recur_encode(pool, &blob), bytes);
    }
    assert_messages(fixture, NULL);
}

static void a_cut_recurrence_names_its_field(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bytes whole = hex(fixture, EXAMPLE_WEEKLY_CHANGED);
    size_t accepted = 0;
    RecurBlob blob;
    for (size_t size = 0; size < whole.size; size++) {
        Bytes part = bytes_copy(pool, (Bytes){whole.data, size});
        if (recur_decode(pool, &(Diagnostics){0}, part, &blob)) {
            assert_same_bytes(pool, recur_encode(pool, &blob), part);
            accepted++;
        }
    }
    assert_int_equal(accepted, 2); /* a bare pattern, and one without ExtendedExceptions */
    assert_false(recur_decode(pool, &fixture->diag, (Bytes){whole.data, 60}, &blob));
    assert_messages(fixture, "cut off in EndDate, after 58 of its 60 bytes");
    assert_false(recur_decode(pool, &fixture->diag, hex(fixture, WEEKLY_START "FFFFFFFF"), &blob));
    assert_messages(fixture, "cut off in DeletedInstanceDates");
}

static void old_and_overlong_recurrences_keep_their_bytes(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *const values[] = {
        EXAMPLE_WEEKLY "D90C80A8",
        /* Outlook 2003 has no ChangeHighlight. */
        WEEKLY_START "01000000 A096BC0C 01000000 A096BC0C 8020BC0C 20ADBC0C 06300000 08300000 58020000 76020000 0100 "
                     "3499BC0C 5299BC0C F898BC0C 0000 00000000 00000000 00000000",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        RecurBlob blob;
        assert_true(recur_decode(pool, &fixture->diag, hex(fixture, values[i]), &blob));
        assert_int_equal(blob.trailing.size, i == 0 ? 4 : 0);
        assert_same_bytes(pool, recur_encode(pool, &blob), hex(fixture, values[i]));
    }
}

/* The worked examples of MS-OXOCAL 2.2.1.44.1.2. */
static void first_date_time_follows_the_formula(void **state G_GNUC_UNUSED)
{
    assert_int_equal(recur_first_date_time(&(Pattern){PATTERN_DAILY, .interval = 3}, date_of(1601, 1, 5)), 1440);
    assert_int_equal(recur_first_date_time(&(Pattern){PATTERN_WEEKLY, .interval = 3}, date_of(1601, 2, 8)), 18720);
    assert_int_equal(recur_first_date_time(&(Pattern){PATTERN_MONTHLY, .interval = 5}, date_of(2008, 4, 19)), 84960);
}

static void other_forms_of_a_pattern_are_read(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const Minutes monday = minutes_of_date(date_of(2027, 1, 4)), march = 84960;
    const struct {
        RecurPattern fields;
        const char *start_and_rule;
        const char *message;
    } cases[] = {
        {{.frequency = RECUR_DAILY, .type = RECUR_TYPE_WEEK, .period = 1, .weekdays = 0x3E},
         "2027-01-04 FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR",
         NULL},
        {{.frequency = RECUR_MONTHLY, .type = RECUR_TYPE_MONTH_END, .period = 1, .day = 31},
         "2027-01-31 |BYMONTHDAY=-1",
         NULL},
        {{.frequency = RECUR_MONTHLY, .type = 0xA, .period = 1, .day = 10}, "RSCALE=ISLAMIC|BYMONTHDAY=10", NULL},
        {{.frequency = RECUR_MONTHLY, .type = RECUR_TYPE_MONTH, .period = 36, .day = 4},
         "2027-01-04 FREQ=YEARLY;INTERVAL=3;BYMONTH=1;BYMONTHDAY=4",
         NULL},
        {{.frequency = RECUR_MONTHLY, .type = RECUR_TYPE_MONTH_NTH, .period = 24, .weekdays = 2, .nth = 1},
         "2027-01-04 FREQ=YEARLY;INTERVAL=2;BYMONTH=1;BYDAY=1MO",
         NULL},
        /* StartDate is no instance, so FirstDateTime tells the month. */
        {{.frequency = RECUR_YEARLY, .type = RECUR_TYPE_MONTH, .period = 12, .day = 5, .first_date_time = march},
         "2027-03-05 |BYMONTH=3",
         NULL},
        {{.frequency = RECUR_YEARLY, .type = RECUR_TYPE_MONTH, .period = 12, .day = 4, .first_date_time = march},
         "2027-01-04 |BYMONTH=1",
         "StartDate is used"},
        {{.frequency = RECUR_DAILY, .period = 0}, NULL, "impossible Period 0"},
        {{.frequency = RECUR_DAILY, .period = 1441}, NULL, "impossible Period 1441"},
        {{.frequency = RECUR_WEEKLY, .type = RECUR_TYPE_WEEK, .period = 1}, NULL, "days of the week"},
        {{.frequency = RECUR_MONTHLY, .type = RECUR_TYPE_MONTH, .period = 1, .day = 32}, NULL, "day of the month"},
        {{.frequency = RECUR_MONTHLY, .type = RECUR_TYPE_DAY, .period = 1}, NULL, "RecurFrequency 0x200C"},
        {{.frequency = RECUR_DAILY, .period = 1440, .calendar_type = 0x63}, NULL, "unknown CalendarType 0x63"},
        {{.frequency = RECUR_DAILY, .period = 1440, .end_type = RECUR_END_BY_DATE},
         NULL,
         "ends before its first instance"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        RecurPattern fields = cases[i].fields;
        fields.start_date = monday;
        fields.end_type = fields.end_type ? fields.end_type : UINT32_MAX;
        Pattern pattern;
        LocalTime start;
        bool read = recur_to_pattern(pool, &fixture->diag, &fields, 0, &pattern, &start);
        assert_messages(fixture, cases[i].message);
        assert_int_equal(read, cases[i].start_and_rule != NULL);
        if (!read)
            continue;
        Rule rule = pattern_to_rule(pool, &pattern, start);
        assert_parts(fixture,
                     pool_printf(pool, "%s %s", civil_iso(civil_of_local(start), FORM_DATE).text,
                                 rule_format(pool, &rule, &zone_utc, FORM_DATE)),
                     cases[i].start_and_rule);
    }
}

static void global_ids_give_both_forms_of_uid(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bytes bytes = hex(fixture, ID_START "07D80319" ID_REST);
    GlobalId id;
    Date date;
    assert_true(global_id_decode(&fixture->diag, bytes, &id));
    assert_same_bytes(pool, global_id_encode(pool, &id), bytes);
    assert_true(global_id_instance(&id, &date));
    assert_int_equal(date.days, date_of(2008, 3, 25).days);
    assert_string_equal(instant_iso(instant_of_filetime(id.created)).text, "2008-02-20T17:16:51Z");
    assert_string_equal(global_id_to_uid(pool, &id), ID_START "00000000" ID_REST);

    id = global_id_of_uid(pool, "040000008200e00074c5b7101a82e008"
                                "07D80319" ID_REST);
    assert_same_bytes(pool, global_id_encode(pool, &id), hex(fixture, ID_START "00000000" ID_REST));

#define WRAPPED ID_START "00000000 0000000000000000 0000000000000000 0F000000 7643616C2D55696401000000 61C3A4"
    id = global_id_of_uid(pool, "aä");
    assert_same_bytes(pool, global_id_encode(pool, &id), hex(fixture, WRAPPED));
    assert_true(global_id_decode(&fixture->diag, hex(fixture, WRAPPED "00"), &id));
    assert_string_equal(global_id_to_uid(pool, &id), "aä");

    id = global_id_of_uid(pool, ID_START "00"); /* too short to be an id */
    assert_string_equal(global_id_wrapped_uid(pool, &id), ID_START "00");
    assert_false(global_id_decode(&fixture->diag, hex(fixture, ID_START "00"), &id));
    assert_messages(fixture, "cut off");
}

static void assert_pacific(const WindowsRule *windows, int daylight_month, int standard_month)
{
    ClockRule rule;
    assert_true(windows_rule_read(windows, &rule));
    assert_int_equal(rule.standard, -8 * HOUR);
    assert_int_equal(rule.daylight, -7 * HOUR);
    assert_int_equal(rule.to_daylight.month, daylight_month);
    assert_int_equal(rule.to_standard.month, standard_month);
    assert_int_equal(rule.to_standard.clock, 2 * HOUR);
}

static void time_zones_decode_and_encode(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    ZoneStruct zone;
    assert_true(zone_struct_decode(&fixture->diag, hex(fixture, EXAMPLE_ZONE_STRUCT), &zone));
    assert_pacific(&zone.rule, 3, 11);
    assert_same_bytes(pool, zone_struct_encode(pool, &zone), hex(fixture, EXAMPLE_ZONE_STRUCT));

    Bytes bytes = hex(fixture, EXAMPLE_ZONE_DEFINITION);
    ZoneDefinition definition;
    assert_true(zone_definition_decode(pool, &fixture->diag, bytes, &definition));
    assert_string_equal(text_from_utf16le(pool, definition.key_name), "Pacific Standard Time");
    assert_pacific(&zone_definition_effective(&definition)->rule, 3, 11);
    assert_pacific(&zone_definition_in_year(&definition, 1999)->rule, 4, 10);
    assert_pacific(&zone_definition_in_year(&definition, 2006)->rule, 4, 10);
    assert_pacific(&zone_definition_in_year(&definition, 2027)->rule, 3, 11);
    assert_same_bytes(pool, zone_definition_encode(pool, &definition), bytes);
    assert_int_equal(zone_definition_of(pool, "Pacific Standard Time", &zone.rule, 0).header_size,
                     definition.header_size);
    for (size_t size = 0; size < bytes.size; size++)
        assert_false(zone_definition_decode(pool, &(Diagnostics){0}, (Bytes){bytes.data, size}, &definition));

    WindowsRule indexed;
    assert_true(zone_index_rule(13, &indexed));
    assert_pacific(&indexed, 3, 11);
    assert_true(zone_index_rule(0x8000000D, &indexed));
    assert_int_equal(indexed.standard_date.month, 0);
    assert_false(zone_index_rule(60, &indexed));
}

static void packed_recipients_decode_and_encode(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bytes bytes = hex(fixture, "01000000 01000000 04000000 00000000 0300150C 02000000 0B000F0E 0100 "
                               "1F000130 0600 41006C000000 0201FF0F 0200 ABCD");
    BagList rows = {0};
    assert_true(recipient_rows_decode(pool, bytes, &rows));
    assert_int_equal(rows.count, 1);
    assert_int_equal(bag_get(rows.items[0], PidTagRecipientType).number, 2);
    assert_string_equal(bag_text(rows.items[0], PidTagDisplayName), "Al");
    assert_same_bytes(pool, recipient_rows_encode(pool, &rows), bytes);
    for (size_t size = 0; size < bytes.size; size++)
        assert_false(recipient_rows_decode(pool, (Bytes){bytes.data, size}, &rows));
}

static void each_property_is_found_by_its_name_and_by_its_id(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    for (const PropertyInfo *info = known_properties; info < known_properties + PROPERTY_COUNT; info++) {
        assert_ptr_equal(property_by_name(pool, info->name), info);
        assert_ptr_equal(property_identify(pool, info), info);
    }
    assert_ptr_equal(property_by_name(pool, "{00062002-0000-0000-c000-000000000046}/0x8216/Binary"),
                     &known_properties[PidLidAppointmentRecur]);
    assert_ptr_equal(property_by_name(pool, "{6ED8DA90-450B-101B-98DA-00AA003F1305}/0x3/Binary"),
                     &known_properties[PidLidGlobalObjectId]);
    assert_ptr_equal(property_by_name(pool, "{00020329-0000-0000-C000-000000000046}/'Keywords'/MultipleString"),
                     &known_properties[PidNameKeywords]);
    assert_null(property_by_name(pool, "{00020329}/0x1/String"));
    assert_null(property_by_name(pool, "0x8001/String"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(recurrences_decode_and_encode),
        fixture_test(a_cut_recurrence_names_its_field),
        fixture_test(old_and_overlong_recurrences_keep_their_bytes),
        fixture_test(first_date_time_follows_the_formula),
        fixture_test(other_forms_of_a_pattern_are_read),
        fixture_test(global_ids_give_both_forms_of_uid),
        fixture_test(time_zones_decode_and_encode),
        fixture_test(packed_recipients_decode_and_encode),
        fixture_test(each_property_is_found_by_its_name_and_by_its_id),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
