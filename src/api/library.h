/* What the files behind eascal.h share. */
#ifndef API_LIBRARY_H
#define API_LIBRARY_H

#include "api/format.h"
#include "outlook/config/config.h"

struct Eascal {
    ZoneDb *zones;
    const Zone *user_zone;
    GPtrArray *user_addresses; /* the main one first */
    EasVersion version;
    const DeviceProfile *device;
    bool has_span, has_now, strict, microsoft_rules;
    Span span;
    Instant now;
    Pool *config_pool;
    Config *config;
    /* See eascal_set_sync_options(). */
    struct {
        Pool *pool;
        EasProfile profile;
        ConflictPolicy policy;
    } sync;
    unsigned references; /* the caller's, and those of library_hold() */

    void (*on_diagnostic)(const EascalDiagnostic *diagnostic, void *data);
    void *diagnostic_data;
    void (*on_progress)(double done, void *data);
    void *progress_data;
    void (*on_reply)(const EascalReply *reply, void *data);
    void *reply_data;
    FileSink files;

    /* Of the call under way. */
    Diagnostics diag;
    bool in_base;
};

/* Keeps `eascal` alive as long as `pool`, and returns it. */
Eascal *library_hold(Eascal *eascal, Pool *pool);

/* Fails a call for its arguments, whether or not it has been started. Returns false. */
bool library_refuse(Eascal *eascal, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* These check an argument, and refuse the call if it is bad. With a NULL `eascal` they fail without a word. */
bool library_given(Eascal *eascal, const void *argument, const char *name);
bool library_has_handler(Eascal *eascal, bool has_handler);
bool library_has_index(Eascal *eascal, const char *list, size_t index, size_t count);
bool library_bytes(Eascal *eascal, const void *data, size_t size, Bytes *bytes);
/* Empties a buffer for a result, in any case. Fails as library_given() does. */
bool library_buffer(Eascal *eascal, EascalBuffer *buffer, const char *name);
/* The zone with an IANA or a Windows name. Refuses the call if there is none. */
const Zone *library_zone(Eascal *eascal, const char *name);

/* Starts a call: the settings as a context in `pool`, with no diagnostics counted. */
Context library_context(Eascal *eascal, Pool *pool);
/* The settings as a view for writing ActiveSync. */
PhoneView library_view(const Eascal *eascal, const Context *context);
/* Takes a caller's input as bytes. False, with an error, if it is over the limit. */
bool library_input(Eascal *eascal, const void *data, size_t size, Bytes *input);
/* A caller's time, brought within the years 1 to 9999. */
Instant library_instant(int64_t seconds);
void library_progress(const Eascal *eascal, double done);
/* A sink in the context's pool that passes appointments on to `next` with what the settings add for the format `to`,
 * and reports the progress. */
AppointmentSink library_sink(const Eascal *eascal, const Context *context, EascalFormat to, AppointmentSink next);

/* Ends a call. `usable`: the input as a whole could be read. `good`: how many of its events were dealt with. */
EascalResult library_result(Eascal *eascal, bool usable, size_t good);
/* Takes `out`, and makes it the caller's unless `result` is a failure. Returns `result`. */
EascalResult library_output(EascalResult result, GString *out, EascalBuffer *buffer);

Diagnostic library_inner_diagnostic(const EascalDiagnostic *diagnostic);

#endif
