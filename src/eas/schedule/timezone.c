#include "eas/timezone.h"

#include "base/text.h"

#include <string.h>

enum { NAME_SIZE = 64 };

const char *eas_timezone_decode(Pool *pool, const char *base64, EasTimezone *blob)
{
    ByteReader reader = {0};
    if (!bytes_from_base64(pool, bytes_of_text(base64), &reader.bytes))
        return strchr(base64, '%') ? "is percent-encoded, not base64" : "is not base64";
    if (reader.bytes.size != EAS_TIMEZONE_SIZE)
        return pool_printf(pool, "holds %zu bytes, not %d", reader.bytes.size, EAS_TIMEZONE_SIZE);

    blob->rule.bias = (int32_t)bytes_read_u32(&reader);
    blob->standard_name = text_from_utf16le(pool, bytes_read(&reader, NAME_SIZE));
    blob->rule.standard_date = system_time_read(&reader);
    blob->rule.standard_bias = (int32_t)bytes_read_u32(&reader);
    blob->daylight_name = text_from_utf16le(pool, bytes_read(&reader, NAME_SIZE));
    blob->rule.daylight_date = system_time_read(&reader);
    blob->rule.daylight_bias = (int32_t)bytes_read_u32(&reader);
    return NULL;
}

static void write_name(Pool *pool, GString *out, const char *name)
{
    static const uint8_t padding[NAME_SIZE];
    Bytes units = text_to_utf16le(pool, name);
    if (units.size >= NAME_SIZE)
        units.size = 0;
    bytes_write(out, units);
    bytes_write(out, (Bytes){padding, NAME_SIZE - units.size});
}

const char *eas_timezone_encode(Pool *pool, const EasTimezone *blob)
{
    g_autoptr(GString) out = g_string_sized_new(EAS_TIMEZONE_SIZE);
    bytes_write_u32(out, (uint32_t)blob->rule.bias);
    write_name(pool, out, blob->standard_name);
    system_time_write(out, &blob->rule.standard_date);
    bytes_write_u32(out, (uint32_t)blob->rule.standard_bias);
    write_name(pool, out, blob->daylight_name);
    system_time_write(out, &blob->rule.daylight_date);
    bytes_write_u32(out, (uint32_t)blob->rule.daylight_bias);
    return bytes_to_base64(pool, bytes_of_string(out));
}

EasTimezone eas_timezone_of(ZoneDb *zones, const ClockRule *rule, const char *zone_name)
{
    const char *windows_name = zone_db_windows_name(zones, zone_name);
    return (EasTimezone){windows_rule_of(rule), windows_name ? windows_name : zone_name, zone_name};
}

const Zone *eas_timezone_named(ZoneDb *zones, const EasTimezone *blob, const EasShape *shape)
{
    ClockRule rule;
    bool is_named =
        *blob->standard_name && windows_rule_read(&blob->rule, &rule) && eas_goes_by_zone_name(shape, &rule);
    return is_named ? zone_db_iana(zones, blob->standard_name) : NULL;
}

const Zone *eas_timezone_match(const Context *context, const EasTimezone *blob, const Zone *rules, Span span)
{
    const char *daylight_name = *blob->daylight_name ? blob->daylight_name : NULL;
    const char *standard_name = *blob->standard_name ? blob->standard_name : NULL;
    return zone_db_match(context->zones, rules, span, &(ZoneHints){context->user_zone, {daylight_name, standard_name}});
}
