/* eascal history and eascal undo. */
#include "proxy/store/writes.h"
#include "support/documents.h"
#include "support/events.h"
#include "support/handset.h"
#include "support/mail.h"

#define ALARM "BEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Wake up\nTRIGGER:-PT15M\nEND:VALARM\n"

#define history(stack, ...) \
    run_eascal((stack)->fixture, NO_INPUT, "history", (stack)->account.user, "--state", (stack)->state, __VA_ARGS__)
#define undo(stack, ...)                                                                                            \
    run_program((stack)->fixture, NO_INPUT,                                                                         \
                WORDS("env", pool_printf((stack)->pool, "EASCAL_PASSWORD=%s", (stack)->account.password), (EASCAL), \
                      "undo", (stack)->account.user, "--state", (stack)->state, "--caldav", (stack)->upstream,      \
                      "--mail-domain", "example.org", __VA_ARGS__))

/* The id of the user's nth write, from 0. */
static const char *write_id(TestStack *stack, unsigned nth)
{
    g_auto(GStrv) rows = g_strsplit(history(stack, "--tsv").out, "\n", -1);
    assert_true(g_strv_length(rows) > nth + 2);
    return pool_memdup(stack->pool, rows[nth + 1], strcspn(rows[nth + 1], "\t"));
}

static void shows_the_lines_that_a_write_changed(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Old\nLOCATION:Here\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Old", "<Subject>New</Subject>")));
    assert_contains(history(stack, "--tsv").out, pool_printf(stack->pool, "\t%s\tchanged\tNew\t", phone.device));
    assert_string_equal(strchr(history(stack, write_id(stack, 0)).out, '\n'), "\n  - SUMMARY:Old\n  + SUMMARY:New\n");
    assert_contains(history(stack, "--event", "NEW").out, "changed");
    assert_lacks(history(stack, "--event", "other").out, "changed");
    assert_lacks(history(stack, "--device", "other").out, "changed");
    assert_lacks(history(stack, "--since", "2100-01-01").out, "changed");
    assert_contains(history(stack, "123").err, "has no write 123");
}

static void takes_an_edit_back_and_leaves_later_ones(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:Old\nLOCATION:Here\nX-KEPT:yes\n" ALARM);
    Handset phone = handset_synced(stack, EAS_14_1);
    handset_sync(
        &phone, COMMANDS(handset_change(&phone, "Old", "<Subject>New</Subject><Location>There</Location><Reminder/>")));
    events_put(stack, "a", "SUMMARY:New\nLOCATION:Elsewhere\nX-KEPT:yes\nDESCRIPTION:Added later\n");

    assert_contains(undo(stack, "--dry-run", write_id(stack, 0)).out, "would be taken back");
    assert_contains(events_get(stack, "a"), "SUMMARY:New");
    Finished run = undo(stack, write_id(stack, 0));
    assert_int_equal(run.status, 0);
    assert_contains(run.out, "but for what has been changed again since");
    static const char *const lines[] = {"SUMMARY:Old", "LOCATION:Elsewhere", "X-KEPT:yes", "Added later",
                                        "DESCRIPTION:Wake up"};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
        assert_contains(events_get(stack, "a"), lines[i]);
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Old");

    assert_int_equal(undo(stack, write_id(stack, 1)).status, 0);
    assert_contains(events_get(stack, "a"), "SUMMARY:New");
}

static void takes_back_all_that_a_device_did(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "series", "SUMMARY:Daily\nRRULE:FREQ=DAILY;COUNT=9\nEXDATE:20270110T090000Z\n");
    events_put(stack, "doomed", "SUMMARY:Doomed\nX-KEPT:yes\n");
    events_put(stack, "other", "SUMMARY:Other\n");
    Handset phone = handset_synced(stack, EAS_16_1), tablet = handset_synced(stack, EAS_16_1);
    const char *before = document_outline(stack, wbxml_child(handset_entry(&phone, "Daily")->data, TAG_CAL_EXCEPTIONS));
    handset_sync(&phone, COMMANDS(phone_edit_command(phone.phone, stack->pool, handset_entry(&phone, "Daily"),
                                                     "20270106T090000Z", NULL)));
    handset_sync(&phone,
                 COMMANDS(phone_edit_command(phone.phone, stack->pool, handset_entry(&phone, "Daily"),
                                             "20270107T090000Z", document_item(stack, "<Subject>Odd</Subject>"))));
    handset_sync(&phone,
                 COMMANDS(handset_delete(&phone, "Doomed"), document_add(stack, "1", LUNCH "<Subject>Junk</Subject>")));
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Junk", "<Subject>More junk</Subject>")));
    handset_sync(&tablet, COMMANDS(handset_change(&tablet, "Other", "<Subject>Wanted</Subject>")));

    assert_int_equal(undo(stack, "--device", phone.device).status, 2);
    assert_int_equal(undo(stack, "--device", phone.device, "--since", "2020-01-01").status, 0);
    handset_pull(&phone);
    assert_string_equal(handset_subjects(&phone), "Daily Doomed Wanted");
    assert_string_equal(handset_field(&phone, "Daily", TAG_CAL_EXCEPTIONS), before);
    assert_contains(events_get(stack, "doomed"), "X-KEPT:yes");
}

