/* Tells a format by its content. */
#include "api/format.h"

#include <string.h>

#include "api/bundle.h"
#include "base/text.h"
#include "ical/mbox.h"
#include "outlook/outlook.h"
#include "outlook/tnef.h"

enum { SAMPLE_SIZE = 4096 };

#define PST_SIGNATURE "!BDN"

/* The ASCII characters at the start of a text file, in any of its encodings. */
static void sample_text(Bytes file, char sample[SAMPLE_SIZE])
{
    size_t size = 0;
    for (size_t i = 0; i < file.size && size + 1 < SAMPLE_SIZE; i++)
        if (file.data[i] && file.data[i] < 0x80 && (size || !g_ascii_isspace(file.data[i])))
            sample[size++] = g_ascii_toupper((char)file.data[i]);
    sample[size] = '\0';
}

/* With its header, or starting with a page switch or a tag as some libraries' bodies do. */
static bool is_wbxml(Bytes file)
{
    size_t mark;
    if (file.size < 3 || text_encoding(file, &mark) != TEXT_UTF8 || mark)
        return false;
    const uint8_t *data = file.data;
    bool has_header = data[0] >= 1 && data[0] <= 3;
    bool has_text_token = memchr(data, 0x03, MIN(file.size, 16)) && memchr(data, 0x00, MIN(file.size, SAMPLE_SIZE));
    return has_header || (data[0] == 0 && data[1] < 0x20 && data[2]) ||
           (data[0] >= 0x45 && data[0] < 0x80 && has_text_token);
}

static bool is_mail(const char *sample)
{
    size_t name = strspn(sample, G_CSET_A_2_Z G_CSET_DIGITS "-");
    if (g_str_has_prefix(sample, "BEGIN:") || (sample[name] != ':' && !g_str_has_prefix(sample, "FROM ")))
        return false;
    static const char *const headers[] = {
        "CONTENT-TYPE:", "MIME-VERSION:", "RECEIVED:", "RETURN-PATH:", "FROM: ", "MESSAGE-ID:"};
    for (size_t i = 0; i < G_N_ELEMENTS(headers); i++)
        if (strstr(sample, headers[i]))
            return true;
    return false;
}

/* Whether a JSON text starts with this bracket and then this string, in upper case and with its quotes. */
static bool opens_with(const char *sample, char bracket, const char *string)
{
    const char open[] = {bracket, ' ', '\t', '\r', '\n', '\0'};
    return *sample == bracket && g_str_has_prefix(sample + strspn(sample, open), string);
}

/* The heading of a table of events has many columns, whatever its language. A title may precede it. */
static bool is_csv(const char *sample)
{
    enum { MAX_TITLE_LINES = 4, MAX_COLUMN_NAME = 40 };
    for (int line = 0; line <= MAX_TITLE_LINES && *sample; line++) {
        size_t size = strcspn(sample, "\r\n"), names = 0;
        for (const char *cell = sample; cell < sample + size; cell++) {
            size_t length = strcspn(cell, ",;\t\r\n");
            bool is_name =
                length && length <= MAX_COLUMN_NAME && *cell != ' ' && strcspn(cell, G_CSET_DIGITS ":=") >= length;
            names += is_name;
            cell += length;
        }
        if (names >= 3 || (names == 2 && g_strstr_len(sample, (gssize)size, "SUBJECT")))
            return true;
        sample += size + strspn(sample + size, "\r\n");
    }
    return false;
}

static bool is_jcal(const char *sample)
{
    return opens_with(sample, '[', "\"VCALENDAR\"");
}

static bool is_xcal(const char *sample)
{
    return *sample == '<' && strstr(sample, "URN:IETF:PARAMS:XML:NS:ICALENDAR-2.0");
}

