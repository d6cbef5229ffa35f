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

/* Starts a call: the settings as a context in `pool`, with no diagnostics counted. */
Context library_context(Eascal *eascal, Pool *pool);
/* The settings as a view for writing ActiveSync. */
PhoneView library_view(const Eascal *eascal, const Context *context);
/* Takes a caller's input as bytes. False, with an error, if it is over the limit. */
bool library_input(Eascal *eascal, const void *data, size_t size, Bytes *input);
/* A caller's time, brought within the years 1 to 9999. */
Instant library_instant(int64_t seconds);
void library_progress(const Eascal *eascal, double done);

/* Ends a call. `usable`: the input as a whole could be read. `good`: how many of its events were dealt with. */
EascalResult library_result(Eascal *eascal, bool usable, size_t good);
/* Takes `out`, and makes it the caller's unless `result` is a failure. Returns `result`. */
EascalResult library_output(EascalResult result, GString *out, EascalBuffer *buffer);

Diagnostic library_inner_diagnostic(const EascalDiagnostic *diagnostic);

#endif
