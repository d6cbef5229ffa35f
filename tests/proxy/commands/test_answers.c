/* The commands around Sync: folders, estimates, fetching, searching and moving. */
#include "support/events.h"
#include "support/handset.h"

static WbxmlNode *folder_command(const Handset *phone, const char *command, const char *key, const char *elements)
{
    return document_in(phone->stack, "FolderHierarchy", "<%s><SyncKey>%s</SyncKey>%s</%s>", command,
                       key ? key : phone->phone->folder_key, elements, command);
}

#define PLACE(name) "<ParentId>0</ParentId><DisplayName>" name "</DisplayName>"

static void lists_calendars_and_the_mail_folders_that_phones_need(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    assert_contains(handset_ask(&phone, folder_command(&phone, "FolderSync", NULL, "")), "Changes(Count=0)");
    send_request(stack->fixture, (HttpRequest){.method = "MKCALENDAR",
                                               .url = pool_printf(stack->pool, "%s/%s/a-first/", stack->caldav->url,
                                                                  stack->account.user),
                                               .user = stack->account.user,
                                               .password = stack->account.password});
    const char *all = handset_ask(&phone, folder_command(&phone, "FolderSync", "0", ""));
    assert_contains(all, "Count=7");
    for (int type = 2; type <= 6; type++)
        assert_contains(all, pool_printf(stack->pool, "Type=%d)", type));
    assert_string_equal(phone_calendar(phone.phone, NULL)->about.server_id, phone.folder_id);
    assert_contains(all, "Type=13)");
}

static void folder_changes_reach_the_server_and_other_phones_once(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_new(stack, EAS_14_1, NULL), other = handset_new(stack, EAS_16_1, NULL);
    const WbxmlNode *create = folder_command(&phone, "FolderCreate", NULL, PLACE("Team &amp; Co") "<Type>13</Type>");
    assert_string_equal(handset_lose_answer(&phone, create), handset_ask(&phone, create));
    const char *id = phone_calendar(phone.phone, "Team & Co")->about.server_id;
    assert_contains(handset_ask(&phone, folder_command(&phone, "FolderSync", NULL, "")), "Count=0");
    assert_contains(handset_ask(&other, handset_ping_request(&other, 30)), "Status=7");
    assert_contains(handset_ask(&other, folder_command(&other, "FolderSync", NULL, "")),
                    pool_printf(stack->pool, "Count=1 Add(ServerId=%s ParentId=0 DisplayName=Team & Co Type=13)", id));

    const char *named = pool_printf(stack->pool, "<ServerId>%s</ServerId>", id);
    assert_contains(handset_ask(&phone, folder_command(&phone, "FolderUpdate", NULL,
                                                       pool_printf(stack->pool, "%s" PLACE("Crew"), named))),
                    "Status=1");
    const WbxmlNode *look = folder_command(&other, "FolderSync", NULL, "");
    assert_contains(handset_lose_answer(&other, look), "Count=1 Update(");
    assert_contains(handset_ask(&other, look), "DisplayName=Crew");

    other.folder = phone_folder(other.phone, id);
    handset_pull(&other);
    const WbxmlNode *delete = folder_command(&phone, "FolderDelete", NULL, named);
    assert_contains(handset_lose_answer(&phone, delete), "Status=1 ");
    assert_contains(handset_ask(&phone, delete), "Status=1 ");
    assert_contains(handset_sync(&other, NULL), "Status=12");
    assert_contains(handset_ask(&other, folder_command(&other, "FolderSync", NULL, "")), "Count=1 Delete(");
}

