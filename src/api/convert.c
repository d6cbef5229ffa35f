#include "api/config.h"

#include "api/bundle.h"
#include "outlook/outlook.h"
#include "wbxml/wbxml.h"

static bool is_activesync(EascalFormat format)
{
    return format == EASCAL_FORMAT_WBXML || format == EASCAL_FORMAT_XML;
}

static WbxmlSyntax syntax_of(EascalFormat format)
{
    return format == EASCAL_FORMAT_XML ? WBXML_XML : WBXML_BINARY;
}

static bool convert(Eascal *eascal, const Context *context, Bytes input, EascalFormat from, EascalFormat to,
                    GString *out, size_t *written)
{
    if (!eascal_format_name(to))
        return diag_error(context->diag, "there is no output format %d", (int)to);
    bool is_bundle = bundle_has_mark(input);
    if (!is_bundle && !format_resolve(context->diag, input, &from))
        return false;
    if (!is_bundle && is_activesync(from) && is_activesync(to))
        return wbxml_transcode(context->diag, input, syntax_of(from),
                               &(WbxmlWriter){.out = out, .syntax = syntax_of(to)});
    if ((from == EASCAL_FORMAT_MSG || from == EASCAL_FORMAT_OFT) && to == EASCAL_FORMAT_JSON &&
        !format_is_only_read(input))
        return outlook_msg_to_json(context, input, out, written);

    PhoneView view = library_view(eascal, context);
    FormatWriter *writer = format_writer_new(context, to, &view, out);
    format_writer_set_converting(writer);
    format_writer_divert(writer, eascal->files);
    AppointmentSink sink = library_sink(eascal, context, to, format_writer_sink(writer));
    return format_read_input(eascal, context, input, from, &sink) && format_writer_finish(writer, written);
}

EascalResult eascal_convert(Eascal *eascal, const void *input, size_t size, EascalFormat from, EascalFormat to,
                            EascalBuffer *output)
{
    if (!library_buffer(eascal, output, "output"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    GString *out = g_string_new(NULL);
    size_t written = 0;
    Bytes file;
    bool usable = library_input(eascal, input, size, &file) && convert(eascal, &context, file, from, to, out, &written);
    return library_output(library_result(eascal, usable, written), out, output);
}
