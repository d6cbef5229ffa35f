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
static void keep_reply(CaseRun *trial, const EasReply *reply)
{
    Pool *pool = trial->context.pool;
    trial->reply = (EasReply){.http_status = reply->http_status};
    list_each (header, &reply->headers)
        list_push(pool, &trial->reply.headers,
                  (EasHeader){pool_strdup(pool, header->name), pool_strdup(pool, header->value)});
    list_each (part, &reply->parts)
        list_push(pool, &trial->reply.parts, bytes_copy(pool, *part));
    if (reply->document)
        trial->reply.document = wbxml_add_copy(pool, NULL, reply->document);
}

static bool spares_other_folders(CaseRun *trial, const Phone *phone, const WbxmlNode *document)
{
    const PhoneFolder *folder = phone_folder(phone, wbxml_child_text(document, TAG_FOLDER_SERVER_ID));
    const char *name = wbxml_child_text(document, TAG_FOLDER_DISPLAY_NAME);
    if (folder && !strstr(folder->about.name, trial->harness->mark))
        return case_run_fail(trial, "the case may not change the folder \"%s\"", folder->about.name);
    if (name && !strstr(name, trial->harness->mark))
        return case_run_fail(trial, "the case must put $mark in a folder's name, or it could not be cleaned up");
    if (wbxml_child(document, TAG_ITEM_EMPTY_FOLDER_CONTENTS))
        return case_run_fail(trial, "a case may not empty a folder");
    trial->made_calendars |= name != NULL;
    return true;
}

/* Makes it the trial's request, and gives the device that is to send it. */
static Phone *prepare(CaseRun *trial, const EasRequest *request)
{
    Phone *phone = case_run_phone(trial, trial->actor);
    if (!phone || !step_may_send(trial, request->document) || !spares_other_folders(trial, phone, request->document))
        return NULL;
    if (request->command == EAS_SYNC)
        case_run_spoil(trial, trial->actor);
    trial->request = *request;
    return phone;
}

static bool send_request(CaseRun *trial, const EasRequest *request)
{
    Phone *phone = prepare(trial, request);
    if (!phone)
        return false;
    if (!phone_send(phone, request))
        return case_run_device_failed(trial, trial->actor);
    keep_reply(trial, &phone->reply);
    return true;
}

static bool read_request(CaseRun *trial, const Statement *step, EasRequest *request)
{
    Pool *pool = trial->context.pool;
    *request = (EasRequest){.command = step_command(step)};
    for (size_t i = 0; i + 1 < step->words.count; i++) {
        request->packed |= statement_has_keyword(step, i, "packed");
        request->anonymous |= statement_has_keyword(step, i, "anonymous");
        request->accepts_multipart |= statement_has_keyword(step, i, "multipart");
        if (statement_has_keyword(step, i, "query"))
            request->query = statement_word(step, ++i);
        else if (statement_has_keyword(step, i, "body") &&
                 !bytes_from_hex(pool, bytes_of_text(statement_word(step, ++i)), &request->body))
            return case_run_fail(trial, "the case's body is not in hex");
    }
    WbxmlNode *root = step->has_block ? wbxml_add(pool, NULL, eas_command_root(request->command)) : NULL;
    request->document = root;
    return elements_build(trial, root, &step->block);
}

bool step_send(CaseRun *trial, const Statement *step)
{
    EasRequest request;
    return read_request(trial, step, &request) && send_request(trial, &request);
}

