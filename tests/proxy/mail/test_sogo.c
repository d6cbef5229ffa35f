/* The proxy in front of SOGo, with Dovecot for its mail. The calendars are on Radicale, which does not schedule, or on
 * SOGo, which does. The program starts itself again under tests/support/with-sogo, which exits with 77 where SOGo
 * cannot run, and expects IMAP on the port after that for SMTP. */
#include "scripted.h"

#include <curl/curl.h>
#include <signal.h>
#include <unistd.h>

#define DAVE "dave@elsewhere.example"

static const char *imap_programs;
static int imap_port;
static MailSink *sink;

typedef struct {
    const char *id, *key;
} Folder;

typedef struct {
    TestStack *stack;
    Handset handset;
    Folder inbox, contacts, calendar;
} Account;

static const char *write_file(Pool *pool, const char *folder, const char *name, const char *text)
{
    const char *path = pool_printf(pool, "%s/%s", folder, name);
    assert_true(g_file_set_contents(path, text, -1, NULL));
    return path;
}

/* The settings for logins and mailboxes, which Dovecot 2.4 spells otherwise than 2.3. */
static const char *account_settings(Fixture *fixture, const char *home)
{
    const char *version = run_program(fixture, NO_INPUT, WORDS("/usr/sbin/dovecot", "--version")).out;
    if (g_str_has_prefix(version, "2.3."))
        return pool_printf(fixture->context.pool,
                           "disable_plaintext_auth = no\nmail_location = maildir:%s/mail-%%u\n"
                           "passdb {\ndriver = static\nargs = password=%s\n}\n"
                           "userdb {\ndriver = static\nargs = uid=nobody gid=nogroup\n}\n",
                           home, g_getenv("EASCAL_PASSWORD"));
    return pool_printf(fixture->context.pool,
                       "dovecot_config_version = 2.4.0\ndovecot_storage_version = 2.4.0\nauth_allow_cleartext = yes\n"
                       "mail_driver = maildir\nmail_path = %s/mail-%%{user}\npassdb static {\npassword = %s\n}\n"
                       "userdb static {\nfields {\nuid = nobody\ngid = nogroup\n}\n}\n",
                       home, g_getenv("EASCAL_PASSWORD"));
}

static int start_servers(void **state)
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    int smtp_port = (int)g_ascii_strtoll(g_getenv("SOGO_SMTP_PORT"), NULL, 10);
    sink = mail_sink_start(fixture, smtp_port);
    TestServer *dovecot = server_new(fixture);
    const char *home = dovecot->folder;
    dovecot->port = imap_port = smtp_port + 1;
    assert_int_equal(run_program(fixture, NO_INPUT, WORDS("chmod", "777", home)).status, 0);
    g_autoptr(GString) programs = g_string_new(NULL);
    for (const char *const *name = WORDS("", "-login", "-hibernate", "-urlauth", "-urlauth-login", "-urlauth-worker");
         *name; name++)
        g_string_append_printf(programs, "service imap%s {\nexecutable = %s/imap%s\n}\n", *name, imap_programs, *name);
    const char *settings = pool_printf(pool,
                                       "%sprotocols = imap\nlisten = 127.0.0.1\nssl = no\nlog_path = /dev/stderr\n"
                                       "base_dir = %s/run\nstate_dir = %s/state\nfirst_valid_uid = 1\n"
                                       "mail_max_userip_connections = 100\nmail_fsync = never\n"
                                       "service imap-login {\nchroot =\ninet_listener imap {\nport = %d\n}\n}\n"
                                       "service anvil {\nchroot =\n}\n%s",
                                       account_settings(fixture, home), home, home, imap_port, programs->str);
    server_add_arguments(fixture, dovecot,
                         WORDS("/usr/sbin/dovecot", "-F", "-c", write_file(pool, home, "dovecot.conf", settings)));
    server_start(dovecot);
    pool_adopt(pool, dovecot, (GDestroyNotify)(void (*)(void))server_stop);
    return 0;
}

