/* Outlook's appointment object (MS-OXOCAL) to and from the model, as JSON and as .msg files. */
#ifndef OUTLOOK_OUTLOOK_H
#define OUTLOOK_OUTLOOK_H

#include "model/fit.h"
#include "model/stream.h"

extern const FitTarget outlook_fit_target;

bool outlook_read_json(const Context *context, Bytes file, const AppointmentSink *sink);

typedef struct OutlookJsonWriter OutlookJsonWriter;

/* Starts a JSON file, which is appended to `out` as it goes. The writer lives in the context's pool. `info` may be
 * NULL. */
OutlookJsonWriter *outlook_json_writer_new(const Context *context, const CalendarInfo *info, GString *out);
/* Appends the objects of a piece. `context` may have a pool that dies after the call. */
void outlook_json_writer_add(OutlookJsonWriter *writer, const Context *context, const Piece *piece);
void outlook_json_writer_finish(OutlookJsonWriter *writer);

/* Whether it is a compound file, as .msg and .oft files are, or a bundle of them. */
bool outlook_is_msg(Bytes file);
bool outlook_read_msg(const Context *context, Bytes file, const AppointmentSink *sink);
/* Appends its objects with every property as it is stored, and tells how many. Those that give no appointment are
 * reported and left out. */
bool outlook_msg_to_json(const Context *context, Bytes file, GString *out, size_t *count);
/* Adds a file to a bundle, which starts empty: the form in which a folder passes as one input. It is never stored. */
void outlook_bundle_add(GString *bundle, const char *name, Bytes file);

typedef struct {
    const char *name; /* of its date and subject, and safe on any file system */
    Bytes content;
} MsgFile;

typedef LIST(MsgFile) MsgFileList;

/* Writes a piece as one .msg file, or one for each instance if it is overrides_only; none after an error. */
MsgFileList outlook_write_msg(const Context *context, const CalendarInfo *info, const Piece *piece, bool as_template);
/* Warns if `info` says what only a folder could hold. */
void outlook_msg_report_losses(const Context *context, const CalendarInfo *info);

/* Reads a PidLidAppointmentRecur alone as a series without a UID. `zone` is an IANA or a Windows name. */
bool outlook_read_recurrence(const Context *context, Bytes blob, const char *zone, bool all_day, Appointment *series);
/* Writes the PidLidAppointmentRecur of a series. Fails unless one of Outlook's patterns holds all of it. */
bool outlook_write_recurrence(const Context *context, const Appointment *series, Span exact, Bytes *blob);

#endif
