/* winmail.dat, saved or in its mail. */
#include "support/testing.h"

#include "api/format.h"

enum { MESSAGE = 1, ATTACHMENT = 2 };
enum {
    ATT_OWNER = 0x00060000,
    ATT_DATE_START = 0x00030006,
    ATT_DATE_END = 0x00030007,
    ATT_SUBJECT = 0x00018004,
    ATT_MESSAGE_CLASS = 0x00078008,
    ATT_ATTACH_DATA = 0x0006800F,
    ATT_MSG_PROPS = 0x00069003,
    ATT_ATTACHMENT = 0x00069005,
    ATT_OEM_CODEPAGE = 0x00069007,
};

#define LITERAL(text) ((Bytes){(const uint8_t *)(text), sizeof(text) - 1})

static GString *stream_new(Fixture *fixture)
{
    return pool_adopt_string(fixture->context.pool, g_string_new_len("\x78\x9F\x3E\x22\x01\x00", 6));
}

static GString *add(GString *stream, uint8_t level, uint32_t tag, Bytes data)
{
    unsigned sum = 0;
    for (size_t i = 0; i < data.size; i++)
        sum += data.data[i];
    bytes_write_u8(stream, level);
    bytes_write_u32(stream, tag);
    bytes_write_u32(stream, (uint32_t)data.size);
    bytes_write(stream, data);
    bytes_write_u16(stream, (uint16_t)sum);
    return stream;
}

/* A message with only PidTagStartDate and PidTagEndDate, on 2027-02-10 from 9 to 10 in UTC, as phones write it. */
static GString *message_of_class(Fixture *fixture, const char *class)
{
    g_autoptr(GString) list = g_string_new(NULL);
    bytes_write_u32(list, 2);
    for (uint16_t i = 0; i < 2; i++) {
        bytes_write_u16(list, 0x40);
        bytes_write_u16(list, 0x60 + i);
        bytes_write_u64(list, (uint64_t)(1802250000 + 3600 * i + 11644473600) * 10000000);
    }
    GString *stream = add(stream_new(fixture), MESSAGE, ATT_MESSAGE_CLASS, bytes_of_text(class));
    return add(stream, MESSAGE, ATT_MSG_PROPS, bytes_of_string(list));
}

static Bytes mail_with(Fixture *fixture, const char *type, Bytes stream)
{
    return bytes_of_text(
        pool_printf(fixture->context.pool,
                    "From: Olga <olga@example.org>\nTo: ann@example.org\nCc: bo@example.org\nSubject: Review\n"
                    "Content-Type: multipart/mixed; boundary=b\n\n--b\n\nSee you.\n--b\nContent-Type: %s\n"
                    "Content-Transfer-Encoding: base64\n\n%s\n--b--\n",
                    type, bytes_to_base64(fixture->context.pool, stream)));
}

static bool try_read(Fixture *fixture, Bytes input, Calendar *calendar)
{
    *calendar = (Calendar){0};
    AppointmentSink sink = calendar_collector(calendar);
    return format_read(&fixture->context, input, EASCAL_FORMAT_DETECT, EAS_UNKNOWN, &sink);
}

static Calendar read_one(Fixture *fixture, Bytes input)
{
    Calendar calendar;
    fixture_require(fixture, try_read(fixture, input, &calendar));
    assert_int_equal(calendar.appointments.count, 1);
    return calendar;
}

static void a_series_has_its_exception_people_and_files(void **state)
{
    Fixture *fixture = *state;
    Calendar calendar = read_one(fixture, fixture_file(fixture, "mail/series.dat"));
    const Appointment *series = calendar.appointments.items;
    assert_string_equal(fixture->messages->str, "");
    assert_int_equal(calendar.info.method, METHOD_REQUEST);
    assert_string_equal(series->uid, "review@example.org");
    assert_string_equal(series->master.location, "Café");
    assert_string_equal(series->master.timing.zone->name, "Europe/Berlin");
    assert_int_equal(series->rules.items->count, 3);
    assert_string_equal(series->master.categories.items[1], "Travel");
    assert_string_equal(series->master.attendees.items->person.address, "ann@example.org");
    assert_true(bytes_equal(series->master.attachments.items->content, bytes_of_text("Soup")));
    assert_int_equal(series->overrides.count, 1);
    assert_int_equal(timing_start(&series->overrides.items->event.timing).utc, utc_time("2027-03-23T10:00:00Z").utc);
    assert_string_equal(series->overrides.items->event.body, "Bring figures");
}

