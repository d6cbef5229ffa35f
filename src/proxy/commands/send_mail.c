/* SendMail and SmartForward. A phone's mail is never passed on as it is: the proxy reads the scheduling message in it,
 * checks that it is the user's to send, and writes a new mail of that alone. With a mail server, which judges
 * for itself what a user may send, the proxy only keeps back what the recipients hear in another way. */
#include <string.h>

#include "base/text.h"
#include "easproto/status.h"
#include "ical/ical.h"
#include "ical/imip.h"
#include "proxy/commands/commands.h"
#include "proxy/meetings/meeting_user.h"
#include "proxy/meetings/outbox.h"
#include "proxy/meetings/rsvp.h"
#include "proxy/store/mail.h"

enum { MAX_RECIPIENTS = 1000, STATUS_UPSTREAM = -1, STATUS_FOR_MAIL_SERVER = -2 };

typedef struct {
    Request *request;
    Context context;
    Bytes mime;
    MailHeaders headers;
    Calendar message;
    Appointment *meeting; /* the message's one appointment, with the UID of its source */
    bool names_piece;
    DavResult upstream; /* with STATUS_UPSTREAM */
} Submission;

static int refuse(Submission *submission, int status, const char *reason)
{
    if (submission->request->services->mail)
        return STATUS_FOR_MAIL_SERVER;
    diag_warn(submission->context.diag, "a mail was not sent: %s", reason);
    return status;
}

static int fail_upstream(Submission *submission, DavResult result)
{
    submission->upstream = result;
    return STATUS_UPSTREAM;
}

static const Event *main_event(const Appointment *meeting)
{
    return meeting->overrides_only ? &meeting->overrides.items[0].event : &meeting->master;
}

static Submission submission_of(Request *request)
{
    const WbxmlNode *mime = wbxml_child(request->body, TAG_COMPOSE_MIME);
    return (Submission){.request = request,
                        .context = request->context,
                        .mime = mime                          ? mime->value
                                : request->version < EAS_14_0 ? request->raw_body
                                                              : (Bytes){0}};
}

static int read_submission(Submission *submission)
{
    const Request *request = submission->request;
    Context quiet = submission->context;
    quiet.diag = &(Diagnostics){0};
    AppointmentSink sink = calendar_collector(&submission->message);
    if (!submission->mime.size)
        return refuse(submission, EAS_STATUS_INVALID_MIME, "it is empty");
    if (!imip_read(&quiet, submission->mime, &submission->headers, &sink) ||
        submission->message.appointments.count != 1)
        return refuse(submission, EAS_STATUS_SUBMISSION_FAILED,
                      pool_printf(quiet.pool, "only mail about one meeting is relayed%s%s",
                                  quiet.diag->errors ? ", and " : "", quiet.diag->last_error));
    const char *from = submission->headers.from.address;
    if (!text_is_empty(from) && !meeting_user_has_address(request, from))
        return refuse(
            submission, EAS_STATUS_SUBMISSION_FAILED,
            pool_printf(quiet.pool, "it is from %s, and the user is %s (see --mail-domain)", from, quiet.user_address));

    Appointment *meeting = submission->meeting = &submission->message.appointments.items[0];
    const char *source = piece_source_uid(quiet.pool, meeting->uid);
    submission->names_piece = strcmp(source, meeting->uid) != 0;
    meeting->uid = source;
    submission->context = meeting_context(&submission->context, meeting);
    appointment_focus(&submission->context, meeting);
    return EAS_STATUS_OK;
}

/* TbSync names a removed guest only in To. If the calendar bears that out, this adds them to the cancellation. */
static bool admit_removed_guest(Submission *submission, StoreSession *session, const Appointment *stored,
                                const Person *person)
{
    Appointment *meeting = submission->meeting;
    if (submission->message.info.method != METHOD_CANCEL ||
        !((stored && meeting_part(stored, person->address) == PART_ATTENDEE) ||
          meeting_user_has_removed(submission->request, session, meeting->uid, person->address)))
        return false;
    Event *event = (Event *)main_event(meeting);
    list_unshare(submission->context.pool, &event->attendees);
    list_push(submission->context.pool, &event->attendees, (Attendee){.person = *person});
    return true;
}

