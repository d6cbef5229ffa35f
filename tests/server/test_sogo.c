/* Meetings between three users of a real scheduling server. SOGo and the proxy mail to one sink, so a message that both
 * sent would come twice. The program starts itself again under tests/sogo/with-sogo, and is skipped
 * where that cannot run. */
#include "server/mail.h"

#include <unistd.h>

#define ALICE "alice@example.org"
#define BOB "bob@example.org"
#define CAROL "carol@example.org"
#define REQUEST_TO_BOTH ALICE ">" BOB " REQUEST, " ALICE ">" CAROL " REQUEST"

typedef struct {
    Site site;
    MailSink *sink;
    const char *uid; /* as a phone below 16.0 knows it */
    Handset alice, bob, carol;
} Scene;

static Handset phone_of(Site *site, const char *user, const char *version)
{
    Handset phone = {
        .site = site, .account = {user, g_getenv("EASCAL_PASSWORD")}, .version = version, .device = "phone1"};
    handset_set_up(&phone);
    return phone;
}

static bool mails_by_itself(const Handset *phone)
{
    return !g_str_has_prefix(phone->version, "16");
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* The headings of all mail since the last call, sorted. SOGo has sent its mail by the time that it answers. */
static const char *new_mail(Scene *scene)
{
    Pool *pool = scene->site.pool;
    TextList headings = {0};
    while (g_async_queue_length(scene->sink->letters) > 0) {
        const char *letter = sink_take(scene->site.fixture, scene->sink);
        list_push(pool, &headings, pool_memdup(pool, letter, strcspn(letter, "\n")));
    }
    list_sort(&headings, compare_texts);
    list_push(pool, &headings, NULL);
    return pool_adopt(pool, g_strjoinv(", ", (char **)headings.items), g_free);
}

static const char *text_in(Reply reply, Tag tag)
{
    assert_non_null(wbxml_find(reply.root, tag));
    return wbxml_text(wbxml_find(reply.root, tag));
}

static const char *last_change(Handset *phone)
{
    const char *last = "";
    for (Reply reply; wbxml_find((reply = handset_sync(phone, NULL)).root, TAG_SYNC_COMMANDS);)
        last = reply.outline;
    return last;
}

/* Each request is sent twice, as after a lost answer. */
static Reply sync_twice(Handset *phone, const char *commands)
{
    Handset first = *phone;
    handset_sync(&first, commands);
    return handset_sync(phone, commands);
}

static void mail_twice(Scene *scene, Handset *phone, const char *to, const char *method, const char *attendees)
{
    Pool *pool = scene->site.pool;
    const char *mail = mail_text(pool, pool_printf(pool, "%s@example.org", phone->account.user), to, method, scene->uid,
                                 pool_printf(pool, "ORGANIZER:mailto:" ALICE "\r\n%s", attendees));
    for (int attempt = 0; attempt < 2 && mails_by_itself(phone); attempt++)
        assert_string_equal(handset_send_mail(phone, mail).outline, "");
}

static void mail_to_both(Scene *scene, const char *method)
{
    mail_twice(scene, &scene->alice, BOB ", " CAROL, method, "ATTENDEE:mailto:" BOB "\r\nATTENDEE:mailto:" CAROL);
}

static void respond_twice(Scene *scene, Handset *phone, int response, const char *attendee)
{
    Reply invitation = handset_sync(phone, NULL);
    scene->uid = text_in(invitation, TAG_CAL_UID);
    for (int attempt = 0; attempt < 2; attempt++) {
        Reply reply =
            handset_ask(phone,
                        "<MeetingResponse xmlns='MeetingResponse'><Request><UserResponse>%d</UserResponse>"
                        "<CollectionId>%s</CollectionId><RequestId>%s</RequestId>%s</Request></MeetingResponse>",
                        response, phone->folder, text_in(invitation, TAG_SYNC_SERVER_ID),
                        mails_by_itself(phone) ? "" : "<SendResponse/>");
        if (attempt == 0)
            assert_contains(reply.outline, "Status=1");
    }
    mail_twice(scene, phone, ALICE, "REPLY", attendee);
}

static const char *meeting_data(Scene *scene, const char *start)
{
#define ATTENDEE(address) \
    "<c:Attendee><c:Email>" address "</c:Email><c:Name>Guest</c:Name><c:AttendeeType>1</c:AttendeeType></c:Attendee>"
    Pool *pool = scene->site.pool;
    return pool_printf(pool,
                       "<ApplicationData><c:StartTime>%s</c:StartTime><c:EndTime>20270301T130000Z</c:EndTime>"
                       "<c:Subject>Review</c:Subject>%s<c:MeetingStatus>1</c:MeetingStatus>"
                       "<c:Attendees>" ATTENDEE(BOB) ATTENDEE(CAROL) "</c:Attendees></ApplicationData>",
                       start, mails_by_itself(&scene->alice) ? pool_printf(pool, "<c:UID>%s</c:UID>", scene->uid) : "");
}

static void hold_meeting(Fixture *fixture, const char *organizer_version, const char *guest_version)
{
    if (!g_getenv("SOGO_SMTP_PORT"))
        skip();
    Pool *pool = fixture->context.pool;
    Scene scene = {.sink = sink_start(fixture, (int)g_ascii_strtoll(g_getenv("SOGO_SMTP_PORT"), NULL, 10)),
                   .uid = pool_printf(pool, "review-%s", organizer_version)};
    scene.site = (Site){.fixture = fixture,
                        .pool = pool,
                        .proxy = proxy_start(fixture, g_getenv("SOGO_CALDAV"), "--smtp", scene.sink->url, NULL)};
    scene.alice = phone_of(&scene.site, "alice", organizer_version);
    scene.bob = phone_of(&scene.site, "bob", guest_version);
    scene.carol = phone_of(&scene.site, "carol", guest_version);

    const char *add =
        pool_printf(pool, "<Add><ClientId>1</ClientId>%s</Add>", meeting_data(&scene, "20270301T110000Z"));
    const char *id = text_in(sync_twice(&scene.alice, add), TAG_SYNC_SERVER_ID);
    mail_to_both(&scene, "REQUEST");
    assert_string_equal(new_mail(&scene), REQUEST_TO_BOTH);

    sync_twice(&scene.alice, pool_printf(pool, "<Change><ServerId>%s</ServerId>%s</Change>", id,
                                         meeting_data(&scene, "20270301T120000Z")));
    mail_to_both(&scene, "REQUEST");
    assert_string_equal(new_mail(&scene), REQUEST_TO_BOTH);

    respond_twice(&scene, &scene.bob, 1, "ATTENDEE;PARTSTAT=ACCEPTED:mailto:" BOB);
    assert_string_equal(new_mail(&scene), BOB ">" ALICE " REPLY");
    assert_contains(last_change(&scene.alice), "AttendeeStatus=3");
    assert_contains(
        handset_ask(&scene.alice,
                    "<ResolveRecipients xmlns='ResolveRecipients'><To>" BOB "</To>"
                    "<Options><Availability><StartTime>2027-03-01T11:00:00.000Z</StartTime>"
                    "<EndTime>2027-03-01T13:30:00.000Z</EndTime></Availability></Options></ResolveRecipients>")
            .outline,
        "EmailAddress=" BOB " Availability(Status=1 MergedFreeBusy=00220)");

    respond_twice(&scene, &scene.carol, 3, "ATTENDEE;PARTSTAT=DECLINED:mailto:" CAROL);
    assert_string_equal(new_mail(&scene), CAROL ">" ALICE " REPLY");
    assert_contains(last_change(&scene.alice), "AttendeeStatus=4");

    sync_twice(&scene.alice, pool_printf(pool, "<Delete><ServerId>%s</ServerId></Delete>", id));
    mail_to_both(&scene, "CANCEL");
    /* SOGo spares those who have declined. */
    assert_string_equal(new_mail(&scene), ALICE ">" BOB " CANCEL");
    assert_lacks(site_log(&scene.site), "mail from");
}

static void tells_each_once_for_an_older_organizer(void **state)
{
    hold_meeting(*state, "14.1", "16.1");
}

static void tells_each_once_for_older_guests(void **state)
{
    hold_meeting(*state, "16.1", "14.1");
}

int main(int argc, char **argv)
{
    const char *wrapper = SOURCE_DIR "/tests/sogo/with-sogo";
    if (!g_getenv("SOGO_SMTP_PORT") && access("/usr/sbin/sogod", X_OK) == 0 &&
        access("/etc/sogo/sogo.conf", R_OK) == 0) {
        g_setenv("SOGO_SENDS_MAIL", "YES", true);
        return execl(wrapper, wrapper, argv[0], NULL) != 0;
    }
    const struct CMUnitTest tests[] = {
        fixture_test(tells_each_once_for_an_older_organizer),
        fixture_test(tells_each_once_for_older_guests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
