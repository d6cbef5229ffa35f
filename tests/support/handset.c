#include "support/handset.h"

static bool never_waits(void *data)
{
    return true;
}

static Phone *new_phone(const Handset *handset)
{
    TestStack *stack = handset->stack;
    EasClientOptions options = {.server = stack_eas_url(stack),
                                .user = handset->account.user,
                                .password = handset->account.password,
                                .device_id = handset->device,
                                .device_type = handset->type,
                                .version = handset->version,
                                .gives_up = never_waits};
    Phone *phone = phone_new(&stack->fixture->context, &options);
    fixture_require(stack->fixture, phone);
    phone->version = handset->version;
    return pool_adopt(stack->pool, phone, (GDestroyNotify)phone_free);
}

static void take_first_key(Handset *handset)
{
    handset->folder = phone_calendar(handset->phone, NULL);
    if (!handset->folder)
        fail_msg("there is no default calendar:\n%s", stack_log(handset->stack));
    handset->folder_id = handset->folder->about.server_id;
    handset_sync_xml(handset, NULL);
}

Phone *handset_second_phone(const Handset *handset)
{
    Phone *phone = new_phone(handset);
    fixture_require(handset->stack->fixture, phone_set_up(phone));
    return phone;
}

Handset handset_of_account(TestStack *stack, TestAccount account, EasVersion version)
{
    return (Handset){.stack = stack, .account = account, .version = version, .device = "phone1", .type = "Test"};
}

Handset handset_of_new_user(TestStack *stack, EasVersion version)
{
    return handset_of_account(stack, stack_new_account(stack), version);
}

HandsetReply handset_set_up(Handset *handset)
{
    handset->phone = new_phone(handset);
    fixture_require(handset->stack->fixture, phone_sync_folders(handset->phone));
    take_first_key(handset);
    return handset_sync_xml(handset, NULL);
}

Handset handset_new(TestStack *stack, EasVersion version, const char *type)
{
    static int count;
    Handset handset = handset_of_account(stack, stack->account, version);
    handset.device = pool_printf(stack->pool, "device%d", ++count);
    handset.type = type ? type : "eascal";
    handset.phone = new_phone(&handset);
    fixture_require(stack->fixture, phone_set_up(handset.phone));
    take_first_key(&handset);
    return handset;
}

Handset handset_synced(TestStack *stack, EasVersion version)
{
    Handset handset = handset_new(stack, version, NULL);
    handset_pull(&handset);
    return handset;
}

static const char *sync_text(const Handset *handset, const char *commands)
{
    Pool *pool = handset->stack->pool;
    return pool_printf(pool,
                       "<Sync xmlns='AirSync' xmlns:c='Calendar' xmlns:b='AirSyncBase'><Collections><Collection>"
                       "<SyncKey>%s</SyncKey><CollectionId>%s</CollectionId>%s</Collection></Collections></Sync>",
                       handset->folder->sync_key, handset->folder_id,
                       commands ? pool_printf(pool, "<Commands>%s</Commands>", commands) : "");
}

static HandsetReply successful_sync(HandsetReply reply)
{
    assert_int_equal(reply.http.status, HTTP_OK);
    if (reply.root)
        assert_string_equal(wbxml_text(wbxml_find(reply.root, TAG_SYNC_STATUS)), "1");
    return reply;
}

HandsetReply handset_sync_xml(const Handset *handset, const char *commands)
{
    TestStack *stack = handset->stack;
    HandsetReply reply = {.outline = handset_ask(handset, document_parse(stack, sync_text(handset, commands)))};
    const EasReply *answer = &handset->phone->reply;
    reply.http.status = answer->http_status;
    reply.root = answer->document ? wbxml_add_copy(stack->pool, NULL, answer->document) : NULL;
    return successful_sync(reply);
}

HandsetReply handset_sync_xml_twice(const Handset *handset, const char *commands, HandsetReply *lost)
{
    HandsetReply first = successful_sync(handset_post_xml(handset, "%s", sync_text(handset, commands)));
    if (lost)
        *lost = first;
    return handset_sync_xml(handset, commands);
}