/* Those of To, Cc and Bcc who have `part` in the meeting. */
static PersonList recipients_with(Submission *submission, StoreSession *session, const Appointment *stored,
                                  MeetingPart part)
{
    const PersonList *fields[] = {&submission->headers.to, &submission->headers.cc, &submission->headers.bcc};
    Pool *pool = submission->context.pool;
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    PersonList recipients = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
        list_each (person, fields[i]) {
            if (text_is_empty(person->address) || meeting_user_has_address(submission->request, person->address) ||
                !g_hash_table_add(seen, g_ascii_strdown(person->address, -1)) ||
                g_hash_table_size(seen) > MAX_RECIPIENTS + 1)
                continue;
            if (meeting_part(submission->meeting, person->address) == part ||
                admit_removed_guest(submission, session, stored, person))
                list_push(pool, &recipients, *person);
            else
                diag_warn(submission->context.diag, "%s was not told, being no %s", person->address,
                          part == PART_ATTENDEE ? "attendee" : "organizer");
        }
    }
    return recipients;
}

/* Android gives each attempt a new ClientId and new MIME boundaries, but keeps the Message-ID and the calendar part. */
static const char *fingerprint(const Submission *submission)
{
    Context timeless = submission->context;
    timeless.diag = &(Diagnostics){0};
    timeless.now = (Instant){1};
    g_autoptr(GString) text = g_string_new(submission->headers.message_id);
    IcalWriter *writer = ical_writer_new(&timeless, &submission->message.info);
    ical_writer_add(writer, &timeless, submission->meeting);
    ical_writer_finish(writer, text);
    return pool_adopt(timeless.pool, g_compute_checksum_for_string(G_CHECKSUM_SHA256, text->str, -1), g_free);
}

/* Inside a transaction. `stored` is the meeting in the calendar, or NULL. */
static int relay(Submission *submission, StoreSession *session, MeetingPart to, const Appointment *stored)
{
    g_assert(store_in_transaction(session));
    Request *request = submission->request;
    const Context *context = &submission->context;
    if (to == PART_ATTENDEE && !stored && meeting_user_was_guest(request, session, submission->meeting->uid))
        return refuse(submission, EAS_STATUS_SUBMISSION_FAILED, "someone else organizes that meeting");
    if (stored)
        submission->meeting->uid = stored->uid;
    if (request->services->mail && to == PART_ATTENDEE) {
        bool proxy_tells = meeting_user_proxy_invites(request, context, session, submission->meeting->uid, stored) ||
                           submission->names_piece || (stored && request->version >= EAS_16_0);
        return proxy_tells ? EAS_STATUS_OK : STATUS_FOR_MAIL_SERVER;
    }
    PersonList recipients = recipients_with(submission, session, stored, to);
    if (!recipients.count || recipients.count > MAX_RECIPIENTS)
        return refuse(submission, recipients.count ? EAS_STATUS_SUBMISSION_FAILED : EAS_STATUS_NO_RECIPIENT,
                      recipients.count ? "it has over 1000 recipients" : "it is to nobody whom the meeting concerns");
    const char *digest = fingerprint(submission);
    meeting_omit_personal(context->pool, &submission->meeting->master);
    list_each (override, &submission->meeting->overrides)
        meeting_omit_personal(context->pool, &override->event);
    Envelope *envelope = &submission->message.info.envelope;
    *envelope = (Envelope){.from = {.name = submission->headers.from.name, .address = context->user_address}};

    bool superseded = to == PART_ATTENDEE &&
                      (meeting_user_proxy_invites(request, context, session, submission->meeting->uid, stored) ||
                       submission->names_piece);
    list_each (person, &recipients)
        if (!superseded &&
            store_mark_mailed(session, meeting_user_hash(request, "mail", digest, person->address), 0, context->now))
            list_push(context->pool, &envelope->to, *person);
    meeting_user_post(request, context, session, &submission->message, stored, NULL);
    return EAS_STATUS_OK;
}

