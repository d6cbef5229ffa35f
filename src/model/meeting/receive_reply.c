/* An attendee's message reaches the organizer (MS-OXOCAL 3.1.4.8.5 and 3.1.4.10.2). It changes that attendee's entry
 * and adds those whom they bring in, and nothing else. */
#include "model/meeting/receive.h"

#include "base/text.h"
#include "model/expand.h"
#include "model/fit.h"
#include "model/merge.h"

/* One event of the message, and what it is about in the organizer's copy. */
typedef struct {
    const Event *sent;
    const Attendee *author;
    bool is_instance, and_future, exists;
    LocalTime instance;
} Statement;

/* A message may list others, such as whoever was delegated to or from. NULL if it does not show whose it is. */
static const Attendee *find_author(const Arrival *arrival, const Event *sent)
{
    if (arrival->method == METHOD_FORWARD_NOTICE) {
        Attendee *forwarder = pool_object(arrival->context->pool, Attendee);
        forwarder->person.address = arrival->from ? arrival->from : sent->sender.address;
        return forwarder->person.address ? forwarder : NULL;
    }
    const Attendee *author = arrival->from ? event_attendee(sent, arrival->from) : NULL;
    if (author || sent->attendees.count == 1)
        return author ? author : sent->attendees.items;

    size_t answers = 0;
    const Attendee *delegator = NULL;
    list_each (attendee, &sent->attendees) {
        if (attendee->response == RESPONSE_DELEGATED) {
            delegator = attendee;
        } else if (meeting_is_answered(attendee->response)) {
            author = attendee;
            answers++;
        }
    }
    return answers == 0 ? delegator : answers == 1 ? author : NULL;
}

static const LocalTime *instance_of(const Statement *statement)
{
    return statement->is_instance ? &statement->instance : NULL;
}

/* NULL unless exactly one has that name. */
static const char *address_by_name(const Event *event, const char *name)
{
    const char *address = NULL;
    size_t count = 0;
    list_each (attendee, &event->attendees) {
        if (!text_is_empty(name) && text_equal(attendee->person.name, name)) {
            address = attendee->person.address;
            count++;
        }
    }
    return count == 1 ? address : NULL;
}

/* Within one Exchange organization a response may have no mail address. Outlook then goes by the name (MS-OXOCAL
 * 4.2.2.5). */
static const Attendee *with_address(const Arrival *arrival, const Statement *statement, const Attendee *author)
{
    if (!author || !text_is_empty(author->person.address))
        return author;
    Event held = meeting_event(arrival->held, statement->exists ? instance_of(statement) : NULL);
    Attendee *found = pool_memdup(arrival->context->pool, author, sizeof *author);
    const char *listed = address_by_name(&held, author->person.name);
    found->person.address = listed ? listed : arrival->from;
    return found;
}

static bool check_statement(const Arrival *arrival, const Statement *statement)
{
    Diagnostics *diag = arrival->context->diag;
    if (!statement->author)
        return diag_error(diag, "refused: the message does not show which attendee it is from");
    const char *author = statement->author->person.address, *from = arrival->from;
    if (text_is_empty(author))
        return diag_error(diag, "refused: it has no mail address for its author, and the name does not tell which "
                                "attendee that is (set --sender)");
    Event held = meeting_event(arrival->held, statement->exists ? instance_of(statement) : NULL);
    const Attendee *listed = event_attendee(&held, author);
    if (from && !address_equal(from, author) && !(listed && address_equal(from, listed->sent_by)) &&
        !arrival_is_trusted(arrival))
        return diag_error(diag,
                          "refused: the message is from %s, who is neither the attendee it speaks for, %s, nor a "
                          "known delegate (see --trust)",
                          from, author);
    if (address_equal(author, held.organizer.address))
        return diag_error(diag, "refused: %s is the organizer, not an attendee", author);
    if (!listed && !(arrival->policy->admit_uninvited && arrival->method != METHOD_REFRESH))
        return diag_error(diag, "refused: %s is not among the attendees (see --admit)", author);
    if (arrival->method == METHOD_COUNTER && held.disallow_counter == FLAG_YES)
        return diag_error(diag, "refused: %s proposes a new time, which this meeting does not allow", author);
    return true;
}

