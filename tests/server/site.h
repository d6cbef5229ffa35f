/* Radicale, a mock in front of it and the proxy in front of that, with a phone that speaks XML. */
#ifndef SERVER_SITE_H
#define SERVER_SITE_H

#include "support/mock.h"
#include "support/servers.h"
#include "wbxml/tree.h"

typedef struct {
    Fixture *fixture;
    Pool *pool;
    TestServer *radicale;
    Mock *upstream; /* forwards everything until a test gives it a handler */
    TestServer *proxy;
} Site;

/* For a group of tests, whose state is then the Site. It has no proxy yet. */
int site_open(void **state);
int site_close(void **state);
/* Replaces the proxy by one with fresh state and these options, which end with NULL. */
#define site_serve(site, ...) site_serve_with(site, (const char *const[]){__VA_ARGS__})
void site_serve_with(Site *site, const char *const *options);
const char *site_log(const Site *site);

typedef struct {
    Site *site;
    TestAccount account;
    const char *version, *device;
    TextList headers;         /* added to each request */
    const char *folder, *key; /* of the default calendar */
} Handset;

typedef struct {
    HttpResponse http;
    WbxmlNode *root;
    const char *outline; /* "Settings(Status=1 Oof(Status=3))"; "" for an empty body */
} Reply;

/* Of a new user. It has sent nothing yet. */
Handset handset_new(Site *site, const char *version);
const char *handset_url(const Handset *handset, const char *command);
Reply handset_post(const Handset *handset, const char *command, Bytes body);
Bytes wbxml_of(Site *site, const char *xml);
/* The document's root tells the command. */
Reply handset_ask(const Handset *handset, const char *format, ...) G_GNUC_PRINTF(2, 3);
#define FIRST_FOLDER_SYNC "<FolderSync xmlns='FolderHierarchy'><SyncKey>0</SyncKey></FolderSync>"
/* Finds the default calendar and returns the Sync that has its items. */
Reply handset_set_up(Handset *handset);
/* `commands` is the XML inside Commands, with the prefixes c: for Calendar and b: for AirSyncBase; or NULL. */
Reply handset_sync(Handset *handset, const char *commands);

/* A plain connection to the proxy, closed with the site. Reading gives up after a generous time. */
int site_connect(Site *site);
/* Sends a command on a connection of its own and returns that, without waiting for the answer. */
int handset_begin(const Handset *handset, const char *command, const char *xml);
int handset_begin_ping(const Handset *handset, int heartbeat);
/* All that comes until the connection closes. */
Bytes read_to_end(Site *site, int connection);

#endif
