/* Tells a format by its content. */
#include "api/format.h"

#include <string.h>

#include "base/text.h"
#include "outlook/outlook.h"

enum { SAMPLE_SIZE = 4096 };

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

EascalFormat format_detect(Bytes file)
{
    if (outlook_is_msg(file))
        return EASCAL_FORMAT_MSG;
    if (is_wbxml(file))
        return EASCAL_FORMAT_WBXML;
    char sample[SAMPLE_SIZE];
    sample_text(file, sample);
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
    if (bytes_start_with(file, "\x1F\x8B") || bytes_start_with(file, "PK\x03\x04"))
        return diag_error(diag_at(diag, AT_BYTE(0)), "the input is compressed; unpack it first");
    return diag_error(diag_at(diag, AT_BYTE(0)),
                      "the input is not iCalendar, ActiveSync WBXML or XML, JSON, an Outlook file or "
                      "a mail (set --from to name its format)");
}
