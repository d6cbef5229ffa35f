/* Many files as one input: the form in which the command line passes a folder or an archive. It is never stored. */
#ifndef API_BUNDLE_H
#define API_BUNDLE_H

#include "api/format.h"

/* Adds a file to a bundle, which starts empty. Diagnostics will name it. */
void bundle_add(GString *bundle, const char *name, Bytes file);
bool bundle_has_mark(Bytes input);
/* Reads a bundle or an mbox as one calendar; see combine(). A file that cannot be read is reported and left out, and
 * mails without a calendar are passed over. Fails if that leaves nothing. The other arguments hold for each file, as
 * for format_read_as(). */
bool bundle_read(const Context *context, Bytes input, EascalFormat format, const PhoneView *view,
                 const AppointmentSink *sink);

#endif
