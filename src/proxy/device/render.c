#include "proxy/device/render.h"

#include <string.h>

#include "base/text.h"
#include "proxy/device/ids.h"

enum { BODY_TYPE_TEXT = 1, BODY_TYPE_HTML = 2 };

/* The profile's flags, in the order of their bits in the stored form. */
static const struct {
    size_t offset;
    Quirks quirk; /* that sets it, if any */
} flags[] = {
    {offsetof(EasProfile, truncates), 0},
    {offsetof(EasProfile, all_or_none), 0},
    {offsetof(EasProfile, date_only_until), QUIRK_DATE_ONLY_UNTIL},
    {offsetof(EasProfile, narrow_day_sets), QUIRK_NARROW_DAY_SETS},
    {offsetof(EasProfile, keeps_omitted), QUIRK_KEEPS_OMITTED},
    {offsetof(EasProfile, bare_uploads), QUIRK_BARE_UPLOADS},
};

#define FLAG_IN(profile, index) G_STRUCT_MEMBER(bool, profile, flags[index].offset)

static void write_string(GString *out, const char *text)
{
    g_string_append(out, text ? text : "");
    bytes_write_u8(out, 0);
}

/* NULL for an empty one. */
static const char *read_string(ByteReader *reader)
{
    const char *text = (const char *)reader->bytes.data + reader->at;
    bytes_read(reader, strnlen(text, reader->bytes.size - reader->at) + 1);
    return reader->overrun || !*text ? NULL : text;
}

static Bytes stored_form(const RenderOptions *lens)
{
    const EasProfile *profile = &lens->view.profile;
    g_autoptr(GString) out = g_string_new(NULL);
    bytes_write_u8(out, (uint8_t)profile->version);
    bytes_write_u8(out, (uint8_t)profile->body_type);
    unsigned bits = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        bits |= (unsigned)FLAG_IN(profile, i) << i;
    bytes_write_u16(out, (uint16_t)bits);
    bytes_write_u32(out, (uint32_t)profile->truncation_size);
    bytes_write_u64(out, (uint64_t)lens->view.exact.end.utc);
    write_string(out, lens->context.user_zone->name);
    write_string(out, lens->context.user_address);
    return bytes_copy(lens->context.pool, bytes_of_string(out));
}

RenderOptions render_options_of_item(const RenderOptions *present, const DeviceItem *item)
{
    RenderOptions lens = *present;
    EasProfile *profile = &lens.view.profile;
    ByteReader reader = {.bytes = item->view};
    lens.stored = item->view;
    profile->version = bytes_read_u8(&reader);
    profile->body_type = bytes_read_u8(&reader);
    unsigned bits = bytes_read_u16(&reader);
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        FLAG_IN(profile, i) = bits >> i & 1;
    profile->truncation_size = bytes_read_u32(&reader);
    lens.view.exact.end.utc = (int64_t)bytes_read_u64(&reader);

    /* A zone without an IANA name can only be the administrator's. */
    const char *zone_name = read_string(&reader);
    const Zone *zone = zone_name ? zone_db_iana(lens.context.zones, zone_name) : NULL;
    if (zone)
        lens.context.user_zone = zone;
    lens.context.user_address = read_string(&reader);
    return lens;
}

/* A device that takes both kinds of body gets each as it is. */
static void prefer_body(EasProfile *profile, const SyncOptions *options)
{
    const BodyPreference *text = NULL, *html = NULL;
    list_each (preference, &options->bodies) {
        if (preference->type == BODY_TYPE_TEXT)
            text = preference;
        else if (preference->type == BODY_TYPE_HTML)
            html = preference;
    }
    profile->body_type = !html ? EAS_BODY_TEXT : text ? EAS_BODY_NATIVE : EAS_BODY_HTML;
    const BodyPreference *chosen = html ? html : text;
    if (chosen && chosen->truncation_size.present) {
        profile->truncates = true;
        profile->truncation_size = (size_t)CLAMP(chosen->truncation_size.value, 0, UINT32_MAX);
        profile->all_or_none = eas_number_or(chosen->all_or_none, 0) != 0;
    }
}

