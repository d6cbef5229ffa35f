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

static Bytes stored_form(const RenderOptions *render)
{
    const EasProfile *profile = &render->view.profile;
    g_autoptr(GString) out = g_string_new(NULL);
    bytes_write_u8(out, (uint8_t)profile->version);
    bytes_write_u8(out, (uint8_t)profile->body_type);
    unsigned bits = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        bits |= (unsigned)FLAG_IN(profile, i) << i;
    bytes_write_u16(out, (uint16_t)bits);
    bytes_write_u32(out, (uint32_t)profile->truncation_size);
    bytes_write_u64(out, (uint64_t)render->view.exact.end.utc);
    write_string(out, render->context.user_zone->name);
    write_string(out, render->context.user_address);
    return bytes_copy(render->context.pool, bytes_of_string(out));
}

RenderOptions render_options_of_item(const RenderOptions *present, const DeviceItem *item)
{
    RenderOptions render = *present;
    EasProfile *profile = &render.view.profile;
    ByteReader reader = {.bytes = item->view};
    render.stored = item->view;
    profile->version = bytes_read_u8(&reader);
    profile->body_type = bytes_read_u8(&reader);
    unsigned bits = bytes_read_u16(&reader);
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        FLAG_IN(profile, i) = bits >> i & 1;
    profile->truncation_size = bytes_read_u32(&reader);
    render.view.exact.end.utc = (int64_t)bytes_read_u64(&reader);

    /* A zone without an IANA name can only be the administrator's. */
    const char *zone_name = read_string(&reader);
    const Zone *zone = zone_name ? zone_db_iana(render.context.zones, zone_name) : NULL;
    if (zone)
        render.context.user_zone = zone;
    render.context.user_address = read_string(&reader);
    return render;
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

static const Zone *user_zone(const DeviceSession *session, const CachedCalendar *calendar)
{
    const Context *context = &session->request->context;
    const char *name = session->device.zone ? session->device.zone : calendar->zone;
    const Zone *zone = name ? zone_db_iana(context->zones, name) : NULL;
    return zone ? zone : context->user_zone;
}

RenderOptions render_options_new(const DeviceSession *session, const CachedCalendar *calendar,
                                 const SyncOptions *options, const WbxmlNode *supported)
{
    const Request *request = session->request;
    RenderOptions render = {
        .context = request->context,
        .view.profile = {.version = request->version, .supported = supported},
        .view.exact = fit_default_span(session->now),
        .folder = id_of_folder(session->pool, calendar->url),
    };
    render.context.diag = pool_object(session->pool, Diagnostics);
    render.context.user_zone = user_zone(session, calendar);
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
        FLAG_IN(&render.view.profile, i) = request->quirks & flags[i].quirk;
    prefer_body(&render.view.profile, options);
    render.stored = stored_form(&render);
    return render;
}

RenderOptions render_options_in(const RenderOptions *render, Pool *pool)
{
    RenderOptions inner = *render;
    inner.context.pool = pool;
    return inner;
}

int64_t render_options_hash(const RenderOptions *render)
{
    RenderOptions bare = *render;
    bare.view.exact = (Span){0};
    bare.view.profile.body_type = EAS_BODY_NATIVE;
    bare.view.profile.truncates = bare.view.profile.all_or_none = false;
    bare.view.profile.truncation_size = 0;
    return id_hash_bytes(stored_form(&bare));
}

PhoneView render_view(const RenderOptions *render, int64_t resource)
{
    PhoneView view = render->view;
    view.profile.item_reference = id_of_resource(render->context.pool, render->folder, resource);
    return view;
}

bool render_items(const RenderOptions *render, int64_t resource, Bytes content, PhoneItemList *items)
{
    *items = (PhoneItemList){0};
    if (!content.data)
        return true;
    if (content.size == 0)
        return diag_error(render->context.diag, "the CalDAV server does not deliver it");
    PhoneView view = render_view(render, resource);
    return bridge_items(&render->context, content, &view, items);
}

bool render_item(const RenderOptions *render, int64_t resource, Bytes content, size_t place, PhoneItem *item)
{
    PhoneItemList items;
    if (!render_items(render, resource, content, &items) || place >= items.count)
        return false;
    *item = items.items[place];
    return true;
}

const char *render_error(const RenderOptions *render)
{
    return render->context.diag->last_error;
}

/* NULL unless it is an all-day item that starts at midnight in a zone with a name. */
static const Zone *zone_of_all_day(const RenderOptions *render, const WbxmlNode *data)
{
    if (!text_equal(wbxml_child_text(data, TAG_CAL_ALL_DAY_EVENT), "1") || !wbxml_child(data, TAG_CAL_TIMEZONE))
        return NULL;
    WbxmlNode *timed = wbxml_add_copy(render->context.pool, NULL, data);
    wbxml_detach(wbxml_child(timed, TAG_CAL_ALL_DAY_EVENT));
    Appointment appointment;
    if (!eas_read_item(&render->context, timed, &render->view.profile, &appointment))
        return NULL;
    const Timing *timing = &appointment.master.timing;
    return timing->zone->is_iana && local_clock(timing->start) == 0 ? timing->zone : NULL;
}

void render_learn_zone(DeviceSession *session, const CachedCalendar *calendar, const SyncCommandList *commands)
{
    if (commands->count == 0 || session->request->version >= EAS_16_0 ||
        session->request->quirks & QUIRK_ALL_DAY_IN_UTC)
        return;
    RenderOptions render = render_options_new(session, calendar, &(SyncOptions){0}, NULL);
    list_each (command, commands) {
        const Zone *zone = command->kind == TAG_SYNC_ADD ? zone_of_all_day(&render, command->data) : NULL;
        if (zone && zone != render.context.user_zone && zone != &zone_utc) {
            session->device.zone = zone->name;
            store_set_device_zone(session->store, session->device.id, zone->name);
        }
    }
}
