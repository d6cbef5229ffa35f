/* The settings, and how every call starts and ends. */
#include "api/library.h"

#include "base/bounds.h"

const char *eascal_version(void)
{
    return EASCAL_VERSION;
}

Eascal *eascal_new(void)
{
    Eascal *eascal = g_new0(Eascal, 1);
    eascal->references = 1;
    eascal->zones = zone_db_new();
    eascal->device = &device_profile_standard;
    eascal->user_addresses = g_ptr_array_new_with_free_func(g_free);
    eascal->config_pool = pool_new();
    eascal->config = config_new(eascal->config_pool);
    return eascal;
}

static void release(void *data)
{
    Eascal *eascal = data;
    if (--eascal->references > 0)
        return;
    pool_free(eascal->sync.pool);
    zone_db_free(eascal->zones);
    pool_free(eascal->config_pool);
    g_ptr_array_unref(eascal->user_addresses);
    g_free(eascal);
}

void eascal_free(Eascal *eascal)
{
    if (!eascal)
        return;
    eascal->on_diagnostic = NULL;
    eascal->on_progress = NULL;
    eascal->files = (FileSink){0};
    release(eascal);
}

Eascal *library_hold(Eascal *eascal, Pool *pool)
{
    eascal->references++;
    return pool_adopt(pool, eascal, release);
}

static const Zone *zone_named(const Eascal *eascal, const char *name)
{
    const Zone *zone = name ? zone_db_iana(eascal->zones, name) : NULL;
    return zone || !name ? zone : zone_db_windows(eascal->zones, name);
}

bool eascal_set_zone(Eascal *eascal, const char *name)
{
    const Zone *zone = eascal ? zone_named(eascal, name) : NULL;
    if (zone)
        eascal->user_zone = zone;
    return zone;
}

bool eascal_set_activesync_version(Eascal *eascal, const char *version)
{
    EasVersion parsed = eascal && version ? eas_version_parse(version) : EAS_UNKNOWN;
    if (parsed)
        eascal->version = parsed;
    return parsed != EAS_UNKNOWN;
}

bool eascal_set_device_type(Eascal *eascal, const char *type)
{
    if (!eascal)
        return false;
    eascal->device = device_profile_find(type, type);
    return !type || eascal->device != &device_profile_standard;
}

Instant library_instant(int64_t seconds)
{
    return (Instant){CLAMP(seconds, INSTANT_MIN.utc, INSTANT_MAX.utc)};
}

void eascal_set_span(Eascal *eascal, int64_t start, int64_t end)
{
    if (!eascal)
        return;
    eascal->has_span = true;
    eascal->span = (Span){library_instant(start), library_instant(end)};
}

void eascal_set_user(Eascal *eascal, const char *address)
{
    if (!eascal)
        return;
    g_ptr_array_set_size(eascal->user_addresses, 0);
    eascal_add_user_address(eascal, address);
}

void eascal_add_user_address(Eascal *eascal, const char *address)
{
    if (eascal && address)
        g_ptr_array_add(eascal->user_addresses, g_strdup(address));
}

void eascal_set_now(Eascal *eascal, int64_t now)
{
    if (!eascal)
        return;
    eascal->has_now = true;
    eascal->now = library_instant(now);
}

void eascal_set_microsoft_rules(Eascal *eascal, bool microsoft_rules)
{
    if (!eascal)
        return;
    eascal->microsoft_rules = microsoft_rules;
}

void eascal_set_strict(Eascal *eascal, bool strict)
{
    if (!eascal)
        return;
    eascal->strict = strict;
}

void eascal_on_diagnostic(Eascal *eascal, void (*handler)(const EascalDiagnostic *diagnostic, void *data), void *data)
{
    if (!eascal)
        return;
    eascal->on_diagnostic = handler;
    eascal->diagnostic_data = data;
}

void eascal_on_file(Eascal *eascal, void (*handler)(const char *name, const void *content, size_t size, void *data),
                    void *data)
{
    if (!eascal)
        return;
    eascal->files = (FileSink){handler, data};
}

void eascal_on_reply(Eascal *eascal, void (*handler)(const EascalReply *reply, void *data), void *data)
{
    if (!eascal)
        return;
    eascal->on_reply = handler;
    eascal->reply_data = data;
}

void eascal_on_progress(Eascal *eascal, void (*handler)(double done, void *data), void *data)
{
    if (!eascal)
        return;
    eascal->on_progress = handler;
    eascal->progress_data = data;
}

const char *eascal_last_error(const Eascal *eascal)
{
    return eascal ? eascal->diag.last_error : "";
}

void eascal_buffer_free(EascalBuffer *buffer)
{
    if (!buffer)
        return;
    g_free(buffer->data);
    *buffer = (EascalBuffer){0};
}

static void pass_on(const Diagnostic *inner, void *data)
{
    const Eascal *eascal = data;
    EascalDiagnostic diagnostic = {.is_error = inner->severity == SEVERITY_ERROR,
                                   .message = inner->message,
                                   .event = inner->event,
                                   .line = inner->position.unit == POSITION_LINE ? inner->position.value : 0,
                                   .offset =
                                       inner->position.unit == POSITION_BYTE ? (int64_t)inner->position.value : -1,
                                   .in_base = eascal->in_base};
    eascal->on_diagnostic(&diagnostic, eascal->diagnostic_data);
}

