/* winmail.dat (MS-OXTNEF), in which Outlook mails an object with all its properties. It is only read. */
#ifndef OUTLOOK_TNEF_H
#define OUTLOOK_TNEF_H

#include "model/stream.h"

bool tnef_has_signature(Bytes file);

/* What a winmail.dat leaves to the mail around it. All zeroes if there is no mail. */
typedef struct {
    Envelope envelope;
    PersonList cc;
    const char *subject;
    const char *body;
} TnefCarrier;

/* Gives the sink the appointment of a winmail.dat. Fails with an error if it is damaged, or holds none. */
bool tnef_read(const Context *context, Bytes file, const TnefCarrier *carrier, const AppointmentSink *sink);

/* Whether a winmail.dat is whole, but neither an appointment nor a message about a meeting. If so, `calendar` gets the
 * first iCalendar file that is attached to it, or no bytes. */
bool tnef_is_other_mail(Pool *pool, Bytes file, Bytes *calendar);

#endif
