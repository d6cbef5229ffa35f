/* One request to the server, and what its answer means. Nothing is reported until call_finish(), since many failures
 * have a fallback. */
#ifndef CALDAV_CALL_H
#define CALDAV_CALL_H

#include "caldav/caldav.h"
#include "caldav/multistatus.h"

#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"utf-8\"?>"
#define XML_CONTENT "Content-Type: application/xml; charset=utf-8"
#define CALENDAR_CONTENT "Content-Type: text/calendar; charset=utf-8"
#define PROPFIND(properties) \
    XML_DECLARATION "<D:propfind" DAV_NAMESPACES "><D:prop>" properties "</D:prop></D:propfind>"

typedef struct {
    Pool *pool;
    const DavSession *session;

    /* Of the latest request. */
    const char *method;
    HttpResponse response;
    const char *sync_token;
    const char *problem;
    /* The server itself answered, but with a 500 or with nonsense, so that asking for something else may work. */
    bool server_failed;
} Call;

/* Sends `request` with the session's credentials, and classifies the answer. */
DavResult call_send(Call *call, HttpRequest request);
/* Sends a request in XML, and calls `visit` for each response in its multistatus. */
DavResult call_query(Call *call, const char *method, const char *url, int depth, const char *body, DavVisitor visit,
                     void *data);
/* Whether a collection can be read just now. Leaves `call` as it is. */
DavResult call_probe(const Call *call, const char *url);
/* Records the problem with an answer that looked good and is not. Returns DAV_RETRY. */
DavResult call_reject_answer(Call *call, const char *problem);
/* Whether the latest request failed in a way that another kind of request might not. */
bool call_may_fall_back(const Call *call, DavResult result);
/* Reports the latest problem if `result` is an error, and returns `result`. */
DavResult call_finish(const Call *call, Diagnostics *diag, DavResult result);

/* Escapes `text` for the content of an XML element. */
const char *call_escape(Call *call, const char *text);
/* Starts a pause for the session's user, in pauses.c. */
void pauses_begin(const DavSession *session, int64_t seconds);
/* Fills in, in fetch.c, the data of those resources that one calendar-multiget gives. */
DavResult fetch_by_multiget(Call *call, const char *calendar, DavResource **resources, size_t count);

#endif
