#include "api/bundle.h"

#include "api/combine.h"
#include "api/mail_input.h"
#include "base/text.h"
#include "ical/mbox.h"

/* It precedes the name and the content of each file, both with their sizes. */
#define MARK \
    "\x89"   \
    "eascal\n"

void bundle_add(GString *bundle, const char *name, Bytes file)
{
    g_string_append(bundle, MARK);
    bytes_write_u32(bundle, (uint32_t)strlen(name));
    g_string_append(bundle, name);
    bytes_write_u32(bundle, (uint32_t)file.size);
    bytes_write(bundle, file);
}

bool bundle_has_mark(Bytes input)
{
    return bytes_start_with(input, MARK);
}

typedef struct {
    const Context *context;
    EascalFormat format;
    const PhoneView *view;
    LIST(const Calendar *) calendars;
    ContributionList contributions;
    uint32_t lines_before; /* the mail being read, in its mbox */
} Reading;

static Position in_file(const Reading *reading, Position position)
{
    /* Bytes are those of an attachment, so the mail itself says more. */
    if (reading->lines_before)
        return AT_LINE(reading->lines_before + (position.unit == POSITION_LINE ? position.value : 1));
    return position;
}

static void pass_on(const Diagnostic *diagnostic, void *data)
{
    const Reading *reading = data;
    Diagnostics *diag = diag_focus(reading->context->diag, in_file(reading, diagnostic->position), diagnostic->event);
    if (diagnostic->severity == SEVERITY_ERROR)
        diag_error(diag, "%s", diagnostic->message);
    else
        diag_warn(diag, "%s", diagnostic->message);
}

/* Takes `pool`, which `file` may point into. */
static void read_calendar(Reading *reading, Pool *pool, Bytes file, EascalFormat format)
{
    if (format == EASCAL_FORMAT_EML && mail_input_is_ordinary(file)) {
        pool_free(pool);
        return;
    }
    const Context *outer = reading->context;
    Context context = context_in(outer, pool_adopt(outer->pool, pool, (GDestroyNotify)pool_free));
    context.diag = &(Diagnostics){.handler = pass_on, .data = reading};
    Calendar *calendar = pool_object(pool, Calendar);
    AppointmentSink sink = calendar_collector(calendar);
    if (!format_read_file(&context, file, format, reading->view, &sink))
        return;
    list_push(outer->pool, &reading->calendars, calendar);
    list_each (appointment, &calendar->appointments) {
        appointment->position = in_file(reading, appointment->position);
        list_push(outer->pool, &reading->contributions,
                  (Contribution){appointment, &calendar->info, outer->diag->file});
    }
}

static void read_file(Reading *reading, Bytes file)
{
    EascalFormat format = reading->format ? reading->format : format_detect(file);
    if (format != EASCAL_FORMAT_EML || !mbox_has_several(file)) {
        read_calendar(reading, pool_new(), file, format);
        return;
    }
    MboxReader mbox = {.file = file};
    Pool *pool = pool_new();
    for (Bytes mail; mbox_next(&mbox, pool, &mail); pool = pool_new()) {
        read_calendar(reading, pool, mail, format);
        reading->lines_before = mbox.lines;
    }
    pool_free(pool);
    reading->lines_before = 0;
}

/* Takes the next file of a bundle, and makes diagnostics name it. False if the bundle is damaged. */
static bool next_file(const Context *context, ByteReader *in, Bytes *file)
{
    bytes_read(in, strlen(MARK));
    const char *name = text_repair(context->pool, bytes_read(in, bytes_read_u32(in)), NULL);
    *file = bytes_read(in, bytes_read_u32(in));
    context->diag->file = in->overrun ? NULL : name;
    return !in->overrun || diag_error(context->diag, "the input is in no format that eascal reads");
}

/* A file alone keeps what it says of itself, such as its METHOD. Of several, only a name that all share is kept. */
static bool deliver(const Reading *reading, const AppointmentSink *sink)
{
    const Context *context = reading->context;
    context->diag->file = NULL;
    if (!reading->calendars.count)
        return diag_error(diag_focus(context->diag, (Position){0}, NULL), "no calendar was found");
    const Calendar *first = reading->calendars.items[0];
    CalendarInfo *info = pool_object(context->pool, CalendarInfo);
    *info = reading->calendars.count == 1 ? first->info : (CalendarInfo){.name = first->info.name};
    list_each (calendar, &reading->calendars)
        if (!text_equal((*calendar)->info.name, info->name))
            info->name = NULL;
    if (sink->calendar)
        sink->calendar(info, sink->data);
    ContributionList contributions = reading->contributions;
    const CalendarInfo plain = {0};
    list_each (contribution, &contributions)
        if (info->method)
            contribution->info = &plain;
    combine(context, &contributions, sink);
    return true;
}

static bool read_input(Reading *reading, Bytes input, const AppointmentSink *sink)
{
    if (!bundle_has_mark(input)) {
        read_file(reading, input);
        return deliver(reading, sink);
    }
    for (ByteReader in = {.bytes = input}; in.at < input.size;) {
        bool is_first = in.at == 0;
        Bytes file;
        if (!next_file(reading->context, &in, &file))
            return false;
        /* A file alone need not be held in memory as a whole. */
        if (is_first && in.at == input.size && !mbox_has_several(file))
            return format_read_file(reading->context, file, reading->format, reading->view, sink);
        read_file(reading, file);
    }
    return deliver(reading, sink);
}

bool bundle_read(const Context *context, Bytes input, EascalFormat format, const PhoneView *view,
                 const AppointmentSink *sink)
{
    bool read = read_input(&(Reading){context, format, .view = view}, input, sink);
    context->diag->file = NULL;
    return read;
}
