#include "harness/setup.h"

#include "wbxml/wbxml.h"

TestAccount account_for_check(TestStack *stack)
{
    TestAccount account = stack_new_account(stack);
    g_setenv("EASCAL_PASSWORD", account.password, true);
    return account;
}

Suite builtin_suite(Fixture *fixture)
{
    Suite suite = {0};
    for (const CaseFile *file = builtin_case_files; file->name; file++)
        if (!suite_read(fixture->context.pool, &fixture->diag, file, &suite))
            fail_msg("%s: %s", file->name, fixture->messages->str);
    return suite;
}

const char *write_file(Fixture *fixture, const char *name, const char *content)
{
    const char *path = pool_printf(fixture->context.pool, "%s/%s", fixture_folder(fixture), name);
    assert_true(g_file_set_contents(path, content, -1, NULL));
    return path;
}

const char *read_file(Fixture *fixture, const char *path)
{
    char *content;
    assert_true(g_file_get_contents(path, &content, NULL, NULL));
    return pool_adopt(fixture->context.pool, content, g_free);
}

const char *all_calendars(TestStack *stack, const TestAccount *account)
{
    HttpRequest request = {"PROPFIND",
                           pool_printf(stack->fixture->context.pool, "%s/%s/", stack->caldav->url, account->user),
                           account->user, account->password};
    list_push(stack->fixture->context.pool, &request.headers, "Depth: 1");
    return (const char *)send_request(stack->fixture, request).body.data;
}

TestAccount account_in_use(TestStack *stack)
{
    TestAccount account = account_for_check(stack);
    account_put(stack->fixture, &account, "own.ics",
                "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:x\r\nBEGIN:VEVENT\r\nUID:own\r\nDTSTAMP:20260101T000000Z\r\n"
                "DTSTART:20310106T090000Z\r\nSUMMARY:Dentist\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n");
    return account;
}

void refuse_new_calendars(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    if (strstr(exchange->target, "Cmd=FolderCreate"))
        mock_answer(exchange, HTTP_NOT_IMPLEMENTED, "");
    else
        mock_forward(exchange);
}

bool edit_body(Pool *pool, Bytes *body, Tag tag, const char *text)
{
    WbxmlNode *root;
    WbxmlNode *node = body->size && wbxml_read(pool, &(Diagnostics){0}, *body, &root) ? wbxml_find(root, tag) : NULL;
    if (!node)
        return false;
    if (text)
        node->value = bytes_of_text(text);
    else
        wbxml_detach(node);
    GString *out = pool_adopt_string(pool, g_string_new(NULL));
    wbxml_write(out, root);
    *body = bytes_of_string(out);
    return true;
}

bool body_contains(Bytes body, const char *text)
{
    return body.size && memmem(body.data, body.size, text, strlen(text));
}

TestStack behind_relay(const TestStack *stack, MockHandler handler, void *data)
{
    TestStack relayed = *stack;
    relayed.url = mock_start(stack->fixture, stack->proxy->url, handler, data)->url;
    return relayed;
}
