/* Invitations and replies with a scripted mail server and Radicale, which does not schedule. */
#include "scripted.h"

#include "proxy/device/item.h"

#define DAVE "dave@elsewhere.example"
#define ERIN "erin@elsewhere.example"

static const char *own_address(const Scripted *server)
{
    return pool_printf(server->stack->pool, "%s@example.org", server->phone.account.user);
}

static const char *next_mail(Scripted *server)
{
    ScriptedRequest sent = scripted_take(server, EAS_SEND_MAIL);
    const char *mail = memmem(sent.http.body.data, sent.http.body.size, "From:", strlen("From:"));
    assert_non_null(mail);
    return mail;
}

/* Answers the mail "m1" in the Inbox. */
static const char *respond(Scripted *server, const char *mail, int response)
{
    WbxmlNode *fetched = document_parse(
        server->stack,
        "<ItemOperations xmlns='ItemOperations'><Status>1</Status><Response><Fetch><Status>1</Status><Properties>"
        "<Body xmlns='AirSyncBase'><Type>4</Type><Data/></Body></Properties></Fetch></Response></ItemOperations>");
    wbxml_find(fetched, TAG_BASE_DATA)->value = bytes_of_text(mail);
    scripted_answer_bytes(server, EAS_ITEM_OPERATIONS, item_pack(server->stack->pool, fetched));
    return handset_post_xml(
               &server->phone,
               "<MeetingResponse xmlns='MeetingResponse'><Request><UserResponse>%d</UserResponse><CollectionId>inbox"
               "</CollectionId><RequestId>m1</RequestId><SendResponse/></Request></MeetingResponse>",
               response)
        .outline;
}

static const char *invitation(const Scripted *server, const char *to, const char *lines)
{
    Pool *pool = server->stack->pool;
    return mail_text(pool, DAVE, to, "REQUEST", "review",
                     pool_printf(pool, "%sORGANIZER:mailto:" DAVE "\r\nATTENDEE:mailto:%s", lines, to));
}

static void an_invitation_to_a_list_is_answered_in_the_own_name(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_16_0);
    const char *answer = respond(server, invitation(server, "all@example.org", ""), 1);
    const char *item = wbxml_text(wbxml_find(scripted_sync(server, "", "", "").root, TAG_SYNC_SERVER_ID));
    assert_string_equal(
        answer, pool_printf(server->stack->pool, "MeetingResponse(Result(RequestId=m1 Status=1 CalendarId=%s))", item));
    assert_int_equal(events_count(server->stack, "PARTSTAT=ACCEPTED"), 1);
    assert_contains(next_mail(server), "To: " DAVE);
    assert_int_equal(scripted_count(server, EAS_MEETING_RESPONSE), 0);
}

static void a_newer_invitation_replaces_the_copy_and_an_older_does_not(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_16_0);
    const char *first = invitation(server, own_address(server), "LOCATION:Attic\r\n");
    respond(server, first, 1);
    respond(server, invitation(server, own_address(server), "SEQUENCE:1\r\nLOCATION:Cellar\r\n"), 2);
    respond(server, first, 2);
    assert_int_equal(events_count(server->stack, "BEGIN:VEVENT"), 1);
    assert_int_equal(events_count(server->stack, "LOCATION:Cellar"), 1);
    assert_int_equal(events_count(server->stack, "PARTSTAT=TENTATIVE"), 1);
    assert_contains(respond(server, first, 3), "Status=1");
    assert_int_equal(events_count(server->stack, "BEGIN:VEVENT"), 0);
}

static void a_mail_that_is_no_invitation_cannot_be_accepted(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_16_0);
    assert_contains(respond(server, "From: " DAVE "\r\n\r\nHello\r\n", 1), "Status=2");
    assert_int_equal(events_count(server->stack, "BEGIN:VEVENT"), 0);
}