const char *format_refusal(Bytes file)
{
    if (bytes_start_with(file, PST_SIGNATURE))
        return "an Outlook data file (.pst or .ost), which eascal does not read; save the calendar as iCalendar in "
               "Outlook, or unpack it with readpst";
    char sample[SAMPLE_SIZE];
    sample_text(file, sample);
    if (is_jcal(sample))
        return "jCal (RFC 7265), which eascal does not read; ask its source for iCalendar (.ics)";
    if (is_xcal(sample))
        return "xCal (RFC 6321), which eascal does not read; ask its source for iCalendar (.ics)";
    size_t mark;
    bool is_text = text_encoding(file, &mark) != TEXT_UTF8 || !memchr(file.data, '\0', MIN(file.size, SAMPLE_SIZE));
    if (is_text && is_csv(sample) && format_detect(file) == EASCAL_FORMAT_DETECT)
        return "CSV, which eascal does not read, as it names no zones and no recurrence; export the calendar as "
               "iCalendar (.ics)";
    return NULL;
}

bool format_is_tnef(Bytes file)
{
    return tnef_has_signature(file);
}

bool format_is_only_read(Bytes file)
{
    return bundle_has_mark(file) || format_is_tnef(file) || mbox_has_several(file);
}

bool format_may_be_capture(Bytes file)
{
    char sample[SAMPLE_SIZE];
    sample_text(file, sample);
    switch (format_detect(file)) {
    case EASCAL_FORMAT_DETECT:
        return file.size && !bundle_has_mark(file) && !bytes_start_with(file, PST_SIGNATURE);
    case EASCAL_FORMAT_JSON:
        return !strstr(sample, "\"APPOINTMENTS\"");
    case EASCAL_FORMAT_XML:
        return strstr(sample, "<CAPTURE ");
    case EASCAL_FORMAT_ICS:
        return !g_str_has_prefix(sample, "BEGIN");
    case EASCAL_FORMAT_EML:
        return strstr(sample, "ACTIVESYNC") || strstr(sample, "WBXML");
    default:
        return false;
    }
}

EascalFormat format_detect(Bytes file)
{
    if (bundle_has_mark(file))
        return EASCAL_FORMAT_DETECT;
    if (outlook_is_msg(file) || format_is_tnef(file))
        return EASCAL_FORMAT_MSG;
    if (bytes_start_with(file, PST_SIGNATURE))
        return EASCAL_FORMAT_DETECT;
    if (is_wbxml(file))
        return EASCAL_FORMAT_WBXML;
    char sample[SAMPLE_SIZE];
    sample_text(file, sample);
    if (is_jcal(sample) || is_xcal(sample))
        return EASCAL_FORMAT_DETECT;
    if (sample[0] == '<')
        return EASCAL_FORMAT_XML;
    if (sample[0] == '{' || sample[0] == '[')
        return EASCAL_FORMAT_JSON;
    if (is_mail(sample))
        return EASCAL_FORMAT_EML;
    return g_str_has_prefix(sample, "BEGIN") || strstr(sample, "BEGIN:V") ? EASCAL_FORMAT_ICS : EASCAL_FORMAT_DETECT;
}

bool format_resolve(Diagnostics *diag, Bytes file, EascalFormat *format)
{
    diag_focus(diag, (Position){0}, NULL);
    if (*format != EASCAL_FORMAT_DETECT)
        return eascal_format_name(*format) || diag_error(diag, "there is no format %d", (int)*format);
    if ((*format = format_detect(file)) != EASCAL_FORMAT_DETECT)
        return true;
    if (file.size == 0)
        return diag_error(diag, "the input is empty");
    if (format_refusal(file))
        return diag_error(diag, "the input is %s", format_refusal(file));
    if (bytes_start_with(file, "\x1F\x8B") || bytes_start_with(file, "PK\x03\x04"))
        return diag_error(diag_at(diag, AT_BYTE(0)), "the input is compressed; unpack it first");
    return diag_error(diag_at(diag, AT_BYTE(0)),
                      "the input is not iCalendar, ActiveSync WBXML or XML, JSON, an Outlook file or "
                      "a mail (set --from to name its format)");
}