static CURL *imap_client(const Account *account, const char *mailbox)
{
    Pool *pool = account->stack->pool;
    CURL *curl = curl_easy_init();
    curl_easy_setopt(curl, CURLOPT_URL, pool_printf(pool, "imap://127.0.0.1:%d/%s", imap_port, mailbox));
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_USERNAME, account->handset.account.user);
    curl_easy_setopt(curl, CURLOPT_PASSWORD, account->handset.account.password);
    return pool_adopt(pool, curl, curl_easy_cleanup);
}

/* SOGo sees no mail in a mailbox without modification sequences, which Dovecot keeps once a client has asked. */
static void enable_condstore(const Account *account)
{
    CURL *curl = imap_client(account, "");
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, "SELECT INBOX (CONDSTORE)");
    curl_easy_setopt(curl, CURLOPT_WRITEDATA,
                     pool_adopt(account->stack->pool, tmpfile(), (GDestroyNotify)(void (*)(void))fclose));
    assert_int_equal(curl_easy_perform(curl), CURLE_OK);
}

static void deliver(const Account *account, const char *mail)
{
    CURL *curl = imap_client(account, "INBOX");
    FILE *content = fmemopen((char *)mail, strlen(mail), "r");
    curl_easy_setopt(curl, CURLOPT_UPLOAD, 1L);
    curl_easy_setopt(curl, CURLOPT_READDATA, content);
    curl_easy_setopt(curl, CURLOPT_INFILESIZE, (long)strlen(mail));
    assert_int_equal(curl_easy_perform(curl), CURLE_OK);
    fclose(content);
}

static TestServer *radicale_for_sogo_users(Fixture *fixture)
{
    TestServer *radicale = radicale_start(fixture);
    server_stop(radicale);
    const char *users = write_file(fixture->context.pool, radicale->folder, "sogo-users", "alice:secret\nbob:secret\n");
    server_add_arguments(fixture, radicale, WORDS("--auth-htpasswd-filename", users));
    server_start(radicale);
    return radicale;
}

static TestServer *running_sogo(Fixture *fixture)
{
    TestServer *server = pool_object(fixture->context.pool, TestServer);
    server->url = g_getenv("SOGO_CALDAV");
    return server;
}

static const char *collection_xml(const Account *account, const Folder *folder, const char *commands)
{
    return pool_printf(account->stack->pool,
                       "<Collection><SyncKey>%s</SyncKey><CollectionId>%s</CollectionId>%s%s</Collection>", folder->key,
                       folder->id,
                       g_str_equal(folder->key, "0")
                           ? ""
                           : "<GetChanges/><Options><b:BodyPreference><b:Type>1</b:Type></b:BodyPreference></Options>",
                       commands);
}

/* One Sync of all three folders, with commands for one of them. */
static HandsetReply sync_all(Account *account, const Folder *edited, const char *commands)
{
    Folder *folders[] = {&account->inbox, &account->contacts, &account->calendar};
    g_autoptr(GString) collections = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(folders); i++)
        g_string_append(collections,
                        collection_xml(account, folders[i],
                                       folders[i] == edited
                                           ? pool_printf(account->stack->pool, "<Commands>%s</Commands>", commands)
                                           : ""));
    HandsetReply reply = handset_post_xml(&account->handset,
                                          "<Sync xmlns='AirSync' xmlns:b='AirSyncBase' xmlns:c='Calendar' "
                                          "xmlns:p='Contacts'><Collections>%s</Collections></Sync>",
                                          collections->str);
    assert_int_equal(reply.http.status, 200);
    wbxml_each (collection, wbxml_child(reply.root, TAG_SYNC_COLLECTIONS))
        for (size_t i = 0; i < G_N_ELEMENTS(folders); i++)
            if (g_str_equal(wbxml_child_text(collection, TAG_SYNC_COLLECTION_ID), folders[i]->id))
                folders[i]->key = wbxml_child_text(collection, TAG_SYNC_SYNC_KEY);
    return reply;
}