Diagnostic library_inner_diagnostic(const EascalDiagnostic *diagnostic)
{
    Position position = diagnostic->line          ? AT_LINE(diagnostic->line)
                        : diagnostic->offset >= 0 ? AT_BYTE(diagnostic->offset)
                                                  : (Position){0};
    return (Diagnostic){diagnostic->is_error ? SEVERITY_ERROR : SEVERITY_WARNING, position, diagnostic->event,
                        diagnostic->message};
}

static Diagnostics *start_call(Eascal *eascal)
{
    eascal->diag = (Diagnostics){.handler = eascal->on_diagnostic ? pass_on : NULL, .data = eascal};
    eascal->in_base = false;
    return &eascal->diag;
}

bool library_refuse(Eascal *eascal, const char *format, ...)
{
    if (!eascal)
        return false;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return diag_error(start_call(eascal), "%s", message);
}

bool eascal_report(Eascal *eascal, bool is_error, const char *message)
{
    if (!library_given(eascal, message, "message"))
        return false;
    if (is_error || eascal->strict)
        return library_refuse(eascal, "%s", message);
    /* The message may be the last error, which starting a call erases. */
    g_autofree char *copy = g_strdup(message);
    diag_warn(start_call(eascal), "%s", copy);
    return true;
}

bool library_given(Eascal *eascal, const void *argument, const char *name)
{
    return eascal && (argument || library_refuse(eascal, "the argument \"%s\" is NULL", name));
}

bool library_has_handler(Eascal *eascal, bool has_handler)
{
    return library_given(eascal, has_handler ? eascal : NULL, "handler");
}

bool library_has_index(Eascal *eascal, const char *list, size_t index, size_t count)
{
    return index < count || library_refuse(eascal, "the index %zu is past the %zu %s", index, count, list);
}

bool library_bytes(Eascal *eascal, const void *data, size_t size, Bytes *bytes)
{
    if (eascal && (size > LIMIT_INPUT_BYTES || (size && !data)))
        start_call(eascal);
    return eascal && library_input(eascal, data, size, bytes);
}

bool library_buffer(Eascal *eascal, EascalBuffer *buffer, const char *name)
{
    if (buffer)
        *buffer = (EascalBuffer){0};
    return library_given(eascal, buffer, name);
}

const Zone *library_zone(Eascal *eascal, const char *name)
{
    const Zone *zone = zone_named(eascal, name);
    if (!zone)
        library_refuse(eascal, "there is no time zone \"%.80s\"", name ? name : "");
    return zone;
}

Context library_context(Eascal *eascal, Pool *pool)
{
    start_call(eascal);
    if (!eascal->user_zone)
        eascal->user_zone = zone_db_system(eascal->zones, &eascal->diag);
    TextList addresses = {0};
    for (unsigned i = 0; i < eascal->user_addresses->len; i++)
        list_push(pool, &addresses, pool_strdup(pool, eascal->user_addresses->pdata[i]));
    return (Context){.pool = pool,
                     .diag = &eascal->diag,
                     .zones = eascal->zones,
                     .user_zone = eascal->user_zone,
                     .user_address = addresses.count ? addresses.items[0] : NULL,
                     .user_aliases = addresses,
                     .now = eascal->has_now ? eascal->now : (Instant){g_get_real_time() / G_USEC_PER_SEC}};
}

PhoneView library_view(const Eascal *eascal, const Context *context)
{
    PhoneView view = {.profile.version = eascal->version ? eascal->version : EAS_14_1,
                      .exact = eascal->has_span ? eascal->span : fit_default_span(context->now)};
    bridge_set_device(&view, eascal->device);
    return view;
}

bool library_input(Eascal *eascal, const void *data, size_t size, Bytes *input)
{
    *input = (Bytes){size ? data : "", size};
    if (!input->data)
        return diag_error(&eascal->diag, "the input is NULL, but its size is not 0");
    return size <= LIMIT_INPUT_BYTES || diag_error(&eascal->diag, "the input is larger than the limit of 1 GiB");
}

void library_progress(const Eascal *eascal, double done)
{
    if (eascal->on_progress)
        eascal->on_progress(done, eascal->progress_data);
}

EascalResult library_result(Eascal *eascal, bool usable, size_t good)
{
    Diagnostics *diag = diag_focus(&eascal->diag, (Position){0}, NULL);
    eascal->in_base = false;
    if (!usable || (diag->errors && (eascal->strict || good == 0)))
        return EASCAL_FAILED;
    if (eascal->strict && diag->warnings) {
        diag_error(diag, "%zu warning%s, which strict mode does not allow", diag->warnings,
                   diag->warnings == 1 ? "" : "s");
        return EASCAL_FAILED;
    }
    return diag->errors ? EASCAL_PARTIAL : EASCAL_OK;
}

EascalResult library_output(EascalResult result, GString *out, EascalBuffer *buffer)
{
    if (!buffer) {
        g_string_free(out, true);
        return result;
    }
    buffer->size = result == EASCAL_FAILED ? 0 : out->len;
    buffer->data = g_string_free(out, result == EASCAL_FAILED);
    return result;
}
