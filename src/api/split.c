#include "api/split.h"

#include "api/combine.h"
#include "ical/ical.h"

typedef struct {
    FileSink files;
    Method method;
    bool microsoft_rules;
} Splitter;

static void take_info(const CalendarInfo *info, void *data)
{
    ((Splitter *)data)->method = info->method;
}

static void write_resource(const Context *context, const Appointment *appointment, double done G_GNUC_UNUSED,
                           void *data)
{
    const Splitter *splitter = data;
    Appointment own = combine_without_method(context->pool, appointment, splitter->method);
    IcalWriter *writer = ical_writer_new(context, &(CalendarInfo){.microsoft_rules = splitter->microsoft_rules});
    g_autoptr(GString) out = g_string_new(NULL);
    ical_writer_add(writer, context, &own);
    ical_writer_finish(writer, out);
    splitter->files.handler(own.uid, out->str, out->len, splitter->files.data);
}

bool split_by_uid(const Context *context, Bytes ical, FileSink files)
{
    static const char microsoft_rule[] = "\nX-MICROSOFT-RRULE";
    Splitter splitter = {files,
                         .microsoft_rules = memmem(ical.data, ical.size, microsoft_rule, strlen(microsoft_rule))};
    return ical_read(context, ical, &(AppointmentSink){take_info, write_resource, .data = &splitter});
}
