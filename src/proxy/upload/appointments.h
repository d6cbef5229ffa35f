/* Reads and edits the user's appointments for commands other than Sync. */
#ifndef PROXY_UPLOAD_APPOINTMENTS_H
#define PROXY_UPLOAD_APPOINTMENTS_H

#include "model/fit.h"
#include "proxy/request.h"
#include "proxy/store/store.h"

/* An edit that the proxy makes on a device's behalf, as for MeetingResponse. */
typedef struct {
    /* Given. The context has the zone in which the device's items were made. */
    const Context *context;
    const Piece *piece;         /* the item that the device named */
    const Appointment *current; /* its source, as the server has it now */

    /* To be filled in. */
    enum { ITEM_KEEP, ITEM_REPLACE, ITEM_DELETE } action;
    Appointment replacement; /* written as it is, so with its DTSTAMP up to date */
    bool no_reply;           /* see DavTarget */

    /* For `done`: the appointment as the server has stored it, or NULL. */
    const Appointment *stored;
} ItemEdit;

typedef struct {

    void (*decide)(ItemEdit *edit, void *data);
    /* Called unless the server refuses the edit, also for ITEM_KEEP, under the terms of a WriteHook. May be NULL. */
    void (*done)(const ItemEdit *edit, StoreSession *session, void *data);
    void *data;
} ItemEditor;

/* Edits on the server the appointment behind a device's item, without answering the request. All devices get the change
 * by Sync. DAV_NOT_FOUND if there is no such item; a failure of the store is DAV_RETRY. */
DavResult appointments_edit_item(Request *request, const char *collection_id, const char *server_id,
                                 const ItemEditor *editor);

/* Edits the appointment that devices know by this UID, in whichever calendar has it, or gives DAV_NOT_FOUND. The edit
 * has no piece. */
DavResult appointments_edit_uid(Request *request, const char *uid, const ItemEditor *editor);

/* Calls `take` with each appointment in the user's own calendars, as for their free and busy times. */
DavResult appointments_each(Request *request, void (*take)(const Context *, const Appointment *, void *data),
                            void *data);

#endif
