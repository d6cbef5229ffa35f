#include "fuzz/targets.h"

#include "api/format.h"
#include "eas/timezone.h"
#include "easproto/multipart.h"
#include "easproto/query.h"
#include "easproto/sync.h"
#include "inspect/held.h"
#include "inspect/view/view.h"
#include "outlook/blob/global_id.h"
#include "outlook/blob/recurrence.h"
#include "outlook/blob/time_zone.h"
#include "outlook/text/rtf.h"
#include "outlook/tnef.h"
#include "wbxml/wbxml.h"

static PhoneView view_for(const Context *context, Bytes input)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_1, EAS_16_1};
    return (PhoneView){{.version = versions[input.size % 3]}, {INSTANT_MIN, {context->now.utc + YEAR}}};
}

/* Outlook's instances may not overlap, so a series whose do is listed. Over centuries that is within the limits, but
 * takes minutes and gigabytes under the sanitizers. */
static bool is_vast(const Calendar *calendar)
{
    list_each (appointment, &calendar->appointments) {
        const Timing *timing = &appointment->master.timing;
        if (appointment_recurs(appointment) && timing_end(timing).utc - timing_start(timing).utc > YEAR)
            return true;
    }
    return false;
}

/* Whatever is read can be written, and what is written can be read. */
static void convert(const Context *context, Bytes input, EascalFormat from, EascalFormat to)
{
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    PhoneView view = view_for(context, input);
    g_autoptr(GString) out = g_string_new(NULL);
    if (!format_read(context, input, from, EAS_UNKNOWN, &sink) || (to == EASCAL_FORMAT_JSON && is_vast(&calendar)))
        return;
    if (format_write(context, &calendar, to, &view, out)) {
        calendar = (Calendar){0};
        if (!format_read(context, bytes_of_string(out), to, EAS_UNKNOWN, &sink))
            g_error("our own %s cannot be read: %s", eascal_format_name(to), context->diag->last_error);
    }
}

static void fuzz_wbxml(const Context *context, Bytes input)
{
    WbxmlNode *root;
    WbxmlNode *again;
    if (!wbxml_read(context->pool, context->diag, input, &root))
        return;
    g_autoptr(GString) xml = g_string_new(NULL);
    wbxml_write_xml(xml, root);
    if (!wbxml_read_xml(context->pool, context->diag, bytes_of_string(xml), &again) || !wbxml_equal(root, again))
        g_error("the document changed on its way through XML: %s", context->diag->last_error);
    sync_request_read(context->pool, context->diag, root, &(SyncRequest){0});
    convert(context, input, EASCAL_FORMAT_WBXML, EASCAL_FORMAT_ICS);
}

static void fuzz_ical(const Context *context, Bytes input)
{
    static const EascalFormat formats[] = {EASCAL_FORMAT_ICS, EASCAL_FORMAT_WBXML, EASCAL_FORMAT_ICS,
                                           EASCAL_FORMAT_JSON};
    convert(context, input, EASCAL_FORMAT_ICS, formats[input.size % G_N_ELEMENTS(formats)]);
}

/* An iCalendar file, a NUL, and a WBXML document whose first command is applied to the file's last item. */
static void fuzz_merge(const Context *context, Bytes input)
{
    Bytes base = {input.data, strnlen((const char *)input.data, input.size)};
    PhoneView view = view_for(context, base);
    PhoneItemList items;
    WbxmlNode *root;
    if (base.size == input.size || !wbxml_read(context->pool, context->diag,
                                               (Bytes){input.data + base.size + 1, input.size - base.size - 1}, &root))
        return;
    PhoneEdit edit = {.base = base, .command = wbxml_first(wbxml_find(root, TAG_SYNC_COMMANDS))};
    if (!edit.command || !bridge_items(context, base, &view, &items) || items.count == 0)
        return;
    edit.sent = bridge_pack_item(context->pool, &items.items[items.count - 1]);
    if (edit.command->tag == TAG_SYNC_ADD)
        ((WbxmlNode *)edit.command)->tag = TAG_SYNC_CHANGE;
    bridge_apply(context, &edit, base, &view, &(BridgeResult){0});
}