static int relay_without_event(Submission *submission, MeetingPart to)
{
    g_autoptr(StoreSession) session = store_session_new(submission->request->services->store, submission->context.diag);
    store_begin(session);
    int status = relay(submission, session, to, NULL);
    return store_commit(session) ? status : fail_upstream(submission, DAV_RETRY);
}

typedef struct {
    Submission *submission;
    int status;
} OrganizerCheck;

static void keep_item(ItemEdit *edit, void *data G_GNUC_UNUSED)
{
    edit->action = ITEM_KEEP;
}

static void relay_if_organizer(const ItemEdit *edit, StoreSession *session, void *data)
{
    OrganizerCheck *check = data;
    Submission *submission = check->submission;
    const char *organizer = main_event(edit->current)->organizer.address;
    if (!text_is_empty(organizer) && !meeting_user_has_address(submission->request, organizer))
        check->status = refuse(submission, EAS_STATUS_SUBMISSION_FAILED, "someone else organizes that meeting");
    else
        check->status = relay(submission, session, PART_ATTENDEE, edit->current);
}

/* Whether all of To, Cc and Bcc have a part in the meeting. */
static bool is_to_participants(const Submission *submission)
{
    const PersonList *fields[] = {&submission->headers.to, &submission->headers.cc, &submission->headers.bcc};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        list_each (person, fields[i])
            if (text_is_empty(person->address) || meeting_part(submission->meeting, person->address) == PART_NONE)
                return false;
    return true;
}

/* The meeting need not be in the calendar: the mail may come before the Sync that adds it, or after one that deletes
 * it. */
static int send_as_organizer(Submission *submission)
{
    if (meeting_part(submission->meeting, submission->context.user_address) != PART_ORGANIZER)
        return refuse(submission, EAS_STATUS_SUBMISSION_FAILED, "the user is not its organizer");
    if (submission->request->account.schedules)
        return EAS_STATUS_OK;
    OrganizerCheck check = {.submission = submission};
    DavResult result = appointments_edit_uid(submission->request, submission->meeting->uid,
                                             &(ItemEditor){keep_item, relay_if_organizer, &check});
    if (result == DAV_NOT_FOUND)
        return relay_without_event(submission, PART_ATTENDEE);
    return result == DAV_OK ? check.status : fail_upstream(submission, result);
}

/* Whether the user has taken the meeting out of the calendar, of which the CalDAV server or the proxy told the
 * organizer. */
static bool was_declined_aloud(const Submission *submission)
{
    const Request *request = submission->request;
    g_autoptr(StoreSession) session = store_session_new(request->services->store, submission->context.diag);
    return (request->account.schedules || request->version >= EAS_16_0) &&
           meeting_user_was_guest(request, session, submission->meeting->uid);
}

static void keep_only_user(Submission *submission, Event *event)
{
    const Attendee *own = event_attendee(event, submission->context.user_address);
    event->attendees = (AttendeeList){0};
    if (own)
        list_push(submission->context.pool, &event->attendees, *own);
}

/* Gives a reply the RECURRENCE-ID of the instance that the user has declined, and so deleted, if it is about one.
 * `original` is what the calendar still tells of that. False if the store is down. */
static bool name_deleted_instance(Submission *submission, Timing original)
{
    Appointment *reply = submission->meeting;
    g_autoptr(StoreSession) session = store_session_new(submission->request->services->store, submission->context.diag);
    meeting_user_deleted_instance(submission->request, session, reply->uid, &reply->master.timing, &original);
    if (original.zone) {
        list_push(submission->context.pool, &reply->overrides, (Override){original.start, .event = reply->master});
        reply->overrides_only = true;
        reply->master.timing = original;
    }
    return store_ok(session);
}

/* Android answers by this mail alone, so the answer is recorded too; that is also what makes a scheduling server send
 * it. */