static void refuses_folder_changes_that_cannot_be(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    assert_non_null(phone_create_calendar(phone.phone, "Taken"));
    const struct {
        const char *command, *key, *elements;
        int status;
    } rows[] = {
        {"FolderSync", "stale", "", 9},
        {"FolderCreate", "0", PLACE("New") "<Type>13</Type>", 9},
        {"FolderCreate", NULL, PLACE("Taken") "<Type>13</Type>", 2},
        {"FolderCreate", NULL, "<ParentId>x</ParentId><DisplayName>New</DisplayName><Type>13</Type>", 5},
        {"FolderCreate", NULL, PLACE("Mail") "<Type>12</Type>", 10},
        {"FolderUpdate", NULL, "<ServerId>inbox</ServerId>" PLACE("New"), 2},
        {"FolderUpdate", NULL, "<ServerId>x</ServerId>" PLACE("New"), 4},
        {"FolderDelete", NULL, "<ServerId>x</ServerId>", 4},
        {"FolderDelete", NULL, pool_printf(stack->pool, "<ServerId>%s</ServerId>", phone.folder_id), 3},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_string_equal(
            handset_lose_answer(&phone, folder_command(&phone, rows[i].command, rows[i].key, rows[i].elements)),
            pool_printf(stack->pool, "%s(Status=%d)", rows[i].command, rows[i].status));
}

static const char *estimate(const Handset *phone, const char *key, const char *folder, const char *options)
{
    return handset_ask(phone,
                       document_in(phone->stack, "GetItemEstimate",
                                   "<GetItemEstimate><Collections><Collection><s:SyncKey>%s</s:SyncKey><CollectionId>%s"
                                   "</CollectionId>%s</Collection></Collections></GetItemEstimate>",
                                   key, folder, options));
}

static void estimates_without_moving_the_key(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 3);
    events_put(stack, "old", "DTSTART:20200101T090000Z\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    const char *key = phone.folder->sync_key;
    assert_contains(estimate(&phone, key, phone.folder_id, ""), "Estimate=4");
    assert_contains(estimate(&phone, key, phone.folder_id, "<s:Options><s:FilterType>4</s:FilterType></s:Options>"),
                    "Estimate=3");
    assert_contains(estimate(&phone, key, phone.folder_id, "<s:FilterType>4</s:FilterType>"), "Estimate=3");
    assert_contains(estimate(&phone, key, "nowhere", ""), "Status=2");
    assert_contains(estimate(&phone, "0", phone.folder_id, ""), "Status=3");
    assert_contains(estimate(&phone, "stale", phone.folder_id, ""), "Status=4");
    handset_pull(&phone);
    assert_int_equal(phone.folder->entries.count, 4);
    assert_contains(estimate(&phone, phone.folder->sync_key, phone.folder_id, ""), "Estimate=0");
}

static WbxmlNode *fetch(TestStack *stack, const char *what, const char *options)
{
    return document_in(stack, "ItemOperations",
                       "<ItemOperations><Fetch><Store>Mailbox</Store>%s<Options>%s</Options></Fetch></ItemOperations>",
                       what, options);
}

static void fetches_items_whole_or_by_schema(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\nLOCATION:Room 1\nDESCRIPTION:Bring cake\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    const char *ids = pool_printf(stack->pool, "<s:CollectionId>%s</s:CollectionId><s:ServerId>%s</s:ServerId>",
                                  phone.folder_id, handset_entry(&phone, "A")->server_id);
    assert_contains(handset_ask(&phone, fetch(stack, ids, "")), "Data=Bring cake");
    assert_contains(handset_ask(&phone, fetch(stack, ids, "<Schema><c:Location/></Schema>")),
                    "Class=Calendar Properties(Location=Room 1)");
    account_delete(stack->fixture, &stack->account, "a.ics");
    assert_contains(handset_ask(&phone, fetch(stack, ids, "")), "Fetch(Status=6 ");
}

static void attachments_go_both_ways(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_16_1);
    SyncCommand add =
        document_add(stack, "1",
                     LUNCH "<b:Attachments><b:Add><b:ClientId>note</b:ClientId><b:Method>1</b:Method>"
                           "<b:DisplayName>note.txt</b:DisplayName><b:ContentType>text/plain</b:ContentType>"
                           "</b:Add></b:Attachments>");
    wbxml_add_opaque(stack->pool, wbxml_find(add.data, TAG_BASE_ADD), TAG_BASE_CONTENT, bytes_of_text("hello world"));
    assert_contains(handset_sync(&phone, COMMANDS(add)), "Attachments(Attachment(ClientId=note FileReference=");
    const char *reference =
        pool_strdup(stack->pool, wbxml_text(wbxml_find(phone.phone->reply.document, TAG_BASE_FILE_REFERENCE)));
    Handset other = handset_synced(stack, EAS_16_1);
    assert_contains(document_outline(stack, other.folder->entries.items[0]->data), reference);

    const char *what = pool_printf(stack->pool, "<b:FileReference>%s</b:FileReference>", reference);
    assert_contains(handset_ask(&other, fetch(stack, what, "")),
                    "Properties(ContentType=text/plain Data=aGVsbG8gd29ybGQ=)");
    assert_contains(handset_ask(&other, fetch(stack, what, "<Range>6-99</Range>")),
                    "Range=6-10 Total=11 ContentType=text/plain Data=d29ybGQ=");
    assert_contains(handset_ask(&other, fetch(stack, what, "<Range>11-12</Range>")), "Fetch(Status=8 ");
    assert_contains(handset_ask(&other, fetch(stack, "<b:FileReference>x</b:FileReference>", "")), "Fetch(Status=15 ");
    EasRequest multipart = {EAS_ITEM_OPERATIONS, fetch(stack, what, ""), .accepts_multipart = true};
    assert_true(phone_send(other.phone, &multipart));
    assert_contains(document_outline(stack, other.phone->reply.document), "Part=1");
    assert_true(bytes_equal(other.phone->reply.parts.items[1], bytes_of_text("hello world")));

    stack->account = stack_new_account(stack);
    Handset stranger = handset_synced(stack, EAS_16_1);
    assert_contains(handset_ask(&stranger, fetch(stack, what, "")), "Fetch(Status=15 ");
}

