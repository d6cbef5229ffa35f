/* A program written for the first release. It passes each of that header's structs across the library's boundary. */
#include "../../fixtures/released/eascal-0.1.h"

#include <stdio.h>
#include <string.h>

#define CHECK(condition) ((condition) ? 0 : (failures++, fprintf(stderr, "line %d: %s\n", __LINE__, #condition)))

enum { NOON = 1799064000 /* 2027-01-04T12:00:00Z */, HOUR = 3600 };

static const char ICS[] = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nDTSTAMP:20260101T000000Z\nSUMMARY:Lunch\n"
                          "DTSTART:20270104T120000Z\nDTEND:20270104T130000Z\nORGANIZER:mailto:ann@example.org\n"
                          "ATTENDEE:mailto:bob@example.org\nEND:VEVENT\n"
                          "BEGIN:VEVENT\nUID:2\nSUMMARY:Call\nDTSTART:20270104T123000Z\nDTEND:20270104T140000Z\n"
                          "END:VEVENT\nEND:VCALENDAR\n";
static const char CHANGE[] = "<Sync><Collections><Collection><Commands><Change><ServerId>1:2</ServerId>"
                             "<ApplicationData><Subject>Long call</Subject></ApplicationData></Change></Commands>"
                             "</Collection></Collections></Sync>";
static int failures, calls;

static void on_diagnostic(const EascalDiagnostic *diagnostic, void *data)
{
    *(bool *)data = diagnostic->is_error && diagnostic->offset == 0 && diagnostic->line == 0 && !diagnostic->in_base;
}

static void on_occurrence(const EascalOccurrence *occurrence, void *data)
{
    calls += occurrence->start == NOON && occurrence->end == NOON + HOUR && strcmp(occurrence->subject, data) == 0;
}

static void on_period(const EascalPeriod *period, void *data)
{
    calls += period->start == NOON && period->end == NOON + 2 * HOUR && period->busy == EASCAL_BUSY;
}

static void on_conflict(const EascalConflict *conflict, void *data)
{
    calls += conflict->start == NOON + HOUR / 2 && strcmp(conflict->second->uid, "2") == 0;
}

static void on_message(const EascalMessage *message, void *data)
{
    calls += strcmp(message->kind, "reply") == 0 && strcmp(message->recipients[0], "ann@example.org") == 0;
    snprintf(data, BUFSIZ, "%.*s", (int)message->size, message->data);
}

static bool has(EascalBuffer *buffer, const char *text)
{
    bool found = buffer->data && strstr(buffer->data, text);
    eascal_buffer_free(buffer);
    return found;
}

int main(void)
{
    Eascal *eascal = eascal_new();
    EascalBuffer out;
    const size_t size = sizeof ICS - 1;
    const int64_t end = NOON + 9 * HOUR;
    eascal_set_now(eascal, NOON - 100 * HOUR);
    CHECK(eascal_set_zone(eascal, "UTC"));
    CHECK(eascal_convert(eascal, ICS, size, EASCAL_FORMAT_ICS, eascal_format_named("xml"), &out) == EASCAL_OK);
    CHECK(has(&out, ">20270104T120000Z<"));
    CHECK(eascal_merge(eascal, ICS, size, CHANGE, sizeof CHANGE - 1, &out) == EASCAL_OK);
    CHECK(has(&out, "SUMMARY:Long call\n"));
    CHECK(eascal_occurrences(eascal, ICS, size, EASCAL_FORMAT_DETECT, NOON, end, on_occurrence, "Lunch") == EASCAL_OK);
    CHECK(eascal_free_busy(eascal, ICS, size, EASCAL_FORMAT_DETECT, NOON, end, on_period, NULL) == EASCAL_OK);
    CHECK(eascal_conflicts(eascal, ICS, size, EASCAL_FORMAT_DETECT, NOON, end, on_conflict, NULL) == EASCAL_OK);

    char reply[BUFSIZ] = "";
    EascalMeeting accept = {.action = EASCAL_MEETING_REPLY, .uid = "1", .response = EASCAL_RESPONSE_ACCEPTED};
    EascalPost post = {EASCAL_FORMAT_ICS, on_message, reply};
    eascal_set_user(eascal, "bob@example.org");
    CHECK(eascal_meeting_send(eascal, ICS, size, &accept, &post, NULL) == EASCAL_OK);
    eascal_set_user(eascal, "ann@example.org");
    EascalApply how = {.sender = "bob@example.org"};
    CHECK(eascal_meeting_apply(eascal, ICS, size, reply, strlen(reply), &how, &out) == EASCAL_OK);
    CHECK(has(&out, "PARTSTAT=ACCEPTED"));
    CHECK(calls == 4);

    const char hours[] =
        "BEGIN:VCALENDAR\nX-MS-WKHRSTART:080000\nX-MS-WKHREND:170000\nX-MS-WKHRDAYS:MO\nEND:VCALENDAR\n";
    CHECK(eascal_config_load(eascal, &(EascalConfigInput){.data = hours, .size = sizeof hours - 1}) == EASCAL_OK);
    CHECK(eascal_config_has(eascal, EASCAL_CONFIG_WORKING_HOURS));

    bool is_reported = false;
    eascal_on_diagnostic(eascal, on_diagnostic, &is_reported);
    CHECK(eascal_convert(eascal, "?", 1, EASCAL_FORMAT_DETECT, EASCAL_FORMAT_ICS, &out) == EASCAL_FAILED);
    CHECK(is_reported && *eascal_last_error(eascal));
    eascal_free(eascal);
    return failures != 0;
}
