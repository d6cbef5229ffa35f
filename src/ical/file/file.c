#include "base/text.h"
#include "ical/file/patch.h"
#include "ical/ical.h"

typedef struct {
    const UidGroup *group; /* NULL for an appointment that was added */
    Patch patch;
} Slot;

struct IcalFile {
    Context context;
    Bytes bytes;
    FileIndex file_index;
    Calendar calendar;
    LIST(Slot) slots; /* first those of the calendar's appointments */
    LineOutput style;
};

static const char *line_end_of(Bytes text)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '\n')
            return "\n";
        if (text.data[i] == '\r')
            return i + 1 < text.size && text.data[i + 1] == '\n' ? "\r\n" : "\r";
    }
    return "\r\n";
}

/* One beyond ASCII. A file that has any is UTF-8, whatever else has got into it. */
static bool has_utf8_character(Bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] > 0x7F &&
            g_unichar_validate(g_utf8_get_char_validated((const char *)text.data + i, (gssize)(text.size - i))))
            return true;
    return false;
}

/* New lines are in Windows-1252 once such bytes have been read. */
static void choose_encoding(IcalFile *file)
{
    file->style.windows_1252 = file->file_index.warned.legacy_bytes && !has_utf8_character(file->file_index.text);
}

static IcalFile *open_index(const Context *context, Bytes bytes)
{
    IcalFile *file = pool_object(context->pool, IcalFile);
    *file = (IcalFile){.context = *context, .bytes = bytes};
    if (!file_index_read(context, bytes, &file->file_index))
        return NULL;
    file->calendar.info = file->file_index.info;
    file->style = (LineOutput){.line_end = line_end_of(file->file_index.text), .keep_bytes = true};
    choose_encoding(file);
    return file;
}

static bool read_group(IcalFile *file, const Context *context, const UidGroup *group, Appointment *appointment)
{
    GroupReading reading;
    bool had_legacy_bytes = file->file_index.warned.legacy_bytes;
    bool is_read = group_read(context, &file->file_index, group, &file->file_index.warned, &reading);
    if (is_read)
        *appointment = reading.appointment;
    if (!had_legacy_bytes)
        choose_encoding(file);
    diag_focus(context->diag, (Position){0}, NULL);
    return is_read;
}

IcalFile *ical_file_open(const Context *context, Bytes bytes)
{
    IcalFile *file = open_index(context, bytes);
    if (!file)
        return NULL;
    list_each (group, &file->file_index.groups) {
        Appointment appointment;
        if (read_group(file, context, *group, &appointment)) {
            list_push(context->pool, &file->calendar.appointments, appointment);
            list_push(context->pool, &file->slots, (Slot){.group = *group});
        }
    }
    diag_focus(context->diag, (Position){0}, NULL);
    return file;
}

IcalFile *ical_file_open_unread(const Context *context, Bytes bytes, size_t *count)
{
    IcalFile *file = open_index(context, bytes);
    if (!file)
        return NULL;
    list_each (group, &file->file_index.groups)
        list_push(context->pool, &file->slots, (Slot){.group = *group});
    *count = file->slots.count;
    return file;
}

bool ical_file_read(IcalFile *file, const Context *context, size_t index, Appointment *appointment)
{
    g_return_val_if_fail(index < file->slots.count && file->slots.items[index].group, false);
    return read_group(file, context, file->slots.items[index].group, appointment);
}

const Calendar *ical_file_calendar(const IcalFile *file)
{
    return &file->calendar;
}

static void change_slot(IcalFile *file, Slot *slot, const Appointment *after)
{
    g_autoptr(Pool) scratch = pool_new();
    Context context = context_in(&file->context, scratch);
    slot->patch = (Patch){.needs.pool = file->context.pool};
    if (slot->group)
        patch_group(&context, &file->file_index, slot->group, after, &file->style, &slot->patch);
    else
        patch_add(&context, &file->file_index, after, &file->style, &slot->patch);
    diag_focus(context.diag, (Position){0}, NULL);
}

void ical_file_replace(IcalFile *file, size_t index, const Appointment *after)
{
    g_return_if_fail(index < file->slots.count && file->slots.items[index].group);
    change_slot(file, &file->slots.items[index], after);
}

void ical_file_add(IcalFile *file, const Appointment *appointment)
{
    change_slot(file, list_push(file->context.pool, &file->slots, (Slot){0}), appointment);
}

/* What is put in at a place goes before what is replaced there. */
static int compare_splices(const void *a, const void *b)
{
    const Bytes *first = &((const Splice *)a)->old;
    const Bytes *second = &((const Splice *)b)->old;
    if (first->data != second->data)
        return first->data < second->data ? -1 : 1;
    return (first->size > 0) - (second->size > 0);
}

/* All the changes in the order of the file, with the VTIMEZONEs that they need before the first event. */
static Patch gather_patches(const IcalFile *file, Pool *pool)
{
    Patch all = {.needs.pool = pool};
    list_each (slot, &file->slots)
        list_each (need, &slot->patch.needs.list)
            zone_needs_add(&all.needs, *need);
    if (all.needs.list.count) {
        g_autoptr(GString) zones = g_string_new(NULL);
        LineOutput output = file->style;
        output.text = zones;
        zone_needs_write(&all.needs, &output);
        Bytes place = {file->file_index.text.data + file->file_index.first_event, 0};
        list_push(pool, &all.splices, (Splice){place, bytes_copy(pool, bytes_of_string(zones))});
    }
    list_each (slot, &file->slots)
        list_each (splice, &slot->patch.splices)
            list_push(pool, &all.splices, *splice);
    list_sort(&all.splices, compare_splices);
    return all;
}

static void write_encoded(const IcalFile *file, const GString *text, GString *out)
{
    static const char *const names[] = {[TEXT_UTF16LE] = "UTF-16LE",
                                        [TEXT_UTF16BE] = "UTF-16BE",
                                        [TEXT_UTF32LE] = "UTF-32LE",
                                        [TEXT_UTF32BE] = "UTF-32BE"};
    size_t mark;
    const char *encoding = names[text_encoding(file->bytes, &mark)];
    size_t size;
    g_autofree char *recoded =
        encoding ? g_convert(text->str, (gssize)text->len, encoding, "UTF-8", NULL, &size, NULL) : NULL;
    if (recoded || !encoding)
        bytes_write(out, (Bytes){file->bytes.data, mark});
    bytes_write(out, recoded ? (Bytes){(const uint8_t *)recoded, size} : bytes_of_string(text));
}

void ical_file_write(const IcalFile *file, GString *out)
{
    g_autoptr(Pool) scratch = pool_new();
    Patch all = gather_patches(file, scratch);
    if (!all.splices.count) {
        bytes_write(out, file->bytes);
        return;
    }
    Bytes old = file->file_index.text;
    g_autoptr(GString) text = g_string_sized_new(old.size);
    LineOutput output = file->style;
    output.text = text;
    const uint8_t *done = old.data;
    list_each (splice, &all.splices) {
        bytes_write(text, (Bytes){done, (size_t)(splice->old.data - done)});
        if (splice->text.size && !splice->old.size)
            line_finish(&output);
        bytes_write(text, splice->text);
        done = splice->old.data + splice->old.size;
    }
    bytes_write(text, (Bytes){done, (size_t)(old.data + old.size - done)});
    write_encoded(file, text, out);
}
