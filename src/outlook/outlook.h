/* Outlook's appointment object (MS-OXOCAL) to and from the model, as JSON and as .msg files. */
#ifndef OUTLOOK_OUTLOOK_H
#define OUTLOOK_OUTLOOK_H

#include "model/fit.h"
#include "model/stream.h"

extern const FitTarget outlook_fit_target;

bool outlook_read_json(const Context *context, Bytes file, const AppointmentSink *sink);

typedef struct OutlookJsonWriter OutlookJsonWriter;

/* The writer lives in the context's pool, and appends to `out` as it goes. `info` may be NULL. */
OutlookJsonWriter *outlook_json_writer_new(const Context *context, const CalendarInfo *info, GString *out);
/* `context` may have a pool that dies after the call. */
void outlook_json_writer_add(OutlookJsonWriter *writer, const Context *context, const Piece *piece);
void outlook_json_writer_finish(OutlookJsonWriter *writer);

#endif
