/* Any format to the model and back. Not part of the public API, which wraps it. */
#ifndef API_FORMAT_H
#define API_FORMAT_H

#include "api/eascal.h"
#include "bridge/bridge.h"

/* The format of a file, by its content. EASCAL_FORMAT_DETECT if it is like none of them. */
EascalFormat format_detect(Bytes file);
/* Whether it is a winmail.dat, whose format counts as MSG. An mbox counts as EML, and a bundle as DETECT. */
bool format_is_tnef(Bytes file);
/* Whether it may be a captured conversation or a server's log, which can look like JSON, XML or a mail. */
bool format_may_be_capture(Bytes file);
/* If the file is of a kind that holds calendars but is not read, what it is and what to do instead. Otherwise NULL. */
const char *format_refusal(Bytes file);
/* Whether it is an input that no writer makes: a bundle, an mbox or a winmail.dat. */
bool format_is_only_read(Bytes file);
/* Detects the format if that is asked for. False, with an error, if it cannot. */
bool format_resolve(Diagnostics *diag, Bytes file, EascalFormat *format);

/* Gives the sink the appointments of a file. `format` may be EASCAL_FORMAT_DETECT, and `version` EAS_UNKNOWN. */
bool format_read(const Context *context, Bytes file, EascalFormat format, EasVersion version,
                 const AppointmentSink *sink);

/* Reads as format_read() does, with ActiveSync in the view's version and meant as its device means it. */
bool format_read_as(const Context *context, Bytes file, EascalFormat format, const PhoneView *view,
                    const AppointmentSink *sink);
/* Reads as format_read_as() does, but only one file or mail and no bundle. */
bool format_read_file(const Context *context, Bytes file, EascalFormat format, const PhoneView *view,
                      const AppointmentSink *sink);
/* Reads as format_read_as() does, with the version and the device of the library's settings. */
bool format_read_input(const Eascal *eascal, const Context *context, Bytes file, EascalFormat format,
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
/* Tells the writer that its calendar is an input being converted, and no message that eascal has composed. */
void format_writer_set_converting(FormatWriter *writer);
AppointmentSink format_writer_sink(FormatWriter *writer);
/* Ends the file, and tells how many appointments it has. */
bool format_writer_finish(FormatWriter *writer, size_t *written);

/* Appends a whole calendar to `out` as one file, fitting each appointment where the format needs it. */
bool format_write(const Context *context, const Calendar *calendar, EascalFormat format, const PhoneView *view,
                  GString *out);

/* The ServerId of an item of a Sync response. Items count from 1, in the order of their appointments and pieces. */
const char *format_server_id(Pool *pool, size_t number);

#endif
