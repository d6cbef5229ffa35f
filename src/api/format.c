/* One row for each format, and the writer that drives them. */
#include "api/format.h"

#include "api/bundle.h"
#include "api/library.h"
#include "api/mail_input.h"
#include "ical/ical.h"
#include "ical/imip.h"
#include "ical/mbox.h"
#include "model/meeting.h"
#include "outlook/outlook.h"
#include "wbxml/wbxml.h"

static const char COLLECTION_ID[] = "1";

typedef struct Format Format;

struct FormatWriter {
    const Format *format;
    Context context;
    PhoneView view;
    GString *out;
    bool started;
    bool is_converting;
    CalendarInfo info;
    size_t appointments, pieces;

    FitTarget limits;
    IcalWriter *ical;
    WbxmlWriter wbxml;
    OutlookJsonWriter *json;
    AppointmentList kept;
    FileSink files;
    size_t file_count;
};

/* A format takes either whole appointments or fitted pieces. */
struct Format {
    const char *name;
    bool (*read)(const Context *context, Bytes file, const AppointmentSink *sink); /* NULL for ActiveSync */
    void (*start)(FormatWriter *writer);
    void (*add_appointment)(FormatWriter *writer, const Context *context, const Appointment *appointment);
    void (*add_piece)(FormatWriter *writer, const Context *context, const Piece *piece);
    bool (*finish)(FormatWriter *writer);
    bool keeps; /* it writes nothing before it has all appointments */
};

static void start_ical(FormatWriter *writer)
{
    writer->ical = ical_writer_new(&writer->context, &writer->info);
    if (writer->is_converting)
        ical_writer_set_converting(writer->ical);
}

static void add_ical(FormatWriter *writer, const Context *context, const Appointment *appointment)
{
    ical_writer_add(writer->ical, context, appointment);
}

static bool finish_ical(FormatWriter *writer)
{
    ical_writer_finish(writer->ical, writer->out);
    return true;
}

const char *format_server_id(Pool *pool, size_t number)
{
    return pool_printf(pool, "%s:%zu", COLLECTION_ID, number);
}

static void start_sync(FormatWriter *writer, WbxmlSyntax syntax)
{
    Pool *pool = writer->context.pool;
    if (writer->info.method > METHOD_PUBLISH)
        diag_warn(diag_focus(writer->context.diag, (Position){0}, NULL),
                  "this is a scheduling message, which ActiveSync items cannot be; its events are converted without "
                  "the METHOD");
    writer->limits = eas_fit_target(&writer->view.profile);
    writer->wbxml = (WbxmlWriter){.out = writer->out, .syntax = syntax};
    wbxml_write_open(&writer->wbxml, TAG_SYNC_SYNC);
    wbxml_write_open(&writer->wbxml, TAG_SYNC_COLLECTIONS);
    wbxml_write_open(&writer->wbxml, TAG_SYNC_COLLECTION);
    if (writer->view.profile.version < EAS_14_0)
        wbxml_write_subtree(&writer->wbxml, wbxml_add_text(pool, NULL, TAG_SYNC_CLASS, "Calendar"));
    wbxml_write_subtree(&writer->wbxml, wbxml_add_text(pool, NULL, TAG_SYNC_SYNC_KEY, "1"));
    wbxml_write_subtree(&writer->wbxml, wbxml_add_text(pool, NULL, TAG_SYNC_COLLECTION_ID, COLLECTION_ID));
    wbxml_write_subtree(&writer->wbxml, wbxml_add_text(pool, NULL, TAG_SYNC_STATUS, "1"));
}

static void start_wbxml(FormatWriter *writer)
{
    start_sync(writer, WBXML_BINARY);
}

static void start_xml(FormatWriter *writer)
{
    start_sync(writer, WBXML_XML);
}

static void add_sync(FormatWriter *writer, const Context *context, const Piece *piece)
{
    /* Commands must not be empty. */
    if (writer->pieces == 0)
        wbxml_write_open(&writer->wbxml, TAG_SYNC_COMMANDS);
    EasProfile profile = writer->view.profile;
    profile.is_file = true;
    profile.item_reference = format_server_id(context->pool, writer->pieces + 1);
    WbxmlNode *add = wbxml_add(context->pool, NULL, TAG_SYNC_ADD);
    wbxml_add_text(context->pool, add, TAG_SYNC_SERVER_ID, profile.item_reference);
    wbxml_append(add, eas_write_item(context, piece, &profile));
    wbxml_write_subtree(&writer->wbxml, add);
}