void handset_pull(const Handset *handset)
{
    for (bool more = true; more;) {
        more = strcmp(handset->folder->sync_key, EAS_FIRST_KEY) == 0;
        const char *answer = handset_sync(handset, NULL);
        if (*answer)
            assert_contains(answer, "Status=1");
        more |= strstr(answer, "MoreAvailable") != NULL;
    }
}

const char *handset_ask(const Handset *handset, const WbxmlNode *document)
{
    fixture_require(handset->stack->fixture, phone_ask(handset->phone, document));
    return document_outline(handset->stack, handset->phone->reply.document);
}

WbxmlNode *handset_sync_request(const Handset *handset, const SyncCommand *commands)
{
    Pool *pool = handset->stack->pool;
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

const char *handset_lose_answer(const Handset *handset, const WbxmlNode *document)
{
    TestStack *stack = handset->stack;
    EasRequest request = {.command = eas_command_of_root(document->tag), .document = document};
    EasReply reply;
    Diagnostics diag = {0};
    if (eas_client_send(handset->phone->client, stack->pool, &diag, &request, &reply)) {
        assert_int_equal(reply.http_status, 200);
        return document_outline(stack, reply.document);
    }
    if (!strstr(diag.last_error, "no answer"))
        assert_contains(diag.last_error, "HTTP 503");
    return NULL;
}

PhoneEntry *handset_entry(const Handset *handset, const char *subject)
{
    PhoneEntry *found = phone_find(handset->folder, TAG_CAL_SUBJECT, subject);
    if (!found)
        fail_msg("the phone has no \"%s\", only: %s", subject, handset_subjects(handset));
    return found;
}

const char *handset_field(const Handset *handset, const char *subject, Tag tag)
{
    return document_outline(handset->stack, wbxml_child(handset_entry(handset, subject)->data, tag));
}

static int compare_texts(const void *a, const void *b)
{
    return g_strcmp0(*(const char *const *)a, *(const char *const *)b);
}

const char *handset_subjects(const Handset *handset)
{
    Pool *pool = handset->stack->pool;
    TextList all = {0};
    list_each (held, &handset->folder->entries)
        list_push(pool, &all, wbxml_child_text((*held)->data, TAG_CAL_SUBJECT));
    list_sort(&all, compare_texts);
    list_push(pool, &all, NULL);
    return pool_adopt(pool, g_strjoinv(" ", (char **)all.items), g_free);
}

SyncCommand handset_change(const Handset *handset, const char *subject, const char *elements)
{
    return phone_edit_command(handset->phone, handset->stack->pool, handset_entry(handset, subject), NULL,
                              document_item(handset->stack, elements));
}

SyncCommand handset_delete(const Handset *handset, const char *subject)
{
    return phone_edit_command(handset->phone, handset->stack->pool, handset_entry(handset, subject), NULL, NULL);
}

struct HeldRequest {
    Handset handset;
    const WbxmlNode *document;
    GThread *thread;
    bool answered;
    atomic_bool over;
};

WbxmlNode *handset_ping_request(const Handset *handset, int heartbeat)
{
    PingRequest ping = {EAS_NUMBER(heartbeat), {&(PingFolder){handset->folder_id, EAS_CALENDAR_CLASS}, 1}};
    return ping_request_write(handset->stack->pool, &ping);
}

static void *wait_for_answer(void *data)
{
    HeldRequest *request = data;
    request->answered = phone_ask(request->handset.phone, request->document);
    request->over = true;
    return NULL;
}

static void abandon(void *data)
{
    HeldRequest *request = data;
    if (!request->thread)
        return;
    eas_client_cancel(request->handset.phone->client);
    g_thread_join(request->thread);
}

HeldRequest *held_request_begin(const Handset *handset, const WbxmlNode *document)
{
    HeldRequest *request = pool_object(handset->stack->pool, HeldRequest);
    *request = (HeldRequest){*handset, document};
    request->thread = g_thread_new("waiting", wait_for_answer, request);
    return pool_adopt(handset->stack->pool, request, abandon);
}

bool held_request_is_over(const HeldRequest *request)
{
    return request->over;
}

const char *held_request_answer(HeldRequest *request)
{
    g_thread_join(g_steal_pointer(&request->thread));
    fixture_require(request->handset.stack->fixture, request->answered);
    return document_outline(request->handset.stack, request->handset.phone->reply.document);
}
