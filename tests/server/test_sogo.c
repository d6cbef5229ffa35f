/* Meetings between two users of a real scheduling server. It is skipped unless it is run as
 *
 *     SOGO_SENDS_MAIL=YES tests/sogo/with-sogo build/tests/server_sogo
 */
#include "server/mail.h"

static Handset phone_of(Site *site, const char *user, const char *version)
{
    Handset phone = {
        .site = site, .account = {user, g_getenv("EASCAL_PASSWORD")}, .version = version, .device = "phone1"};
    handset_set_up(&phone);
    return phone;
}

static void expect_mail(Fixture *fixture, MailSink *sink, const char *heading)
{
    const char *letter = sink_take(fixture, sink);
    assert_string_equal(pool_memdup(fixture->context.pool, letter, strcspn(letter, "\n")), heading);
}

static const char *item_in(Reply reply)
{
    assert_non_null(wbxml_find(reply.root, TAG_SYNC_SERVER_ID));
    return wbxml_text(wbxml_find(reply.root, TAG_SYNC_SERVER_ID));
}

static const char *last_change(Handset *phone)
{
    const char *last = "";
    for (Reply reply; wbxml_find((reply = handset_sync(phone, NULL)).root, TAG_SYNC_COMMANDS);)
        last = reply.outline;
    return last;
}

/* SOGo and the proxy mail to one sink, so a message that both sent would come twice. */
static void tells_each_party_once(void **state)
{
    if (g_strcmp0(g_getenv("SOGO_SENDS_MAIL"), "YES") != 0 || !g_getenv("SOGO_SMTP_PORT"))
        skip();
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    MailSink *sink = sink_start(fixture, (int)g_ascii_strtoll(g_getenv("SOGO_SMTP_PORT"), NULL, 10));
    Site site = {.fixture = fixture,
                 .pool = pool,
                 .proxy = proxy_start(fixture, g_getenv("SOGO_CALDAV"), "--smtp", sink->url, NULL)};
    Handset alice = phone_of(&site, "alice", "14.1"), bob = phone_of(&site, "bob", "16.1");

    const char *mine = item_in(handset_sync(&alice, add_meeting_command(pool, "review", "bob@example.org")));
    const char *people = "ORGANIZER:mailto:alice@example.org\r\nATTENDEE:mailto:bob@example.org";
    assert_string_equal(
        handset_send_mail(&alice, mail_text(pool, "alice@example.org", "bob@example.org", "REQUEST", "review", people))
            .outline,
        "");
    expect_mail(fixture, sink, "alice@example.org>bob@example.org REQUEST");

    const char *his = item_in(handset_sync(&bob, NULL));
    for (int attempt = 0; attempt < 2; attempt++)
        assert_contains(
            handset_ask(&bob,
                        "<MeetingResponse "
                        "xmlns='MeetingResponse'><Request><UserResponse>1</UserResponse><CollectionId>%s</CollectionId>"
                        "<RequestId>%s</RequestId><SendResponse/></Request></MeetingResponse>",
                        bob.folder, his)
                .outline,
            "Status=1");
    expect_mail(fixture, sink, "bob@example.org>alice@example.org REPLY");
    assert_contains(last_change(&alice), "AttendeeStatus=3");
    assert_contains(
        handset_ask(&alice, "<ResolveRecipients xmlns='ResolveRecipients'><To>bob@example.org</To>"
                            "<Options><Availability><StartTime>2027-03-01T11:00:00.000Z</StartTime>"
                            "<EndTime>2027-03-01T13:30:00.000Z</EndTime></Availability></Options></ResolveRecipients>")
            .outline,
        "EmailAddress=bob@example.org Availability(Status=1 MergedFreeBusy=00220)");

    handset_sync(&alice, pool_printf(pool, "<Delete><ServerId>%s</ServerId></Delete>", mine));
    expect_mail(fixture, sink, "alice@example.org>bob@example.org CANCEL");
    assert_lacks(site_log(&site), "mail from");
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(tells_each_party_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
