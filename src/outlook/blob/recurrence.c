#include "outlook/blob/recurrence.h"

#include "outlook/blob/layout.h"

enum { SMALLEST_EXCEPTION = 14 };

static bool is_known_type(unsigned type)
{
    return type <= RECUR_TYPE_MONTH_END ||
           (type >= RECUR_TYPE_HIJRI + RECUR_TYPE_MONTH && type <= RECUR_TYPE_HIJRI + RECUR_TYPE_MONTH_END);
}

static void dates_layout(Layout *layout, const char *field, MinutesList *dates)
{
    layout_list(layout, field, 4, sizeof(Minutes), dates);
    list_each (date, dates)
        layout_u32(layout, field, date);
}

static void pattern_layout(Layout *layout, RecurPattern *pattern)
{
    layout_u16(layout, "ReaderVersion", &pattern->reader_version);
    layout_u16(layout, "WriterVersion", &pattern->writer_version);
    layout_u16(layout, "RecurFrequency", &pattern->frequency);
    layout_u16(layout, "PatternType", &pattern->type);
    layout_u16(layout, "CalendarType", &pattern->calendar_type);
    layout_u32(layout, "FirstDateTime", &pattern->first_date_time);
    layout_u32(layout, "Period", &pattern->period);
    layout_u32(layout, "SlidingFlag", &pattern->sliding_flag);

    int type = pattern->type & ~RECUR_TYPE_HIJRI;
    if (type == RECUR_TYPE_WEEK || type == RECUR_TYPE_MONTH_NTH)
        layout_u32(layout, "PatternTypeSpecific", &pattern->weekdays);
    if (type == RECUR_TYPE_MONTH_NTH)
        layout_u32(layout, "PatternTypeSpecific", &pattern->nth);
    if (type == RECUR_TYPE_MONTH || type == RECUR_TYPE_MONTH_END)
        layout_u32(layout, "PatternTypeSpecific", &pattern->day);

    layout_u32(layout, "EndType", &pattern->end_type);
    layout_u32(layout, "OccurrenceCount", &pattern->occurrence_count);
    layout_u32(layout, "FirstDOW", &pattern->first_weekday);
    dates_layout(layout, "DeletedInstanceDates", &pattern->deleted);
    dates_layout(layout, "ModifiedInstanceDates", &pattern->modified);
    layout_u32(layout, "StartDate", &pattern->start_date);
    layout_u32(layout, "EndDate", &pattern->end_date);
}

static void times_layout(Layout *layout, RecurTimes *times)
{
    layout_u32(layout, "StartDateTime", &times->start);
    layout_u32(layout, "EndDateTime", &times->end);
    layout_u32(layout, "OriginalStartDate", &times->original_start);
}

static void narrow_layout(Layout *layout, const char *field, RecurText *text)
{
    layout_u16(layout, field, &text->length);
    layout_counted(layout, field, 2, 1, &text->narrow);
}

static void info_layout(Layout *layout, RecurException *exception)
{
    times_layout(layout, &exception->times);
    layout_u16(layout, "OverrideFlags", &exception->flags);
    if (exception->flags & ARO_SUBJECT)
        narrow_layout(layout, "Subject", &exception->subject);
    if (exception->flags & ARO_MEETING_TYPE)
        layout_u32(layout, "MeetingType", &exception->meeting_type);
    if (exception->flags & ARO_REMINDER_DELTA)
        layout_u32(layout, "ReminderDelta", &exception->reminder_delta);
    if (exception->flags & ARO_REMINDER)
        layout_u32(layout, "ReminderSet", &exception->reminder_set);
    if (exception->flags & ARO_LOCATION)
        narrow_layout(layout, "Location", &exception->location);
    if (exception->flags & ARO_BUSY_STATUS)
        layout_u32(layout, "BusyStatus", &exception->busy_status);
    if (exception->flags & ARO_ATTACHMENT)
        layout_u32(layout, "Attachment", &exception->attachment);
    if (exception->flags & ARO_SUB_TYPE)
        layout_u32(layout, "SubType", &exception->sub_type);
    if (exception->flags & ARO_COLOR)
        layout_u32(layout, "AppointmentColor", &exception->color);
}

static void extension_layout(Layout *layout, uint32_t writer_version, RecurException *exception)
{
    if (writer_version >= RECUR_WRITER_VERSION2)
        layout_counted(layout, "ChangeHighlight", 4, 1, &exception->change_highlight);
    layout_counted(layout, "ReservedBlockEE1", 4, 1, &exception->reserved1);
    if (!(exception->flags & (ARO_SUBJECT | ARO_LOCATION)))
        return;
    times_layout(layout, &exception->extended_times);
    if (exception->flags & ARO_SUBJECT)
        layout_counted(layout, "WideCharSubject", 2, 2, &exception->subject.wide);
    if (exception->flags & ARO_LOCATION)
        layout_counted(layout, "WideCharLocation", 2, 2, &exception->location.wide);
    layout_counted(layout, "ReservedBlockEE2", 4, 1, &exception->reserved2);
}

/* Whether the blob ends at this point, where it may. */
static bool ends_early(const Layout *layout, bool *ends)
{
    if (!layout->out)
        *ends = !layout->reader.overrun && layout->reader.at == layout->reader.bytes.size;
    return *ends;
}

static void blob_layout(Layout *layout, RecurBlob *blob)
{
    pattern_layout(layout, &blob->pattern);
    if (ends_early(layout, &blob->pattern_only))
        return;
    layout_u32(layout, "ReaderVersion2", &blob->reader_version);
    layout_u32(layout, "WriterVersion2", &blob->writer_version);
    layout_u32(layout, "StartTimeOffset", &blob->start_offset);
    layout_u32(layout, "EndTimeOffset", &blob->end_offset);
    layout_list(layout, "ExceptionInfo", 2, SMALLEST_EXCEPTION, &blob->exceptions);
    list_each (exception, &blob->exceptions)
        info_layout(layout, exception);
    layout_counted(layout, "ReservedBlock1", 4, 1, &blob->reserved1);
    if (ends_early(layout, &blob->unextended))
        return;
    list_each (exception, &blob->exceptions)
        extension_layout(layout, blob->writer_version, exception);
    layout_counted(layout, "ReservedBlock2", 4, 1, &blob->reserved2);
    layout_rest(layout, &blob->trailing);
}

bool recur_decode(Pool *pool, Diagnostics *diag, Bytes bytes, RecurBlob *blob)
{
    *blob = (RecurBlob){0};
    Layout layout = layout_decoder(pool, bytes);
    blob_layout(&layout, blob);
    if (bytes.size >= 2 && blob->pattern.reader_version != RECUR_VERSION)
        return diag_error(diag, "PidLidAppointmentRecur has ReaderVersion 0x%04X, not 0x%04X",
                          blob->pattern.reader_version, RECUR_VERSION);
    if (!is_known_type(blob->pattern.type))
        return diag_error(diag, "PidLidAppointmentRecur has the unknown PatternType 0x%04X", blob->pattern.type);
    return layout_decoded(&layout, diag, "PidLidAppointmentRecur");
}

Bytes recur_encode(Pool *pool, const RecurBlob *blob)
{
    RecurBlob copy = *blob;
    Layout layout = layout_encoder(pool);
    blob_layout(&layout, &copy);
    return layout_encoded(&layout);
}
