#include "harness/steps/steps.h"

#include "harness/elements.h"

#include <stdatomic.h>
#include <string.h>

enum {
    POLL_MICROSECONDS = G_USEC_PER_SEC / 100,
    TIME_TO_ARRIVE = G_USEC_PER_SEC / 5, /* for a waiting request to reach the server before the next step does */
    TIME_TO_ANSWER_IN_ERROR = G_USEC_PER_SEC / 2,
};

/* While the thread runs, it alone touches the device. */
struct WaitingRequest {
    GThread *thread;
    DeviceRole device;
    Phone *phone;
    EasRequest request;
    bool answered;
    atomic_bool done;
};

EasCommand step_command(const Statement *step)
{
    return eas_command_parse(statement_word(step, step->words.count - 1));
}

/* A device's reply lasts only until its next request. */
static void keep_reply(CaseRun *run, const EasReply *reply)
{
    Pool *pool = run->context.pool;
    run->reply = (EasReply){.http_status = reply->http_status};
    list_each (header, &reply->headers)
        list_push(pool, &run->reply.headers,
                  (EasHeader){pool_strdup(pool, header->name), pool_strdup(pool, header->value)});
    list_each (part, &reply->parts)
        list_push(pool, &run->reply.parts, bytes_copy(pool, *part));
    if (reply->document)
        run->reply.document = wbxml_add_copy(pool, NULL, reply->document);
}

static bool spares_other_folders(CaseRun *run, const Phone *phone, const WbxmlNode *document)
{
    const PhoneFolder *folder = phone_folder(phone, wbxml_child_text(document, TAG_FOLDER_SERVER_ID));
    const char *name = wbxml_child_text(document, TAG_FOLDER_DISPLAY_NAME);
    if (folder && !strstr(folder->about.name, run->harness->mark))
        return case_run_fail(run, "the case may not change the folder \"%s\"", folder->about.name);
    if (name && !strstr(name, run->harness->mark))
        return case_run_fail(run, "the case must put $mark in a folder's name, or it could not be cleaned up");
    if (wbxml_child(document, TAG_ITEM_EMPTY_FOLDER_CONTENTS))
        return case_run_fail(run, "a case may not empty a folder");
    run->made_calendars |= name != NULL;
    return true;
}

/* Makes it the run's request, and gives the device that is to send it. */
static Phone *prepare(CaseRun *run, const EasRequest *request)
{
    Phone *phone = case_run_phone(run, run->actor);
    if (!phone || !step_may_send(run, request->document) || !spares_other_folders(run, phone, request->document))
        return NULL;
    if (request->command == EAS_SYNC)
        case_run_reset_later(run, run->actor);
    run->request = *request;
    return phone;
}

static bool send_request(CaseRun *run, const EasRequest *request)
{
    Phone *phone = prepare(run, request);
    if (!phone)
        return false;
    if (!phone_send(phone, request))
        return case_run_device_failed(run, run->actor);
    keep_reply(run, &phone->reply);
    return true;
}

static bool read_request(CaseRun *run, const Statement *step, EasRequest *request)
{
    Pool *pool = run->context.pool;
    *request = (EasRequest){.command = step_command(step)};
    for (size_t i = 0; i + 1 < step->words.count; i++) {
        request->packed |= statement_has_keyword(step, i, "packed");
        request->anonymous |= statement_has_keyword(step, i, "anonymous");
        request->accepts_multipart |= statement_has_keyword(step, i, "multipart");
        if (statement_has_keyword(step, i, "query"))
            request->query = statement_word(step, ++i);
        else if (statement_has_keyword(step, i, "body") &&
                 !bytes_from_hex(pool, bytes_of_text(statement_word(step, ++i)), &request->body))
            return case_run_fail(run, "the case's body is not in hex");
    }
    WbxmlNode *root = step->has_block ? wbxml_add(pool, NULL, eas_command_root(request->command)) : NULL;
    request->document = root;
    return elements_build(run, root, &step->block);
}

bool step_send(CaseRun *run, const Statement *step)
{
    EasRequest request;
    return read_request(run, step, &request) && send_request(run, &request);
}