static const Zone *user_zone(const DeviceSession *visit, const CachedCalendar *mirror)
{
    const Context *context = &visit->request->context;
    const char *name = visit->device.zone ? visit->device.zone : mirror->zone;
    const Zone *zone = name ? zone_db_iana(context->zones, name) : NULL;
    return zone ? zone : context->user_zone;
}

RenderOptions render_options_new(const DeviceSession *visit, const CachedCalendar *mirror, const SyncOptions *options,
                                 const WbxmlNode *supported)
{
    const Request *request = visit->request;
    RenderOptions lens = {
        .context = request->context,
        .view.profile = {.version = request->version, .supported = supported},
        .view.exact = fit_default_span(visit->now),
        .folder = folder_id(visit->pool, mirror->url),
    };
    lens.context.diag = pool_object(visit->pool, Diagnostics);
    lens.context.user_zone = user_zone(visit, mirror);
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        FLAG_IN(&lens.view.profile, i) = request->quirks & flags[i].quirk;
    prefer_body(&lens.view.profile, options);
    lens.stored = stored_form(&lens);
    return lens;
}

RenderOptions render_options_in(const RenderOptions *lens, Pool *pool)
{
    RenderOptions inner = *lens;
    inner.context.pool = pool;
    return inner;
}

int64_t render_options_hash(const RenderOptions *lens)
{
    RenderOptions bare = *lens;
    bare.view.exact = (Span){0};
    bare.view.profile.body_type = EAS_BODY_NATIVE;
    bare.view.profile.truncates = bare.view.profile.all_or_none = false;
    bare.view.profile.truncation_size = 0;
    return hash_bytes(stored_form(&bare));
}

PhoneView render_view(const RenderOptions *lens, int64_t resource)
{
    PhoneView view = lens->view;
    view.profile.item_reference = resource_reference(lens->context.pool, lens->folder, resource);
    return view;
}

bool render_items(const RenderOptions *lens, int64_t resource, Bytes content, PhoneItemList *items)
{
    *items = (PhoneItemList){0};
    if (!content.data)
        return true;
    if (content.size == 0)
        return diag_error(lens->context.diag, "the CalDAV server does not deliver it");
    PhoneView view = render_view(lens, resource);
    return bridge_items(&lens->context, content, &view, items);
}

bool render_item(const RenderOptions *lens, int64_t resource, Bytes content, size_t place, PhoneItem *item)
{
    PhoneItemList items;
    if (!render_items(lens, resource, content, &items) || place >= items.count)
        return false;
    *item = items.items[place];
    return true;
}

const char *render_error(const RenderOptions *lens)
{
    return lens->context.diag->last_error;
}

/* NULL unless it is an all-day item that starts at midnight in a zone with a name. */
static const Zone *zone_of_all_day(const RenderOptions *lens, const WbxmlNode *data)
{
    if (!text_equal(wbxml_child_text(data, TAG_CAL_ALL_DAY_EVENT), "1") || !wbxml_child(data, TAG_CAL_TIMEZONE))
        return NULL;
    WbxmlNode *timed = wbxml_add_copy(lens->context.pool, NULL, data);
    wbxml_detach(wbxml_child(timed, TAG_CAL_ALL_DAY_EVENT));
    Appointment appointment;
    if (!eas_read_item(&lens->context, timed, &lens->view.profile, &appointment))
        return NULL;
    const Timing *timing = &appointment.master.timing;
    return timing->zone->is_iana && local_clock(timing->start) == 0 ? timing->zone : NULL;
}

void device_learn_zone(DeviceSession *visit, const CachedCalendar *mirror, const SyncCommandList *commands)
{
    if (commands->count == 0 || visit->request->version >= EAS_16_0 || visit->request->quirks & QUIRK_ALL_DAY_IN_UTC)
        return;
    RenderOptions lens = render_options_new(visit, mirror, &(SyncOptions){0}, NULL);
    list_each (command, commands) {
        const Zone *zone = command->kind == TAG_SYNC_ADD ? zone_of_all_day(&lens, command->data) : NULL;
        if (zone && zone != lens.context.user_zone && zone != &zone_utc) {
            visit->device.zone = zone->name;
            store_set_device_zone(visit->session, visit->device.id, zone->name);
        }
    }
}
