/* An SMTP server that keeps what it is given, and the mail that phones write. */
#ifndef SERVER_MAIL_H
#define SERVER_MAIL_H

#include "server/site.h"

typedef struct {
    const char *url;
    atomic_int busy_for; /* so many more recipients get a 451. One whose name starts with "nobody" always gets a 550 */
    int socket;
    GThread *thread;
    GAsyncQueue *letters;
} MailSink;

/* It ends with the fixture. */
MailSink *sink_start(Fixture *fixture, int port);
/* Waits for the next mail and gives it as "from>to METHOD", a line break, and its calendar part unfolded. */
const char *sink_take(Fixture *fixture, MailSink *sink);

/* `lines` go inside a VEVENT that starts on 2027-03-01 at 12:00 UTC. `method` may be NULL. */
const char *meeting_text(Pool *pool, const char *method, const char *uid, const char *lines);
const char *mail_text(Pool *pool, const char *from, const char *to, const char *method, const char *uid,
                      const char *lines);
Reply handset_send_mail(const Handset *handset, const char *mime);
/* The inside of a Sync's Commands, for a meeting at that time with one attendee. */
const char *add_meeting_command(Pool *pool, const char *uid, const char *attendee);

#endif