static void each_guest_gets_a_mail_once_the_server_takes_it(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_16_0);
    scripted_answer(server, "<SendMail xmlns='ComposeMail'><Status>111</Status></SendMail>");
    scripted_sync(server, "",
                  "<Add><ClientId>1</ClientId><ApplicationData><c:Subject>Review</"
                  "c:Subject><c:StartTime>20270301T120000Z</c:StartTime>"
                  "<c:EndTime>20270301T130000Z</c:EndTime><c:MeetingStatus>1</"
                  "c:MeetingStatus><c:Attendees><c:Attendee><c:Email>" DAVE
                  "</c:Email></c:Attendee><c:Attendee><c:Email>" ERIN
                  "</c:Email></c:Attendee></c:Attendees></ApplicationData></Add>",
                  "");
    const char *refused = next_mail(server), *taken = next_mail(server);
    assert_true(!strstr(refused, "To: " DAVE "\r\n") != !strstr(taken, "To: " DAVE "\r\n"));
    assert_true(!strstr(refused, "To: " ERIN "\r\n") != !strstr(taken, "To: " ERIN "\r\n"));
    for (int64_t end = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS;
         !scripted_count(server, EAS_SEND_MAIL) && g_get_monotonic_time() < end;) {
        g_usleep(G_USEC_PER_SEC / 4);
        handset_post(&server->phone, "GetAttachment", (Bytes){0});
    }
    assert_string_equal(next_mail(server), refused);
}

static void a_phone_s_invitation_goes_as_written_and_once(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_12_1);
    Pool *pool = server->stack->pool;
    const char *mail =
        mail_text(pool, own_address(server), DAVE, "REQUEST", "review",
                  pool_printf(pool, "ORGANIZER:mailto:%s\r\nATTENDEE:mailto:" DAVE, own_address(server)));
    scripted_sync(server, "", mail_add_meeting_command(pool, "review", DAVE), "");
    server->status = 503;
    assert_int_equal(handset_send_mail(&server->phone, mail).http.status, 503);
    server->status = 0;
    for (int attempt = 0; attempt < 2; attempt++)
        assert_int_equal(handset_send_mail(&server->phone, mail).http.status, 200);
    assert_string_equal(next_mail(server), mail);

    const char *passed_on = invitation(server, ERIN, "");
    handset_send_mail(&server->phone, passed_on);
    assert_string_equal(next_mail(server), passed_on);
}

static void the_calendar_says_when_the_user_is_busy(void **state)
{
    Scripted *server = scripted_set_up(*state, EAS_14_1);
    events_put(server->stack, "a", "SUMMARY:Busy\n");
    scripted_answer(
        server,
        pool_printf(server->stack->pool,
                    "<ResolveRecipients "
                    "xmlns='ResolveRecipients'><Status>1</Status><Response><To>me</To><Status>1</Status><Recipient>"
                    "<EmailAddress>%s</EmailAddress><Availability><Status>1</Status><MergedFreeBusy>000</"
                    "MergedFreeBusy></Availability>"
                    "</Recipient></Response></ResolveRecipients>",
                    own_address(server)));
    assert_contains(
        handset_post_xml(
            &server->phone,
            "<ResolveRecipients "
            "xmlns='ResolveRecipients'><To>me</To><Options><Availability><StartTime>2027-01-04T09:00:00.000Z"
            "</StartTime><EndTime>2027-01-04T10:30:00.000Z</EndTime></Availability></Options></ResolveRecipients>")
            .outline,
        "@example.org Availability(Status=1 MergedFreeBusy=220))");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(an_invitation_to_a_list_is_answered_in_the_own_name),
        stack_test(a_newer_invitation_replaces_the_copy_and_an_older_does_not),
        stack_test(a_mail_that_is_no_invitation_cannot_be_accepted),
        stack_test(each_guest_gets_a_mail_once_the_server_takes_it),
        stack_test(a_phone_s_invitation_goes_as_written_and_once),
        stack_test(the_calendar_says_when_the_user_is_busy),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