static Instant sending_time(const Event *sent)
{
    return sent->attendee_critical_change.utc ? sent->attendee_critical_change : sent->stamp;
}

/* MS-OXOCAL 3.1.5.2 */
static bool is_current(const Arrival *arrival, const Statement *statement)
{
    Diagnostics *diag = arrival->context->diag;
    const Event *sent = statement->sent;
    const char *author = statement->author->person.address;
    if (!statement->exists) {
        diag_warn(diag, "ignored: %s writes about %s, when there is no instance", author,
                  meeting_instance_text(arrival->held, statement->instance).text);
        return false;
    }
    Event held = meeting_event(arrival->held, instance_of(statement));
    if (sent->sequence.value < held.sequence.value ||
        (sent->sequence.value == held.sequence.value && sent->owner_critical_change.utc &&
         sent->owner_critical_change.utc < held.sequence_time.utc)) {
        diag_warn(diag,
                  "ignored as out of date: %s answers an earlier version (sequence %d; the calendar has %d) and "
                  "should be sent the latest",
                  author, sent->sequence.value, held.sequence.value);
        return false;
    }
    const Attendee *listed = event_attendee(&held, author);
    if (arrival->method != METHOD_FORWARD_NOTICE && listed && sending_time(sent).utc &&
        sending_time(sent).utc < listed->response_time.utc) {
        diag_warn(diag, "ignored as out of date: %s has answered since, at %s", author,
                  instant_iso(listed->response_time).text);
        return false;
    }
    return true;
}

static void record_response(const Arrival *arrival, const Statement *statement, Event *event)
{
    const Attendee *author = statement->author;
    const Event *sent = statement->sent;
    Attendee *entry = meeting_add_guest(arrival->context->pool, event, author->person);
    if (author->response)
        entry->response = author->response;
    entry->response_time = sending_time(sent);
    entry->delegated_to = entry->response == RESPONSE_DELEGATED ? author->delegated_to : NULL;
    /* MS-OXOCAL 3.1.4.8.5.3: a plain response takes back an earlier proposal. */
    entry->proposed = (Span){0};
    if (arrival->method == METHOD_COUNTER)
        entry->proposed = author->proposed.start.utc ? author->proposed
                                                     : (Span){timing_start(&sent->timing), timing_end(&sent->timing)};
    if (entry->delegated_to)
        meeting_add_successor(arrival->context->pool, event, *entry);
}

/* An answer to the series holds for the exceptions that kept its time and have no answer of their own. */
static void record_in_exceptions(const Arrival *arrival, const Statement *statement)
{
    const Appointment *held = arrival->held;
    const char *author = statement->author->person.address;
    const Attendee *in_series = event_attendee(&held->master, author);
    list_each (override, &held->overrides) {
        const Attendee *entry = event_attendee(&override->event, author);
        Timing usual = held->master.timing;
        usual.start = override->instance;
        if (entry && in_series && timing_coincides(&usual, &override->event.timing) &&
            (!meeting_is_answered(entry->response) ||
             (entry->response == in_series->response && entry->response_time.utc == in_series->response_time.utc)))
            record_response(arrival, statement,
                            meeting_edit(arrival->context->pool, &arrival->applied->appointment, &override->instance));
    }
}

static void record(const Arrival *arrival, const Statement *statement)
{
    Pool *pool = arrival->context->pool;
    if (statement->is_instance && !statement->and_future)
        merge_release_range_start(pool, &arrival->applied->appointment, statement->instance);
    Event *event = meeting_edit(pool, &arrival->applied->appointment, instance_of(statement));
    arrival->applied->changed = true;
    if (arrival->method == METHOD_FORWARD_NOTICE) {
        list_each (guest, &statement->sent->attendees)
            if (guest->kind != KIND_RESOURCE && guest->kind != KIND_ROOM)
                meeting_add_guest(pool, event, guest->person);
        return;
    }
    record_response(arrival, statement, event);
    const char *author = statement->author->person.address;
    list_push(pool, &arrival->applied->replies,
              (RecordedReply){*event_attendee(event, author), statement->is_instance, statement->instance,
                              statement->sent->comment});
    if (statement->and_future && !appointment_override(&arrival->applied->appointment, statement->instance)->and_future)
        diag_warn(arrival->context->diag, "%s answers for %s and all later instances; it is recorded for that one only",
                  author, meeting_instance_text(arrival->held, statement->instance).text);
    if (!statement->is_instance && arrival->method == METHOD_REPLY)
        record_in_exceptions(arrival, statement);
}

