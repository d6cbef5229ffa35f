/* iCalendar in a mail (iMIP, RFC 6047). */
#ifndef ICAL_IMIP_H
#define ICAL_IMIP_H

#include "model/stream.h"

/* The headers of a mail that matter to scheduling. All zeroes means "not stated". */
typedef struct {
    Person from;
    Person sender; /* who sent it for `from` */
    PersonList to, cc, bcc;
    const char *subject;
    const char *message_id; /* without the angle brackets */
    Instant date;
} MailHeaders;

/* Reads the iCalendar parts of a mail as ical_read() does, with the mail's other files as attachments. `headers`
 * may be NULL; it is filled first, also for a mail that fails for want of such a part. */
bool imip_read(const Context *context, Bytes mail, MailHeaders *headers, const AppointmentSink *sink);

/* Gives the iCalendar that imip_read() would read, after as many empty lines as bring it to its place in the mail. */
bool imip_calendar_text(const Context *context, Bytes mail, Bytes *calendar);

/* What a mail holds, found without reading its calendars. */
typedef struct {
    MailHeaders headers;
    bool may_have_calendar; /* it has an iCalendar part, or is encrypted */
    Bytes tnef;             /* its winmail.dat; no bytes if it has none */
    const char *text;       /* its plain body, if it has a winmail.dat; otherwise NULL */
} MailSurvey;

/* False if it is no mail that can be read; imip_read() then says why. */
bool imip_survey(Pool *pool, Bytes mail, MailSurvey *survey);

/* The headers that a message calls for: from the organizer to the attendees or, for a reply, a counter proposal and a
 * refresh, the other way. Those without a mail address are left out. */
MailHeaders imip_headers(const Context *context, const Calendar *message);
/* Appends a mail with CRLF line ends. `headers` may be NULL for those of imip_headers(). Bcc is never written. */
void imip_write(const Context *context, const Calendar *message, const MailHeaders *headers, GString *out);

#endif