static bool finish_sync(FormatWriter *writer)
{
    while (writer->wbxml.depth)
        wbxml_write_close(&writer->wbxml);
    return true;
}

static void start_json(FormatWriter *writer)
{
    writer->limits = outlook_fit_target;
    writer->json = outlook_json_writer_new(&writer->context, &writer->info, writer->out);
}

static void add_json(FormatWriter *writer, const Context *context, const Piece *piece)
{
    outlook_json_writer_add(writer->json, context, piece);
}

static bool finish_json(FormatWriter *writer)
{
    outlook_json_writer_finish(writer->json);
    return true;
}

static void start_msg(FormatWriter *writer)
{
    writer->limits = outlook_fit_target;
    outlook_msg_report_losses(&writer->context, &writer->info);
}

static void add_files(FormatWriter *writer, MsgFileList files)
{
    list_each (file, &files) {
        if (writer->files.handler)
            writer->files.handler(file->name, file->content.data, file->content.size, writer->files.data);
        else if (writer->file_count == 0)
            bytes_write(writer->out, file->content);
        writer->file_count++;
    }
}

static void add_msg(FormatWriter *writer, const Context *context, const Piece *piece)
{
    add_files(writer, outlook_write_msg(context, &writer->info, piece, false));
}

static void add_template(FormatWriter *writer, const Context *context, const Piece *piece)
{
    add_files(writer, outlook_write_msg(context, &writer->info, piece, true));
}

static bool finish_msg(FormatWriter *writer)
{
    if (writer->file_count == 0)
        return diag_error(writer->context.diag, "there is no appointment to write");
    return writer->file_count == 1 || writer->files.handler ||
           diag_error(writer->context.diag,
                      "this makes %zu Outlook items, and a file holds one; write them to a folder (-o FOLDER)",
                      writer->file_count);
}

static bool read_msg(const Context *context, Bytes file, const AppointmentSink *sink)
{
    return (format_is_tnef(file) ? mail_input_read_tnef : outlook_read_msg)(context, file, sink);
}

static void add_mail(FormatWriter *writer, const Context *context, const Appointment *appointment)
{
    list_push(context->pool, &writer->kept, *appointment);
}

static bool finish_mail(FormatWriter *writer)
{
    imip_write(&writer->context, &(Calendar){writer->info, writer->kept}, NULL, writer->out);
    return true;
}

static const Format formats[] = {
    [EASCAL_FORMAT_ICS] = {"ics", ical_read, start_ical, add_ical, NULL, finish_ical, false},
    [EASCAL_FORMAT_WBXML] = {"wbxml", NULL, start_wbxml, NULL, add_sync, finish_sync, false},
    [EASCAL_FORMAT_XML] = {"xml", NULL, start_xml, NULL, add_sync, finish_sync, false},
    [EASCAL_FORMAT_JSON] = {"json", outlook_read_json, start_json, NULL, add_json, finish_json, false},
    [EASCAL_FORMAT_MSG] = {"msg", read_msg, start_msg, NULL, add_msg, finish_msg, false},
    [EASCAL_FORMAT_OFT] = {"oft", read_msg, start_msg, NULL, add_template, finish_msg, false},
    [EASCAL_FORMAT_EML] = {"eml", mail_input_read, NULL, add_mail, NULL, finish_mail, true},
};

const char *eascal_format_name(EascalFormat format)
{
    return (size_t)format < G_N_ELEMENTS(formats) ? formats[format].name : NULL;
}

EascalFormat eascal_format_named(const char *name)
{
    for (EascalFormat format = 0; name && format < G_N_ELEMENTS(formats); format++)
        if (formats[format].name && g_ascii_strcasecmp(name, formats[format].name) == 0)
            return format;
    return EASCAL_FORMAT_DETECT;
}

typedef struct {
    Pool *pool; /* the reader's own, since an item's zones must outlast it */
    const PhoneView *view;
} UploadReader;

