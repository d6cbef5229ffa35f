/* A Revision as the first columns of a result. */
#ifndef PROXY_STORE_REVISION_PRIVATE_H
#define PROXY_STORE_REVISION_PRIVATE_H

#include "proxy/store/calendars.h"
#include "proxy/store/sql.h"

/* All but the last, which is the content. */
#define REVISION_HEAD "number, resource, name, etag, uid, unsure"
enum { REVISION_COLUMNS = 7 };

static inline Revision revision_from_row(const SqlValue *row)
{
    return (Revision){row[0].number, row[1].number,      row[2].text, row[3].text,
                      row[4].number, row[5].number != 0, row[6].bytes};
}

#endif
