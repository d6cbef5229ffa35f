/* Answers an invitation that the user has as a mail. */
#ifndef PROXY_MEETINGS_INVITATION_H
#define PROXY_MEETINGS_INVITATION_H

#include "proxy/meetings/rsvp.h"

/* Brings the meeting of `mail` into the user's calendar, unless it is there or is declined, and records the answer.
 * Sets *item_id to the ServerId of its first item, if it has one. DAV_NOT_FOUND if the mail is no invitation. */
DavResult invitation_answer(Rsvp *rsvp, Bytes mail, const char **item_id);

#endif