static void keeps_an_added_event_that_was_edited_since(void **state)
{
    TestStack *stack = *state;
    Handset phone = handset_synced(stack, EAS_14_1);
    handset_sync(&phone, COMMANDS(document_add(stack, "1", LUNCH "<UID>a</UID><Subject>Mine</Subject>")));
    events_put(stack, "a", "SUMMARY:Theirs\n");
    Finished run = undo(stack, write_id(stack, 0));
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "not taken back: the event has been edited since");
    assert_non_null(events_get(stack, "a"));
}

static void takes_a_move_back(void **state)
{
    TestStack *stack = *state;
    TestAccount other = stack->account;
    other.calendar = pool_printf(stack->pool, "%s/%s/other/", stack->caldav->url, other.user);
    send_request(
        stack->fixture,
        (HttpRequest){.method = "MKCALENDAR", .url = other.calendar, .user = other.user, .password = other.password});
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    const char *folders = handset_post_xml(&phone, FIRST_FOLDER_SYNC).outline,
               *end = strstr(folders, " ParentId=0 DisplayName=");
    for (const char *later = end; later; later = strstr(later + 1, " ParentId=0 DisplayName="))
        end = later;
    handset_post_xml(&phone,
                     "<MoveItems "
                     "xmlns='Move'><Move><SrcMsgId>%s</SrcMsgId><SrcFldId>%s</SrcFldId><DstFldId>%.16s</DstFldId></"
                     "Move></MoveItems>",
                     handset_entry(&phone, "A")->server_id, phone.folder_id, end - 16);
    assert_null(events_get(stack, "a"));
    assert_int_equal(undo(stack, write_id(stack, 0)).status, 0);
    assert_non_null(events_get(stack, "a"));
    assert_null(account_get(stack->fixture, &other, "a.ics"));
}

static void says_who_is_mailed_and_mails_them(void **state)
{
    TestStack *stack = *state;
    MailSink *sink = mail_sink_start(stack->fixture, reserve_port(stack->fixture));
    events_put(stack, "a",
               pool_printf(stack->pool,
                           "SUMMARY:Review\nORGANIZER:mailto:%s@example.org\nATTENDEE:mailto:bob@example.org\n",
                           stack->account.user));
    Handset phone = handset_synced(stack, EAS_16_1);
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "Review")));
    assert_contains(undo(stack, "-n", write_id(stack, 0)).out, "nobody mails bob@example.org");
    Finished run = undo(stack, "--smtp", sink->url, write_id(stack, 0));
    assert_string_equal(run.err, "");
    assert_contains(run.out, "the relay mails bob@example.org");

    const char *mail = mail_sink_take(stack->fixture, sink);
    assert_contains(mail, "METHOD:REQUEST");
    assert_contains(mail, "SEQUENCE:2");
}

static void keeps_only_what_changed_and_only_if_asked_to(void **state)
{
    TestStack *stack = *state;
    g_autofree char *content = g_strnfill(100000, 'A');
    events_put(stack, "a", pool_printf(stack->pool, "SUMMARY:Old\nATTACH;ENCODING=BASE64;VALUE=BINARY:%s\n", content));
    Handset phone = handset_synced(stack, EAS_14_1);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "Old", "<Subject>New</Subject>")));
    g_autoptr(Store) store = store_open(&stack->fixture->diag, stack->state, STORE_EXISTING);
    g_autoptr(StoreSession) session = store_session_new(store, &stack->fixture->diag);
    HistoryEntry entry = store_history(stack->pool, session, stack->account.user, INSTANT_MIN).items[0];
    store_load_history(stack->pool, session, stack->account.user, &entry);
    assert_in_range(entry.removed.size + entry.added.size, 1, 200);
    store_collect(session, (Instant){entry.time.utc + 31 * DAY}, 30);
    assert_int_equal(store_history(stack->pool, session, stack->account.user, INSTANT_MIN).count, 0);

    stack_serve(stack, "--history-days", "0", NULL);
    phone = handset_synced(stack, EAS_14_1);
    handset_sync(&phone, COMMANDS(handset_delete(&phone, "New")));
    assert_lacks(history(stack, "--tsv").out, "deleted");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(shows_the_lines_that_a_write_changed),
        stack_test(takes_an_edit_back_and_leaves_later_ones),
        stack_test(takes_back_all_that_a_device_did),
        stack_test(keeps_an_added_event_that_was_edited_since),
        stack_test(takes_a_move_back),
        stack_test(says_who_is_mailed_and_mails_them),
        stack_test(keeps_only_what_changed_and_only_if_asked_to),
    };
    return run_stack_tests(tests, .arguments = WORDS("--mail-domain", "example.org"));
}
