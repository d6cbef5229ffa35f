/* Appointments to and from .msg files. */
#include "outlook/outlook.h"

#include "base/text.h"
#include "outlook/json/write.h"
#include "outlook/map/object.h"
#include "outlook/msg/msg.h"
#include "outlook/msg/storage.h"

#include <string.h>

enum { MAX_NAME_LENGTH = 100 };

/* It precedes the name and the content of each file, both with their sizes. */
#define BUNDLE_MARK    \
    "\xD0\xCF\x11\xE0" \
    "list"

bool outlook_is_msg(Bytes file)
{
    return bytes_start_with(file, COMPOUND_FILE_START) || bytes_start_with(file, BUNDLE_MARK);
}

void outlook_bundle_add(GString *bundle, const char *name, Bytes file)
{
    const Bytes parts[] = {bytes_of_text(name), file};
    g_string_append(bundle, BUNDLE_MARK);
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        bytes_write_u32(bundle, (uint32_t)parts[i].size);
        bytes_write(bundle, parts[i]);
    }
}

typedef struct {
    const Context *context;
    ObjectFeed *feed;
    OutlookJsonWriter *copy; /* may be NULL */
    size_t count;
} Reading;

static bool read_file(Reading *reading, Pool *pool, Bytes file, double done)
{
    const Bag *bag = msg_decode(pool, reading->context->diag, file);
    if (!bag || !object_feed_add(reading->feed, bag, done))
        return false;
    if (reading->copy)
        outlook_json_writer_copy(reading->copy, bag);
    reading->count++;
    return true;
}

static bool read_bundle(Reading *reading, Bytes bundle)
{
    for (ByteReader in = {.bytes = bundle}; in.at < bundle.size;) {
        Pool *pool = object_feed_pool(reading->feed);
        bytes_read(&in, strlen(BUNDLE_MARK));
        const char *name = text_repair(pool, bytes_read(&in, bytes_read_u32(&in)), NULL);
        Bytes file = bytes_read(&in, bytes_read_u32(&in));
        if (in.overrun)
            return diag_error(reading->context->diag, "this is not an Outlook .msg file");
        diag_focus(reading->context->diag, (Position){0}, name);
        read_file(reading, pool, file, (double)in.at / (double)bundle.size);
    }
    return true;
}

static bool read_input(Reading *reading, Bytes input, const AppointmentSink *sink)
{
    reading->feed = object_feed_new(reading->context, &(CalendarInfo){0}, sink);
    bool read = bytes_start_with(input, BUNDLE_MARK) ? read_bundle(reading, input)
                                                     : read_file(reading, object_feed_pool(reading->feed), input, 1);
    object_feed_finish(reading->feed);
    return read;
}

bool outlook_read_msg(const Context *context, Bytes file, const AppointmentSink *sink)
{
    return read_input(&(Reading){.context = context}, file, sink);
}

static void discard(const Context *context G_GNUC_UNUSED, const Appointment *appointment G_GNUC_UNUSED,
                    double done G_GNUC_UNUSED, void *data G_GNUC_UNUSED)
{
}

bool outlook_msg_to_json(const Context *context, Bytes file, GString *out, size_t *count)
{
    Reading reading = {context, .copy = outlook_json_writer_new(context, NULL, out)};
    bool read = read_input(&reading, file, &(AppointmentSink){.appointment = discard});
    outlook_json_writer_finish(reading.copy);
    *count = reading.count;
    return read;
}

static const char *file_name(Pool *pool, const Event *event)
{
    g_autoptr(GString) name = g_string_new(civil_iso(civil_of_local(event->timing.start), FORM_DATE).text);
    bool apart = true;
    for (const char *at = event->subject; at && *at && name->len < MAX_NAME_LENGTH; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        bool safe = g_unichar_isalnum(character) || g_unichar_ismark(character) || character == '-';
        if (safe)
            g_string_append_unichar(g_string_append(name, apart ? " " : ""), character);
        apart = !safe;
    }
    return pool_strdup(pool, name->str);
}

MsgFileList outlook_write_msg(const Context *context, const CalendarInfo *info, const Piece *piece, bool as_template)
{
    const Appointment *appointment = &piece->appointment;
    BagList objects = object_write(context, info, piece);
    MsgFileList files = {0};
    for (size_t i = 0; i < objects.count; i++) {
        const Event *event =
            appointment->overrides_only ? &appointment->overrides.items[i].event : &appointment->master;
        Bytes content = msg_encode(context->pool, context->diag, objects.items[i], as_template);
        if (content.size)
            list_push(context->pool, &files, (MsgFile){file_name(context->pool, event), content});
    }
    return files;
}

void outlook_msg_report_losses(const Context *context, const CalendarInfo *info)
{
    if (!text_is_empty(info->name) || !text_is_empty(info->description) || info->working_hours.weekdays)
        diag_warn(diag_focus(context->diag, (Position){0}, NULL),
                  "left out, as a .msg file has no place for it: the calendar's name, description or working hours");
}