static Account set_up_device(TestStack *stack, const char *user, const char *device, EasVersion version)
{
    Account account = {stack, handset_of_account(stack, (TestAccount){user, g_getenv("EASCAL_PASSWORD")}, version)};
    account.handset.device = device;
    list_push(stack->pool, &account.handset.headers, "Content-Type: " EAS_WBXML_TYPE);
    enable_condstore(&account);
    deliver(&account, "From: " DAVE "\r\nSubject: Welcome\r\n\r\nHello\r\n");
    HandsetReply folders = handset_post_xml(&account.handset, FIRST_FOLDER_SYNC);
    assert_lacks(folders.outline, "vevent");
    wbxml_each (added, wbxml_child(folders.root, TAG_FOLDER_CHANGES)) {
        int64_t type = 0;
        wbxml_number(wbxml_child(added, TAG_FOLDER_TYPE), &type);
        Folder *folder = type == 2   ? &account.inbox
                         : type == 9 ? &account.contacts
                         : type == 8 ? &account.calendar
                                     : NULL;
        if (folder)
            *folder = (Folder){wbxml_child_text(added, TAG_FOLDER_SERVER_ID), "0"};
    }
    assert_true(account.inbox.id && account.contacts.id && account.calendar.id);
    sync_all(&account, NULL, NULL);
    sync_all(&account, NULL, NULL);
    return account;
}

static Account set_up(Fixture *fixture, TestServer *(*caldav)(Fixture *), const char *user, const char *device,
                      EasVersion version)
{
    TestStack *stack =
        stack_start(fixture, (StackOptions){.start_caldav = caldav, .without_mock = true, .without_proxy = true});
    stack_serve(stack, "--mail-server", g_getenv("SOGO_ACTIVESYNC"), "--mail-domain", "example.org");
    return set_up_device(stack, user, device, version);
}

static const char *text_in(HandsetReply reply, Tag tag)
{
    assert_non_null(wbxml_find(reply.root, tag));
    return wbxml_text(wbxml_find(reply.root, tag));
}

static const char *next_heading(const Account *account)
{
    const char *letter = mail_sink_take(account->stack->fixture, sink);
    return pool_memdup(account->stack->pool, letter, strcspn(letter, "\n"));
}

/* An ordinary mail is the next to arrive, which shows that no other came before it. */
static void assert_no_further_mail(const Account *account)
{
    const char *mail =
        pool_printf(account->stack->pool, "From: %s@example.org\r\nTo: " DAVE "\r\nSubject: Last word\r\n\r\nBye\r\n",
                    account->handset.account.user);
    assert_string_equal(handset_send_mail(&account->handset, mail).outline, "");
    g_autofree char *letter = g_async_queue_timeout_pop(sink->letters, MAX_WAIT_MICROSECONDS);
    assert_contains(letter, "Last word");
    assert_int_equal(g_async_queue_length(sink->letters), 0);
}

static HandsetReply download_contacts(Account *account)
{
    account->contacts.key = "0";
    sync_all(account, NULL, NULL);
    return sync_all(account, NULL, NULL);
}

static void mail_and_contacts_work_as_before(void **state)
{
    Account alice = set_up(*state, radicale_for_sogo_users, "alice", "first", EAS_14_1);
    int held = handset_begin(&alice.handset, "Ping",
                             pool_printf(alice.stack->pool,
                                         "<Ping "
                                         "xmlns='Ping'><HeartbeatInterval>600</"
                                         "HeartbeatInterval><Folders><Folder><Id>%s</Id><Class>Email</Class></Folder>"
                                         "<Folder><Id>%s</Id><Class>Calendar</Class></Folder></Folders></Ping>",
                                         alice.inbox.id, alice.calendar.id));
    deliver(&alice, "From: " DAVE "\r\nTo: alice@example.org\r\nSubject: Figures\r\nMIME-Version: 1.0\r\n"
                    "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Type: text/plain\r\n\r\nSee the "
                    "file.\r\n--b\r\n"
                    "Content-Type: application/octet-stream\r\nContent-Disposition: attachment; filename=a.bin\r\n"
                    "Content-Transfer-Encoding: base64\r\n\r\nMTIzNDU2\r\n--b--\r\n");
    assert_string_equal(scripted_finish(alice.stack, held),
                        pool_printf(alice.stack->pool, "Ping(Status=2 Folders(Folder=%s))", alice.inbox.id));
    HandsetReply mail = sync_all(&alice, NULL, NULL);
    assert_contains(mail.outline, "Subject=Figures");
    HandsetReply fetched =
        handset_post_xml(&alice.handset,
                         "<ItemOperations xmlns='ItemOperations'><Fetch><Store>Mailbox</Store><FileReference "
                         "xmlns='AirSyncBase'>%s</FileReference>"
                         "</Fetch></ItemOperations>",
                         text_in(mail, TAG_BASE_FILE_REFERENCE));
    assert_contains(text_in(fetched, TAG_ITEM_DATA), "MTIzNDU2");
    assert_no_further_mail(&alice);

    sync_all(&alice, &alice.contacts,
             "<Add><ClientId>1</ClientId><ApplicationData><p:FirstName>Erin</p:FirstName></ApplicationData></Add>");
    HandsetReply added = download_contacts(&alice);
    sync_all(&alice, &alice.contacts,
             pool_printf(alice.stack->pool,
                         "<Change><ServerId>%s</ServerId><ApplicationData><p:FirstName>Erin</"
                         "p:FirstName><p:LastName>Pilot</p:LastName></ApplicationData></Change>",
                         text_in(added, TAG_SYNC_SERVER_ID)));
    assert_contains(download_contacts(&alice).outline, "LastName=Pilot");
}