static void the_mail_supplies_what_it_lacks(void **state)
{
    Fixture *fixture = *state;
    static const char *const types[] = {"application/ms-tnef", "application/octet-stream; name=WINMAIL.DAT"};
    Bytes request = bytes_of_string(message_of_class(fixture, "IPM.Microsoft Schedule.MtgReq"));
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        const Event *event = &read_one(fixture, mail_with(fixture, types[i], request)).appointments.items->master;
        assert_int_equal(timing_start(&event->timing).utc, utc_time("2027-02-10T09:00:00Z").utc);
        assert_string_equal(event->subject, "Review");
        assert_string_equal(event->body, "See you.");
        assert_string_equal(event->organizer.address, "olga@example.org");
        assert_int_equal(event_attendee(event, "ann@example.org")->role, ROLE_REQUIRED);
        assert_int_equal(event_attendee(event, "bo@example.org")->role, ROLE_OPTIONAL);
    }
    Bytes refusal = bytes_of_string(message_of_class(fixture, "IPM.Microsoft Schedule.MtgRespN"));
    Calendar reply = read_one(fixture, mail_with(fixture, types[0], refusal));
    assert_int_equal(reply.info.method, METHOD_REPLY);
    assert_string_equal(reply.appointments.items->master.organizer.address, "ann@example.org");
    assert_int_equal(event_attendee(&reply.appointments.items->master, "olga@example.org")->response,
                     RESPONSE_DECLINED);
}

static void attributes_stand_in_for_properties(void **state)
{
    Fixture *fixture = *state;
    GString *stream = add(stream_new(fixture), MESSAGE, ATT_OEM_CODEPAGE, LITERAL("\xE3\x04\0\0\0\0\0\0"));
    add(stream, MESSAGE, ATT_MESSAGE_CLASS, LITERAL("IPM.Microsoft Schedule.MtgCncl\0"));
    add(stream, MESSAGE, ATT_SUBJECT, LITERAL("\xCE\xE1\xE5\xE4\0"));
    add(stream, MESSAGE, ATT_OWNER, LITERAL("\x05\0Olga\0\x09\0SMTP:o@b\0"));
    add(stream, MESSAGE, ATT_DATE_START, LITERAL("\xEB\x07\x02\0\x0A\0\x09\0\0\0\0\0\x03\0"));
    add(stream, MESSAGE, ATT_DATE_END, LITERAL("\xEB\x07\x02\0\x0A\0\x09\0\x1E\0\0\0\x03\0"));
    Calendar calendar = read_one(fixture, bytes_of_string(g_string_append(stream, "\r\n")));
    const Event *event = &calendar.appointments.items->master;
    assert_int_equal(calendar.info.method, METHOD_CANCEL);
    assert_string_equal(event->subject, "Обед");
    assert_string_equal(event->organizer.address, "o@b");
    assert_int_equal(timing_end(&event->timing).utc, utc_time("2027-02-10T09:30:00Z").utc);
    assert_contains(fixture->messages->str, "name no zone; read as UTC");
}

static void an_ordinary_mail_gives_only_an_attached_calendar(void **state)
{
    Fixture *fixture = *state;
    GString *note = message_of_class(fixture, "IPM.Microsoft Mail.Note");
    assert_false(try_read(fixture, bytes_of_string(note), &(Calendar){0}));
    assert_contains(fixture->diag.last_error, "holds no appointment");
    add(note, ATTACHMENT, ATT_ATTACH_DATA,
        LITERAL("BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:inner\nDTSTART:20270301T090000Z\nEND:VEVENT\nEND:VCALENDAR\n"));
    assert_string_equal(read_one(fixture, bytes_of_string(note)).appointments.items->uid, "inner");
}

static void damage_is_reported(void **state)
{
    Fixture *fixture = *state;
    Bytes whole = fixture_file(fixture, "mail/series.dat");
    assert_false(try_read(fixture, (Bytes){whole.data, whole.size - 9}, &(Calendar){0}));
    assert_contains(fixture->diag.last_error, "cut off in attribute 0x9005");

    GString *endless =
        add(stream_new(fixture), MESSAGE, ATT_MSG_PROPS, LITERAL("\x01\0\0\0\x03\x10\x01\0\xFF\xFF\xFF\xFF"));
    assert_false(try_read(fixture, bytes_of_string(endless), &(Calendar){0}));
    assert_contains(fixture->diag.last_error, "a list of properties is cut off");

    GString *flipped = message_of_class(fixture, "IPM.Appointment");
    flipped->str[flipped->len - 1] ^= 1;
    read_one(fixture, bytes_of_string(flipped));
    assert_contains(fixture->messages->str, "wrong checksum");
}

static void embedded_messages_have_a_limit(void **state)
{
    Fixture *fixture = *state;
    GString *stream = stream_new(fixture);
    for (int depth = 0; depth < 100; depth++) {
        g_autoptr(GString) list = g_string_new_len("\x01\0\0\0\x0D\0\x01\x37\x01\0\0\0", 12);
        bytes_write_u32(list, (uint32_t)(16 + stream->len));
        bytes_write(g_string_append(list, "an interface's 1"), bytes_of_string(stream));
        stream = add(stream_new(fixture), ATTACHMENT, ATT_ATTACHMENT, bytes_of_string(list));
    }
    assert_false(try_read(fixture, bytes_of_string(stream), &(Calendar){0}));
    assert_contains(fixture->diag.last_error, "nest over the limit of 64");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_series_has_its_exception_people_and_files),
        fixture_test(the_mail_supplies_what_it_lacks),
        fixture_test(attributes_stand_in_for_properties),
        fixture_test(an_ordinary_mail_gives_only_an_attached_calendar),
        fixture_test(damage_is_reported),
        fixture_test(embedded_messages_have_a_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
