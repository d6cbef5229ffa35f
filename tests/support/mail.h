/* An SMTP server that keeps what it is given, and the mail that phones write. */
#ifndef SUPPORT_MAIL_H
#define SUPPORT_MAIL_H

#include "support/handset.h"

typedef struct {
    const char *url;
    atomic_int busy_for; /* so many more recipients get a 451. One whose name starts with "nobody" always gets a 550 */
    int socket;
    GThread *thread;
    GAsyncQueue *letters;
} MailSink;

/* Starts an SMTP server on a loopback port, such as one from reserve_port(). It ends with the fixture. */
MailSink *mail_sink_start(Fixture *fixture, int port);
/* Waits for the next mail and gives it as "from>to METHOD", a line break, and its calendar part unfolded. */
const char *mail_sink_take(Fixture *fixture, MailSink *sink);

/* Writes a calendar whose one VEVENT, "Review" on 2027-03-01 at 12:00 UTC, also has `lines`. `method` may be NULL. */
const char *mail_calendar_text(Pool *pool, const char *method, const char *uid, const char *lines);
/* Writes a MIME message whose body is what mail_calendar_text() gives. */
const char *mail_text(Pool *pool, const char *from, const char *to, const char *method, const char *uid,
                      const char *lines);
/* Posts a SendMail in the form of the handset's version. */
HandsetReply handset_send_mail(const Handset *handset, const char *mime);
/* Writes an Add for handset_sync_xml(): "Review" on 2027-03-01 at 12:00 UTC, with one attendee. `uid` may be NULL. */
const char *mail_add_meeting_command(Pool *pool, const char *uid, const char *attendee);

#endif