static int count_in(const char *text, const char *part)
{
    g_auto(GStrv) pieces = g_strsplit(text, part, -1);
    return MAX((int)g_strv_length(pieces) - 1, 0);
}

/* Every request is sent twice, as after a lost answer. Returns what the next Sync brings. */
static const char *answer_from_inbox(Account *account, const char *uid, bool accepts)
{
    Pool *pool = account->stack->pool;
    const char *address = pool_printf(pool, "%s@example.org", account->handset.account.user);
    deliver(account,
            mail_text(pool, DAVE, address, "REQUEST", uid,
                      pool_printf(pool, "ORGANIZER:mailto:" DAVE "\r\nATTENDEE;RSVP=TRUE:mailto:%s", address)));
    const char *mail = text_in(sync_all(account, NULL, NULL), TAG_SYNC_SERVER_ID);
    bool phone_mails = account->handset.version < EAS_16_0;
    const char *reply = mail_text(pool, address, DAVE, "REPLY", uid,
                                  pool_printf(pool, "ORGANIZER:mailto:" DAVE "\r\nATTENDEE;PARTSTAT=%s:mailto:%s",
                                              accepts ? "ACCEPTED" : "DECLINED", address));
    for (int attempt = 0; attempt < 2; attempt++) {
        HandsetReply answer = handset_post_xml(
            &account->handset,
            "<MeetingResponse "
            "xmlns='MeetingResponse'><Request><UserResponse>%d</UserResponse><CollectionId>%s</CollectionId>"
            "<RequestId>%s</RequestId>%s</Request></MeetingResponse>",
            accepts ? 1 : 3, account->inbox.id, mail, phone_mails ? "" : "<SendResponse/>");
        assert_contains(answer.outline, accepts ? "Status=1 CalendarId=" : "Status=1)");
        if (phone_mails)
            assert_string_equal(handset_send_mail(&account->handset, reply).outline, "");
    }
    assert_string_equal(next_heading(account), pool_printf(pool, "%s>" DAVE " REPLY", address));
    assert_no_further_mail(account);
    return sync_all(account, NULL, NULL).outline;
}

static void invite(Account *account, const char *uid)
{
    Pool *pool = account->stack->pool;
    const char *address = pool_printf(pool, "%s@example.org", account->handset.account.user);
    bool phone_mails = account->handset.version < EAS_16_0;
    Account before = *account;
    for (int attempt = 0; attempt < 2; attempt++) {
        *account = before;
        sync_all(account, &account->calendar, mail_add_meeting_command(pool, phone_mails ? uid : NULL, DAVE));
        if (phone_mails)
            handset_send_mail(&account->handset,
                              mail_text(pool, address, DAVE, "REQUEST", uid,
                                        pool_printf(pool, "ORGANIZER:mailto:%s\r\nATTENDEE:mailto:" DAVE, address)));
    }
    assert_string_equal(next_heading(account), pool_printf(pool, "%s>" DAVE " REQUEST", address));
    assert_no_further_mail(account);
}

