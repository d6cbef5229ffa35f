#include "proxy/servers/calendars.h"

#include "base/text.h"
#include "http/url.h"
#include "wbxml/wbxml.h"

TestStack *calendars_add(TestStack *stack, const char *name)
{
    Pool *pool = stack->pool;
    TestStack *copy = pool_memdup(pool, stack, sizeof(*stack));
    TestAccount *account = &copy->account;
    account->calendar = url_resolve(pool, account->calendar, pool_printf(pool, "../%s/", name));
    const char *body = pool_printf(pool,
                                   "<c:mkcalendar xmlns='DAV:' xmlns:c='urn:ietf:params:xml:ns:caldav'><set><prop>"
                                   "<displayname>%s</displayname></prop></set></c:mkcalendar>",
                                   name);
    HttpRequest request = {"MKCALENDAR", account->calendar, account->user, account->password,
                           .body = bytes_of_text(body)};
    list_push(pool, &request.headers, "Content-Type: application/xml");
    assert_int_equal(send_request(stack->fixture, request).status, HTTP_CREATED);
    return copy;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const char *calendars_on(const Handset *phone)
{
    Pool *pool = phone->stack->pool;
    fixture_require(phone->stack->fixture, phone_sync_folders(phone->phone));
    TextList names = {0};
    list_each (folder, &phone->phone->folders) {
        const char *name = (*folder)->about.name;
        if (phone_calendar(phone->phone, name))
            list_push(
                pool, &names,
                pool_printf(pool, "%s%s", name, (*folder)->about.type == FOLDER_TYPE_DEFAULT_CALENDAR ? "*" : ""));
    }
    list_sort(&names, compare_names);
    list_push(pool, &names, NULL);
    return pool_adopt(pool, g_strjoinv(", ", (char **)names.items), g_free);
}

Handset calendars_open(const Handset *phone, const char *name)
{
    Handset copy = *phone;
    copy.folder = phone_calendar(phone->phone, name);
    if (!copy.folder)
        fail_msg("the phone has no calendar \"%s\", only: %s", name, calendars_on(phone));
    copy.folder_id = copy.folder->about.server_id;
    handset_pull(&copy);
    return copy;
}

WbxmlNode *calendars_ping_request(const Handset *phone)
{
    PingRequest ping = {.heartbeat = EAS_NUMBER(60)};
    list_each (folder, &phone->phone->folders)
        if (!text_equal((*folder)->sync_key, EAS_FIRST_KEY))
            list_push(phone->stack->pool, &ping.folders, (PingFolder){(*folder)->about.server_id, EAS_CALENDAR_CLASS});
    return ping_request_write(phone->stack->pool, &ping);
}

HandsetReply calendars_try_sync(const Handset *phone)
{
    g_autoptr(GString) body = g_string_new(NULL);
    wbxml_write(body, handset_sync_request(phone, NULL));
    return handset_post(phone, "Sync", bytes_of_string(body));
}

int calendars_rename_event(const Handset *phone, const char *subject, const char *new_subject)
{
    SyncCommand change =
        handset_change(phone, subject, pool_printf(phone->stack->pool, "<Subject>%s</Subject>", new_subject));
    return phone_command(phone->phone, phone->folder, &change);
}

void calendars_invite(const Handset *phone, const char *const *guests)
{
    g_autoptr(GString) item =
        g_string_new(LUNCH "<Subject>Review</Subject><MeetingStatus>1</MeetingStatus><Attendees>");
    for (; *guests; guests++)
        g_string_append_printf(item, "<Attendee><Email>%s</Email><Name>%.*s</Name></Attendee>", *guests,
                               (int)strcspn(*guests, "@"), *guests);
    g_string_append(item, "</Attendees>");
    assert_int_equal(phone_add(phone->phone, phone->folder, document_item(phone->stack, item->str), &(PhoneEntry *){0}),
                     EAS_STATUS_OK);
}

void calendars_accept(const Handset *phone, const char *subject)
{
    WbxmlNode *response = document_in(phone->stack, "MeetingResponse",
                                      "<MeetingResponse><Request><UserResponse>1</UserResponse><CollectionId>%s"
                                      "</CollectionId><RequestId>%s</RequestId><SendResponse/></Request>"
                                      "</MeetingResponse>",
                                      phone->folder_id, handset_entry(phone, subject)->server_id);
    assert_contains(handset_ask(phone, response), "Status=1");
}

const char *calendars_resolve(const Handset *phone, const char *name)
{
    return handset_ask(phone, document_in(phone->stack, "ResolveRecipients",
                                          "<ResolveRecipients><To>%s</To></ResolveRecipients>", name));
}

const char *calendars_search_people(const Handset *phone, const char *name)
{
    return handset_ask(phone, document_in(phone->stack, "Search",
                                          "<Search><Store><Name>GAL</Name><Query>%s</Query></Store></Search>", name));
}
