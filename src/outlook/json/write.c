#include "outlook/json/write.h"

#include "outlook/bag/bag_json.h"
#include "outlook/json/calendar.h"
#include "outlook/map/object.h"

struct OutlookJsonWriter {
    CalendarInfo info;
    GString *out;
    const char *indent; /* of the value being written */
    size_t count;
};

/* Jansson escapes the line ends within strings, so those that remain are its own layout, and come alone. */
static int append_indented(const char *text, size_t size, void *data)
{
    OutlookJsonWriter *writer = data;
    g_string_append_len(writer->out, text, (gssize)size);
    if (size && text[size - 1] == '\n')
        g_string_append(writer->out, writer->indent);
    return 0;
}

static void append_value(OutlookJsonWriter *writer, const char *indent, const json_t *json)
{
    writer->indent = indent;
    json_dump_callback(json, append_indented, writer, JSON_INDENT(2));
}

OutlookJsonWriter *outlook_json_writer_new(const Context *context, const CalendarInfo *info, GString *out)
{
    OutlookJsonWriter *writer = pool_object(context->pool, OutlookJsonWriter);
    *writer = (OutlookJsonWriter){.info = info ? *info : (CalendarInfo){0}, .out = out};
    list_each (extra, &writer->info.extras)
        if (extra->name)
            diag_warn(diag_focus(context->diag, (Position){0}, NULL),
                      "left out, as Outlook has no place for it: the calendar's %s", extra->name);
    g_string_append_printf(out, "{\n  \"version\": %d,\n", JSON_FORMAT_VERSION);
    json_auto_t *calendar = calendar_to_json(&writer->info);
    if (json_object_size(calendar)) {
        g_string_append(out, "  \"calendar\": ");
        append_value(writer, "  ", calendar);
        g_string_append(out, ",\n");
    }
    g_string_append(out, "  \"appointments\": [");
    return writer;
}

void outlook_json_writer_copy(OutlookJsonWriter *writer, const Bag *object)
{
    json_auto_t *json = bag_to_json(object);
    g_string_append(writer->out, writer->count++ ? ",\n    " : "\n    ");
    append_value(writer, "    ", json);
}

void outlook_json_writer_add(OutlookJsonWriter *writer, const Context *context, const Piece *piece)
{
    BagList objects = object_write(context, &writer->info, piece);
    list_each (object, &objects)
        outlook_json_writer_copy(writer, *object);
}

void outlook_json_writer_finish(OutlookJsonWriter *writer)
{
    g_string_append(writer->out, writer->count ? "\n  ]\n}\n" : "]\n}\n");
}
