/* Phones, a proxy with a clock that tests can set, a mock that injects faults, and Radicale. The servers are shared by
 * a program's tests; each test has a user of its own. */
#ifndef SYNC_SITE_H
#define SYNC_SITE_H

#include "client/phone.h"
#include "proxy/store/devices.h"
#include "support/mock.h"
#include "support/servers.h"

enum { PATIENCE = 60 * G_USEC_PER_SEC, PAUSE = 10 * 1000 };

typedef struct {
    Fixture *fixture;
    Pool *pool;
    TestServer *radicale;
    Mock *mock;
    TestAccount account; /* straight to Radicale */
    const char *proxy;   /* the URL that new phones use */
} Site;

int site_start(void **state);
int site_stop(void **state);
int site_enter(void **state);
int site_leave(void **state);
#define site_test(function) cmocka_unit_test_setup_teardown(function, site_enter, site_leave)
#define run_site_tests(tests) cmocka_run_group_tests(tests, site_start, site_stop)

/* Each test starts on 2026-12-01 at noon. */
void set_clock(const char *time);
const char *proxy_log(Site *site);
/* Of all the user's devices. */
QuarantineList asides(Site *site);
const char *state_path(void);

/* The next `times` requests with this method (NULL for any) get `status`. With `arrives` the server carries them out
 * all the same. */
void inject(Site *site, const char *method, int times, int status, bool arrives);
/* Any handler; NULL forwards everything. */
void intercept(Site *site, MockHandler handler, void *data);
/* Until the mock has had this many in all. */
void await_requests(Site *site, int wanted);

/* A resource with one event. `lines` end with \n; without a DTSTART it is from 9 to 10 UTC on 2027-01-04. */
const char *event(Site *site, const char *uid, const char *lines);
/* As UID.ics. */
void put_event(Site *site, const char *uid, const char *lines);
const char *get_event(Site *site, const char *uid);
/* Events e0, e1 and so on, whose subjects are their UIDs, in the place of all that the calendar had. */
void put_events(Site *site, int count);
/* How often `part` occurs in the whole calendar. */
int count_on_server(Site *site, const char *part);

/* XML with `namespace` as its default, and the prefixes s (AirSync), b (AirSyncBase) and c (Calendar). */
WbxmlNode *xml(Site *site, const char *namespace, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* ApplicationData with these elements of the Calendar namespace. */
WbxmlNode *fields(Site *site, const char *elements);
#define LUNCH "<StartTime>20270301T120000Z</StartTime><EndTime>20270301T130000Z</EndTime>"
/* Such as "Ping(Status=2 Folders(Folder=1))"; "" for NULL. */
const char *outline(Site *site, const WbxmlNode *node);

/* A phone and its default calendar. */
typedef struct {
    Site *site;
    Phone *phone;
    PhoneFolder *folder;
    const char *id; /* of the folder */
    EasClientOptions options;
} Handset;

/* One that has its folders and the calendar's first key. `type` may be NULL. */
Handset handset_new(Site *site, EasVersion version, const char *type);
/* One that has all items too. */
Handset handset_synced(Site *site, EasVersion version);
/* Another connection of the same device. */
Phone *phone_twin(const Handset *handset);
void pull(const Handset *handset);
/* The outline of the answer, from which the phone learns. */
const char *ask(const Handset *handset, const WbxmlNode *document);
/* A Sync that asks for changes and carries `commands`, which end with one of no kind and may be NULL. */
WbxmlNode *sync_document(const Handset *handset, const SyncCommand *commands);
#define COMMANDS(...) ((const SyncCommand[]){__VA_ARGS__, {0}})
#define sync_with(handset, commands) ask(handset, sync_document(handset, commands))
/* The outline of an answer that never reaches the phone; NULL if there was none, or HTTP 503. */
const char *lose(const Handset *handset, const WbxmlNode *document);

/* Fails the test if there is none. */
PhoneEntry *entry(const Handset *handset, const char *subject);
const char *field_of(const Handset *handset, const char *subject, Tag tag);
/* The subjects of its items, sorted and separated by spaces. */
const char *subjects(const Handset *handset);
SyncCommand addition(Site *site, const char *client_id, const char *elements);
SyncCommand change(const Handset *handset, const char *subject, const char *elements);
SyncCommand deletion(const Handset *handset, const char *subject);

/* A request that waits on a thread of its own. The handset is not to be used until it is over. */
typedef struct Pending Pending;

WbxmlNode *ping_document(const Handset *handset, int heartbeat);
Pending *begin_waiting(const Handset *handset, const WbxmlNode *document);
bool is_over(const Pending *pending);
/* The outline of its answer. */
const char *await(Pending *pending);

#endif
