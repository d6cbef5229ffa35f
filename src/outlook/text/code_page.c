#include "outlook/text/code_page.h"

#include "base/text.h"

#include <string.h>
#include <unicode/uloc.h>

/* Those that iconv does not call "CP" and their number, and the ANSI code page of the systems that mail in them. */
static const struct {
    int code_page;
    int ansi;
    const char *iconv;
} internet_code_pages[] = {
    {10000, 1252, "MACINTOSH"},   {20127, 0, "ASCII"},           {20866, 1251, "KOI8-R"},
    {21866, 1251, "KOI8-U"},      {28591, 1252, "CP1252"},       {28592, 1250, "ISO-8859-2"},
    {28594, 1257, "ISO-8859-4"},  {28595, 1251, "ISO-8859-5"},   {28596, 1256, "ISO-8859-6"},
    {28597, 1253, "ISO-8859-7"},  {28598, 1255, "ISO-8859-8"},   {28599, 1254, "ISO-8859-9"},
    {28603, 1257, "ISO-8859-13"}, {28605, 1252, "ISO-8859-15"},  {38598, 1255, "ISO-8859-8"},
    {50220, 932, "ISO-2022-JP"},  {50221, 932, "ISO-2022-JP-3"}, {50222, 932, "ISO-2022-JP"},
    {51932, 932, "EUC-JP"},       {51949, 949, "EUC-KR"},        {54936, 936, "GB18030"},
    {65000, 0, "UTF-7"},          {CODE_PAGE_UTF8, 0, "UTF-8"},
};

/* Each ANSI code page with its \fcharset and the starts of the language tags that use it, but for Western ones. */
static const struct {
    int code_page;
    int charset;
    const char *languages[12];
} ansi_code_pages[] = {
    {874, 222, {"th"}},
    {932, 128, {"ja"}},
    {949, 129, {"ko"}},
    {950, 136, {"zh-Hant", "zh-TW", "zh-HK", "zh-MO"}},
    {936, 134, {"zh"}},
    {1250, 238, {"bs", "cs", "hr", "hu", "pl", "ro", "sk", "sl", "sq", "sr-Latn"}},
    {1251, 204, {"be", "bg", "kk", "ky", "mk", "mn", "ru", "sr", "tt", "uk"}},
    {1253, 161, {"el"}},
    {1254, 162, {"az", "tr", "uz"}},
    {1255, 177, {"he"}},
    {1256, 178, {"ar", "fa", "ur"}},
    {1257, 186, {"et", "lt", "lv"}},
    {1258, 163, {"vi"}},
};

static bool is_plain_ascii(Bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] > 0x7F || bytes.data[i] == '\x1b') /* ISO 2022 shifts by escapes */
            return false;
    return true;
}

char *code_page_decode(Pool *pool, int64_t code_page, Bytes bytes, bool *guessed)
{
    bytes.size = bytes.size ? strnlen((const char *)bytes.data, bytes.size) : 0;
    if (is_plain_ascii(bytes))
        return pool_memdup(pool, bytes.data, bytes.size);
    const char *name = pool_printf(pool, "CP%d", (int)code_page);
    for (size_t i = 0; i < G_N_ELEMENTS(internet_code_pages); i++)
        if (internet_code_pages[i].code_page == code_page)
            name = internet_code_pages[i].iconv;
    g_autofree char *text = g_convert((const char *)bytes.data, (gssize)bytes.size, "UTF-8", name, NULL, NULL, NULL);
    if (!text && guessed)
        *guessed = true;
    return text_repair(pool, text ? bytes_of_text(text) : bytes, NULL);
}

Bytes code_page_western(Pool *pool, const char *text)
{
    if (g_str_is_ascii(text))
        return bytes_of_text(text);
    g_autofree char *western = g_convert_with_fallback(text, -1, "CP1252", "UTF-8", "?", NULL, NULL, NULL);
    return bytes_of_text(pool_strdup(pool, western ? western : "?"));
}

static int code_page_of_language(const char *language)
{
    for (size_t i = 0; i < G_N_ELEMENTS(ansi_code_pages); i++)
        for (const char *const *start = ansi_code_pages[i].languages; *start; start++)
            if (g_str_has_prefix(language, *start) && !g_ascii_isalpha(language[strlen(*start)]))
                return ansi_code_pages[i].code_page;
    return CODE_PAGE_WESTERN;
}

int64_t code_page_of_object(const Bag *object)
{
    int64_t code_page = bag_get(object, PidTagMessageCodepage).number;
    if (code_page)
        return code_page;
    code_page = bag_get(object, PidTagInternetCodepage).number;
    for (size_t i = 0; i < G_N_ELEMENTS(internet_code_pages); i++)
        if (internet_code_pages[i].code_page == code_page)
            code_page = internet_code_pages[i].ansi;
    if (code_page)
        return code_page;
    const char *language = locale_id_to_language(object->pool, (uint32_t)bag_get(object, PidTagMessageLocaleId).number);
    return language ? code_page_of_language(language) : 0;
}

int code_page_of_charset(int charset)
{
    for (size_t i = 0; i < G_N_ELEMENTS(ansi_code_pages); i++)
        if (ansi_code_pages[i].charset == charset)
            return ansi_code_pages[i].code_page;
    return charset == 0 ? CODE_PAGE_WESTERN : 0;
}

uint32_t locale_id_of_language(const char *language)
{
    char locale[ULOC_FULLNAME_CAPACITY];
    UErrorCode status = U_ZERO_ERROR;
    if (text_is_empty(language))
        return 0;
    int32_t size = uloc_forLanguageTag(language, locale, sizeof locale, NULL, &status);
    return status == U_ZERO_ERROR && size ? uloc_getLCID(locale) : 0;
}

char *locale_id_to_language(Pool *pool, uint32_t id)
{
    char locale[ULOC_FULLNAME_CAPACITY], language[ULOC_FULLNAME_CAPACITY];
    UErrorCode status = U_ZERO_ERROR;
    if (!id)
        return NULL;
    uloc_getLocaleForLCID(id, locale, sizeof locale, &status);
    uloc_toLanguageTag(locale, language, sizeof language, true, &status);
    return U_SUCCESS(status) && !text_equal(language, "und") ? pool_strdup(pool, language) : NULL;
}