bool step_sync(CaseRun *run, const Statement *step)
{
    Pool *pool = run->context.pool;
    const PhoneFolder *folder = case_run_folder(run, run->actor);
    WbxmlNode *given = wbxml_add(pool, NULL, TAG_SYNC_COLLECTION);
    if (!folder || !elements_build(run, given, &step->block))
        return false;
    WbxmlNode *usual = wbxml_add(pool, NULL, TAG_SYNC_COLLECTION);
    wbxml_add_text(pool, usual, TAG_SYNC_SYNC_KEY, pool_strdup(pool, folder->sync_key));
    wbxml_add_text(pool, usual, TAG_SYNC_COLLECTION_ID, pool_strdup(pool, folder->about.server_id));
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_SYNC_SYNC);
    wbxml_append(wbxml_add(pool, root, TAG_SYNC_COLLECTIONS), phone_overlay(pool, usual, given));
    return send_request(run, &(EasRequest){.command = EAS_SYNC, .document = root});
}

bool step_again(CaseRun *run, const Statement *step G_GNUC_UNUSED)
{
    EasRequest request = run->request;
    return run->reply.http_status ? send_request(run, &request)
                                  : case_run_fail(run, "the case has sent nothing to repeat");
}

static void *wait_for_answer(void *data)
{
    WaitingRequest *waiting = data;
    waiting->answered = phone_send(waiting->phone, &waiting->request);
    waiting->done = true;
    return NULL;
}

static bool is_done_within(const CaseRun *run, int64_t microseconds)
{
    int64_t end = g_get_monotonic_time() + microseconds;
    while (!run->waiting->done && g_get_monotonic_time() < end && !account_interrupted(run->harness))
        g_usleep(POLL_MICROSECONDS);
    return run->waiting->done;
}

bool step_start(CaseRun *run, const Statement *step)
{
    if (run->waiting)
        return case_run_fail(run, "the case starts a request while another is waiting");
    WaitingRequest *waiting = pool_object(run->context.pool, WaitingRequest);
    waiting->device = run->actor;
    if (!read_request(run, step, &waiting->request) || !(waiting->phone = prepare(run, &waiting->request)))
        return false;
    waiting->request.wait = EAS_LONGEST_HEARTBEAT;
    waiting->thread = g_thread_new("waiting request", wait_for_answer, waiting);
    run->waiting = waiting;
    is_done_within(run, TIME_TO_ARRIVE);
    return true;
}

/* For a waiting request that is done. */
static bool take_answer(CaseRun *run)
{
    WaitingRequest *waiting = g_steal_pointer(&run->waiting);
    g_thread_join(waiting->thread);
    if (!waiting->answered)
        return case_run_device_failed(run, waiting->device);
    keep_reply(run, &waiting->phone->reply);
    return true;
}

bool step_unanswered(CaseRun *run, const Statement *step G_GNUC_UNUSED)
{
    if (!run->waiting)
        return case_run_fail(run, "the case has started no request");
    if (!is_done_within(run, TIME_TO_ANSWER_IN_ERROR))
        return true;
    return take_answer(run) &&
           case_run_mismatch(run, "the server did not hold the request", "no answer yet", step_describe_answer(run));
}

bool step_finish(CaseRun *run, const Statement *step)
{
    if (!run->waiting)
        return case_run_fail(run, "the case has started no request");
    int64_t seconds = MAX(run->harness->options->wait, 1);
    if (step->words.count)
        seconds += g_ascii_strtoll(statement_word(step, 0), NULL, 10);
    if (!is_done_within(run, seconds * G_USEC_PER_SEC))
        return case_run_mismatch(
                   run, "the waiting request was not answered",
                   pool_printf(run->context.pool, "an answer within %" G_GINT64_FORMAT " seconds", seconds), "none") ||
               case_run_blame(run, HARM_SYNC_STOPS, "a waiting %s is not answered",
                              eas_command_name(run->waiting->request.command));
    return take_answer(run);
}

bool step_is_waiting(const CaseRun *run, DeviceRole device)
{
    return run->waiting && run->waiting->device == device;
}

void step_abandon_waiting(CaseRun *run)
{
    WaitingRequest *waiting = g_steal_pointer(&run->waiting);
    if (!waiting)
        return;
    eas_client_cancel(waiting->phone->client);
    g_thread_join(waiting->thread);
    account_drop_phone(&run->harness->devices[waiting->device]);
}
