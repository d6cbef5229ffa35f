/* A Revision as the first columns of a result. */
#ifndef PROXY_STORE_REVISION_PRIVATE_H
#define PROXY_STORE_REVISION_PRIVATE_H

#include "proxy/store/calendars.h"
#include "proxy/store/sql.h"

/* All but the last two, which are the content and its size if it is left out. */
#define REVISION_HEAD "number, resource, name, etag, uid, unsure"
#define REVISION_CONTENT ", content, 0"
/* A list leaves out large contents, as its reader may stop long before its end. */
#define REVISION_SMALL_CONTENT                                \
    ", CASE WHEN length(content) <= 32768 THEN content END, " \
    "CASE WHEN length(content) > 32768 THEN length(content) ELSE 0 END"
enum { REVISION_COLUMNS = 8 };

static inline Revision revision_from_row(const SqlValue *row)
{
    return (Revision){row[0].number, row[1].number,        row[2].text,
                      row[3].text,   row[4].number,        (RevisionDoubt)row[5].number,
                      row[6].bytes,  (size_t)row[7].number};
}

#endif
