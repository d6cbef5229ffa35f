/* Meetings between three users of a real scheduling server. SOGo and the proxy mail to one sink, so a message that both
 * sent would come twice. The program starts itself again under tests/support/with-sogo, which exits with 77
 * where SOGo cannot run. */
#include "support/mail.h"

#include <unistd.h>

#define ALICE "alice@example.org"
#define BOB "bob@example.org"
#define CAROL "carol@example.org"
#define REQUEST_TO_BOTH ALICE ">" BOB " REQUEST, " ALICE ">" CAROL " REQUEST"

typedef struct {
    TestStack *stack;
    MailSink *sink;
    const char *uid; /* as a phone below 16.0 knows it */
    Handset alice, bob, carol;
} Scene;

static Handset phone_of(TestStack *stack, const char *user, EasVersion version)
{
    Handset phone = handset_of_account(stack, (TestAccount){user, g_getenv("EASCAL_PASSWORD")}, version);
    handset_set_up(&phone);
    return phone;
}

static bool mails_by_itself(const Handset *phone)
{
    return phone->version < EAS_16_0;
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* The headings of all mail since the last call, sorted. SOGo has sent its mail by the time that it answers. */
static const char *new_mail(Scene *scene)
{
    Pool *pool = scene->stack->pool;
    TextList headings = {0};
    while (g_async_queue_length(scene->sink->letters) > 0) {
        const char *letter = mail_sink_take(scene->stack->fixture, scene->sink);
        list_push(pool, &headings, pool_memdup(pool, letter, strcspn(letter, "\n")));
    }
    list_sort(&headings, compare_texts);
    list_push(pool, &headings, NULL);
    return pool_adopt(pool, g_strjoinv(", ", (char **)headings.items), g_free);
}

static const char *text_in(HandsetReply reply, Tag tag)
{
    assert_non_null(wbxml_find(reply.root, tag));
    return wbxml_text(wbxml_find(reply.root, tag));
}

static const char *last_change(Handset *phone)
{
    const char *last = "";
    for (HandsetReply reply; wbxml_find((reply = handset_sync_xml(phone, NULL)).root, TAG_SYNC_COMMANDS);)
        last = reply.outline;
    return last;
}

/* Each request is sent twice, as after a lost answer. */
static HandsetReply sync_twice(Handset *phone, const char *commands)
{
    return handset_sync_xml_twice(phone, commands, NULL);
}

static void mail_twice(Scene *scene, Handset *phone, const char *to, const char *method, const char *attendees)
{
    Pool *pool = scene->stack->pool;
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
    HandsetReply invitation = handset_sync_xml(phone, NULL);
    scene->uid = text_in(invitation, TAG_CAL_UID);
    for (int attempt = 0; attempt < 2; attempt++) {
        HandsetReply reply =
            handset_post_xml(phone,
                             "<MeetingResponse xmlns='MeetingResponse'><Request><UserResponse>%d</UserResponse>"
                             "<CollectionId>%s</CollectionId><RequestId>%s</RequestId>%s</Request></MeetingResponse>",
                             response, phone->folder_id, text_in(invitation, TAG_SYNC_SERVER_ID),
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
    Pool *pool = scene->stack->pool;
    return pool_printf(pool,
                       "<ApplicationData><c:StartTime>%s</c:StartTime><c:EndTime>20270301T130000Z</c:EndTime>"
                       "<c:Subject>Review</c:Subject>%s<c:MeetingStatus>1</c:MeetingStatus>"
                       "<c:Attendees>" ATTENDEE(BOB) ATTENDEE(CAROL) "</c:Attendees></ApplicationData>",
                       start, mails_by_itself(&scene->alice) ? pool_printf(pool, "<c:UID>%s</c:UID>", scene->uid) : "");
}

static TestServer *running_sogo(Fixture *fixture)
{
    TestServer *sogo = pool_object(fixture->context.pool, TestServer);
    sogo->url = g_getenv("SOGO_CALDAV");
    return sogo;
}

static void hold_meeting(Fixture *fixture, EasVersion organizer_version, EasVersion guest_version)
{
    Pool *pool = fixture->context.pool;
    Scene scene = {.sink = mail_sink_start(fixture, (int)g_ascii_strtoll(g_getenv("SOGO_SMTP_PORT"), NULL, 10)),
                   .uid = pool_printf(pool, "review-%s", eas_version_name(organizer_version))};
    scene.stack =
        stack_start(fixture, (StackOptions){.start_caldav = running_sogo, .without_mock = true, .without_proxy = true});
    stack_serve(scene.stack, "--smtp", scene.sink->url);
    scene.alice = phone_of(scene.stack, "alice", organizer_version);
    scene.bob = phone_of(scene.stack, "bob", guest_version);
    scene.carol = phone_of(scene.stack, "carol", guest_version);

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
        handset_post_xml(&scene.alice,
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
    assert_lacks(stack_log(scene.stack), "mail from");
}

static void tells_each_once_for_an_older_organizer(void **state)
{
    hold_meeting(*state, EAS_14_1, EAS_16_1);
}

static void tells_each_once_for_older_guests(void **state)
{
    hold_meeting(*state, EAS_16_1, EAS_14_1);
}

int main(int argc, char **argv)
{
    const char *wrapper = SOURCE_DIR "/tests/support/with-sogo";
    if (!g_getenv("SOGO_SMTP_PORT")) {
        g_setenv("SOGO_SENDS_MAIL", "YES", true);
        return execl(wrapper, wrapper, argv[0], NULL) != 0;
    }
    const struct CMUnitTest tests[] = {
        fixture_test(tells_each_once_for_an_older_organizer),
        fixture_test(tells_each_once_for_older_guests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