/* When the author takes the meeting to start. */
static Instant assumed_start(const Event *sent)
{
    return sent->original.start.utc ? sent->original.start : timing_start(&sent->timing);
}

/* Fit may show an instance as an exception that was moved from a day of a wider pattern, which a phone then names. */
static Statement about_instance(const Arrival *arrival, const Override *sent)
{
    Statement statement = {&sent->event, .is_instance = true, .and_future = sent->and_future};
    LocalTime moved;
    statement.exists = arrival_instance(arrival, sent->instance, &statement.instance);
    if (!statement.exists && !appointment_is_deleted(arrival->held, statement.instance) &&
        meeting_instance_at(arrival->context, arrival->held, assumed_start(&sent->event), false, &moved)) {
        statement.exists = true;
        statement.instance = moved;
    }
    return statement;
}

static bool starts_recurring_piece(const Context *context, const Appointment *meeting, Instant start)
{
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    PieceList pieces = {0};
    fit(&quiet, meeting, &(FitTarget){.week_start = true}, fit_default_span(context->now), &pieces);
    list_each (piece, &pieces)
        if (piece->recurs && timing_start(&piece->appointment.master.timing).utc == start.utc)
            return true;
    return false;
}

bool meeting_answered_instance(const Context *context, const Appointment *held, const Event *sent, bool names_piece,
                               LocalTime *instance)
{
    Instant start = assumed_start(sent);
    if (!held->overrides_only && (!names_piece || starts_recurring_piece(context, held, start)))
        return false;
    list_each (override, &held->overrides) {
        if (!override->and_future && timing_start(&override->event.timing).utc == start.utc) {
            *instance = override->instance;
            return true;
        }
    }
    meeting_instance_at(context, held, start, sent->timing.all_day, instance);
    return true;
}

static Statement about_series(const Arrival *arrival)
{
    const Appointment *received = arrival->received, *held = arrival->held;
    Statement statement = {.sent = &received->master};
    statement.is_instance = !appointment_recurs(received) &&
                            meeting_answered_instance(arrival->context, held, statement.sent,
                                                      !text_equal(received->uid, held->uid), &statement.instance);
    statement.exists = !statement.is_instance || expand_has_instance(arrival->context, held, statement.instance);
    return statement;
}

bool receive_from_attendee(const Arrival *arrival)
{
    const Context *context = arrival->context;
    const Appointment *received = arrival->received, *held = arrival->held;
    if (!held)
        return diag_error(context->diag, "refused: the calendar has no meeting with the UID %s", received->uid);
    if (!text_is_empty(context->user_address) && meeting_part(held, context->user_address) != PART_ORGANIZER)
        return diag_error(context->diag, "refused: the message is for the organizer, which %s is not",
                          context->user_address);

    LIST(Statement) statements = {0};
    if (!received->overrides_only)
        list_push(context->pool, &statements, about_series(arrival));
    list_each (override, &received->overrides)
        list_push(context->pool, &statements, about_instance(arrival, override));
    list_each (statement, &statements) {
        statement->author =
            with_address(arrival, statement, find_author(arrival, meeting_people(received, statement->sent)));
        if (!check_statement(arrival, statement))
            return false;
    }

    list_each (statement, &statements) {
        if (arrival->method == METHOD_REFRESH)
            diag_warn(context->diag, "%s asks to be sent the meeting again", statement->author->person.address);
        else if (is_current(arrival, statement))
            record(arrival, statement);
    }
    return true;
}