static void fuzz_blobs(const Context *context, Bytes input)
{
    Pool *pool = context->pool;
    RecurBlob recur;
    ZoneStruct zone;
    ZoneDefinition definition;
    GlobalId id;
    bool has_recur = recur_decode(pool, context->diag, input, &recur);
    if ((has_recur && !bytes_equal(recur_encode(pool, &recur), input)) ||
        (zone_struct_decode(context->diag, input, &zone) && !bytes_equal(zone_struct_encode(pool, &zone), input)) ||
        (zone_definition_decode(pool, context->diag, input, &definition) &&
         !bytes_equal(zone_definition_encode(pool, &definition), input)) ||
        (global_id_decode(context->diag, input, &id) && !bytes_equal(global_id_encode(pool, &id), input)))
        g_error("a blob changed by being decoded and encoded");
    if (has_recur) {
        const char *json = pool_printf(pool,
                                       "{\"version\": 1, \"appointments\": [{\"properties\": "
                                       "{\"PidLidAppointmentStartWhole\": \"2027-01-04T09:00:00Z\", "
                                       "\"PidLidRecurring\": true, \"PidLidAppointmentRecur\": \"%s\"}}]}",
                                       bytes_to_hex(pool, input));
        convert(context, bytes_of_text(json), EASCAL_FORMAT_JSON, EASCAL_FORMAT_ICS);
    }

    EasTimezone blob;
    ClockRule rule;
    if (!eas_timezone_decode(pool, bytes_to_base64(pool, input), &blob) && windows_rule_read(&blob.rule, &rule))
        eas_timezone_match(context, &blob, zone_of_rule(pool, NULL, &rule), (Span){context->now, INSTANT_MAX});
}

static void fuzz_json(const Context *context, Bytes input)
{
    convert(context, input, EASCAL_FORMAT_JSON, input.size % 2 ? EASCAL_FORMAT_ICS : EASCAL_FORMAT_JSON);
}

static void fuzz_msg(const Context *context, Bytes input)
{
    convert(context, input, EASCAL_FORMAT_MSG, EASCAL_FORMAT_ICS);
}

static void fuzz_tnef(const Context *context, Bytes input)
{
    GString *stream =
        pool_adopt_string(context->pool, g_string_new(tnef_has_signature(input) ? "" : "\x78\x9F\x3E\x22"));
    bytes_write(stream, input);
    /* An exact copy, so that AddressSanitizer sees a read past the end. */
    convert(context, (Bytes){pool_adopt(context->pool, g_memdup2(stream->str, stream->len), g_free), stream->len},
            EASCAL_FORMAT_MSG, input.size % 2 ? EASCAL_FORMAT_ICS : EASCAL_FORMAT_JSON);
}

/* A mail or an mbox. */
static void fuzz_mail(const Context *context, Bytes input)
{
    format_refusal(input);
    convert(context, input, EASCAL_FORMAT_EML, EASCAL_FORMAT_ICS);
}

static void fuzz_rtf(const Context *context, Bytes input)
{
    Bytes rtf;
    rtf_read(context->pool, rtf_decompress(context->pool, input, &rtf) ? input : rtf, &(RtfBody){0});
}

static void fuzz_capture(const Context *context, Bytes input)
{
    static const View views[] = {view_text, view_hex, view_json, view_html, view_xml};
    Capture *capture = capture_read(context, input);
    if (input.size % 2)
        capture_redact(context, capture, &(Filter){0});
    capture->profile = input.size % 3 ? NULL : device_profile_find("Android", NULL);
    if (capture->calendar.size)
        capture_lint_calendar(context, capture, EAS_UNKNOWN);
    else
        capture_lint(context, capture, EAS_UNKNOWN, SENDER_UNKNOWN);
    HeldCalendar held;
    if (held_is_conversation(capture) && held_replay(context, capture, EAS_UNKNOWN, &held))
        held_read(context, &held);
    g_autoptr(GString) out = g_string_new(NULL);
    View view = views[input.size % G_N_ELEMENTS(views)];
    view(context, capture, &(ViewOptions){.source = "in"}, out);
    if (memchr(out->str, '\x1b', out->len))
        g_error("an escape character reached the output");
}

static void fuzz_query(const Context *context, Bytes input)
{
    const char *forms[] = {(const char *)bytes_copy(context->pool, input).data, bytes_to_base64(context->pool, input)};
    EasQuery query;
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++)
        if (eas_query_parse(context->pool, context->diag, forms[i], &query))
            eas_query_build(context->pool, &query);
    eas_multipart_read(context->pool, context->diag, input, &(EasParts){0});
}

bool fuzz_run(const char *target, ZoneDb *zones, Bytes input)
{
    static const struct {
        const char *name;
        void (*run)(const Context *context, Bytes input);
    } targets[] = {
        {"wbxml", fuzz_wbxml}, {"ical", fuzz_ical}, {"merge", fuzz_merge}, {"blobs", fuzz_blobs},
        {"json", fuzz_json},   {"msg", fuzz_msg},   {"rtf", fuzz_rtf},     {"capture", fuzz_capture},
        {"query", fuzz_query}, {"tnef", fuzz_tnef}, {"mail", fuzz_mail},
    };
    g_autoptr(Pool) pool = pool_new();
    Context context = {.pool = pool,
                       .diag = &(Diagnostics){0},
                       .zones = zones,
                       .user_zone = zone_db_iana(zones, "Europe/Berlin"),
                       .now = instant_of((Civil){.year = 2026, .month = 12, .day = 1})};
    for (size_t i = 0; i < G_N_ELEMENTS(targets); i++) {
        if (g_strcmp0(target, targets[i].name) == 0) {
            targets[i].run(&context, input);
            return true;
        }
    }
    return false;
}
