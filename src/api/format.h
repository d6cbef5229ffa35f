/* Any format to the model and back. Not part of the public API, which wraps it. */
#ifndef API_FORMAT_H
#define API_FORMAT_H

#include "api/eascal.h"
#include "bridge/bridge.h"

/* The format of a file, by its content. EASCAL_FORMAT_DETECT if it is like none of them. */
EascalFormat format_detect(Bytes file);
/* Detects the format if that is asked for. False, with an error, if it cannot. */
bool format_resolve(Diagnostics *diag, Bytes file, EascalFormat *format);

/* Gives the sink the appointments of a file. `format` may be EASCAL_FORMAT_DETECT, and `version` EAS_UNKNOWN. */
bool format_read(const Context *context, Bytes file, EascalFormat format, EasVersion version,
                 const AppointmentSink *sink);

/* See eascal_on_file(). */
typedef struct {
    void (*handler)(const char *name, const void *content, size_t size, void *data);
    void *data;
} FileSink;

typedef struct FormatWriter FormatWriter;

/* A writer that appends one file to `out`, fitting each appointment where the format needs it. It lives in the
 * context's pool. */
FormatWriter *format_writer_new(const Context *context, EascalFormat format, const PhoneView *view, GString *out);
/* Makes a format with one file for each item give them to `files` in place of `out`. */
void format_writer_divert(FormatWriter *writer, FileSink files);
AppointmentSink format_writer_sink(FormatWriter *writer);
/* Ends the file, and tells how many appointments it has. */
bool format_writer_finish(FormatWriter *writer, size_t *written);

/* Appends a whole calendar to `out` as one file, fitting each appointment where the format needs it. */
bool format_write(const Context *context, const Calendar *calendar, EascalFormat format, const PhoneView *view,
                  GString *out);

/* The ServerId of an item of a Sync response. Items count from 1, in the order of their appointments and pieces. */
const char *format_server_id(Pool *pool, size_t number);

#endif