/* SOGo announces no version above 14.1, but serves the commands that are needed here in 16.1 too. */
static void hold_meetings(Fixture *fixture, TestServer *(*caldav)(Fixture *), const char *user)
{
    static const EasVersion versions[] = {EAS_14_1, EAS_16_1};
    Account account = set_up(fixture, caldav, user, "phone0", versions[0]);
    for (int i = 0; i < 2; i++) {
        Pool *pool = fixture->context.pool;
        if (i > 0)
            account = set_up_device(account.stack, user, "phone1", versions[i]);
        const char *accepted = answer_from_inbox(&account, pool_printf(pool, "accepted-%d", i), true);
        assert_int_equal(count_in(accepted, "Subject=Review"), 1);
        assert_contains(accepted, "ResponseType=3");
        assert_lacks(answer_from_inbox(&account, pool_printf(pool, "declined-%d", i), false), "Review");
        invite(&account, pool_printf(pool, "own-%d", i));
    }
}

static void each_mail_goes_once_where_caldav_does_not_schedule(void **state)
{
    hold_meetings(*state, radicale_for_sogo_users, "bob");
}

static void each_mail_goes_once_where_caldav_schedules(void **state)
{
    hold_meetings(*state, running_sogo, "carol");
}

/* It is the last test, as SOGo stays down. */
static void each_side_syncs_while_the_other_is_stopped(void **state)
{
    Account alice = set_up(*state, radicale_for_sogo_users, "alice", "second", EAS_14_1);
    server_kill(alice.stack->caldav);
    deliver(&alice, "From: " DAVE "\r\nSubject: Meanwhile\r\n\r\nHello\r\n");
    assert_contains(sync_all(&alice, NULL, NULL).outline, "Subject=Meanwhile");
    server_start(alice.stack->caldav);

    g_autofree char *home = g_path_get_dirname(g_getenv("SOGO_LOG")), *pid = NULL;
    assert_true(g_file_get_contents(pool_printf(alice.stack->pool, "%s/sogod.pid", home), &pid, NULL, NULL));
    GPid group = (GPid)g_ascii_strtoll(pid, NULL, 10);
    assert_true(group > 1);
    assert_int_equal(kill(-group, SIGKILL), 0);
    const char *answer =
        sync_all(&alice, &alice.calendar, mail_add_meeting_command(alice.stack->pool, "meanwhile", DAVE)).outline;
    assert_contains(answer, "Responses(Add(ClientId=");
    assert_contains(answer, pool_printf(alice.stack->pool, "CollectionId=%s Status=5", alice.inbox.id));
}

/* Debian's dovecot-imapd cannot be installed beside cyrus-imapd, so it may also be unpacked elsewhere. */
static const char *find_imap_programs(void)
{
    const char *folders[] = {g_getenv("DOVECOT_IMAPD"), "/usr/lib/dovecot"};
    for (size_t i = 0; i < G_N_ELEMENTS(folders); i++) {
        g_autofree char *login = folders[i] ? g_build_filename(folders[i], "imap-login", NULL) : NULL;
        if (login && access(login, X_OK) == 0)
            return folders[i];
    }
    skip_program("install dovecot-imapd");
}

int main(int argc, char **argv)
{
    const char *wrapper = SOURCE_DIR "/tests/support/with-sogo";
    require_program("/usr/sbin/dovecot");
    imap_programs = find_imap_programs();
    if (geteuid() != 0)
        skip_program("Dovecot is started as root");
    if (!g_getenv("SOGO_SMTP_PORT")) {
        g_setenv("SOGO_SENDS_MAIL", "YES", true);
        return execl(wrapper, wrapper, argv[0], NULL) != 0;
    }
    const struct CMUnitTest tests[] = {
        fixture_test(mail_and_contacts_work_as_before),
        fixture_test(each_mail_goes_once_where_caldav_does_not_schedule),
        fixture_test(each_mail_goes_once_where_caldav_schedules),
        fixture_test(each_side_syncs_while_the_other_is_stopped),
    };
    return cmocka_run_group_tests(tests, start_servers, fixture_tear_down);
}