static int send_as_attendee(Submission *submission)
{
    Appointment *meeting = submission->meeting;
    const Event *event = main_event(meeting);
    const Attendee *own = event_attendee(event, submission->context.user_address);
    if (!own || meeting_part(meeting, submission->context.user_address) != PART_ATTENDEE)
        return refuse(submission, EAS_STATUS_SUBMISSION_FAILED, "it is not the user's own reply");
    const Request *request = submission->request;
    Rsvp rsvp = {.request = submission->request,
                 .answer.response = own->response,
                 .comment = event->comment,
                 .notifies_organizer = true,
                 .sends_mail = true,
                 .phone_may_send = request->services->mail && !request->account.schedules &&
                                   request->version < EAS_16_0 && !submission->names_piece};
    if (submission->message.info.method == METHOD_COUNTER) {
        rsvp.answer.proposed = (Span){timing_start(&event->timing), timing_end(&event->timing)};
        if (own->response < RESPONSE_ACCEPTED)
            rsvp.answer.response = RESPONSE_TENTATIVE;
    }
    if (meeting->overrides_only) {
        rsvp.has_instance = true;
        rsvp.instance = zone_to_utc(meeting->master.timing.zone, meeting->overrides.items[0].instance);
    } else if (!appointment_recurs(meeting)) {
        rsvp.mailed = event;
        rsvp.names_piece = submission->names_piece;
    }
    ItemEditor editor = rsvp_editor(&rsvp);
    DavResult result = appointments_edit_uid(submission->request, meeting->uid, &editor);
    if (result != DAV_OK && result != DAV_NOT_FOUND)
        return fail_upstream(submission, result);
    if (rsvp_leaves_mail_to_phone(&rsvp) && result == DAV_OK)
        return STATUS_FOR_MAIL_SERVER;
    if (request->services->mail && !rsvp.phone_may_send && !submission->names_piece && result == DAV_NOT_FOUND &&
        !was_declined_aloud(submission))
        return STATUS_FOR_MAIL_SERVER;
    /* Declining has removed the meeting, or the instance, from the calendar. */
    if (result == DAV_OK && !(rsvp.instance_is_gone && own->response == RESPONSE_DECLINED))
        return rsvp.status == EAS_STATUS_OK
                   ? EAS_STATUS_OK
                   : refuse(submission, EAS_STATUS_SUBMISSION_FAILED, "the calendar has no such invitation");
    if (request->account.schedules || (request->services->mail && request->version >= EAS_16_0))
        return EAS_STATUS_OK;
    if (rsvp.mailed && !name_deleted_instance(submission, rsvp.original))
        return fail_upstream(submission, DAV_RETRY);
    if (rsvp.phone_may_send && !(rsvp.mailed && meeting->overrides_only))
        return STATUS_FOR_MAIL_SERVER;
    keep_only_user(submission, &meeting->master);
    list_each (override, &meeting->overrides)
        keep_only_user(submission, &override->event);
    return relay_without_event(submission, PART_ORGANIZER);
}

static int submit(Submission *submission)
{
    int status = read_submission(submission);
    if (status != EAS_STATUS_OK)
        return status;
    /* A mail that passes a meeting on to others is the user's own affair. TbSync names a removed guest only in To. */
    if (submission->request->services->mail && submission->message.info.method != METHOD_CANCEL &&
        !is_to_participants(submission))
        return STATUS_FOR_MAIL_SERVER;
    switch (submission->message.info.method) {
    case METHOD_REQUEST:
    case METHOD_ADD:
    case METHOD_CANCEL:
    case METHOD_DECLINE_COUNTER:
        return send_as_organizer(submission);
    case METHOD_REPLY:
    case METHOD_COUNTER:
        return send_as_attendee(submission);
    default:
        return refuse(submission, EAS_STATUS_SUBMISSION_FAILED, "it is no invitation, cancellation or reply");
    }
}

static void answer(Request *request, int status, DavResult upstream)
{
    if (status == EAS_STATUS_OK)
        request_answer(request, NULL);
    else if (status != STATUS_UPSTREAM)
        request_fail(request, status);
    else if (upstream == DAV_RETRY || upstream == DAV_BAD_CREDENTIALS)
        request_fail_upstream(request, upstream);
    else
        request_fail(request, EAS_STATUS_SUBMISSION_FAILED);
}

void command_send_mail(Request *request)
{
    Submission submission = submission_of(request);
    int status = submit(&submission);
    answer(request, status, submission.upstream);
}

