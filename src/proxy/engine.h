/* Keeps each device's copy of its user's calendars in step with the CalDAV server. docs/state.md describes how. */
#ifndef PROXY_ENGINE_H
#define PROXY_ENGINE_H

#include "model/fit.h"
#include "proxy/request.h"
#include "proxy/store/store.h"

typedef struct Engine Engine;

/* Hears of each write that a Sync made on the server; `before` or `after` is NULL where there is no appointment. It is
 * called inside the transaction that records the write, so what it stores through `session` is stored exactly once,
 * even if the proxy is killed. It must not wait for the network. */
typedef void (*WriteHook)(Request *request, StoreSession *session, const Appointment *before, const Appointment *after);

/* `services` outlives the engine, and has its store and workers already. `hook` may be NULL. */
Engine *engine_new(const Services *services, WriteHook hook);
/* Gives the workers no more jobs. Call it before workers_free(), and engine_free() after. */
void engine_stop(Engine *engine);
void engine_free(Engine *engine);

/* Registers the device or notes its visit, before the first run of any command. False after failing the request. */
bool engine_admit(Request *request);

/* Each is a CommandHandler. */
void handle_folder_sync(Request *request);
/* FolderCreate, FolderUpdate and FolderDelete. */
void handle_folder_change(Request *request);
void handle_sync(Request *request);
void handle_get_item_estimate(Request *request);
void handle_ping(Request *request);
void handle_item_operations(Request *request);
void handle_search(Request *request);
void handle_move_items(Request *request);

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
} ItemEdit;

typedef struct {
    /* Called again if someone else writes first. */
    void (*decide)(ItemEdit *edit, void *data);
    /* Called after the last decision has been carried out, ITEM_KEEP included, under the terms of a WriteHook. May be
     * NULL. */
    void (*done)(const ItemEdit *edit, StoreSession *session, void *data);
    void *data;
} ItemEditor;

/* Does not answer the request. All of the user's devices get the change by Sync. DAV_NOT_FOUND if there is no such
 * item; a failure of the store is DAV_RETRY. */
DavResult engine_edit_item(Request *request, const char *collection_id, const char *server_id,
                           const ItemEditor *editor);

/* The same for the appointment with this UID, in whichever of the user's calendars has it. The edit has no piece. */
DavResult engine_edit_uid(Request *request, const char *uid, const ItemEditor *editor);

/* Calls `take` with each appointment in the user's own calendars, as for their free and busy times. */
DavResult engine_each_appointment(Request *request, void (*take)(const Context *, const Appointment *, void *data),
                                  void *data);

#endif