static const char *search(const Handset *phone, const char *terms, const char *range)
{
    return handset_ask(phone, document_in(phone->stack, "Search",
                                          "<Search><Store><Name>Mailbox</Name><Query><And>%s</And></Query>"
                                          "<Options><Range>%s</Range></Options></Store></Search>",
                                          terms, range));
}

static void searches_the_users_calendars(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Budget review\nLOCATION:Große Halle\n");
    events_put(stack, "b", "DTSTART:20270601T090000Z\nSUMMARY:Lunch\nDESCRIPTION:Review the budget\n");
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    static const struct {
        const char *terms, *range, *answer;
    } rows[] = {
        {"<s:Class>Calendar</s:Class><FreeText>REVIEW budget</FreeText>", "0-9", "Range=0-1 Total=2"},
        {"<FreeText>\"budget review\"</FreeText>", "0-9", "Total=1"},
        {"<FreeText>GROSSE</FreeText>", "0-9", "Total=1"},
        {"<FreeText>budget</FreeText>", "0-0", "Subject=Lunch"},
        {"<FreeText>budget</FreeText>", "1-1", "Subject=Budget review"},
        {"<FreeText>budget</FreeText><GreaterThan><Value>2027-02-01T00:00:00.000Z</Value></GreaterThan>", "0-9",
         "Total=1"},
        {"<s:Class>Email</s:Class><FreeText>budget</FreeText>", "0-9", "Store(Status=1 Range=0-0 Total=0)"},
        {"<FreeText>budget</FreeText>", "2-9", "Store(Status=12)"},
        {"<FreeText>budget</FreeText>", "9-2", "Store(Status=2)"},
        {"<s:CollectionId>x</s:CollectionId>", "0-9", "Store(Status=11)"},
        {"<Or/>", "0-9", "Store(Status=8)"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_contains(search(&phone, rows[i].terms, rows[i].range), rows[i].answer);

    search(&phone, "<FreeText>lunch</FreeText>", "0-9");
    const char *what = pool_printf(stack->pool, "<LongId xmlns='Search'>%s</LongId>",
                                   wbxml_text(wbxml_find(phone.phone->reply.document, TAG_SEARCH_LONG_ID)));
    assert_contains(handset_ask(&phone, fetch(stack, what, "")), "Subject=Lunch");
}

static WbxmlNode *move(TestStack *stack, const char *item, const char *from, const char *to)
{
    return document_in(
        stack, "Move",
        "<MoveItems><Move><SrcMsgId>%s</SrcMsgId><SrcFldId>%s</SrcFldId><DstFldId>%s</DstFldId></Move></MoveItems>",
        item, from, to);
}

static void moves_an_event_whole_and_once(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\nX-KEPT:yes\n");
    Handset phone = handset_synced(stack, EAS_16_1), second = phone;
    second.folder = phone_create_calendar(phone.phone, "Second");
    second.folder_id = second.folder->about.server_id;
    handset_pull(&second);
    const char *id = handset_entry(&phone, "A")->server_id;
    assert_contains(handset_ask(&phone, move(stack, "x", phone.folder_id, second.folder_id)), "Status=1");
    assert_contains(handset_ask(&phone, move(stack, id, phone.folder_id, "inbox")), "Status=2");
    assert_contains(handset_ask(&phone, move(stack, id, phone.folder_id, phone.folder_id)), "Status=4");

    const char *answer = handset_lose_answer(&phone, move(stack, id, phone.folder_id, second.folder_id));
    assert_contains(answer, "Status=3 DstMsgId=");
    assert_string_equal(handset_ask(&phone, move(stack, id, phone.folder_id, second.folder_id)), answer);
    SyncCommand rename = {.kind = TAG_SYNC_CHANGE, .data = document_item(stack, "<Subject>Moved</Subject>")};
    rename.server_id =
        pool_strdup(stack->pool, wbxml_text(wbxml_find(phone.phone->reply.document, TAG_MOVE_DST_MSG_ID)));
    assert_contains(handset_sync(&second, COMMANDS(rename)), "Commands(Add(");
    assert_contains(handset_sync(&phone, NULL), "Commands(Delete(");
    assert_string_equal(handset_subjects(&second), "Moved");
    assert_null(events_get(stack, "a"));
    assert_contains(handset_ask(&phone, move(stack, id, phone.folder_id, second.folder_id)), "Status=1");

    assert_contains(handset_ask(&phone, move(stack, rename.server_id, second.folder_id, phone.folder_id)), "Status=3");
    assert_contains(events_get(stack, "a"), "X-KEPT:yes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(lists_calendars_and_the_mail_folders_that_phones_need),
        stack_test(folder_changes_reach_the_server_and_other_phones_once),
        stack_test(refuses_folder_changes_that_cannot_be),
        stack_test(estimates_without_moving_the_key),
        stack_test(fetches_items_whole_or_by_schema),
        stack_test(attachments_go_both_ways),
        stack_test(searches_the_users_calendars),
        stack_test(moves_an_event_whole_and_once),
    };
    return run_stack_tests(tests, .in_process = true);
}
