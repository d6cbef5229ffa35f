#include "proxy/device/render.h"

#include <string.h>

#include "base/text.h"
#include "proxy/device/ids.h"

enum { BODY_TYPE_TEXT = 1, BODY_TYPE_HTML = 2 };

/* The flags of the stored form. Only schema 1 set the one for Android. */
enum { TRUNCATES = 1 << 0, ALL_OR_NONE = 1 << 1, SHAPED_FOR_ANDROID = 1 << 2, KEEPS_OMITTED = 1 << 4, FLAGS_AT = 2 };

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
    bytes_write_u16(out, (uint16_t)((profile->truncates ? TRUNCATES : 0) | (profile->all_or_none ? ALL_OR_NONE : 0) |
                                    (profile->keeps_omitted ? KEEPS_OMITTED : 0)));
    bytes_write_u32(out, (uint32_t)profile->truncation_size);
    bytes_write_u64(out, (uint64_t)render->view.exact.end.utc);
    write_string(out, render->context.user_zone->name);
    write_string(out, render->context.user_address);
    bytes_write_u32(out, (uint32_t)render->renderer);
    if (render->view.drops_past)
        bytes_write_u64(out, (uint64_t)render->view.exact.start.utc);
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
    profile->truncates = bits & TRUNCATES;
    profile->all_or_none = bits & ALL_OR_NONE;
    profile->keeps_omitted = bits & KEEPS_OMITTED;
    profile->truncation_size = bytes_read_u32(&reader);
    render.view.exact.end.utc = (int64_t)bytes_read_u64(&reader);

    /* A zone without an IANA name can only be the administrator's. */
    const char *zone_name = read_string(&reader);
    const Zone *zone = zone_name ? zone_db_iana(render.context.zones, zone_name) : NULL;
    if (zone)
        render.context.user_zone = zone;
    render.context.user_address = read_string(&reader);
    render.renderer = bytes_read_u32(&reader);
    Instant start = {(int64_t)bytes_read_u64(&reader)};
    render.view.drops_past = !reader.overrun;
    render.view.exact.start = reader.overrun ? INSTANT_MIN : start;
    return render;
}

RenderOptions render_options_as_released(const RenderOptions *present, const DeviceItem *item)
{
    RenderOptions render = render_options_of_item(present, item);
    bool for_android = bytes_read_u16(&(ByteReader){.bytes = item->view, .at = FLAGS_AT}) & SHAPED_FOR_ANDROID;
    render.context.user_aliases = (TextList){0};
    render.view.profile.shape = (EasShape){.day_sets = for_android ? FIT_COMMON_DAY_SETS : FIT_ANY_DAY_SETS,
                                           .until_in_utc = for_android,
                                           .as_first_release = true};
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

/* No filter reaches back a year. Old series start anew once in ten years, and so their items seldom change. */
static void drop_past(PhoneView *view, Instant now)
{
    int year = (civil_of_instant(now).year - 1) / 10 * 10;
    view->drops_past = true;
    view->exact.start = instant_of((Civil){.year = year, .month = 1, .day = 1});
}

RenderOptions render_options_new(const DeviceSession *session, const CachedCalendar *calendar,
                                 const SyncOptions *options, const WbxmlNode *supported)
{
    const Request *request = session->request;
    RenderOptions render = {
        .context = request->context,
        .view.profile = {.version = request->version, .supported = supported},
        .view.exact = fit_default_span(session->now),
        .folder = id_of_folder(session->pool, calendar),
        .renderer = session->services->renderer ^ g_str_hash(request->profile->name),
    };
    render.context.diag = pool_object(session->pool, Diagnostics);
    render.context.user_zone = user_zone(session, calendar);
    bridge_set_device(&render.view, request->profile);
    const TextList *omitting = &session->services->settings->omitting_devices;
    list_each (pattern, omitting)
        render.view.profile.keeps_omitted |= device_matches(*pattern, request->device_type, request->user_agent);
    prefer_body(&render.view.profile, options);
    if (eas_number_or(options->filter_type, SYNC_FILTER_ALL) != SYNC_FILTER_ALL)
        drop_past(&render.view, session->now);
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
    bare.view.exact.end = (Instant){0};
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

bool render_pieces(const RenderOptions *render, Bytes content, PhoneItemList *items)
{
    *items = (PhoneItemList){0};
    if (!content.data)
        return true;
    if (content.size == 0)
        return diag_error(render->context.diag, "the CalDAV server does not deliver it");
    return bridge_pieces(&render->context, content, &render->view, items);
}

PhoneItem render_data(const RenderOptions *render, int64_t resource, const PhoneItem *piece)
{
    PhoneView view = render_view(render, resource);
    PhoneItem item = *piece;
    item.data = bridge_write_item(&render->context, piece, &view);
    return item;
}

bool render_item(const RenderOptions *render, int64_t resource, Bytes content, size_t place, PhoneItem *item)
{
    PhoneItemList items;
    if (!render_pieces(render, content, &items) || place >= items.count)
        return false;
    *item = render_data(render, resource, &items.items[place]);
    return true;
}

const char *render_error(const RenderOptions *render)
{
    return render->context.diag->last_error;
}