bool command_has_scheduling_mail(Request *request)
{
    Submission submission = submission_of(request);
    submission.context.diag = &(Diagnostics){0};
    AppointmentSink sink = calendar_collector(&submission.message);
    return submission.mime.size && imip_read(&submission.context, submission.mime, NULL, &sink) &&
           submission.message.info.method != METHOD_NONE && submission.message.info.method != METHOD_PUBLISH;
}

static int64_t topic_of_mail(const Submission *submission)
{
    g_autoptr(GString) recipients = g_string_new(NULL);
    list_each (person, &submission->headers.to)
        g_string_append_printf(recipients, "%s ", person->address ? person->address : "");
    return meeting_user_hash(submission->request, "passed", fingerprint(submission), recipients->str);
}

bool command_settle_mail(Request *request, int64_t *topic)
{
    Submission submission = submission_of(request);
    int status = submit(&submission);
    *topic = status == STATUS_FOR_MAIL_SERVER && submission.meeting ? topic_of_mail(&submission) : 0;
    g_autoptr(StoreSession) session = store_session_new(request->services->store, request->context.diag);
    if (*topic && store_was_mailed(session, *topic))
        status = EAS_STATUS_OK;
    if (status != STATUS_FOR_MAIL_SERVER)
        answer(request, status, submission.upstream);
    return status != STATUS_FOR_MAIL_SERVER;
}

typedef struct {
    Request *request;
    const WbxmlNode *source;
    MessageOptions options;
    Context context;
    MessageList messages;
} Forward;

static void write_forward(ItemEdit *edit, void *data)
{
    Forward *forward = data;
    MessageOptions options = forward->options;
    const char *named = wbxml_child_text(forward->source, TAG_COMPOSE_INSTANCE_ID);
    Instant time;
    LocalTime instance;
    edit->action = ITEM_KEEP;
    forward->context = meeting_context(edit->context, edit->current);
    if (named && !(instant_parse(named, &time) && meeting_user_instance(edit, time, &instance)))
        return;
    options.instance = named ? &instance : NULL;
    meeting_forward(&forward->context, edit->current, &options, &forward->messages);
}

static void post_forward(const ItemEdit *edit, StoreSession *session, void *data)
{
    Forward *forward = data;
    Request *request = forward->request;
    const char *id = wbxml_child_text(request->body, TAG_COMPOSE_CLIENT_ID);
    if (forward->messages.count &&
        store_mark_mailed(session, meeting_user_hash(request, "forward", request->device_id, edit->current->uid, id), 0,
                          request->context.now))
        list_each (message, &forward->messages)
            outbox_post(request, &forward->context, session, message);
}

/* No CalDAV server forwards a meeting, so this takes the relay even where the server schedules. */
void command_smart_forward(Request *request)
{
    Pool *pool = request->context.pool;
    const WbxmlNode *forwardees = wbxml_child(request->body, TAG_COMPOSE_FORWARDEES);
    if (!forwardees) {
        command_send_mail(request);
        return;
    }
    Forward forward = {.request = request,
                       .source = wbxml_child(request->body, TAG_COMPOSE_SOURCE),
                       .options.comment = meeting_user_note(request, request->body)};
    wbxml_each (forwardee, forwardees)
        list_push(pool, &forward.options.to,
                  (Person){.name = meeting_user_text(request, forwardee, TAG_COMPOSE_NAME),
                           .address = meeting_user_text(request, forwardee, TAG_COMPOSE_EMAIL)});
    const char *folder = wbxml_child_text(forward.source, TAG_COMPOSE_FOLDER_ID);
    const char *item = wbxml_child_text(forward.source, TAG_COMPOSE_ITEM_ID);
    DavResult result = DAV_NOT_FOUND;
    if (folder && item && forward.options.to.count <= MAX_RECIPIENTS)
        result = appointments_edit_item(request, folder, item, &(ItemEditor){write_forward, post_forward, &forward});
    if (result == DAV_OK)
        answer(request,
               forward.messages.count && outbox_can_send(request->services) ? EAS_STATUS_OK
                                                                            : EAS_STATUS_SUBMISSION_FAILED,
               result);
    else
        answer(request, result == DAV_NOT_FOUND ? EAS_STATUS_ITEM_NOT_FOUND : STATUS_UPSTREAM, result);
}