static bool read_upload(const Context *context, const WbxmlNode *item, const void *data, Appointment *appointment)
{
    const UploadReader *reader = data;
    Context lasting = context_in(context, reader->pool);
    return bridge_read_new(&lasting, item, reader->view, &(Upload){0}, appointment);
}

bool format_read_file(const Context *context, Bytes file, EascalFormat format, const PhoneView *view,
                      const AppointmentSink *sink)
{
    if (!format_resolve(context->diag, file, &format))
        return false;
    if (formats[format].read)
        return formats[format].read(context, file, sink);
    bool is_xml = format == EASCAL_FORMAT_XML;
    if (view->device && view->device != &device_profile_standard)
        return eas_read_with(context, file, is_xml, (EasItemReader){read_upload, &(UploadReader){context->pool, view}},
                             sink);
    return eas_read(context, file, is_xml, &(EasProfile){.version = view->profile.version}, sink);
}

bool format_read_as(const Context *context, Bytes file, EascalFormat format, const PhoneView *view,
                    const AppointmentSink *sink)
{
    bool is_mbox = (format == EASCAL_FORMAT_DETECT || format == EASCAL_FORMAT_EML) && mbox_has_several(file);
    return (is_mbox || bundle_has_mark(file) ? bundle_read : format_read_file)(context, file, format, view, sink);
}

bool format_read(const Context *context, Bytes file, EascalFormat format, EasVersion version,
                 const AppointmentSink *sink)
{
    return format_read_as(context, file, format, &(PhoneView){.profile.version = version}, sink);
}

bool format_read_input(const Eascal *eascal, const Context *context, Bytes file, EascalFormat format,
                       const AppointmentSink *sink)
{
    PhoneView view = library_view(eascal, context);
    view.profile.version = eascal->version;
    return format_read_as(context, file, format, &view, sink);
}

FormatWriter *format_writer_new(const Context *context, EascalFormat format, const PhoneView *view, GString *out)
{
    FormatWriter *writer = pool_object(context->pool, FormatWriter);
    *writer = (FormatWriter){.format = &formats[format], .context = *context, .view = *view, .out = out};
    return writer;
}

void format_writer_divert(FormatWriter *writer, FileSink files)
{
    writer->files = files;
}

void format_writer_set_converting(FormatWriter *writer)
{
    writer->is_converting = true;
}

static void ensure_started(FormatWriter *writer)
{
    if (!writer->started && writer->format->start)
        writer->format->start(writer);
    writer->started = true;
}

static void take_info(const CalendarInfo *info, void *data)
{
    ((FormatWriter *)data)->info = *info;
}

static void take_appointment(const Context *context, const Appointment *appointment, double done G_GNUC_UNUSED,
                             void *data)
{
    FormatWriter *writer = data;
    ensure_started(writer);
    Diagnostics *diag = appointment_focus(context, appointment);
    size_t errors = diag->errors;
    PieceList pieces = {0};
    if (writer->format->add_appointment)
        writer->format->add_appointment(writer, context, appointment);
    else if (!fit(context, appointment, &writer->limits, writer->view.exact, &pieces))
        return;
    else if (pieces.count == 0)
        diag_warn(diag, "left out, as it has no occurrences");
    Context as_user = meeting_context(context, appointment);
    list_each (piece, &pieces) {
        writer->format->add_piece(writer, &as_user, piece);
        writer->pieces++;
    }
    /* Each piece that the format refuses gives one error. */
    writer->appointments += diag->errors - errors < MAX(pieces.count, 1);
}

AppointmentSink format_writer_sink(FormatWriter *writer)
{
    return (AppointmentSink){
        .calendar = take_info, .appointment = take_appointment, .data = writer, .keep = writer->format->keeps};
}

bool format_writer_finish(FormatWriter *writer, size_t *written)
{
    diag_focus(writer->context.diag, (Position){0}, NULL);
    ensure_started(writer);
    *written = writer->appointments;
    return writer->format->finish(writer);
}

bool format_write(const Context *context, const Calendar *calendar, EascalFormat format, const PhoneView *view,
                  GString *out)
{
    FormatWriter *writer = format_writer_new(context, format, view, out);
    take_info(&calendar->info, writer);
    list_each (appointment, &calendar->appointments)
        take_appointment(context, appointment, 0, writer);
    size_t written;
    return format_writer_finish(writer, &written) && written == calendar->appointments.count;
}