bool step_sync(CaseRun *trial, const Statement *step)
{
    Pool *pool = trial->context.pool;
    const PhoneFolder *folder = case_run_folder(trial, trial->actor);
    WbxmlNode *given = wbxml_add(pool, NULL, TAG_SYNC_COLLECTION);
    if (!folder || !elements_build(trial, given, &step->block))
        return false;
    WbxmlNode *usual = wbxml_add(pool, NULL, TAG_SYNC_COLLECTION);
    wbxml_add_text(pool, usual, TAG_SYNC_SYNC_KEY, pool_strdup(pool, folder->sync_key));
    wbxml_add_text(pool, usual, TAG_SYNC_COLLECTION_ID, pool_strdup(pool, folder->about.server_id));
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_SYNC_SYNC);
    wbxml_append(wbxml_add(pool, root, TAG_SYNC_COLLECTIONS), phone_overlay(pool, usual, given));
    return send_request(trial, &(EasRequest){.command = EAS_SYNC, .document = root});
}

bool step_again(CaseRun *trial, const Statement *step G_GNUC_UNUSED)
{
    EasRequest request = trial->request;
    return trial->reply.http_status ? send_request(trial, &request)
                                    : case_run_fail(trial, "the case has sent nothing to repeat");
}

static void *wait_for_answer(void *data)
{
    WaitingRequest *waiting = data;
    waiting->answered = phone_send(waiting->phone, &waiting->request);
    waiting->done = true;
    return NULL;
}

static bool is_done_within(const CaseRun *trial, int64_t microseconds)
{
    int64_t end = g_get_monotonic_time() + microseconds;
    while (!trial->waiting->done && g_get_monotonic_time() < end && !account_interrupted(trial->harness))
        g_usleep(POLL_MICROSECONDS);
    return trial->waiting->done;
}

bool step_start(CaseRun *trial, const Statement *step)
{
    if (trial->waiting)
        return case_run_fail(trial, "the case starts a request while another is waiting");
    WaitingRequest *waiting = pool_object(trial->context.pool, WaitingRequest);
    waiting->device = trial->actor;
    if (!read_request(trial, step, &waiting->request) || !(waiting->phone = prepare(trial, &waiting->request)))
        return false;
    waiting->request.wait = EAS_LONGEST_HEARTBEAT;
    waiting->thread = g_thread_new("waiting request", wait_for_answer, waiting);
    trial->waiting = waiting;
    is_done_within(trial, TIME_TO_ARRIVE);
    return true;
}

/* For a waiting request that is done. */
static bool take_answer(CaseRun *trial)
{
    WaitingRequest *waiting = g_steal_pointer(&trial->waiting);
    g_thread_join(waiting->thread);
    if (!waiting->answered)
        return case_run_device_failed(trial, waiting->device);
    keep_reply(trial, &waiting->phone->reply);
    return true;
}

bool step_unanswered(CaseRun *trial, const Statement *step G_GNUC_UNUSED)
{
    if (!trial->waiting)
        return case_run_fail(trial, "the case has started no request");
    if (!is_done_within(trial, TIME_TO_ANSWER_IN_ERROR))
        return true;
    return take_answer(trial) && case_run_mismatch(trial, "the server did not hold the request", "no answer yet",
                                                   step_describe_answer(trial));
}

bool step_finish(CaseRun *trial, const Statement *step)
{
    if (!trial->waiting)
        return case_run_fail(trial, "the case has started no request");
    int64_t seconds = MAX(trial->harness->options->wait, 1);
    if (step->words.count)
        seconds += g_ascii_strtoll(statement_word(step, 0), NULL, 10);
    if (!is_done_within(trial, seconds * G_USEC_PER_SEC))
        return case_run_mismatch(
            trial, "the waiting request was not answered",
            pool_printf(trial->context.pool, "an answer within %" G_GINT64_FORMAT " seconds", seconds), "none");
    return take_answer(trial);
}

bool step_is_waiting(const CaseRun *trial, DeviceRole device)
{
    return trial->waiting && trial->waiting->device == device;
}

void step_abandon_waiting(CaseRun *trial)
{
    WaitingRequest *waiting = g_steal_pointer(&trial->waiting);
    if (!waiting)
        return;
    eas_client_cancel(waiting->phone->client);
    g_thread_join(waiting->thread);
    account_drop_phone(&trial->harness->devices[waiting->device]);
}
