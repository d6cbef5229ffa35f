/* The phones of site.h. */
#include "sync/site.h"

static void require(Site *site, bool ok)
{
    if (!ok)
        fail_msg("%s", site->fixture->messages->str);
}

static bool never_waits(void *data)
{
    return true;
}

static Phone *connect_phone(Site *site, const EasClientOptions *options)
{
    Phone *phone = phone_new(&site->fixture->context, options);
    require(site, phone);
    pool_adopt(site->pool, phone, (GDestroyNotify)phone_free);
    require(site, phone_set_up(phone));
    return phone;
}

Phone *phone_twin(const Handset *handset)
{
    return connect_phone(handset->site, &handset->options);
}

Handset handset_new(Site *site, EasVersion version, const char *type)
{
    static int count;
    Handset handset = {.site = site,
                       .options = {.server = pool_printf(site->pool, "%s" EAS_PATH, site->proxy),
                                   .user = site->account.user,
                                   .password = site->account.password,
                                   .device_id = pool_printf(site->pool, "device%d", ++count),
                                   .device_type = type,
                                   .version = version,
                                   .gives_up = never_waits}};
    handset.phone = connect_phone(site, &handset.options);
    handset.folder = phone_calendar(handset.phone, NULL);
    assert_non_null(handset.folder);
    handset.id = handset.folder->about.server_id;
    ask(&handset, sync_document(&handset, NULL));
    return handset;
}

Handset handset_synced(Site *site, EasVersion version)
{
    Handset handset = handset_new(site, version, NULL);
    pull(&handset);
    return handset;
}

void pull(const Handset *handset)
{
    for (bool more = true; more;) {
        more = strcmp(handset->folder->sync_key, EAS_FIRST_KEY) == 0;
        const char *answer = sync_with(handset, NULL);
        if (*answer)
            assert_contains(answer, "Status=1");
        more |= strstr(answer, "MoreAvailable") != NULL;
    }
}

const char *ask(const Handset *handset, const WbxmlNode *document)
{
    require(handset->site, phone_ask(handset->phone, document));
    return outline(handset->site, handset->phone->reply.document);
}

WbxmlNode *sync_document(const Handset *handset, const SyncCommand *commands)
{
    Pool *pool = handset->site->pool;
    const PhoneFolder *folder = handset->folder;
    SyncCollection asked = {.sync_key = folder->sync_key,
                            .collection_id = folder->about.server_id,
                            .window_size = folder->window_size,
                            .options = folder->options};
    if (strcmp(folder->sync_key, EAS_FIRST_KEY) == 0)
        asked.supported = folder->supported;
    for (; commands && commands->kind; commands++)
        list_push(pool, &asked.commands, *commands);
    return sync_request_write(pool, &(SyncRequest){.collections = {&asked, 1}});
}

const char *lose(const Handset *handset, const WbxmlNode *document)
{
    Site *site = handset->site;
    EasRequest request = {.command = eas_command_of_root(document->tag), .document = document};
    EasReply reply;
    Diagnostics diag = {0};
    if (eas_client_send(handset->phone->client, site->pool, &diag, &request, &reply)) {
        assert_int_equal(reply.http_status, 200);
        return outline(site, reply.document);
    }
    if (!strstr(diag.last_error, "no answer"))
        assert_contains(diag.last_error, "HTTP 503");
    return NULL;
}

PhoneEntry *entry(const Handset *handset, const char *subject)
{
    PhoneEntry *found = phone_find(handset->folder, TAG_CAL_SUBJECT, subject);
    if (!found)
        fail_msg("the phone has no \"%s\", only: %s", subject, subjects(handset));
    return found;
}

const char *field_of(const Handset *handset, const char *subject, Tag tag)
{
    return outline(handset->site, wbxml_child(entry(handset, subject)->data, tag));
}

static int compare_texts(const void *a, const void *b)
{
    return g_strcmp0(*(const char *const *)a, *(const char *const *)b);
}

const char *subjects(const Handset *handset)
{
    Pool *pool = handset->site->pool;
    TextList all = {0};
    list_each (held, &handset->folder->entries)
        list_push(pool, &all, wbxml_child_text((*held)->data, TAG_CAL_SUBJECT));
    list_sort(&all, compare_texts);
    list_push(pool, &all, NULL);
    return pool_adopt(pool, g_strjoinv(" ", (char **)all.items), g_free);
}

SyncCommand addition(Site *site, const char *client_id, const char *elements)
{
    return (SyncCommand){.kind = TAG_SYNC_ADD, .client_id = client_id, .data = fields(site, elements)};
}

SyncCommand change(const Handset *handset, const char *subject, const char *elements)
{
    return phone_edit_command(handset->phone, handset->site->pool, entry(handset, subject), NULL,
                              fields(handset->site, elements));
}

SyncCommand deletion(const Handset *handset, const char *subject)
{
    return phone_edit_command(handset->phone, handset->site->pool, entry(handset, subject), NULL, NULL);
}

struct Pending {
    Handset handset;
    const WbxmlNode *document;
    GThread *thread;
    bool answered;
    atomic_bool over;
};

WbxmlNode *ping_document(const Handset *handset, int heartbeat)
{
    PingRequest ping = {EAS_NUMBER(heartbeat), {&(PingFolder){handset->id, EAS_CALENDAR_CLASS}, 1}};
    return ping_request_write(handset->site->pool, &ping);
}

static void *wait_for_answer(void *data)
{
    Pending *pending = data;
    pending->answered = phone_ask(pending->handset.phone, pending->document);
    pending->over = true;
    return NULL;
}

static void abandon(void *data)
{
    Pending *pending = data;
    if (!pending->thread)
        return;
    eas_client_cancel(pending->handset.phone->client);
    g_thread_join(pending->thread);
}

Pending *begin_waiting(const Handset *handset, const WbxmlNode *document)
{
    Pending *pending = pool_object(handset->site->pool, Pending);
    *pending = (Pending){*handset, document};
    pending->thread = g_thread_new("waiting", wait_for_answer, pending);
    return pool_adopt(handset->site->pool, pending, abandon);
}

bool is_over(const Pending *pending)
{
    return pending->over;
}

const char *await(Pending *pending)
{
    g_thread_join(g_steal_pointer(&pending->thread));
    require(pending->handset.site, pending->answered);
    return outline(pending->handset.site, pending->handset.phone->reply.document);
}
