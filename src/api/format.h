/* Any format to the model and back. Not part of the public API, which wraps it. */
#ifndef API_FORMAT_H
#define API_FORMAT_H

#include "api/bridge.h"
#include "api/eascal.h"

/* EASCAL_FORMAT_DETECT if the content is like none of them. */
EascalFormat format_detect(Bytes file);

/* `format` may be EASCAL_FORMAT_DETECT, and `version` EAS_UNKNOWN. */
bool format_read(const Context *context, Bytes file, EascalFormat format, EasVersion version,
                 const AppointmentSink *sink);
/* Appends a whole calendar in one format, fitted where that needs it. */
bool format_write(const Context *context, const Calendar *calendar, EascalFormat format, const PhoneView *view,
                  GString *out);

#endif
